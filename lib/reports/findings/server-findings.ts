import { canConnect } from '@/lib/identity/accounts/barred';
import { USUAL_PLUGIN, type Account } from '@/lib/identity/accounts/settings';
import { nameOnly } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { count } from '@/lib/base/util/words';
import { credentialStamp } from '@/lib/changes/bulk-fixes/outdated';
import { OLD_PLUGINS } from '@/lib/navigation/paths';
import { makeFinding, type Finding, type FindingKind } from './finding';

const REMOVED_PLUGINS: Record<string, { before: number; removal: string } | undefined> = {
  mysql_native_password: { before: 900, removal: 'is off by default in MySQL 8.4, and gone in 9' },
  authentication_fido: { before: 804, removal: 'is gone in MySQL 8.4' },
};

export const PLUGIN_WORKLIST = { href: OLD_PLUGINS, linkLabel: 'Open the worklist' };

/** Returns 804 for 8.4. */
function seriesOf({ version }: ServerFacts): number {
  const [major = 0, minor = 0] = version.split('.').map((part) => parseInt(part));
  return major * 100 + minor;
}

/** Says how an upgrade of this server would remove the plugin, if it would. */
export function pluginRemoval(plugin: string, server: ServerFacts): string | undefined {
  const removed = Object.hasOwn(REMOVED_PLUGINS, plugin) ? REMOVED_PLUGINS[plugin] : undefined;
  return removed && seriesOf(server) < removed.before ? `${plugin} ${removed.removal}` : undefined;
}

const ofSetting = (kind: FindingKind, part: string, reason: string): Finding => makeFinding(kind, { part }, reason);

function upgradeFindings({ server, variables }: Pick<Context, 'server' | 'variables'>, accounts: Account[]): Finding[] {
  const { default_authentication_plugin: defaultPlugin = USUAL_PLUGIN, authentication_policy: policy = '' } = variables;
  const policyRemoval = policy
    .split(/[,:\s]/)
    .map((plugin) => pluginRemoval(plugin, server))
    .find(Boolean);
  const ofAccounts = accounts.flatMap((account): Finding[] => {
    const removal = [account.plugin, ...account.factors].map((plugin) => pluginRemoval(plugin, server)).find(Boolean);
    if (!removal) return [];
    const method = account.looksLikeRole ? 'none' : 'random';
    const intent = {
      kind: 'account.password',
      account: nameOnly(account),
      authentication: { method, plugin: USUAL_PLUGIN },
    } as const;
    const effect = account.looksLikeRole
      ? 'The role’s privileges could then not be changed.'
      : 'It could then not sign in. “Switch plugin” sets a new password, which its clients need at once. The worklist can keep the present one, if you know it.';
    const fix = { label: 'Switch plugin', intent, stamp: credentialStamp(account), ...PLUGIN_WORKLIST };
    return [
      makeFinding(
        'blocks-upgrade',
        nameOnly(account),
        `${removal}. ${effect}`,
        pluginRemoval(account.plugin, server) ? fix : undefined,
        [account.plugin, ...account.factors],
      ),
    ];
  });
  return [
    ...(defaultPlugin === USUAL_PLUGIN
      ? []
      : [
          ofSetting(
            'blocks-upgrade',
            'default_authentication_plugin',
            'MySQL 8.4 does not start with this variable set. Take it out of the option file, and use authentication_policy.',
          ),
        ]),
    ...(policyRemoval
      ? [
          ofSetting(
            'blocks-upgrade',
            'authentication_policy',
            `It names a plugin that will not be there: ${policyRemoval}.`,
          ),
        ]
      : []),
    ...ofAccounts,
  ];
}

/** Portcullis changes none of these settings: on many servers they belong to an option file or a cloud's console. */
export function serverFindings(context: Pick<Context, 'server' | 'variables'>, accounts: Account[]): Finding[] {
  const { passwordPolicy, requiresTls, defaults } = context.server;
  const usable = accounts.filter(canConnect);
  const withoutTls = usable.filter(({ settings }) => settings.tls.mode === 'NONE').length;
  const neverExpiring = usable.filter(
    ({ hasPassword, mapping, passwordExpiresAt }) => hasPassword && !mapping && !passwordExpiresAt,
  ).length;
  const findings = [
    !passwordPolicy &&
      ofSetting(
        'no-password-validation',
        'validate_password',
        "MySQL accepts any password, however weak. To change that, run INSTALL COMPONENT 'file://component_validate_password'.",
      ),
    !requiresTls &&
      ofSetting(
        'tls-optional',
        'require_secure_transport',
        `It is OFF, so ${count(withoutTls, 'account')} can connect unencrypted. Once every client uses TLS, run SET PERSIST require_secure_transport = ON.`,
      ),
    defaults.lifetime === 0 &&
      ofSetting(
        'no-password-expiry',
        'default_password_lifetime',
        `It is 0, so ${count(neverExpiring, 'password never expires', 'passwords never expire')}. If your policy asks for expiry, set it to a number of days. Applications then need rotating too.`,
      ),
  ];
  return [...findings.filter((finding) => !!finding), ...upgradeFindings(context, accounts)];
}
