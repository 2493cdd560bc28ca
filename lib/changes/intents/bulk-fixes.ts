import { unlessDenied } from '@/db/failure';
import { isOnObject, type Scope } from '@/lib/base/mysql/privileges/grant';
import type { Plan } from '@/lib/base/plan/plan';
import { unescapePattern } from '@/lib/base/util/like';
import { chunks, type NonEmpty } from '@/lib/base/util/lists';
import { batchesOf, merged } from '@/lib/changes/bulk-fixes/merge';
import { fixFindings, type FixIntent, type SelectedFix } from '@/lib/changes/bulk-fixes/model';
import { whyLeftOut, type Present } from '@/lib/changes/bulk-fixes/outdated';
import { planFixes, type LeftOut, type Part } from '@/lib/changes/bulk-fixes/plan';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { planChangePassword, planDiscardOldPassword } from '@/lib/identity/accounts/plan-password';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import { inspectSettleable } from '@/lib/identity/temporary/inspect';
import { accountChanges } from './accounts';
import { defineChange, type Change, type ChangeContext } from './change';
import { connectionChanges } from './connections';
import { firewallChanges } from './firewall';
import { grantChanges, inspectGranting, planGrantChange } from './grants';
import { leftoverChanges } from './leftovers';
import { roleChanges } from './roles';
import { withRotationNotices } from './rotation';
import { temporaryChanges } from './temporary';

const FIXES: Record<FixIntent['kind'], Change<never>> = {
  ...accountChanges,
  ...roleChanges,
  ...grantChanges,
  ...firewallChanges,
  ...leftoverChanges,
  ...connectionChanges,
  ...temporaryChanges,
};

/** A larger batch is not searched for its bad fixes if its two ends are refused as the whole is. */
const MOST_SEARCHED = 64;

interface Planner extends Present {
  plan(intent: FixIntent): Promise<Plan>;
}

/** The fixes that take one account each share their reads, so the number of queries does not grow with them. */
async function inspectFixes(context: ChangeContext, intents: FixIntent[]): Promise<Planner> {
  const { db } = context;
  const credentials = intents.flatMap((intent) =>
    intent.kind === 'account.password' || intent.kind === 'account.discard-old-password' ? [intent.account] : [],
  );
  const regrants = intents.filter((intent) => intent.kind === 'grant.change');
  const known = await inspectAccounts(db, credentials);
  const granting =
    regrants.length > 0
      ? { ...(await inspectGranting(context, regrants)), temporary: await inspectSettleable(db) }
      : undefined;
  const databases = new Set(granting?.databases);
  const isBack = (scope: Scope): boolean =>
    scope.level === 'database'
      ? databases.has(unescapePattern(scope.database))
      : isOnObject(scope) && !!granting?.exists(scope);
  return {
    known,
    isBack,
    graph: intents.some(({ kind }) => kind.startsWith('role.')) ? await unlessDenied(readRoleGraph(db)) : undefined,
    async plan(intent) {
      if (intent.kind === 'account.password') return planChangePassword(intent, context, known);
      if (intent.kind === 'account.discard-old-password') return planDiscardOldPassword(intent.account, context, known);
      if (intent.kind === 'grant.change') return planGrantChange(context, intent, granting);
      return (FIXES[intent.kind] as Change<unknown>).plan(context, intent);
    },
  };
}

const refusalOf = ({ problems }: Plan): string => problems.map(({ message }) => message).join(' ');

/** Halves a batch until it is known which of its fixes are refused. */
async function findRefused(planner: Planner, batch: NonEmpty<SelectedFix>): Promise<LeftOut[]> {
  const whyRefused = async (fixes: SelectedFix[]): Promise<string> =>
    refusalOf(await planner.plan(merged(fixes as NonEmpty<SelectedFix>)));
  const why = await whyRefused(batch);
  if (!why) return [];
  const isOfAll =
    batch.length === 1 ||
    (batch.length > MOST_SEARCHED &&
      (await whyRefused(batch.slice(0, 1))) === why &&
      (await whyRefused(batch.slice(-1))) === why);
  if (isOfAll) return batch.map((fix) => ({ fix, why }));
  const refused: LeftOut[][] = [];
  for (const half of chunks(batch, Math.ceil(batch.length / 2)))
    refused.push(await findRefused(planner, half as NonEmpty<SelectedFix>));
  return refused.flat();
}

async function planBatch(planner: Planner, batch: NonEmpty<SelectedFix>): Promise<{ part?: Part; refused: LeftOut[] }> {
  const whole = await planner.plan(merged(batch));
  if (whole.problems.length === 0) return { part: { fixes: batch, plan: whole }, refused: [] };
  const refused = await findRefused(planner, batch);
  const gone = new Set(refused.map(({ fix }) => fix));
  const [first, ...rest] = batch.filter((fix) => !gone.has(fix));
  if (!first) return { refused };
  const fixes: NonEmpty<SelectedFix> = [first, ...rest];
  const plan = await planner.plan(merged(fixes));
  if (plan.problems.length === 0) return { part: { fixes, plan }, refused };
  return { refused: [...refused, ...fixes.map((fix) => ({ fix, why: refusalOf(plan) }))] };
}

export const bulkFixChanges = {
  'finding.fix': defineChange(fixFindings, async (context, { finding, fixes }) => {
    const planner = await inspectFixes(
      context,
      fixes.map(({ intent }) => intent),
    );
    const checked = fixes.map((fix) => ({ fix, why: whyLeftOut(finding, fix, context, planner) ?? '' }));
    const batches = [];
    for (const batch of batchesOf(checked.filter(({ why }) => !why).map(({ fix }) => fix)))
      batches.push(await planBatch(planner, batch));
    const plan = planFixes(
      finding,
      batches.flatMap(({ part }) => part ?? []),
      [...checked.filter(({ why }) => why), ...batches.flatMap(({ refused }) => refused)],
    );
    return withRotationNotices(context, plan);
  }),
};
