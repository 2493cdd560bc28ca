import { afterAll, beforeAll, expect, test } from 'vitest';
import { firewallOf, READ } from '@/e2e/support/firewall';
import {
  addAccount,
  outcomeOf,
  outcomesOf,
  pastClockDoubt,
  prepareForGateway,
  runGateway,
} from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { outcomeIn, rawClient } from '@/e2e/support/raw-client';
import { MOST_EVENTS } from '@/lib/gateway/policy/reporter';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
let gateway;
beforeAll(async () => {
  await prepareForGateway(mysql);
  gateway = await runGateway(mysql);
});
afterAll(() => gateway.stop());

const setMode = (name, mode) => firewall.call('sp_set_firewall_group_mode', name, mode);
const events = (user) =>
  mysql.sql(
    'SELECT KIND AS kind, REASON AS reason, RULE AS rule, HITS AS hits FROM portcullis_firewall.firewall_events WHERE USERHOST = ? ORDER BY 1, 2, 3',
    [`${user}@%`],
  );

/** An account in a PROTECTING group of its own name, connected once the gateway knows. */
async function protectedConnection(user, rules, options = {}) {
  await addAccount(mysql, user);
  await firewall.group(user, 'PROTECTING', rules, [`${user}@%`]);
  const connection = await gateway.connect(user, options);
  await expect.poll(() => outcomeOf(connection.query('DO SLEEP(0)'))).toBe('blocked');
  return connection;
}

test('record, detect, protect, switch off: each reaches an open connection, and only normalised text is kept', async () => {
  await addAccount(mysql, 'life');
  const connection = await gateway.connect('life');
  const attack = "UPDATE t SET b = 'hacked-Secret'";
  await firewall.group('life', 'RECORDING', [], ['life@%']);
  await expect
    .poll(() => connection.query("select * from t where a = 'my-Secret'").then(() => firewall.cached('life')))
    .toEqual([READ]);

  await setMode('life', 'PROTECTING');
  await mysql.sql('UPDATE portcullis_firewall.firewall_settings SET TRACE = 1');
  await pastClockDoubt();
  await expect.poll(() => outcomeOf(connection.query('DO 1, 1, a'))).toBe('blocked');
  expect(await outcomesOf(connection, [attack, 'SELECT * FROM t WHERE a = 99 -- another value'])).toEqual([
    'blocked',
    'ok',
  ]);
  expect(await mysql.value("SELECT COUNT(*) FROM t WHERE b LIKE 'hacked%'")).toBe(0);
  await expect
    .poll(() => events('life'))
    .toContainEqual({ kind: 'BLOCKED', reason: 'NO_MATCH', rule: 'UPDATE `t` SET `b` = ?', hits: 1 });

  await setMode('life', 'DETECTING');
  await expect.poll(() => outcomeOf(connection.query('SELECT a FROM t'))).toBe('ok');
  await expect
    .poll(() => events('life'))
    .toContainEqual({ kind: 'SUSPICIOUS', reason: 'NO_MATCH', rule: 'SELECT `a` FROM `t`', hits: 1 });

  await setMode('life', 'PROTECTING');
  await expect.poll(() => outcomeOf(connection.query('SELECT a FROM t'))).toBe('blocked');
  await mysql.apply({ kind: 'firewall.switch', name: 'enabled', on: false });
  await expect.poll(() => outcomeOf(connection.query('SELECT a FROM t'))).toBe('ok');
  await mysql.apply({ kind: 'firewall.switch', name: 'enabled', on: true });
  expect(gateway.lines.join()).toContain('SELECT `a` FROM `t`');
  expect(JSON.stringify([gateway.lines, await events('life')])).not.toContain('Secret');
  await connection.end();
});

test('leaving RECORDING right after a statement loses nothing, and only the training account is learned', async () => {
  for (const user of ['coach', 'pupil']) await addAccount(mysql, user);
  await firewall.group('class', 'OFF', [], ['coach@%', 'pupil@%']);
  await firewall.call('sp_set_firewall_group_mode_and_user', 'class', 'RECORDING', 'coach@%');
  await expect.poll(() => gateway.tryAs('coach').then(() => firewall.cached('class'))).toEqual(['DO ?']);
  expect(await gateway.tryAs('pupil', 'SELECT b FROM t')).toBe('ok');
  await expect.poll(() => events('pupil')).toMatchObject([{ kind: 'NOT_RECORDED', rule: 'SELECT `b` FROM `t`' }]);
  await gateway.tryAs('coach', 'SELECT a FROM t');
  await setMode('class', 'PROTECTING');
  await expect.poll(() => firewall.stored('class')).toEqual(['DO ?', 'SELECT `a` FROM `t`']);
  await expect
    .poll(async () => [
      await gateway.tryAs('pupil', 'SELECT a FROM t'),
      await gateway.tryAs('pupil', 'SELECT a FROM t'),
    ])
    .toEqual(['ok', 'ok']);
});

