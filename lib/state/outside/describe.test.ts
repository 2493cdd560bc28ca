import { expect, test } from 'vitest';
import { planContext } from '@/e2e/support/planning';
import { Catalog } from '@/lib/identity/access/catalog';
import { roleGraph } from '@/lib/identity/roles/graph';
import { DEFAULT_SETTINGS } from '@/lib/identity/accounts/settings';
import { kindOfStatement } from './authors';
import { accountDifferences } from './describe-difference';
import { Neighbours } from './describe-neighbours';
import { loosens } from './describe-settings';
import { LONGEST_TITLE, titleOf } from './describe-title';

test.each([
  ["GRANT SELECT (`a`)\n  ON `shop`.`t` TO 'ann'@'%'", 'grant'],
  ["GRANT 'on ON call'@'%' TO 'ann'@'%'", 'grant_roles'],
  ["REVOKE ALL ON `shop`.* FROM 'ann'@'%'", 'revoke'],
  ["REVOKE ALL PRIVILEGES ON *.* FROM 'ann'@'%'", 'revoke_all'],
  ["REVOKE 'it''s ON'@'%' FROM 'ann'@'%'", 'revoke_roles'],
  ["SET DEFAULT ROLE NONE TO 'ann'@'%'", 'alter_user_default_role'],
  ["ALTER USER 'ann'@'%' DEFAULT ROLE NONE", 'alter_user_default_role'],
  ["ALTER USER 'ann'@'%'\n  COMMENT 'DEFAULT ROLE'", 'alter_user'],
  ['CALL sp_firewall_group_enlist(1)', undefined],
])('MySQL counts %j as %s', (text, kind) => {
  expect(kindOfStatement(text)).toBe(kind);
});

const tls = (mode, parts = {}) => ({ ...DEFAULT_SETTINGS.tls, mode, ...parts });

test.each([
  ['tls', tls('X509'), tls('SSL'), true],
  ['tls', tls('X509'), tls('SPECIFIED', { cipher: 'c' }), true],
  ['tls', tls('X509'), tls('SPECIFIED', { issuer: 'a' }), false],
  ['tls', tls('SPECIFIED', { subject: 'a' }), tls('SPECIFIED', { subject: 'b' }), true],
  ['maxUserConnections', 5, 0, true],
  ['maxUserConnections', 0, 5, false],
  ['failedLoginAttempts', 3, 0, true],
  ['lockDays', 'UNBOUNDED', 2, true],
  ['passwordLifetime', 30, 'NEVER', true],
  ['passwordLifetime', 'DEFAULT', 30, false],
  ['comment', 'a', '', false],
])('%s from %j to %j loosens: %s', (key, was, is, expected) => {
  const settings = (value) => ({ ...DEFAULT_SETTINGS, [key]: value });
  const defaults = { lifetime: 0, history: 0, reuseDays: 0, requireCurrent: false, maxUserConnections: 0 };
  expect(loosens(key, settings(was), settings(is), { defaults })).toBe(expected);
});

function titleAfter(change) {
  const account = { user: 'ann', host: '%', plugin: 'p', password: 'set', factors: [], settings: DEFAULT_SETTINGS };
  const before = { ...account, grants: [], roles: [], defaultRoles: [] };
  const state = (only) => ({ accounts: [only], profiles: [] });
  return titleOf(
    accountDifferences({ subjects: {}, before: state(before), after: state({ ...before, ...change }) }),
    [],
  );
}

test('a title is one short line, however much changed', () => {
  const grants = Array.from({ length: 500 }, (_, index) => ({
    privilege: 'SELECT',
    scope: { level: 'table', database: `a\nb${'c'.repeat(60)}`, table: `${'d'.repeat(60)}${index}` },
  }));
  const title = titleAfter({ grants });
  expect(title).toMatch(/^ann@% was granted SELECT on a bc+\.d+0, .*…$/);
  expect(title).toHaveLength(LONGEST_TITLE);
});

test('a title leaves free text out', () => {
  expect(titleAfter({ settings: { ...DEFAULT_SETTINGS, comment: 'a-Secret' } })).toBe('ann@% had its comment changed');
  expect(titleAfter({ mapping: 'a-Secret' })).toBe('ann@% had its authentication string changed');
});

test('of a thousand networks under one user name, a change bears only on those that may share its clients', () => {
  const app = (host) => ({ user: 'app', host });
  const networks = Array.from({ length: 1000 }, (_, index) => app(`10.${index >> 8}.${index & 255}.%`));
  const principals = [
    ...networks,
    app('%'),
    app('10.1.2.3'),
    app('10.1.0.0/16'),
    app('10.2.0.0/16'),
    { user: 'other', host: '%' },
  ];
  const { server } = planContext();
  const neighbours = new Neighbours(new Catalog({ server, principals, grants: new Map(), graph: roleGraph([], []) }));
  const hosts = neighbours.of([app('10.1.2.%')]).map(({ host }) => host);
  expect(hosts).toEqual(expect.arrayContaining(['%', '10.1.0.0/16', '10.1.2.%', '10.1.2.3']));
  expect(hosts).toHaveLength(4);
});
