import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { firewallOf } from '@/e2e/support/firewall';
import { ONLY_ERROR, SHAPES } from '@/e2e/support/json-shapes';
import { runProgram, SECRETS, TestMysql } from '@/e2e/support/test-mysql';
import { program } from './program';

const [mysql, replica] = [new TestMysql(), new TestMysql()];
const firewall = firewallOf(mysql);
const down = createServer((socket) => socket.destroy());
const hanging = createServer((socket) => socket.on('error', () => {}));
const seen = new Set();

function file(title, content) {
  const path = join(mysql.folder, title);
  writeFileSync(path, content, { mode: 0o600 });
  return path;
}

/** Holds one run to what every run promises, and gives its document. */
function documentOf({ status, stdout, stderr }, expectedStatus, shape) {
  const errors = stderr.split('\n').filter((line) => line && !line.startsWith('{"level"'));
  expect(status, stderr).toBe(expectedStatus);
  expect(stdout + stderr).not.toMatch(SECRETS);
  const document = JSON.parse(stdout);
  expect(shape.safeParse(document).error?.issues).toBeUndefined();
  expect(errors).toEqual(status === 2 ? [`portcullis: ${document.error.message}`] : []);
  expect('error' in document).toBe(status === 2);
  return document;
}

async function json(status, command, ...args) {
  const key = args.includes('--server') ? `${command} --server` : command;
  seen.add(key);
  return documentOf(
    await mysql.cli([...command.split(' '), ...args, '--json'], { MYSQL_PWD: '' }),
    status,
    SHAPES[key],
  );
}

const codes = (rows) => rows.map(({ code }) => code);
const at = (name, port, signIn = 'root') => ['--server', `mysql://${signIn}@127.0.0.1:${port}?name=${name}`];
const standings = ({ servers }) => servers.map(({ server, standing }) => `${server} ${standing.code}`);

let withHanging;

