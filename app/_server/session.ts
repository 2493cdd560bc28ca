import { cookies, headers } from 'next/headers';
import { cache } from 'react';
import { Failure, isFailure, toFailure } from '@/db/failure';
import { runtime, sessionCookie } from '@/lib/console/runtime';
import type { Session } from '@/lib/console/sessions';
import { BACKGROUND_HEADER, type Result } from '@/lib/routes/result';
import { type Context, inspectContext } from '@/lib/server/inspect';

export async function currentSession(): Promise<Session | undefined> {
  const jar = await cookies();
  const { config, sessions } = runtime();
  return sessions.find(jar.get(sessionCookie(config).name)?.value);
}

export async function requireSession(): Promise<Session> {
  const session = await currentSession();
  if (!session) throw new Failure('signed-out', 'Your sign-in has ended.');
  if (!(await headers()).has(BACKGROUND_HEADER)) session.activeAt = Date.now();
  return session;
}

/** The layout and the page share one reading of the server and the operator. */
export const requireContext: () => Promise<Context> = cache(async () => {
  const { reader, target } = await requireSession();
  return inspectContext(reader, target.address);
});

export async function attempt<Value>(work: () => Promise<Value>): Promise<Result<Value>> {
  // Outside the try, where Next's own signal that a page is dynamic is not caught.
  await headers();
  try {
    return { ok: true, value: await work() };
  } catch (error) {
    const { kind, message } = toFailure(error);
    if (!isFailure(error) && !(error instanceof Error && isFailure(error.cause))) {
      runtime().log.error({ event: 'unexpected-error', stack: (error as Error).stack });
    }
    return { ok: false, kind, message };
  }
}
