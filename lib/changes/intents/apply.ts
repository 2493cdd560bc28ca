import type { ServerAddress, Target } from '@/db/address';
import { openDatabase, withDatabase } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { startsProtection } from '@/lib/firewall/profiles/context';
import { awaitGateways, whyGatewaysLag } from '@/lib/firewall/protection/await-gateways';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { beginEntry, finishEntry, recordProgress, type OpenEntry, type PartOfBatch } from '@/lib/state/history/record';
import { inspectContext, type Context } from '@/lib/base/mysql/server/inspect';
import {
  canRun,
  isDangerous,
  makeNotice,
  type ApplyRequest,
  type ApplyResult,
  type Notice,
  type Outcome,
  type Plan,
  type Preview,
} from '@/lib/base/plan/plan';
import { toPreview } from '@/lib/base/plan/preview';
import { runPlan, type OnProgress } from '@/lib/base/plan/run';
import { takeChangeLock } from './change-lock';
import { planIntent, type Intent } from './intents';

const LONGEST_REASON = 1000;

/** `onPlan` sees the plan itself, which holds secrets. */
export async function previewChange(
  context: Context,
  history: ChangeHistory,
  intent: Intent,
  onPlan?: (plan: Plan) => void,
): Promise<Preview> {
  const plan = await planIntent({ ...context, history }, intent);
  onPlan?.(plan);
  return toPreview(plan, context);
}

/** Plans the same intent again: whatever is still to do is something the server did not do as asked. */
async function readBack(
  { context, history }: OpenEntry,
  address: ServerAddress,
  intent: Intent,
  outcome: Outcome,
): Promise<Notice[]> {
  try {
    const again = await planIntent({ ...(await inspectContext(context.db, address)), history }, intent);
    // The connections that a second run of a statement would leave behind say nothing about the first.
    const hasRepeats = again.steps.some((step) => step.repeats);
    // The older connections that made a revoke wait may have gone since, or be there to end.
    const hasWaited = outcome.notices.some(({ code }) => code === 'revoke-waits');
    const left = again.steps
      .filter((step) => !step.repeats && !(hasRepeats && step.volatile))
      .filter((step) => !(hasWaited && (step.settle || step.volatile)))
      .map((step) => step.summary);
    const text = 'Every statement ran, but the server now differs from what you asked for. Still to do:';
    return left.length > 0 ? [makeNotice('read-back-differs', text, { items: left })] : [];
  } catch (error) {
    return [
      makeNotice(
        'read-back-failed',
        `Every statement ran, but the result could not be read back. ${toFailure(error).message}`,
      ),
    ];
  }
}

export interface Confirmation extends Omit<ApplyRequest, 'attemptId'>, PartOfBatch {
  /** This is called once history has the entry, and before the first statement. */
  onBegin?(entry: Pick<OpenEntry, 'id' | 'plan'>): void;
  onProgress?: OnProgress;
  signal?: AbortSignal;
}

async function runAndCheck(
  entry: OpenEntry,
  address: ServerAddress,
  intent: Intent,
  { onProgress, signal }: Confirmation,
): Promise<Outcome> {
  const { context, plan } = entry;
  const outcome = await runPlan(context.db, plan, {
    onProgress,
    signal,
    signInAs: (credentials) => openDatabase({ address, credentials }),
    beforeStep: (finished) => recordProgress(entry, finished),
    awaitGateways: () => whyGatewaysLag(context),
    accountsDatabase: context.server.accountsDatabase,
  });
  const touchesFirewall = plan.subjects.firewall || plan.subjects.profiles?.length;
  if (touchesFirewall && outcome.status !== 'failed')
    outcome.notices.push(...(await awaitGateways(context, startsProtection(plan.notices))));
  if (outcome.status === 'applied') outcome.notices.push(...(await readBack(entry, address, intent, outcome)));
  return outcome;
}

/**
 * Plans again on a fresh connection, and runs the plan only if it is still the one previewed. The fresh
 * connection also makes MySQL check the operator's password and lock once more.
 */
export function applyChange(
  target: Target,
  history: ChangeHistory,
  intent: Intent,
  confirmation: Confirmation,
): Promise<ApplyResult> {
  const { fingerprint, acknowledged, reason = '', batch, isReplica } = confirmation;
  return withDatabase(target, async (db) => {
    await takeChangeLock(db);
    const context = await inspectContext(db, target.address);
    const plan = await planIntent({ ...context, history }, intent);
    const preview = toPreview(plan, context);
    if (preview.fingerprint !== fingerprint || !canRun(plan)) return { ran: false, preview };
    if (acknowledged !== true && isDangerous(plan))
      throw new Failure('invalid', 'Nothing was run: this plan has a risk that must be acknowledged first.');

    const entry = await beginEntry(context, history, plan, String(reason).trim().slice(0, LONGEST_REASON), {
      batch,
      isReplica,
    });
    confirmation.onBegin?.(entry);
    const outcome = await runAndCheck(entry, target.address, intent, confirmation);
    return { ran: true, outcome: await finishEntry(entry, outcome) };
  });
}
