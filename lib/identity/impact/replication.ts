import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Effect } from '@/lib/base/plan/effect';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { keyBy } from '@/lib/base/util/lists';
import { reach, REACH, type AlikeAccounts } from '@/lib/identity/access/access-changes';
import { Catalog } from '@/lib/identity/access/catalog';
import type { BeforeAndAfter } from '@/lib/identity/access/forecast';
import { isTooLongForReplication, replicationPasswordNotices } from '@/lib/identity/accounts/password-length';
import { USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import type { ReplicationUse } from './inspect-replication';
import { firstLines } from './limits';
import type { Rerouting } from './rerouting';
import type { SignInChange } from './sign-in-changes';

/** A replica or a recovering group member needs these, depending on how it is set up. */
const NEEDED = ['REPLICATION SLAVE', 'GROUP_REPLICATION_STREAM', 'CONNECTION_ADMIN', 'BACKUP_ADMIN'];

const holdsAtSignIn = (catalog: Catalog, account: AccountName, privilege: string): boolean =>
  reach(catalog, account, { privilege }) === REACH.atSignIn;

/** An administrator holds REPLICATION SLAVE only as a part of ALL. */
export function looksLikeReplicator(catalog: Catalog, account: AccountName): boolean {
  return holdsAtSignIn(catalog, account, 'REPLICATION SLAVE') && !holdsAtSignIn(catalog, account, 'DROP');
}

function describeUse(
  account: AccountName,
  { use, isUnencrypted }: ReplicationUse,
  signIn: SignInChange | undefined,
): string {
  const needsKey = isUnencrypted && signIn?.plugin === USUAL_PLUGIN;
  const remedy = needsKey
    ? ` It connects without TLS, and ${USUAL_PLUGIN} needs SOURCE_SSL or GET_SOURCE_PUBLIC_KEY.`
    : '';
  return `${accountLabel(account)} ${use}.${remedy}`;
}

export function replicationNotices(
  change: BeforeAndAfter,
  uses: ReplicationUse[],
  { signIns, rerouted, access }: { signIns: SignInChange[]; rerouted: Rerouting[]; access: AlikeAccounts[] },
): Notice[] {
  const losing = (isNeeded: (privilege: string) => boolean): AccountName[] =>
    access.flatMap(({ accounts, changes }) =>
      changes.some(({ gained, privilege }) => !gained && isNeeded(privilege)) ? accounts : [],
    );
  const atRisk = keyBy(
    [
      ...signIns.filter(({ shutsOut }) => shutsOut).map(({ account }) => account),
      ...rerouted.map(({ from }) => from),
      ...losing((privilege) => NEEDED.includes(privilege)),
    ],
    accountKey,
  );
  const losingAnything = keyBy(
    losing(() => true),
    accountKey,
  );
  const isHurt = (account: AccountName, { isApplier }: ReplicationUse): boolean =>
    isApplier
      ? losingAnything.has(accountKey(account)) || (!!change.before.find(account) && !change.after.find(account))
      : atRisk.has(accountKey(account));
  const inUse = uses.flatMap((use) =>
    use.accounts.filter((account) => isHurt(account, use)).map((account) => ({ account, use })),
  );
  const lines = inUse.map(({ account, use }) =>
    describeUse(
      account,
      use,
      signIns.find((each) => sameAccount(each.account, account)),
    ),
  );
  const unseen = [...atRisk.values()].filter(
    (account) =>
      looksLikeReplicator(change.before, account) && !inUse.some((each) => sameAccount(each.account, account)),
  );
  return [
    ...listNotice(
      'replication-account-changed',
      'Replication uses an account that this changes, and can stop, at the latest when it next connects:',
      [...new Set(lines)].sort(),
    ),
    ...listNotice(
      'replication-account-may-be-used',
      'These hold REPLICATION SLAVE. A replica or group member that uses one, and is not seen connected here, can be refused:',
      firstLines(unseen.map(accountLabel)),
    ),
  ];
}

/** Warns if an account that may replicate gets a password that a replica cannot be given. */
export function longPasswordNotices({ after }: BeforeAndAfter, effects: Effect[]): Notice[] {
  const long = effects.filter(
    (effect) => 'credential' in effect && isTooLongForReplication(effect.credential, after.data.server),
  );
  return replicationPasswordNotices(
    long.map(({ account }) => account).filter((account) => holdsAtSignIn(after, account, 'REPLICATION SLAVE')),
  );
}
