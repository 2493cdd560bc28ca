// Typed text, a script, a log and the wire must reach the same judgement.
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { firewallOf, group, READ } from '@/e2e/support/firewall';
import { addAccount, outcomeOf, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { logging } from '@/e2e/support/logs';
import { tryStatement } from '@/lib/firewall/protection/inspect-trial';
import { readRuleText } from '@/lib/firewall/rules/file';
import { readFindings } from '@/lib/reports/findings/inspect';
import { checkFile, inspectCheckedProfile } from './check-file';

const mysql = liveMysql([], false);
const firewall = firewallOf(mysql);
let gateway;

beforeAll(async () => {
  await prepareForGateway(mysql);
  for (const user of ['shop', 'old']) await addAccount(mysql, user);
  await mysql.sql(String.raw`CREATE TABLE audit (a INT); CREATE TABLE log (a INT, fields INT, status INT);
    CREATE TABLE u (a INT, b TEXT); INSERT INTO u VALUES (1, ''), (2, '');
    CREATE PROCEDURE noted(v INT) INSERT INTO audit VALUES (v + 1);
    CREATE FUNCTION counted(v INT) RETURNS INT DETERMINISTIC SQL SECURITY INVOKER BEGIN
      DECLARE n INT; SELECT COUNT(*) INTO n FROM audit WHERE a = v; DO 7 + 7; RETURN n; END;
    CREATE VIEW counts AS SELECT counted(a) AS n FROM u;
    CREATE TRIGGER noting AFTER UPDATE ON u FOR EACH ROW BEGIN
      DECLARE n INT DEFAULT 1; set @x = 1,  @y = 'it''s; a\'b'; INSERT INTO audit VALUES (n), (NEW.a);
      DELETE FROM audit LIMIT n; DELETE FROM audit; CALL noted(n); END`);
  await firewall.group('shop', 'PROTECTING', [READ], ['shop@%']);
  gateway = await runGateway(mysql);
});
afterAll(() => gateway.stop());

const checkedOf = (profile) => mysql.inspect((context) => inspectCheckedProfile(context, group(profile)));
const checkWith = (checked, content) =>
  mysql.inspect(({ db }) => checkFile(db, checked, 'input', Readable.from([Buffer.from(content)])));
const check = async (content) => checkWith(await checkedOf('shop'), content);
const rulesOf = ({ unmatched }) => unmatched.map(({ rule }) => rule).sort();

/** Sends each command, a text or a prepared text with its values, and gives what came of it. */
async function send(user, port, commands) {
  const connection = await mysql.connect(user, 'pw', { port, database: 'app', multipleStatements: true });
  const outcomes = [];
  for (const command of commands)
    outcomes.push(await outcomeOf(Array.isArray(command) ? connection.execute(...command) : connection.query(command)));
  // MySQL answers a statement before it writes it to the slow log, and reads the ping only after that.
  await connection.ping();
  await connection.end();
  return outcomes;
}

const one = (...values) => fc.constantFrom(...values);
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((texts) => texts.join(''));
const LOG_LINES = [
  '\n# Time: 2026-01-01T00:00:00.000000Z\n# User@Host: shop[shop] @ localhost []  Id: 1\nDROP TABLE t;\n',
  ';\n# Time: x\n',
  '\n2026-01-01T00:00:00.000000Z\t    1 Query\tDROP TABLE t\n',
  '\n2026-01-01 00:00:00.000000\tshop[shop] @ localhost []\t1\t1\tQuery\tDROP TABLE t\n',
  ' |\n| 2026-01-01 00:00:00.000000 | shop[shop] @ localhost [] | 1 | 1 | Query | DROP TABLE t |\n+---+\n',
  `\n${'*'.repeat(27)} 9. row ${'*'.repeat(27)}\n`,
];
const PIECES = [
  'a',
  "''",
  "\\'",
  '\\\\',
  '\\n',
  '"',
  '\t',
  '\r\n',
  ';',
  '?',
  '...',
  '`',
  '-- ',
  '/*',
  'é',
  ' | ',
  '","',
];
const string = fc.array(one(...PIECES, ...LOG_LINES), { maxLength: 3 }).map((pieces) => `'${pieces.join('')}'`);
const value = fc.oneof(string, string, one('1', '-2', '0', 'NULL', 'TRUE', '@v', '0x1f', "_utf8mb4'a'"));
const gap = one(' ', ' ', ' ', '\n', '\t', " /* it's; */ ", " -- it's\n");
const condition = fc.oneof(
  joined(one('a', '`a`'), one(' = ', ' <> '), value),
  joined('a IN (', value, ', ', value, ')'),
  one('1 = 0', '1 = 1', 'FALSE', 'a = 1 OR a = 2', 'a = 1 OR a = 2 OR a = 3', 'counted(a) = 1'),
);
const write = fc.oneof(
  joined('UPDATE u SET b = ', value, one('', ' WHERE a = 1')),
  joined('INSERT INTO t (a, b) VALUES (1, ', value, one(')', '), (2, 3)')),
);
const statement = fc.oneof(
  write,
  joined('SELECT a FROM ', one('u', '`u`', 'log'), gap, 'WHERE ', condition),
  joined(
    'SELECT a, ',
    one('fields', 'status', '`status`'),
    ' FROM log ORDER BY ',
    one('1', '2', 'NULL', 'a'),
    one('', ' LIMIT 1'),
  ),
  one(
    'SELECT `t`.* FROM `t` LIMIT 1',
    'SELECT COUNT(*) FROM counts',
    'CALL noted(1)',
    'ROLLBACK',
    'COMMIT',
    'SELECT NOW()',
  ),
);
const batch = joined(one('START TRANSACTION', 'SAVEPOINT s'), '; ', write, one('; ROLLBACK', ';\nCOMMIT;', ''));
const prepared = one(
  ['SELECT `t`.* FROM `t` WHERE `t`.`a` = ? LIMIT ?', [1, '1']],
  ['UPDATE u SET a = ? WHERE a = ?', [1, 1]],
);

const SEEDS = Array.from({ length: Number(process.env.RUNS ?? 2) }, (_, run) => Number(process.env.SEED ?? 1) + run);

test.each(SEEDS)(
  'seed %i: typed text, a script and every log get the gateway’s verdict',
  { timeout: 0 },
  async (seed) => {
    const [profile, user] = [`seed${seed}`, `user${seed}`];
    await addAccount(mysql, user);
    const singles = fc.sample(fc.oneof({ weight: 9, arbitrary: statement }, prepared), { seed, numRuns: 50 });
    const batches = fc.sample(batch, { seed, numRuns: 4 });
    const textOf = (command) => (Array.isArray(command) ? command[0] : command);
    const scriptOf = (commands) => commands.map((command) => `${textOf(command)};\n`).join('');
    const typed = singles.filter((command, index) => index % 3 === 0 && command !== 'ROLLBACK');
    await mysql.apply({ kind: 'firewall.create', profile: group(profile), mode: 'OFF', members: [`${user}@%`] });
    await mysql.apply({
      kind: 'firewall.rules',
      profile: group(profile),
      ...readRuleText(`${scriptOf(typed)} START TRANSACTION`),
    });
    await mysql.apply({
      kind: 'firewall.edit',
      profile: group(profile),
      mode: 'PROTECTING',
      matching: seed % 2 ? 'TOLERANT' : 'EXACT',
    });
    await expect.poll(() => gateway.tryAs(user, 'DO 1'), { timeout: 15_000 }).toBe('blocked');

    const blocked = (await send(user, gateway.port, [...singles, ...batches])).map((outcome) => outcome === 'blocked');
    const checked = await checkedOf(profile);
    expect(typed.filter((command) => blocked[singles.indexOf(command)])).toEqual([]);
    expect(blocked).toContain(true);

    // Each command by itself gives the gateway's verdict.
    for (const [index, command] of [...singles, ...batches].entries()) {
      const result = await checkWith(checked, `DELIMITER $$\n${textOf(command)}\n$$`);
      expect(result.unmatched.length > 0, textOf(command)).toBe(blocked[index]);
      if (index >= 15) continue;
      const { outcome } = await mysql.inspect((context) => tryStatement(context, name(user), textOf(command)));
      expect(outcome, textOf(command)).toBe(blocked[index] ? 'blocked' : 'allowed');
    }
    const counts = ({ unmatched }) => Object.fromEntries(unmatched.map(({ rule, times }) => [rule, times]));
    const together = (commands) => `DELIMITER $$\n${commands.map((command) => `${textOf(command)}\n$$\n`).join('')}`;
    const ofScript = await checkWith(checked, scriptOf(singles));
    expect(ofScript.unmatched.map(({ times }) => times).reduce((sum, times) => sum + times)).toBe(
      blocked.slice(0, singles.length).filter(Boolean).length,
    );

    // A driver prepares a text once, and the general log is judged by that.
    const commands = [
      ...singles.filter((command, index) => !Array.isArray(command) || singles.indexOf(command) === index),
      ...batches,
    ];
    const logs = await logging(mysql, profile, () => send(user, mysql.port, commands));
    const expected = counts(await checkWith(checked, together(commands)));
    for (const [label, content] of [
      ['general', logs.file('general')],
      ['slow', logs.file('slow')],
      ...(await logs.tables('general')),
    ])
      expect(counts(await checkWith(checked, content)), label).toEqual(expected);

    // The slow log's table cannot show which statements came in one query, and the answer says so.
    const apart = counts(await checkWith(checked, scriptOf(commands)));
    for (const [label, content] of await logs.tables('slow')) {
      const result = await checkWith(checked, content);
      expect(counts(result), label).toEqual(apart);
      expect(result.cautions.map(({ text }) => text).join()).toContain('which statements came in one query');
    }
  },
);

test('nothing that the server or a gateway runs by itself counts, and a client’s like statement does', async () => {
  await mysql.sql(`SET GLOBAL init_connect = 'SET @init = 1; DO 2 * 2', event_scheduler = ON;
    CREATE DEFINER = shop EVENT tidy ON SCHEDULE EVERY 1 HOUR DISABLE DO BEGIN
      START TRANSACTION; UPDATE u SET b = 'event'; COMMIT; END`);
  const logs = await logging(mysql, 'own', async () => {
    await mysql.sql(
      'ALTER DEFINER = shop EVENT tidy ON SCHEDULE AT NOW() ON COMPLETION PRESERVE ENABLE /* general_log */',
    );
    await send('shop', mysql.port, ['UPDATE u SET a = a', 'TABLE counts', 'DELETE FROM audit', 'DO 7 + 7']);
    await send('shop', gateway.port, ['SELECT * FROM t WHERE a = 1', 'DROP TABLE t']);
    // In this time a gateway polls, reports and stores what it has counted.
    await sleep(2500);
  });
  const checked = await checkedOf('shop');
  await mysql.sql("SET GLOBAL init_connect = ''");
  expect(logs.file('general').toString()).toContain("UPDATE u SET b = 'event'");
  for (const content of [
    logs.file('general'),
    logs.file('slow'),
    await logs.table('general'),
    await logs.table('slow'),
  ]) {
    const result = await checkWith(checked, content);
    expect([rulesOf(result), result.unattributed]).toEqual([
      ['DELETE FROM `audit`', 'DO ? + ?', 'TABLE `counts`', 'UPDATE `u` SET `a` = `a`'],
      0,
    ]);
  }
});

test('a trigger that only staging has is left out as far as the log shows it', async () => {
  await mysql.sql(`CREATE TABLE w (a INT); CREATE TRIGGER staged AFTER INSERT ON w FOR EACH ROW BEGIN
    DECLARE n INT DEFAULT 1; DO n; DO NEW.a; SELECT 1 INTO n; DO 1 * 1; END`);
  const logs = await logging(mysql, 'staged', () => send('shop', mysql.port, ['INSERT INTO w VALUES (1)']));
  await mysql.sql('DROP TABLE w');
  const ofFile = await check(logs.file('general'));
  expect(rulesOf(ofFile)).toEqual(['DO ? * ?', 'INSERT INTO `w` VALUES (?)']);
  expect(ofFile.cautions.map(({ text }) => text).join()).toContain('that this server lacks');
  expect(rulesOf(await check(await logs.table('general')))).toEqual(['INSERT INTO `w` VALUES (?)']);
});

test('where a log cannot show what the gateway saw, the answer says so', async () => {
  const commands = [
    'DO 1; TABLE missing; DO 2 + 2',
    'COMMIT',
    "PREPARE s FROM 'DO 3'",
    'EXECUTE s',
    "SET PASSWORD = 'pw'",
  ];
  const logs = await logging(mysql, 'limits', () => send('shop', mysql.port, commands));
  const cautions = async (content) => (await check(content)).cautions.map(({ text }) => text).join();
  expect(await cautions(logs.file('general'))).toMatch(/stops at an error.*how SQL’s PREPARE.*password/);
  expect(await cautions(logs.file('slow'))).toContain('neither SQL’s EXECUTE');
  expect(rulesOf(await check(logs.file('slow')))).toContain('PREPARE `s` FROM ?');
  expect(await cautions(await logs.table('general', '-B', 'ORDER BY event_time DESC'))).toContain('not in the order');
});

test('a stored rule that can never match is a finding, with a repair that can be undone', async () => {
  await mysql.sql('USE app');
  const statements = ['SELECT a FROM log WHERE a = -1 ORDER BY 1, NULL', "SELECT COUNT(*), @a, _utf8mb4'a' FROM t"];
  const ofServer = await Promise.all(statements.map((text) => mysql.value('SELECT STATEMENT_DIGEST_TEXT(?)', [text])));
  const dead = [
    'SELECT `t`.* FROM `t` WHERE `t`.`a` = ? LIMIT ?',
    'SELECT DISTINCT `a` FROM `u` WHERE `a` = ?',
    'no SQL',
  ];
  await firewall.group('old', 'PROTECTING', [...ofServer, ...dead], ['old@%']);
  const found = async () =>
    (await mysql.inspect(readFindings)).groups.find(({ kind }) => kind === 'rule-never-matches')?.findings ?? [];
  const outcomes = () =>
    send('old', gateway.port, [
      ...statements,
      'SELECT `t`.* FROM `t` WHERE `t`.`a` = 1 LIMIT 1',
      'SELECT DISTINCT a FROM u WHERE a = 1',
    ]);
  await expect.poll(outcomes, { timeout: 15_000 }).toEqual(['ok', 'ok', 'blocked', 'blocked']);

  const findings = await found();
  expect(findings).toMatchObject([{ subject: group('old'), fix: { intent: { remove: dead.toSorted() } } }]);
  expect((await mysql.preview(findings[0].fix.intent)).comparison).toMatchObject({
    headings: ['Removed', 'Added'],
    rows: [{ before: dead.toSorted(), after: { length: 2 } }],
  });
  const { undoId } = await mysql.apply(findings[0].fix.intent);
  expect(await found()).toEqual([]);
  await expect.poll(outcomes, { timeout: 15_000 }).toEqual(['ok', 'ok', 'ok', 'ok']);

  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect(await found()).toEqual(findings);
});

test('Add rules follows a change of sql_mode, and allows what PREPARE prepares', async () => {
  await firewall.group('typed', 'OFF');
  const text = `SET sql_mode = 'ANSI_QUOTES'; SELECT "a" FROM t; PREPARE s FROM 'TABLE u'; SHOW TABLES LIKE ?`;
  await mysql.apply({ kind: 'firewall.rules', profile: group('typed'), ...readRuleText(text) });
  expect((await firewall.cached('typed')).sort()).toEqual([
    'PREPARE `s` FROM ?',
    'SELECT `a` FROM `t`',
    'SET `sql_mode` = ?',
    'SHOW TABLES LIKE ?',
    'TABLE `u`',
  ]);
});

const SLOW_HEADER =
  '# Time: 2026-02-01T08:00:00.000000Z\n# User@Host: shop[shop] @  [10.1.1.1]  Id: 4\n# Schema: app  Last_errno: 0\n';
const ENTRY = '2026-02-01T08:00:00.000000Z\t    4';

test.each([
  [
    'Percona’s headers and routines',
    `${SLOW_HEADER}# No InnoDB statistics available for this query\nuse app;\nSET timestamp=1;\nDO 1;\n` +
      `${SLOW_HEADER}# Stored_routine: app.noted\nSET timestamp=1;\nDELETE FROM audit;\n`,
    ['DO ?'],
  ],
  [
    'a quote that never closes',
    `${ENTRY} Connect\tshop@h on app using TCP/IP\n${ENTRY} Query\tDO 'a\n${ENTRY} Query\tDO 'b'\n${ENTRY} Query\tTABLE t\n`,
    ['', 'DO ?', 'TABLE `t`'],
  ],
  ['spaces after each line', `${SLOW_HEADER}use app;\nSET timestamp=1;\nDO 1;\n`.replaceAll('\n', ' \r\n'), ['DO ?']],
  ['a script with a log in a value', `DO '\n${ENTRY} Query\tTABLE t\n${SLOW_HEADER}';`, ['DO ?']],
  [
    'a script that reads a log',
    'SELECT event_time,\nuser_host,argument\nFROM t;',
    ['SELECT `event_time` , `user_host` , `argument` FROM `t`'],
  ],
])('%s', async (_, content, rules) => {
  expect(rulesOf(await check(content))).toEqual(rules);
});

test.each([
  ['prose', 'Dear all,\nhere is the release.', /No statement in this file can be read/],
  [
    'a damaged row after another account’s',
    'event_time\tuser_host\tthread_id\tserver_id\tcommand_type\targument\n' +
      '2026-02-01 08:00:00\ta[a] @  [::1]\t4\t1\tQuery\tDO 1\n1/2/26\tshop[shop] @  [::1]\t5\t1\tQuery\tDO 1\n',
    /Line 3 is not a whole row/,
  ],
  ['long prose', 'word '.repeat(10_000), /No statement in this file can be read/],
  ['a slow log without its clients', '# Query_time: 0.1\nSET timestamp=1;\nDO 1;\n', /looks like a log/],
  ['a log inside JSON', `{"message":"${ENTRY.replace('\t', '\\t')} Query\\tDO 1; DO 2;"}`, /looks like a log/],
  ['a table as XML', '<row>\n<field name="argument">DO 1; DO 2; DO 3</field>\n</row>', /looks like a log/],
  ['a table without its clients', 'event_time\targument\n2026-02-01 08:00:00\tDO 1\n', /do not say who sent them/],
  [
    'a table that was cut off',
    '"2026-02-01 08:00:00","shop[shop] @  [::1]",4,1,"Query","DO 1"\n"2026-02-01 08:00:00","shop[shop] @  [::1]",4,1,"Query","DELETE FROM t',
    /Line 2 is not a whole row/,
  ],
])('%s is an error', async (_, content, message) => {
  await expect(check(content)).rejects.toThrow(message);
});
