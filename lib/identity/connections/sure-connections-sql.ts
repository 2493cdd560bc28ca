// MySQL ends temporary access without Portcullis, so this file repeats `readConnectionsOf` and `connectionsOf` in SQL.
// A test in connections.live.test.ts holds the two together.

import { CIDR_ORDERS } from '@/lib/base/mysql/server/quirks';
import { integer, join, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { MASK_DIRECTION } from '@/lib/identity/access/match';
import { HOST_NAME_PATTERN } from '@/lib/identity/accounts/name-rules';
import { IS_CLIENT, PROCESS_LIST } from '@/lib/identity/accounts/process-list';

/** INET_ATON makes a version comparable. It is read when the query runs, because a routine outlives an upgrade. */
const MASK_SIGN = sql`CASE ${join(
  CIDR_ORDERS.map(
    ({ since, order }) =>
      sql`WHEN release_number >= INET_ATON(${literal(`0.${since}`)}) THEN ${integer(MASK_DIRECTION[order])}`,
  ),
  '\n  ',
)} END`;

const takes = (address: Sql): Sql =>
  sql`IF(mask IS NULL, ${address} <> '' AND ${address} LIKE Host, IS_IPV4(${address}) AND INET_ATON(IF(IS_IPV4(${address}), ${address}, NULL)) & mask = INET_ATON(SUBSTRING_INDEX(Host, '/', 1)))`;

/** Each field is an SQL expression. */
interface Holder {
  user: Sql;
  host: Sql;
  /** This is a JSON array of the names that the account had before a rename. */
  earlierNames: Sql;
}

/**
 * The query gives a JSON array of the ids of the connections that surely belong to the account, or NULL. It looks only
 * at the rows of PROCESS_LIST that meet the condition.
 */
export function sureConnectionsSql({ user, host, earlierNames }: Holder, condition: Sql): Sql {
  return sql`WITH earlier AS (
  SELECT * FROM JSON_TABLE(${earlierNames}, '$[*]' COLUMNS (
    User CHAR(32) COLLATE utf8mb4_bin PATH '$.user', Host CHAR(255) CHARACTER SET ascii PATH '$.host')) AS names
  WHERE NOT EXISTS (SELECT 1 FROM mysql.user WHERE user.Host = names.Host AND user.User = names.User)
), clients AS (
  SELECT ID, USER AS given_user, HOST = 'localhost' AS is_socket, REGEXP_REPLACE(HOST, ':[0-9]+$', '') AS name,
    TIME + COALESCE((SELECT SUM_TIMER_WAIT DIV 1e12 FROM performance_schema.events_waits_summary_by_thread_by_event_name
      JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID AND EVENT_NAME = 'idle'), 0) AS least_age,
    (SELECT NULLIF(REPLACE(IP, '::ffff:', ''), '') FROM performance_schema.socket_instances
      JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID) AS socket_address
  FROM ${PROCESS_LIST}
  WHERE ${IS_CLIENT} AND NOT may_be_caller
    AND (${user} IN (USER, '') OR EXISTS (SELECT 1 FROM earlier WHERE earlier.User IN (process_list.USER, '')))
    AND ${condition}
), origins AS (
  SELECT *, CASE WHEN is_socket THEN '' WHEN IS_IPV4(name) OR IS_IPV6(name) THEN name
      ELSE COALESCE(socket_address, IF(name = 'localhost', '127.0.0.1', NULL)) END AS address,
    IF(name = 'localhost' AND NOT is_socket AND socket_address IS NULL AND NOT IS_IPV4(@@bind_address), '::1', NULL) AS other_address
  FROM clients
), candidates AS (
  SELECT *, NULLIF(REGEXP_INSTR(Host, '[%_]'), 0) AS wildcard, SUBSTRING_INDEX(Host, '/', -1) AS suffix,
    INET_ATON(CONCAT('0.', REGEXP_SUBSTR(@@version, '^[0-9]+[.][0-9]+[.][0-9]+'))) AS release_number
  FROM (SELECT User, Host, User = ${user} AND Host = ${host} AS is_ending, TIMESTAMPDIFF(SECOND, password_last_changed, NOW()) AS age
    FROM mysql.user WHERE User = '' OR User IN (SELECT given_user FROM clients)
    UNION ALL SELECT User, Host, TRUE, -2 FROM earlier) AS every
), ranked AS (
  SELECT *, IF(Host LIKE '%/%', IF(IS_IPV4(suffix), INET_ATON(suffix), 0xFFFFFFFF & ~0 << 32 - suffix), NULL) AS mask,
    IF(Host LIKE '%/%' AND NOT IS_IPV4(suffix), ${MASK_SIGN}, 1) AS mask_sign,
    CASE WHEN IS_IPV4(Host) THEN 160 WHEN IS_IPV4(LEFT(Host, wildcard - 1)) THEN 131 + wildcard
      WHEN Host LIKE '%/%' THEN 130 - IS_IPV4(suffix)
      WHEN Host IN ('', '%') THEN LENGTH(Host) ELSE COALESCE(LEAST(wildcard + 1, 127), 128) END AS host_rank
  FROM candidates
), matched AS (
  SELECT ID, is_ending, (age + 1 < least_age) IS TRUE AS may_be_new,
    host_rank * 1e11 + (CAST(COALESCE(mask, 0) AS SIGNED) * mask_sign * 2) + (User <> '' AND mask_sign <> 0) AS priority,
    CASE WHEN Host IN ('', '%') OR name LIKE Host THEN 'yes'
      WHEN address IS NULL THEN IF(Host = 'localhost' OR ('localhost' NOT LIKE Host AND CONVERT(Host USING utf8mb4) REGEXP ${literal(HOST_NAME_PATTERN)}), 'no', 'maybe')
      ELSE ELT(1 + ${takes(sql`address`)}
        + ${takes(sql`COALESCE(other_address, address)`)}, 'no', 'maybe', 'yes') END AS is_match
  FROM origins JOIN ranked ON User IN (given_user, '')
), possible AS (
  SELECT *, MAX(IF(is_match = 'yes' AND NOT may_be_new, priority, NULL)) OVER (PARTITION BY ID) AS sure_priority
  FROM matched WHERE is_match <> 'no'
)
SELECT JSON_ARRAYAGG(ID) FROM (
  SELECT ID FROM possible WHERE priority >= COALESCE(sure_priority, 0) GROUP BY ID HAVING MIN(is_ending)) AS sure`;
}
