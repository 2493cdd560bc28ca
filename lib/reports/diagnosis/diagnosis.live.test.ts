import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { liveMysql } from '@/e2e/support/live';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { accountKey } from '@/lib/base/mysql/names/account';
import { diagnose } from './inspect';
import { readMysqlError } from './mysql-error';

const mysql = liveMysql();
// An anonymous account for 127.0.0.1 would take the place of root@localhost.
beforeAll(() =>
  mysql.sql(`CREATE USER IF NOT EXISTS root@'127.0.0.1'; GRANT ALL ON *.* TO root@'127.0.0.1' WITH GRANT OPTION;
    CREATE DATABASE shop; CREATE TABLE shop.orders (a INT, b INT); CREATE PROCEDURE shop.refund () DO 1`),
);
const ask = (denial) => mysql.inspect((context) => diagnose(context, denial));

const ADDRESSES = ['127.0.0.1', '127.0.0.2', '127.0.0.20', '127.0.1.2', '127.9.0.1'];
const HOSTS = [
  ...ADDRESSES.slice(0, 3),
  ...`% localhost local% %host 127.% 127.0.% 127.0.0.% 127.0.0._ 127.0.0.2% 127.0.0.2_ %.2 127.0._.2 127.0.0.0/24 127.0.0.0/8
  127.0.0.0/30 127.0.0.2/32 127.0.0.0/255.255.0.0 127.0.0.0/255.255.255.0 db.example.com`.split(/\s+/),
  '',
];
const anyAccounts = fc.uniqueArray(
  fc.record({
    user: fc.constantFrom('ann', 'ann', 'ann', '', 'Ann'),
    host: fc.constantFrom(...HOSTS),
    state: fc.constantFrom('', '', '', 'ACCOUNT LOCK', 'REQUIRE X509'),
  }),
  { selector: accountKey, minLength: 2, maxLength: 7 },
);

test('for any accounts, it names the one that a real sign-in gets, and what refuses it', async () => {
  const tally = { signedIn: 0, refused: 0, ties: 0 };
  const property = fc.asyncProperty(anyAccounts, async (accounts) => {
    for (const { user, host, state } of accounts)
      await mysql.sql(`CREATE USER ?@? IDENTIFIED BY 'pw' ${state}`, [user, host]);
    for (const address of ADDRESSES) {
      const connection = await mysql.connect('ann', 'pw', mysql.from(address)).catch((error) => error);
      const { account, causes, why } = await ask({ user: 'ann', address });
      const said = causes.map(({ text }) => text).join();
      if (/equally well/.test(why.join())) {
        tally.ties++;
      } else if (connection.errno) {
        tally.refused++;
        expect(said).toContain(`error ${connection.errno === 1130 ? 1045 : connection.errno}`);
      } else {
        tally.signedIn++;
        const [[{ current }]] = await connection.query('SELECT CURRENT_USER() AS current');
        expect([account && accountKey(account), said]).toEqual([current, '']);
        const listed = (await mysql.inspect(readConnectionsOf)).find(({ id }) => id === connection.threadId);
        expect(listed.accounts.map(accountKey)).toContain(current);
      }
      await connection.end?.();
    }
    for (const { user, host } of accounts) await mysql.sql('DROP USER ?@?', [user, host]);
  });

  await mysql.asRoot(() => fc.assert(property, { seed: 14, numRuns: 40, endOnFailure: true }));
  expect(tally).toSatisfy(({ signedIn, refused, ties }) => signedIn > 60 && refused > 30 && ties < signedIn / 5);
});

