import { isOnObject, type Scope } from '@/lib/base/mysql/privileges/grant';
import { effectsOf } from '@/lib/base/plan/effect';
import type { Plan, Step } from '@/lib/base/plan/plan';

const GONE = 'Undo cannot grant again on a table, column or routine while it does not exist.';

/** Marks the steps that revoke privileges on an object that is gone. */
export function withGoneObjectsMarked(plan: Plan, exists: (scope: Scope) => boolean | undefined): Plan {
  const revokesGone = (step: Step): boolean =>
    effectsOf([step]).some(
      (effect) =>
        effect.kind === 'grants' && effect.remove.some(({ scope }) => isOnObject(scope) && exists(scope) === false),
    );
  return { ...plan, steps: plan.steps.map((step) => (revokesGone(step) ? { irreversible: GONE, ...step } : step)) };
}
