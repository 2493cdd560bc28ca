import { whyNeverGrantable } from '@/lib/identity/grants/system-schemas';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { scopeLabel, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { isDynamic } from '@/lib/base/mysql/privileges/levels';
import { hex, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';

export interface Precondition {
  test: Sql;
  /** The warning says this if the test fails. */
  lack: string;
}

/** Every supported version has these dynamic privileges. */
const ALWAYS_KNOWN =
  `APPLICATION_PASSWORD_ADMIN AUDIT_ADMIN BACKUP_ADMIN BINLOG_ADMIN BINLOG_ENCRYPTION_ADMIN CLONE_ADMIN
  CONNECTION_ADMIN ENCRYPTION_KEY_ADMIN GROUP_REPLICATION_ADMIN INNODB_REDO_LOG_ARCHIVE PERSIST_RO_VARIABLES_ADMIN
  REPLICATION_APPLIER REPLICATION_SLAVE_ADMIN RESOURCE_GROUP_ADMIN RESOURCE_GROUP_USER ROLE_ADMIN SERVICE_CONNECTION_ADMIN
  SESSION_VARIABLES_ADMIN SHOW_ROUTINE SYSTEM_USER SYSTEM_VARIABLES_ADMIN TABLE_ENCRYPTION_ADMIN XA_RECOVER_ADMIN`.split(
    /\s+/,
  );

const isListed = (table: Sql, where: Sql): Sql =>
  sql`EXISTS (SELECT 1 FROM information_schema.${table} WHERE ${where})`;
const ACTIVE = sql`PLUGIN_STATUS = 'ACTIVE'`;

export const NO_PASSWORD_POLICY: Precondition = {
  test: sql`VALIDATE_PASSWORD_STRENGTH('Any-text-1') = 0`,
  lack: 'the password policy refuses an empty password',
};

export const PARTIAL_REVOKES: Precondition = { test: sql`@@partial_revokes`, lack: 'partial_revokes is OFF' };

export function needPlugin(plugin: string): Precondition {
  return {
    test: isListed(sql`PLUGINS`, sql`PLUGIN_NAME = ${literal(plugin)} AND ${ACTIVE}`),
    lack: `the plugin ${plugin} is not loaded${plugin === 'mysql_native_password' ? ' (MySQL 8.4 loads it with mysql_native_password=ON)' : ''}`,
  };
}

export function needRole(role: AccountName): Precondition {
  const where = sql`USER = ${literal(role.user)} AND HOST = ${literal(role.host)}`;
  return { test: isListed(sql`USER_ATTRIBUTES`, where), lack: `there is no role ${accountLabel(role)}` };
}

export function needMandatoryRole(role: AccountName): Precondition {
  return {
    test: sql`LOCATE(${literal(role.user)}, @@mandatory_roles)`,
    lack: `${accountLabel(role)} is not a mandatory role`,
  };
}

/** The account may already be on the replaying server, in a state in which MySQL refuses to change it. */
export function needAlterable({ user, host }: AccountName): Precondition {
  const plugin = sql`(SELECT LOWER(plugin) FROM mysql.user WHERE User = ${literal(user)} AND Host = ${literal(host)})`;
  const isLoaded = isListed(sql`USER_PRIVILEGES`, sql`GRANTEE = ${literal(`'${user}'@'${host}'`)}`);
  return {
    test: sql`${isLoaded} AND ${isListed(sql`PLUGINS`, sql`LOWER(PLUGIN_NAME) = ${plugin} AND ${ACTIVE}`)}`,
    lack: 'MySQL ignores the account, or lacks its plugin',
  };
}

/** A name inside a comment is written in hexadecimal, so that its own characters cannot end the comment. */
const asHex = (name: string): Sql => sql`_utf8mb4 ${hex(Buffer.from(name).toString('hex'))}`;

function objectTest(scope: Scope): Sql | undefined {
  if (scope.level === 'routine' && scope.type === 'LIBRARY') {
    const where = sql`LIBRARY_SCHEMA = ${asHex(scope.database)} AND LIBRARY_NAME = ${asHex(scope.routine)}`;
    // Servers before 9.2 skip the comment, and have no libraries.
    return sql`(/*!90200 ${isListed(sql`LIBRARIES`, where)} OR */ FALSE)`;
  }
  if (scope.level === 'routine') {
    const where = sql`ROUTINE_SCHEMA = ${literal(scope.database)} AND ROUTINE_NAME = ${literal(scope.routine)}`;
    return isListed(sql`ROUTINES`, sql`${where} AND ROUTINE_TYPE = ${literal(scope.type)}`);
  }
  if (!('table' in scope)) return undefined;
  const table = sql`TABLE_SCHEMA = ${literal(scope.database)} AND TABLE_NAME = ${literal(scope.table)}`;
  if (scope.level === 'table') return isListed(sql`TABLES`, table);
  return isListed(sql`COLUMNS`, sql`${table} AND COLUMN_NAME = ${literal(scope.column)}`);
}

export function needOfGrant({ scope, privilege }: Grant): Precondition | undefined {
  if (isDynamic(privilege) && !ALWAYS_KNOWN.includes(privilege)) {
    const test = isListed(sql`USER_PRIVILEGES`, sql`PRIVILEGE_TYPE = ${literal(privilege)}`);
    return { test, lack: `nobody on this server has the privilege ${privilege}` };
  }
  if (whyNeverGrantable({ scope, privilege }))
    return { test: sql`FALSE`, lack: `MySQL takes no such grant on ${scopeLabel(scope)}` };
  const test = objectTest(scope);
  return test && { test, lack: `there is no ${scopeLabel(scope)}` };
}
