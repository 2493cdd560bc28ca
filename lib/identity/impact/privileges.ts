import { accountLabel } from '@/lib/base/mysql/names/account';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { describeRights, type AlikeAccounts } from '@/lib/identity/access/access-changes';
import { firstLines, MOST_NAMES } from './limits';

function notice(gained: boolean, groups: AlikeAccounts[]): Notice[] {
  const changed = groups
    .map(({ accounts, changes }) => ({ accounts, changes: changes.filter((change) => change.gained === gained) }))
    .filter(({ changes }) => changes.length > 0);
  const accounts = changed.flatMap((group) => group.accounts);
  if (accounts.length === 0) return [];
  const phrases = changed.flatMap(({ accounts: who, changes }) =>
    describeRights(changes).map((text) => ({ who, text })),
  );
  const lines = [...groupBy(phrases, ({ text }) => text)].map(([text, group]) => {
    const who = group.flatMap((phrase) => phrase.who);
    const names = who.length < accounts.length ? ` (${listed(who.map(accountLabel), MOST_NAMES)})` : '';
    return accounts.length === 1 ? text : `${text}: ${count(who.length, 'account')}${names}`;
  });
  const verb = `${gained ? 'gain' : 'lose'}${accounts.length === 1 ? 's' : ''}`;
  return listNotice(
    gained ? 'access-gained' : 'access-lost',
    `${count(accounts.length, 'account')} ${verb} access: ${listed(accounts.map(accountLabel), MOST_NAMES)}.`,
    firstLines(lines.sort()),
  );
}

/** Says which privileges a change gives and takes, and for how many accounts. */
export function privilegeNotices(groups: AlikeAccounts[]): Notice[] {
  return [...notice(false, groups), ...notice(true, groups)];
}