test('of any two networks that hold the client, it names the one that CURRENT_USER() gives', async () => {
  const networks =
    `127.0.0.2/32 127.0.0.0/24 127.0.0.0/16 127.0.0.0/8 127.0.0.0/255.255.255.0 127.0.0.0/255.0.0.0`.split(' ');
  for (const [index, first] of networks.entries()) {
    for (const second of networks.slice(index + 1)) {
      await mysql.sql('CREATE USER cid@?, cid@?', [first, second]);
      const connection = await mysql.connect('cid', '', mysql.from('127.0.0.2'));
      const [[{ current }]] = await connection.query('SELECT CURRENT_USER() AS current');
      expect(accountKey((await ask({ user: 'cid', address: '127.0.0.2' })).account)).toBe(current);
      await connection.end();
      await mysql.sql('DROP USER cid@?, cid@?', [first, second]);
    }
  }
});

async function errorOf(user, statement, password = 'pw') {
  let connection;
  try {
    connection = await mysql.connect(user, password);
    await connection.query(statement);
  } catch (error) {
    return error.message;
  } finally {
    connection?.destroy();
  }
}

test.each([
  ['locked', 'ALTER USER locked ACCOUNT LOCK', 'DO 1', /locked/],
  ['aged', 'ALTER USER aged PASSWORD EXPIRE', 'DO 1', /expired/],
  ['on_table', 'DO 1', 'SELECT a FROM shop.orders', /lacks SELECT on shop.orders/],
  [
    'on_column',
    'GRANT SELECT (a) ON shop.orders TO on_column',
    'SELECT b FROM shop.orders',
    /lacks SELECT on shop.orders.b/,
  ],
  ['on_database', 'DO 1', 'USE shop', /lacks SELECT on shop.\*/],
  ['on_routine', 'DO 1', 'CALL shop.refund()', /lacks EXECUTE on shop.refund/],
  ['on_server', 'DO 1', 'SHOW ENGINE INNODB STATUS', /lacks PROCESS/],
  [
    'inactive',
    'CREATE ROLE seeing; GRANT SELECT ON shop.* TO seeing; GRANT seeing TO inactive',
    'TABLE shop.orders',
    /after SET ROLE/,
  ],
])('MySQL’s own error for %s leads to a fix that ends it', async (user, setUp, statement, expected) => {
  await mysql.sql(`CREATE USER ${user} IDENTIFIED BY 'pw'; ${setUp}`);
  const error = `django.db.utils.OperationalError: (1, "${await errorOf(user, statement)}")`;
  const found = readMysqlError(error);
  const denial = { ...found, user: found.user ?? user, address: found.address ?? '127.0.0.1' };
  const { question } = await ask(denial);
  const [cause] = (await ask({ ...denial, ...question?.answers[0].denial })).causes;
  expect(cause.text).toMatch(expected);
  const { passwords } = await mysql.apply(cause.fix.intent);
  expect(await errorOf(user, statement, passwords[0]?.password)).toBeUndefined();
});

test('`portcullis match` gives the account on its first line, and exits 1 if it is refused', async () => {
  await mysql.sql(`CREATE USER app@'10.%' IDENTIFIED BY 'pw', app@'10.0.0.0/24' IDENTIFIED BY 'pw', app@'10.0.0.9' IDENTIFIED BY 'pw', app@'web.example.com';
    UPDATE mysql.user SET plugin = 'gone' WHERE Host = '10.0.0.9'; FLUSH PRIVILEGES`);
  const match = (address) => mysql.cli(['match', 'app', address]);
  expect(await match('10.0.0.7')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^app@10.0.0.0\/24\n[^]*app@10.% also matches/),
  });
  expect(await match('10.0.0.9')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^app@10.0.0.9\n[^]*gone, is not loaded/),
  });
  expect(await match('192.0.2.9')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^No account[^]*app@web.example.com has a name as its host/),
  });
  expect(await match('10.0.0.999')).toMatchObject({ status: 2, stdout: '' });
});

test('an error of a client on 127.0.0.1 leads to its account, which shares the rows of localhost', async () => {
  await mysql.sql("CREATE USER nearby@'127.0.0.1' IDENTIFIED BY 'pw'");
  const { account, causes } = await ask(readMysqlError(await errorOf('nearby', 'TABLE shop.orders')));
  expect([accountKey(account), causes[0].text]).toEqual(['nearby@127.0.0.1', expect.stringContaining('lacks SELECT')]);

  await mysql.sql('CREATE USER nearby@localhost; GRANT SELECT ON shop.* TO nearby@localhost');
  const { status } = await mysql.cli(['can', 'nearby@127.0.0.1', 'SELECT', 'shop.orders']);
  expect(status === 0).toBe((await errorOf('nearby', 'TABLE shop.orders')) === undefined);
});

