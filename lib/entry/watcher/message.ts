import { createHash } from 'node:crypto';
import { chunksWithin, firstOf, groupBy, lastOf } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { onServer, PAGES, withParameters } from '@/lib/navigation/paths';
import { bulletOf, sharedBy } from './digest';

/** Receivers rely on the keys, so none is renamed. Each says how several of its kind are summed up. */
const CODES = {
  'outside-change': {
    several: 'changes were made outside Portcullis',
    path: withParameters(PAGES.history, { show: 'outside' }),
  },
  'high-finding': { several: 'new High findings', path: PAGES.findings },
  'firewall-incident': { several: 'firewall profiles began to block statements', path: PAGES.findings },
  'temporary-access-not-ending': { several: 'grants of temporary access are not ending', path: PAGES.findings },
  'messages-dropped': { several: 'times, messages were dropped', path: PAGES.findings },
};

export type MessageCode = keyof typeof CODES;

export interface Message {
  id: string;
  code: MessageCode;
  /** The time is UTC, as MySQL prints it. */
  happenedAt: string;
  summary: string;
  /** This is the page of the console that says more. */
  path: string;
  /** These become fields of the JSON. */
  details: Record<string, string | boolean | string[]>;
}

export interface WaitingMessage extends Message {
  position: number;
  refusals: number;
}

export interface Sender {
  server: string;
  /** The server was given a name, by which a console of several servers can tell it. */
  isNamed: boolean;
  publicUrl?: URL;
}

const MOST_SINGLY = 10;
export const MOST_LINES = 10;
/** Many receivers take no more than 100 KB. */
const MOST_BYTES = 80_000;

export function idOf(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}

export const isoTime = (time: string): string => new Date(`${time.replace(' ', 'T')}Z`).toISOString();

/** Slack reads <…> as a mention or a link. A control character in a name must not start a line of its own. */
function forSlack(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, '?')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
}

function linkTo(path: string, { server, isNamed, publicUrl }: Sender): string | undefined {
  return publicUrl && new URL(isNamed ? onServer(path, server) : path, publicUrl).href;
}

function fieldsOf({ id, code, happenedAt, summary, path, details }: Message, sender: Sender): object {
  return { id, code, time: isoTime(happenedAt), link: linkTo(path, sender), summary, ...details };
}

/** Each batch is one request. Many messages of a kind go together, but apart from those that were refused before. */
export function inBatches(waiting: WaitingMessage[], sender: Sender): WaitingMessage[][] {
  const sizeOf = (message: Message): number => Buffer.byteLength(JSON.stringify(fieldsOf(message, sender)));
  return [...groupBy(waiting, ({ code, refusals }) => `${code} ${refusals > 0}`).values()]
    .flatMap((alike) =>
      alike.length > MOST_SINGLY ? chunksWithin(alike, MOST_BYTES, sizeOf) : alike.map((message) => [message]),
    )
    .sort((left, right) => firstOf(left).position - firstOf(right).position);
}

/** Gives the JSON for one batch. Slack shows `text`, and ignores the other fields. */
export function bodyOf(batch: Message[], sender: Sender): object {
  const { server } = sender;
  const withText = (lines: string[], path: string): object => ({
    text: [...lines, linkTo(path, sender) ?? []].flat().map(forSlack).join('\n'),
    // Otherwise Slack takes the * and _ in names for bold and italics.
    mrkdwn: false,
    server,
  });
  const first = firstOf(batch);
  if (batch.length === 1)
    return { ...withText([`${server}: ${first.summary}`], first.path), ...fieldsOf(first, sender) };

  const { several, path } = CODES[first.code];
  const summary = `${count(batch.length, several, several)}.`;
  const lines = [
    `${server}: ${summary}${sharedBy(batch)}`,
    ...batch.slice(0, MOST_LINES).map((message) => `• ${bulletOf(message)}`),
    ...(batch.length > MOST_LINES ? [`And ${count(batch.length - MOST_LINES, 'more', 'more')}.`] : []),
  ];
  const whole = { ...lastOf(batch), id: idOf(batch.map(({ id }) => id)), summary, path, details: {} };
  return { ...withText(lines, path), ...fieldsOf(whole, sender), items: batch.map((each) => fieldsOf(each, sender)) };
}
