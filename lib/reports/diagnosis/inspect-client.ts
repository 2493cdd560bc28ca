import { isIP, SocketAddress } from 'node:net';
import { Failure, unlessDenied } from '@/db/failure';
import { LOOPBACK, NO_ADDRESS, type Client } from '@/lib/identity/access/match';
import { withoutIpv6Prefix } from '@/lib/gateway/protocol/proxy-header';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';
export interface KnownClient extends Client {
  /** MySQL refuses an address after too many broken handshakes. */
  isBlocked: boolean;
}

/** Writes an address as MySQL does. */
function canonical(typed: string): string {
  const text = typed
    .trim()
    .toLowerCase()
    .replace(/^\[(.*)\](:\d+)?$|^([^:]*):\d+$/, '$1$3');
  return withoutIpv6Prefix(isIP(text) === 6 ? new SocketAddress({ address: text, family: 'ipv6' }).address : text);
}

/** Asks MySQL's host cache, and never DNS: the server's resolver may answer otherwise than this machine's. */
export async function inspectClient({ db, server, variables }: Context, typed: string): Promise<KnownClient> {
  const given = canonical(typed);
  if (!isIP(given) && (!/^[a-z\d_][\w.-]*$/.test(given) || /^[\d.]+$/.test(given)))
    throw new Failure(
      'invalid',
      `“${typed}” is neither an IP address nor a host name. Give the client’s own, or localhost for the Unix socket.`,
    );
  if (given === 'localhost') return { name: given, addresses: [NO_ADDRESS], isBlocked: false };
  if (!server.resolvesNames && !isIP(given))
    throw new Failure(
      'invalid',
      'skip_name_resolve is ON, so MySQL knows clients only by their IP address. Give that.',
    );
  if (!server.resolvesNames) return { addresses: [given], isBlocked: false };
  if (LOOPBACK.includes(given)) return { name: 'localhost', addresses: [given], isBlocked: false };

  const cached =
    (await unlessDenied(
      selectRows<{ address: string; name: string | null; validated: string; errors: number }>(
        db,
        sql`SELECT IP AS address, HOST AS name, HOST_VALIDATED AS validated, SUM_CONNECT_ERRORS AS errors
        FROM performance_schema.host_cache WHERE ${literal(given)} IN (IP, HOST)`,
      ),
    )) ?? [];
  const isBlocked = cached.some(({ errors }) => errors >= Number(variables.max_connect_errors));
  if (!isIP(given))
    return {
      name: given,
      addresses: cached.map(({ address }) => address),
      hidden: cached.length > 0 ? undefined : 'address',
      isBlocked,
    };
  const [entry] = cached;
  return {
    name: entry?.name ?? undefined,
    addresses: [given],
    hidden: entry?.validated === 'YES' ? undefined : 'name',
    isBlocked,
  };
}
