import { roleEdges } from '@/db/schema/mysql';
import { among } from '@/lib/accounts/inspect';
import { listAccounts, type AccountPage } from '@/lib/accounts/inspect-list';
import type { AccountQuery } from '@/lib/accounts/model';
import { readConnectionsOf } from '@/lib/connections/inspect';
import { accountKey, nameOnly, sameAccount, type AccountName } from '@/lib/mysql/names/account';
import type { Context } from '@/lib/mysql/server/inspect';
import { holds } from '@/lib/mysql/server/operator';
import type { TemporaryAccess } from '@/lib/temporary/access';
import { readAllTemporaryAccess } from '@/lib/temporary/inspect';
import type { Account, ListedAccount } from '@/lib/accounts/settings';
import { watchGrantTables } from '@/lib/access/reuse';
import { withoutReuse } from '@/lib/mysql/server/reuse';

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
  const slim = ({
    settings: { locked, tls, comment },
    mapping,
    hasLoadedPlugin,
    passwordExpiresAt,
    holdsSystemUser,
    ...account
  }: Account): ListedAccount => ({
    ...account,
    settings: { locked, comment, tls: { mode: tls.mode } },
  });
  return { ...page, rows: page.rows.map((row) => ('settings' in row ? slim(row) : row)) };
}

export interface ListedPage extends Omit<DetailedPage, 'rows'> {
  rows: (ListedAccount | AccountName)[];
}

export async function listWithFacts(context: Context, query: AccountQuery): Promise<DetailedPage> {
  const { db, operator } = context;
  const reuse = (await watchGrantTables(context))?.reuse ?? withoutReuse;
  const page = await listAccounts(db, query, reuse);
  if (!page.detailed) return { ...page, facts: {} };
  const names = page.rows.map(nameOnly);
  const [edges, temporary, connections] = await Promise.all([
    reuse(
      `roles on list page ${page.page}`,
      () => db.selectMany(db.orm.select().from(roleEdges).where(among(roleEdges, names))),
      names,
    ),
    readAllTemporaryAccess(db, reuse, names),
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
