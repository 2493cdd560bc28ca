// These statements create the event and the routines. docs/temporary-access.md explains how they work together.

import { createHash } from 'node:crypto';
import { RUNNER_ROUTINE, SWEEP_ROUTINE, SWEEPER_EVENT, TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { SWEEPER } from '@/lib/base/mysql/names/account';
import { account, identifier, integer, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { SWEEP, when } from './sweep-routine';

export const SWEEP_EVERY_SECONDS = 2;

export const ROUTINE = identifier(TEMPORARY_SCHEMA, SWEEP_ROUTINE);
export const EVENT = identifier(TEMPORARY_SCHEMA, SWEEPER_EVENT);
const DEFINER = sql`DEFINER = ${account(SWEEPER)}`;

/** The comment holds a hash of the body, so that a later release can tell whether to replace the routine. */
export const ROUTINE_COMMENT = `Portcullis ${createHash('sha256').update(SWEEP.text).digest('hex').slice(0, 12)}`;

// Both routines run with their caller's rights, so being allowed to call one gives nobody anything.
export const CREATE_ROUTINE = sql`CREATE ${DEFINER} PROCEDURE ${ROUTINE} () SQL SECURITY INVOKER COMMENT ${literal(ROUTINE_COMMENT)}\n${SWEEP}`;

export const runnerIn = (database: string): Sql => identifier(database, RUNNER_ROUTINE);

/** A routine's statements are logged under the routine's own database, and nothing else can change that in an event. */
export function createRunner(database: string): Sql {
  return sql`CREATE ${DEFINER} PROCEDURE ${runnerIn(database)} () SQL SECURITY INVOKER
BEGIN PREPARE statement FROM @portcullis_statement; EXECUTE statement; END`;
}

/** The check keeps the event from calling a routine that someone else has put in its place. */
const CALL_OWN_ROUTINE = when(
  sql`EXISTS (SELECT 1 FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = ${literal(TEMPORARY_SCHEMA)}
  AND ROUTINE_NAME = ${literal(SWEEP_ROUTINE)} AND ROUTINE_TYPE = 'PROCEDURE' AND DEFINER = CURRENT_USER())`,
  [sql`CALL ${ROUTINE}()`],
);

/** This holds on a server that has never been given a source, or whose replication has been reset. */
export const HAS_NO_SOURCE = sql`NOT EXISTS (SELECT 1 FROM mysql.slave_master_info WHERE Host <> '')`;

/** A replica that was made from a dump or a clone has the event enabled too, and must not run it even while it is paused. */
export function createEvent(serverId: string): Sql {
  const body = when(sql`@@server_uuid = ${literal(serverId)} OR ${HAS_NO_SOURCE}`, [CALL_OWN_ROUTINE]);
  return sql`CREATE ${DEFINER} EVENT ${EVENT} ON SCHEDULE EVERY ${integer(SWEEP_EVERY_SECONDS)} SECOND DO\n${body}`;
}
