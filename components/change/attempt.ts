import { answered, type Services } from '@/components/services/services';
import type { ApplyRequest, ApplyResult } from '@/lib/base/plan/plan';
import type { Intent } from '@/lib/changes/intents/intents';
import type { Result } from '@/lib/navigation/result';

const UNANSWERED = 'The console did not answer, so this may or may not have run. Check History before you try again.';
const UNSEEN = 'Your sign-in ended while this was running. Check History for how far it got.';

/** This page is waiting for the results of these changes, or has shown them. */
export const followedAttempts = new Set<string>();

/** Asks for a change's result until there is one. */
export async function awaitResult(
  services: Pick<Services, 'awaitApply'>,
  attemptId: string,
): Promise<Result<ApplyResult>> {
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

export async function runAttempt(
  services: Services,
  request: ApplyRequest & { intent: Intent },
): Promise<Result<ApplyResult>> {
  followedAttempts.add(request.attemptId);
  const result = await answered(services.apply(JSON.stringify(request)), UNANSWERED);
  if (result.ok) return result.value ? { ok: true, value: result.value } : awaitResult(services, request.attemptId);
  followedAttempts.delete(request.attemptId);
  return result.kind === 'signed-out' ? { ...result, message: `${result.message} Nothing was run.` } : result;
}
