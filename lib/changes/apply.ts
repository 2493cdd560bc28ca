import type { Target } from '@/db/address';
import { type Database, withDatabase } from '@/db/database';
import { toFailure } from '@/db/failure';
import type { ApplyResult, Notice, Preview } from '@/lib/plan/plan';
import { toPreview } from '@/lib/plan/preview';
import { runPlan } from '@/lib/plan/run';
import { type Context, inspectContext } from '@/lib/server/inspect';
import { type Intent, planIntent } from './intents';

export async function previewChange(context: Context, intent: Intent): Promise<Preview> {
  return toPreview(await planIntent(context, intent), context);
}

/** Plans the same intent again: whatever is still to do is something the server did not do as asked. */
async function readBack(db: Database, target: Target, intent: Intent): Promise<Notice[]> {
  try {
    const context = await inspectContext(db, target.address);
    const left = (await planIntent(context, intent)).steps.filter((step) => !step.repeats);
    const text = 'Every statement ran, but the server now differs from what you asked for. Still to do:';
    return left.length > 0 ? [{ level: 'warning', text, items: left.map((step) => step.summary) }] : [];
  } catch (error) {
    return [
      {
        level: 'warning',
        text: `Every statement ran, but the result could not be read back. ${toFailure(error).message}`,
      },
    ];
  }
}

/**
 * Plans again on a fresh connection, and runs the plan only if it is still the one previewed. The fresh
 * connection also makes MySQL check the operator's password and lock once more.
 */
export function applyChange(target: Target, intent: Intent, fingerprint: string): Promise<ApplyResult> {
  return withDatabase(target, async (db) => {
    const context = await inspectContext(db, target.address);
    const plan = await planIntent(context, intent);
    const preview = toPreview(plan, context);
    if (preview.fingerprint !== fingerprint || plan.problems.length > 0 || plan.steps.length === 0)
      return { ran: false, preview };
    const outcome = await runPlan(db, plan);
    if (outcome.status === 'applied') outcome.notices.push(...(await readBack(db, target, intent)));
    return { ran: true, outcome };
  });
}
