import type { Database } from '@/db/database';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import { readAcceptances } from '@/lib/changes/acceptance/inspect';
import { acceptFindings, reopenFindings } from '@/lib/changes/acceptance/model';
import { planAccept, planReopen } from '@/lib/changes/acceptance/plan';
import { planForEach } from '@/lib/changes/acceptance/plan-many';
import { inspectAccounts, type KnownAccounts } from '@/lib/identity/accounts/inspect';
import { defineChange } from './change';

function inspectSubjects(db: Database, subjects: { subject: string }[]): Promise<KnownAccounts> {
  const names = subjects.map(({ subject }) => accountFromKey(subject));
  return inspectAccounts(db, names);
}

export const acceptanceChanges = {
  'finding.accept': defineChange(acceptFindings, async (context, { finding, reason, others, ...first }) => {
    const subjects = [first, ...others];
    const known = await inspectSubjects(context.db, subjects);
    const plan = planForEach(finding, subjects, await readAcceptances(context.db), (one, stored) =>
      planAccept({ finding, reason, ...one }, context, stored, known),
    );
    return { ...plan, reason };
  }),
  'finding.reopen': defineChange(reopenFindings, async (context, { finding, others, ...first }) => {
    const subjects = [first, ...others];
    const known = await inspectSubjects(context.db, subjects);
    return planForEach(finding, subjects, await readAcceptances(context.db), ({ subject }, stored) =>
      planReopen({ finding, subject }, context, stored, known),
    );
  }),
};
