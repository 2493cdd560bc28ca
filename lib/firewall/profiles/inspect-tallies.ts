import { PROFILE_TABLES, type ProfileKind } from '@/db/firewall/names';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { type Reuse, withoutReuse, watchTables } from '@/lib/base/mysql/server/reuse';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { groupBy } from '@/lib/base/util/lists';
import type { Backend } from './backend';
import { type Location, tableOn } from './inspect';
import { identifier, literal, nothing, sql } from '@/lib/base/mysql/sql/sql';
import { profileKey } from './profile';

export interface RuleTally {
  rules: number;
  differs: boolean;
  /** Changes whenever the rules do. */
  version: string;
}

/** Enterprise Firewall keeps its active rules in memory, where MySQL notes no writes. */
async function reuseForRules(context: Context, { kind, schema, cache }: Backend): Promise<Reuse> {
  if (kind !== 'built-in') return withoutReuse;
  const tables = Object.values(PROFILE_TABLES).flatMap(({ rules }) => [rules, cache[rules][1]]);
  return (await watchTables(context, schema, tables))?.reuse ?? withoutReuse;
}

/** Without the checksums, which would be read at every poll of the counters on a server too busy for reuse. */
export async function countCachedRules(context: Context, backend: Backend): Promise<number> {
  const reuse = await reuseForRules(context, backend);
  const tables = backend.profileKinds.map((kind) => tableOn('cached', backend, PROFILE_TABLES[kind].rules));
  const counts = await reuse('counts', () =>
    Promise.all(tables.map((table) => selectValues<number>(context.db, sql`SELECT COUNT(*) FROM ${table}`))),
  );
  return counts.flat().reduce((sum, count) => sum + count, 0);
}

interface StoredTally {
  key: string;
  location: Location;
  rules: number;
  sum: string;
}

export async function tallyRulesOn(
  context: Context,
  backend: Backend,
  locations: Location[],
  only?: ProfileRef,
): Promise<StoredTally[]> {
  const read = async (location: Location, kind: ProfileKind): Promise<StoredTally[]> => {
    const { rules, key } = PROFILE_TABLES[kind];
    const rows = await selectRows<{ name: string; rules: number; sum: string }>(
      context.db,
      sql`SELECT ${identifier(key)} AS name, COUNT(*) AS rules, SUM(DISTINCT CRC32(CONVERT(RULE USING utf8mb4))) AS sum
        FROM ${tableOn(location, backend, rules)} ${only ? sql`WHERE ${identifier(key)} = ${literal(only.name)}` : nothing} GROUP BY 1`,
    );
    return rows.map(({ name, ...tally }) => ({ ...tally, location, key: profileKey({ kind, name }) }));
  };
  const reuse = await reuseForRules(context, backend);
  const kinds = only ? [only.kind] : backend.profileKinds;
  const reads = locations.flatMap((location) =>
    kinds.map((kind) => reuse(JSON.stringify([location, kind, only?.name]), () => read(location, kind))),
  );
  return (await Promise.all(reads)).flat();
}

/** Counts and checksums by profile key, without fetching the rules. */
export async function tallyRules(
  context: Context,
  backend: Backend,
  only?: ProfileRef,
): Promise<Record<string, RuleTally | undefined>> {
  const rows = await tallyRulesOn(context, backend, ['cached', 'stored'], only);
  const tallies = [...groupBy(rows, ({ key }) => key)].map(([key, locations]) => {
    const [cached, stored] = (['cached', 'stored'] as const).map((wanted) =>
      locations.find(({ location }) => location === wanted),
    );
    return [
      key,
      {
        rules: cached?.rules ?? 0,
        differs: cached?.sum !== stored?.sum,
        version: `${cached?.rules}:${cached?.sum}/${stored?.rules}:${stored?.sum}`,
      },
    ];
  });
  return Object.fromEntries(tallies);
}
