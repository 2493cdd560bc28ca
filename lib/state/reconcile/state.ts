import {
  DEFAULT_SETTINGS,
  describeSetting,
  PASSWORD_PLUGINS,
  sameSetting,
  SETTING_KEYS,
  SETTING_LABELS,
  USUAL_PLUGIN,
  type Settings,
} from '@/lib/identity/accounts/settings';
import type { Profile } from '@/lib/firewall/profiles/profile';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { permanentGrants, permanentRoles, type GrantedAccess } from '@/lib/identity/temporary/access';

/** A state is a whole account or role: export writes it, import reaches it and undo returns to it. */
export interface AccountState extends AccountName {
  plugin: string;
  /** With `lost`, the account had a password, and was restored without it. */
  password: 'set' | 'none' | 'lost';
  /** The hash is in hexadecimal. It is read only on request, and never stored. */
  hash?: string;
  /** This is the hash of the secondary password. Only undo uses it, to bring a dropped account back. */
  secondHash?: string;
  /** MySQL also sets this when it creates the account, so it tells an account from a later one of the same name. */
  passwordSetAt?: string | null;
  /** Some plugins keep an outside user, group or service in place of a hash. */
  mapping?: string;
  factors: string[];
  settings: Settings;
  grants: Grant[];
  roles: (AccountName & { admin: boolean })[];
  defaultRoles: AccountName[];
}

/** A file can give an account its first password, which MySQL then hashes. It is never read back or stored. */
export interface WantedAccount extends AccountState {
  newPassword?: string;
}

export type CredentialState = Pick<AccountState, 'plugin' | 'password' | 'hash' | 'secondHash' | 'mapping'>;

export function credentialIn({ plugin, password, hash, secondHash, mapping }: AccountState): CredentialState {
  return { plugin, password, hash, secondHash, mapping };
}

/** Returns the account without these grants and roles. */
export function withoutAccess<Account extends AccountState>(
  state: Account,
  access?: readonly GrantedAccess[],
): Account {
  if (!access?.length) return state;
  return {
    ...state,
    grants: permanentGrants(state.grants, access),
    roles: permanentRoles(state.roles, access),
    defaultRoles: permanentRoles(state.defaultRoles, access),
  };
}

export interface ProfileState extends Profile {
  rules: string[];
}

export interface State {
  accounts: AccountState[];
  profiles: ProfileState[];
}

export function isRoleState({ settings, password }: AccountState): boolean {
  return settings.locked && settings.passwordExpired && password === 'none';
}

/** CREATE ROLE takes the server's default plugin, which means nothing for a role. */
export function withRolePlugin(state: AccountState): AccountState {
  return isRoleState(state) && PASSWORD_PLUGINS.includes(state.plugin) ? { ...state, plugin: USUAL_PLUGIN } : state;
}

const isPlainRole = (account: AccountState): boolean => isRoleState(account) && account.plugin === USUAL_PLUGIN;
const NOT_SHOWN = (): string[] => [];

function passwordLines(account: AccountState): string[] {
  if (isPlainRole(account) || account.mapping) return [];
  return [`Password: ${account.password === 'lost' ? 'needs a new one' : account.password}`];
}

function settingLines(account: AccountState): string[] {
  const usual = { ...DEFAULT_SETTINGS, locked: isPlainRole(account), passwordExpired: isPlainRole(account) };
  const set = SETTING_KEYS.filter((key) => !sameSetting(account.settings[key], usual[key]));
  return set.map((key) => `${SETTING_LABELS[key]}: ${describeSetting(key, account.settings[key])}`);
}

/** Undo sees that a fact has changed by its lines. A fact that is added to the state does not compile until it has some. */
const FACT_LINES: Record<keyof AccountState, (account: AccountState) => string[]> = {
  user: NOT_SHOWN,
  host: NOT_SHOWN,
  hash: NOT_SHOWN,
  secondHash: NOT_SHOWN,
  passwordSetAt: NOT_SHOWN,
  factors: NOT_SHOWN,
  plugin: (account) => [isPlainRole(account) ? 'A role' : `Plugin: ${account.plugin}`],
  mapping: ({ mapping }) => (mapping ? [`Signs in as: ${mapping}`] : []),
  password: passwordLines,
  settings: settingLines,
  grants: ({ grants }) => grants.map(grantLabel),
  roles: ({ roles }) => roles.map((role) => `Role ${accountLabel(role)}${role.admin ? ', with admin option' : ''}`),
  defaultRoles: ({ defaultRoles }) => defaultRoles.map((role) => `Active at sign-in: ${accountLabel(role)}`),
};

/** Each fact gets one line, so that two states can be set side by side. */
export function accountLines(account: AccountState | undefined): string[] {
  return account ? Object.values(FACT_LINES).flatMap((linesOf) => linesOf(account)) : [];
}

export function profileLines(profile: ProfileState | undefined): string[] {
  if (!profile) return [];
  return [
    `Mode: ${profile.mode}`,
    `Matching: ${profile.matching}`,
    ...(profile.trainer ? [`Training account: ${profile.trainer}`] : []),
    ...profile.members.map((member) => `Member ${member}`),
    ...profile.rules,
  ];
}