beforeAll(async () => {
  await Promise.all([mysql.start(), replica.start(['--server-id=2'])]);
  await Promise.all([down, hanging].map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
  await mysql.sql(`CREATE DATABASE shop; CREATE TABLE shop.orders (id INT); CREATE TABLE shop.items (id INT);
    CREATE ROLE reader; GRANT SELECT ON shop.* TO reader;
    CREATE USER ann IDENTIFIED BY 'ann-Secret', app IDENTIFIED BY 'app-Secret', copy1, copy2, copy3, copy4, copy5, copy6;
    CREATE USER gone ACCOUNT LOCK;
    GRANT SELECT, INSERT ON shop.* TO app; GRANT INSERT, UPDATE, DELETE, CREATE, DROP ON shop.items TO copy1, copy2, copy3, copy5, copy6;
    GRANT INSERT, UPDATE, DELETE, CREATE ON shop.items TO copy4`);
  for (const server of [mysql, replica])
    await server.sql("CREATE USER dba IDENTIFIED BY 'dba-Secret'; GRANT ALL ON *.* TO dba WITH GRANT OPTION");
  // Giving a server up takes ten seconds, which the other tests fill.
  withHanging = json(
    2,
    'findings',
    ...at('slow', hanging.address().port),
    ...at('one', replica.port),
    '--fail-on',
    'low',
  );
  withHanging.catch(() => {});
});
afterAll(async () => {
  for (const server of [down, hanging]) server.close();
  await Promise.all([mysql.stop(), replica.stop()]);
});

test('a set-up gives its plan, and then its outcome', async () => {
  const [dry, watch] = await Promise.all([json(0, 'temporary install', '--dry-run'), json(0, 'watch install')]);
  expect([dry.plan.statements.length > 0, dry.outcome, watch.outcome.status]).toEqual([true, null, 'applied']);
  expect((await json(0, 'firewall install')).outcome.status).toBe('applied');
  await json(0, 'watch', '--once');
});

test('a plan that runs, is refused or needs --yes is one document', async () => {
  const granted = await json(0, 'grant-role', 'reader', 'ann', '--for', '1d');
  expect(codes(granted.plan.notices)).toContain('access-gained');
  const snapshot = await json(0, 'export', '--account', 'ann');
  snapshot.accounts.find(({ user }) => user === 'ann').user = 'anna';
  // A second rotation would end the password that the first one kept.
  const [{ password }] = (await json(0, 'rotate', 'app', '--apply')).outcome.passwords;
  expect(await mysql.tryAs('app', password)).toBe('ok');
  const [refused, risky, differs] = await Promise.all([
    json(2, 'grant-role', 'reader', 'nobody'),
    json(2, 'rotate', 'app', '--apply'),
    json(1, 'import', file('ann.json', JSON.stringify(snapshot)), '--check'),
  ]);
  expect(refused).toMatchObject({ error: { code: 'plan-refused' }, plan: { problems: [{}], statements: [] } });
  expect(risky).toMatchObject({
    error: { code: 'needs-yes' },
    plan: { dangerous: true },
    outcome: null,
  });
  expect(differs.plan.statements).not.toEqual([]);
});

test('an error before any answer is a document too, except where none was released', async () => {
  const unreachable = { PORTCULLIS_URL: `mysql://root:a-Secret@127.0.0.1:${down.address().port}` };
  const [lost, usage, released] = await Promise.all([
    mysql.cli(['match', 'ann', '127.0.0.1', '--json'], unreachable),
    mysql.cli(['who', 'read', '*.*', '--json', '--sever=root:a-Secret@db']),
    mysql.cli(['findings', '--json'], unreachable),
  ]);
  expect([lost, usage].map((run) => documentOf(run, 2, ONLY_ERROR).error.code)).toEqual(['unreachable', 'usage']);
  expect([released.status, released.stdout]).toEqual([2, '']);
});

test('the answers give their reasons as codes', async () => {
  await mysql.sql('GRANT SELECT ON shop.items TO gone');
  await json(0, 'watch', '--once');
  const [yes, no, who, bare, match, accounts, findings, history, roles] = await Promise.all([
    json(0, 'can', 'ann', 'SELECT', 'shop.orders'),
    json(1, 'can', 'gone', 'SELECT', 'shop.absent'),
    json(0, 'who', 'SELECT', 'shop.orders'),
    mysql.cli(['who', 'SELECT', 'shop.orders', '--format', 'json']),
    json(1, 'match', 'gone', '10.0.0.1'),
    json(0, 'accounts'),
    json(1, 'findings', '--fail-on', 'low'),
    json(0, 'history'),
    json(0, 'suggest-roles'),
  ]);
  expect(yes).toMatchObject({
    allowed: true,
    reasons: [{ code: 'inherited-grant', through: ['reader@%'] }],
    until: expect.any(String),
  });
  expect([no.allowed, codes(no.reasons), codes(no.notices)]).toEqual([
    false,
    ['locked', 'no-grant'],
    ['object-unseen'],
  ]);
  expect(who.holders).toMatchObject(documentOf(bare, 0, SHAPES['who --format']));
  seen.add('who --format');
  expect(codes(who.holders.find(({ user }) => user === 'app').reasons)).toEqual(['direct-grant']);
  expect(match).toMatchObject({
    refused: true,
    account: { user: 'gone' },
    reasons: [{ code: 'locked', certain: true }],
  });
  expect(accounts).toMatchObject({ watching: {}, lastSeenUnknown: null });
  expect(codes(findings.findings)).toContain('no-password');
  expect(history.changes.map(({ source }) => source)).toEqual(expect.arrayContaining(['outside', 'command']));
  expect(roles).toMatchObject({ suggestions: [{ nearMisses: [{ account: 'copy4@%' }] }], plan: {}, outcome: null });
});

test('the firewall’s commands', async () => {
  await firewall.group('web', 'OFF', [], ['app@%']);
  const known = file('known.sql', 'SELECT id FROM shop.orders;');
  const script = file('new.sql', "DELETE FROM shop.orders; SELECT 'a-Secret' FROM shop.items; SELEC 1;");
  const [check, dry] = await Promise.all([
    json(1, 'firewall check', 'web', script),
    json(0, 'firewall learn', 'web', known),
  ]);
  expect(check).toMatchObject({
    blocked: [{ code: 'no-rule', risks: [{ code: 'no-where' }] }, { code: 'no-rule' }, { code: 'no-rule-possible' }],
    missingPrivileges: [{ account: 'app@%', grants: [{ privilege: 'DELETE', object: 'shop.orders' }] }],
  });
  expect(dry).toMatchObject({ blocked: [{}], plan: null });
  expect((await json(0, 'firewall learn', 'web', known, '--apply')).outcome.status).toBe('applied');
  expect((await json(0, 'firewall mode', 'web', 'PROTECTING', '--yes')).outcome.status).toBe('applied');
  const [status, narrow] = await Promise.all([
    json(1, 'firewall status'),
    json(0, 'firewall narrow', 'app'),
    json(0, 'firewall uninstall', '--dry-run'),
  ]);
  expect(status.profiles).toMatchObject([{ name: 'web', enforced: false }]);
  expect(narrow.plan.statements).not.toEqual([]);
});

test('a plan that fails half-way still gives the passwords that it set', async () => {
  // MySQL refuses to create the definer of an orphaned view, which this operator cannot see.
  await mysql.sql(`CREATE DEFINER = late VIEW shop.orphan AS SELECT 1;
    CREATE USER clerk; GRANT CREATE USER ON *.* TO clerk; GRANT SELECT ON mysql.* TO clerk`);
  const rows = file('new.csv', 'user,password,comment\nhired,,first\nlate,typed-Secret-1,second\n');
  const run = await mysql.cli(['import', rows, '--apply', '--json'], {
    PORTCULLIS_URL: mysql.url({ user: 'clerk', password: '' }),
    MYSQL_PWD: '',
  });
  const { outcome, error } = documentOf(run, 2, SHAPES.import);
  expect([error.code, outcome.status, outcome.passwords.length]).toEqual(['statement-failed', 'partial', 1]);
  expect(await mysql.tryAs('hired', outcome.passwords[0].password)).toBe('ok');
});

test('a large document comes whole through a pipe that is read late', async () => {
  const rows = file('many.csv', ['user', ...Array.from({ length: 1500 }, (_, index) => `user${index}`)].join('\n'));
  const { stdout } = await runProgram(
    'sh',
    [
      '-c',
      '"$0" dist/portcullis.js import "$1" --json | { dd bs=1 count=1 2>/dev/null; sleep 0.3; cat; }',
      process.execPath,
      rows,
    ],
    { env: { PORTCULLIS_URL: mysql.url() } },
  );
  expect(stdout.length).toBeGreaterThan(2 * 65_536);
  SHAPES.import.parse(JSON.parse(stdout));
});

test('on a terminal, the plan and the question go to stderr, and several servers ask for one password', async () => {
  const typist = `
import os, pty, sys
pid, terminal = pty.fork()
if pid == 0:
    os.dup2(os.open(sys.argv[1], os.O_WRONLY), 1)
    os.execv(sys.argv[2], sys.argv[2:])
seen = b''
for question, answer in [(b'Password for', b'dba-Secret'), (b'[y/N]', b'n')]:
    while question not in seen: seen += os.read(terminal, 1000)
    os.write(terminal, answer + b'\\r')
os.waitpid(pid, 0)
print(seen.decode())`;
  const output = file('output.json', '');
  const servers = [...at('one', mysql.port, 'dba'), ...at('two', replica.port, 'dba')];
  const command = [process.execPath, 'dist/portcullis.js', 'rotate', 'dba', '--apply', '--json', ...servers];
  const { stdout: terminal } = await runProgram('python3', ['-c', typist, output, ...command], {
    env: { MYSQL_PWD: '' },
  });
  expect(terminal).toMatch(/Password for dba on one and two:[^]*ALTER USER[^]*\[y\/N\]/);
  expect(SHAPES['rotate --server'].parse(JSON.parse(readFileSync(output, 'utf8'))).error.code).toBe('declined');
});

test('a change to several servers has a plan and a result for each', async () => {
  for (const server of [mysql, replica]) await server.sql("CREATE USER leaver IDENTIFIED BY 'leaver-Secret'");
  const up = [...at('one', mysql.port), ...at('two', replica.port)];
  const [rotated, checked, alone] = await Promise.all([
    json(2, 'rotate', 'leaver', '--apply', ...up, ...at('three', down.address().port)),
    json(1, 'import', file('one.csv', 'user\nnewcomer'), '--check', ...up),
    json(0, 'offboard', 'ann'),
  ]);
  expect(rotated.servers.map(({ result }) => result.code)).toEqual(['done', 'done', 'unknown']);
  expect(await replica.tryAs('leaver', rotated.passwords[0].password)).toBe('ok');
  expect([checked.differs, checked.batchId, alone.outcome]).toEqual([true, null, null]);
  const { batchId } = await json(0, 'offboard', 'leaver', '--apply', '--yes', ...up);
  expect(batchId).toEqual(expect.any(String));
  expect((await json(0, 'history')).changes.map((change) => change.batchId)).toContain(batchId);
});

test('of several servers, a replica is marked, a second address counts once, and one that is down is unknown', async () => {
  await mysql.sql("CREATE USER feed IDENTIFIED BY 'feed-Secret'; GRANT REPLICATION SLAVE ON *.* TO feed");
  const [{ File, Position }] = await mysql.sql('SHOW BINARY LOG STATUS').catch(() => mysql.sql('SHOW MASTER STATUS'));
  await replica.sql(
    `CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = ?, SOURCE_USER = 'feed', SOURCE_PASSWORD = 'feed-Secret',
      SOURCE_SSL = 1, SOURCE_AUTO_POSITION = 0, SOURCE_LOG_FILE = ?, SOURCE_LOG_POS = ?; START REPLICA`,
    [mysql.port, File, Position],
  );
  await mysql.sql('CREATE USER both_have');
  await expect
    .poll(() => replica.value("SELECT 1 FROM mysql.user WHERE User = 'both_have'"), { timeout: 60_000 })
    .toBe(1);
  const up = [...at('one', mysql.port, 'dba:dba-Secret'), ...at('again', mysql.port), ...at('two', replica.port)];
  const all = [...up, ...at('three', down.address().port)];
  const [accounts, who, csv, text, slow] = await Promise.all([
    json(2, 'accounts', ...all),
    json(0, 'who', 'read', 'shop.*', ...up),
    mysql.cli(['who', 'read', 'shop.*', '--format', 'csv', ...all]),
    mysql.cli(['findings', ...all]),
    withHanging,
  ]);
  expect(standings(accounts)).toEqual(['one direct', 'again duplicate', 'two replica', 'three unknown']);
  expect(accounts.error).toEqual({ code: 'servers-unknown', message: expect.stringContaining('three') });
  expect(accounts.accounts.filter(({ user }) => user === 'both_have').map(({ server }) => server)).toEqual([
    'one',
    'two',
  ]);
  expect(who.holders.filter(({ user }) => user === 'dba').map(({ server }) => server)).toEqual(['one', 'two']);
  expect([csv.status, text.status]).toEqual([2, 2]);
  expect(csv.stdout).toMatch(
    /^"server","standing","account"[^]*\n"one","direct",[^]*\n"two","replica",[^]*\n"three","unknown",/,
  );
  expect(text.stdout).toMatch(
    /^== one ==\n[^]*== again ==\nThis is the same server as one\.\n\n== two ==\nThis is a replica of one\.\n[^]*== three ==\nUnknown: .*\n$/,
  );
  expect([standings(slow), slow.unchecked[0], slow.findings[0].server]).toEqual([
    ['slow unknown', 'one direct'],
    'slow: everything',
    'one',
  ]);
});

test('every command that answers or plans has --json, and a shape that was seen above', () => {
  const withChildren = (command, prefix) => [
    [`${prefix}${command.name()}`, command.options.map(({ long }) => long)],
    ...command.commands.flatMap((child) => withChildren(child, `${command.name()} `)),
  ];
  const services = ['demo', 'serve', 'gateway'];
  const groups = ['temporary', 'firewall'];
  const commands = program.commands
    .flatMap((command) => withChildren(command, ''))
    .filter(([name]) => ![...services, ...groups].includes(name));
  expect(commands.filter(([, flags]) => !flags.includes('--json'))).toEqual([]);
  const forms = commands.flatMap(([name, flags]) => (flags.includes('--server') ? [name, `${name} --server`] : [name]));
  expect([...forms, 'who --format'].filter((form) => !seen.has(form))).toEqual([]);
});
