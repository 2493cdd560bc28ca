import { readPrincipals } from '@/lib/identity/accounts/inspect-principals';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { profileKey, profileLabel } from '@/lib/firewall/profiles/profile';
import { readLeftovers } from '@/lib/identity/leftovers/inspect';
import {
  accountKey,
  accountLabel,
  compareAccounts,
  isReserved,
  type AccountName,
} from '@/lib/base/mysql/names/account';
import { providerOf } from '@/lib/base/mysql/names/providers';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { isOwnRole } from '@/lib/state/reconcile/own-roles';
import { leftoverGap, providerGap } from './export';
import type { Snapshot } from './snapshot';

/** A format that cannot hold firewall profiles has none to compare. */
type Compared = Pick<Snapshot, 'notCarried'> & Partial<Pick<Snapshot, 'profiles'>> & { accounts: AccountName[] };

/** Lists what the server has and the snapshot lacks. An import never drops it. */
export async function inspectExtras(context: Context, snapshot: Compared): Promise<Notice[]> {
  const known = new Set([...snapshot.accounts.map(accountKey), ...(snapshot.profiles ?? []).map(profileKey)]);
  const firewall = snapshot.profiles && (await inspectFirewallContext(context));
  // A snapshot names the cloud's own accounts without holding them. One that it does not name is new.
  const isNamed = (name: AccountName): boolean => !!providerOf(name) && snapshot.notCarried.includes(providerGap(name));
  const accounts = (await readPrincipals(context)).filter(
    (name) => !isReserved(name) && !isOwnRole(name) && !known.has(accountKey(name)) && !isNamed(name),
  );
  const profiles = (firewall?.value?.profiles ?? []).filter((profile) => !known.has(profileKey(profile)));
  const leftovers = (await readLeftovers(context.db)).map(leftoverGap);
  const extras = [
    ...accounts
      .sort(compareAccounts)
      .map((name) => `${name.barred === 'role' ? 'role' : 'account'} ${accountLabel(name)}`),
    ...profiles.map(profileLabel),
    ...leftovers.filter((line) => !snapshot.notCarried.includes(line)),
  ];
  const unseen =
    firewall?.status === 'denied'
      ? ['firewall profiles: you cannot read the firewall, or see whether there is one.']
      : [];
  return [
    ...listNotice('not-in-snapshot', 'On the server but not in the file, and left as it is:', extras, { drift: true }),
    ...listNotice('firewall-not-compared', 'Not compared:', unseen),
  ];
}