test('profiles combine, FIREWALL_EXEMPT holds directly and through an active role, and the counters count', async () => {
  const connection = await protectedConnection('mixed', [READ]);
  const becomes = (outcome) => expect.poll(() => outcomeOf(connection.query('SELECT b FROM t'))).toBe(outcome);
  const steps = [
    ['GRANT FIREWALL_EXEMPT ON *.* TO mixed', 'ok'],
    [
      'CREATE ROLE inner_role, outer_role; GRANT FIREWALL_EXEMPT ON *.* TO inner_role; GRANT inner_role TO outer_role; GRANT outer_role TO mixed; REVOKE FIREWALL_EXEMPT ON *.* FROM mixed',
      'blocked',
    ],
    ['SET DEFAULT ROLE outer_role TO mixed', 'ok'],
    ['DROP ROLE inner_role', 'blocked'],
    ["CALL portcullis_firewall.sp_set_firewall_mode('mixed@%', 'DETECTING')", 'ok'],
    ["CALL portcullis_firewall.sp_set_firewall_mode('mixed@%', 'OFF')", 'blocked'],
  ];
  for (const [statement, outcome] of steps) await mysql.sql(statement).then(() => becomes(outcome));
  await firewall.group('second', 'PROTECTING', ['SELECT `b` FROM `t`'], ['mixed@%']);
  await becomes('ok');
  await connection.end();

  const counters = async () =>
    Object.fromEntries(
      (await mysql.sql('TABLE portcullis_firewall.firewall_counters')).map((row) => [row.NAME, row.VALUE]),
    );
  await gateway.stop();
  await mysql.apply({ kind: 'firewall.flush' });
  gateway = await runGateway(mysql);
  for (const statement of ['SELECT b FROM t', 'SELECT b FROM t', 'DO 1']) await gateway.tryAs('mixed', statement);
  await expect.poll(counters).toEqual({ granted: 2, denied: 1, suspicious: 0 });
});

test('no statement passes by looking like another', async () => {
  const sorted = await mysql.value("SELECT STATEMENT_DIGEST_TEXT('SELECT a FROM t ORDER BY 1')");
  const connection = await protectedConnection(
    'sly',
    [READ, 'SELECT `a` , `b` FROM `t`', 'SELECT * FROM `t`', sorted],
    { multipleStatements: true },
  );
  const read = 'SELECT * FROM t WHERE a = 1';
  const allowed = [
    `${read};`,
    `${read}; ${read}`,
    `${read} # OR 1`,
    `${read} -- OR 1`,
    `${read} /* OR 1 */`,
    `${read} /*!99999 OR 1 */`,
    "SELECT * FROM t WHERE a = '\\' OR 1 -- ;'",
    'SELECT a FROM t ORDER BY 1',
    '/* nothing */',
  ];
  const blocked = [
    `${read}; DELETE FROM t`,
    `${read};\0DELETE FROM t`,
    `${read} /*! OR 1 */`,
    `${read} /*!80000 OR 'x' */`,
    `${read} /*!99999 /* */ */ OR 1`,
    `${read} /*!80000 ; DELETE FROM t */`,
    `${read} # x\n OR 1`,
    `${read} -- x\n; DELETE FROM t`,
    `${read} --1 OR 1`,
    `${read} /* /* */ OR 1 -- */`,
    "SELECT /*+ SET_VAR(sql_mode = '') */ * FROM t WHERE a = 1",
    "SELECT /*+ ' */ * FROM t WHERE a = 1 OR 1 -- '",
    'SELECT `a`` , ``b` FROM t',
    // The digests of 8.0 and 8.4 have no sort position.
    ...(sorted.endsWith('1') ? ['SELECT a FROM t ORDER BY 2'] : []),
    `SELECT * FROM t ${'x'.repeat(250)} UNION SELECT 1, 2`,
    `SELECT a, b ${'x'.repeat(1100)} FROM t`,
  ];
  expect(await outcomesOf(connection, allowed)).toEqual(allowed.map(() => 'ok'));
  expect(await outcomesOf(connection, blocked)).toEqual(blocked.map(() => 'blocked'));
  expect(await mysql.value('SELECT COUNT(*) FROM t')).toBe(2);
  await connection.end();
});

