import { and, sql as expression } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { hasEndTime } from '@/lib/identity/accounts/conditions';
import { among, inspectAccounts } from '@/lib/identity/accounts/inspect';
import { END_MARKER } from '@/lib/identity/accounts/metadata';
import { readNamesakes } from '@/lib/identity/connections/inspect-namesakes';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { readServerTime, type Context } from '@/lib/base/mysql/server/inspect';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import type { TemporaryAccess } from './access';
import { inspectSweeper, type Sweeper } from './inspect-sweeper';
import { marker } from './model';
import type { Cache } from '@/lib/base/util/cache';
import { answerFor } from '@/lib/identity/access/answer';
import { readCatalog } from '@/lib/identity/access/inspect';
import { inspectExistence } from '@/lib/identity/grants/inspect-objects';
import { readOldEvents } from './inspect-old-events';
import type { Settleable } from './plan-permanent';
import { isOnObject, scopeKey } from '@/lib/base/mysql/privileges/grant';

/** Reads the temporary access of every account, or at least of the named ones. What ends soonest comes first. */
export async function readTemporaryAccess(db: Database, names?: readonly AccountName[]): Promise<TemporaryAccess[]> {
  const rows = await db.orm
    .select({
      user: users.user,
      host: users.host,
      metadata: expression<string | null>`CAST(JSON_EXTRACT(${users.attributes}, '$.metadata') AS CHAR)`,
      now: expression<number>`UNIX_TIMESTAMP()`,
    })
    .from(users)
    .where(and(among(users, names), hasEndTime));
  const found = rows.flatMap(({ metadata, now, ...account }) =>
    Object.entries((JSON.parse(metadata ?? 'null') as object | null) ?? {}).flatMap(([key, value]) => {
      const { data } = marker.safeParse({ ...value, id: key.startsWith(END_MARKER) && key.slice(END_MARKER.length) });
      return data ? [{ ...data, account, secondsLeft: data.until - now }] : [];
    }),
  );
  return found.sort((left, right) => left.until - right.until);
}

/** Only the names of the accounts are cached, because the time that they have left keeps changing. */
export async function readAllTemporaryAccess(db: Database, cache: Cache): Promise<TemporaryAccess[]> {
  const names = await cache.get('accounts with an end time', () =>
    db.orm.select({ user: users.user, host: users.host }).from(users).where(hasEndTime),
  );
  return names.length > 0 ? readTemporaryAccess(db, names) : [];
}

/** The list is empty when the operator may not read mysql.user. */
export async function inspectTemporaryAccess(db: Database, names?: readonly AccountName[]): Promise<TemporaryAccess[]> {
  return (await unlessDenied(readTemporaryAccess(db, names))) ?? [];
}

/** Reads temporary access for a plan that may take a part of it out of its end time. */
export async function inspectSettleable(db: Database, names?: readonly AccountName[]): Promise<Settleable[]> {
  const temporary = await inspectTemporaryAccess(db, names);
  const oldEvents = temporary.length > 0 ? await readOldEvents(db) : [];
  return temporary.map((access) => ({ ...access, hasOldEvent: oldEvents.some(({ id }) => id === access.id) }));
}

export interface SetupFacts {
  sweeper: Sweeper;
  /** This is the temporary access on the whole server. */
  temporary: TemporaryAccess[];
  /** These are the keys of the scopes of that access whose table, column or routine is gone. */
  goneScopes: Set<string>;
}

export async function inspectSetup(context: Context): Promise<SetupFacts> {
  const sweeper = await inspectSweeper(context);
  const temporary = await inspectTemporaryAccess(context.db);
  const grants = [...temporary, ...sweeper.endTimes].flatMap((access) => access.grants ?? []);
  const exists = await inspectExistence(context, grants);
  const gone = grants.map(({ scope }) => scope).filter((scope) => isOnObject(scope) && !exists(scope));
  return { sweeper, temporary, goneScopes: new Set(gone.map(scopeKey)) };
}

/** A schedule holds what is needed to plan an end time for some accounts. */
export interface Schedule extends SetupFacts {
  now: number;
  hasReplicas: boolean;
  /** Their connections could be mistaken for those of these accounts. */
  namesakes: AccountName[];
  /** These of the accounts are roles, or are granted as one. */
  roles: AccountName[];
  /** These of the accounts can have SYSTEM_USER, so only another such account can end their connections. */
  systemUsers: AccountName[];
}

export async function inspectSchedule(context: Context, names: AccountName[]): Promise<Schedule> {
  const { db } = context;
  const now = await readServerTime(db);
  const known = await inspectAccounts(db, names);
  const catalog = await unlessDenied(readCatalog(context, names));
  const graph = catalog?.data.graph;
  const replicas = await selectRows(
    db,
    sql`SELECT ID FROM information_schema.PROCESSLIST WHERE COMMAND LIKE 'Binlog Dump%'`,
  );
  return {
    now,
    systemUsers: names.filter(
      (name) => catalog && answerFor(catalog, name, { privilege: 'SYSTEM_USER' }).when !== 'never',
    ),
    ...(await inspectSetup(context)),
    hasReplicas: replicas.length > 0 || !!context.variables.group_replication_group_name,
    namesakes: await readNamesakes(db, ['', ...names.map(({ user }) => user)]),
    roles: names.filter((name) => known?.get(accountKey(name))?.looksLikeRole || graph?.membersOf(name).length),
  };
}
