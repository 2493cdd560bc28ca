import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { accountFromGrantee } from '@/lib/identity/grants/inspect';
import { changedGrants } from '@/lib/identity/grants/plan';
import { accountFromKey, accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantLabel, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { STATIC_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { groupBy } from '@/lib/base/util/lists';
import type { Catalog } from './catalog';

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
}

/**
 * An edit of the grant tables takes effect only when they are next loaded. This finds such edits for accounts and
 * their static privileges, for all user names or for some. The catalog must be whole for those.
 */
export async function inspectUnloadedEdits(
  { db, operator }: Context,
  stored: Catalog,
  userNames?: string[],
): Promise<UnloadedEdits> {
  if (!holdsOnSystemSchema(operator, 'SELECT')) return { catalog: stored, edits: [] };
  const loaded = groupBy(await selectRows<LoadedRow>(db, LOADED), ({ grantee }) =>
    accountKey(accountFromGrantee(grantee)),
  );
  const principals = new Map(
    stored.data.principals.map((principal): [string, Principal] => [accountKey(principal), principal]),
  );
  const grants = new Map(stored.data.grants);
  const edits: string[] = [];
  for (const key of new Set([...principals.keys(), ...grants.keys(), ...loaded.keys()])) {
    const name = accountFromKey(key);
    if (userNames && !userNames.includes(name.user)) continue;
    const note = (text: string): number => edits.push(`${accountLabel(name)}: ${text}`);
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
  return { edits, catalog: edits.length > 0 ? stored.with({ principals: [...principals.values()], grants }) : stored };
}
