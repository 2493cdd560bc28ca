import {
  hex,
  identifier,
  integer,
  join,
  keyword,
  literal,
  nothing,
  secret,
  sql,
  type Sql,
} from '@/lib/base/mysql/sql/sql';
import { metadataChange } from './metadata';
import type { Authentication } from './model';
import { sameSetting, type SettingKey, type Settings, type TlsRule } from './settings';

export function identifiedClause({ method, plugin, password, hash, hex: isHex }: Authentication): Sql {
  const identified = plugin ? sql`IDENTIFIED WITH ${identifier(plugin)}` : sql`IDENTIFIED`;
  switch (method) {
    case 'password':
      return sql`${identified} BY ${secret(literal(password))}`;
    case 'random':
      return sql`${identified} BY RANDOM PASSWORD`;
    case 'hash':
      return sql`${identified} AS ${secret(isHex ? hex(hash.trim().replace(/^0x/i, '')) : literal(hash))}`;
    case 'none':
      return plugin ? identified : nothing;
  }
}

/** REQUIRE replaces the whole rule, so it is always sent whole. */
function requireClause({ mode, issuer, subject, cipher }: TlsRule): Sql {
  if (mode !== 'SPECIFIED') return sql`REQUIRE ${keyword(mode)}`;
  const parts = Object.entries({ ISSUER: issuer, SUBJECT: subject, CIPHER: cipher }).filter(([, value]) => value);
  return sql`REQUIRE ${join(
    parts.map(([part, value]) => sql`${keyword(part)} ${literal(value)}`),
    ' AND ',
  )}`;
}

const LIMITS = {
  maxQueriesPerHour: 'MAX_QUERIES_PER_HOUR',
  maxUpdatesPerHour: 'MAX_UPDATES_PER_HOUR',
  maxConnectionsPerHour: 'MAX_CONNECTIONS_PER_HOUR',
  maxUserConnections: 'MAX_USER_CONNECTIONS',
} as const;

const amount = (value: string | number): Sql => (typeof value === 'number' ? integer(value) : keyword(value));
const days = (value: string | number): Sql => (typeof value === 'number' ? sql`${integer(value)} DAY` : keyword(value));

export function lifetimeClause(lifetime: Settings['passwordLifetime']): Sql {
  return typeof lifetime === 'number'
    ? sql`PASSWORD EXPIRE INTERVAL ${days(lifetime)}`
    : sql`PASSWORD EXPIRE ${days(lifetime)}`;
}

/** In one statement the last PASSWORD EXPIRE wins, so expiring now and setting a lifetime take two. */
export function lifetimeNeedsOwnStatement(from: Settings, to: Settings): boolean {
  return to.passwordExpired && !from.passwordExpired && to.passwordLifetime !== from.passwordLifetime;
}

/** Returns the clauses that turn one set of settings into the other, in the order that the grammar demands. */
export function settingClauses(from: Settings, to: Settings): Sql[] {
  const changed = (key: SettingKey): boolean => !sameSetting(from[key], to[key]);
  const limits = (Object.keys(LIMITS) as (keyof typeof LIMITS)[])
    .filter(changed)
    .map((key) => sql`${keyword(LIMITS[key])} ${integer(to[key])}`);
  const metadata = metadataChange(from, to);
  const current = to.requireCurrent === 'REQUIRED' ? nothing : keyword(to.requireCurrent);
  return [
    changed('tls') && requireClause(to.tls),
    limits.length > 0 && sql`WITH ${join(limits, '\n  ')}`,
    changed('passwordExpired') && to.passwordExpired && sql`PASSWORD EXPIRE`,
    changed('passwordLifetime') && !lifetimeNeedsOwnStatement(from, to) && lifetimeClause(to.passwordLifetime),
    changed('passwordHistory') && sql`PASSWORD HISTORY ${amount(to.passwordHistory)}`,
    changed('passwordReuseDays') && sql`PASSWORD REUSE INTERVAL ${days(to.passwordReuseDays)}`,
    changed('requireCurrent') && join([sql`PASSWORD REQUIRE CURRENT`, current], ' '),
    changed('failedLoginAttempts') && sql`FAILED_LOGIN_ATTEMPTS ${integer(to.failedLoginAttempts)}`,
    changed('lockDays') && sql`PASSWORD_LOCK_TIME ${amount(to.lockDays)}`,
    changed('locked') && (to.locked ? sql`ACCOUNT LOCK` : sql`ACCOUNT UNLOCK`),
    metadata &&
      ('comment' in metadata
        ? sql`COMMENT ${literal(metadata.comment)}`
        : sql`ATTRIBUTE ${literal(metadata.attribute)}`),
  ].filter((clause) => !!clause);
}
