import { sql as expression } from 'drizzle-orm';
import { isIP } from 'node:net';
import { unlessDenied } from '@/db/failure';
import { LOOPBACK, NO_ADDRESS, possibleAccounts, type Client } from '@/lib/identity/access/match';
import { canConnect } from '@/lib/identity/accounts/barred';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { accountKey, compareAccounts, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import { readServerTime, type Context } from '@/lib/base/mysql/server/inspect';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { groupBy } from '@/lib/base/util/lists';
import { users } from '@/db/schema/mysql';
/** Nobody has signed in as these accounts since the server started. */
export type Unused = { since: number; accounts: AccountName[] } | { whyUnknown: string };

/** performance_schema keeps a client's host name or its address, not both. */
function clientOf(host: string): Client {
  if (isIP(host)) return { addresses: [host] };
  return host === 'localhost'
    ? { name: host, addresses: [NO_ADDRESS, ...LOOPBACK] }
    : { name: host, addresses: [], hidden: 'address' };
}

/** An account is listed only if no client that MySQL has seen could have signed in as it. */
export async function readUnused({ db, server, variables }: Context, principals: Principal[]): Promise<Unused> {
  if (variables.performance_schema !== 'ON') return { whyUnknown: 'performance_schema is off.' };
  const seen = await unlessDenied(
    selectRows<{ user: string; host: string }>(
      db,
      sql`SELECT USER AS user, HOST AS host FROM performance_schema.accounts WHERE USER IS NOT NULL AND HOST IS NOT NULL`,
    ),
  );
  if (!seen) return { whyUnknown: 'That needs SELECT on performance_schema.accounts.' };
  const status = await readGlobalStatus(db, ['Uptime', 'Performance_schema_accounts_lost']);
  if (seen.length === 0 || Number(status.Performance_schema_accounts_lost) > 0)
    return { whyUnknown: 'performance_schema has had no room for every client. See performance_schema_accounts_size.' };

  const now = await readServerTime(db);
  const since = now - Number(status.Uptime);
  // A client may have signed in as another account before one of these was created.
  const recent = await db.orm
    .select({ user: users.user, host: users.host })
    .from(users)
    .where(expression`${users.passwordChangedAt} >= FROM_UNIXTIME(${since})`);
  const recentKeys = new Set(recent.map(accountKey));
  const mayBeNew = (name: AccountName): boolean => recentKeys.has(accountKey(name));
  const byUser = groupBy(principals, ({ user }) => user);
  const used = new Set(
    seen.flatMap(({ user, host }) =>
      possibleAccounts(
        [...(byUser.get(user) ?? []), ...(byUser.get('') ?? [])],
        user,
        clientOf(host),
        server.cidrOrder,
        mayBeNew,
      ),
    ),
  );
  const accounts = principals.filter(
    (principal) => canConnect(principal) && !isSystem(principal) && !used.has(principal),
  );
  return { since, accounts: accounts.map(nameOnly).sort(compareAccounts) };
}
