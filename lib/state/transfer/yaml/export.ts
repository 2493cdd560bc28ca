import { accountKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { count, listed } from '@/lib/base/util/words';
import type { Profile } from '@/lib/firewall/profiles/profile';
import { labels } from '@/lib/identity/accounts/guards';
import { readPrivilegeNames } from '@/lib/identity/grants/inspect';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { isWholeAccount } from '@/lib/identity/temporary/access';
import type { ReadStates } from '@/lib/state/reconcile/inspect';
import { writeYaml } from './write';

/** An account with an end time is left out, since importing it would keep it open for good. */
export async function exportYaml(
  { db, server }: Context,
  { states, temporary }: ReadStates,
  profiles: Pick<Profile, 'name' | 'members'>[],
  otherGaps: string[],
): Promise<{ text: string; summary: string; notCarried: string[]; profilesLeftBehind: string[] }> {
  const ending = new Set(temporary.filter(isWholeAccount).map(({ account }) => accountKey(account)));
  const lasting = states.filter((state) => !ending.has(accountKey(state)));
  const passing = states.filter((state) => ending.has(accountKey(state)));
  const keys = new Set(lasting.map(accountKey));
  const applying = profiles.filter(({ members }) => members.some((member) => keys.has(member))).map(({ name }) => name);
  const withFactors = lasting.filter(({ factors }) => factors.length > 0);
  const notCarried = [
    'Passwords, secondary ones included. A new account stays locked until it has one, such as password: { env: NAME }.',
    `Firewall profiles${applying.length > 0 ? `, of which these apply to its accounts: ${listed(applying, 20)}` : ''}.`,
    `Temporary access${passing.length > 0 ? `, including the whole of ${labels(passing)}` : ''}.`,
    ...(withFactors.length > 0 ? [`The multi-factor authentication of ${labels(withFactors)}.`] : []),
    'Server variables, the server’s own mysql.* accounts, and Portcullis’s own roles.',
    ...otherGaps,
  ];
  const ground = { server, privileges: await readPrivilegeNames(db), databases: await readDatabases(db) };
  return {
    text: writeYaml(lasting, notCarried, ground),
    summary: count(lasting.length, 'account or role', 'accounts and roles'),
    notCarried,
    profilesLeftBehind: applying,
  };
}
