import { toFailure } from '@/db/failure';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { runtime } from '@/lib/entry/console/runtime';
import { streamSurvey } from '@/lib/reports/person/stream';
import { browserSessions } from './session';

/**
 * Reads every configured server, and answers with a line of JSON whenever there is news. It is one response, because
 * a browser opens only six connections to a host, and servers that hang would use them up.
 */
export async function surveyResponse(
  request: Request,
  read: (context: Context) => Promise<unknown>,
): Promise<Response> {
  const sessions = await browserSessions();
  for (const session of sessions) session.activeAt = Date.now();
  const members = runtime().config.servers.map(({ name }) => {
    const session = sessions.find(({ target }) => target.address.name === name);
    return { name, target: session?.target, reader: session?.reader };
  });
  const abandon = new AbortController();
  request.signal.addEventListener('abort', () => abandon.abort());
  const { signal } = abandon;
  const encoder = new TextEncoder();
  const body = new ReadableStream<Uint8Array>({
    start(controller) {
      const tell = (answers: unknown): void => {
        if (!signal.aborted) controller.enqueue(encoder.encode(`${JSON.stringify(answers)}\n`));
      };
      streamSurvey(members, read, tell, signal).then(
        () => signal.aborted || controller.close(),
        (error: unknown) => controller.error(toFailure(error)),
      );
    },
    cancel: () => abandon.abort(),
  });
  // The second header asks nginx to pass each line on at once.
  return new Response(body, { headers: { 'content-type': 'application/x-ndjson', 'x-accel-buffering': 'no' } });
}
