import { beforeAll, expect, test } from 'vitest';
import { without } from '@/lib/base/util/lists';
import { GRANT_TABLES } from '@/lib/identity/grants/grant-tables';
import { firewallOf } from '@/e2e/support/firewall';
import { liveMysql, name } from '@/e2e/support/live';
import { NO_CACHE } from '@/lib/base/util/cache';
import { createGrantCaches, wholeCatalog, withGrantCache } from '@/lib/identity/access/grant-cache';
import { accountQuery } from '@/lib/identity/accounts/model';
import { listWithFacts } from '@/lib/reports/overview/inspect-list';
import { toFailure } from '@/db/failure';
import { readFindings } from './inspect';

const mysql = liveMysql();
const caches = createGrantCaches();
const cached = (read, as = undefined) =>
  mysql.inspect((context) => withGrantCache(context, caches, (cache) => read(context, cache)), as);
const uncached = (read) => mysql.inspect((context) => read(context, NO_CACHE));
const picture = async (context, cache) => {
  const { principals, grants, graph } = (await wholeCatalog(context, cache)).data;
  return [principals, grants, graph.memberships, graph.defaults, await readFindings(context, { cache })];
};
const listed = (context) => listWithFacts(context, mysql.history, accountQuery.parse({}));

/** The picture must come from the cache before the change, and be that of a fresh read after it. */
async function expectToBeSeen(label, change) {
  const before = await cached(picture);
  expect((await cached(picture))[0], label).toBe(before[0]);
  await change();
  const after = await cached(picture);
  expect(after, label).not.toEqual(before);
  expect(after, label).toEqual(await uncached(picture));
}

beforeAll(async () => {
  await mysql.sql(`CREATE DATABASE shop; CREATE TABLE shop.t (a INT); CREATE TABLE shop.u (a INT); CREATE ROLE r;
    CREATE USER ann IDENTIFIED BY 'pw', bob IDENTIFIED BY 'pw'; GRANT SELECT ON shop.t TO ann, bob; GRANT SELECT ON shop.u TO ann, bob`);
  await firewallOf(mysql).install();
  await firewallOf(mysql).group('g', 'DETECTING', ['SELECT * FROM `shop` . `t`'], ['bob@%']);
});

test('a read is cached while nothing changes, but not for an operator who may not make it', async () => {
  const catalog = await cached(wholeCatalog);
  expect(catalog.find(name('ann'))).toBeDefined();
  expect(await cached(wholeCatalog)).toBe(catalog);
  expect(await cached(wholeCatalog, { user: 'ann', password: 'pw' }).catch(toFailure)).toMatchObject({
    kind: 'denied',
  });
});

test('after any kind of change, the answer is the one that a fresh read gives', async () => {
  const changes = [
    'GRANT r TO ann',
    'SET DEFAULT ROLE r TO ann',
    'GRANT UPDATE (a) ON shop.t TO ann',
    "INSERT INTO mysql.db (Host, Db, User, Drop_priv) VALUES ('%', 'shop', 'ann', 'Y')",
    'FLUSH PRIVILEGES',
    `CALL portcullis_firewall.sp_edit_group_rules('g', '["SELECT * FROM \`shop\` . \`u\`"]', '[]')`,
    'DROP TABLE shop.u',
    'SET GLOBAL default_password_lifetime = 3',
    'SET GLOBAL default_password_lifetime = 0',
  ];
  for (const change of changes) await expectToBeSeen(change, () => mysql.sql(change));
});

test('a password that expires by age is seen, although no row changed', async () => {
  await mysql.sql("CREATE USER aging IDENTIFIED BY 'pw' PASSWORD EXPIRE INTERVAL 1 DAY");
  const barredAfter = (hours) =>
    mysql.inspect(async (context) => {
      await context.db.query(`SET timestamp = UNIX_TIMESTAMP() + ${hours * 3600}`);
      const catalog = await withGrantCache(context, caches, (cache) => wholeCatalog(context, cache));
      const { rows } = await listed(context);
      return [catalog.find(name('aging')).barred, rows.find(({ user }) => user === 'aging').barred];
    });
  expect(await barredAfter(23)).toEqual([undefined, undefined]);
  expect(await barredAfter(25)).toEqual(['expired', 'expired']);
});

test('a write is seen however it reaches the tables', async () => {
  const writer = await mysql.connect('root', '', { multipleStatements: true });
  await mysql.sql('CREATE USER leaver; GRANT r TO bob');

  await writer.query("BEGIN; DELETE FROM mysql.role_edges WHERE FROM_USER = 'r'");
  await expectToBeSeen('a transaction that is committed later', () => writer.query('COMMIT'));

  await writer.query(
    "XA START 'x'; UPDATE mysql.user SET User = 'renamed' WHERE User = 'leaver'; XA END 'x'; XA PREPARE 'x'",
  );
  // Before MySQL 8.0.29, a prepared transaction stays with its connection until that ends.
  await writer.end();
  await expect
    .poll(() => mysql.value('SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE ID = ?', [writer.threadId]))
    .toBe(0);
  await expectToBeSeen('an XA transaction that another connection commits', () => mysql.sql("XA COMMIT 'x'"));

  await expectToBeSeen('TRUNCATE', () => mysql.sql('TRUNCATE mysql.tables_priv'));
});

test('writes in quick succession are all seen', async () => {
  const roles = Array.from({ length: 8 }, (_, index) => name(`quick${index}`));
  await mysql.sql(`CREATE ROLE ${roles.map(({ user }) => user).join(', ')}`);
  for (const role of roles) {
    await mysql.sql("INSERT INTO mysql.role_edges VALUES ('%', ?, '%', 'ann', 'N')", [role.user]);
    expect((await cached(wholeCatalog)).grantedRoles(name('ann'))).toContainEqual(role);
    expect((await mysql.inspect(listed)).facts['ann@%'].roles).toContainEqual(role);
  }
});

test('a change that is made during a read, and then undone, does not stay in the cache', async () => {
  await mysql.sql('CREATE USER brief');
  const during = await cached(async (context, cache) => {
    await mysql.sql('ALTER USER brief ACCOUNT LOCK');
    return wholeCatalog(context, cache);
  });
  expect(during.find(name('brief')).barred).toBe('locked');
  await mysql.sql('ALTER USER brief ACCOUNT UNLOCK');
  expect((await cached(wholeCatalog)).find(name('brief')).barred).toBeUndefined();
});

test.each([
  ['a pattern that a narrower grant hides', 'SELECT ON `%`.*'],
  ['some columns', 'SELECT (User, Host) ON mysql.user'],
])('an operator with SELECT on %s neither reads the cache nor adds to it', async (_, privilege) => {
  await mysql.sql(`DROP USER IF EXISTS shadow; CREATE USER shadow IDENTIFIED BY 'pw';
    GRANT SHOW VIEW ON mysql.* TO shadow; GRANT ${privilege} TO shadow`);
  for (const table of without(GRANT_TABLES, ['user'])) await mysql.sql(`GRANT SELECT ON mysql.${table} TO shadow`);
  const shadow = { user: 'shadow', password: 'pw' };
  expect([(await mysql.inspect(listed, shadow)).detailed, (await mysql.inspect(listed)).detailed]).toEqual([
    false,
    true,
  ]);

  const catalog = await cached(wholeCatalog);
  expect(await cached(wholeCatalog, shadow).catch(toFailure)).toMatchObject({ kind: 'denied' });
  expect(await cached((_, cache) => cache, shadow)).toBe(NO_CACHE);
  expect(await cached(wholeCatalog)).toBe(catalog);
});
