import type { AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { ConnectionDetails } from '@/lib/base/plan/plan';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import type { Listener } from './inspect';

type Endpoint = Pick<ConnectionDetails, 'host' | 'port' | 'sslMode' | 'note'>;

const EVERY_ADDRESS = ['*', '0.0.0.0', '::'];

function splitLocation(location: string): { host: string; port: string } {
  const [, host = '', port = ''] = /^\[?(.*?)\]?:(\d+)$/.exec(location) ?? [];
  return { host, port };
}

function directEndpoint(account: AccountName, server: ServerFacts, listener: Listener): Omit<Endpoint, 'note'> {
  // With skip_name_resolve, an account for localhost matches only on the socket.
  if (!listener.port || (account.host === 'localhost' && !server.resolvesNames))
    return { host: listener.socket, port: '', sslMode: 'DISABLED' };
  const sslMode = listener.offersTls ? 'REQUIRED' : 'DISABLED';
  if (server.location.startsWith('/')) {
    const [bound = '*'] = listener.bindAddress.split(',');
    return { host: EVERY_ADDRESS.includes(bound) ? '127.0.0.1' : bound, port: String(listener.port), sslMode };
  }
  const { host, port } = splitLocation(server.location);
  if (server.hasPublicCertificate) return { host, port, sslMode: 'VERIFY_IDENTITY' };
  // PHP and the stock client take localhost to mean the default socket, whatever the port.
  return { host: host === 'localhost' ? '127.0.0.1' : host, port, sslMode };
}

/** Gives where an application should connect. `firewall` is given if its statements are to be recorded. */
export function endpointOf(
  account: AccountName,
  server: ServerFacts,
  listener: Listener,
  firewall: Firewall | undefined,
): Endpoint {
  const direct = directEndpoint(account, server, listener);
  if (firewall?.backend.kind !== 'built-in')
    return { ...direct, note: 'Change these if the application reaches MySQL at another address.' };
  const [gateway] = firewall.gateways;
  if (!gateway)
    return {
      ...direct,
      note: firewall.unknown
        ? 'It is unknown whether a gateway is running, and only what goes through one is recorded. Enter a gateway’s host and port.'
        : 'No gateway is running, and only what goes through one is recorded. Start one, and enter its host and port.',
    };
  const { host, port } = splitLocation(gateway.listen);
  return {
    host: EVERY_ADDRESS.includes(host) ? gateway.hostname : host,
    port,
    sslMode: 'REQUIRED',
    note: 'This is a gateway’s address. Only what goes through a gateway is recorded.',
  };
}
