import { asNetwork } from '@/lib/identity/accounts/addresses';
import { specificity } from '@/lib/identity/grants/patterns';
import { matchesPattern } from '@/lib/base/util/like';

/** Writes 10.1.% as 10.1.0.0/16, so that it can be compared with a mask. */
function patternAsNetwork(host: string): string {
  const octets = /^((?:\d+\.){1,3})%$/.exec(host)?.[1]?.split('.').filter(Boolean);
  return octets ? `${[...octets, 0, 0, 0].slice(0, 4).join('.')}/${octets.length * 8}` : host;
}

/** Returns false for a plain address or name, which shares clients with no other plain host. Loopback has several. */
export function mayShareClients(host: string): boolean {
  return /[%_/\\]/.test(host) || ['', 'localhost', '127.0.0.1', '::1'].includes(host);
}

/** Returns whether every client that `narrow` matches is also matched by `wide`. Names are not resolved. */
export function hostCovers(wide: string, narrow: string): boolean {
  if (wide === narrow || wide === '%' || wide === '') return true;
  const outer = asNetwork(patternAsNetwork(wide));
  const inner = asNetwork(patternAsNetwork(narrow));
  if (outer && inner) return inner.mask >= outer.mask && (inner.address & outer.mask) >>> 0 === outer.address;
  return !inner || !narrow.includes('/') ? matchesPattern(wide, narrow) : false;
}

/**
 * MySQL tries hosts in this order, highest rank first: an address, a CIDR range, a netmask, a name, a pattern. It takes
 * a pattern that starts with a whole address, such as 10.0.0.1%, for an address too.
 */
export function hostRank(host: string): number {
  if (/^(\d{1,3}\.){3}\d{1,3}[%_]/.test(host)) return 130 + specificity(host);
  if (!asNetwork(host)) return specificity(host);
  if (!host.includes('/')) return 160;
  return /\/\d+$/.test(host) ? 130 : 129;
}
