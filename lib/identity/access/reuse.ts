// Pages about a whole server share what was read of its grant tables. Reading them is slow enough to be worth a checksum
// whenever MySQL's quicker signs leave a doubt, as they often do on a busy server.
import { gte, sql as expression } from 'drizzle-orm';
import type { Context } from '@/lib/base/mysql/server/inspect';
import {
  createKeptResults,
  type KeptGrants,
  type Reuse,
  reuseOf,
  type Watched,
  watchTables,
  withoutReuse,
} from '@/lib/base/mysql/server/reuse';
import { isSameRun } from '@/lib/base/mysql/server/inspect-activity';
import { identifier, join, sql } from '@/lib/base/mysql/sql/sql';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { expiresAt } from '@/lib/identity/accounts/conditions';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { selectRows } from '@/lib/base/mysql/sql/query';
import type { Catalog } from './catalog';
import { readCatalog } from './inspect';

const GRANT_TABLES = [
  'user',
  'global_grants',
  'db',
  'tables_priv',
  'columns_priv',
  'procs_priv',
  'proxies_priv',
  'role_edges',
  'default_roles',
];
const CATALOG = 'catalog';

export function watchGrantTables(context: Context): Promise<Watched | undefined> {
  return watchTables(context, 'mysql', GRANT_TABLES);
}

/** Undefined when MySQL does not give them all. */
function readChecksums({ db }: Context, { reuse }: Watched): Promise<string | undefined> {
  const read = async (): Promise<string | undefined> => {
    const rows = await selectRows<{ Checksum: number | null }>(
      db,
      sql`CHECKSUM TABLE ${join(GRANT_TABLES.map((table) => identifier('mysql', table)))}`,
    );
    return rows.some(({ Checksum }) => Checksum === null) ? undefined : JSON.stringify(rows);
  };
  return unlessDenied(reuse('checksums', read));
}

async function readNextExpiry({ db }: Context, now: number): Promise<number> {
  const time = expression`UNIX_TIMESTAMP(${expiresAt})`;
  const [row] = await db.orm
    .select({ next: expression<number | null>`MIN(${time})` })
    .from(users)
    .where(gte(time, now));
  return Number(row?.next ?? Infinity);
}

const settingsOf = ({ server, variables }: Context): string => JSON.stringify([server, variables]);

/** All that can be told without the checksums. */
function mayBeCurrent(context: Context, kept: KeptGrants, { activity }: Watched): boolean {
  return (
    kept.settings === settingsOf(context) &&
    kept.activity.accountStatements === activity.accountStatements &&
    isSameRun(kept.activity, activity) &&
    activity.now < kept.until
  );
}

/** Undefined unless what is kept of this server is current. */
export async function findReuse(context: Context): Promise<Reuse | undefined> {
  const kept = context.keptReads?.grants.get(context.server.name);
  const watched = kept && (await watchGrantTables(context));
  if (!watched || !mayBeCurrent(context, kept, watched)) return undefined;
  return kept.checksums === (await readChecksums(context, watched)) ? reuseOf(kept.results) : undefined;
}

/** Starts afresh unless what is kept is current. */
export async function inspectReuse(context: Context): Promise<Reuse> {
  const { keptReads, server } = context;
  const watched = await watchGrantTables(context);
  const checksums = watched && (await readChecksums(context, watched));
  if (!keptReads || !watched || !checksums) return withoutReuse;
  const earlier = keptReads.grants.get(server.name);
  if (earlier?.checksums === checksums && mayBeCurrent(context, earlier, watched)) return reuseOf(earlier.results);
  const { activity } = watched;
  const until = await readNextExpiry(context, activity.now);
  const results = createKeptResults();
  keptReads.grants.set(server.name, { activity, checksums, settings: settingsOf(context), until, results });
  return reuseOf(results);
}

export function wholeCatalog(context: Context, reuse: Reuse): Promise<Catalog> {
  return reuse(CATALOG, () => readCatalog(context));
}

/** MySQL has no index on user names, so the whole catalog is the quicker one if it is at hand. */
export async function catalogAbout(context: Context, names: readonly AccountName[]): Promise<Catalog> {
  const isAtHand = context.keptReads?.grants.get(context.server.name)?.results.has(CATALOG);
  const reuse = isAtHand && (await findReuse(context));
  return reuse ? wholeCatalog(context, reuse) : readCatalog(context, names);
}
