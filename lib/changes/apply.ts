import type { Target } from '@/db/address';
import { toFailure } from '@/db/failure';
import { awaitGateways, whyGatewaysLag } from '@/lib/firewall/await-gateways';
import { recorded } from '@/lib/history/record';
import type { Recording } from '@/lib/history/recording';
import type { ApplyResult, Notice, Plan, Preview } from '@/lib/plan/plan';
import { toPreview } from '@/lib/plan/preview';
import { type OnProgress, runPlan } from '@/lib/plan/run';
import { type Context, inspectContext, withContext } from '@/lib/server/inspect';
import { type Intent, planIntent } from './intents';

const LONGEST_REASON = 1000;

export async function previewChange(context: Context, recording: Recording, intent: Intent): Promise<Preview> {
  return toPreview(await planIntent({ ...context, recording }, intent), context);
}

/** Plans the same intent again: whatever is still to do is something the server did not do as asked. */
async function readBack(planAgain: () => Promise<Plan>): Promise<Notice[]> {
  try {
    const left = (await planAgain()).steps.filter((step) => !step.repeats);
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

export interface Confirmation {
  /** Of the preview that the operator saw. */
  fingerprint: string;
  reason?: string;
  onProgress?: OnProgress;
}

/**
 * Plans again on a fresh connection, and runs the plan only if it is still the one previewed. The fresh
 * connection also makes MySQL check the operator's password and lock once more.
 */
export function applyChange(
  target: Target,
  recording: Recording,
  intent: Intent,
  { fingerprint, reason = '', onProgress }: Confirmation,
): Promise<ApplyResult> {
  return withContext(target, async (context) => {
    const plan = await planIntent({ ...context, recording }, intent);
    const preview = toPreview(plan, context);
    if (preview.fingerprint !== fingerprint || plan.problems.length > 0 || plan.steps.length === 0)
      return { ran: false, preview };
    const planAgain = async () =>
      planIntent({ ...(await inspectContext(context.db, target.address)), recording }, intent);
    const outcome = await recorded(
      context,
      recording,
      plan,
      String(reason).trim().slice(0, LONGEST_REASON),
      async () => {
        const ran = await runPlan(context.db, plan, { onProgress, awaitGateways: () => whyGatewaysLag(context) });
        const touchesFirewall = plan.subjects.firewall || plan.subjects.profiles?.length;
        if (touchesFirewall && ran.status !== 'failed') ran.notices.push(...(await awaitGateways(context)));
        if (ran.status === 'applied') ran.notices.push(...(await readBack(planAgain)));
        return ran;
      },
    );
    return { ran: true, outcome };
  });
}
