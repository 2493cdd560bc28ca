import { roleEdges } from '@/db/schema/mysql';
import { among } from '@/lib/identity/accounts/inspect';
import { listAccounts, type AccountPage } from '@/lib/identity/accounts/inspect-list';
import type { AccountQuery } from '@/lib/identity/accounts/model';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { accountKey, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holds } from '@/lib/base/mysql/server/operator';
import type { TemporaryAccess } from '@/lib/identity/temporary/access';
import { readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { type Account, type ListedAccount, listedOnly } from '@/lib/identity/accounts/settings';
import { watchGrantTables } from '@/lib/identity/access/reuse';
import { timestampOf } from '@/lib/base/util/dates';

/** What the list shows of an account beside its row in mysql.user. */
export interface ListFacts {
  roles: AccountName[];
  /** Undefined when the operator lacks PROCESS. */
  connections?: number;
  /** Its temporary access that ends soonest. */
  temporary?: TemporaryAccess;
}

export interface DetailedPage extends AccountPage {
  /** By account key. */
  facts: Record<string, ListFacts | undefined>;
}

/** Without the settings that the list does not show, which would only lengthen the page's HTML. */
export function forFirstPaint(page: DetailedPage): ListedPage {
  return { ...page, rows: page.rows.map((row) => ('settings' in row ? listedOnly(row) : row)) };
}

export interface ListedPage extends Omit<DetailedPage, 'rows'> {
  rows: (ListedAccount | AccountName)[];
}

/** All of a page that is in the grant tables. */
interface StoredPage {
  page: AccountPage;
  edges: (typeof roleEdges.$inferSelect)[];
  withEndTime: AccountName[];
}

async function readStoredPage({ db }: Context, query: AccountQuery): Promise<StoredPage> {
  const page = await listAccounts(db, query);
  if (!page.detailed) return { page, edges: [], withEndTime: [] };
  const names = page.rows.map(nameOnly);
  const [edges, temporary] = await Promise.all([
    db.selectMany(db.orm.select().from(roleEdges).where(among(roleEdges, names))),
    readTemporaryAccess(db, names),
  ]);
  return { page, edges, withEndTime: temporary.map(({ account }) => account) };
}

function hasExpiredSinceRead(row: Account | AccountName, now: string): boolean {
  return 'expired' in row && !row.expired && row.passwordExpiresAt !== null && row.passwordExpiresAt <= now;
}

/** A password expires by age without any write, which changes its row and what a filter on the state lets through. */
async function currentStoredPage(context: Context, query: AccountQuery): Promise<StoredPage> {
  const read = (): Promise<StoredPage> => readStoredPage(context, query);
  const watched = !query.state && !query.q && (await watchGrantTables(context));
  if (!watched) return read();
  const kept = await watched.reuse(`list page ${query.page}`, read, [query, context.server]);
  const now = timestampOf(watched.activity.now);
  return kept.page.rows.some((row) => hasExpiredSinceRead(row, now)) ? read() : kept;
}

export async function listWithFacts(context: Context, query: AccountQuery): Promise<DetailedPage> {
  const { db, operator } = context;
  const { page, edges, withEndTime } = await currentStoredPage(context, query);
  if (!page.detailed) return { ...page, facts: {} };
  const names = page.rows.map(nameOnly);
  const [temporary, connections] = await Promise.all([
    withEndTime.length > 0 ? readTemporaryAccess(db, withEndTime) : [],
    holds(operator, 'PROCESS') ? readConnectionsOf(context, names) : undefined,
  ]);
  const factsOf = (name: AccountName): ListFacts => ({
    roles: edges
      .filter((edge) => sameAccount(edge, name))
      .map(({ roleUser, roleHost }) => ({ user: roleUser, host: roleHost })),
    connections: connections?.filter(({ accounts: [likeliest] }) => likeliest && sameAccount(likeliest, name)).length,
    temporary: temporary.find(({ account }) => sameAccount(account, name)),
  });
  return { ...page, facts: Object.fromEntries(names.map((name) => [accountKey(name), factsOf(name)])) };
}
