import { cookies, headers } from 'next/headers';
import { cache } from 'react';
import { Failure, isDeniedGrantTable, isFailure, toFailure } from '@/db/failure';
import { sessionsOf } from '@/lib/entry/console/cookies';
import { runtime, SERVER_HEADER } from '@/lib/entry/console/runtime';
import type { Session } from '@/lib/entry/console/sessions';
import { inspectContext, type Context } from '@/lib/base/mysql/server/inspect';
import { BACKGROUND_HEADER, type Result } from '@/lib/navigation/result';

/** Gives the name of the server that this request's URL is for. */
export async function serverInUrl(): Promise<string> {
  return decodeURIComponent((await headers()).get(SERVER_HEADER) ?? '');
}

export async function browserSessions(): Promise<Session[]> {
  // The cookie store is read in place of the header, because it also has a cookie that this request's action has just
  // set.
  return sessionsOf(runtime(), (await cookies()).toString());
}

export async function findSession(server: string): Promise<Session | undefined> {
  return (await browserSessions()).find(({ target }) => target.address.name === server);
}

export async function requireSession(server: string): Promise<Session> {
  const session = await findSession(server);
  if (!runtime().config.servers.some(({ name }) => name === server))
    throw new Failure('invalid', `This console has no server named ${server}.`);
  if (!session) throw new Failure('signed-out', 'Your sign-in has ended.');
  if (!(await headers()).has(BACKGROUND_HEADER)) session.activeAt = Date.now();
  return session;
}

export function contextOf({ reader, target }: Session): Promise<Context> {
  return inspectContext(reader, target.address);
}

/**
 * A second server fails with other kinds of error, so that the end of its sign-in is not taken for the end of this
 * page's.
 */
export async function requireOtherContext(server: string): Promise<Context> {
  if (!(await findSession(server))) throw new Failure('invalid', `You are not signed in to ${server}.`);
  return contextOf(await requireSession(server)).catch((error: unknown) =>
    Promise.reject(new Failure('server', `${server}: ${toFailure(error).message}`)),
  );
}

/** The layout and the page share one reading of the server and the operator. */
export const requireContext: () => Promise<Context> = cache(async () =>
  contextOf(await requireSession(await serverInUrl())),
);

export async function attempt<Value>(work: () => Promise<Value>): Promise<Result<Value>> {
  // This call is outside the try, because Next signals that a page is dynamic by throwing from it.
  await headers();
  try {
    return { ok: true, value: await work() };
  } catch (error) {
    const failure = toFailure(error);
    const { kind, message } = failure;
    if (!isFailure(error) && !(error instanceof Error && isFailure(error.cause))) {
      runtime().log.error({ event: 'unexpected-error', stack: (error as Error).stack });
    }
    return { ok: false, kind, message, ...(isDeniedGrantTable(failure) && { needsGrantTables: true }) };
  }
}
