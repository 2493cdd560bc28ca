import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { outcomeOf } from '@/e2e/support/gateway';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { globally, onDatabase } from '@/e2e/support/planning';
import { readFindings } from '@/lib/reports/findings/inspect';
import { readTemporaryAccess } from './inspect';

const mysql = liveMysql();
const PATIENTLY = { timeout: 30_000 };
const READ = 'SELECT b FROM shop.t';
const inAnHour = () => Math.floor(Date.now() / 1000) + 3600;
const onTable = (privilege, column = undefined) => ({
  scope: { level: column ? 'column' : 'table', database: 'shop', table: 't', column },
  privilege,
});
const assignUntil = (member, until = inAnHour()) => ({
  kind: 'role.assign',
  until,
  assignments: [{ member, role: name('reader'), granted: true, active: true }],
});
const temporaryOf = (account) => mysql.inspect(({ db }) => readTemporaryAccess(db, [account]));
const failing = async (user) =>
  (await mysql.inspect(readFindings)).groups
    .find(({ kind }) => kind === 'not-ending')
    ?.findings.find(({ subject }) => subject.user === user);

async function addUser(user, more = '', host = '%') {
  await mysql.sql(`CREATE USER ?@? IDENTIFIED BY 'pw'; ${more || 'DO 1'}`, [user, host]);
  return name(user, host);
}

/** Has MySQL run the account's event now, as the same definer, and waits until the event has dropped itself. */
async function fastForward(account) {
  const [{ id, by }] = await temporaryOf(account);
  await mysql.sql(`ALTER DEFINER = ?@? EVENT portcullis_temporary.end_${id} ON SCHEDULE EVERY 1 SECOND`, [
    by.user,
    by.host,
  ]);
  await expect
    .poll(
      () => mysql.value('SELECT COUNT(*) FROM information_schema.EVENTS WHERE EVENT_NAME = ?', [`end_${id}`]),
      PATIENTLY,
    )
    .toBe(0);
}

beforeAll(async () => {
  await mysql.sql(`CREATE DATABASE shop; CREATE TABLE shop.t (a INT, b INT, \`c\`\`d\` INT); CREATE ROLE reader, base; GRANT SELECT ON shop.* TO reader;
    CREATE USER keeper IDENTIFIED BY 'pw'; GRANT ALL ON *.* TO keeper WITH GRANT OPTION`);
  mysql.operator = { user: 'keeper', password: 'pw' };
});

test('a role that `grant-role --for` gave ends although the server was down when it was due', async () => {
  const account = await addUser('night', 'GRANT base TO night; SET DEFAULT ROLE base TO night');
  const before = [
    await mysql.grants(account),
    await mysql.sql("SELECT * FROM mysql.default_roles WHERE USER = 'night'"),
  ];
  expect(await mysql.cli(['grant-role', 'reader', 'night', '--for', '4s'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^(?![^]*Error 10)[^]*CREATE EVENT/),
  });
  const [{ until }] = await temporaryOf(account);
  expect(await mysql.tryAs('night', 'pw', READ)).toBe('ok');
  await mysql.sql('FLUSH ENGINE LOGS');
  await mysql.kill();
  await sleep(until * 1000 - Date.now() + 500);
  await mysql.resume();
  await expect.poll(() => temporaryOf(account), PATIENTLY).toEqual([]);
  expect(await mysql.tryAs('night', 'pw', READ)).toBe(1142);
  expect([
    await mysql.grants(account),
    await mysql.sql("SELECT * FROM mysql.default_roles WHERE USER = 'night'"),
  ]).toEqual(before);
});

test('it ends after a rename in plain SQL, for connections under either name, and for no namesake', async () => {
  const account = await addUser("o'ld", '', '127.0.0.0/29');
  for (const host of ['127.0.0.2', '127.0.0.99']) await addUser("o'ld", '', host);
  await mysql.apply(assignUntil(account));
  const open = (user, address) => mysql.connect(user, 'pw', mysql.from(address));
  const [early, narrower, wider] = [
    await open("o'ld", '127.0.0.3'),
    await open("o'ld", '127.0.0.2'),
    await open("o'ld", '127.0.0.99'),
  ];
  await early.query('USE shop');
  await mysql.sql("RENAME USER ?@? TO 'new\\\\er'@'%'", [account.user, account.host]);
  const late = await mysql.connect('new\\er', 'pw', { database: 'shop' });
  await fastForward(name('new\\er'));
  expect(
    await Promise.all(
      [early, late, narrower, wider].map(async (each) => (await outcomeOf(each.query('DO 1'))) === 'ok'),
    ),
  ).toEqual([false, false, true, true]);
  expect(await mysql.tryAs('new\\er', 'pw', READ)).toBe(1142);
});

