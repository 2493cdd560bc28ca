import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Settings, TlsRule } from '@/lib/base/mysql/server/account-settings';
import { count } from '@/lib/base/util/words';
import type { Barred } from './barred';

export type { Settings, TlsRule };
export type SettingKey = keyof Settings;

export interface Account extends AccountName {
  plugin: string;
  hasPassword: boolean;
  /** The account was restored or imported without its password, so nobody can sign in. */
  needsPassword: boolean;
  /** This is the authentication string, for a plugin that keeps no secret there. */
  mapping?: string;
  hasLoadedPlugin: boolean;
  barred?: Barred;
  hasSecondPassword: boolean;
  /** These are the plugins of the second and third factor. */
  factors: string[];
  passwordChangedAt: string | null;
  passwordExpiresAt: string | null;
  /** The password has expired, by PASSWORD EXPIRE or by age. */
  expired: boolean;
  /** The account is locked, expired and without a password, as CREATE ROLE leaves it. */
  looksLikeRole: boolean;
  holdsSystemUser: boolean;
  settings: Settings;
}

export const DEFAULT_SETTINGS: Settings = {
  tls: { mode: 'NONE', issuer: '', subject: '', cipher: '' },
  maxQueriesPerHour: 0,
  maxUpdatesPerHour: 0,
  maxConnectionsPerHour: 0,
  maxUserConnections: 0,
  passwordExpired: false,
  passwordLifetime: 'DEFAULT',
  passwordHistory: 'DEFAULT',
  passwordReuseDays: 'DEFAULT',
  requireCurrent: 'DEFAULT',
  failedLoginAttempts: 0,
  lockDays: 0,
  locked: false,
  comment: '',
  attributes: '',
};

export const SETTING_KEYS = Object.keys(DEFAULT_SETTINGS) as SettingKey[];

/** Every supported server has this plugin. */
export const USUAL_PLUGIN = 'caching_sha2_password';

/** These plugins keep a password hash in mysql.user. */
export const PASSWORD_PLUGINS = ['caching_sha2_password', 'sha256_password', 'mysql_native_password'];

/** The authentication string of these plugins names an outside user, group or service, and is no secret. */
export const MAPPING_PLUGINS = [
  'auth_socket',
  'authentication_kerberos',
  'authentication_ldap_sasl',
  'authentication_ldap_simple',
  'authentication_oci',
  'authentication_openid_connect',
  'authentication_pam',
  'authentication_windows',
  'auth_pam',
  'auth_pam_compat',
  'AWSAuthenticationPlugin',
  'aad_auth',
];

export function lacksPassword({ plugin, hasPassword }: Pick<Account, 'plugin' | 'hasPassword'>): boolean {
  return !hasPassword && PASSWORD_PLUGINS.includes(plugin);
}

export const SETTING_LABELS: Record<SettingKey, string> = {
  tls: 'TLS requirement',
  maxQueriesPerHour: 'Queries per hour',
  maxUpdatesPerHour: 'Updates per hour',
  maxConnectionsPerHour: 'Connections per hour',
  maxUserConnections: 'Simultaneous connections',
  passwordExpired: 'Expired now',
  passwordLifetime: 'Expiry',
  passwordHistory: 'History',
  passwordReuseDays: 'Reuse interval',
  requireCurrent: 'Current password for a change',
  failedLoginAttempts: 'Failed sign-ins before a lock',
  lockDays: 'Lock time',
  locked: 'Locked',
  comment: 'Comment',
  attributes: 'Attributes',
};

function describeTls({ mode, ...parts }: TlsRule): string {
  if (mode !== 'SPECIFIED') return { NONE: 'none', SSL: 'encryption', X509: 'a client certificate' }[mode];
  const given = (['issuer', 'subject', 'cipher'] as const).filter((part) => parts[part]);
  return given.map((part) => `${part} ${parts[part]}`).join(', ');
}

export function describeSetting(key: SettingKey, value: Settings[SettingKey]): string {
  if (typeof value === 'object') return describeTls(value);
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (value === '') return 'none';
  if (key === 'comment' || key === 'attributes') return key === 'comment' ? `“${value}”` : String(value);
  if (value === 'UNBOUNDED') return 'until unlocked';
  if (Number.isNaN(value)) return 'not a number';
  if (typeof value === 'string') return value === 'DEFAULT' ? 'server default' : value.toLowerCase();
  if (value === 0) return key.startsWith('max') ? 'no limit' : 'off';
  return /Days|Lifetime/.test(key) ? count(value, 'day') : value.toLocaleString('en-US');
}

export function sameSetting(left: Settings[SettingKey], right: Settings[SettingKey]): boolean {
  return typeof left === 'object' && typeof right === 'object'
    ? (['mode', 'issuer', 'subject', 'cipher'] as const).every((part) => left[part] === right[part])
    : left === right;
}

export function pickSettings(settings: Settings, keys: readonly SettingKey[]): Partial<Settings> {
  return Object.fromEntries(keys.map((key) => [key, settings[key]]));
}

/** MySQL tracks failed sign-ins only when both values are set. */
export function lockoutWarning({ failedLoginAttempts, lockDays }: Settings): string | undefined {
  if (failedLoginAttempts > 0 && lockDays === 0)
    return 'Counting failed sign-ins locks nothing until a lock time is set too.';
  if (failedLoginAttempts === 0 && lockDays !== 0)
    return 'A lock time locks nothing until a number of failed sign-ins is set too.';
  return undefined;
}

const LISTED_FIELDS = [
  'user',
  'host',
  'plugin',
  'barred',
  'expired',
  'hasPassword',
  'needsPassword',
  'hasSecondPassword',
  'factors',
  'looksLikeRole',
  'passwordChangedAt',
] as const;

type ListedFields = Pick<Account, (typeof LISTED_FIELDS)[number]>;

export interface ListedAccount extends ListedFields {
  settings: Pick<Settings, 'locked' | 'comment'> & { tls: Pick<Settings['tls'], 'mode'> };
}

export function listedOnly(account: Account): ListedAccount {
  const { locked, comment, tls } = account.settings;
  const fields = Object.fromEntries(LISTED_FIELDS.map((field) => [field, account[field]])) as ListedFields;
  return { ...fields, settings: { locked, comment, tls: { mode: tls.mode } } };
}
