import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planContext } from '@/e2e/support/planning';
import { suggestFor } from '@/e2e/support/role-sets';
import { accountKey } from '@/lib/base/mysql/names/account';
import { grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { sumOf } from '@/lib/base/util/lists';
import { Catalog } from '@/lib/identity/access/catalog';
import { roleGraph } from '@/lib/identity/roles/graph';
import { plainCopies } from './copies';
import { draftRoles } from './drafts';
import { reusableRoles } from './existing-roles';
import { extrasOf } from './extras';
import { holdersIn, whyNothingToMove } from './holders';
import { suggestName } from './name';
import { propose, roleFromAccount, savedByAll } from './suggest';

const range = (length: number, from = 0) => Array.from({ length }, (_, index) => from + index);

test('suggestions are exact and repeatable, whatever the accounts hold', async () => {
  const holdings = fc.array(fc.uniqueArray(fc.nat(11), { size: 'max', maxLength: 12 }), { size: 'max', maxLength: 14 });
  await fc.assert(
    fc.asyncProperty(holdings, async (held) => {
      expect((await suggestFor(held)).suggestions).toEqual((await suggestFor(held)).suggestions);
    }),
    { seed: 1, numRuns: 20 },
  );
});

test('they cost no more than the overlapping roles that the grants were copied from', async () => {
  const roles = fc.array(fc.uniqueArray(fc.nat(59), { minLength: 6, maxLength: 20 }), { minLength: 5, maxLength: 5 });
  const people = fc.array(fc.uniqueArray(fc.nat(4), { minLength: 1, maxLength: 3 }), { minLength: 50, maxLength: 50 });
  await fc.assert(
    fc.asyncProperty(roles, people, async (grants, memberships) => {
      const { cost } = await suggestFor(memberships.map((own) => [...new Set(own.flatMap((role) => grants[role]))]));
      expect(cost).toBeLessThanOrEqual(sumOf([...grants, ...memberships], ({ length }) => length));
    }),
    { seed: 1, numRuns: 10 },
  );
});

const name = (user: string) => ({ user, host: '%' });
const on = (database: string, ...privileges: string[]): Grant[] =>
  privileges.map((privilege) => ({ scope: { level: 'database', database }, privilege }));
const globally = (...privileges: string[]): Grant[] =>
  privileges.map((privilege) => ({ scope: { level: 'global' }, privilege }));
const WRITE = on('shop', 'SELECT', 'INSERT', 'UPDATE', 'DELETE');
const team = Object.fromEntries(range(8).map((index) => [`dev${index}`, WRITE]));

async function server(accounts, { roles = {}, memberships = [], temporary = [], blocked = [] } = {}) {
  const edges = memberships.map(([member, role, admin = false]) => ({ member: name(member), role: name(role), admin }));
  const catalog = new Catalog({
    server: planContext().server,
    principals: [
      ...Object.keys(accounts).map(name),
      ...Object.keys(roles).map((user) => ({ ...name(user), barred: 'role' as const })),
    ],
    grants: new Map(Object.entries({ ...accounts, ...roles }).map(([user, held]) => [accountKey(name(user)), held])),
    graph: roleGraph(edges, edges),
  });
  const estate = { catalog, operator: name('operator'), temporary, exists: () => true };
  const holders = holdersIn(estate);
  const setting = {
    catalog,
    holders,
    obstacle: ({ user }) => (blocked.includes(user) ? 'It would change.' : undefined),
  };
  return {
    ...propose(setting, await draftRoles(holders, reusableRoles(estate))),
    from: (user: string) => roleFromAccount(setting, reusableRoles(estate), name(user)),
    copies: plainCopies(holders),
    estate,
  };
}

test('system accounts, our own, the operator and roles are no members', async () => {
  const others = { operator: WRITE, 'mysql.sys': WRITE, portcullis_rehearsal: WRITE, rdsadmin: WRITE };
  const { suggestions } = await server({ ...team, ...others, root: [...WRITE, ...globally('SYSTEM_USER')] });
  expect(suggestions).toMatchObject([{ role: name('shop_write'), members: Object.keys(team).map(name), saved: 20 }]);
});

test.each([
  ['operator', 'You are signed in'],
  ['nobody', 'no such account'],
  ['root', 'SYSTEM_USER'],
  ['mysql.sys', 'system account'],
  ['writer', 'a role itself'],
  ['bare', 'It has no direct grants.'],
  ['member', 'given by one of its roles'],
])('no role is made from %s, for the true reason', async (user, reason) => {
  const accounts = { operator: WRITE, root: globally('SYSTEM_USER'), 'mysql.sys': WRITE, bare: [], member: WRITE };
  const { from, estate } = await server(accounts, { roles: { writer: WRITE }, memberships: [['member', 'writer']] });
  expect(from(user)).toBeUndefined();
  expect(whyNothingToMove(estate, name(user))).toContain(reason);
});

test('a member that holds more on the same objects is told apart', async () => {
  const more = { lead: [...WRITE, ...on('shop', 'GRANT OPTION')], reader: [...WRITE, ...on('wiki', 'SELECT')] };
  const { from, estate } = await server({ ...team, ...more });
  expect(extrasOf(estate.catalog, from('dev0'))).toEqual({ 'lead@%': 'also GRANT OPTION' });
});

test('a near miss lacks a grant that it has in no other way', async () => {
  const most = WRITE.slice(1);
  const { nearMisses } = (await server({ ...team, ann: most, bob: [...most, ...globally('SELECT')] })).from('dev0');
  expect(nearMisses.map(({ account, lacks }) => [account.user, lacks.map(grantLabel)])).toEqual([
    ['ann', ['SELECT on shop.*']],
  ]);
});

test.each([
  ['fits', { roles: { old: WRITE } }, 'old'],
  ['fits with its nested role', { roles: { old: WRITE.slice(1), r: [WRITE[0]] }, memberships: [['old', 'r']] }, 'old'],
  ['gives more', { roles: { old: [...WRITE, ...on('hr', 'SELECT')] } }, 'shop_write'],
  ['nests more', { roles: { old: WRITE, r: on('hr', 'SELECT') }, memberships: [['old', 'r']] }, 'shop_write'],
  ['gives an admin option', { roles: { old: WRITE, r: [] }, memberships: [['old', 'r', true]] }, 'shop_write'],
  ['is ours', { roles: { portcullis_watcher: WRITE } }, 'shop_write'],
  ['has the name', { roles: { Shop_Write: [] } }, 'shop_write_2'],
])('an existing role that %s', async (_, options, role) => {
  expect((await server(team, options)).suggestions.map((each) => each.role.user)).toEqual([role]);
});

test('grants that wait to be revoked, or that end, are not suggested', async () => {
  const users = Object.keys(team);
  const waiting = await server(team, { roles: { old: WRITE }, memberships: users.map((user) => [user, 'old']) });
  const ending = await server(team, { temporary: users.map((user) => ({ account: name(user), grants: WRITE })) });
  for (const result of [waiting, ending]) expect(result).toMatchObject({ suggestions: [], copies: [] });
});

test('an account whose access would change is left out with the reason, and saves nothing', async () => {
  const leftOut = [{ account: name('dev0'), reason: 'It would change.' }];
  expect((await server(team, { blocked: ['dev0'] })).suggestions).toMatchObject([{ leftOut, saved: 17 }]);
  const nobody = await server(team, { blocked: Object.keys(team) });
  expect([nobody.suggestions.length, nobody.leftOut.length]).toEqual([0, 8]);
});

test('a grant on a routine stays direct, so it saves nothing and is no reason for a role', async () => {
  const calls = ['pay', 'refund', 'ship'].map((routine) => ({
    scope: { level: 'routine', database: 'shop', routine, type: 'PROCEDURE' },
    privilege: 'EXECUTE',
  }));
  const holding = (grants) => Object.fromEntries(Object.keys(team).map((user) => [user, grants]));
  expect(await server(holding(calls))).toMatchObject({ suggestions: [], leftOut: [], copies: [] });
  const mixed = await server(holding([...WRITE, ...calls]));
  expect(mixed.suggestions).toMatchObject([{ grants: { length: 4 }, saved: 20 }]);
  expect(mixed.from('dev0')).toMatchObject({ grants: { length: 7 }, saved: 17 });
  const { suggestions } = await server(holding([...WRITE, ...calls]), { roles: { old: [...WRITE, ...calls] } });
  expect(suggestions).toMatchObject([{ role: name('old'), saved: 24 }]);
  expect(savedByAll(suggestions)).toBe(24);
});

test('the search lets the process do other work', async () => {
  let hasWorked = false;
  setImmediate(() => (hasWorked = true));
  await server(team);
  expect(hasWorked).toBe(true);
});

test('copies are noticed even if each account has something of its own', async () => {
  const accounts = Object.fromEntries(range(4).map((index) => [`a${index}`, [...WRITE, ...on(`d${index}`, 'SELECT')]]));
  expect((await server(accounts)).copies).toMatchObject([{ accounts: Object.keys(accounts).map(name), grants: WRITE }]);
});

test.each([
  [on('shop\\_eu', 'SELECT', 'SHOW VIEW'), 'shop_eu_read'],
  [[...on('crm', 'SELECT'), ...on('shop', 'SELECT', 'DROP')], 'shop_crm_develop'],
  [[{ scope: { level: 'table', database: 'shop', table: 'Orders' }, privilege: 'UPDATE' }], 'shop_orders_write'],
  [globally('PROCESS', 'REPLICATION CLIENT'), 'server_monitor'],
  [[...globally('SELECT'), ...on('shop', 'SHOW VIEW')], 'server_read'],
  [on('%', 'SELECT'), 'data_read'],
  [on('x'.repeat(64), 'SELECT'), `${'x'.repeat(27)}_read`],
  [on('portcullis\\_firewall', 'SELECT'), 'firewall_read'],
])('name %#', (grants, expected) => {
  expect(suggestName(grants, new Set())).toBe(expected);
});
