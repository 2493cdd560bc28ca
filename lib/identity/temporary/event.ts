import { DATABASE_COLUMNS } from '@/db/schema/privilege-columns';
import { END_MARKER } from '@/lib/identity/accounts/metadata';
import { privilegeList, scopeSql } from '@/lib/identity/grants/clauses';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { isOnObject, scopeKey, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import { COLUMN_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import type { PlanContext, ServerFacts } from '@/lib/base/mysql/server/facts';
import { holdsOnDatabase } from '@/lib/base/mysql/server/operator';
import {
  account,
  block,
  identifier,
  integer,
  join,
  keyword,
  literal,
  sql,
  statementLiteral,
  type Sql,
} from '@/lib/base/mysql/sql/sql';
import { groupBy, type NonEmpty } from '@/lib/base/util/lists';
import { EVENT_SCHEMA, eventName, utcTime, type GrantedAccess } from './access';
import { PROCESS_LIST } from '@/lib/identity/accounts/process-list';
import { MASK_DIRECTION } from '@/lib/identity/access/match';

// The event that ends temporary access. It finds the account by its attribute, and holds all else as fixed text.

/** Runs a statement that is made of these expressions. */
function run(...parts: Sql[]): Sql {
  return sql`SET @sql = CONCAT(${join(parts)}); PREPARE statement FROM @sql; EXECUTE statement`;
}

const when = (condition: Sql, statements: Sql[]): Sql => sql`IF ${condition} THEN\n${block(statements)}\nEND IF`;
const ACCOUNT = sql`@account`;
const OWN_ROWS = sql`User = @user AND Host = @host`;

function revoke(grants: NonEmpty<Grant>): Sql {
  return run(statementLiteral(sql`REVOKE ${privilegeList(grants)} ON ${scopeSql(grants[0].scope)} FROM `), ACCOUNT);
}

/** Sets @columns to those of the table on which the account holds the privilege then, or to NULL. */
function findColumns(table: { database: string; table: string }, privilege: string, among: Sql): Sql {
  const conditions = [
    OWN_ROWS,
    sql`Db = ${literal(table.database)} AND Table_name = ${literal(table.table)}`,
    sql`FIND_IN_SET(${literal(privilege)}, Column_priv)`,
    sql`Column_name IN (${among})`,
  ];
  return sql`SET @columns = (SELECT GROUP_CONCAT('\`', REPLACE(Column_name, '\`', '\`\`'), '\`') FROM mysql.columns_priv\n  WHERE ${join(conditions, ' AND ')})`;
}

function onColumns(verb: 'GRANT' | 'REVOKE', { scope, privilege }: Grant): Sql {
  const start = sql`${keyword(verb)} ${keyword(privilege)} (`;
  const end = sql`) ON ${scopeSql(scope)} ${verb === 'GRANT' ? sql`TO` : sql`FROM`} `;
  return when(sql`@columns IS NOT NULL`, [run(statementLiteral(start), sql`@columns`, statementLiteral(end), ACCOUNT)]);
}

/** For one privilege at one place, or on several columns of one table. */
function revokeCarefully(grants: NonEmpty<Grant>): Sql[] {
  const [grant] = grants;
  const { scope, privilege } = grant;
  if (scope.level === 'column') {
    const columns = grants.flatMap((each) => (each.scope.level === 'column' ? each.scope.column : []));
    return [findColumns(scope, privilege, join(columns.map(literal))), onColumns('REVOKE', grant)];
  }
  // Revoking it on the table takes the column grants along, so those whose column still exists are given back.
  if (scope.level === 'table') {
    const existing = sql`SELECT COLUMN_NAME COLLATE utf8mb3_general_ci FROM information_schema.COLUMNS\n    WHERE TABLE_SCHEMA = ${literal(scope.database)} AND TABLE_NAME = ${literal(scope.table)}`;
    return [findColumns(scope, privilege, existing), revoke(grants), onColumns('GRANT', grant)];
  }
  // If someone has revoked it already, revoking it again would make an exception to a global privilege.
  const held = sql`Db = ${literal(scope.level === 'database' ? scope.database : '')} AND ${identifier(DATABASE_COLUMNS[privilege] ?? '')} = 'Y'`;
  return [when(sql`EXISTS (SELECT 1 FROM mysql.db WHERE ${OWN_ROWS} AND ${held})`, [revoke(grants)])];
}

function endingStatements({ role, grants }: GrantedAccess, { partialRevokes }: ServerFacts): Sql[] {
  if (role) return [run(statementLiteral(sql`REVOKE ${account(role)} FROM `), ACCOUNT)];
  if (!grants) return [run(sql`'ALTER USER '`, ACCOUNT, sql`' ACCOUNT LOCK'`)];
  const needsCare = ({ scope, privilege }: Grant): boolean =>
    'table' in scope ? COLUMN_PRIVILEGES.includes(privilege) : scope.level === 'database' && partialRevokes;
  const careful = groupBy(
    grants.filter(needsCare),
    ({ scope, privilege }) => `${scope.level} ${privilege} ${scopeKey(tableOf(scope))}`,
  );
  return [
    // One at a time, because a REVOKE fails whole if any of its privileges has been revoked already.
    ...grants.filter((grant) => !needsCare(grant)).map((grant) => revoke([grant])),
    ...[...careful.values()].flatMap(revokeCarefully),
  ];
}

/** MySQL checks these privileges at every statement. Others stay with a connection that is open. */
export function endsConnections({ grants }: GrantedAccess): boolean {
  return !grants || grants.some(({ scope }) => !isOnObject(scope));
}

export function seesAddresses({ server, operator }: PlanContext): boolean {
  return server.resolvesNames && holdsOnDatabase(operator, 'SELECT', 'performance_schema');
}

/**
 * Ends the connections for which MySQL picks this account, or picked one of `names` before a rename. It ranks hosts as
 * signInOrder does, and spares a connection that may be another account's: in a tie, if it is older than the
 * account's password, or if an account that exists matches as well as an earlier name.
 */
function killConnections(context: PlanContext, names: AccountName[]): Sql[] {
  const fromSocket = sql`(SELECT REPLACE(IP, '::ffff:', '') FROM performance_schema.socket_instances
          JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID),\n        `;
  const idle = holdsOnDatabase(context.operator, 'SELECT', 'performance_schema')
    ? sql` + COALESCE((SELECT SUM_TIMER_WAIT DIV 1e12 FROM performance_schema.events_waits_summary_by_thread_by_event_name
        JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID AND EVENT_NAME = 'idle'), 0)`
    : sql``;
  const earlier = literal(JSON.stringify(names.map(({ user, host }) => [user, host])));
  const find = sql`SET @ids = (
  WITH earlier AS (
    SELECT * FROM JSON_TABLE(${earlier}, '$[*]' COLUMNS (
      User CHAR(32) COLLATE utf8mb4_bin PATH '$[0]', Host CHAR(255) CHARACTER SET ascii PATH '$[1]')) AS names
    WHERE (Host, User) NOT IN (SELECT Host, User FROM mysql.user)
  ), candidates AS (
    SELECT User, Host, is_ending, age, NULLIF(REGEXP_INSTR(Host, '[%_]'), 0) AS wildcard, SUBSTRING_INDEX(Host, '/', -1) AS suffix
    FROM (SELECT User, Host, ${OWN_ROWS} AS is_ending, TIMESTAMPDIFF(SECOND, password_last_changed, NOW()) AS age
      FROM mysql.user UNION ALL SELECT User, Host, TRUE, -2 FROM earlier) AS every
    WHERE User IN (@user, '') OR User IN (SELECT User FROM earlier)
  ), ranked AS (
    SELECT *, IF(Host LIKE '%/%', IF(IS_IPV4(suffix), INET_ATON(suffix), 0xFFFFFFFF & ~0 << 32 - suffix), NULL) AS mask,
      CASE WHEN IS_IPV4(Host) THEN 160 WHEN IS_IPV4(LEFT(Host, wildcard - 1)) THEN 131 + wildcard
        WHEN Host LIKE '%/%' THEN 130 - IS_IPV4(suffix)
        WHEN Host IN ('', '%') THEN LENGTH(Host) ELSE COALESCE(wildcard + 1, 128) END AS host_rank
    FROM candidates
  ), clients AS (
    SELECT ID, USER AS given_user, REGEXP_REPLACE(HOST, ':[0-9]+$', '') AS name, TIME${idle} AS least_age,
      COALESCE(${seesAddresses(context) ? fromSocket : sql``}REGEXP_REPLACE(REGEXP_REPLACE(HOST, '^localhost:', '127.0.0.1:'), ':[0-9]+$', '')) AS address
    FROM ${PROCESS_LIST}
    WHERE ID <> CONNECTION_ID() AND NOT may_be_caller AND COMMAND <> 'Daemon' AND USER <> 'system user'
  ), picked AS (
    SELECT ID, is_ending, ROW_NUMBER() OVER (PARTITION BY ID
      ORDER BY (is_ending AND age + 1 < least_age) IS TRUE, host_rank DESC,
        CAST(mask AS SIGNED) * IF(host_rank = 130, ${integer(MASK_DIRECTION[context.server.cidrOrder])}, 1) DESC, User DESC, is_ending) AS place
    FROM clients JOIN ranked ON User IN (given_user, '') AND (Host = '' OR name LIKE Host OR address LIKE Host
      OR IF(IS_IPV4(address) AND mask, INET_ATON(address) & mask = INET_ATON(SUBSTRING_INDEX(Host, '/', 1)), FALSE))
  ) SELECT JSON_ARRAYAGG(ID) FROM picked WHERE place = 1 AND is_ending)`;
  const killFirst = sql`SET @id = JSON_EXTRACT(@ids, '$[0]'), @ids = JSON_REMOVE(@ids, '$[0]'); KILL CONNECTION @id`;
  // Without PROCESS the list would only be short. This makes the event fail instead, which is a finding.
  const needsProcess = sql`DO (SELECT COUNT(*) FROM information_schema.INNODB_CMP)`;
  return [needsProcess, find, sql`WHILE JSON_LENGTH(@ids) > 0 DO\n${block([killFirst])}\nEND WHILE`];
}

export const eventSql = (id: string): Sql => identifier(EVENT_SCHEMA, eventName(id));

/** It repeats until it has succeeded: MySQL would drop a one-time event that came due while the server was down. */
export function createEvent(
  context: PlanContext,
  id: string,
  names: AccountName[],
  access: GrantedAccess,
  until: number,
): Sql {
  const isMarked = sql`JSON_CONTAINS_PATH(User_attributes, 'one', ${literal(`$.metadata.${END_MARKER}${id}`)})`;
  const forEachAccount = [
    sql`SELECT User, Host, CONCAT(QUOTE(User), '@', QUOTE(Host)) INTO @user, @host, @account FROM mysql.user\n  WHERE ${isMarked} LIMIT 1`,
    ...endingStatements(access, context.server),
    ...(endsConnections(access) ? killConnections(context, names) : []),
    run(sql`'ALTER USER '`, ACCOUNT, literal(` ATTRIBUTE '{"${END_MARKER}${id}": null}'`)),
  ];
  const body = [
    // The connection, grant or role is gone already, or the server has no named locks.
    sql`DECLARE CONTINUE HANDLER FOR 1094, 1141, 1147, 1235, 1403, 3523 BEGIN END`,
    sql`SET group_concat_max_len = 1000000, @waited = GET_LOCK('portcullis.change', 5)`,
    sql`WHILE EXISTS (SELECT 1 FROM mysql.user WHERE ${isMarked}) DO\n${block(forEachAccount)}\nEND WHILE`,
    sql`DROP EVENT IF EXISTS ${eventSql(id)}`,
  ];
  const start = literal(utcTime(until).replace(' UTC', '+00:00'));
  return sql`CREATE EVENT IF NOT EXISTS ${eventSql(id)}\nON SCHEDULE EVERY 10 SECOND STARTS ${start} DO BEGIN\n${block(body)}\nEND`;
}
