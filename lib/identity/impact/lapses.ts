import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { asRight, describeRights } from '@/lib/identity/access/access-changes';
import type { Question } from '@/lib/identity/access/decide';
import { firstLines, MOST_NAMES } from './limits';

/** Between two steps, these accounts lack something that they have before and after the plan, or have more than both. */
export interface Lapse {
  kind: 'gap' | 'excess';
  accounts: AccountName[];
  question: Question;
}

function describeLapses(lapses: Lapse[]): string[] {
  const byAccounts = groupBy(lapses, ({ accounts }) => listed(accounts.map(accountLabel), MOST_NAMES));
  return firstLines(
    [...byAccounts].flatMap(([who, group]) =>
      describeRights(group.map(({ question }) => asRight(question))).map((rights) => `${who}: ${rights}`),
    ),
  );
}

export function lapseNotices(lapses: Lapse[]): Notice[] {
  return [
    ...listNotice(
      'access-exceeded-between-steps',
      'MySQL cannot do this in one statement. For a moment, or for good if the plan stops there, these have more than before and after:',
      describeLapses(lapses.filter(({ kind }) => kind === 'excess')),
    ),
    ...listNotice(
      'access-missing-between-steps',
      'MySQL cannot do this in one statement. For a moment, or for good if the plan stops there, these lack access that they keep:',
      describeLapses(lapses.filter(({ kind }) => kind === 'gap')),
    ),
  ];
}
