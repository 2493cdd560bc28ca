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
import { type ListedAccount, listedOnly } from '@/lib/identity/accounts/settings';
import { unlessDenied } from '@/db/failure';
import { readLastSeen, type LastSeen } from '@/lib/reports/usage/inspect-last-seen';
import { readUnusedAccounts } from '@/lib/reports/usage/inspect-unused';
import type { Unknown } from '@/lib/reports/usage/inspect-watch';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { UNUSED_SECONDS } from '@/lib/state/seen/coverage';

/** The list shows these facts of an account beside its row in mysql.user. */
export interface ListFacts {
  roles: AccountName[];
  /** The count is undefined when the operator lacks PROCESS. */
  connections?: number;
  /** Only the temporary access that ends soonest is shown. */
  temporary?: TemporaryAccess;
}

export interface DetailedPage extends AccountPage {
  /** The keys are account keys. */
  facts: Record<string, ListFacts | undefined>;
  /** This is undefined when the rows are only names. */
  seen?: LastSeen | Unknown;
  /** This is there only under the filter for unused accounts. */
  unused?: { doubts: string[] } | Unknown;
}

/** The settings that the list does not show are left out, because the page would carry them in its HTML. */
export function withListedSettings(page: DetailedPage): ListedPage {
  return { ...page, rows: page.rows.map((row) => ('settings' in row ? listedOnly(row) : row)) };
}

export interface ListedPage extends Omit<DetailedPage, 'rows'> {
  rows: (ListedAccount | AccountName)[];
}

export async function listWithFacts(
  context: Context,
  history: ChangeHistory,
  query: AccountQuery,
): Promise<DetailedPage> {
  const { db, operator } = context;
  const unused =
    query.state === 'unused' ? await unlessDenied(readUnusedAccounts(context, history, UNUSED_SECONDS)) : undefined;
  const page = await listAccounts(db, query, unused && 'accounts' in unused ? unused.accounts : []);
  if (!page.detailed) return { ...page, facts: {} };
  const names = page.rows.map(nameOnly);
  const [edges, temporary, connections, seen] = await Promise.all([
    db.orm.select().from(roleEdges).where(among(roleEdges, names)),
    readTemporaryAccess(db, names),
    holds(operator, 'PROCESS') ? readConnectionsOf(context, names) : undefined,
    readLastSeen(context, history, names),
  ]);
  const rolesOf = (name: AccountName): AccountName[] =>
    edges
      .filter((edge) => sameAccount(edge, name))
      .map(({ roleUser, roleHost }) => ({ user: roleUser, host: roleHost }));
  const held = temporary.filter(({ account, role }) => !role || rolesOf(account).some((own) => sameAccount(own, role)));
  const factsOf = (name: AccountName): ListFacts => ({
    roles: rolesOf(name),
    connections: connections?.filter(({ accounts: [likeliest] }) => likeliest && sameAccount(likeliest, name)).length,
    temporary: held.find(({ account }) => sameAccount(account, name)),
  });
  return {
    ...page,
    facts: Object.fromEntries(names.map((name) => [accountKey(name), factsOf(name)])),
    seen,
    unused: unused && 'accounts' in unused ? { doubts: unused.doubts } : unused,
  };
}
