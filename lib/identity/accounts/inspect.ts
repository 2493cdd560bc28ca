import { getTableColumns, sql, type Column, type SQL } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { accountKey, isStorable, type AccountName } from '@/lib/base/mysql/names/account';
import { barred, expiresAt, hasLoadedPlugin, isExpired, looksLikeRole, needsPassword } from './conditions';
import { splitMetadata } from './metadata';
import { MAPPING_PLUGINS, type Account, type Settings } from './settings';

/** The map is by account key. It is undefined if the operator may not read mysql.user. */
export type KnownAccounts = Map<string, Account> | undefined;

const MOST_NAMES_IN_SQL = 500;

/** Limits a read to these names, unless they are so many that reading the whole table is quicker. */
export function among(
  table: { user: Column; host: Column },
  names: readonly AccountName[] | undefined,
): SQL | undefined {
  if (!names || names.length > MOST_NAMES_IN_SQL) return undefined;
  const pairs = names.filter(isStorable).map(({ user, host }) => sql`(${host}, ${user})`);
  return pairs.length === 0 ? sql`FALSE` : sql`(${table.host}, ${table.user}) IN (${sql.join(pairs, sql`, `)})`;
}

// The hash never leaves the server, and nor does User_attributes, which holds the secondary password's hash.
const { hash, attributes, ...plainColumns } = getTableColumns(users);
const attribute = <T>(path: string): SQL<T | null> => sql`CAST(JSON_EXTRACT(${attributes}, ${path}) AS CHAR)`;
const flag = (condition: SQL): SQL<number | null> => sql`${condition}`;

const accountColumns = {
  ...plainColumns,
  hasPassword: flag(sql`LENGTH(${hash}) > 0`),
  needsPassword: flag(needsPassword),
  mapping: sql<string | null>`IF(${users.plugin} IN ${MAPPING_PLUGINS}, ${hash}, NULL)`,
  hasLoadedPlugin: flag(hasLoadedPlugin),
  barred,
  hasSecondPassword: flag(sql`JSON_CONTAINS_PATH(${attributes}, 'one', '$.additional_password')`),
  metadata: attribute<string>('$.metadata'),
  factors: attribute<string>('$.multi_factor_authentication[*].plugin'),
  failedLoginAttempts: attribute<string>('$.Password_locking.failed_login_attempts'),
  lockDays: attribute<string>('$.Password_locking.password_lock_time_days'),
  expiresAt: sql<string | null>`${expiresAt}`,
  expired: flag(isExpired),
  looksLikeRole: flag(looksLikeRole),
  holdsSystemUser: flag(
    sql`EXISTS (SELECT 1 FROM mysql.global_grants AS held
      WHERE held.USER = mysql.user.User AND held.HOST = mysql.user.Host AND held.PRIV = 'SYSTEM_USER')`,
  ),
};

const TLS_MODES = { '': 'NONE', ANY: 'SSL', X509: 'X509', SPECIFIED: 'SPECIFIED' } as const;

function currentPasswordRule(isRequired: boolean | null): Settings['requireCurrent'] {
  if (isRequired === null) return 'DEFAULT';
  return isRequired ? 'REQUIRED' : 'OPTIONAL';
}

/** Reads every account, or at least the named ones that exist. */
export async function readAccounts(db: Database, names?: readonly AccountName[]): Promise<Map<string, Account>> {
  const rows = await db.orm.select(accountColumns).from(users).where(among(users, names));
  const accounts = rows.map((row): Account => ({
    user: row.user,
    host: row.host,
    plugin: row.plugin,
    hasPassword: !!row.hasPassword,
    needsPassword: !!row.needsPassword,
    mapping: row.mapping || undefined,
    hasLoadedPlugin: !!row.hasLoadedPlugin,
    barred: row.barred ?? undefined,
    hasSecondPassword: !!row.hasSecondPassword,
    factors: JSON.parse(row.factors ?? '[]') as string[],
    passwordChangedAt: row.passwordChangedAt,
    passwordExpiresAt: row.expiresAt,
    expired: !!row.expired,
    looksLikeRole: !!row.looksLikeRole,
    holdsSystemUser: !!row.holdsSystemUser,
    settings: {
      tls: { mode: TLS_MODES[row.sslType], issuer: row.issuer, subject: row.subject, cipher: row.cipher },
      maxQueriesPerHour: row.maxQueriesPerHour,
      maxUpdatesPerHour: row.maxUpdatesPerHour,
      maxConnectionsPerHour: row.maxConnectionsPerHour,
      maxUserConnections: row.maxUserConnections,
      passwordExpired: row.passwordExpired,
      passwordLifetime: row.passwordLifetime === 0 ? 'NEVER' : (row.passwordLifetime ?? 'DEFAULT'),
      passwordHistory: row.passwordHistory ?? 'DEFAULT',
      passwordReuseDays: row.passwordReuseDays ?? 'DEFAULT',
      requireCurrent: currentPasswordRule(row.requireCurrent),
      failedLoginAttempts: Number(row.failedLoginAttempts),
      lockDays: row.lockDays === '-1' ? 'UNBOUNDED' : Number(row.lockDays),
      locked: row.locked,
      ...splitMetadata(row.metadata),
    },
  }));
  return new Map(accounts.map((account) => [accountKey(account), account]));
}

export function inspectAccounts(db: Database, names: readonly AccountName[]): Promise<KnownAccounts> {
  return unlessDenied(readAccounts(db, names));
}
