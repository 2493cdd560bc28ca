import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { anyGrants, GRANT_OBJECTS } from '@/e2e/support/arbitrary-grants';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { GLOBAL, grantLabel } from '@/lib/base/mysql/privileges/grant';
import { parseShowGrants } from '@/lib/base/mysql/privileges/show-grants';
import { describePrivilege } from './descriptions';
import { readGrantsOf, readPrivilegeNames } from './inspect';
import { spellDatabase } from './patterns';

const mysql = liveMysql();
beforeAll(() => mysql.sql(GRANT_OBJECTS));

const as = (user) => ({ user, password: 'pw' });
const on = (database, ...privileges) =>
  privileges.map((privilege) => ({ scope: { level: 'database', database }, privilege }));
const globally = (...privileges) => privileges.map((privilege) => ({ scope: GLOBAL, privilege }));
const change = (user, add, remove = []) => ({ kind: 'grant.change', account: name(user), add, remove });
const held = (user) => mysql.inspect(({ db }) => readGrantsOf(db, name(user)));
const sorted = (grants) => grants.map(grantLabel).sort();

async function withPartialRevokes(users, work) {
  await mysql.sql('SET GLOBAL partial_revokes = ON');
  await work().finally(() => mysql.sql(`DROP USER IF EXISTS ${users}; SET GLOBAL partial_revokes = OFF`));
}

test.each([false, true])(
  'from any state to any other, the server ends up exactly so (partial_revokes %s)',
  async (partialRevokes) => {
    await mysql.sql(`CREATE USER subject; SET GLOBAL partial_revokes = ${partialRevokes}`);
    // Each run starts from the state that the one before left.
    const property = fc.asyncProperty(anyGrants(partialRevokes), async (wanted) => {
      const intent = change('subject', wanted, await held('subject'));
      if ((await mysql.statements(intent)).length > 0) await mysql.apply(intent);
      expect(sorted(await held('subject'))).toEqual(sorted(wanted));
      // SHOW GRANTS reads the server's memory, not its tables. It does not print an exception to the grant option.
      const printable = (grants) => sorted(grants).filter((label) => !label.startsWith('no GRANT OPTION'));
      expect(printable(parseShowGrants(await mysql.grants(name('subject'))).grants)).toEqual(printable(wanted));
      expect(await mysql.statements(intent)).toEqual([]);
    });
    await fc
      .assert(property, { seed: 3, numRuns: Number(process.env.RUNS ?? 35), endOnFailure: true })
      .finally(() => mysql.sql('DROP USER subject; SET GLOBAL partial_revokes = OFF'));
  },
);

test('a new database grant is escaped, a held spelling is kept, and a row that hides another is called out', async () => {
  await mysql.sql(
    "CREATE DATABASE shopxeu; CREATE TABLE shopxeu.t (a INT); CREATE USER wren IDENTIFIED BY 'pw', pipit IDENTIFIED BY 'pw'; GRANT SELECT ON shop_eu.* TO wren",
  );
  await mysql.apply(change('pipit', on(spellDatabase('shop_eu', [], false), 'SELECT')));
  expect([
    await mysql.tryAs('pipit', 'pw', 'TABLE shop_eu.t'),
    await mysql.tryAs('pipit', 'pw', 'TABLE shopxeu.t'),
  ]).toEqual(['ok', 1142]);
  expect(spellDatabase('shop_eu', await held('wren'), false)).toBe('shop_eu');
  const notices = await mysql.notices(change('wren', on('shop\\_eu', 'INSERT')));
  expect(notices).toContain('the grant on shop\\_eu hides the one on shop_eu');
  expect(notices).toMatch(/1 account loses access: wren@%.\nSELECT on shop_eu.\*\n/);
  expect(await mysql.notices(change('pipit', on('shop%', 'DELETE')))).toContain('It now matches shop_eu, shopxeu');
});

test('under partial_revokes nothing is escaped, an escaped row is called dead, and exceptions survive an edit', () =>
  withPartialRevokes('heron', async () => {
    expect(spellDatabase('shop_eu', [], true)).toBe('shop_eu');
    await mysql.sql('CREATE USER heron; GRANT SELECT, INSERT ON *.* TO heron; REVOKE INSERT ON payroll.* FROM heron');
    expect(await mysql.notices(change('heron', on('shop\\_eu', 'DELETE')))).toContain('matches nothing');
    expect(await mysql.statements(change('heron', globally('INSERT', 'PROCESS')))).toEqual([
      "GRANT PROCESS ON *.* TO 'heron'@'%'",
    ]);
  }));

