import * as z from 'zod';
import { Failure } from '@/db/failure';
import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { combineChanges } from '@/lib/state/history/combine';
import { MOST_REVIEWED } from '@/lib/state/history/entry';
import { asPastChange, readEntries, readEntry, readReviewedBy, type StoredChange } from '@/lib/state/history/inspect';
import {
  asRevertOfSeveral,
  isMark,
  planMarkAsExpected,
  planUndoMark,
  refusalToRevertSeveral,
} from '@/lib/state/history/plan-review';
import type { PastChange } from '@/lib/state/history/undo-record';
import { planHistorySetup } from '@/lib/state/history/plan-setup';
import {
  asUndoOfRename,
  isRenamedBack,
  planNothingToUndo,
  planUndo,
  renameBack,
  systemAccountNotices,
} from '@/lib/state/history/plan-undo';
import { readInstalledHistory } from '@/lib/state/history/store';
import { combinePlans, withNotices, type Plan } from '@/lib/base/plan/plan';
import { inspectCurrentState } from '@/lib/state/reconcile/inspect-current';
import { firstOf } from '@/lib/base/util/lists';
import { noFields } from '@/lib/base/util/zod';
import { withLaterRevokes } from '@/lib/changes/role-adoption/undo';
import { withSecondPasswordsRestored } from '@/lib/changes/rotation/inspect-undo';
import { accountChanges, planDropping } from './accounts';
import { withGrantsMadePermanent } from './catalog';
import { defineChange, type ChangeContext } from './change';
import { planHandingBack } from './handover';

const changeId = z.string().regex(/^[0-9a-f]{32}$/);
const changeIds = z
  .array(changeId)
  .min(1, 'Choose a change.')
  .max(MOST_REVIEWED, `Choose at most ${MOST_REVIEWED.toLocaleString('en-US')} changes at once.`);

const readChanges = (context: ChangeContext, ids: string[]): Promise<StoredChange[]> =>
  readEntries(context, context.history, {}, { ids });

async function planWayBack(context: ChangeContext, change: PastChange): Promise<Plan> {
  const { subjects, before } = change.record;
  const current = await inspectCurrentState(context, before.accounts, subjects.accounts ?? [], subjects.profiles ?? []);

  if (isRenamedBack(change, current)) return planNothingToUndo(change);
  const back = renameBack(change, current);
  if (back) {
    const rename = await accountChanges['account.rename'].plan(context, back);
    return asUndoOfRename(rename, back.account, context, change, current);
  }

  const { restore, accountsToDrop, deleteProfiles } = planUndo(context, change, current);
  const handingBack = await planHandingBack(context, subjects.handovers ?? [], restore);
  const { handovers, related } = handingBack.subjects;
  const drops =
    accountsToDrop.length > 0 ? [await planDropping(context, accountsToDrop, change.isOutside, handovers)] : [];
  const restoring = await withSecondPasswordsRestored(context.db, restore, change);
  const plan = await withGrantsMadePermanent(
    context,
    combinePlans(restoring, handingBack, ...drops, ...deleteProfiles),
  );
  return { ...plan, subjects: { ...plan.subjects, handovers, related, undoes: change.id } };
}

async function takeBack(context: ChangeContext, change: PastChange): Promise<Plan> {
  if (!change.isOutside) return planWayBack(context, change);
  const plan = await planWayBack({ ...context, mayChangeSystemAccounts: true }, change);
  return withNotices(plan, systemAccountNotices(plan));
}

async function undo(context: ChangeContext, id: string): Promise<Plan> {
  const stored = await readEntry(context, context.history, id);
  if (stored && isMark(stored)) {
    const ids = (await readReviewedBy(context, context.history, id)).map((row) => row.id);
    return planUndoMark(stored, await readChanges(context, ids));
  }
  const change = stored && asPastChange(stored, context.history);
  if (!change)
    throw new Failure('invalid', 'This change cannot be undone: nothing was recorded of how things were before it.');
  return takeBack(context, await withLaterRevokes(context, change));
}

async function revertSeveral(context: ChangeContext, ids: string[]): Promise<Plan> {
  const found = await readChanges(context, ids);
  const refusal = refusalToRevertSeveral(ids, found);
  if (refusal) return refusal;
  const changes = found.flatMap((stored) => asPastChange(stored, context.history) ?? []);
  return asRevertOfSeveral(await takeBack(context, combineChanges(changes)), changes);
}

export const historyChanges = {
  'history.setup': defineChange(noFields, async (context) =>
    planHistorySetup(context, await readInstalledHistory(context.db, HISTORY_SCHEMA)),
  ),
  'history.undo': defineChange(z.object({ id: z.union([changeId, changeIds]) }), (context, { id }) => {
    const ids = [...new Set([id].flat())];
    return ids.length > 1 ? revertSeveral(context, ids) : undo(context, firstOf(ids));
  }),
  'history.expect': defineChange(
    z.object({ ids: changeIds, reason: z.string().trim().max(1000, 'Use at most 1,000 characters.') }),
    async (context, { ids, reason }) => planMarkAsExpected(ids, await readChanges(context, ids), reason),
  ),
};
