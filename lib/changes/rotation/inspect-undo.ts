import type { Database } from '@/db/database';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { effectsOf } from '@/lib/base/plan/effect';
import type { Plan, Step } from '@/lib/base/plan/plan';
import { discardStep } from '@/lib/identity/accounts/plan-password';
import type { PastChange } from '@/lib/state/history/undo-record';
import { readSecondHashes } from './inspect';

/** The password that an undo restores is still the secondary one, and that copy would look like a rotation under way. */
export async function withSpareCopiesDiscarded(db: Database, plan: Plan, { credentials }: PastChange): Promise<Plan> {
  const restoredBy = (step: Step) =>
    effectsOf([step]).flatMap((effect) =>
      effect.kind === 'credential' && effect.earlier === 'replaced' ? effect.account : [],
    );
  const names = plan.steps.flatMap(restoredBy);
  if (!credentials || names.length === 0) return plan;
  const secondHashes = await readSecondHashes(db, names);
  const steps = plan.steps.flatMap((step) => {
    const copied = restoredBy(step).filter((name) => {
      const hash = credentials.before.get(accountKey(name))?.hash;
      return !!hash && hash.toUpperCase() === secondHashes.get(accountKey(name));
    });
    const discards = copied.map((name): Step => ({
      ...discardStep(name),
      summary: `Discard the secondary password of ${accountLabel(name)}, which is now a copy of the current one.`,
      irreversible: undefined,
      // It must not run unless the password is back.
      group: step.group && { name: step.group.name, needs: [step.group.name] },
    }));
    return [step, ...discards];
  });
  return { ...plan, steps };
}
