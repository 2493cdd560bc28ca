import { expect, test } from 'vitest';
import { hostProblem } from '@/lib/identity/accounts/name-rules';
import { localPath } from '@/lib/navigation/paths';
import { parseAccount, parseAccountList } from './account';

test.each([
  ['app', 'app', '%'],
  ['app@DB.Example', 'app', 'db.example'],
  ["'o''k'@'10.%'", "o'k", '10.%'],
  ['`a@b`@`h`', 'a@b', 'h'],
  ['`a@b`', 'a@b', '%'],
  ['me@example.com@%', 'me@example.com', '%'],
  ["''@localhost", '', 'localhost'],
])('%s is read as typed', (text, user, host) => {
  expect(parseAccount(text)).toEqual({ user, host });
});

test('a list splits at commas outside quotes', () => {
  expect(parseAccountList('a, `b,c`@`h` ,')).toEqual([
    { user: 'a', host: '%' },
    { user: 'b,c', host: 'h' },
  ]);
});

test.each(['%', 'localhost', '10.1.%', '10.0.0.0/8', '10.1.0.0/255.255.0.0', '::1', 'web-1.test'])(
  'host %s is accepted',
  (host) => {
    expect(hostProblem(host)).toBeUndefined();
  },
);

test.each([
  ['127.0.0.1/8', /127\.0\.0\.0\/8/],
  ['10.0.0.0/99', /\/1 to \/32/],
  ['2001:db8::/32', /only with an IPv4/],
  ['0:0:0:0:0:0:0:1', /Write ::1/],
  ['db:3306', /port/],
  ['*', /wildcard is %/],
  ['10.0.0.300', /not an IPv4/],
  ['é.test', /only a–z/],
])('host %s is refused', (host, message) => {
  expect(hostProblem(host)).toMatch(message);
});

test.each(['//other.test', '/\\other.test', '/\t/other.test', 'https://other.test'])(
  'signing in never leads on to %s',
  (path) => {
    expect(localPath(path)).toBe('/');
  },
);
