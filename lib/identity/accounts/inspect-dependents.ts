import { inArray } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { proxyGrants, users } from '@/db/schema/mysql';
import { accountFromKey, accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { groupBy } from '@/lib/base/util/lists';
import { runsAs } from './definers';
import { PROCESS_LIST } from './process-list';

export interface DefinedObject {
  kind: string;
  database: string;
  name: string;
  definer: string;
}

export interface OpenConnection {
  id: number;
  user: string;
  client: string;
}

export interface DependentObject extends DefinedObject {
  /** Its definer is gone, and MySQL runs it as the account instead. */
  isStoodInFor: boolean;
  /** MySQL would run it as one of these afterwards. */
  heirs: AccountName[];
}

/** Dependents refer to an account by name, and so outlive its drop or rename. */
export interface Dependents {
  objects: DependentObject[];
  proxyHolders: AccountName[];
  /** The plan first gives objects to another definer, and `objects` leaves those out. */
  isHandingOver?: boolean;
}

export async function readDefinedObjects(db: Database): Promise<DefinedObject[]> {
  // The names get one collation, because their own depends on lower_case_table_names.
  const objects = await selectRows<DefinedObject>(
    db,
    sql`SELECT 'view' AS kind, TABLE_SCHEMA AS \`database\`, TABLE_NAME COLLATE utf8mb3_bin AS name, DEFINER AS definer FROM information_schema.VIEWS
      UNION ALL SELECT LOWER(ROUTINE_TYPE), ROUTINE_SCHEMA, ROUTINE_NAME COLLATE utf8mb3_bin, DEFINER FROM information_schema.ROUTINES
      UNION ALL SELECT 'trigger', TRIGGER_SCHEMA, TRIGGER_NAME COLLATE utf8mb3_bin, DEFINER FROM information_schema.TRIGGERS
      UNION ALL SELECT 'event', EVENT_SCHEMA, EVENT_NAME COLLATE utf8mb3_bin, DEFINER FROM information_schema.EVENTS
      ORDER BY 1, 2, 3`,
  );
  return objects.map((object) => ({
    ...object,
    definer: object.definer && accountKey(accountFromKey(object.definer)),
  }));
}

/** MySQL lists a connection's user name and address, not the account that it matched. */
export function readConnections(db: Database): Promise<OpenConnection[]> {
  return selectRows(db, sql`SELECT ID AS id, USER AS user, HOST AS client FROM ${PROCESS_LIST} ORDER BY ID`);
}

/** Reads the accounts that have the user name of a definer, by that name. */
export async function readNamesakes(db: Database, objects: DefinedObject[]): Promise<Map<string, AccountName[]>> {
  const definers = new Set(objects.flatMap(({ definer }) => (definer ? accountFromKey(definer).user : [])));
  const accounts = await db.orm
    .select({ user: users.user, host: users.host })
    .from(users)
    .where(inArray(users.user, [...definers]));
  return groupBy(accounts, ({ user }) => user);
}

/** `renamedTo` is the new name, if the one account in `names` is renamed and not dropped. */
export async function inspectDependents(
  db: Database,
  names: readonly AccountName[],
  renamedTo?: AccountName,
): Promise<Dependents> {
  return dependentsAmong(db, await readDefinedObjects(db), names, renamedTo);
}

/** This is for a caller that has read the defined objects already. */
export async function dependentsAmong(
  db: Database,
  defined: DefinedObject[],
  names: readonly AccountName[],
  renamedTo?: AccountName,
): Promise<Dependents> {
  const keys = new Set(names.map(accountKey));
  const userNames = new Set(names.map(({ user }) => user));
  const isLeaving = (name: AccountName): boolean => keys.has(accountKey(name));
  const proxies = (await unlessDenied(db.orm.select().from(proxyGrants))) ?? [];
  const related = defined.filter(({ definer }) => definer && userNames.has(accountFromKey(definer).user));
  const namesakes = await unlessDenied(readNamesakes(db, related));
  const objects = related.flatMap((object) => {
    const definer = accountFromKey(object.definer);
    const before = namesakes?.get(definer.user) ?? [];
    const after = [
      ...before.filter((name) => !isLeaving(name)),
      ...(renamedTo?.user === definer.user ? [renamedTo] : []),
    ];
    const heirs = runsAs(definer, after);
    if (isLeaving(definer)) return { ...object, heirs, isStoodInFor: false };
    const isKept = heirs.length === 1 && heirs[0] === renamedTo;
    return runsAs(definer, before).some(isLeaving) && !isKept ? { ...object, heirs, isStoodInFor: true } : [];
  });
  return {
    objects,
    proxyHolders: proxies.filter((row) => isLeaving({ user: row.proxiedUser, host: row.proxiedHost })),
  };
}
