import { sql, type SQL } from 'drizzle-orm';
import { users } from '@/db/schema/mysql';
import { PROVIDER_ACCOUNTS } from '@/lib/base/mysql/names/providers';
import { escapePattern } from '@/lib/base/util/like';
import type { Barred } from './barred';
import { END_MARKER } from './metadata';
import { HOST_NAME_PATTERN } from './name-rules';
import { PASSWORD_PLUGINS } from './settings';
import { UNUSABLE_HASHES } from './unusable-hash';
import { SWEEPER } from '@/lib/base/mysql/names/account';

// These conditions on a row of mysql.user are SQL, so that lists can filter and page by them.

export const hasNoHash = sql`(COALESCE(LENGTH(${users.hash}), 0) = 0)`;
export const usesPassword = sql`(${users.plugin} IN ${PASSWORD_PLUGINS})`;
/** An enum compares far quicker by its position than as text, and this runs on every row. */
const isLocked = sql`(${users.locked} + 0 = 2)`;
export const looksLikeRole = sql`(${isLocked} AND ${users.passwordExpired} = 'Y' AND ${hasNoHash})`;

const lifetimeDays = sql`NULLIF(COALESCE(${users.passwordLifetime}, @@GLOBAL.default_password_lifetime), 0)`;
export const expiresAt = sql`IF(${usesPassword}, ${users.passwordChangedAt} + INTERVAL ${lifetimeDays} DAY, NULL)`;
/** A password that expires by age leaves password_expired at N. */
export const isExpired = sql`(${users.passwordExpired} = 'Y' OR COALESCE(${expiresAt} < NOW(), FALSE))`;

export const needsPassword = sql`(${users.hash} IN ${Object.values(UNUSABLE_HASHES)})`;

export const hasEndTime = sql`(LOCATE(${`"${END_MARKER}`}, ${users.attributes}) > 0)`;

export const hasLoadedPlugin = sql`(${users.plugin} = 'caching_sha2_password' OR LOWER(${users.plugin}) IN (
  SELECT LOWER(PLUGIN_NAME) FROM information_schema.PLUGINS WHERE PLUGIN_TYPE = 'AUTHENTICATION' AND PLUGIN_STATUS = 'ACTIVE'))`;

/** MySQL skips these rows when it loads the grant tables. It checks a hash only if the plugin is there. */
export const isIgnored = sql`(CASE ${users.plugin}
  WHEN 'caching_sha2_password' THEN NOT ${hasNoHash} AND (LENGTH(${users.hash}) < 70 OR ASCII(${users.hash}) <> ASCII('$'))
  WHEN 'sha256_password' THEN NOT ${hasNoHash} AND ASCII(${users.hash}) <> ASCII('$')
  WHEN 'mysql_native_password' THEN NOT ${hasNoHash} AND (LENGTH(${users.hash}) <> 41 OR ASCII(${users.hash}) <> ASCII('*')) AND ${hasLoadedPlugin}
  ELSE ${users.plugin} = '' END)`;

const hasUnresolvedHost = sql`(@@GLOBAL.skip_name_resolve AND 'localhost' NOT LIKE ${users.host}
  AND CONVERT(${users.host} USING utf8mb4) REGEXP ${HOST_NAME_PATTERN})`;

const maskText = sql`SUBSTRING_INDEX(${users.host}, '/', -1)`;
const mask = sql`IF(IS_IPV4(${maskText}), INET_ATON(${maskText}), ~0 << (32 - LEAST(CAST(${maskText} AS UNSIGNED), 32)))`;
const hasBitsOutsideMask = sql`(${users.host} LIKE '%.%/%' AND INET_ATON(SUBSTRING_INDEX(${users.host}, '/', 1)) & ~${mask} <> 0)`;

const BARRED_WHEN: Record<Exclude<Barred, 'no-account'>, SQL> = {
  ignored: isIgnored,
  role: looksLikeRole,
  plugin: sql`NOT ${hasLoadedPlugin}`,
  locked: isLocked,
  'no-login': sql`${users.plugin} = 'mysql_no_login'`,
  'host-name': hasUnresolvedHost,
  'host-mask': hasBitsOutsideMask,
  'needs-password': needsPassword,
  expired: isExpired,
};

/** This is the one definition of "cannot sign in". It gives the reason, or NULL for an account that can. */
export const barred: SQL<Barred | null> = sql`(CASE ${sql.join(
  Object.entries(BARRED_WHEN).map(([reason, condition]) => sql`WHEN ${condition} THEN ${reason}`),
  sql` `,
)} END)`;

const providersOwn = PROVIDER_ACCOUNTS.map(
  ({ start, rest }) =>
    sql`(${users.user} LIKE ${`${escapePattern(start)}%`} AND REGEXP_LIKE(${users.user}, ${`^${start}${rest}$`}, 'c'))`,
);
const isSweeper = sql`(${users.user} = ${SWEEPER.user} AND ${users.host} = ${SWEEPER.host})`;
export const isSystem = sql`(${users.user} LIKE 'mysql.%' OR ${isSweeper} OR ${sql.join(providersOwn, sql` OR `)})`;
