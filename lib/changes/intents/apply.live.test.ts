import { beforeAll, expect, test } from 'vitest';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { listAccess } from '@/lib/reports/audit/inspect-holders';
import { escapePattern } from '@/lib/base/util/like';
import { applyChange } from './apply';

const mysql = liveMysql();
beforeAll(() =>
  mysql.sql('CREATE DATABASE hr; CREATE TABLE hr.staff (name TEXT, salary INT); CREATE TABLE hr.rooms (a INT)'),
);

const staff = { level: 'table', database: 'hr', table: 'staff' };
const granting = (user, ...add) => ({ kind: 'grant.change', account: name(user), add });
const select = (scope) => ({ scope, privilege: 'SELECT' });

test('a dangerous plan is held until it is acknowledged', async () => {
  const open = creating('open', {}, { method: 'none', plugin: 'caching_sha2_password' });
  await expect(mysql.attempt(open, undefined, { acknowledged: undefined })).rejects.toThrow('must be acknowledged');
  expect(await mysql.tryAs('open', '')).toBe(1045);
  await mysql.apply(open);
  expect(await mysql.tryAs('open', '')).toBe('ok');
});

test('of two operators who apply at once, the second plans only after the first has run', async () => {
  const intents = ['one', 'two'].map((to) => ({ kind: 'account.rename', account: name('raced'), to: name(to) }));
  await mysql.sql('CREATE USER raced');
  const previews = await Promise.all(intents.map((intent) => mysql.preview(intent)));
  const results = await Promise.all(
    intents.map((intent, index) =>
      applyChange(mysql.target(), mysql.history, intent, {
        fingerprint: previews[index].fingerprint,
        acknowledged: true,
      }),
    ),
  );
  expect(results.map(({ ran }) => ran).sort()).toEqual([false, true]);
});

test('undoing a rename shows what has changed since', async () => {
  await mysql.sql('CREATE USER before_it');
  const { undoId: id } = await mysql.apply({
    kind: 'account.rename',
    account: name('before_it'),
    to: name('after_it'),
  });
  await mysql.sql('GRANT DELETE ON hr.* TO after_it');
  expect(await mysql.notices({ kind: 'history.undo', id })).toMatch(/Changed since then[^]*now has DELETE on hr/);
});

test('a grant is told before it runs what is missing, too long, or limits nothing', async () => {
  await mysql.sql('CREATE USER clerk');
  const column = (named) => select({ ...staff, level: 'column', column: named });
  expect(await mysql.problems(granting('clerk', select({ ...staff, table: 'gone' })))).toBe(
    'There is no table hr.gone.',
  );
  expect(await mysql.problems(granting('clerk', column('age')))).toBe('There is no column hr.staff.age.');
  expect(await mysql.notices(granting('clerk', select({ level: 'database', database: 'typo' })))).toContain(
    'no database typo',
  );
  const long = escapePattern('abcde_'.repeat(10));
  expect(await mysql.problems(granting('clerk', select({ level: 'database', database: long })))).toMatch(
    /escaped, this name has 70/,
  );
  expect(await mysql.notices(granting('clerk', select(staff), column('name')))).toContain(
    'column grants limit nothing',
  );
  await mysql.apply(granting('clerk', { scope: { ...staff, table: 'later' }, privilege: 'CREATE' }));
});

test('Access counts everyone who can act anywhere inside the object, and says where', async () => {
  await mysql.sql(`CREATE ROLE desk; GRANT UPDATE ON hr.rooms TO desk;
    CREATE USER w_all, w_column, w_table, w_none; CREATE USER w_role DEFAULT ROLE desk;
    GRANT UPDATE ON hr.* TO w_all; GRANT UPDATE (name) ON hr.staff TO w_column; GRANT UPDATE ON hr.staff TO w_table;
    GRANT SELECT ON hr.* TO w_none`);
  const ask = async (object) => {
    const { rows, now } = await mysql.inspect((context) =>
      listAccess(context, { privilege: 'UPDATE', q: 'w_', ...object }),
    );
    return [now, Object.fromEntries(rows.map(({ account, parts }) => [account.user, parts?.join()]))];
  };
  const narrow = { w_column: 'hr.staff.name', w_role: 'hr.rooms', w_table: 'hr.staff' };
  expect(await ask({ database: 'hr' })).toEqual([4, { w_all: undefined, ...narrow }]);
  expect(await ask({})).toEqual([4, { w_all: 'hr.*', ...narrow }]);
  expect((await ask({ database: 'hr', table: 'staff', column: 'salary' }))[0]).toBe(2);
});

test('a random password is as long as the policy wants, and one too long for a replica is called out', async () => {
  await mysql.sql(`CREATE USER repl; GRANT REPLICATION SLAVE ON *.* TO repl;
    INSTALL COMPONENT 'file://component_validate_password'; SET GLOBAL validate_password.length = 24`);
  const random = creating('long_random', {}, { method: 'random' });
  expect(await mysql.notices(random)).toContain('policy wants 24');
  expect((await mysql.apply(random)).passwords[0].password).toHaveLength(24);
  await mysql.sql("UNINSTALL COMPONENT 'file://component_validate_password'");
  const setting = (password) => ({
    kind: 'account.password',
    account: name('repl'),
    authentication: { method: 'password', password },
  });
  expect(await mysql.notices(setting('x'.repeat(33)))).toContain('more than 32 characters');
  expect(await mysql.notices(setting('x'.repeat(32)))).not.toContain('more than 32 characters');
});