test('an operator’s own exceptions are announced and explained', () =>
  withPartialRevokes('cloudop, tern, gull', async () => {
    await mysql.sql(`CREATE USER cloudop IDENTIFIED BY 'pw', tern, gull; GRANT SELECT, INSERT, CREATE USER ON *.* TO cloudop WITH GRANT OPTION;
      REVOKE INSERT ON mysql.* FROM cloudop; GRANT INSERT ON *.* TO gull`);
    expect(await mysql.notices(change('tern', globally('INSERT')), as('cloudop'))).toContain('no INSERT on mysql.*');
    await mysql.apply(change('tern', globally('INSERT')), as('cloudop'));
    expect(sorted(await held('tern'))).toEqual(['INSERT on *.*', 'no INSERT on mysql.*']);
    expect(await mysql.tryAs('cloudop', 'pw', 'REVOKE INSERT ON *.* FROM gull')).toBe(3879);
    expect(await mysql.problems(change('gull', [], globally('INSERT')), as('cloudop'))).toMatch(
      /your own account has a partial revoke/,
    );
  }));

test('the privilege list is the server’s, each is explained, and dynamic ones are global only', async () => {
  const names = await mysql.inspect(({ db }) => readPrivilegeNames(db));
  await mysql.sql('CREATE USER ibis; GRANT ALL ON *.* TO ibis');
  expect((await held('ibis')).map(({ privilege }) => privilege).sort()).toEqual(names.toSorted());
  expect(names.filter((privilege) => /^Registered by/.test(describePrivilege(privilege)))).toEqual([]);
  expect(await mysql.problems(change('ibis', on('depot', 'BACKUP_ADMIN')))).toMatch(
    /cannot be granted at the database level/,
  );
  expect(await mysql.problems(change('ibis', [], globally('ALL')))).toMatch(/cannot be granted/);
});

test('a limited operator sends only the difference, and is stopped at what they do not hold', async () => {
  await mysql.sql(`CREATE USER rdsop IDENTIFIED BY 'pw', mynah, sysacct; GRANT SELECT, PROCESS ON *.* TO rdsop WITH GRANT OPTION;
    GRANT SELECT, PROCESS, FILE ON *.* TO mynah; GRANT INSERT ON depot.* TO mynah; GRANT SYSTEM_USER ON *.* TO sysacct`);
  await mysql.apply(change('mynah', [], globally('PROCESS')), as('rdsop'));
  expect(sorted(await held('mynah'))).toEqual(['FILE on *.*', 'INSERT on depot.*', 'SELECT on *.*']);
  expect(await mysql.problems(change('mynah', [], globally('FILE')), as('rdsop'))).toMatch(/you lack it for FILE/);
  expect(await mysql.problems(change('sysacct', globally('PROCESS')), as('rdsop'))).toMatch(/SYSTEM_USER/);
  expect(await mysql.notices(change('rdsop', [], globally('PROCESS')), as('rdsop'))).toMatch(/signed in with/);
});

test('a clone carries grants, exceptions and roles', () =>
  withPartialRevokes('model, copy', async () => {
    await mysql.sql(`CREATE ROLE day, night; CREATE USER model DEFAULT ROLE day; GRANT day, night TO model WITH ADMIN OPTION;
      GRANT SELECT, BACKUP_ADMIN ON *.* TO model; REVOKE SELECT ON mysql.* FROM model; GRANT UPDATE (a) ON shop_eu.t TO model WITH GRANT OPTION`);
    await mysql.apply(creating('copy', {}, {}, { cloneOf: name('model'), defaultRoles: [name('day')] }));
    expect(await mysql.grants(name('copy'))).toEqual(
      (await mysql.grants(name('model'))).map((line) => line.replace('model', 'copy')),
    );
    expect(await mysql.definition(name('copy'))).toContain('DEFAULT ROLE `day`@`%` REQUIRE');
  }));

test('a privilege that survives its revoke in the server’s memory is still shown, and can be removed', async () => {
  await mysql.sql(`CREATE USER ghost IDENTIFIED BY 'pw'; GRANT XA_RECOVER_ADMIN ON *.* TO ghost WITH GRANT OPTION;
    REVOKE GRANT OPTION ON *.* FROM ghost; REVOKE XA_RECOVER_ADMIN ON *.* FROM ghost`);
  const works = async () => (await mysql.tryAs('ghost', 'pw', 'XA RECOVER')) === 'ok';
  expect((await held('ghost')).length > 0).toBe(await works());
  if (await works()) await mysql.apply(change('ghost', [], globally('XA_RECOVER_ADMIN')));
  expect(await works()).toBe(false);
});
