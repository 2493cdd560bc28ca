import type { Database } from '@/db/database';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { join, literal, sql } from '@/lib/base/mysql/sql/sql';
import { significantTokens, unquote } from '@/lib/base/mysql/sql/tokens';
import { groupBy, keyBy, uniqueBy } from '@/lib/base/util/lists';
import type { Exposure } from './exposure';

export const DATA_PRIVILEGES = ['SELECT', 'INSERT', 'UPDATE', 'DELETE'];
/** The views and routines of MySQL and of the firewall are many, and give nothing on a user's tables. */
const USERS_OWN = sql`NOT IN ('sys', 'mysql', 'portcullis_firewall')`;

interface Name {
  database: string;
  name: string;
}

interface StoredObject extends Name {
  kind: Exposure['kind'];
  definer: string;
  security: 'DEFINER' | 'INVOKER';
  privileges: string[];
  /** These are the tables, views and routines that it names. */
  uses: Name[];
}

type ObjectRow = Omit<StoredObject, 'privileges' | 'uses'>;

const keyOf = ({ database, name }: Name): string => `${database}\0${name}`;

async function readViews(db: Database): Promise<StoredObject[]> {
  const views = await selectRows<ObjectRow & { updatable: string }>(
    db,
    sql`SELECT 'view' AS kind, TABLE_SCHEMA AS \`database\`, TABLE_NAME AS name, DEFINER AS definer, SECURITY_TYPE AS security,
      IS_UPDATABLE AS updatable FROM information_schema.VIEWS WHERE TABLE_SCHEMA ${USERS_OWN}`,
  );
  if (views.length === 0) return [];
  const usage = await selectRows<Name & { usedDatabase: string; usedName: string }>(
    db,
    sql`SELECT VIEW_SCHEMA AS \`database\`, VIEW_NAME AS name, TABLE_SCHEMA AS usedDatabase, TABLE_NAME AS usedName
      FROM information_schema.VIEW_TABLE_USAGE WHERE VIEW_SCHEMA ${USERS_OWN}`,
  );
  const byView = groupBy(usage, keyOf);
  return views.map((view) => ({
    ...view,
    privileges: view.updatable === 'YES' ? DATA_PRIVILEGES : ['SELECT'],
    uses: (byView.get(keyOf(view)) ?? []).map((row) => ({ database: row.usedDatabase, name: row.usedName })),
  }));
}

/** MySQL does not record what a routine uses, so every name in its body counts, in the routine's own database. */
export function namesIn(body: string, ownDatabase: string): Name[] {
  const tokens = significantTokens(body);
  return tokens.flatMap((token, index) => {
    if (token.kind !== 'word' && token.kind !== 'name') return [];
    const qualifier = tokens[index - 1]?.text === '.' ? tokens[index - 2] : undefined;
    return [{ database: qualifier ? unquote(qualifier) : ownDatabase, name: unquote(token) }];
  });
}

async function readRoutines({ db, server }: Context): Promise<StoredObject[]> {
  const rows = await selectRows<ObjectRow & { body: string | null }>(
    db,
    sql`SELECT LOWER(ROUTINE_TYPE) AS kind, ROUTINE_SCHEMA AS \`database\`, ROUTINE_NAME AS name, DEFINER AS definer,
      SECURITY_TYPE AS security, ROUTINE_DEFINITION AS body FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA ${USERS_OWN}`,
  );
  const routines = rows.map(({ body, ...routine }) => {
    const text = (server.lowerCaseNames ? body?.toLowerCase() : body) ?? '';
    const privileges = DATA_PRIVILEGES.filter((verb) => new RegExp(`\\b${verb}\\b`, 'i').test(text));
    return { ...routine, privileges, uses: uniqueBy(namesIn(text, routine.database), keyOf) };
  });
  const databases = [...new Set(routines.flatMap(({ uses }) => uses.map(({ database }) => database)))];
  if (databases.length === 0) return [];
  const tables = await selectRows<Name>(
    db,
    sql`SELECT TABLE_SCHEMA AS \`database\`, TABLE_NAME AS name FROM information_schema.TABLES
      WHERE TABLE_SCHEMA IN (${join(databases.filter((name) => !/[\ud800-\udfff]/.test(name)).map(literal))})`,
  );
  const existing = new Set([...tables, ...routines].map(keyOf));
  return routines.map((routine) => ({ ...routine, uses: routine.uses.filter((used) => existing.has(keyOf(used))) }));
}

/** Follows an object through the views and routines that it uses. The innermost definer is the one that needs the table. */
function exposuresOf(outer: StoredObject, objects: Map<string, StoredObject>): Exposure[] {
  const { kind, database, name } = outer;
  const found: Exposure[] = [];
  const visits = new Map([[keyOf(outer), { object: outer, definer: outer.definer, privileges: outer.privileges }]]);
  for (const { object, definer, privileges } of visits.values()) {
    for (const used of object.uses) {
      const inner = objects.get(keyOf(used));
      if (inner && !visits.has(keyOf(inner))) {
        visits.set(keyOf(inner), {
          object: inner,
          definer: inner.security === 'DEFINER' ? inner.definer : definer,
          privileges: inner.privileges.filter((privilege) => inner.kind !== 'view' || privileges.includes(privilege)),
        });
      }
      if (inner && inner.kind !== 'view') continue;
      for (const privilege of privileges) {
        const target = { privilege, database: used.database, table: used.name };
        found.push({ kind, database, name, definer: accountFromKey(definer), target });
      }
    }
  }
  return uniqueBy(found, ({ target }) => JSON.stringify(target));
}

export async function readExposures(context: Context): Promise<Exposure[]> {
  const objects = [...(await readRoutines(context)), ...(await readViews(context.db))];
  const byName = keyBy(objects, keyOf);
  return objects.filter(({ security }) => security === 'DEFINER').flatMap((object) => exposuresOf(object, byName));
}
