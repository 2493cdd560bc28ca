import { and, eq, sql as expression } from 'drizzle-orm';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { END_TIMES_TABLE, RUNNER_ROUTINE, SWEEP_ROUTINE, SWEEPER_EVENT, TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { SWEEPER, accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readReplicationSources } from '@/lib/base/mysql/server/inspect-replication';
import { holds, holdsOnDatabase, holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';
import { isExpired, needsPassword } from '@/lib/identity/accounts/conditions';
import { readGrantsOf } from '@/lib/identity/grants/inspect';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { readOpenEndTimes, type EndTime } from './inspect-end-times';
import { readEmptyMarkers, readOldEvents, readOldRuns, type EmptyMarker, type OldEvent } from './inspect-old-events';
import { HAS_NO_SOURCE, ROUTINE_COMMENT } from './sweeper-sql';

/** A part is `unseen` if MySQL would not show it to this operator. */
export type PartState = 'good' | 'wrong' | 'missing' | 'unseen';

/** This is what a server has of the set-up that ends temporary access. */
export interface Sweeper {
  databases: string[];
  table: PartState;
  /** The table names the version of the set-up that made it. */
  version?: number;
  /** A `wrong` account is one that someone could sign in as, or whose password has expired. */
  account: PartState;
  grants: Grant[];
  routine: PartState | 'outdated';
  event: PartState;
  /** These databases have the routine under which an end is logged. */
  runners: string[];
  /** These have a routine of that name that is not the sweeper's. */
  falseRunners: string[];
  endTimes: EndTime[];
  /** This server is a replica that runs no sweeper, and only repeats what the one on its source did. */
  followsSource: boolean;
  /** Without performance_schema, telling a routine's caller from its definer takes more privileges. */
  hasPerformanceSchema: boolean;
  oldEvents: OldEvent[];
  oldRuns: number[];
  emptyMarkers: EmptyMarker[];
  /** These hold the privileges that giving temporary access took in release 0.2.0, under this spelling of the schema. */
  earlierGivers: (AccountName & { database: string })[];
}

async function readAccount({ db }: Context): Promise<Pick<Sweeper, 'account' | 'grants'>> {
  const isSealed = expression<number>`${users.locked} = 'Y' AND ${needsPassword} AND NOT ${isExpired}`;
  const rows = await unlessDenied(
    db.orm
      .select({ isSealed })
      .from(users)
      .where(and(eq(users.user, SWEEPER.user), eq(users.host, SWEEPER.host))),
  );
  const grants = rows?.[0] && (await unlessDenied(readGrantsOf(db, SWEEPER)));
  if (rows?.length === 0) return { account: 'missing', grants: [] };
  if (!grants) return { account: 'unseen', grants: [] };
  return { account: rows[0]?.isSealed ? 'good' : 'wrong', grants };
}

async function readRoutines(
  { db, operator }: Context,
  grants: Grant[],
): Promise<Pick<Sweeper, 'routine' | 'runners' | 'falseRunners'>> {
  const routines = await selectRows<{ database: string; name: string; comment: string; isOwn: number }>(
    db,
    sql`SELECT ROUTINE_SCHEMA AS \`database\`, ROUTINE_NAME AS name, ROUTINE_COMMENT AS comment,
        DEFINER = ${literal(accountKey(SWEEPER))} AS isOwn FROM information_schema.ROUTINES
      WHERE ROUTINE_TYPE = 'PROCEDURE' AND (ROUTINE_NAME = ${literal(RUNNER_ROUTINE)}
        OR ROUTINE_SCHEMA = ${literal(TEMPORARY_SCHEMA)} AND ROUTINE_NAME = ${literal(SWEEP_ROUTINE)})`,
  );
  const seesIn = (database: string): boolean =>
    holds(operator, 'SELECT', 'SHOW_ROUTINE') || holdsOnDatabase(operator, 'EXECUTE', database);
  const sweep = routines.find(({ name }) => name === SWEEP_ROUTINE);
  const runners = routines.filter(({ name }) => name === RUNNER_ROUTINE);
  // Dropping a routine drops the grants on it, so a grant stands in for a routine that cannot be seen.
  const unseenRunners = grants.flatMap(({ scope }) =>
    scope.level === 'routine' && scope.routine === RUNNER_ROUTINE && !seesIn(scope.database) ? scope.database : [],
  );
  let routine: Sweeper['routine'] = seesIn(TEMPORARY_SCHEMA) ? 'missing' : 'unseen';
  if (sweep?.isOwn) routine = sweep.comment === ROUTINE_COMMENT ? 'good' : 'outdated';
  else if (sweep) routine = 'wrong';
  return {
    routine,
    runners: [...runners.filter(({ isOwn }) => isOwn).map(({ database }) => database), ...unseenRunners],
    falseRunners: runners.filter(({ isOwn }) => !isOwn).map(({ database }) => database),
  };
}

async function readEvent({ db, operator }: Context): Promise<PartState> {
  if (!holdsOnDatabase(operator, 'EVENT', TEMPORARY_SCHEMA) || !holdsOnSystemSchema(operator, 'SELECT'))
    return 'unseen';
  const [isGood] = await selectValues<number>(
    db,
    sql`SELECT STATUS = 'ENABLED' AND DEFINER = ${literal(accountKey(SWEEPER))}
        AND (LOCATE(@@server_uuid, EVENT_DEFINITION) OR ${HAS_NO_SOURCE})
      FROM information_schema.EVENTS WHERE EVENT_SCHEMA = ${literal(TEMPORARY_SCHEMA)} AND EVENT_NAME = ${literal(SWEEPER_EVENT)}`,
  );
  if (isGood === undefined) return 'missing';
  return isGood ? 'good' : 'wrong';
}

async function readTable({ db }: Context): Promise<Pick<Sweeper, 'table' | 'version' | 'endTimes'>> {
  const { status, value: endTimes } = await readOpenEndTimes(db);
  if (!endTimes) return { table: status === 'denied' ? 'unseen' : 'missing', endTimes: [] };
  const [comment = ''] = await selectValues(
    db,
    sql`SELECT TABLE_COMMENT FROM information_schema.TABLES
      WHERE TABLE_SCHEMA = ${literal(TEMPORARY_SCHEMA)} AND TABLE_NAME = ${literal(END_TIMES_TABLE)}`,
  );
  return { table: 'good', version: Number(/\d+$/.exec(comment)?.[0]), endTimes };
}

async function readEarlierGivers({ db }: Context): Promise<Sweeper['earlierGivers']> {
  const givers = await unlessDenied(
    selectRows<Sweeper['earlierGivers'][number]>(
      db,
      sql`SELECT User AS user, LOWER(Host) AS host, Db AS \`database\` FROM mysql.db JOIN mysql.user USING (User, Host)
        WHERE REPLACE(Db, '\\\\', '') = ${literal(TEMPORARY_SCHEMA)} AND db.Event_priv = 'Y' AND db.Create_priv = 'Y'
          AND db.Insert_priv = 'N' ORDER BY 1, 2, 3`,
    ),
  );
  return givers ?? [];
}

export async function inspectSweeper(context: Context): Promise<Sweeper> {
  const { db, server, variables } = context;
  const account = await readAccount(context);
  const table = await readTable(context);
  const oldEvents = await readOldEvents(db);
  const oldRuns = await readOldRuns(db);
  const event = await readEvent(context);
  const isReplica = (await readReplicationSources(context)).length > 0;
  return {
    databases: await readDatabases(db),
    ...table,
    ...account,
    ...(await readRoutines(context, account.grants)),
    event,
    followsSource: isReplica && (event !== 'good' || server.readOnly !== 'no'),
    hasPerformanceSchema: variables.performance_schema === 'ON',
    oldEvents,
    oldRuns,
    emptyMarkers: oldEvents.length + oldRuns.length > 0 ? await readEmptyMarkers(db) : [],
    earlierGivers: table.table === 'missing' ? await readEarlierGivers(context) : [],
  };
}
