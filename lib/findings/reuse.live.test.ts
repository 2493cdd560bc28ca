import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { firewallOf } from '@/e2e/support/firewall';
import { liveMysql } from '@/e2e/support/live';
import { createKeptReads, inspectReuse, wholeCatalog, withoutReuse } from '@/lib/access/reuse';
import { readFindings } from './inspect';

const mysql = liveMysql();
const kept = createKeptReads();
const reusing = (read, as = undefined) =>
  mysql.inspect(async (context) => read(context, await inspectReuse(context, kept)), as);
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
    UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL 86397 SECOND WHERE User = 'aging'`);
  const barred = async () => (await reusing(wholeCatalog)).find({ user: 'aging', host: '%' }).barred;
  await barred();
  await sleep(4000);
  expect(await barred()).toBe('expired');
});