test('privileges end at every level, and what was held before or granted since stays', async () => {
  const account = await addUser(
    'mixed',
    'GRANT SELECT (a), UPDATE (a) ON shop.t TO mixed; GRANT INSERT ON shop.* TO mixed; GRANT RELOAD ON *.* TO mixed',
  );
  const add = [
    onTable('SELECT'),
    onTable('DELETE'),
    onTable('UPDATE', 'b'),
    onTable('UPDATE', 'c`d'),
    onDatabase('shop', 'INSERT'),
    onDatabase('shop', 'DROP'),
    globally('PROCESS'),
    globally('BACKUP_ADMIN'),
  ];
  await mysql.apply({ kind: 'grant.change', account, add, until: inAnHour() });
  await mysql.sql('GRANT SELECT (`c``d`) ON shop.t TO mixed; REVOKE UPDATE (b) ON shop.t FROM mixed');
  const connection = await mysql.connect('mixed', 'pw', { database: 'shop' });
  expect(await outcomeOf(connection.query(READ))).toBe('ok');
  await fastForward(account);
  expect(await outcomeOf(connection.query('DO 1'))).not.toBe('ok');
  expect((await mysql.grants(account)).map((line) => line.replace(/ TO .*/, ''))).toEqual([
    'GRANT RELOAD ON *.*',
    'GRANT INSERT ON `shop`.*',
    'GRANT SELECT (`a`, `c``d`), UPDATE (`a`) ON `shop`.`t`',
  ]);
});

test('a table’s privilege ends on a connection that stays open', async () => {
  const account = await addUser('gentle');
  await mysql.apply({ kind: 'grant.change', account, add: [onTable('SELECT')], until: inAnHour() });
  const connection = await mysql.connect('gentle', 'pw', { database: 'shop' });
  await fastForward(account);
  expect(await outcomeOf(connection.query(READ))).toBe(1142);
});

test('a whole account is locked at its end, and a later one of the same name is not', async () => {
  await mysql.apply(creating('visitor', { comment: 'Audit' }, {}, { until: inAnHour() }));
  const connection = await mysql.connect('visitor', 'first-Secret-1');
  await fastForward(name('visitor'));
  expect([
    await mysql.tryAs('visitor', 'first-Secret-1'),
    (await outcomeOf(connection.query('DO 1'))) === 'ok',
  ]).toEqual([3118, false]);

  const account = await addUser('reused');
  await mysql.apply({ kind: 'temporary.set', account, until: inAnHour() });
  const [{ id }] = await temporaryOf(account);
  await mysql.sql(
    `DROP USER reused; CREATE USER reused IDENTIFIED BY 'pw'; ALTER EVENT portcullis_temporary.end_${id} ON SCHEDULE EVERY 1 SECOND`,
  );
  await expect
    .poll(
      () => mysql.value('SELECT COUNT(*) FROM information_schema.EVENTS WHERE EVENT_NAME = ?', [`end_${id}`]),
      PATIENTLY,
    )
    .toBe(0);
  expect(await mysql.tryAs('reused', 'pw')).toBe('ok');
});

test('it can be extended, ended early or kept, each for one of the accounts that got it together', async () => {
  const accounts = [
    await addUser('longer'),
    await addUser('shorter'),
    await addUser('kept'),
    await addUser('as_planned'),
  ];
  const [longer, shorter, kept, asPlanned] = accounts;
  const until = inAnHour();
  await mysql.apply({
    ...assignUntil(longer, until),
    assignments: accounts.flatMap((member) => assignUntil(member).assignments),
  });
  const [{ id }] = await temporaryOf(longer);
  const connection = await mysql.connect('shorter', 'pw', { database: 'shop' });
  await mysql.apply({ kind: 'temporary.set', account: longer, id, until: until + 60 });
  await mysql.apply({ kind: 'temporary.end', account: shorter, id });
  expect((await mysql.cli(['grant-role', 'reader', kept.user])).status).toBe(0);
  expect(await outcomeOf(connection.query(READ))).not.toBe('ok');
  await fastForward(asPlanned);
  expect(await Promise.all(accounts.map(({ user }) => mysql.tryAs(user, 'pw', READ)))).toEqual([
    'ok',
    1142,
    'ok',
    1142,
  ]);
  expect(await Promise.all(accounts.map(temporaryOf))).toMatchObject([[{ until: until + 60 }], [], [], []]);
});