const labelsOf = ({ question }) => question.answers.map(({ label }) => label);
const fixesOf = ({ causes }) => causes.flatMap(({ fix }) => fix?.label ?? []);

test('a table that seven databases have draws a question with all seven, and no grant', async () => {
  const tenants = [1, 2, 3, 4, 5, 6, 7].map((number) => `tenant${number}`);
  for (const tenant of tenants) await mysql.sql(`CREATE DATABASE ${tenant}; CREATE TABLE ${tenant}.inv (a INT)`);
  await mysql.sql("CREATE USER seventh IDENTIFIED BY 'pw'");
  const diagnosis = await ask({
    ...readMysqlError(await errorOf('seventh', 'TABLE tenant7.inv')),
    database: undefined,
  });
  expect([labelsOf(diagnosis), fixesOf(diagnosis)]).toEqual([tenants, []]);
});

test('an error that names localhost asks for the way in, if that decides the account', async () => {
  await mysql.sql("CREATE USER `dual` IDENTIFIED BY 'pw', `dual`@'127.0.0.1' IDENTIFIED BY 'pw'");
  const diagnosis = await ask(readMysqlError(await errorOf('dual', 'TABLE shop.orders')));
  expect([labelsOf(diagnosis), fixesOf(diagnosis)]).toEqual([
    ['By the socket, as dual@%', 'By TCP from 127.0.0.1, as dual@127.0.0.1'],
    [],
  ]);
});

test('a refused GRANT or CREATE DATABASE is offered neither a password nor SELECT', async () => {
  await mysql.sql(
    "CREATE USER giver IDENTIFIED BY 'pw', local_giver@localhost IDENTIFIED BY 'pw'; GRANT SELECT ON *.* TO giver, local_giver@localhost",
  );
  for (const user of ['giver', 'local_giver']) {
    for (const statement of ['GRANT SELECT ON *.* TO giver', 'CREATE DATABASE fresh'])
      expect(fixesOf(await ask(readMysqlError(await errorOf(user, statement)))), statement).toEqual([]);
  }
});

test('a role whose grant another role hides is not offered, and what is offered works', async () => {
  await mysql.sql(`CREATE ROLE wide_role, narrow_role; GRANT SELECT ON \`sho%\`.* TO wide_role; GRANT INSERT ON shop.* TO narrow_role;
    CREATE USER hidden IDENTIFIED BY 'pw' DEFAULT ROLE narrow_role; GRANT wide_role TO hidden`);
  const [{ fix }] = (await ask(readMysqlError(await errorOf('hidden', 'TABLE shop.orders')))).causes;
  await mysql.apply(fix.intent);
  expect([fix.label, await errorOf('hidden', 'TABLE shop.orders')]).toEqual(['Grant SELECT on shop.orders', undefined]);
});

test.each([
  ['RELOAD', 'FLUSH_TABLES', 'FLUSH TABLES'],
  ['SUPER', 'SYSTEM_VARIABLES_ADMIN', 'SET GLOBAL max_connections = 151'],
  ['CREATE USER', 'DROP ROLE', 'DROP ROLE IF EXISTS no_such_role'],
])('`can` says that %s serves for %s', async (wider, privilege, statement) => {
  await mysql.sql(`DROP USER IF EXISTS served; CREATE USER served IDENTIFIED BY 'pw'; GRANT ${wider} ON *.* TO served`);
  expect(await errorOf('served', statement)).toBeUndefined();
  expect((await mysql.cli(['can', 'served', privilege, '*.*'])).stdout).toContain(
    `It has ${wider}, which MySQL accepts`,
  );
});
