import { listAccounts } from '@/lib/identity/accounts/inspect-list';
import { accountQuery } from '@/lib/identity/accounts/model';
import { readVisibleProfiles } from '@/lib/firewall/profiles/inspect-context';
import { accountLabel } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Destination } from './destinations';
import { accountPath, profilePath, rolePath } from './paths';

const MOST_RESULTS = 30;

/** Finds the accounts, roles and profiles that match. Those whose name starts with the text come first. */
export async function findDestinations(context: Context, text: string): Promise<Destination[]> {
  const [{ rows }, visibleProfiles] = await Promise.all([
    listAccounts(context.db, accountQuery.parse({ q: text, show: 'all' })),
    readVisibleProfiles(context),
  ]);
  const accounts = rows.map((row): Destination => {
    const found = { label: accountLabel(row), keywords: 'settings' in row ? row.settings.comment : '' };
    return 'looksLikeRole' in row && row.looksLikeRole
      ? { ...found, kind: 'Role', href: rolePath(row) }
      : { ...found, kind: 'Account', href: accountPath(row) };
  });
  const search = text.toLowerCase();
  const profiles = visibleProfiles.filter(({ name }) => name.toLowerCase().includes(search));
  const all = [
    ...profiles.map((profile): Destination => ({ kind: 'Profile', label: profile.name, href: profilePath(profile) })),
    ...accounts,
  ];
  const rank = ({ label }: Destination): number => (label.toLowerCase().startsWith(search) ? label.length : 1000);
  return all.sort((left, right) => rank(left) - rank(right)).slice(0, MOST_RESULTS);
}
