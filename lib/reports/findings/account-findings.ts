import { Catalog } from '@/lib/identity/access/catalog';
import { hostCovers } from '@/lib/identity/access/hosts';
import { signInOrder } from '@/lib/identity/access/match';
import { describePowers, powersOf, reachesGrantTables } from '@/lib/identity/access/powers';
import { BARRED, canConnect } from '@/lib/identity/accounts/barred';
import { lacksPassword, type Account } from '@/lib/identity/accounts/settings';
import { UNUSABLE_HASHES } from '@/lib/identity/accounts/unusable-hash';
import type { Inventory } from '@/lib/changes/least-privilege/inventory';
import {
  accountFromKey,
  accountKey,
  accountLabel,
  nameOnly,
  sameAccount,
  SWEEPER,
  type AccountName,
} from '@/lib/base/mysql/names/account';
import { grantKey, grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { groupBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { runsAs } from '@/lib/identity/accounts/definers';
import { credentialStamp } from '@/lib/changes/bulk-fixes/outdated';
import { rotationPath } from '@/lib/navigation/paths';
import { makeFinding, type Finding, type Fix } from './finding';
import { pluginRemoval, PLUGIN_WORKLIST } from './server-findings';

const DAY_MS = 86_400_000;
const EXPIRY_WARNING_DAYS = 14;
const DEPRECATED_PLUGINS = ['mysql_native_password', 'sha256_password'];

export const newPassword = (
  account: Account,
  label: string,
  options: { plugin?: string; retainCurrent?: boolean; unlock?: boolean } = {},
): Fix => ({
  label,
  stamp: credentialStamp(account),
  intent: {
    kind: 'account.password',
    account: nameOnly(account),
    authentication: { method: 'random', plugin: options.plugin },
    retainCurrent: options.retainCurrent,
    unlock: options.unlock,
  },
});
const drop = (account: Account, label: string): Finding['fix'] => ({
  label,
  destructive: true,
  intent: { kind: 'account.drop', accounts: [nameOnly(account)] },
});

/** Gives one line for each privilege that can reach the account. A global one names its holder's exceptions to it. */
function holdings(catalog: Catalog, account: Account, isWanted: (grant: Grant) => boolean = () => true): string[] {
  const lines = catalog.holdersFor(account).flatMap((holder) => {
    const grants = catalog.grantsOf(holder);
    const exceptions = groupBy(
      grants.filter(({ scope }) => scope.level === 'restriction'),
      ({ privilege }) => privilege,
    );
    return grants
      .filter((grant) => grant.scope.level !== 'restriction' && isWanted(grant))
      .map((grant) =>
        [grant, ...((grant.scope.level === 'global' && exceptions.get(grant.privilege)) || [])]
          .map(grantLabel)
          .join(', '),
      );
  });
  return [...new Set(lines)];
}

function ownFindings(account: Account, { now, server, catalog }: Inventory): Finding[] {
  const subject = nameOnly(account);
  const daysLeft = account.passwordExpiresAt
    ? Math.ceil((Date.parse(`${account.passwordExpiresAt.replace(' ', 'T')}Z`) - now) / DAY_MS)
    : Infinity;
  const { passwordLifetime } = account.settings;
  const isShortLived =
    Number(passwordLifetime === 'DEFAULT' ? server.defaults.lifetime : passwordLifetime) <= EXPIRY_WARNING_DAYS;
  const soonAgain = isShortLived ? ' A new one would also expire within two weeks.' : '';
  const retainedOn = account.passwordChangedAt?.slice(0, 10);
  const rotation = { href: rotationPath(account.user), linkLabel: 'Open its rotation' };
  const found = [
    account.user === '' &&
      makeFinding(
        'anonymous',
        subject,
        'Any user name at all signs in with it, and its database privileges reach other accounts too.',
        drop(account, 'Drop it'),
        holdings(catalog, account),
      ),
    account.user !== '' &&
      lacksPassword(account) &&
      makeFinding(
        'no-password',
        subject,
        'Anyone who reaches the server from its host can sign in.',
        newPassword(account, 'Set a random password'),
        holdings(catalog, account),
      ),
    DEPRECATED_PLUGINS.includes(account.plugin) &&
      !pluginRemoval(account.plugin, server) &&
      makeFinding(
        'deprecated-plugin',
        subject,
        `${account.plugin} is on its way out of MySQL. “Switch plugin” sets a new password, which its clients need at once. The worklist can keep the present one, if you know it.`,
        { ...newPassword(account, 'Switch plugin', { plugin: 'caching_sha2_password' }), ...PLUGIN_WORKLIST },
        [account.plugin],
      ),
    !account.expired &&
      daysLeft <= EXPIRY_WARNING_DAYS &&
      makeFinding(
        'expiring',
        subject,
        {
          reason: `Its password expires in ${count(daysLeft, 'day')}, and its clients then cannot connect.${soonAgain}`,
          common: `Once its password expires, its clients cannot connect.${soonAgain}`,
          own: `Expires in ${count(daysLeft, 'day')}.`,
        },
        {
          ...newPassword(account, 'Rotate it', { retainCurrent: account.hasPassword }),
          ...rotation,
          command: 'portcullis rotate USER',
        },
        [`expires at ${account.passwordExpiresAt}`],
      ),
    account.hasSecondPassword &&
      makeFinding(
        'second-password',
        subject,
        {
          reason: `The password from before ${retainedOn} still works.`,
          common: 'Its earlier password still works.',
          own: `Replaced on ${retainedOn}.`,
        },
        {
          label: 'Discard it',
          intent: { kind: 'account.discard-old-password', account: subject },
          stamp: credentialStamp(account),
          ...rotation,
          command: 'portcullis rotate USER --discard',
        },
        [`retained at ${account.passwordChangedAt}`],
      ),
  ];
  return found.filter((finding) => !!finding);
}

/** A lock, an expired password and mysql_no_login are deliberate, so only the other reasons are findings. */
function cannotSignIn(account: Account): Finding[] {
  const { barred, plugin } = account;
  const found = (reason: string, fix: Finding['fix']): Finding[] => [
    makeFinding('cannot-sign-in', nameOnly(account), reason, fix, [barred ?? '']),
  ];
  switch (barred) {
    case 'ignored':
      return found(BARRED.ignored.text, drop(account, 'Drop it'));
    case 'plugin':
      return found(
        `Its plugin, ${plugin}, is not loaded, so it can neither sign in nor be changed. Switching takes a new password.`,
        newPassword(account, 'Switch plugin', { plugin: 'caching_sha2_password' }),
      );
    case 'host-name':
    case 'host-mask':
      return found(BARRED[barred].text, { label: 'Change its host' });
    case 'needs-password':
      return found(BARRED[barred].text, newPassword(account, 'Set a random password'));
  }
  if (account.hasLoadedPlugin) return [];
  const authentication = { method: 'none' as const, plugin: 'caching_sha2_password' };
  return found(`This role’s plugin, ${plugin}, is not loaded, so its privileges cannot be changed.`, {
    label: 'Switch plugin',
    stamp: credentialStamp(account),
    intent: { kind: 'account.password', account: nameOnly(account), authentication },
  });
}

function openAndPowerful({ catalog }: Inventory, account: Account): Finding[] {
  if (account.host !== '%' && account.host !== '') return [];
  const powers = powersOf(catalog, account);
  if (powers.length === 0) return [];
  const reason = {
    reason: `It holds ${describePowers(powers)}, and signs in from anywhere.`,
    common: 'It is powerful, and signs in from anywhere.',
    own: `Holds ${describePowers(powers)}.`,
  };
  const facts = holdings(
    catalog,
    account,
    (grant) => grant.scope.level === 'global' || reachesGrantTables(grant, catalog.data.server),
  );
  return [makeFinding('open-and-powerful', nameOnly(account), reason, { label: 'Narrow its host' }, facts)];
}

/** MySQL tries the most specific host first, whatever the user name, and never falls back to the next account. */
function shadowed({ accounts, catalog, operator, server }: Inventory): Finding[] {
  const order = signInOrder(server.cidrOrder);
  const byUser = groupBy(
    accounts.filter(({ barred }) => !['role', 'ignored', 'host-name', 'host-mask'].includes(barred ?? '')),
    ({ user }) => user,
  );
  const rights = (account: Account): string =>
    [...catalog.grantsOf(account).map(grantKey), ...catalog.grantedRoles(account).map(accountKey)].sort().join();
  return accounts
    .filter((account) => canConnect(account) && account.user !== '')
    .flatMap((account) => {
      const rivals = [...(byUser.get('') ?? []), ...(byUser.get(account.user) ?? [])];
      const rival = rivals.find(
        (other) =>
          order(other, account) < 0 &&
          (hostCovers(account.host, other.host) || hostCovers(other.host, account.host)) &&
          (other.user === '' || rights(other) !== rights(account)),
      );
      if (!rival) return [];
      const shared = hostCovers(account.host, rival.host) ? rival.host : account.host;
      const reason = {
        reason: `From ${shared}, MySQL picks ${accountLabel(rival)} instead, with its own password, privileges and firewall profiles.`,
        common:
          'For some clients MySQL picks another account, with its own password, privileges and firewall profiles.',
        own: `${accountLabel(rival)}, from ${shared}.`,
      };
      return [
        makeFinding(
          'shadowed',
          nameOnly(account),
          reason,
          sameAccount(rival, operator.name) ? undefined : drop(rival, `Drop ${accountLabel(rival)}`),
          [accountKey(rival)],
        ),
      ];
    });
}

function missingDefiners({ objects, catalog }: Inventory): Finding[] {
  // The sweeper has findings of its own, and a replica that ignores accounts rightly lacks it.
  const isGone = (definer: AccountName): boolean => !catalog.find(definer) && !sameAccount(definer, SWEEPER);
  const orphans = objects.defined.filter(({ definer }) => definer && isGone(accountFromKey(definer)));
  return [...groupBy(orphans, ({ definer }) => definer)].map(([definer, defined]) => {
    const name = accountFromKey(definer);
    const labels = defined.map(({ kind, database, name: object }) => `${kind} ${database}.${object}`);
    const namesakes = catalog.named(name.user).filter((principal) => catalog.find(principal));
    const standIns = runsAs(name, namesakes).map(accountLabel);
    // Creating the definer would take away the privileges that they now run with.
    if (standIns.length > 0)
      return makeFinding(
        'missing-definer',
        name,
        `This account is gone, so MySQL runs ${listed(labels)} as ${standIns.join(' or ')} instead. Hand them over to a definer that exists.`,
      );
    const authentication = {
      method: 'hash' as const,
      plugin: 'caching_sha2_password',
      hash: UNUSABLE_HASHES.caching_sha2_password,
    };
    return makeFinding(
      'missing-definer',
      name,
      {
        reason: `${listed(labels)} cannot run as this account. Bring it back locked, then grant it what they use.`,
        common: 'Its objects cannot run as this account. Bring it back locked, then grant it what they use.',
        own: `${listed(labels)}.`,
      },
      {
        label: 'Create it locked',
        intent: { kind: 'account.create', accounts: [{ ...name, authentication }], settings: { locked: true } },
      },
      labels,
    );
  });
}

export function accountFindings(inventory: Inventory): Finding[] {
  const usable = inventory.accounts.filter(canConnect);
  return [
    ...usable.flatMap((account) => [...ownFindings(account, inventory), ...openAndPowerful(inventory, account)]),
    ...inventory.accounts.flatMap(cannotSignIn),
    ...shadowed(inventory),
    ...missingDefiners(inventory),
  ];
}
