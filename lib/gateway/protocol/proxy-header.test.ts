import { expect, test } from 'vitest';
import { addressList, parseProxyHeader, seenFromHere } from './proxy-header';

const version2 = (hex) => Buffer.from(`0d0a0d0a000d0a515549540a${hex.replaceAll(' ', '')}`, 'hex');
const ipv6 = (hex) => version2(`21 21 0024 ${hex} ${'00'.repeat(20)}`);

test.each([
  ['version 1, IPv4', Buffer.from('PROXY TCP4 10.1.2.3 10.0.0.4 5000 3306\r\n'), '10.1.2.3'],
  ['version 1, IPv6', Buffer.from('PROXY TCP6 2001:db8::1 ::1 5000 3306\r\n'), '2001:db8::1'],
  ['version 1, a health check', Buffer.from('PROXY UNKNOWN\r\n'), undefined],
  ['version 2, IPv4', version2('21 11 000c 0a010203 0a000004 1388 0cea'), '10.1.2.3'],
  ['version 2, with extensions', version2('21 11 0010 0a010203 0a000004 1388 0cea 04 0001 00'), '10.1.2.3'],
  ['version 2, IPv6', ipv6('20010db8 00000000 00000000 00000001'), '2001:db8::1'],
  ['version 2, IPv4 inside IPv6', ipv6('00000000 00000000 0000ffff 0a010203'), '10.1.2.3'],
  ['version 2, a health check', version2('20 00 0000'), undefined],
])('a PROXY header is read once it is whole: %s', (_, bytes, client) => {
  for (let length = 1; length < bytes.length; length++)
    expect(parseProxyHeader(bytes.subarray(0, length))).toBeUndefined();
  expect(parseProxyHeader(bytes)).toEqual({ client });
});

test.each([
  Buffer.from('GET / HTTP/1.1\r\n'),
  Buffer.from('PROXY TCP4 localhost 10.0.0.4 1 2\r\n'),
  Buffer.from(`PROXY ${'x'.repeat(200)}`),
  version2('21 11 0004 0a010203'),
  version2('31 11 000c 0a010203 0a000004 1388 0cea'),
])('a malformed PROXY header is refused: %#', (bytes) => {
  expect(() => parseProxyHeader(bytes)).toThrow('expects a PROXY protocol header');
});

test('a client on a distant balancer’s own loopback has that balancer’s address', () => {
  expect([seenFromHere('127.0.0.1', '10.0.0.4'), seenFromHere('::1', '10.0.0.4')]).toEqual(['10.0.0.4', '10.0.0.4']);
  expect([seenFromHere('10.1.1.1', '10.0.0.4'), seenFromHere('127.0.0.9', '127.0.0.1')]).toEqual([
    '10.1.1.1',
    '127.0.0.9',
  ]);
});

test('balancers are named by address or range', () => {
  const isBalancer = addressList(['10.0.0.4', '192.168.1.0/24', 'fd00::/8']);
  expect(['10.0.0.4', '10.0.0.5', '192.168.1.9', 'fd12::1', '::1'].filter(isBalancer)).toEqual([
    '10.0.0.4',
    '192.168.1.9',
    'fd12::1',
  ]);
  for (const entry of ['balancer.example.com', '10.0.0.0/33', ''])
    expect(() => addressList([entry])).toThrow('neither');
});
