import { matchesPattern } from '@/lib/base/util/like';
import { ipv4Number, maskNumber } from './name-rules';

export function asNetwork(host: string): { address: number; mask: number } | undefined {
  const [addressText = '', maskText = '32'] = host.split('/');
  const address = ipv4Number(addressText);
  const mask = maskNumber(maskText);
  return address === undefined || mask === undefined ? undefined : { address, mask };
}

/** An empty address stands for the Unix socket, which no pattern takes. */
export function takesAddress(host: string, address: string): boolean {
  const network = asNetwork(host);
  const number = ipv4Number(address);
  if (!network) return address !== '' && matchesPattern(host, address);
  return number !== undefined && (number & network.mask) >>> 0 === network.address;
}