test('a digest that MySQL cut short is no rule for the statement that it came from', async () => {
  const wide = `SELECT ${Array.from({ length: 150 }, (_, index) => `a AS c${index}`)} FROM t`;
  const cut = await mysql.value('SELECT STATEMENT_DIGEST_TEXT(?)', [wide]);
  const connection = await protectedConnection('wide', [cut, 'SELECT ?']);
  expect(await outcomesOf(connection, [wide, `SELECT 1 ${'x'.repeat(1100)}, SLEEP(0)`])).toEqual([
    'blocked',
    'blocked',
  ]);
  await connection.end();
});

test('sql_mode and the character set are followed, however they are set', async () => {
  await mysql.sql('CREATE USER shifty; GRANT ALL ON app.* TO shifty');
  const rules = [
    'SELECT ?',
    'DO ?',
    'SET `sql_mode` = ?',
    'SET NAMES ?',
    'PREPARE `s` FROM ?',
    'EXECUTE `s`',
    'SHOW WARNINGS',
  ];
  await firewall.group('shifty', 'PROTECTING', rules, ['shifty@%']);
  await expect.poll(() => gateway.tryAs('shifty', 'TABLE t', {}, '')).toBe('blocked');
  const attacks = [
    [["SET sql_mode = 'NO_BACKSLASH_ESCAPES'"], "DO 'a\\', SLEEP(0) -- '"],
    [["SET sql_mode = 'ANSI_QUOTES'"], 'DO "a"'],
    [["SET NAMES 'gbk'"], "DO '\xbf\\', SLEEP(0) -- '"],
    [["SET NAMES 'sjis'"], "DO '\x95\\', SLEEP(0) -- '"],
    [["PREPARE s FROM 'SET sql_mode = ''NO_BACKSLASH_ESCAPES'''", 'EXECUTE s'], "DO 'a\\', SLEEP(0) -- '"],
  ];
  for (const [setUp, attack] of attacks) {
    const client = await rawClient(gateway.port);
    await client.signIn('shifty');
    const send = async (statement) => outcomeIn(await client.command(`\x03${statement}`));
    // The same bytes are one harmless string before the change.
    if (attack.length === Buffer.byteLength(attack)) expect(await send(attack), attack).toBe('ok');
    if (setUp.length === 1) expect(await send(`${setUp[0]}; ${attack}`), attack).toBe('blocked');
    for (const statement of setUp) expect(await send(statement), statement).toBe('ok');
    expect([await send(attack), await send('DO 1')], attack).toEqual(['blocked', 'ok']);
    client.socket.destroy();
  }
});

test('a change made before the account had a profile is followed too, and our own query keeps the warnings', async () => {
  await addAccount(mysql, 'early');
  const connection = await gateway.connect('early');
  await connection.query("/*!40101 SET @@SESSION.`SQL_MODE` = 'NO_BACKSLASH_ESCAPES' */");
  const statement = await connection.prepare('DELETE FROM t WHERE a = ?');
  await firewall.group('early', 'PROTECTING', ['DO ?', 'SET `sql_mode` = ?', 'SHOW WARNINGS'], ['early@%']);
  await expect.poll(() => outcomeOf(statement.execute([99]))).toBe('blocked');
  expect(await outcomeOf(connection.query("DO 'a\\', SLEEP(0) -- '"))).toBe('blocked');
  await connection.query("SET sql_mode = 'NO_ZERO_DATE'");
  expect((await connection.query('SHOW WARNINGS'))[0]).toMatchObject([{ Code: 3135 }]);
  await mysql.apply({
    kind: 'firewall.rules',
    profile: { kind: 'group', name: 'early' },
    statements: ['DELETE FROM t WHERE a = ?'],
  });
  await expect.poll(() => outcomeOf(statement.execute([99]))).toBe('ok');
  await connection.end();
});

