import { z } from 'zod';
import { Failure } from '@/db/failure';
import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { planDelete } from '@/lib/firewall/profiles/plan';
import { profileKey } from '@/lib/firewall/profiles/profile';
import { readUndoRecord } from '@/lib/history/inspect';
import { planHistorySetup } from '@/lib/history/plan-setup';
import { planUndo, renamedAccountNotices } from '@/lib/history/plan-undo';
import { readInstalledHistory } from '@/lib/history/store';
import { accountKey } from '@/lib/mysql/names/account';
import { combinePlans, noticeIf, type Plan } from '@/lib/plan/plan';
import { inspectCurrentState } from '@/lib/state/inspect-current';
import { uniqueBy } from '@/lib/util/lists';
import { nothingMore } from '@/lib/util/zod';
import { accountChanges, planDrop } from './accounts';
import { defineChange, type ChangeContext } from './change';
import { inspectCatalog, withImpactOfSetting } from './impact';

async function undo(context: ChangeContext, id: string): Promise<Plan> {
  const found = await readUndoRecord(context, context.history, id);
  if (!found)
    throw new Failure('invalid', 'This change cannot be undone: nothing was recorded of how things were before it.');
  const { record } = found;
  const { accounts = [], profiles = [], renamed } = record.subjects;
  const title = `Undo: ${found.title}`;
  const current = await inspectCurrentState(context, record.before.accounts, accounts, profiles);
  const elsewhere = noticeIf(
    found.serverId && found.serverId !== context.server.id,
    'warning',
    'That change ran on a server of this name with another server_uuid, such as the primary before a failover.',
  );

  // Renaming back keeps the password, which dropping one name and restoring the other would not.
  const exists = (name: (typeof accounts)[number]): boolean => current.accounts.has(accountKey(name));
  const wasRenamed =
    renamed &&
    (record.after?.accounts.some((account) => accountKey(account) === accountKey(renamed.to)) ?? exists(renamed.to));
  if (wasRenamed) {
    const back = await accountChanges['account.rename'].plan(context, { account: renamed.to, to: renamed.from });
    return { ...back, title, notices: [...elsewhere, ...renamedAccountNotices(record, current), ...back.notices] };
  }

  const { plan, accounts: restored, created } = planUndo(title, context, record, current);
  const { scene } = current;
  // Among the profiles that undo restores first, so that a deletion is not taken for a loss of protection.
  const deletions =
    typeof scene === 'string'
      ? []
      : created.profiles.map((profile) =>
          planDelete(
            { ...scene, profiles: uniqueBy([...scene.profiles, ...record.before.profiles], profileKey) },
            profile,
          ),
        );
  const drop =
    created.accounts.length > 0
      ? [await planDrop(context, created.accounts, await inspectCatalog(context, created.accounts))]
      : [];
  const whole = combinePlans({ ...plan, notices: [...elsewhere, ...plan.notices] }, ...drop, ...deletions);
  return withImpactOfSetting(context, whole, restored, created.accounts);
}

export const historyChanges = {
  'history.setup': defineChange(nothingMore, async (context) =>
    planHistorySetup(context, await readInstalledHistory(context.db, HISTORY_SCHEMA)),
  ),
  'history.undo': defineChange(z.object({ id: z.string().regex(/^[0-9a-f]{32}$/) }), (context, { id }) =>
    undo(context, id),
  ),
};
