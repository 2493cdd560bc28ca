import { type IncomingMessage, ServerResponse } from 'node:http';
import { showsBeforeScripts } from '@/lib/navigation/paths';
import { withLateScripts } from './late-scripts';

export function isListPage({ method, url = '', headers }: IncomingMessage): boolean {
  return method === 'GET' && !headers.rsc && showsBeforeScripts(url.replace(/\?.*/s, ''));
}

/** The status has been sent by then, so a sign-in that turns out to have ended is redirected by the page. */
function redirectingPage(location: string): string {
  const url = location.replace(/[&"<]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<!DOCTYPE html><meta http-equiv="refresh" content="0;url=${url}">`;
}

/**
 * A browser takes as long to open a new document as we take to render one, and starts only once it has the headers.
 * So a signed-in operator's browser gets them at once. Other clients wait for the true status.
 */
function sendHeadersEarly({ headers }: IncomingMessage, response: ServerResponse): void {
  if (headers['sec-fetch-dest'] !== 'document') return;
  response.writeHead(200, { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' }).flushHeaders();
}

/** Gives a response for Next to write a list page to. Once that is whole, it is sent with its scripts made late. */
export function draftListPage(
  request: IncomingMessage,
  response: ServerResponse,
  { nonce, isSignedIn }: { nonce: string; isSignedIn: boolean },
): ServerResponse {
  if (isSignedIn) sendHeadersEarly(request, response);
  const draft = new ServerResponse(request);
  const chunks: Uint8Array[] = [];
  const keep = (chunk: unknown): boolean => {
    if (typeof chunk === 'string') chunks.push(Buffer.from(chunk));
    if (chunk instanceof Uint8Array) chunks.push(chunk);
    return true;
  };
  const send = (): void => {
    const location = draft.getHeader('location');
    if (response.headersSent && location) return void response.end(redirectingPage(String(location)));
    // Only ASCII is replaced, so the other bytes need no decoding.
    const html = withLateScripts(Buffer.concat(chunks).toString('latin1'), nonce);
    if (!response.headersSent)
      response.writeHead(draft.statusCode, { ...draft.getHeaders(), 'content-length': html.length });
    response.end(html, 'latin1');
  };
  for (const event of ['finish', 'close']) response.once(event, () => draft.emit(event));
  return Object.assign(draft, {
    flushHeaders() {},
    write: keep,
    end(last: unknown) {
      keep(last);
      send();
      return draft;
    },
  });
}