test('SQL’s PREPARE and EXECUTE pass only with a statement that would pass itself', async () => {
  const connection = await protectedConnection(
    'indirect',
    [READ, 'PREPARE `s` FROM ?', 'PREPARE `s` FROM @?', 'EXECUTE `s` USING @?', 'EXECUTE `s`', 'SET @? = ?'],
    { multipleStatements: true },
  );
  const script = {
    'EXECUTE s': 'blocked',
    "SET @a = 'DELETE FROM t'": 'ok',
    'PREPARE s FROM @a': 'blocked',
    "PREPARE s FROM 'DELETE FROM t'": 'blocked',
    "PREPARE s FROM 'SELECT * FROM t WHERE a = ?'; EXECUTE s USING @a": 'blocked',
    "PREPARE s FROM 'SELECT * FROM t WHERE a = ?'": 'ok',
    'EXECUTE s USING @a': 'ok',
  };
  expect(await outcomesOf(connection, Object.keys(script))).toEqual(Object.values(script));
  await mysql.apply({ kind: 'firewall.rules', profile: { kind: 'group', name: 'indirect' }, remove: [READ] });
  await expect.poll(() => outcomeOf(connection.query('EXECUTE s USING @a'))).toBe('blocked');
  await connection.end();
});

test('after a procedure may have prepared a name again, EXECUTE is not judged by the earlier text', async () => {
  await mysql.sql("CREATE PROCEDURE app.swap () PREPARE s FROM 'DELETE FROM app.t'");
  const connection = await protectedConnection('swapper', [
    'PREPARE `s` FROM ?',
    'EXECUTE `s`',
    'DO ?',
    'CALL `swap` ( )',
  ]);
  const script = ["PREPARE s FROM 'DO 1'", 'EXECUTE s', 'CALL swap()', 'EXECUTE s'];
  expect(await outcomesOf(connection, script)).toEqual(['ok', 'ok', 'ok', 'blocked']);
  await connection.query(script[0]);
  await connection.execute('CALL swap()');
  expect([await outcomeOf(connection.query('EXECUTE s')), await mysql.value('SELECT COUNT(*) FROM t')]).toEqual([
    'blocked',
    2,
  ]);
  await connection.end();
});

test('no value of a blocked statement reaches MySQL, and neither does part of one that reads as a name', async () => {
  const connection = await protectedConnection('discreet', [READ]);
  await mysql.sql("SET GLOBAL log_output = 'TABLE', GLOBAL general_log = ON");
  const statements = [
    "ALTER USER USER() IDENTIFIED BY 'one-Secret'",
    'ALTER USER USER() IDENTIFIED BY twoSecret',
    "SELECT 'o'Secret o'x'",
    "SELECT /*+ SET_VAR(a = 'Secret') */ 424242, 0x536563726574, @Secret /* Secret */",
    "SELECT $a /*!80000 , 'Secret' */",
    "PREPARE s FROM 'SELECT ''Secret'''",
    "SELECT 'Secret",
  ];
  expect(await outcomesOf(connection, statements)).toEqual(statements.map(() => 'blocked'));
  // The PREPARE and its text have an entry each.
  await expect.poll(async () => (await events('discreet')).length).toBe(8);
  const log = await mysql.sql(
    'SET GLOBAL general_log = OFF; SELECT CONVERT(argument USING utf8mb4) FROM mysql.general_log',
  );
  expect(JSON.stringify(log)).toContain('IDENTIFIED BY');
  expect(JSON.stringify([log, gateway.lines])).not.toMatch(/Secret|536563726574|424242/i);
  await connection.end();
});

test('a statement that does not parse is not learned, but one that does and has its digest is', async () => {
  await addAccount(mysql, 'sloppy');
  await mysql.apply({
    kind: 'firewall.create',
    profile: { kind: 'group', name: 'sloppy' },
    mode: 'RECORDING',
    members: ['sloppy@%'],
  });
  expect([
    await gateway.tryAs('sloppy', "SELECT 1 LIMIT '5'"),
    await gateway.tryAs('sloppy', 'SELECT 1 LIMIT 5'),
  ]).toEqual([1064, 'ok']);
  await expect.poll(() => events('sloppy')).toMatchObject([{ kind: 'NOT_RECORDED', reason: 'UNREADABLE' }]);
  await expect.poll(() => firewall.cached('sloppy')).toEqual(['SELECT ? LIMIT ?']);
});

test('events are bounded in number', async () => {
  const connection = await protectedConnection('noisy', [READ]);
  await outcomesOf(
    connection,
    Array.from({ length: MOST_EVENTS + 100 }, (_, index) => `SELECT c${index}`),
  );
  await expect
    .poll(() => mysql.value("SELECT COUNT(*) FROM portcullis_firewall.firewall_events WHERE RULE LIKE '%c2099%'"), {
      timeout: 10_000,
    })
    .toBe(1);
  await expect
    .poll(() => mysql.value('SELECT COUNT(*) FROM portcullis_firewall.firewall_events'), { timeout: 10_000 })
    .toBe(MOST_EVENTS);
  await connection.end();
});
