import { breaksPolicy } from '@/lib/accounts/password-policy';
import { PASSWORD_PLUGINS, USUAL_PLUGIN } from '@/lib/accounts/settings';
import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/mysql/names/account';
import { providerOf } from '@/lib/mysql/names/providers';
import { lacking } from '@/lib/mysql/server/abilities';
import type { Situation } from '@/lib/mysql/server/facts';
import { holds } from '@/lib/mysql/server/operator';
import { roleAdminProblems } from '@/lib/roles/plan-assign';
import { lacksCredential } from './account-steps';
import { fitGrants, type Fitted } from './adapt-grants';
import type { Current } from './inspect-current';
import { isRoleState, withRolePlugin, type AccountState } from './state';

export function acceptsPlugin({ server, operator }: Situation, plugin: string): boolean {
  const isAllowed = (server.requiredPlugin ?? plugin) === plugin || holds(operator, 'AUTHENTICATION_POLICY_ADMIN');
  return isAllowed && server.plugins.includes(plugin);
}

/** Why the rest of the file rules out that this member holds this role, if it does. */
export type RoleObjection = (member: AccountName, role: AccountName) => string | undefined;

const unchanged = (value: AccountState): Fitted<AccountState> => ({ value, translated: [], leftOut: [] });

function fitCredential(from: AccountState | undefined, to: AccountState, situation: Situation): Fitted<AccountState> {
  const { requiredPlugin = USUAL_PLUGIN, passwordPolicy } = situation.server;
  const fitted = unchanged(to);
  if (!PASSWORD_PLUGINS.includes(to.plugin) || isRoleState(to)) return fitted;
  if (from?.plugin !== to.plugin && !acceptsPlugin(situation, to.plugin) && PASSWORD_PLUGINS.includes(requiredPlugin)) {
    fitted.value = { ...to, plugin: requiredPlugin, hash: undefined };
    fitted.translated.push(
      `${to.plugin} cannot be used here, and becomes ${requiredPlugin}${to.hash ? ', which cannot take its hash' : ''}`,
    );
  }
  if (to.password === 'none' && from?.password !== 'none' && passwordPolicy && breaksPolicy('', passwordPolicy)) {
    fitted.value = { ...fitted.value, password: 'set' };
    fitted.translated.push('this server’s policy refuses an empty password');
  }
  return fitted;
}

/** A file must not shut out whoever imports it. */
function fitOwnAccount(
  from: AccountState | undefined,
  to: AccountState,
  { operator }: Situation,
): Fitted<AccountState> {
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

function fitRoles(
  from: AccountState | undefined,
  to: AccountState,
  situation: Situation,
  current: Current,
  whyNotRole: RoleObjection,
): Fitted<AccountState> {
  const { operator, server } = situation;
  const isAmong = (names: AccountName[] | undefined, role: AccountName): boolean =>
    !!names?.some((name) => sameAccount(name, role));
  const whyBeyondOperator = (role: AccountName): string | undefined => {
    if (roleAdminProblems(situation, [role]).length > 0) return 'That needs ROLE_ADMIN.';
    const isSystem = current.accounts.get(accountKey(role))?.holdsSystemUser;
    return isSystem && !holds(operator, 'SYSTEM_USER') ? 'That needs SYSTEM_USER.' : undefined;
  };
  const whyNot = (role: AccountName): string | undefined => {
    const isAbsent = !current.accounts.has(accountKey(role));
    if (isAbsent && providerOf(role)) return `It belongs to ${providerOf(role)}, and is not on this server.`;
    return to.user === ''
      ? 'An anonymous account cannot hold roles.'
      : (whyNotRole(to, role) ?? whyBeyondOperator(role));
  };

  const leftOut: string[] = [];
  const roles: AccountState['roles'] = [];
  for (const role of to.roles) {
    const held = from?.roles.find((other) => sameAccount(other, role));
    const reason = held?.admin === role.admin ? undefined : whyNot(role);
    if (reason) leftOut.push(`The role ${accountLabel(role)}. ${reason}`);
    if (!reason || held) roles.push(reason ? held! : role);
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
  const refusal = defaultRoles.some((role) => !isAmong(earlier, role)) && lacking(situation, 'alterAccounts');
  if (refusal) leftOut.push(`Its default roles. ${refusal}`);
  return {
    value: { ...to, roles, defaultRoles: refusal ? earlier.filter((role) => isAmong(roles, role)) : defaultRoles },
    translated: [],
    leftOut,
  };
}

/** An account from elsewhere, as this server can hold it and this operator can make it. */
export function fitAccount(
  from: AccountState | undefined,
  given: AccountState,
  situation: Situation,
  current: Current,
  whyNotRole: RoleObjection,
): Fitted<AccountState> {
  const credential = fitCredential(from, withRolePlugin(given), situation);
  const own = fitOwnAccount(from, credential.value, situation);
  const roles = fitRoles(from, own.value, situation, current, whyNotRole);
  const grants = fitGrants(from?.grants ?? [], given.grants, situation, current);
  const parts = [credential, own, roles, grants];
  return {
    value: { ...roles.value, grants: grants.value },
    translated: parts.flatMap(({ translated }) => translated),
    differences: own.differences,
    leftOut: parts.flatMap(({ leftOut }) => leftOut),
  };
}
