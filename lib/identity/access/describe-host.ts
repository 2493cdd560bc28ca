import { firstWildcard } from '@/lib/base/util/like';

/** Describes the clients that a host matches, in words that can follow "from". */
export function describeHost(host: string, resolvesNames: boolean): string {
  if (host === '%' || host === '') return 'any host';
  if (host === 'localhost') return resolvesNames ? 'the server’s own machine' : 'the server’s Unix socket';
  if (host.includes('/')) return `the network ${host}`;
  return firstWildcard(host) < 0 ? host : `hosts that match ${host}`;
}
