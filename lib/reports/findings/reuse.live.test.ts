import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { firewallOf } from '@/e2e/support/firewall';
import { liveMysql } from '@/e2e/support/live';
import { inspectReuse, wholeCatalog } from '@/lib/identity/access/reuse';
import { createKeptReads, withoutReuse } from '@/lib/base/mysql/server/reuse';
import { accountQuery } from '@/lib/identity/accounts/model';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { tallyRules } from '@/lib/firewall/profiles/inspect-tallies';
import { listWithFacts } from '@/lib/reports/overview/inspect-list';
import { readFindings } from './inspect';

const mysql = liveMysql();
const keptReads = createKeptReads();
const asPage = (read, as = undefined) => mysql.inspect((context) => read({ ...context, keptReads }), as);
const reusing = (read, as = undefined) => asPage(async (context) => read(context, await inspectReuse(context)), as);
/** MySQL's note of a write tells nothing until its second is over. */
const settled = () => sleep(2200);
const picture = async (context, reuse) => {
  const { principals, grants, graph } = (await wholeCatalog(context, reuse)).data;
  return [principals, grants, graph.memberships, graph.defaults, await readFindings(context, { reuse })];
};

beforeAll(async () => {
  await mysql.sql(`CREATE DATABASE shop; CREATE TABLE shop.t (a INT); CREATE TABLE shop.u (a INT); CREATE ROLE r;
    CREATE USER ann IDENTIFIED BY 'pw', bob IDENTIFIED BY 'pw'; GRANT SELECT ON shop.t TO ann, bob; GRANT SELECT ON shop.u TO ann, bob`);
  await firewallOf(mysql).install();
  await firewallOf(mysql).group('g', 'DETECTING', ['SELECT * FROM `shop` . `t`'], ['bob@%']);
});

test('it is reused while nothing changes, but not for an operator who may not read it', async () => {
  expect(await reusing(wholeCatalog)).toBe(await reusing(wholeCatalog));
  await expect(reusing(wholeCatalog, { user: 'ann', password: 'pw' })).rejects.toThrow(/denied/);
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
  let before = await reusing(picture);
  for (const change of changes) {
    await mysql.sql(change);
    const after = await reusing(picture);
    expect(after, change).not.toEqual(before);
    expect(after, change).toEqual(await mysql.inspect((context) => picture(context, withoutReuse)));
    before = after;
  }
});

test('a password that expires by age is seen, although no row changed', async () => {
  await mysql.sql(`CREATE USER aging IDENTIFIED BY 'pw' PASSWORD EXPIRE INTERVAL 1 DAY;
    UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL 86395 SECOND WHERE User = 'aging'`);
  const barred = async () => {
    const { rows } = await asPage((context) => listWithFacts(context, accountQuery.parse({})));
    const inCatalog = (await reusing(wholeCatalog)).find({ user: 'aging', host: '%' });
    return [inCatalog.barred, rows.find(({ user }) => user === 'aging').barred];
  };
  await settled();
  await barred();
  await barred();
  await sleep(4000);
  expect(await barred()).toEqual(['expired', 'expired']);
});

const checksumsTaken = async () => Number((await mysql.sql("SHOW GLOBAL STATUS LIKE 'Com_checksum'"))[0].Value);

async function screens(context) {
  const { rows, total, facts } = await listWithFacts(context, accountQuery.parse({}));
  const { grants } = (await wholeCatalog(context, await inspectReuse(context))).data;
  const { backend } = await requireFirewall(context);
  const roles = Object.values(facts).map((each) => each.roles);
  return { rows, total, roles, grants, rules: await tallyRules(context, backend) };
}

test('tables that nobody has written are not even checksummed, and any write to them is seen', async () => {
  const rules = 'portcullis_firewall.cache_firewall_group_allowlist';
  const writer = await mysql.connect('root', '', { multipleStatements: true });
  const run = (statements) => () => writer.query(statements);
  // The first part comes before the read that is kept, and the second after it.
  const writes = {
    'a transaction that is committed later': [
      run(`BEGIN; DELETE FROM mysql.role_edges WHERE FROM_USER = 'r'; DELETE FROM ${rules} LIMIT 1`),
      run('COMMIT'),
    ],
    'an XA transaction that another connection commits': [
      run(`XA START 'x'; UPDATE mysql.user SET User = 'renamed' WHERE User = 'aging'; XA END 'x'; XA PREPARE 'x'`),
      () => mysql.sql("XA COMMIT 'x'"),
    ],
    'TRUNCATE of tables that have forgotten their last write': [
      run(`ALTER TABLE ${rules} FORCE; ALTER TABLE mysql.tables_priv FORCE`),
      run(`TRUNCATE ${rules}; TRUNCATE mysql.tables_priv`),
    ],
  };
  await mysql.sql(`CREATE USER IF NOT EXISTS aging; GRANT r TO bob;
    CALL portcullis_firewall.sp_edit_group_rules('g', '["SELECT ?", "DO ?"]', '[]')`);
  for (const [name, [begin, finish]] of Object.entries(writes)) {
    await begin();
    await settled();
    // The first read opens tables, which is itself a reason to look again.
    await asPage(screens);
    const before = await asPage(screens);
    const checksums = await checksumsTaken();
    expect(await asPage(screens), name).toEqual(before);
    expect(await checksumsTaken(), name).toBe(checksums);

    await finish();
    await settled();
    const after = await asPage(screens);
    expect(after, name).not.toEqual(before);
    expect(after, name).toEqual(await mysql.inspect(screens));
  }
  await writer.end();
});

test('two writes within one second are both seen', async () => {
  for (let index = 0; index < 8; index++) {
    await mysql.sql("INSERT INTO mysql.role_edges VALUES ('%', ?, '%', 'ann', 'N')", [`quick${index}`]);
    const { facts } = await asPage((context) => listWithFacts(context, accountQuery.parse({})));
    expect(facts['ann@%'].roles).toContainEqual({ user: `quick${index}`, host: '%' });
  }
});

test.each([
  ['a pattern that a narrower grant hides', 'SELECT ON `%`.*'],
  ['some columns', 'SELECT (User, Host) ON mysql.user'],
])('an operator with SELECT on %s neither gets what is kept nor adds to it', async (_, privilege) => {
  await mysql.sql(`DROP USER IF EXISTS shadow; CREATE USER shadow IDENTIFIED BY 'pw';
    GRANT SHOW VIEW ON mysql.* TO shadow; GRANT ${privilege} TO shadow`);
  for (const table of [
    'global_grants',
    'db',
    'tables_priv',
    'columns_priv',
    'procs_priv',
    'proxies_priv',
    'role_edges',
    'default_roles',
  ])
    await mysql.sql(`GRANT SELECT ON mysql.${table} TO shadow`);
  const shadow = { user: 'shadow', password: 'pw' };
  const isDetailed = async (as) =>
    (await asPage((context) => listWithFacts(context, accountQuery.parse({})), as)).detailed;
  await settled();
  for (let round = 0; round < 2; round++) {
    expect([await isDetailed(shadow), await isDetailed(undefined)]).toEqual([false, true]);
    await reusing(wholeCatalog);
    await expect(reusing(wholeCatalog, shadow)).rejects.toThrow(/denied/);
  }
});
