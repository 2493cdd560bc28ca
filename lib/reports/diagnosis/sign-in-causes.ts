import { LOOPBACK } from '@/lib/identity/access/match';
import { BARRED } from '@/lib/identity/accounts/barred';
import { isHostName } from '@/lib/identity/accounts/name-rules';
import {
  describeSetting,
  lacksPassword,
  PASSWORD_PLUGINS,
  SETTING_KEYS,
  SETTING_LABELS,
  USUAL_PLUGIN,
  type Account,
} from '@/lib/identity/accounts/settings';
import { newPassword } from '@/lib/reports/findings/account-findings';
import type { Fix } from '@/lib/reports/findings/finding';
import { accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { accountPath, clonePath, PAGES, rolePath, withParameters } from '@/lib/navigation/paths';
import { count } from '@/lib/base/util/words';
import type { Cause } from './diagnosis';
import type { KnownClient } from './inspect-client';
import type { Denial } from './mysql-error';

const certain = (code: Cause['code'], text: string, remedy: Pick<Cause, 'fix' | 'link'> = {}): Cause => ({
  code,
  isCertain: true,
  text,
  ...remedy,
});
const possible = (code: Cause['code'], text: string, remedy: Pick<Cause, 'fix' | 'link'> = {}): Cause => ({
  code,
  isCertain: false,
  text,
  ...remedy,
});
const present = (causes: (Cause | false)[]): Cause[] => causes.filter((cause) => !!cause);

export function clientCauses(client: KnownClient, { clue }: Denial): Cause[] {
  return present([
    client.isBlocked &&
      certain(
        'host-blocked',
        'MySQL has blocked this address after too many broken handshakes (error 1129). TRUNCATE performance_schema.host_cache ends that.',
      ),
    clue === 'firewall' &&
      certain('firewall-blocked', 'The firewall blocked the statement, because no rule matches it.', {
        link: { label: 'Open the inbox', href: withParameters(PAGES.firewall, { tab: 'inbox' }) },
      }),
  ]);
}

export function noAccountCauses(
  accounts: Account[],
  { user }: Denial,
  client: KnownClient,
  server: ServerFacts,
): Cause[] {
  const named = accounts.filter((account) => account.user === user);
  const isLocal = client.addresses.some((address) => LOOPBACK.includes(address));
  const byName = named.filter(({ host }) => isHostName(host) || (host === 'localhost' && isLocal));
  const from = client.addresses.find(Boolean) ?? client.name ?? '';
  const creation = withParameters(named[0] ? clonePath(named[0]) : PAGES.newAccount, { user, host: from });
  const moveIt = (account: Account): Fix => ({
    label: `Rename it to ${user}@${from}`,
    intent: { kind: 'account.rename', account: nameOnly(account), to: { user, host: from } },
  });
  const whyNoName = server.resolvesNames
    ? 'and matches only if DNS maps the address to that name, and the name back to the address'
    : 'and with skip_name_resolve ON, MySQL matches a TCP client only by its address';
  const decoy = server.disabledPlugins.includes('mysql_native_password')
    ? ' For such a name, MySQL often says instead that mysql_native_password is not loaded (error 1524).'
    : '';
  return [
    certain(
      'no-account',
      `No account matches ${user} from ${from} (error 1045, or 1130 if no account at all is for that host).${decoy}`,
      {
        link: {
          label: named[0] ? `Clone ${accountLabel(named[0])} for this host` : 'Create the account',
          href: creation,
        },
      },
    ),
    ...byName
      .filter(() => !client.name)
      .map((account) =>
        possible('host-name', `${accountLabel(account)} has a name as its host, ${whyNoName}.`, {
          fix: moveIt(account),
        }),
      ),
  ];
}

export function signInCauses(account: Account, { clue }: Denial, server: ServerFacts): Cause[] {
  const { settings, plugin, barred } = account;
  const name = nameOnly(account);
  const inSettings = { link: { label: 'Open its settings', href: accountPath(name, 'settings') } };
  const needsPlugin = !account.hasLoadedPlugin || plugin === 'mysql_no_login';
  // One fix mends all that bars the account, so that the next sign-in does not fail for another reason.
  const verb = needsPlugin ? 'Switch plugin' : 'Set a random password';
  const reset = {
    fix: newPassword(account, settings.locked ? `${verb} and unlock` : verb, {
      plugin: needsPlugin ? USUAL_PLUGIN : undefined,
      unlock: settings.locked,
    }),
  };
  const unlockOnly: Fix = { label: 'Unlock it', intent: { kind: 'account.state', action: 'unlock', accounts: [name] } };
  // MySQL checks the password before the lock, so error 1045 for a locked account means that both are in the way.
  const hasWrongPassword =
    (clue === 'password' || clue === 'no-password') &&
    settings.locked &&
    settings.tls.mode === 'NONE' &&
    PASSWORD_PLUGINS.includes(plugin);
  const unlock =
    needsPlugin || hasWrongPassword || account.needsPassword || account.expired ? reset : { fix: unlockOnly };
  if (barred === 'role')
    return [
      certain('role', 'This is a role, which cannot sign in (error 3118).', {
        link: { label: 'Open the role', href: rolePath(name) },
      }),
    ];
  const limits = SETTING_KEYS.filter((key) => key.startsWith('max') && settings[key] !== 0).map(
    (key) => `${SETTING_LABELS[key]}: ${settings[key]}`,
  );
  return present([
    !account.hasLoadedPlugin &&
      certain('plugin', `Its plugin, ${plugin}, is not loaded (error 1524). Switching takes a new password.`, reset),
    plugin === 'mysql_no_login' && certain('no-login', BARRED['no-login'].text, reset),
    account.needsPassword && certain('needs-password', BARRED['needs-password'].text, reset),
    settings.locked && certain('locked', 'It is locked (error 3118).', unlock),
    account.expired && certain('expired', 'Its password has expired (error 1862, or 1820 for every statement).', reset),
    !settings.locked &&
      settings.failedLoginAttempts > 0 &&
      settings.lockDays !== 0 && {
        ...possible(
          'failed-sign-ins',
          `${count(settings.failedLoginAttempts, 'wrong password')} in a row lock it (error 3955). Only that error shows such a lock.`,
          unlock,
        ),
        isCertain: clue === 'failed-sign-ins',
      },
    settings.tls.mode !== 'NONE' &&
      possible(
        'account-requires-tls',
        `It requires TLS (${describeSetting('tls', settings.tls)}). A client without that gets error 1045, as for a wrong password. Set ssl-mode in the client.`,
        inSettings,
      ),
    server.requiresTls &&
      possible(
        'server-requires-tls',
        'The server refuses TCP clients without TLS (error 3159), since require_secure_transport is ON. Set ssl-mode in the client.',
      ),
    clue === 'no-password' &&
      account.hasPassword &&
      !account.mapping &&
      certain(
        'password-not-sent',
        'The client sent no password, and the account has one. Check the client’s settings.',
        reset,
      ),
    clue === 'password' &&
      lacksPassword(account) &&
      certain('password-not-expected', 'The client sent a password, and the account has none.', reset),
    clue === 'password' &&
      account.hasPassword &&
      !account.mapping &&
      possible(
        'wrong-password',
        `The password may be wrong. It must be that of ${accountLabel(name)}, not of another host’s account.`,
        reset,
      ),
    !PASSWORD_PLUGINS.includes(plugin) &&
      account.hasLoadedPlugin &&
      plugin !== 'mysql_no_login' &&
      possible('external-plugin', `It signs in through ${plugin}, which decides by itself.`),
    account.factors.length > 0 &&
      possible('several-factors', `It needs ${account.factors.length + 1} factors, and the client must send them all.`),
    limits.length > 0 && {
      ...possible('account-limit', `It has limits (error 1226). ${limits.join('. ')}.`, inSettings),
      isCertain: clue === 'limit',
    },
    clue === 'limit' &&
      limits.length === 0 &&
      certain('server-limit', 'It has reached the server’s max_user_connections (error 1203).', inSettings),
  ]);
}
