import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { firewallOf, group, READ, WRITE } from '@/e2e/support/firewall';
import { addAccount, outcomeOf, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { checkFile, inspectCheckedProfile } from './check-file';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
const pathOf = (file) => join(mysql.folder, file);
const contentOf = (file) => readFileSync(pathOf(file));
let gateway;

const RELEASE = [
  (connection) => connection.query('SELECT * FROM t WHERE a = 1'),
  (connection) => connection.query("SELECT a,\n\t\t1 As one\nFROM t -- why\nWHERE b = 'private\n\ntext'"),
  (connection) => connection.execute('UPDATE t SET b = ? WHERE a = ?', ['private', 2]),
  (connection) => connection.query('SELECT a AS `größe` FROM t; SELECT b FROM t LIMIT 1'),
  (connection) => connection.query("SET sql_mode = 'ANSI_QUOTES'"),
  (connection) => connection.query('SELECT "a" FROM "t" ORDER BY "a"'),
  (connection) => connection.query("PREPARE s FROM 'SELECT COUNT(*) FROM t'"),
  (connection) => connection.query('EXECUTE s'),
];

async function runRelease(user, port) {
  const connection = await mysql.connect(user, 'pw', { port, database: 'app', multipleStatements: true });
  const outcomes = [];
  for (const send of RELEASE) outcomes.push(await outcomeOf(send(connection)));
  await connection.end();
  return outcomes;
}

beforeAll(async () => {
  await prepareForGateway(mysql);
  for (const user of ['shop', 'other', 'recorded']) await addAccount(mysql, user);
  await mysql.sql(
    'CREATE TABLE audit (a INT); CREATE TRIGGER noting AFTER UPDATE ON t FOR EACH ROW BEGIN IF TRUE THEN insert into audit values (new.a); END IF; END',
  );
  await firewall.group('shop', 'PROTECTING', [READ], ['shop@%']);
  await mysql.sql(
    'SET GLOBAL general_log_file = ?, slow_query_log_file = ?, long_query_time = 0, general_log = ON, slow_query_log = ON, log_slow_extra = ON',
    [pathOf('general.log'), pathOf('slow.log')],
  );
  await runRelease('shop', mysql.port);
  await mysql.tryAs('other', 'pw', 'DELETE FROM app.t WHERE a = 0');
  await mysql.tryAs('shop', 'wrong');
  await mysql.sql('SET GLOBAL general_log = OFF, slow_query_log = OFF');
  gateway = await runGateway(mysql);
});
afterAll(() => gateway.stop());

async function* inPieces(bytes) {
  for (let at = 0; at < bytes.length; at += 7) yield bytes.subarray(at, at + 7);
}
const check = (content, file = 'input') =>
  mysql.inspect(async (context) =>
    checkFile(context.db, await inspectCheckedProfile(context, group('shop')), file, inPieces(Buffer.from(content))),
  );
const rulesOf = async (...input) => (await check(...input)).unmatched.map(({ rule }) => rule).sort();

test('a general log gives just the rules that a recording gives, gzipped or with CRLF too', async () => {
  await mysql.apply({
    kind: 'firewall.create',
    profile: group('recorded'),
    mode: 'RECORDING',
    members: ['recorded@%'],
  });
  await runRelease('recorded', gateway.port);
  await expect.poll(() => firewall.cached('recorded'), { timeout: 15_000 }).toContain('EXECUTE `s`');
  const recorded = (await firewall.cached('recorded')).filter((rule) => rule !== READ).sort();
  const log = contentOf('general.log');
  for (const content of [log, gzipSync(log), log.toString().replaceAll('\n', '\r\n')])
    expect(await rulesOf(content)).toEqual(recorded);
});

test('a slow log gives the members’ statements alone, and says what it may lack', async () => {
  const { unmatched, cautions } = await check(contentOf('slow.log'));
  const rules = unmatched.map(({ rule }) => rule);
  expect(rules).toEqual(
    expect.arrayContaining([
      'SELECT `a` , ? AS ONE FROM `t` WHERE `b` = ?',
      'UPDATE `t` SET `b` = ? WHERE `a` = ?',
      'SELECT `a` FROM `t` ORDER BY `a`',
    ]),
  );
  expect(unmatched.filter(({ rule, flaw }) => flaw || /DELETE|private/.test(rule))).toEqual([]);
  expect(cautions.map(({ text }) => text).join()).toContain('long_query_time');
});

test('check fails a pipeline until learn has added the rules, and then the release runs', async () => {
  await mysql.apply({ kind: 'firewall.create', profile: { kind: 'account', name: 'shop@%' }, mode: 'OFF' });
  const run = (command, ...flags) => mysql.cli(['firewall', command, 'shop@%', pathOf('general.log'), ...flags]);
  const first = await run('check');
  expect(first).toMatchObject({ status: 1, stdout: expect.stringContaining(`\n${READ}\n`) });
  expect(await run('learn')).toMatchObject({ status: 0, stdout: expect.stringContaining('Nothing was run') });
  expect(await runRelease('shop', gateway.port)).toContain('blocked');

  const learned = await run('learn', '--apply', '--yes');
  expect([learned.status, (await run('check')).status]).toEqual([0, 0]);
  writeFileSync(pathOf('pooled.log'), `${contentOf('general.log')}2026-01-01T00:00:00.000000Z\t 9999 Query\tDO 1\n`);
  const pooled = (...flags) => mysql.cli(['firewall', 'check', 'shop@%', pathOf('pooled.log'), ...flags]);
  expect(
    [await pooled(), await pooled('--strict'), await run('check', '--strict')].map(({ status }) => status),
  ).toEqual([0, 1, 0]);
  expect(await mysql.cli(['firewall', 'mode', 'shop@%', 'PROTECTING', '--yes'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('were seen only once'),
  });

  expect(await runRelease('shop', gateway.port)).toEqual(RELEASE.map(() => 'ok'));
  expect(JSON.stringify([first, learned])).not.toContain('private');
});

test('a script and a rule file are checked too, and a syntax error shows no text', async () => {
  const script =
    "-- release 7\nselect * from t where a = ?;\n\ndelete from t where a = 5;\nDELETE FROM t WHERE a = 6;\nSELECT 'it' private words;\n";
  expect((await check(script)).unmatched).toEqual([
    { rule: WRITE, times: 2, line: 4 },
    { rule: '', flaw: 'MySQL cannot parse it.', times: 1, line: 6 },
  ]);
  expect(await rulesOf(Buffer.from(`\ufeff${READ} \r\n${WRITE}\r\n`, 'utf16le'), 'old.fwr')).toEqual([WRITE]);
});

test.each([
  'SELECT a FROM t\nUSE INDEX (PRIMARY) WHERE a = 1;',
  'CREATE TABLE u\nSELECT * FROM t;',
  'SELECT b FROM t\\G\n',
  'SELECT\nREPLACE(a, 1, 2) FROM t;',
  'SELECT\n\t\t1 As one\nFROM t;',
  'SELECT `a` FROM `t` WHERE `b` = ? AND `a` = 4111111111111111 ORDER BY `a`;',
])('%j is one statement, and gives a rule without values', async (script) => {
  expect((await check(script)).unmatched).toEqual([{ rule: expect.not.stringMatching(/\d/), times: 1, line: 1 }]);
});

test.each([
  ['an empty file', () => '', /no statement/],
  ['a log of others', () => contentOf('general.log').toString().replaceAll('shop@', 'else@'), /no statement of shop@%/],
  [
    'a log without sign-ins',
    () =>
      contentOf('general.log')
        .toString()
        .replace(/.* Connect\t.*\n/g, ''),
    /Start the log before/,
  ],
  ['an error log', () => '2026-01-01T00:00:00.000000Z 0 [System] [MY-010116] [Server] starting\n', /error log/],
  ['a file packed with bzip2', () => 'BZh91AY&SY', /Unpack it/],
  ['a gzip file that was cut off', () => gzipSync(contentOf('general.log')).subarray(0, 200), /damaged/],
  ['a log saved as UTF-16', () => Buffer.from(`\ufeff${contentOf('general.log')}`, 'utf16le'), /another encoding/],
])('%s is an error, never a pass', async (_, content, message) => {
  writeFileSync(pathOf('bad'), content());
  expect(await mysql.cli(['firewall', 'check', 'shop', pathOf('bad')])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

const inSmallHeap = (verb, profile, content) => {
  writeFileSync(pathOf('large'), content);
  return mysql.cli(['firewall', verb, profile, pathOf('large')], { NODE_OPTIONS: '--max-old-space-size=48' });
};

test('a profile whose patterns would not all fit in the heap is still matched tolerantly', async () => {
  const conditions = (table, test) =>
    `SELECT * FROM \`t${table}\` WHERE ${[...'abcdefghijklmnopqrstuvwxyz'].map((column) => `\`${column}\` ${test}`).join(' AND ')}`;
  await firewall.group(
    'large',
    'OFF',
    Array.from({ length: 3000 }, (_, table) => conditions(table, 'IN (...)')),
  );
  expect(await inSmallHeap('learn', 'large', `${conditions(7, '= 1')}; DO 1;`)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('1 rule would be added'),
  });
});

test.each([
  ['script', () => `DO 1${'/**/'.repeat(1.5e6)};`],
  ['log', () => `${contentOf('general.log')}`.replace('SELECT * FROM t', `SELECT ${'a,'.repeat(2e6)}a FROM t`)],
])('a %s that is too much for the heap is an error', async (_, content) => {
  expect(await inSmallHeap('check', 'shop', content())).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('too large for the 48 MB'),
  });
});

test('the values of a statement, and the semicolons in them, do not count as statements or patterns', async () => {
  expect(await inSmallHeap('check', 'shop', `INSERT INTO nowhere VALUES ('${'&amp;'.repeat(50_000)}');`)).toMatchObject(
    {
      status: 1,
      stdout: expect.stringContaining('INSERT INTO `nowhere`'),
    },
  );
});
