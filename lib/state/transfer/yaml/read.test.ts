import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { formatOf } from '@/lib/state/transfer/format';
import { matchesName } from './model';
import { readYaml } from './read';
import { quoted } from './scalars';

const account = (...lines) => `accounts:\n  ann:\n${lines.map((line) => `    ${line}\n`).join('')}`;
const faultOf = (text) =>
  readYaml(text)
    .problems?.map(({ message }) => message)
    .join('\n');
const bomb = `a0: &a0 [x, x]\n${Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`).join('')}`;

test.each([
  ['', /is empty/],
  ['# only a comment\n---\n', /is empty/],
  ['acounts: {}', /Line 1: .*Did you mean accounts\?/],
  ['constructor: {}', /Line 1: This key is unknown/],
  [account('grant: {}'), /Line 3: .*Did you mean grants\?/],
  [account('maxUserConnections: 1'), /Did you mean max_user_connections\?/],
  ['accounts:\n  007: {}', /Line 2: .*quotes.*a number/],
  ['accounts:\n  1e3: {}', /Line 2: .*a number/],
  ['accounts:\n  no: {}', /Line 2: .*true or false/],
  ['accounts:\n  ~: {}', /Line 2: .*nothing/],
  ['accounts:\n  ann:\n  bob: {}', /Line 2: Indent its keys/],
  ['accounts:\n  - ann', /Line 2: .*no dash/],
  [account('grants:', '  *.*: [SELECT]'), /Line 4: .*'\*\.\*'/],
  [account('grants: { *.*: [SELECT] }'), /Line 3: .*'\*\.\*'/],
  ['manages: [*]', /Line 1: .*alias/],
  [account('state: absent'), /Line 3: The key “state” is unknown.*NAME: absent/],
  ['manages: [app@%]', /without a host/],
  ["accounts:\n  ann: {}\n  \"'ann'@'%'\": absent", /Line 3: ann@% is given twice, first on line 2/],
  ['roles:\n  a@Host: {}\naccounts:\n  a@host: {}', /Line 4: a@host is given twice/],
  [account('locked: true', 'locked: false'), /Line 4: locked is given twice/],
  [account('grants:', '  a_b.*: [SELECT]', '  a\\_b.*: [INSERT]'), /Line 5: a_b\.\* is given twice/],
  ['accounts: {}\n---\naccounts: {}', /Line 2: A second document/],
  ['accounts: !!set {}', /Line 1: .*tag/],
  ['accounts:\n  a: &a {}\n  b: { <<: *a }', /Line 3: Merge keys/],
  ['accounts: &a { b: *a }', /alias/],
  [bomb, /2 million values/],
  [`accounts: ${'['.repeat(100_000)}`, /nested more than 32/],
  ['accounts:\n\tann: {}', /Line 2: .*tab/],
  ['accounts:\n\u00a0\u00a0ann: {}', /Line 2: .*no-break/],
  [account('locked:\u00a0true'), /Line 3: .*no-break/],
  ['```yaml\naccounts: {}\n```', /Line 1: .*fence/],
  [account('grants: { shop.*: [SELCT] }'), /Did you mean SELECT\?/],
  [account('grants: { shop.*: [PROCESS] }'), /cannot be granted at the database level/],
  [account('grants: { app_*.*: [SELECT] }'), /the wildcard is %/],
  [account('grants: { shop.t: [SELECT (a, b)] }'), /each column/],
  [account('max_user_connections: 010'), /Line 3: .*whole number/],
  ['roles:\n  r: absent\naccounts:\n  ann: { roles: [r] }', /Line 4: ann@% holds r@%, which is absent/],
])('refuses file %#', (text, message) => {
  expect(faultOf(text)).toMatch(message);
});

test.each([
  'password: hunter2',
  'password: "hunter2',
  'password: "\\hunter2"',
  'password: *hunter2',
  'password: !hunter2',
  'password: &hunter2',
  'password: |hunter2',
  'password: @hunter2',
  'password: a: hunter2',
  'password: { hunter2 }',
  'password: { value: hunter2 }',
  'password: { env: hunter2! }',
  'password:hunter2',
  'password hunter2: x',
  'pasword: hunter2',
  '{ password:hunter2 }',
  '{ password: a,hunter2 }',
  'grants: { password: hunter2 }',
  'roles: [password: hunter2]',
  'locked: hunter2',
])('refuses %s without repeating it', (line) => {
  expect(faultOf(account(line))).toMatch(/^Line \d/);
  expect(faultOf(account(line))).not.toMatch(/unter/i);
});

test('reads quoted names, aliases, short lists and any line ending', () => {
  const text =
    "\ufeff---\naccounts:\n  '007':\n    roles: r\n    grants: &g\n      shop.*: select, insert\n  no@%: { grants: *g }\n";
  for (const ending of ['\n', '\r\n', '\r']) {
    const { entries } = readYaml(text.replaceAll('\n', ending));
    expect(
      entries.map(({ user, line, grants, defaultRoles }) => [user, line, grants.map(grantLabel), defaultRoles.length]),
    ).toEqual([
      ['007', 3, ['SELECT on shop.*', 'INSERT on shop.*'], 1],
      ['no', 7, ['SELECT on shop.*', 'INSERT on shop.*'], 0],
    ]);
  }
});

test('any text is written so that both versions of YAML read it back', () => {
  const awkward = fc.string({ unit: fc.constantFrom(...'01e_.:-xoyn~ #*%@\'"\\\n\u0085é') });
  fc.assert(
    fc.property(fc.oneof(awkward, fc.string({ unit: 'binary' })), (text) => {
      for (const version of ['1.1', '1.2']) expect(parse(`[${quoted(text)}]`, { version })).toEqual([text]);
    }),
    { seed: 27, numRuns: 1000 },
  );
});

test.each([
  ['app_*', 'app_web', true],
  ['app_*', 'appXweb', false],
  ['app%', 'apple', false],
  ['App*', 'app', false],
  ['a*a', 'a', false],
  ['*_ro*', 'x_ro', true],
])('manages: %s covers %s: %s', (pattern, user, expected) => {
  expect(matchesName(pattern, user)).toBe(expected);
});

test.each([
  ['# note\n---\naccounts:\n  a: { roles: [x, user, y] }', undefined, 'yaml'],
  ['acounts:\n  a: {}', undefined, 'yaml'],
  ['{ accounts: {} }', 'a.yml', 'yaml'],
  ['', 'a.YAML', 'yaml'],
  ['{"format": "portcullis-snapshot"}', 'a.yaml', 'json'],
  ['accounts: March\nuser,host\nann,%', undefined, 'table'],
  ['accounts:\nuser\nann', 'a.txt', 'table'],
  ['accounts:\n  user,host\n  ann,%', undefined, 'table'],
  ['user,host\nann,%', 'a.yaml', 'table'],
])('%j named %s is %s', (text, fileName, format) => {
  expect(formatOf({ text, fileName })).toBe(format);
});
