import * as z from 'zod';
import { Failure } from '@/db/failure';
import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { readUndoRecord } from '@/lib/state/history/inspect';
import { planHistorySetup } from '@/lib/state/history/plan-setup';
import { asUndoOfRename, planUndo, renameBack } from '@/lib/state/history/plan-undo';
import { readInstalledHistory } from '@/lib/state/history/store';
import { combinePlans, type Plan } from '@/lib/base/plan/plan';
import { inspectCurrentState } from '@/lib/state/reconcile/inspect-current';
import { noFields } from '@/lib/base/util/zod';
import { accountChanges, planDropping } from './accounts';
import { withGrantsMadePermanent } from './catalog';
import { defineChange, type ChangeContext } from './change';

async function undo(context: ChangeContext, id: string): Promise<Plan> {
  const change = await readUndoRecord(context, context.history, id);
  if (!change)
    throw new Failure('invalid', 'This change cannot be undone: nothing was recorded of how things were before it.');
  const { subjects, before } = change.record;
  const current = await inspectCurrentState(context, before.accounts, subjects.accounts ?? [], subjects.profiles ?? []);

  const back = renameBack(change, current);
  if (back) {
    const rename = await accountChanges['account.rename'].plan(context, back);
    return asUndoOfRename(rename, back.account, context, change, current);
  }

  const { restore, accountsToDrop, deleteProfiles } = planUndo(context, change, current);
  const drops = accountsToDrop.length > 0 ? [await planDropping(context, accountsToDrop)] : [];
  const plan = await withGrantsMadePermanent(context, combinePlans(restore, ...drops, ...deleteProfiles));
  return { ...plan, subjects: { ...plan.subjects, undoes: id } };
}

export const historyChanges = {
  'history.setup': defineChange(noFields, async (context) =>
    planHistorySetup(context, await readInstalledHistory(context.db, HISTORY_SCHEMA)),
  ),
  'history.undo': defineChange(z.object({ id: z.string().regex(/^[0-9a-f]{32}$/) }), (context, { id }) =>
    undo(context, id),
  ),
};
