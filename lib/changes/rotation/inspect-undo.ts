import type { Database } from '@/db/database';
import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { sql } from '@/lib/base/mysql/sql/sql';
import { effectsOf } from '@/lib/base/plan/effect';
import type { Plan, Step } from '@/lib/base/plan/plan';
import { discardStep } from '@/lib/identity/accounts/plan-password';
import type { KeptCredentials, PastChange } from '@/lib/state/history/undo-record';
import { readSecondHashes } from './inspect';

/** Returns whether the present password, which the change set, was the secondary one before it. */
function wasSecondary(name: AccountName, credentials: KeptCredentials): boolean {
  const before = credentials.before.get(accountKey(name));
  const after = credentials.after.get(accountKey(name));
  return !!before?.hash && !!after?.hash && before.plugin === after.plugin && before.secondHash === after.hash;
}

function retaining(step: Step, name: AccountName): Step {
  return {
    ...step,
    sql: sql`${step.sql}\n  RETAIN CURRENT PASSWORD`,
    summary: `Restore the password of ${accountLabel(name)}, and keep the present one working as the secondary password.`,
    effects: step.effects?.map((effect) =>
      effect.kind === 'credential' ? { ...effect, earlier: 'retained' } : effect,
    ),
  };
}

/**
 * An undo that returns to a rotation under way keeps the present password as the secondary one. Otherwise the restored
 * password may still be the secondary one, and that copy would look like a rotation under way.
 */
export async function withSecondPasswordsRestored(
  db: Database,
  plan: Plan,
  { credentials }: PastChange,
): Promise<Plan> {
  const restoredBy = (step: Step) =>
    effectsOf([step]).flatMap((effect) =>
      effect.kind === 'credential' && effect.earlier === 'replaced' ? effect.account : [],
    );
  const names = plan.steps.flatMap(restoredBy);
  if (!credentials || names.length === 0) return plan;
  const secondHashes = await readSecondHashes(db, names);
  const steps = plan.steps.flatMap((step) => {
    const rotating = restoredBy(step).find((name) => wasSecondary(name, credentials));
    if (rotating) return [retaining(step, rotating)];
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
