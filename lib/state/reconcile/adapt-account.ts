import { breaksPolicy } from '@/lib/identity/accounts/password-policy';
import { ANONYMOUS_HAS_NO_ROLES } from '@/lib/identity/accounts/plan-create';
import { PASSWORD_PLUGINS, USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { providerOf } from '@/lib/base/mysql/names/providers';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds } from '@/lib/base/mysql/server/operator';
import { roleAdminProblems } from '@/lib/identity/roles/plan-assign';
import { lacksCredential } from './account-steps';
import { adaptGrants, type Adapted } from './adapt-grants';
import type { CurrentState } from './inspect-current';
import { isOwnRole } from './own-roles';
import { isRoleState, withRolePlugin, type AccountState } from './state';

export function acceptsPlugin({ server, operator }: PlanContext, plugin: string): boolean {
  const isAllowed = (server.requiredPlugin ?? plugin) === plugin || holds(operator, 'AUTHENTICATION_POLICY_ADMIN');
  return isAllowed && server.plugins.includes(plugin);
}

export type RoleRefusalCheck = (member: AccountName, role: AccountName) => string | undefined;

const unchanged = (value: AccountState): Adapted<AccountState> => ({ value, translated: [], leftOut: [] });

function adaptCredential(
  from: AccountState | undefined,
  to: AccountState,
  context: PlanContext,
): Adapted<AccountState> {
  const { requiredPlugin = USUAL_PLUGIN, passwordPolicy, disabledPlugins } = context.server;
  const adapted = unchanged(to);
  if (!PASSWORD_PLUGINS.includes(to.plugin) || isRoleState(to)) return adapted;
  if (from?.plugin !== to.plugin && !acceptsPlugin(context, to.plugin) && PASSWORD_PLUGINS.includes(requiredPlugin)) {
    adapted.value = { ...to, plugin: requiredPlugin, hash: undefined };
    const loss = to.hash ? ', which cannot take its hash' : '';
    const remedy = disabledPlugins.includes(to.plugin)
      ? `. To carry it as it is, start this server with ${to.plugin}=ON, and import again`
      : '';
    adapted.translated.push(`${to.plugin} cannot be used here, and becomes ${requiredPlugin}${loss}${remedy}`);
  }
  if (to.password === 'none' && from?.password !== 'none' && passwordPolicy && breaksPolicy('', passwordPolicy)) {
    adapted.value = { ...adapted.value, password: 'set' };
    adapted.translated.push('this server’s policy refuses an empty password');
  }
  return adapted;
}

/** A file must not shut out whoever imports it. */
function adaptOwnAccount(
  from: AccountState | undefined,
  to: AccountState,
  { operator }: PlanContext,
): Adapted<AccountState> {
  if (!from || !sameAccount(to, operator.name)) return unchanged(to);
  const { plugin, password, hash, mapping, factors } = from;
  const value = lacksCredential(from, to) ? { ...to, plugin, password, hash, mapping, factors } : to;
  const { locked, passwordExpired } = to.settings;
  return {
    value: { ...value, settings: { ...to.settings, locked: false, passwordExpired: false } },
    translated: [],
    differences:
      value === to
        ? []
        : ['You are signed in with it, so it is not locked for want of the file’s password, and signs in as before.'],
    leftOut: locked || passwordExpired ? ['Locking or expiring it, since you are signed in with it.'] : [],
  };
}

function adaptRoles(
  from: AccountState | undefined,
  to: AccountState,
  context: PlanContext,
  current: CurrentState,
  whyNotRole: RoleRefusalCheck,
): Adapted<AccountState> {
  const { operator, server } = context;
  const isAmong = (names: AccountName[] | undefined, role: AccountName): boolean =>
    !!names?.some((name) => sameAccount(name, role));
  const whyBeyondOperator = (role: AccountName): string | undefined => {
    if (roleAdminProblems(context, [role]).length > 0) return 'That needs ROLE_ADMIN.';
    const isSystem = current.accounts.get(accountKey(role))?.holdsSystemUser;
    return isSystem && !holds(operator, 'SYSTEM_USER') ? 'That needs SYSTEM_USER.' : undefined;
  };
  const whyNot = (role: AccountName): string | undefined => {
    // A revert brings a dropped role back itself, whoever it belongs to.
    const isAbsent = !current.accounts.has(accountKey(role)) && !context.mayChangeSystemAccounts;
    if (isAbsent && providerOf(role)) return `It belongs to ${providerOf(role)}, and is not on this server.`;
    if (isAbsent && isOwnRole(role)) return 'It comes with a part of Portcullis that is not installed on this server.';
    return to.user === '' ? ANONYMOUS_HAS_NO_ROLES : (whyNotRole(to, role) ?? whyBeyondOperator(role));
  };

  const leftOut: string[] = [];
  const roles: AccountState['roles'] = [];
  for (const role of to.roles) {
    const held = from?.roles.find((other) => sameAccount(other, role));
    const reason = held?.admin === role.admin ? undefined : whyNot(role);
    if (reason) leftOut.push(`The role ${accountLabel(role)}. ${reason}`);
    if (!reason) roles.push(role);
    else if (held) roles.push(held);
  }
  for (const role of from?.roles.filter((held) => !isAmong(to.roles, held)) ?? []) {
    const reason = isAmong(server.mandatoryRoles, role) ? 'It is mandatory.' : whyBeyondOperator(role);
    if (!reason) continue;
    leftOut.push(`Taking away the role ${accountLabel(role)}. ${reason}`);
    roles.push(role);
  }

  const usable = [...roles, ...server.mandatoryRoles, ...(from?.defaultRoles ?? [])];
  const ungranted = to.defaultRoles.filter((role) => !isAmong(usable, role) && !isAmong(to.roles, role));
  leftOut.push(...ungranted.map((role) => `Its default role ${accountLabel(role)} is not among its roles.`));
  const defaultRoles = to.defaultRoles.filter((role) => isAmong(usable, role));
  const earlier = from?.defaultRoles ?? [];
  const refusal = defaultRoles.some((role) => !isAmong(earlier, role)) && lacking(context, 'alterAccounts');
  if (refusal) leftOut.push(`Its default roles. ${refusal}`);
  return {
    value: { ...to, roles, defaultRoles: refusal ? earlier.filter((role) => isAmong(roles, role)) : defaultRoles },
    translated: [],
    leftOut,
  };
}

/** Adapts an account from another server to what this server can hold and this operator can create. */
export function adaptAccount(
  from: AccountState | undefined,
  given: AccountState,
  context: PlanContext,
  current: CurrentState,
  whyNotRole: RoleRefusalCheck,
): Adapted<AccountState> {
  const credential = adaptCredential(from, withRolePlugin(given), context);
  const own = adaptOwnAccount(from, credential.value, context);
  const roles = adaptRoles(from, own.value, context, current, whyNotRole);
  const grants = adaptGrants(from?.grants ?? [], given.grants, context, current);
  const parts = [credential, own, roles, grants];
  return {
    value: { ...roles.value, grants: grants.value },
    translated: parts.flatMap(({ translated }) => translated),
    differences: own.differences,
    leftOut: parts.flatMap(({ leftOut }) => leftOut),
  };
}
