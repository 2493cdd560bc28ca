import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import {
  anyWorld,
  buildWorld,
  clearWorld,
  describeWorld,
  passwordOf,
  ROLES,
  USERS,
} from '@/e2e/support/arbitrary-accounts';
import { GRANT_OBJECTS } from '@/e2e/support/arbitrary-grants';
import { liveMysql, name } from '@/e2e/support/live';
import { decodeText } from '@/lib/base/util/decode';
import { exportServer } from '../export';

const mysql = liveMysql();
const TLS = { ssl: { rejectUnauthorized: false } };
beforeAll(async () => {
  await mysql.sql(`${GRANT_OBJECTS}; CREATE USER front`);
  mysql.operator = { user: 'root', password: '' };
});

const exported = async (withHashes, accounts = [...USERS, ...ROLES]) =>
  (await mysql.inspect((context) => exportServer(context, { format: 'grants', withHashes, accounts }))).text;
const importing = (text) => ({ kind: 'import', text });
const replay = (input) =>
  mysql.client('mysql', ['-uroot', "--init-command=SET sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'"], { input });
const RAN = { status: 0, stderr: '' };

test('the stock client and an import both make the exported accounts again', async () => {
  for (const world of fc.sample(anyWorld, { seed: 27, numRuns: Number(process.env.RUNS ?? 2) })) {
    await buildWorld(mysql, world);
    const [described, text] = [await describeWorld(mysql), await exported(true)];
    expect(await mysql.statements(importing(text))).toEqual([]);
    for (const restore of [
      async () => expect(await replay(text)).toMatchObject(RAN),
      () => mysql.apply(importing(text)),
    ]) {
      await clearWorld(mysql);
      await restore();
      expect(await describeWorld(mysql)).toEqual(described);
      expect(await exported(true)).toBe(text);
      for (const account of USERS) expect(await mysql.tryAs(account.user, passwordOf(account), 'DO 1', TLS)).toBe('ok');
    }
  }
});

test('without hashes nobody can sign in, even once unlocked, and an import leaves existing passwords', async () => {
  await mysql.sql("CREATE USER kept IDENTIFIED BY 'kept-Secret-1', open; GRANT ALL ON *.* TO kept");
  const text = await exported(false, [name('kept'), name('open')]);
  expect(text).toContain("GRANT ALL PRIVILEGES ON *.* TO 'kept'@'%';");
  expect(await mysql.statements(importing(text))).toEqual([]);
  await mysql.sql('DROP USER kept, open');
  expect(await replay(text)).toMatchObject(RAN);
  expect(await mysql.definition(name('kept'))).toContain('ACCOUNT LOCK');
  await mysql.sql('ALTER USER kept, open ACCOUNT UNLOCK');
  for (const user of ['kept', 'open']) expect(await mysql.tryAs(user, '')).toBe(1045);
});

test('partial revokes are replayed beside a namesake, and stop the client where they cannot be', async () => {
  const accounts = [name('twin'), name('twin', 'localhost')];
  await clearWorld(mysql);
  await mysql.sql(`SET GLOBAL partial_revokes = ON; CREATE USER twin, twin@localhost;
    GRANT SELECT ON *.* TO twin@localhost; REVOKE SELECT ON shop_eu.* FROM twin@localhost; GRANT SELECT ON shop_eu.* TO twin`);
  const text = await exported(true, accounts);
  await mysql.sql('DROP USER twin, twin@localhost; SET GLOBAL partial_revokes = OFF');
  expect((await replay(text)).stderr).toContain('This file needs partial_revokes=ON');
  await mysql.sql('SET GLOBAL partial_revokes = ON');
  expect(await replay(text)).toMatchObject(RAN);
  expect(await exported(true, accounts)).toBe(text);
});

test('the raw hashes of pt-show-grants arrive exactly, from the command and as the console reads a file', async () => {
  const path = 'e2e/support/dumps/pt-3.2.1-mysql-8.0.sql';
  await clearWorld(mysql);
  await mysql.sql(`SET GLOBAL partial_revokes = ON; CREATE DATABASE shop; CREATE TABLE shop.t (a INT, \`b c\` INT);
    CREATE PROCEDURE shop.p () DO 1; CREATE FUNCTION shop.f () RETURNS INT DETERMINISTIC RETURN 1`);
  const upload = importing(decodeText(readFileSync(path)).text);
  for (const restore of [
    async () => expect((await mysql.cli(['import', path, '--apply'])).status).toBe(0),
    () => mysql.apply(upload),
  ]) {
    await mysql.sql('DROP USER IF EXISTS ann, ops');
    await restore();
    expect(await mysql.tryAs('ann', 'Secret of ann', 'SELECT * FROM shop.t', TLS)).toBe('ok');
    expect(await mysql.tryAs('ops', 'Secret of ops', 'INSERT INTO mysql.db () VALUES ()', TLS)).toBe(1142);
    expect(await mysql.statements(upload)).toEqual([]);
  }
  expect(await mysql.definition(name('zoë', 'localhost'))).toContain("SUBJECT '/CN=Zo\\xC3\\xAB'");
});
