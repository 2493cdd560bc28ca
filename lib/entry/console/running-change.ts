import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '@/db/failure';
import { applyChange } from '@/lib/changes/intents/apply';
import type { Intent } from '@/lib/changes/intents/intents';
import type { ApplyRequest, ApplyResult, Progress } from '@/lib/base/plan/plan';
import type { Runtime } from './runtime';
import type { Session } from './sessions';
import { endIfRefused } from './sign-in';

/** The wait is well within what browsers and proxies allow for an answer. */
const LONGEST_WAIT_MS = 5000;

async function apply(runtime: Runtime, session: Session, { intent, ...request }: ApplyRequest & { intent: Intent }) {
  session.applying = true;
  try {
    const { fingerprint, acknowledged, reason, attemptId } = request;
    const onProgress = (progress: Progress): void => void (session.progress = progress);
    const result = await applyChange(session.target, runtime.history, intent, {
      fingerprint,
      acknowledged,
      reason,
      onProgress,
    });
    runtime.unseenResults.keep(session, attemptId, result);
    return result;
  } catch (error) {
    throw endIfRefused(runtime.sessions, session, error);
  } finally {
    session.applying = false;
    session.progress = undefined;
    // The change may have altered the operator's own privileges, which a connection keeps from its start.
    session.reader.close();
  }
}

/** A change runs apart from any request, since a large import outlasts one. */
export function startChange(runtime: Runtime, session: Session, request: ApplyRequest & { intent: Intent }): void {
  const { attemptId } = request;
  if (session.attempts.has(attemptId))
    throw new Failure('busy', 'This change was already sent, and was not run again.');
  if (session.applying)
    throw new Failure(
      'busy',
      'Another change of yours is still running. Nothing was run; try again when it has ended.',
    );
  session.attempts.add(attemptId);
  session.latest = { attemptId, result: apply(runtime, session, request) };
  // A rejection is handled here too, because the browser may never come back for the result.
  session.latest.result.catch(() => {});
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
): Promise<ApplyResult | null> {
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
