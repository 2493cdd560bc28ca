import { isIP } from 'node:net';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import { LOOPBACK, NO_ADDRESS, possibleAccounts, type Client } from '@/lib/identity/access/match';
import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { groupBy, uniqueBy } from '@/lib/base/util/lists';
import { connectionLabel, connectionsOf, hasNoAccount, type Connection, type RenamedConnections } from './connection';
import { readNamesakes, type Namesake } from './inspect-namesakes';
import { IS_CLIENT, PROCESS_LIST } from '@/lib/identity/accounts/process-list';

interface Details {
  /** The process list does not show the address of a client that has a host name. */
  address: string | null;
  /** This is the total time that the connection was idle before its present state. */
  idleSeconds: number | null;
}

/** The map is by connection id, and is empty without performance_schema. */
async function readDetails(db: Database): Promise<Map<number, Details>> {
  const rows = await unlessDenied(
    selectRows<Details & { id: number }>(
      db,
      sql`SELECT PROCESSLIST_ID AS id, REPLACE(IP, '::ffff:', '') AS address, waits.SUM_TIMER_WAIT DIV 1e12 AS idleSeconds
        FROM performance_schema.socket_instances AS sockets JOIN performance_schema.threads USING (THREAD_ID)
        LEFT JOIN performance_schema.events_waits_summary_by_thread_by_event_name AS waits
          ON waits.THREAD_ID = sockets.THREAD_ID AND waits.EVENT_NAME = 'idle'`,
    ),
  );
  return new Map(rows?.map((row) => [row.id, row]));
}

function clientOf(listed: string, address: string | null | undefined, { variables }: Context): Client {
  if (listed === 'localhost') return { name: listed, addresses: [NO_ADDRESS] };
  const host = listed.replace(/:\d+$/, '');
  if (isIP(host)) return { addresses: [host] };
  if (address) return { name: host, addresses: [address] };
  if (host !== 'localhost') return { name: host, addresses: [], hidden: 'address' };
  return { name: host, addresses: isIP(variables.bind_address ?? '') === 4 ? ['127.0.0.1'] : LOOPBACK };
}

/**
 * Reads all connections, or those that may belong to these accounts. Without PROCESS, MySQL lists only those with the
 * operator's user name. An account that is gone still counts, since its connections stay open. With `renamed`, all are
 * read, because one of any user name may be from before a rename.
 */
export async function readConnectionsOf(
  context: Context,
  names?: readonly Namesake[],
  renamed?: RenamedConnections,
): Promise<Connection[]> {
  const { db } = context;
  const wanted = new Set(names?.map(({ user }) => user));
  const listed = await selectRows<Omit<Connection, 'accounts' | 'origin'>>(
    db,
    sql`SELECT ID AS id, USER AS user, HOST AS client, DB AS \`database\`, COMMAND AS command, TIME AS seconds, may_be_caller AS mayBeCaller
      FROM ${PROCESS_LIST}
      WHERE ${IS_CLIENT} ORDER BY ID`,
  );
  // A connection of an anonymous account is listed under whatever name its client gave.
  const open = listed.filter(({ user }) => !names || renamed || wanted.has(user) || wanted.has(''));
  if (open.length === 0) return [];

  const details = await readDetails(db);
  const existing = await readNamesakes(db, ['', ...open.map(({ user }) => user)]);
  const byUser = groupBy(uniqueBy<Namesake>([...existing, ...(names ?? [])], accountKey), ({ user }) => user);
  return open.map((connection) => {
    const { id, user, client, seconds } = connection;
    const candidates = [...new Set([user, ''])].flatMap((name) => byUser.get(name) ?? []);
    const { address, idleSeconds } = details.get(id) ?? {};
    // An account that was made after the connection cannot be the one that it signed in as.
    const leastAge = seconds + (idleSeconds ?? 0);
    const mayBeNew = ({ secondsSincePassword }: Namesake): boolean => (secondsSincePassword ?? Infinity) + 1 < leastAge;
    const origin = clientOf(client, address, context);
    const presentName = renamed?.get(connectionLabel(connection));
    const accounts = presentName
      ? [presentName]
      : possibleAccounts(candidates, user, origin, context.server.cidrOrder, mayBeNew);
    return {
      ...connection,
      origin,
      mayBeCaller: !!connection.mayBeCaller,
      isFromBeforeRename: !!presentName,
      accounts: accounts.map(nameOnly),
    };
  });
}

/** Reads the connections that surely are this account's, and those that may be. */
export async function readAccountConnections(
  context: Context,
  name: AccountName,
  renamed: RenamedConnections,
): Promise<{ sure: Connection[]; unsure: Connection[] }> {
  const connections = await readConnectionsOf(context, [name], renamed);
  const { sure, unsure } = connectionsOf(connections, [name]);
  return { sure, unsure: [...unsure, ...withoutAccount(context, connections)] };
}

/** An earlier name counts as newer than any connection, so that it never rules out an account that exists. */
export function asEarlierName(name: AccountName): Namesake {
  return { ...nameOnly(name), secondsSincePassword: -Infinity };
}

/** A connection that matches no account may be from before a rename. That shows only if every account can be read. */
export function withoutAccount({ operator }: Context, connections: readonly Connection[]): Connection[] {
  return holdsOnSystemSchema(operator, 'SELECT') ? connections.filter(hasNoAccount) : [];
}
