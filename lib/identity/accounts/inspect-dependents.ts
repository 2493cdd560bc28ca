import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { proxyGrants } from '@/db/schema/mysql';
import { accountFromKey, accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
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

/** Dependents refer to an account by name, and so outlive its drop or rename. */
export interface Dependents {
  objects: DefinedObject[];
  proxyHolders: AccountName[];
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

export async function inspectDependents(db: Database, names: readonly AccountName[]): Promise<Dependents> {
  const keys = new Set(names.map(accountKey));
  const [objects, proxies = []] = await Promise.all([
    readDefinedObjects(db),
    unlessDenied(db.orm.select().from(proxyGrants)),
  ]);
  return {
    objects: objects.filter(({ definer }) => keys.has(definer)),
    proxyHolders: proxies.filter((row) => keys.has(accountKey({ user: row.proxiedUser, host: row.proxiedHost }))),
  };
}
