import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { outcomeOf } from '@/e2e/support/gateway';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { globally, onDatabase } from '@/e2e/support/planning';
import { assignUntil, inAnHour, isOpen, KEEPER, PATIENTLY, READ, SHOP, temporaryOn } from '@/e2e/support/temporary';
import { readReport } from '@/lib/reports/audit/inspect-report';
import { withFlaws } from './inspect-health';

const mysql = liveMysql();
const { addUser, failing, fastForward, findings, makeDue, makeDueById, temporaryOf, untilSwept } = temporaryOn(mysql);
const onTable = (privilege, column = undefined) => ({
  scope: { level: column ? 'column' : 'table', database: 'shop', table: 't', column },
  privilege,
});

beforeAll(async () => {
  await mysql.sql(SHOP);
  mysql.operator = KEEPER;
});

test('a role that `grant-role --for` gave ends although the server was down when it was due', async () => {
  const account = await addUser('night', 'GRANT base TO night; SET DEFAULT ROLE base TO night');
  const before = [
    await mysql.grants(account),
    await mysql.sql("SELECT * FROM mysql.default_roles WHERE USER = 'night'"),
  ];
  expect(await mysql.cli(['grant-role', 'reader', 'night', '--for', '90s'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^(?![^]*(Error|Warning|Note) 1\d{3})[^]*EVENT `portcullis_temporary`.`sweeper`/),
  });
  const [{ until, secondsLeft }] = await temporaryOf(account);
  const dueAt = "SELECT TIMESTAMPDIFF(SECOND, '1970-01-01', due_at) FROM portcullis_temporary.end_times";
  expect([await mysql.value(dueAt), secondsLeft <= 91, await mysql.tryAs('night', 'pw', READ)]).toEqual([
    until,
    true,
    'ok',
  ]);
  await mysql.sql('SET GLOBAL event_scheduler = OFF');
  await makeDue(account);
  await mysql.sql('FLUSH ENGINE LOGS');
  await mysql.kill();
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
  await mysql.sql("DROP USER reused; CREATE USER reused IDENTIFIED BY 'pw'");
  await untilSwept(await makeDueById(id));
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
  await mysql.apply(assignUntil(accounts, until));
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
  const cloning = creating('twin', {}, {}, { cloneOf: account });
  expect(await mysql.notices(cloning)).toMatch(/Temporary access is not copied[^]*copied@% has the role reader@%/);
  await mysql.apply(cloning);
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

test('the documented rights are enough, and the end does not depend on its giver', async () => {
  const accounts = [await addUser('first'), await addUser('second')];
  await addUser(
    'lender',
    `CREATE ROLE lenders; GRANT CREATE USER, PROCESS, CONNECTION_ADMIN ON *.* TO lenders; GRANT SELECT ON mysql.* TO lenders;
    GRANT SELECT, INSERT, EVENT ON portcullis_temporary.* TO lenders; GRANT reader TO lender WITH ADMIN OPTION; GRANT lenders TO lender; SET DEFAULT ROLE lenders TO lender`,
  );
  const lender = { user: 'lender', password: 'pw' };
  const statements = await mysql.statements(assignUntil(accounts[0]), lender);
  expect(statements.map((text) => text.split(' ', 2).join(' '))).toEqual([
    'INSERT IGNORE',
    'ALTER USER',
    "GRANT 'reader'@'%'",
    'SET DEFAULT',
  ]);
  for (const account of accounts) await mysql.apply(assignUntil(account), lender);
  const connection = await mysql.connect('first', 'pw', { database: 'shop' });
  await mysql.sql('ALTER USER lender PASSWORD EXPIRE ACCOUNT LOCK');
  await fastForward(accounts[0]);
  expect(await isOpen(connection)).toBe(false);
  await mysql.sql('DROP USER lender');
  expect(await failing('second')).toBeUndefined();
  await fastForward(accounts[1]);
  expect([await mysql.tryAs('first', 'pw', READ), await mysql.tryAs('second', 'pw', READ)]).toEqual([1142, 1142]);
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

test('a table’s privilege for a time leaves its columns’', async () => {
  const account = await addUser('preset', 'GRANT SELECT (a) ON shop.t TO preset');
  await mysql.apply({
    kind: 'grant.change',
    account,
    add: [onTable('SELECT')],
    remove: [onTable('SELECT', 'a')],
    until: inAnHour(),
  });
  await fastForward(account);
  expect([await mysql.tryAs('preset', 'pw', 'SELECT a FROM shop.t'), await mysql.tryAs('preset', 'pw', READ)]).toEqual([
    'ok',
    1143,
  ]);
});

test('an operator who could not end the connections is refused', async () => {
  await addUser(
    'modest',
    `GRANT CREATE USER, ROLE_ADMIN, PROCESS, CONNECTION_ADMIN ON *.* TO modest;
    GRANT SELECT ON mysql.* TO modest; GRANT SELECT, INSERT, EVENT ON portcullis_temporary.* TO modest`,
  );
  const mighty = await addUser('mighty', 'CREATE ROLE sysop; GRANT SYSTEM_USER ON *.* TO sysop; GRANT sysop TO mighty');
  expect(await mysql.problems(assignUntil(mighty), { user: 'modest', password: 'pw' })).toContain('SYSTEM_USER');
});

test('a connection that may be a namesake’s is foretold, left open, and then named by a finding', async () => {
  await addUser('twofold');
  const account = await addUser('twofold', '', '127.0.0.2');
  expect(await mysql.notices(assignUntil(account))).toMatch(/is left open[^]*twofold@127.0.0.2 and twofold@%/);
  await mysql.apply(assignUntil(account));
  const connection = await mysql.connect('twofold', 'pw', mysql.from('127.0.0.2'));
  await mysql.sql("RENAME USER twofold@'127.0.0.2' TO onefold");
  const [{ id }] = await temporaryOf(name('onefold'));
  await mysql.apply({ kind: 'temporary.set', account: name('onefold'), id, until: inAnHour() + 60 });
  await fastForward(name('onefold'));
  const later = await mysql.connect('twofold', 'pw', mysql.from('127.0.0.2'));
  const outlived = async () => (await findings('outlived-end')).filter(({ subject }) => subject.user === 'onefold');
  const found = await outlived();
  expect(found).toMatchObject([{ reason: expect.stringMatching(`#${connection.threadId},.*instead.*twofold@%`) }]);
  await mysql.apply(found[0].fix.intent);
  expect([await isOpen(connection), await isOpen(later), await outlived()]).toEqual([false, true, []]);
});

test('its end reaches a connection from before a rename, although the end time was moved since', async () => {
  await mysql.apply(assignUntil(await addUser('maiden')));
  const connection = await mysql.connect('maiden', 'pw');
  await mysql.sql('RENAME USER maiden TO married');
  const [{ id }] = await temporaryOf(name('married'));
  await mysql.apply({ kind: 'temporary.set', account: name('married'), id, until: inAnHour() + 60 });
  await fastForward(name('married'));
  expect(await isOpen(connection)).toBe(false);
});

test('a privilege that is given again for good stays, and the rest still ends', async () => {
  const account = await addUser('promoted');
  const [select, insert, update] = ['SELECT', 'INSERT', 'UPDATE'].map((privilege) => onDatabase('shop', privilege));
  await mysql.apply({ kind: 'grant.change', account, add: [select, insert], until: inAnHour() });
  const forGood = { kind: 'grant.change', account, add: [select, update] };
  expect(await mysql.notices(forGood)).toMatch(/held for good:\npromoted@% has SELECT on shop.\* until/);
  await mysql.apply(forGood);
  expect(await temporaryOf(account)).toMatchObject([{ grants: [insert] }]);
  await fastForward(account);
  expect((await mysql.grants(account))[1]).toMatch(/^GRANT SELECT, UPDATE ON `shop`/);
});

test('a dropped role is no longer shown as held, however it was dropped', async () => {
  const account = await addUser('bereft', 'CREATE ROLE gone_here, gone_there');
  const assignments = ['gone_here', 'gone_there'].map((role) => ({ member: account, role: name(role), granted: true }));
  await mysql.apply({ kind: 'role.assign', assignments, until: inAnHour() });
  const { undoId } = await mysql.apply({ kind: 'role.drop', roles: [name('gone_here')] });
  expect(await temporaryOf(account)).toMatchObject([{ role: name('gone_there') }]);
  expect(await mysql.notices({ kind: 'history.undo', id: undoId })).toContain('bereft@% has the role gone_here@%');
  await mysql.sql('DROP ROLE gone_there');
  const report = await mysql.inspect((context) => readReport(context, mysql.history, {}));
  expect(report.temporary.filter((access) => access.account.user === 'bereft')).toEqual([]);
});

test('undoing the drop of an account with an end time brings it back locked, and says so', async () => {
  const account = name('passing');
  await mysql.sql('CREATE USER passing IDENTIFIED WITH caching_sha2_password');
  await mysql.apply({ kind: 'temporary.set', account, until: inAnHour() });
  expect(await mysql.notices({ kind: 'account.drop', accounts: [account] })).toContain('would come back locked');
  const undo = { kind: 'history.undo', id: (await mysql.apply({ kind: 'account.drop', accounts: [account] })).undoId };
  expect(await mysql.notices(undo)).toMatch(/comes back locked[^]*passing@% has an end time/);
  await mysql.apply(undo);
  expect(await mysql.tryAs('passing', '')).toBe(3118);

  const { title, notices } = await mysql.preview({ kind: 'temporary.set', account, until: inAnHour() });
  expect([title, notices.map(({ code }) => code)]).toEqual([
    expect.stringMatching(/^Lock passing@% at/),
    expect.arrayContaining(['end-time-on-locked-account']),
  ]);
});

test('a role can be given again to accounts that had it together, and is active after a restart too', async () => {
  const accounts = [await addUser('shift1'), await addUser('shift2')];
  await mysql.apply(assignUntil(accounts));
  await fastForward(accounts[0]);
  await mysql.apply(assignUntil(accounts, inAnHour() + 60));
  await mysql.sql('FLUSH PRIVILEGES');
  expect(await mysql.tryAs('shift2', 'pw', READ)).toBe('ok');
});

test('a privilege that is given again with the same end time still ends', async () => {
  const account = await addUser('retried');
  const giving = { kind: 'grant.change', account, add: [onDatabase('shop', 'DELETE')], until: inAnHour() };
  await mysql.apply(giving);
  await mysql.sql('REVOKE DELETE ON shop.* FROM retried');
  await mysql.apply(giving);
  await fastForward(account);
  expect(await mysql.grants(account)).toHaveLength(1);
});

test('of accounts that share an end time, a renamed one is not mistaken for a dropped one', async () => {
  await mysql.apply(assignUntil([await addUser('fay'), await addUser('gus')]));
  const connection = await mysql.connect('gus', 'pw');
  await mysql.sql('DROP USER fay; RENAME USER gus TO gus2');
  await fastForward(name('gus2'));
  expect(await isOpen(connection)).toBe(false);
});

test('access that ends while Findings is being read is no finding', async () => {
  const account = await addUser('punctual');
  await mysql.apply({ kind: 'temporary.set', account, until: inAnHour() });
  const readBefore = await temporaryOf(account);
  await fastForward(account);
  expect(await mysql.inspect((context) => withFlaws(context, readBefore))).toEqual([]);
});
