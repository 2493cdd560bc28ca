import { PROFILE_TABLES, type ProfileKind } from '@/db/firewall/names';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { groupBy } from '@/lib/base/util/lists';
import type { Backend } from './backend';
import { type Location, tableOn } from './inspect';
import { identifier, literal, nothing, sql } from '@/lib/base/mysql/sql/sql';
import { profileKey } from './profile';

export interface RuleTally {
  rules: number;
  differs: boolean;
  /** The version changes whenever the rules do. */
  version: string;
}

export async function countCachedRules(context: Context, backend: Backend): Promise<number> {
  const tables = backend.profileKinds.map((kind) => tableOn('cached', backend, PROFILE_TABLES[kind].rules));
  const counts = await Promise.all(
    tables.map((table) => selectValues<number>(context.db, sql`SELECT COUNT(*) FROM ${table}`)),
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
  const kinds = only ? [only.kind] : backend.profileKinds;
  const reads = locations.flatMap((location) => kinds.map((kind) => read(location, kind)));
  return (await Promise.all(reads)).flat();
}

/** MySQL counts and checksums the rules of each profile, so that they need not be fetched. */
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