test('a role that is held for good gets no end, and one that is revoked and granted again loses its own', async () => {
  const account = await addUser('steady');
  await mysql.apply(assignUntil(account));
  await mysql.sql('REVOKE reader FROM steady');
  await mysql.apply({ ...assignUntil(account), until: undefined });
  expect(await temporaryOf(account)).toEqual([]);
  expect([await mysql.statements(assignUntil(account)), await mysql.notices(assignUntil(account))]).toEqual([
    [],
    expect.stringContaining('Held for good already'),
  ]);
});

test('no export, clone or undo makes it last, and it is no drift', async () => {
  const account = await addUser('copied');
  const snapshot = async () =>
    JSON.parse((await mysql.cli(['export', '--format', 'json', '--account', 'copied'])).stdout);
  const before = await snapshot();
  await mysql.apply(assignUntil(account));
  const during = await snapshot();
  expect(during.accounts.find(({ user }) => user === 'copied')).toEqual(before.accounts[0]);
  expect(JSON.stringify(during)).toContain('Temporary access: copied@% has the role reader@%');
  expect(await mysql.statements({ kind: 'import', text: JSON.stringify(before) })).toEqual([]);
  await mysql.apply(creating('twin', {}, {}, { cloneOf: account }));
  expect(await mysql.tryAs('twin', 'first-Secret-1', READ)).toBe(1142);
  expect((await mysql.cli(['who', 'read', 'shop.t'])).stdout).toMatch(/copied@%.*temporary until/);
  expect(
    (await mysql.apply({ kind: 'temporary.end', account, id: (await temporaryOf(account))[0].id })).undoId,
  ).toBeUndefined();
});

test('it is refused, with the reason, where MySQL could not end it', async () => {
  const account = await addUser('refused');
  await addUser('junior', 'GRANT SELECT, CREATE USER, ROLE_ADMIN ON *.* TO junior');
  expect(await mysql.problems(assignUntil(account), { user: 'junior', password: 'pw' })).toMatch(
    /EVENT on portcullis_temporary.*PROCESS and CONNECTION_ADMIN/,
  );
  expect(await mysql.problems(assignUntil(account, 5))).toContain('has passed');
  expect(await mysql.problems(assignUntil(name('base')))).toContain('A role cannot have');
  expect(
    await mysql.problems({
      kind: 'grant.change',
      account,
      add: [onDatabase('shop', 'GRANT OPTION')],
      until: inAnHour(),
    }),
  ).toContain('cannot be temporary');
  await mysql.sql('SET GLOBAL event_scheduler = OFF');
  const refused = await mysql.cli(['grant-role', 'reader', 'refused', '--for', '8h']);
  await mysql.sql('SET GLOBAL event_scheduler = ON');
  expect([refused.status, refused.stderr, await mysql.tryAs('refused', 'pw', READ)]).toEqual([
    2,
    expect.stringContaining('scheduler is off'),
    1142,
  ]);
});

