import { drizzle } from 'drizzle-orm/mysql2';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { firewallOf, group } from '@/e2e/support/firewall';
import { addAccount, outcomeOf, outcomesOf, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { PETS, TOLERANCES } from '@/e2e/support/statements';
import { listInbox } from '@/lib/firewall/inbox/inspect';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { tryStatement } from '@/lib/firewall/protection/inspect-trial';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
let gateway;
beforeAll(async () => {
  await prepareForGateway(mysql);
  await mysql.sql(PETS);
  gateway = await runGateway(mysql);
});
afterAll(() => gateway.stop());

const edit = (user, change) => mysql.apply({ kind: 'firewall.edit', profile: group(user), ...change });
async function protect(user) {
  await expect.poll(() => firewall.cached(user)).not.toEqual([]);
  await edit(user, { mode: 'PROTECTING' });
}
const inbox = async (user) =>
  (await mysql.inspect(async (context) => listInbox(context, await requireFirewall(context), { q: `${user}@` }))).rows;

/** No test here waits after a change: by the time of its receipt, the gateway has it. */
async function recording(user, matching = 'TOLERANT') {
  await addAccount(mysql, user);
  await mysql.apply({ kind: 'firewall.create', profile: group(user), mode: 'RECORDING', members: [`${user}@%`] });
  if (matching === 'EXACT') await edit(user, { matching });
  return gateway.connect(user, { multipleStatements: true });
}

test('each tolerance holds from both sides, and the gateway and "Try a statement" agree', async () => {
  for (const [index, { kind, recorded, passes, blocked }] of TOLERANCES.entries()) {
    const user = `kind${index}`;
    const connection = await recording(user);
    await connection.query(recorded);
    await protect(user);
    const texts = [...passes, ...blocked];
    const expected = [...passes.map(() => 'ok'), ...blocked.map(() => 'blocked')];
    expect(await outcomesOf(connection, texts), kind).toEqual(expected);
    const trials = await mysql.inspect((context) =>
      Promise.all(texts.map((text) => tryStatement(context, name(user), text))),
    );
    expect(
      trials.map(({ outcome }) => outcome.replace('allowed', 'ok')),
      kind,
    ).toEqual(expected);
    await connection.end();
  }
});

test('allowing one inbox entry settles the others of its family', async () => {
  const connection = await recording('grower');
  await connection.query('DO 1');
  await protect('grower');
  const insert = (count) => `INSERT INTO pets (id, age) VALUES ${Array(count).fill('(DEFAULT, 1)')}`;
  await outcomesOf(connection, [1, 2, 3, 4].map(insert));
  await expect.poll(async () => (await inbox('grower')).map(({ hits }) => hits).sort()).toEqual([1, 3]);
  const { id } = (await inbox('grower')).find(({ hits }) => hits === 3);
  await mysql.apply({ kind: 'firewall.settle', allow: [{ id, profile: group('grower') }] });
  expect([await inbox('grower'), await outcomesOf(connection, [1, 9].map(insert))]).toEqual([[], ['ok', 'ok']]);
  await connection.end();
});

describe.each(['TOLERANT', 'EXACT'])('with %s matching', (matching) => {
  test('an ORM’s failed transfer is rolled back, although the recording never saw a rollback', async () => {
    const user = `bank_${matching}`;
    await mysql.sql('TRUNCATE pets; INSERT INTO pets (id, age) VALUES (1, 100), (2, 100)');
    const connection = await recording(user, matching);
    const transfer = (failure = '') =>
      drizzle(connection).transaction(async (outer) => {
        await outer.execute('UPDATE pets SET age = age - 10 WHERE id = 1');
        if (failure === 'nested') {
          const nested = outer.transaction(async (inner) => {
            await inner.execute('UPDATE pets SET age = age + 500 WHERE id = 2');
            throw new Error('no bonus');
          });
          await expect(nested).rejects.toThrow('no bonus');
        }
        if (failure === 'declined') throw new Error('card declined');
        await outer.execute('UPDATE pets SET age = age + 10 WHERE id = 2');
      });
    await transfer();
    await outcomesOf(connection, ['ROLLBACK', 'SAVEPOINT a']);
    await protect(user);
    await expect(transfer('declined')).rejects.toThrow('card declined');
    await transfer('nested');
    expect(await mysql.sql('SELECT age FROM pets ORDER BY id')).toEqual([{ age: 80 }, { age: 120 }]);
    expect((await firewall.cached(user)).join()).not.toMatch(/ROLLBACK|SAVEPOINT/);
    const along = ['ROLLBACK; DELETE FROM pets', 'COMMIT; ROLLBACK', 'SAVEPOINT a; DO 1', 'ROLLBACK TO a; COMMIT'];
    expect(await outcomesOf(connection, along)).toEqual(along.map(() => 'blocked'));
    expect(await outcomeOf(connection.execute('ROLLBACK'))).toBe('ok');
    await connection.end();
  });

  test('statements of any length are learned and matched whole', async () => {
    const user = `long_${matching}`;
    const connection = await recording(user, matching);
    const select = (columns, ending) =>
      `DO ${Array.from({ length: columns }, (_, index) => `LENGTH(${index}) + PI()`)}, ${ending}`;
    const texts = (...endings) => [3000, 60_000].flatMap((columns) => endings.map((ending) => select(columns, ending)));
    await outcomesOf(connection, texts('ABS(1)', 'EXP(1)'));
    await protect(user);
    expect((await firewall.stored(user)).map((rule) => rule.includes('SHA-256')).sort()).toEqual([
      false,
      false,
      true,
      true,
    ]);
    expect(await outcomesOf(connection, texts('ABS(2)', 'EXP(2)', 'SIN(1)'))).toEqual([
      'ok',
      'ok',
      'blocked',
      'ok',
      'ok',
      'blocked',
    ]);
    await expect.poll(() => inbox(user)).toHaveLength(2);
    const allow = (await inbox(user)).map(({ id }) => ({ id, profile: group(user) }));
    await mysql.apply({ kind: 'firewall.settle', allow });
    expect(await outcomesOf(connection, texts('SIN(2)', 'COS(1)'))).toEqual(['ok', 'blocked', 'ok', 'blocked']);
    await connection.end();
  });
});

test('least privilege waits for unlearned statements, and then keeps a schema-reading application working', async () => {
  await mysql.sql('CREATE TABLE app.described (a INT); CREATE TABLE app.unused (a INT)');
  const connection = await recording('blog');
  const routine = [
    "SET SESSION sql_mode = ''",
    'SHOW FULL FIELDS FROM described',
    'DESCRIBE app.pets',
    "SHOW TABLES LIKE 'p%'",
    'SHOW KEYS FROM t FROM app',
    'SELECT age FROM pets WHERE 1 = 1 ORDER BY id',
  ];
  await outcomesOf(connection, [...routine, 'SELECT a AS `x``y` FROM unused']);
  await expect.poll(() => inbox('blog')).toHaveLength(1);
  const protecting = { kind: 'firewall.edit', profile: group('blog'), mode: 'PROTECTING' };
  expect(await mysql.notices(protecting)).toMatch(/1 statement for which no rule was learned[^]*backtick/);
  expect(await mysql.notices(protecting)).not.toContain('risk flag');
  await protect('blog');
  const narrow = { kind: 'least-privilege', account: name('blog') };
  expect(await mysql.problems(narrow)).toMatch(/No rule was learned/);

  await mysql.apply({ kind: 'firewall.settle', dismiss: [(await inbox('blog'))[0].id] });
  await mysql.apply(narrow);
  await connection.end();
  const narrowed = await gateway.connect('blog');
  expect(await outcomesOf(narrowed, routine)).toEqual(routine.map(() => 'ok'));
  expect(await mysql.tryAs('blog', 'pw', 'TABLE app.unused')).toBe(1142);
  await narrowed.end();
});

test('the console reads SQL in the server’s sql_mode, as the gateway does', async () => {
  await mysql.sql("SET GLOBAL sql_mode = 'ANSI_QUOTES'");
  const connection = await recording('ansi');
  await mysql.apply({
    kind: 'firewall.rules',
    profile: group('ansi'),
    statements: [`SELECT "a" FROM "t" WHERE b = 'b'`],
  });
  await protect('ansi');
  const texts = [`SELECT "a" FROM t WHERE b = 'c'`, 'SELECT a FROM t WHERE b = "b"'];
  const trials = await mysql.inspect((context) =>
    Promise.all(texts.map((text) => tryStatement(context, name('ansi'), text))),
  );
  await mysql.sql('SET GLOBAL sql_mode = DEFAULT');
  expect([await outcomesOf(connection, texts), trials.map(({ outcome }) => outcome)]).toEqual([
    ['ok', 'blocked'],
    ['allowed', 'blocked'],
  ]);
  await connection.end();
});
