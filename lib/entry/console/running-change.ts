import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '@/db/failure';
import type { ChangeResult } from '@/lib/changes/estate/results';
import { applyChange } from '@/lib/changes/intents/apply';
import type { Intent } from '@/lib/changes/intents/intents';
import type { ApplyRequest, Progress } from '@/lib/base/plan/plan';
import type { Runtime } from './runtime';
import type { Session } from './sessions';
import { endIfRefused } from './sign-in';

/** The wait is well within what browsers and proxies allow for an answer. */
const LONGEST_WAIT_MS = 5000;

interface Attempt {
  attemptId: string;
  /** The change also uses these sign-ins. Its progress and result belong to the one whose page sent it. */
  others?: Session[];
  run(onProgress: (progress: Progress) => void): Promise<ChangeResult>;
}

async function runAttempt(runtime: Runtime, session: Session, { attemptId, others = [], run }: Attempt) {
  const used = [session, ...others];
  for (const each of used) each.applying = true;
  try {
    const result = await run(({ done, total }) => void (session.progress = { done, total }));
    runtime.unseenResults.keep(session, attemptId, result);
    return result;
  } finally {
    session.progress = undefined;
    for (const each of used) {
      each.applying = false;
      // The change may have altered the operator's own privileges, which a connection keeps from its start.
      each.reader.close();
    }
  }
}

/** A change runs apart from any request, since a large import outlasts one. */
export function startAttempt(runtime: Runtime, session: Session, attempt: Attempt): void {
  const { attemptId, others = [] } = attempt;
  if (session.attempts.has(attemptId))
    throw new Failure('busy', 'This change was already sent, and was not run again.');
  const busy = [session, ...others].find(({ applying }) => applying);
  if (busy) {
    const where = busy === session ? '' : ` on ${busy.target.address.name}`;
    throw new Failure(
      'busy',
      `Another change of yours is still running${where}. Nothing was run; try again when it has ended.`,
    );
  }
  for (const each of [session, ...others]) {
    each.attempts.add(attemptId);
    each.latest = undefined;
  }
  session.latest = { attemptId, result: runAttempt(runtime, session, attempt) };
  // A rejection is handled here too, because the browser may never come back for the result.
  session.latest.result.catch(() => {});
}

export function startChange(runtime: Runtime, session: Session, request: ApplyRequest & { intent: Intent }): void {
  const { intent, fingerprint, acknowledged, reason, attemptId } = request;
  startAttempt(runtime, session, {
    attemptId,
    run: (onProgress) =>
      applyChange(session.target, runtime.history, intent, { fingerprint, acknowledged, reason, onProgress }).catch(
        (error: unknown) => Promise.reject(endIfRefused(runtime.sessions, session, error)),
      ),
  });
}

/** Returns the change whose result a page should fetch when it loads: one with unseen passwords, or the running one. */
export function pendingAttempt(runtime: Runtime, session: Session): string | undefined {
  return runtime.unseenResults.of(session)[0]?.attemptId ?? (session.applying ? session.latest?.attemptId : undefined);
}

/** Gives the result, or null if the change is still running after a while. Without passwords, it is given once. */
export async function collectChange(
  runtime: Runtime,
  session: Session,
  attemptId: string,
): Promise<ChangeResult | null> {
  const unseen = runtime.unseenResults.of(session).find((each) => each.attemptId === attemptId);
  if (unseen) return unseen.result;
  const { latest } = session;
  if (!latest || latest.attemptId !== attemptId)
    throw new Failure('invalid', 'The result of this change is no longer here. Check History for it.');
  const result = await Promise.race([latest.result, sleep(LONGEST_WAIT_MS, null, { ref: false })]);
  if (result && session.latest === latest) session.latest = undefined;
  return result;
}

export function forgetPasswords(runtime: Runtime, session: Session, attemptId: string): void {
  runtime.unseenResults.forget(session, attemptId);
  if (!session.applying && session.latest?.attemptId === attemptId) session.latest = undefined;
}