test('the documented rights are enough, and an end that cannot come is a High finding until it is repaired', async () => {
  const [first, second] = [await addUser('first'), await addUser('second')];
  await addUser(
    'lender',
    `CREATE ROLE lenders; GRANT CREATE USER, PROCESS, CONNECTION_ADMIN ON *.* TO lenders; GRANT SELECT ON mysql.* TO lenders;
    GRANT CREATE, EVENT ON portcullis_temporary.* TO lenders; GRANT reader TO lender WITH ADMIN OPTION; GRANT lenders TO lender; SET DEFAULT ROLE lenders TO lender`,
  );
  for (const account of [first, second]) await mysql.apply(assignUntil(account), { user: 'lender', password: 'pw' });
  const connection = await mysql.connect('first', 'pw', { database: 'shop' });
  await fastForward(first);
  expect(await outcomeOf(connection.query(READ))).not.toBe('ok');
  expect(await failing('second')).toBeUndefined();

  await mysql.sql('REVOKE PROCESS ON *.* FROM lenders');
  expect((await failing('second')).reason).toContain('lacks PROCESS');
  await mysql.sql('DROP USER lender');
  expect((await failing('second')).reason).toContain('lender@%, no longer exists');
  await mysql.apply({
    kind: 'temporary.set',
    account: second,
    id: (await temporaryOf(second))[0].id,
    until: inAnHour(),
  });
  expect(await failing('second')).toBeUndefined();
  await mysql.sql(`DROP EVENT portcullis_temporary.end_${(await temporaryOf(second))[0].id}`);
  await mysql.apply((await failing('second')).fix.intent);
  expect(await mysql.tryAs('second', 'pw', READ)).toBe(1142);
});

test('it ends although a part was revoked, a column was dropped, or a name holds a line break', async () => {
  const account = await addUser(
    'partly',
    `CREATE TABLE shop.cut (a INT, b INT); CREATE TABLE shop.\`x\ny\` (a INT);
    GRANT SELECT (a, b) ON shop.cut TO partly; ALTER TABLE shop.cut DROP b`,
  );
  const on = (table, privilege) => ({ scope: { level: 'table', database: 'shop', table }, privilege });
  const add = [onDatabase('shop', 'DELETE'), onDatabase('shop', 'DROP'), on('cut', 'SELECT'), on('x\ny', 'SELECT')];
  await mysql.attempt({ kind: 'grant.change', account, add, until: inAnHour() });
  await mysql.sql('REVOKE DROP ON shop.* FROM partly');
  await fastForward(account);
  expect((await mysql.grants(account)).slice(1)).toEqual(['GRANT SELECT (`a`) ON `shop`.`cut` TO `partly`@`%`']);
});

test('its end spares an older connection of a namesake, and a caller of the account’s routine', async () => {
  await addUser('echo', 'GRANT EXECUTE ON shop.* TO echo');
  const older = await mysql.connect('echo', 'pw', mysql.from('127.0.0.2'));
  await sleep(3100);
  const account = await addUser(
    'echo',
    `GRANT EXECUTE ON shop.* TO echo@'127.0.0.2';
    CREATE DEFINER = echo@'127.0.0.2' PROCEDURE shop.wait () DO GET_LOCK('caller', 60); DO GET_LOCK('caller', 0)`,
    '127.0.0.2',
  );
  await mysql.apply({ kind: 'temporary.set', account, until: inAnHour() });
  const own = await mysql.connect('echo', 'pw', mysql.from('127.0.0.2'));
  const caller = await mysql.connect('keeper', 'pw');
  const call = outcomeOf(caller.query('CALL shop.wait()'));
  await expect
    .poll(() => mysql.value('SELECT STATE FROM information_schema.PROCESSLIST WHERE ID = ?', [caller.threadId]))
    .toBe('User lock');
  const locking = { kind: 'account.state', action: 'lock', accounts: [account], endConnections: true };
  expect(await mysql.statements(locking)).not.toContain(`KILL CONNECTION ${caller.threadId}`);
  await fastForward(account);
  await mysql.sql("DO RELEASE_LOCK('caller')");
  expect([await call, await outcomeOf(older.query('DO 1'))]).toEqual(['ok', 'ok']);
  expect(await outcomeOf(own.query('DO 1'))).not.toBe('ok');
});

test('of two accounts for CIDR ranges, its end reaches the connections of the one that MySQL picks', async () => {
  const accounts = [await addUser('ranged', '', '127.0.0.0/24'), await addUser('ranged', '', '127.0.0.0/8')];
  const connection = await mysql.connect('ranged', 'pw', mysql.from('127.0.0.2'));
  const [[{ current }]] = await connection.query('SELECT CURRENT_USER() AS current');
  const account = accounts.find(({ host }) => current.endsWith(host));
  await mysql.apply({ kind: 'temporary.set', account, until: inAnHour() });
  await fastForward(account);
  expect(await outcomeOf(connection.query('DO 1'))).not.toBe('ok');
});

