// This is the body of the stored routine that ends whatever is due. It reads from the bottom of the file up.

import { RUNNER_ROUTINE } from '@/db/temporary/names';
import { block, integer, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { END_MARKER } from '@/lib/identity/accounts/metadata';
import { sureConnectionsSql } from '@/lib/identity/connections/sure-connections-sql';
import { END_TIMES, TEXT } from './end-times-table';

/** A run starts on no further end time after this long, so that it is over before the next run starts. */
const LONGEST_RUN_MICROSECONDS = 1_700_000;
const MOST_IN_ONE_RUN = 500;
const DAYS_KEPT = 30;

export const when = (condition: Sql, statements: Sql[]): Sql => sql`IF ${condition} THEN\n${block(statements)}\nEND IF`;
const quotedName = (name: Sql): Sql => sql`CONCAT('\`', REPLACE(${name}, '\`', '\`\`'), '\`')`;
const THIS_ROW = sql`id = the_id AND user = noted_user AND host = noted_host`;
/** The account's attribute must agree with the row, so that neither of them alone decides what happens, or when. */
const IS_MARKED = sql`JSON_EXTRACT(User_attributes, CONCAT(marker_path, '.until')) <= UNIX_TIMESTAMP()
    AND JSON_ARRAY(JSON_EXTRACT(User_attributes, CONCAT(marker_path, '.role'))) = JSON_ARRAY(the_access -> '$.role')
    AND JSON_CONTAINS_PATH(User_attributes, 'one', CONCAT(marker_path, '.grants')) = JSON_CONTAINS_PATH(the_access, 'one', '$.grants')`;

/** Runs the statement that these expressions spell, under the database that the GRANT was logged under. */
function run(parts: Sql): Sql[] {
  return [
    sql`SET @portcullis_statement = CONCAT(${parts}), @run = COALESCE(runner_call, @portcullis_statement)`,
    sql`PREPARE run FROM @run; EXECUTE run`,
  ];
}

/** IF EXISTS keeps a replica running that lacks the account or the grant. */
const revoke = (what: Sql): Sql[] =>
  run(sql`'REVOKE /*!80030 IF EXISTS */ ', ${what}, ' FROM ', holder, ' /*!80030 IGNORE UNKNOWN USER */'`);

/** The attribute follows a rename. A copy of it on a second account is passed over while the first has its own. */
const FIND_HOLDER = [
  sql`SELECT User, Host, JSON_EXTRACT(User_attributes, marker_path) INTO the_user, the_host, marker FROM mysql.user
  WHERE Host = noted_host AND User = JSON_UNQUOTE(JSON_QUOTE(noted_user)) AND ${IS_MARKED}`,
  when(sql`the_user IS NULL`, [
    sql`SELECT User, Host, JSON_EXTRACT(User_attributes, marker_path) INTO the_user, the_host, marker FROM mysql.user
  WHERE ${IS_MARKED} AND (User, Host) NOT IN (SELECT noted.user, noted.host FROM ${END_TIMES} AS noted WHERE id = the_id) LIMIT 1`,
    // Of the accounts that share this end time, any whose name is gone may be the one that was renamed.
    when(sql`the_user IS NOT NULL`, [
      sql`SET the_earlier_names = JSON_MERGE_PRESERVE(the_earlier_names, COALESCE((SELECT JSON_ARRAYAGG(JSON_OBJECT('user', noted.user, 'host', noted.host))
  FROM ${END_TIMES} AS noted LEFT JOIN mysql.user AS present USING (user, host) WHERE id = the_id AND present.user IS NULL), JSON_ARRAY()))`,
    ]),
  ]),
];

const GRANTS = sql`SELECT privilege, level, db, table_name, column_name, CASE level
    WHEN 'global' THEN '*.*'
    WHEN 'database' THEN CONCAT(${quotedName(sql`db`)}, '.*')
    WHEN 'routine' THEN CONCAT(type, ' ', ${quotedName(sql`db`)}, '.', ${quotedName(sql`routine`)})
    ELSE CONCAT(${quotedName(sql`db`)}, '.', ${quotedName(sql`table_name`)}) END
  FROM JSON_TABLE(the_access, '$.grants[*]' COLUMNS (
    whole JSON PATH '$', privilege CHAR(64) PATH '$.privilege', level CHAR(16) PATH '$.scope.level',
    db VARCHAR(64) ${TEXT} PATH '$.scope.database', table_name VARCHAR(64) ${TEXT} PATH '$.scope.table',
    column_name VARCHAR(64) ${TEXT} PATH '$.scope.column', routine VARCHAR(64) ${TEXT} PATH '$.scope.routine',
    type CHAR(16) PATH '$.scope.type')) AS noted
  WHERE JSON_CONTAINS(marker, whole, '$.grants') AND CONCAT_WS('_', privilege, type) REGEXP '^[A-Z0-9_ ]+$'`;

/** If someone has revoked the grant already, a second REVOKE would make a partial revoke of a global privilege. */
const WOULD_RESTRICT = sql`the_level = 'database' AND @@partial_revokes AND NOT EXISTS (
  SELECT 1 FROM information_schema.SCHEMA_PRIVILEGES WHERE PRIVILEGE_TYPE = the_privilege AND TABLE_SCHEMA = the_db
    AND GRANTEE = CONCAT("'", the_user, "'@'", the_host, "'"))`;

/** A revoke on a table takes the column grants along, so those whose column still exists are granted again. */
const FIND_KEPT_COLUMNS = sql`SET kept_columns = (SELECT GROUP_CONCAT(${quotedName(sql`Column_name`)}) FROM mysql.columns_priv
  WHERE the_level = 'table' AND Host = the_host AND User = the_user AND Db = the_db AND Table_name = the_table
    AND FIND_IN_SET(the_privilege COLLATE utf8mb4_general_ci, Column_priv) AND Column_name IN (
      SELECT COLUMN_NAME COLLATE utf8mb3_general_ci FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = the_db AND TABLE_NAME = the_table))`;

const GRANT_KEPT_COLUMNS = run(sql`'GRANT ', the_privilege, ' (', kept_columns, ') ON ', the_object, ' TO ', holder`);

const REVOKE_GRANTS = sql`BEGIN
${block([
  sql`DECLARE the_privilege, the_level, the_db, the_table, the_column VARCHAR(64) ${TEXT}`,
  sql`DECLARE the_object, kept_columns MEDIUMTEXT ${TEXT}`,
  // The count ends the loop even if every FETCH fails.
  sql`DECLARE remaining INT DEFAULT JSON_LENGTH(the_access, '$.grants')`,
  sql`DECLARE grants CURSOR FOR ${GRANTS}`,
  sql`DECLARE EXIT HANDLER FOR NOT FOUND BEGIN END`,
  sql`OPEN grants`,
  sql`WHILE remaining > 0 AND NOT is_blocked DO\n${block([
    sql`SET remaining = remaining - 1`,
    sql`FETCH grants INTO the_privilege, the_level, the_db, the_table, the_column, the_object`,
    FIND_KEPT_COLUMNS,
    // This grant changes nothing. If the table is locked, it fails before the columns have been taken.
    when(sql`kept_columns IS NOT NULL`, GRANT_KEPT_COLUMNS),
    when(sql`NOT is_blocked AND NOT (${WOULD_RESTRICT})`, [
      ...revoke(
        sql`the_privilege, COALESCE(CONCAT(' (', ${quotedName(sql`the_column`)}, ')'), ''), ' ON ', the_object`,
      ),
      when(sql`kept_columns IS NOT NULL AND NOT is_blocked`, [
        // No later try could tell which columns these were.
        sql`SET SESSION lock_wait_timeout = 30`,
        ...GRANT_KEPT_COLUMNS,
        sql`SET SESSION lock_wait_timeout = 1`,
      ]),
    ]),
  ])}\nEND WHILE`,
])}
END`;

const TAKE_ACCESS = sql`IF JSON_CONTAINS_PATH(the_access, 'one', '$.grants') THEN
${block([REVOKE_GRANTS])}
ELSEIF JSON_CONTAINS_PATH(the_access, 'one', '$.role') THEN
${block(revoke(sql`QUOTE(the_access ->> '$.role.user'), '@', QUOTE(the_access ->> '$.role.host')`))}
ELSE
${block(run(sql`'ALTER USER IF EXISTS ', holder, ' ACCOUNT LOCK'`))}
END IF`;

/** MySQL checks privileges on tables, columns and routines at every statement. An open connection keeps all others. */
const ENDS_CONNECTIONS = sql`NOT JSON_CONTAINS_PATH(the_access, 'one', '$.grants')
  OR JSON_OVERLAPS(marker -> '$.grants[*].scope.level', '["global", "database"]')`;

/** Otherwise anyone could end a system account's connections, by giving an end time to a namesake of it. */
const MAY_BE_ENDED = sql`(USER NOT IN (SELECT USER FROM mysql.global_grants WHERE PRIV = 'SYSTEM_USER')
      OR EXISTS (SELECT 1 FROM mysql.global_grants AS held WHERE PRIV = 'SYSTEM_USER' AND held.USER = the_user AND held.HOST = the_host))`;

/** Most holders have no connection by the end, and this is far quicker than working out whose each one is. */
const MAY_BE_CONNECTED = sql`the_user = '' OR JSON_LENGTH(the_earlier_names) > 0 OR the_user IN (
  SELECT USER FROM information_schema.PROCESSLIST UNION SELECT USER FROM performance_schema.processlist)`;

const FIND_CONNECTIONS = [
  // Without PROCESS the list would silently be short. This makes the try fail instead.
  sql`DO (SELECT COUNT(*) FROM information_schema.INNODB_CMP)`,
  sql`SET newest = (SELECT MAX(ID) FROM information_schema.PROCESSLIST)`,
  when(MAY_BE_CONNECTED, [
    sql`SET connections = (${sureConnectionsSql({ user: sql`the_user`, host: sql`the_host`, earlierNames: sql`the_earlier_names` }, MAY_BE_ENDED)})`,
  ]),
];

const END_CONNECTIONS = sql`WHILE JSON_LENGTH(connections) > 0 DO
${block([
  sql`SET the_connection = connections -> '$[0]', connections = JSON_REMOVE(connections, '$[0]')`,
  sql`KILL CONNECTION the_connection`,
])}
END WHILE`;

/** A row that someone has locked is left as it is, so that it holds up no other. The next run finds it done. */
const NOTE_RESULT = sql`BEGIN
${block([
  sql`DECLARE is_free BOOLEAN`,
  sql`DECLARE EXIT HANDLER FOR 1205, 1213 BEGIN END`,
  sql`SELECT COUNT(*) INTO is_free FROM ${END_TIMES} WHERE ${THIS_ROW} FOR UPDATE SKIP LOCKED`,
  when(sql`is_free`, [
    sql`UPDATE ${END_TIMES} SET error = LEFT(failure, 600),
  due_at = IF(is_finished, NULL, UTC_TIMESTAMP() + INTERVAL pause SECOND),
  ended_at = IF(ends_now OR is_finished AND NOT has_ended, UTC_TIMESTAMP(), ended_at),
  ended_on = IF(ends_now, @@server_uuid, ended_on), newest_connection = IF(ends_now, newest, newest_connection),
  user = COALESCE(the_user, user), host = COALESCE(the_host, host), earlier_names = the_earlier_names
  WHERE ${THIS_ROW}`,
  ]),
])}
END`;

/** Connections are ended once, and only after all of the access has gone, so a retry never harms the holder. */
const END_ONE = sql`BEGIN
${block([
  sql`DECLARE the_user VARCHAR(32) ${TEXT}`,
  sql`DECLARE the_host VARCHAR(255) CHARACTER SET ascii`,
  sql`DECLARE marker_path TEXT ${TEXT} DEFAULT CONCAT(${literal(`$.metadata.${END_MARKER}`)}, the_id)`,
  sql`DECLARE holder, runner_call, failure, error_text TEXT ${TEXT}`,
  sql`DECLARE marker, connections JSON`,
  sql`DECLARE error_number INT`,
  sql`DECLARE pause INT DEFAULT 1`,
  sql`DECLARE newest, the_connection BIGINT UNSIGNED`,
  sql`DECLARE ends_now, is_finished BOOLEAN DEFAULT FALSE`,
  sql`BEGIN\n${block([
    // These errors mean that the connection, grant or role is gone already.
    sql`DECLARE CONTINUE HANDLER FOR NOT FOUND, 1094, 1141, 1147, 1403, 3523 BEGIN END`,
    sql`DECLARE CONTINUE HANDLER FOR SQLEXCEPTION BEGIN\n${block([
      sql`GET DIAGNOSTICS CONDITION 1 error_number = MYSQL_ERRNO, error_text = MESSAGE_TEXT`,
      sql`SET failure = COALESCE(failure, CONCAT('Error ', error_number, ': ', error_text)), is_blocked = is_blocked OR error_number = 1205`,
    ])}\nEND`,
    ...FIND_HOLDER,
    // The longer an end has been failing, the less often it is tried, down to once a minute.
    sql`SET pause = LEAST(GREATEST((UNIX_TIMESTAMP() - COALESCE(JSON_VALUE(marker, '$.until' RETURNING SIGNED), UNIX_TIMESTAMP())) DIV 10, 1), 60)`,
    sql`SET holder = CONCAT(QUOTE(the_user), '@', QUOTE(the_host))`,
    sql`SET runner_call = (SELECT CONCAT('CALL ', ${quotedName(sql`ROUTINE_SCHEMA`)}, ${literal(`.${RUNNER_ROUTINE}()`)}) FROM information_schema.ROUTINES
  WHERE ROUTINE_SCHEMA = the_database AND ROUTINE_NAME = ${literal(RUNNER_ROUTINE)} AND ROUTINE_TYPE = 'PROCEDURE' AND DEFINER = CURRENT_USER())`,
    when(sql`the_user IS NOT NULL AND failure IS NULL AND NOT has_ended`, [
      TAKE_ACCESS,
      when(sql`failure IS NULL AND (${ENDS_CONNECTIONS})`, FIND_CONNECTIONS),
      sql`SET ends_now = failure IS NULL`,
      END_CONNECTIONS,
    ]),
    sql`SET is_finished = the_user IS NULL AND failure IS NULL`,
    when(sql`the_user IS NOT NULL AND (has_ended OR ends_now)`, [
      sql`SET error_number = NULL`,
      ...run(
        sql`'ALTER USER IF EXISTS ', holder, ' ATTRIBUTE ', QUOTE(JSON_OBJECT(CONCAT(${literal(END_MARKER)}, the_id), NULL))`,
      ),
      sql`SET is_finished = error_number IS NULL`,
    ]),
  ])}\nEND`,
  NOTE_RESULT,
])}
END`;

/**
 * An end time waits for the change that noted it, whose GRANT must not come after the end. Those of renamed accounts go
 * first, so that each finds its own account.
 */
const DUE = sql`SELECT id, noted.user, noted.host, access, logged_under, COALESCE(noted.earlier_names, JSON_ARRAY()), ended_at IS NOT NULL
  FROM ${END_TIMES} AS noted LEFT JOIN mysql.user AS present USING (user, host)
  WHERE due_at <= UTC_TIMESTAMP() AND (noted_by = IS_USED_LOCK('portcullis.change')) IS NOT TRUE
  ORDER BY error IS NOT NULL, present.user IS NOT NULL, due_at LIMIT ${integer(MOST_IN_ONE_RUN)}`;

/** A named lock would not do here, because any account could take it and so keep its access. */
const IS_RUNNING_ALREADY = sql`EXISTS (SELECT 1 FROM information_schema.PROCESSLIST
  WHERE CONCAT(USER, '@', HOST) = CURRENT_USER() AND ID < CONNECTION_ID())`;

/** A former source still has the event enabled, and must leave the work to its new source. */
const IS_READ_ONLY_REPLICA = sql`@@read_only AND EXISTS (SELECT 1 FROM performance_schema.replication_applier_status WHERE SERVICE_STATE = 'ON')`;

export const SWEEP = sql`sweep: BEGIN
${block([
  sql`DECLARE stop_at DATETIME(6) DEFAULT UTC_TIMESTAMP(6) + INTERVAL ${integer(LONGEST_RUN_MICROSECONDS)} MICROSECOND`,
  sql`DECLARE the_id, noted_user, the_database VARCHAR(64) ${TEXT}`,
  sql`DECLARE noted_host VARCHAR(255) CHARACTER SET ascii`,
  sql`DECLARE the_access, the_earlier_names JSON`,
  sql`DECLARE has_ended, is_blocked BOOLEAN DEFAULT FALSE`,
  sql`DECLARE due CURSOR FOR ${DUE}`,
  sql`SET SESSION autocommit = ON, lock_wait_timeout = 1, innodb_lock_wait_timeout = 1, sql_safe_updates = OFF,
  sql_select_limit = 18446744073709551615, sql_big_selects = ON, group_concat_max_len = 1000000, time_zone = '+00:00'`,
  when(sql`NOT EXISTS (SELECT 1 FROM ${END_TIMES} WHERE due_at <= UTC_TIMESTAMP())`, [sql`LEAVE sweep`]),
  when(sql`${IS_RUNNING_ALREADY}\n  OR ${IS_READ_ONLY_REPLICA}`, [sql`LEAVE sweep`]),
  sql`BEGIN\n${block([
    sql`DECLARE EXIT HANDLER FOR NOT FOUND BEGIN END`,
    sql`OPEN due`,
    sql`REPEAT\n${block([
      sql`FETCH due INTO the_id, noted_user, noted_host, the_access, the_database, the_earlier_names, has_ended`,
      END_ONE,
    ])}\nUNTIL is_blocked OR UTC_TIMESTAMP(6) > stop_at END REPEAT`,
  ])}\nEND`,
  sql`DELETE FROM ${END_TIMES} WHERE due_at IS NULL AND ended_at < UTC_TIMESTAMP() - INTERVAL ${integer(DAYS_KEPT)} DAY
  ORDER BY ended_at, id, user, host LIMIT ${integer(MOST_IN_ONE_RUN)}`,
])}
END`;
