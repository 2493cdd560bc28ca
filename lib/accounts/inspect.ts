import { type Column, getTableColumns, type SQL, sql } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { accountKey, type AccountName, isStorable } from '@/lib/names/account';
import { splitMetadata } from './metadata';
import { type Account, PASSWORD_PLUGINS } from './settings';
import { UNUSABLE_HASHES } from './unusable-hash';

/** Accounts by key. Undefined when the operator may not read mysql.user. */
export type KnownAccounts = Map<string, Account> | undefined;

const MOST_NAMES_IN_SQL = 500;

/** Limits a read to these names. For very many, reading the whole table is quicker. */
export function among(
  table: { user: Column; host: Column },
  names: readonly AccountName[] | undefined,
): SQL | undefined {
  if (!names || names.length > MOST_NAMES_IN_SQL) return undefined;
  const pairs = names.filter(isStorable).map(({ user, host }) => sql`(${host}, ${user})`);
  return pairs.length === 0 ? sql`FALSE` : sql`(${table.host}, ${table.user}) IN (${sql.join(pairs, sql`, `)})`;
}

export const hasNoHash = sql`(COALESCE(LENGTH(${users.hash}), 0) = 0)`;
export const usesPassword = sql`(${users.plugin} IN ${PASSWORD_PLUGINS})`;
/** An enum compares far quicker by its position than as text, and this runs on every row. */
export const isLocked = sql`(${users.locked} + 0 = 2)`;
export const looksLikeRole = sql`(${isLocked} AND ${users.passwordExpired} = 'Y' AND ${hasNoHash})`;

const lifetimeDays = sql`NULLIF(COALESCE(${users.passwordLifetime}, @@GLOBAL.default_password_lifetime), 0)`;
const expiresAt = sql`IF(${usesPassword}, ${users.passwordChangedAt} + INTERVAL ${lifetimeDays} DAY, NULL)`;
/** Expiry by age leaves the flag at N. */
export const isExpired = sql`(${users.passwordExpired} = 'Y' OR COALESCE(${expiresAt} < NOW(), FALSE))`;

// Neither the hash nor User_attributes, which holds the second password's, leaves the server.
const { hash, attributes, ...plainColumns } = getTableColumns(users);
const attribute = <T>(path: string): SQL<T | null> => sql`CAST(JSON_EXTRACT(${attributes}, ${path}) AS CHAR)`;
const flag = (condition: SQL): SQL<number | null> => sql`${condition}`;

const accountColumns = {
  ...plainColumns,
  hasPassword: flag(sql`LENGTH(${hash}) > 0`),
  needsPassword: flag(sql`${hash} IN ${Object.values(UNUSABLE_HASHES)}`),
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

/** Every account, or at least the named ones that exist. */
export async function readAccounts(db: Database, names?: readonly AccountName[]): Promise<Map<string, Account>> {
  const rows = await db.selectMany(db.orm.select(accountColumns).from(users).where(among(users, names)));
  const accounts = rows.map((row): Account => ({
    user: row.user,
    host: row.host,
    plugin: row.plugin,
    hasPassword: !!row.hasPassword,
    needsPassword: !!row.needsPassword,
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
      requireCurrent: row.requireCurrent === null ? 'DEFAULT' : row.requireCurrent ? 'REQUIRED' : 'OPTIONAL',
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