test('an account with an end time is exported without its password, and ending it cannot be undone', async () => {
  const account = await addUser('guest');
  await mysql.apply({ kind: 'temporary.set', account, until: inAnHour() });
  const { stdout: text } = await mysql.cli(['export', '--format', 'json', '--with-hashes', '--account', 'guest@%']);
  const [{ id }] = await temporaryOf(account);
  expect(await mysql.statements({ kind: 'import', text })).toEqual([]);
  expect((await mysql.apply({ kind: 'temporary.end', account, id })).undoId).toBeUndefined();
  await mysql.sql('DROP USER guest');
  await mysql.attempt({ kind: 'import', text });
  expect(await mysql.tryAs('guest', 'pw')).not.toBe('ok');
});

test('least privilege does not make it last, and its failure cannot be accepted', async () => {
  const account = await addUser('narrow');
  await mysql.apply(assignUntil(account));
  expect(await mysql.problems({ kind: 'least-privilege', account })).toContain('only for a time');
  const accepting = { kind: 'finding.accept', finding: 'not-ending', subject: 'narrow@%', reason: 'Known' };
  expect(await mysql.problems(accepting)).toContain('cannot be accepted');
});

test('a table’s privilege for a time leaves its columns’, and dropping the giver says what is stranded', async () => {
  const account = await addUser('preset', 'GRANT SELECT (a) ON shop.t TO preset');
  await mysql.apply({
    kind: 'grant.change',
    account,
    add: [onTable('SELECT')],
    remove: [onTable('SELECT', 'a')],
    until: inAnHour(),
  });
  const dropping = { kind: 'account.drop', accounts: [name('keeper')] };
  expect(await mysql.asRoot(() => mysql.notices(dropping))).toContain('preset@% has SELECT on shop.t until');
  await fastForward(account);
  expect([await mysql.tryAs('preset', 'pw', 'SELECT a FROM shop.t'), await mysql.tryAs('preset', 'pw', READ)]).toEqual([
    'ok',
    1143,
  ]);
});

test('an operator who could not end the connections is refused, and an event that cannot see them fails', async () => {
  const operator = { user: 'modest', password: 'pw' };
  await addUser(
    'modest',
    `GRANT CREATE USER, ROLE_ADMIN, PROCESS, CONNECTION_ADMIN ON *.* TO modest;
    GRANT SELECT ON mysql.* TO modest; GRANT CREATE, EVENT ON portcullis_temporary.* TO modest`,
  );
  const mighty = await addUser('mighty', 'CREATE ROLE sysop; GRANT SYSTEM_USER ON *.* TO sysop; GRANT sysop TO mighty');
  expect(await mysql.problems(assignUntil(mighty), operator)).toContain('SYSTEM_USER');

  const account = await addUser('unseen');
  await mysql.apply(assignUntil(account), operator);
  const [{ id }] = await temporaryOf(account);
  await mysql.sql(
    `REVOKE PROCESS ON *.* FROM modest; ALTER DEFINER = modest EVENT portcullis_temporary.end_${id} ON SCHEDULE EVERY 1 SECOND`,
  );
  await expect
    .poll(() => readFileSync(join(mysql.folder, 'error.log'), 'utf8'), PATIENTLY)
    .toMatch(new RegExp(`end_${id}.*PROCESS`));
  expect((await failing('unseen')).reason).toContain('lacks PROCESS');
});

test('an event that is disabled, gone or someone else’s is repaired by setting the same end time again', async () => {
  const account = await addUser('repaired');
  const until = inAnHour();
  await mysql.apply(assignUntil(account, until));
  const [{ id }] = await temporaryOf(account);
  const event = `EVENT portcullis_temporary.end_${id}`;
  for (const damage of [
    `ALTER DEFINER = keeper ${event} DISABLE`,
    `ALTER DEFINER = repaired ${event} ENABLE`,
    `DROP ${event}`,
  ]) {
    await mysql.sql(damage);
    expect(await failing('repaired'), damage).toBeDefined();
    await mysql.apply({ kind: 'temporary.set', account, id, until });
    expect(await failing('repaired'), damage).toBeUndefined();
  }
  await fastForward(account);
  expect(await mysql.tryAs('repaired', 'pw', READ)).toBe(1142);
});
