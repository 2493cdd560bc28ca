import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { WATCHER_ROLE } from '@/db/watch/part';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import { combinePlans, type Plan } from '@/lib/base/plan/plan';
import { noFields } from '@/lib/base/util/zod';
import { planHistorySetup } from '@/lib/state/history/plan-setup';
import { readInstalledHistory } from '@/lib/state/history/store';
import { readAccountStates } from '@/lib/state/reconcile/inspect';
import { planWatcherRole } from '@/lib/state/watch/plan-install';
import { defineChange, type ChangeContext } from './change';

async function install(context: ChangeContext): Promise<Plan> {
  const { db, history } = context;
  const [role] = (await readAccountStates(db, [accountFromKey(WATCHER_ROLE)])).states;
  const ofRole = planWatcherRole(context, role?.grants, !!history.store);
  // PORTCULLIS_STORE_URL brings its own tables up to date.
  if (history.store) return ofRole;
  const ofHistory = planHistorySetup(context, await readInstalledHistory(db, HISTORY_SCHEMA));
  if (ofHistory.steps.length === 0) return ofRole;
  return { ...combinePlans(ofHistory, ofRole), title: ofRole.title, isOwnScript: true };
}

export const watchChanges = { 'watch.install': defineChange(noFields, install) };
