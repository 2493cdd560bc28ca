// A webhook's URL is its password, so nothing here repeats it, or any text that could hold a part of it.

import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { Failure } from '@/db/failure';
import { version } from '@/package.json';

const LONGEST_WAIT_SECONDS = 10;
/** These say that the receiver takes no message now, whatever is in it. So does a redirect. */
const UNAVAILABLE = [401, 403, 404, 405, 408, 410, 429, 502, 503, 504];

export type Answer =
  | { outcome: 'taken' }
  /** With `failed` and `invalid`, another message may fare better. `invalid` is the receiver's verdict on this one. */
  | { outcome: 'unavailable' | 'failed' | 'invalid'; problem: string };

export function parseWebhook(text: string, setting: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new Failure('invalid', `${setting}: expected a URL that starts with https:// or http://.`);
}

function answerTo(status: number): Answer {
  if (status >= 200 && status < 300) return { outcome: 'taken' };
  const problem = `The webhook answered with status ${status}.`;
  if (status < 400) return { outcome: 'unavailable', problem: `${problem} A redirect is not followed.` };
  if (UNAVAILABLE.includes(status)) return { outcome: 'unavailable', problem };
  return { outcome: status < 500 ? 'invalid' : 'failed', problem };
}

export async function post(url: URL, body: object): Promise<Answer> {
  const signal = AbortSignal.timeout(LONGEST_WAIT_SECONDS * 1000);
  const headers = { 'content-type': 'application/json', 'user-agent': `portcullis/${version}` };
  const request = url.protocol === 'https:' ? httpsRequest : httpRequest;
  try {
    const status = await new Promise<number>((resolve, reject) => {
      request(url, { method: 'POST', headers, signal, agent: false }, (response) => {
        resolve(response.statusCode ?? 0);
        response.destroy();
      })
        .on('error', reject)
        .on('close', () => reject(new Error('closed')))
        .end(JSON.stringify(body));
    });
    return answerTo(status);
  } catch (error) {
    const problem = signal.aborted
      ? `The webhook did not answer within ${LONGEST_WAIT_SECONDS} seconds.`
      : `The webhook could not be reached (${(error as NodeJS.ErrnoException).code ?? 'no answer'}).`;
    return { outcome: 'unavailable', problem };
  }
}
