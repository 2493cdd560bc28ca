import { roleEdges } from '@/db/schema/mysql';
import { among } from '@/lib/identity/accounts/inspect';
import { listAccounts, type AccountPage } from '@/lib/identity/accounts/inspect-list';
import { readUses } from '@/lib/identity/accounts/inspect-uses';
import type { AccountQuery } from '@/lib/identity/accounts/model';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { accountKey, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holds } from '@/lib/base/mysql/server/operator';
import type { TemporaryAccess } from '@/lib/identity/temporary/access';
import { readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { type ListedAccount, listedOnly } from '@/lib/identity/accounts/settings';
import { unlessDenied } from '@/db/failure';
import { readLastSeen, readSeenTimes, type LastSeen } from '@/lib/reports/usage/inspect-last-seen';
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
  /** These say how an account that looks unused is in use without signing in. */
  uses: string[];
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

function looksUnused(seen: LastSeen | Unknown, name: AccountName): boolean {
  if ('whyUnknown' in seen) return false;
  return seen.coverage.until - (seen.sightings[accountKey(name)]?.seenAt ?? 0) >= UNUSED_SECONDS * 1000;
}

export async function listWithFacts(
  context: Context,
  history: ChangeHistory,
  query: AccountQuery,
): Promise<DetailedPage> {
  const { db, operator } = context;
  const unused =
    query.state === 'unused' ? await unlessDenied(readUnusedAccounts(context, history, UNUSED_SECONDS)) : undefined;
  const page = await listAccounts(db, query, {
    unused: unused && 'accounts' in unused ? unused.accounts : [],
    seenAt: query.sort === 'seen' ? await readSeenTimes(context, history) : undefined,
  });
  if (!page.detailed) return { ...page, facts: {} };
  const names = page.rows.map(nameOnly);
  const [edges, temporary, connections, seen] = await Promise.all([
    db.orm.select().from(roleEdges).where(among(roleEdges, names)),
    readTemporaryAccess(db, names),
    holds(operator, 'PROCESS') ? readConnectionsOf(context, names) : undefined,
    readLastSeen(context, history, names),
  ]);
  // Finding definers goes through every stored object, so it is skipped where the answer would add nothing.
  const isAnyInDoubt = !unused && names.some((name) => looksUnused(seen, name));
  const usesOf = isAnyInDoubt ? await unlessDenied(readUses(context)) : undefined;
  const rolesOf = (name: AccountName): AccountName[] =>
    edges
      .filter((edge) => sameAccount(edge, name))
      .map(({ roleUser, roleHost }) => ({ user: roleUser, host: roleHost }));
  const held = temporary.filter(({ account, role }) => !role || rolesOf(account).some((own) => sameAccount(own, role)));
  const factsOf = (name: AccountName): ListFacts => ({
    roles: rolesOf(name),
    uses: usesOf && looksUnused(seen, name) ? usesOf(name) : [],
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
