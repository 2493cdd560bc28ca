import { answered, type Services } from '@/components/services/services';
import type { ApplyResult } from '@/lib/base/plan/plan';
import type { BatchResult } from '@/lib/changes/estate/model';
import type { ChangeResult } from '@/lib/changes/estate/results';
import type { Result } from '@/lib/navigation/result';

const UNANSWERED = 'The console did not answer, so this may or may not have run. Check History before you try again.';
const UNSEEN = 'Your sign-in ended while this was running. Check History for how far it got.';

/** This page is waiting for the results of these changes, or has shown them. */
export const followedAttempts = new Set<string>();

/** Asks for a change's result until there is one. */
export async function awaitResult(
  services: Pick<Services, 'awaitApply'>,
  attemptId: string,
): Promise<Result<ChangeResult>> {
  for (;;) {
    const result = await answered(services.awaitApply(JSON.stringify(attemptId)), UNANSWERED);
    if (!result.ok) {
      // The result may still be there when the page is next drawn.
      followedAttempts.delete(attemptId);
      return result.kind === 'signed-out' ? { ok: false, kind: 'unreachable', message: UNSEEN } : result;
    }
    if (result.value) return { ok: true, value: result.value };
  }
}

export const newAttemptId = (): string => crypto.getRandomValues(new Uint32Array(4)).join('-');

interface ResultOf {
  apply: ApplyResult;
  applyBatch: BatchResult;
}

export async function runAttempt<Action extends keyof ResultOf, Request extends { attemptId: string }>(
  services: Services,
  action: Action,
  request: Request,
): Promise<Result<ResultOf[Action]>> {
  followedAttempts.add(request.attemptId);
  const first = await answered(services[action](JSON.stringify(request)), UNANSWERED);
  // An attempt's result is of the kind that started it.
  if (first.ok)
    return (first.value ? first : await awaitResult(services, request.attemptId)) as Result<ResultOf[Action]>;
  followedAttempts.delete(request.attemptId);
  return first.kind === 'signed-out' ? { ...first, message: `${first.message} Nothing was run.` } : first;
}
