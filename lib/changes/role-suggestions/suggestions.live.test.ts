import { expect, test } from 'vitest';
import { liveMysql, name } from '@/e2e/support/live';
import { readFindings } from '@/lib/reports/findings/inspect';
import { readSuggestions, suggestFromAccount } from './inspect';

const mysql = liveMysql();

const isFound = async () => (await mysql.inspect(readFindings)).groups.some(({ kind }) => kind === 'copied-grants');

test('the command replaces copied grants, and a later run revokes what an open connection needed', async () => {
  const team = ['ann', 'bob', 'cy', 'di', 'ed', 'flo', 'gus', 'owner'];
  for (const statement of [
    'CREATE DATABASE shop',
    'CREATE TABLE shop.orders (id INT)',
    'CREATE TABLE shop.gone (id INT)',
    `CREATE USER ${[...team, 'near'].map((user) => `${user} IDENTIFIED BY 'pw'`)}`,
    `GRANT SELECT, INSERT, UPDATE ON shop.orders TO ${team}, near`,
    `GRANT DELETE ON shop.orders TO ${team}`,
    `GRANT SELECT ON shop.gone TO ${team}`,
    'DROP TABLE shop.gone',
    'CREATE DEFINER = owner VIEW shop.recent AS SELECT id FROM shop.orders',
  ])
    await mysql.sql(statement);
  const open = await mysql.connect('ann', 'pw');
  expect(await isFound()).toBe(true);
  expect(await mysql.inspect((context) => suggestFromAccount(context, name('bob')))).toMatchObject({
    role: name('shop_orders_write'),
    saved: 17,
    nearMisses: [{ account: name('near'), lacks: [{ privilege: 'DELETE' }] }],
    leftOut: [{ account: name('owner'), reason: expect.stringContaining('definer') }],
  });

  const shown = await mysql.cli(['suggest-roles']);
  expect(shown.stdout).toContain('New role shop_orders_write@%: 7 accounts share these 4 grants. It saves 17 grants.');
  expect(shown.stdout).toContain('Nothing was run');
  const first = await mysql.cli(['suggest-roles', '--apply', '--yes']);
  expect(first).toMatchObject({ status: 0, stdout: expect.stringMatching(/Ran \d+ statements. 1 more must wait.\n/) });
  expect(first.stdout).not.toContain('Not run');
  await open.query('DELETE FROM shop.orders');
  expect(await mysql.tryAs('bob', 'pw', 'DELETE FROM shop.orders')).toBe('ok');
  expect(await mysql.tryAs('near', 'pw', 'DELETE FROM shop.orders')).toBe(1142);
  expect(await mysql.inspect(readSuggestions)).toEqual([]);
  expect(await isFound()).toBe(false);

  const later = await mysql.cli(['suggest-roles', '--apply', '--yes', '--end-connections']);
  expect(later).toMatchObject({ status: 0, stdout: expect.stringContaining('Still to revoke: 4 direct grants') });
  expect(await mysql.tryAs('ann', 'pw', 'DELETE FROM shop.orders')).toBe('ok');
  expect(`${await mysql.grants(name('ann'))}`).not.toContain('`shop`.`orders`');
  expect((await mysql.cli(['suggest-roles'])).stdout).not.toContain('Still to revoke');
});

test('a run in which no revoke has to wait does not read like a failure', async () => {
  await mysql.sql('CREATE USER x, y, z; GRANT SELECT, INSERT, UPDATE ON other.* TO x, y, z');
  const { stdout } = await mysql.cli(['suggest-roles', '--apply', '--yes']);
  expect(stdout).toMatch(/Ran \d+ statements. 1 more was not needed./);
  expect(stdout).not.toContain('Not run');
});

test('the counts of a run add up, and --only-revokes then takes no suggestion', async () => {
  await mysql.sql(`CREATE USER a1 IDENTIFIED BY 'pw', a2, a3, b1, b2, b3;
    GRANT SELECT, INSERT, UPDATE ON aa.* TO a1, a2, a3; GRANT SELECT, INSERT, UPDATE ON bb.* TO b1, b2, b3`);
  await mysql.connect('a1', 'pw');
  const { stdout } = await mysql.cli(['suggest-roles', '--apply', '--yes']);
  const [, planned, ran] = /(\d+) statements to run[^]*Ran (\d+) statements. 1 more must wait, and 1 more was not/.exec(
    stdout,
  );
  expect(Number(planned)).toBe(Number(ran) + 2);
  expect(stdout).toContain('suggest-roles --only-revokes --apply');

  await mysql.sql("CREATE USER apart IDENTIFIED BY 'pw'; GRANT SELECT, INSERT, UPDATE ON aa.* TO apart");
  const untouched = await mysql.grants(name('apart'));
  const revoking = ['suggest-roles', '--only-revokes', '--apply', '--yes', '--end-connections'];
  expect(await mysql.cli(revoking)).toMatchObject({ status: 0 });
  expect(`${await mysql.grants(name('a1'))}`).not.toContain('`aa`.*');
  expect(await mysql.grants(name('apart'))).toEqual(untouched);
  expect((await mysql.cli(revoking)).stdout).toBe('-- No revoke is waiting.\n');
});
