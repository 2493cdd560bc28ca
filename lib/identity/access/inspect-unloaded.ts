import { users } from '@/db/schema/mysql';
import { among } from '@/lib/identity/accounts/inspect';
import { readPrincipals, type Principal } from '@/lib/identity/accounts/inspect-principals';
import { accountFromGrantee, readGrants } from '@/lib/identity/grants/inspect';
import { changedGrants } from '@/lib/identity/grants/plan';
import { accountFromKey, accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantLabel, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { STATIC_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { groupBy, keyBy, uniqueBy } from '@/lib/base/util/lists';
import type { Catalog } from './catalog';

const CONFIRMATIONS = 2;

interface LoadedRow {
  grantee: string;
  privilege: string;
  database: string | null;
  table: string | null;
  column: string | null;
}

/** These four views show the server's memory, not its tables. */
const LOADED = sql`SELECT GRANTEE AS grantee, PRIVILEGE_TYPE AS privilege, NULL AS \`database\`, NULL AS \`table\`, NULL AS \`column\`
    FROM information_schema.USER_PRIVILEGES
  UNION ALL SELECT GRANTEE, PRIVILEGE_TYPE, TABLE_SCHEMA, NULL, NULL FROM information_schema.SCHEMA_PRIVILEGES
  UNION ALL SELECT GRANTEE, PRIVILEGE_TYPE, TABLE_SCHEMA, TABLE_NAME, NULL FROM information_schema.TABLE_PRIVILEGES
  UNION ALL SELECT GRANTEE, PRIVILEGE_TYPE, TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME FROM information_schema.COLUMN_PRIVILEGES`;

function scopeOf({ database, table, column }: LoadedRow): Scope {
  if (database === null) return GLOBAL;
  if (table === null) return { level: 'database', database };
  return column === null ? { level: 'table', database, table } : { level: 'column', database, table, column };
}

const isComparable = ({ scope, privilege }: Grant): boolean =>
  ['global', 'database', 'table', 'column'].includes(scope.level) && STATIC_PRIVILEGES.includes(privilege);

export interface UnloadedEdits {
  /** The catalog follows the server's memory. */
  catalog: Catalog;
  edits: string[];
  edited: AccountName[];
}

async function compareWithMemory(
  { db }: Context,
  stored: Catalog,
  isWanted: (name: AccountName) => boolean,
): Promise<UnloadedEdits> {
  const loaded = groupBy(await selectRows<LoadedRow>(db, LOADED), ({ grantee }) =>
    accountKey(accountFromGrantee(grantee)),
  );
  const principals = new Map(
    stored.data.principals.map((principal): [string, Principal] => [accountKey(principal), principal]),
  );
  const grants = new Map(stored.data.grants);
  const notes: { name: AccountName; text: string }[] = [];
  for (const key of new Set([...principals.keys(), ...grants.keys(), ...loaded.keys()])) {
    const name = accountFromKey(key);
    if (!isWanted(name)) continue;
    const note = (text: string): number => notes.push({ name, text });
    const rows = loaded.get(key) ?? [];
    const isLoaded = rows.some(({ database }) => database === null);
    const principal = principals.get(key);
    if (isLoaded && (!principal || principal.barred === 'ignored')) {
      note('still in effect, though gone from mysql.user or unusable there');
      principals.set(key, name);
    } else if (!isLoaded && principal && principal.barred !== 'ignored') {
      note('in mysql.user, but not in effect');
      principals.delete(key);
    }
    const held = stored.grantsOf(name);
    const inEffect = rows.map((row): Grant => ({ scope: scopeOf(row), privilege: row.privilege })).filter(isComparable);
    const comparable = held.filter((grant) => isComparable(grant) && (isLoaded || grant.scope.level !== 'global'));
    const { added, removed } = changedGrants(inEffect, comparable);
    for (const grant of added) note(`${grantLabel(grant)} is in the tables, but not in effect`);
    for (const grant of removed) note(`${grantLabel(grant)} is still in effect, though gone from the tables`);
    if (added.length + removed.length > 0)
      grants.set(key, [...held.filter((grant) => !isComparable(grant)), ...inEffect]);
  }
  return {
    edits: notes.map(({ name, text }) => `${accountLabel(name)}: ${text}`),
    edited: uniqueBy(
      notes.map(({ name }) => name),
      accountKey,
    ),
    catalog: notes.length > 0 ? stored.with({ principals: [...principals.values()], grants }) : stored,
  };
}

/** Returns those of the names whose rows are still as the catalog has them. */
async function stillAsStored(context: Context, stored: Catalog, names: AccountName[]): Promise<AccountName[]> {
  const principals = keyBy(await readPrincipals(context, among(users, names)), accountKey);
  const grants = await readGrants(context.db, names);
  return names.filter((name) => {
    const { added, removed } = changedGrants(stored.grantsOf(name), grants.get(accountKey(name)) ?? []);
    return principals.has(accountKey(name)) === !!stored.find(name) && added.length + removed.length === 0;
  });
}

/**
 * An edit of the grant tables takes effect only when they are next loaded. This finds such edits for accounts and
 * their static privileges, for all user names or for some. The catalog must be whole for those.
 */
export async function inspectUnloadedEdits(
  context: Context,
  stored: Catalog,
  userNames?: string[],
): Promise<UnloadedEdits> {
  const none = { catalog: stored, edits: [], edited: [] };
  if (!holdsOnSystemSchema(context.operator, 'SELECT')) return none;
  let found = await compareWithMemory(context, stored, ({ user }) => userNames?.includes(user) ?? true);
  // The tables and the memory cannot be read at one moment, so an ordinary statement in between looks like an edit.
  // A real edit is still there when both are read again.
  for (let round = 0; round < CONFIRMATIONS && found.edited.length > 0; round++) {
    const keys = new Set((await stillAsStored(context, stored, found.edited)).map(accountKey));
    found = keys.size > 0 ? await compareWithMemory(context, stored, (name) => keys.has(accountKey(name))) : none;
  }
  return found;
}
