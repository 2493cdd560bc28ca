import { accountFromKey } from '@/lib/base/mysql/names/account';
import { readAcceptances } from '@/lib/changes/acceptance/inspect';
import { acceptFinding, oneFinding } from '@/lib/changes/acceptance/model';
import { planAccept, planReopen } from '@/lib/changes/acceptance/plan';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { defineChange } from './change';

export const acceptanceChanges = {
  'finding.accept': defineChange(acceptFinding, async (context, intent) =>
    planAccept(
      intent,
      context,
      await readAcceptances(context.db),
      await inspectAccounts(context.db, [accountFromKey(intent.subject)]),
    ),
  ),
  'finding.reopen': defineChange(oneFinding, async (context, intent) =>
    planReopen(
      intent,
      context,
      await readAcceptances(context.db),
      await inspectAccounts(context.db, [accountFromKey(intent.subject)]),
    ),
  ),
};
