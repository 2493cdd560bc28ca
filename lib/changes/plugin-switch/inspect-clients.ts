import { unlessDenied } from '@/db/failure';
import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holds } from '@/lib/base/mysql/server/operator';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { groupBy, uniqueBy } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import type { Clients } from './worklist';

/** MySQL takes a password in clear over these. */
const SECURE = ['SSL/TLS', 'Socket', 'Shared Memory'];

const unknown = (whyUnknown: string): Clients => ({ plain: [], connected: [], whyUnknown });

/** Reads how the open connections that may be these accounts' reach the server. */
export async function readClients(context: Context, accounts: readonly AccountName[]): Promise<Clients> {
  if (context.variables.performance_schema !== 'ON') return unknown('performance_schema is OFF');
  if (!holds(context.operator, 'PROCESS')) return unknown('you lack PROCESS');
  const threads = await unlessDenied(
    selectRows<{ id: number; type: string }>(
      context.db,
      sql`SELECT PROCESSLIST_ID AS id, CONNECTION_TYPE AS type FROM performance_schema.threads WHERE CONNECTION_TYPE IS NOT NULL`,
    ),
  );
  if (!threads) return unknown('you lack SELECT on performance_schema.threads');

  const plainIds = new Set(threads.filter(({ type }) => !SECURE.includes(type)).map(({ id }) => id));
  const keys = new Set(accounts.map(accountKey));
  const open = (await readConnectionsOf(context, accounts.map(nameOnly))).flatMap(
    ({ id, client, accounts: possible }) =>
      uniqueBy(
        possible.filter((account) => keys.has(accountKey(account))),
        ({ user }) => user,
      ).map(({ user }) => ({ id, user, host: client.replace(/:\d+$/, '') })),
  );
  const plain = groupBy(
    open.filter(({ id }) => plainIds.has(id)),
    accountKey,
  );
  return {
    plain: [...plain]
      .sort(([left], [right]) => compareText(left, right))
      .map(([, alike]) => ({ ...nameOnly(alike[0]), connections: alike.length })),
    connected: [...new Set(open.map(({ user }) => user))],
  };
}
