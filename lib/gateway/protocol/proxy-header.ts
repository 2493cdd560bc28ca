import { BlockList, isIP, SocketAddress, type Socket } from 'node:net';
import { isLoopback } from '@/db/address';
import { Failure } from '@/db/failure';
import { Hangup } from './packets';

const V2_SIGNATURE = Buffer.from('\r\n\r\n\0\r\nQUIT\n', 'latin1');
const V1_START = Buffer.from('PROXY ');
const LONGEST_V1_LINE = 107;
const V2_FIXED_BYTES = 16;

/** A header without a client marks the balancer's own connection, such as a health check. */
export interface ProxyHeader {
  client?: string;
}

export const withoutIpv6Prefix = (address: string): string => address.replace(/^::ffff:(?=\d+\.)/, '');

/** Returns a test of whether an address is one of these, or is in one of these CIDR ranges. */
export function addressList(entries: readonly string[]): (address: string) => boolean {
  const list = new BlockList();
  const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');
  for (const entry of entries) {
    const [, address = '', bits] = /^([^/]*)(?:\/(\d+))?$/.exec(entry) ?? [];
    const mostBits = isIP(address) === 6 ? 128 : 32;
    if (!isIP(address) || Number(bits ?? 0) > mostBits)
      throw new Failure(
        'invalid',
        `--proxy-protocol-from: ${entry} is neither an IP address nor a range like 10.0.0.0/24.`,
      );
    list.addSubnet(address, Number(bits ?? mostBits), familyOf(address));
  }
  return (address) => entries.length > 0 && list.check(address, familyOf(address));
}

const noHeader = (): Hangup => new Hangup('The gateway expects a PROXY protocol header from this address', 1043);

function parseVersion1(bytes: Buffer): ProxyHeader | undefined {
  if (bytes.length > LONGEST_V1_LINE) throw noHeader();
  const line = bytes.toString('latin1');
  if (!line.includes('\n')) return undefined;
  if (/^PROXY UNKNOWN.*\r\n$/.test(line)) return {};
  const client = /^PROXY TCP[46] (\S+) \S+ \d+ \d+\r\n$/.exec(line)?.[1];
  if (!client || !isIP(client)) throw noHeader();
  return { client: withoutIpv6Prefix(client) };
}

function parseVersion2(bytes: Buffer): ProxyHeader | undefined {
  if (bytes.length < V2_FIXED_BYTES) return undefined;
  const length = V2_FIXED_BYTES + bytes.readUInt16BE(14);
  if (bytes.length < length) return undefined;
  const [command, family] = bytes.subarray(12);
  const source = bytes.subarray(V2_FIXED_BYTES);
  if (bytes.length > length || (command !== 0x20 && command !== 0x21)) throw noHeader();
  if (command === 0x20) return {};
  if (family === 0x11 && source.length >= 12) return { client: source.subarray(0, 4).join('.') };
  if (family !== 0x21 || source.length < 36) throw noHeader();
  const address = source.toString('hex', 0, 16).replace(/.{4}(?!$)/g, '$&:');
  return { client: withoutIpv6Prefix(new SocketAddress({ address, family: 'ipv6' }).address) };
}

/** Returns undefined until the header is whole. A MySQL client speaks only once greeted, so nothing may follow it. */
export function parseProxyHeader(bytes: Buffer): ProxyHeader | undefined {
  const beginsLike = (start: Buffer): boolean =>
    bytes.subarray(0, start.length).equals(start.subarray(0, bytes.length));
  if (beginsLike(V2_SIGNATURE)) return parseVersion2(bytes);
  if (beginsLike(V1_START)) return parseVersion1(bytes);
  throw noHeader();
}

export function readProxyHeader(socket: Socket, waitMs: number): Promise<ProxyHeader> {
  return new Promise<ProxyHeader>((resolve, reject) => {
    let bytes = Buffer.alloc(0);
    const timer = setTimeout(() => reject(noHeader()), waitMs);
    const onClose = (): void => resolve({});
    const onData = (chunk: Buffer): void => {
      bytes = Buffer.concat([bytes, chunk]);
      try {
        const header = parseProxyHeader(bytes);
        if (!header) return;
        resolve(header);
      } catch (error) {
        reject(error);
      }
      clearTimeout(timer);
      socket.off('data', onData).off('close', onClose);
    };
    socket
      .on('data', onData)
      .on('close', onClose)
      .on('error', () => {});
  });
}

/** A balancer's loopback client is on the balancer's host, and must not pass for a local one. */
export function seenFromHere(client: string, balancer: string): string {
  return isLoopback(client) && !isLoopback(balancer) ? balancer : client;
}
