import { sql, type Sql } from '@/lib/base/mysql/sql/sql';

const CLIENT_NAME = sql`REGEXP_REPLACE(listed.HOST, ':[0-9]+$', '')`;
const DEFINERS = sql`SELECT DEFINER COLLATE utf8mb3_bin FROM information_schema.ROUTINES UNION SELECT DEFINER FROM information_schema.TRIGGERS`;

/**
 * This derived table has the open connections. While one runs a stored program, information_schema lists it under the
 * program's definer, and only performance_schema under its own name. Without that, `may_be_caller` marks the doubt.
 */
export const PROCESS_LIST: Sql = sql`(SELECT listed.ID, COALESCE(own.USER, listed.USER) AS USER, COALESCE(own.HOST, listed.HOST) AS HOST,
      listed.DB, listed.COMMAND, listed.TIME, own.ID IS NULL AND listed.COMMAND <> 'Sleep' AND (listed.HOST REGEXP '[%/]'
        OR CONCAT(listed.USER, '@', ${CLIENT_NAME}) IN (${DEFINERS})) AS may_be_caller
      FROM information_schema.PROCESSLIST AS listed LEFT JOIN performance_schema.processlist AS own USING (ID)) AS process_list`;

/** This condition on PROCESS_LIST leaves out the server's own threads, and connections that have no account yet. */
export const IS_CLIENT: Sql = sql`COMMAND NOT IN ('Daemon', 'Killed') AND USER NOT IN ('system user', 'event_scheduler', 'unauthenticated user')`;
