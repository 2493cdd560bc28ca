import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { outcomeOf } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { onDatabase } from '@/e2e/support/planning';
import { assignUntil, inAnHour, isOpen, KEEPER, PATIENTLY, READ, SHOP, temporaryOn } from '@/e2e/support/temporary';
import { isAtLeast } from '@/e2e/support/version';
import { readOldRuns } from './inspect-old-events';
import { SWEEP_EVERY_SECONDS } from './sweeper-sql';

const mysql = liveMysql();
const { addUser, failing, fastForward, findings, makeDue, rowsOf, temporaryOf, untilSwept } = temporaryOn(mysql);
const SWEEPER = 'portcullis_sweeper@localhost';
const errorOf = async (id) => (await rowsOf(id))[0].error;
const logPosition = async () => (await mysql.sql('SHOW BINARY LOGS')).at(-1).File_size;

beforeAll(async () => {
  await mysql.sql(SHOP);
  mysql.operator = KEEPER;
});

test('the grants of release 0.2.0 end on time, and the upgrade moves them over and stops a spinning event', async () => {
  for (const user of ['old_role', 'old_pair', 'old_grants', 'old_whole', 'old_due']) await addUser(user);
  await addUser(
    'old_giver',
    `GRANT CREATE USER, ROLE_ADMIN, PROCESS, CONNECTION_ADMIN ON *.* TO old_giver; GRANT SELECT ON mysql.* TO old_giver;
    GRANT CREATE, EVENT ON portcullis_temporary.* TO old_giver`,
  );
  const keeper = await mysql.connect('keeper', 'pw', { multipleStatements: true });
  await keeper.query("SET sql_mode = 'STRICT_TRANS_TABLES', time_zone = '+00:00'");
  await keeper.query(readFileSync('e2e/released/0.2.0/temporary-access.sql', 'utf8'));
  const preset = { kind: 'grant.change', account: name('old_grants'), add: [onDatabase('shop', 'INSERT')] };
  expect(await mysql.notices(preset)).toMatch(/This end time stays.*temporary install/);
  await mysql.sql('RENAME TABLE shop.t TO shop.away');
  expect(await mysql.statements({ kind: 'temporary.install' })).toContainEqual(
    expect.stringMatching(/^GRANT SELECT, INSERT ON `shop`.\* TO 'portcullis_sweeper'/),
  );
  await mysql.sql('RENAME TABLE shop.away TO shop.t');
  const renamed = await mysql.connect('old_role', 'pw');
  await mysql.sql('RENAME USER old_role TO new_role');
  expect(await findings('not-ending')).toEqual([]);
  expect(await findings('sweeper-needs-repair')).toMatchObject([{ reason: expect.stringContaining('4 events') }]);
  const dropping = { kind: 'account.drop', accounts: [name('keeper')] };
  expect(await mysql.asRoot(() => mysql.notices(dropping))).toMatch(/can then no longer end[^]*old_whole@%/);

  const [{ id }] = await temporaryOf(name('old_due'));
  // Two runs of one event leave this null behind on MySQL 8, after which a run never ends.
  if (!isAtLeast('9')) await mysql.sql(`CREATE USER spun; ALTER USER spun ATTRIBUTE '{"portcullis_ends_${id}": null}'`);
  await keeper.query(`ALTER EVENT portcullis_temporary.end_${id} ON SCHEDULE EVERY 10 SECOND`);
  await expect.poll(() => mysql.tryAs('old_due', 'pw', READ), PATIENTLY).toBe(1142);
  if (isAtLeast('9')) await expect.poll(() => mysql.inspect(({ db }) => readOldRuns(db))).toEqual([]);
  else expect(await findings('not-ending')).toMatchObject([{ reason: expect.stringContaining('may never stop') }]);

  expect(await mysql.cli(['temporary', 'install'])).toMatchObject({ status: 0 });
  expect([
    await mysql.inspect(({ db }) => readOldRuns(db)),
    await mysql.sql('SELECT EVENT_NAME FROM information_schema.EVENTS'),
    await mysql.statements({ kind: 'temporary.install' }),
    await findings('not-ending'),
    await findings('sweeper-needs-repair'),
  ]).toEqual([[], [{ EVENT_NAME: 'sweeper' }], [], [], []]);
  expect(await mysql.tryAs('new_role', 'pw', READ)).toBe('ok');
  expect(await mysql.problems(assignUntil(name('old_due')), { user: 'old_giver', password: 'pw' })).toBe('');

  await Promise.all(['new_role', 'old_grants', 'old_whole'].map((user) => fastForward(name(user))));
  expect([
    await isOpen(renamed),
    await mysql.tryAs('new_role', 'pw', READ),
    await mysql.tryAs('old_pair', 'pw', READ),
    await mysql.grants(name('old_grants')),
    await mysql.tryAs('old_whole', 'pw'),
  ]).toEqual([false, 1142, 1142, [expect.stringContaining('USAGE')], 3118]);
});

test('a lock across an end time starts no second run, blocks no change, and only delays the end', async () => {
  const accounts = Array.from({ length: 100 }, (_, index) => name(`many${index}`));
  await mysql.sql(`CREATE USER ${accounts.map(({ user }) => `${user} IDENTIFIED WITH caching_sha2_password`)}`);
  await mysql.apply(assignUntil(accounts));
  const holder = await mysql.connect('many0', '');
  // Whoever holds the lock for changes, or any other named lock, cannot keep their access by it.
  const hoarder = await mysql.connect('keeper', 'pw');
  await hoarder.query("DO GET_LOCK('portcullis.change', 5)");
  await mysql.sql('SET GLOBAL event_scheduler = OFF');
  const id = await makeDue(accounts[0]);
  await hoarder.query('LOCK TABLES mysql.user READ');
  await mysql.sql('SET GLOBAL event_scheduler = ON');
  const failed = async () => (await rowsOf(id)).filter(({ error }) => error);
  let mostRuns = 0;
  await expect
    .poll(async () => {
      const waiting =
        "SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE STATE = 'Waiting for table metadata lock'";
      mostRuns = Math.max(mostRuns, await mysql.value(waiting));
      return (await failed()).length;
    }, PATIENTLY)
    .toBeGreaterThan(1);
  expect([mostRuns, await isOpen(holder)]).toEqual([1, true]);
  expect((await failing((await failed())[0].user)).reason).toContain('Lock wait timeout');

  // Only a row's own change is waited for, since its GRANT may be still to come.
  await mysql.sql("UPDATE portcullis_temporary.end_times SET noted_by = ? WHERE user = 'many99'", [hoarder.threadId]);
  await hoarder.query('UNLOCK TABLES');
  await expect
    .poll(async () => (await rowsOf(id)).filter((row) => row.due_at), PATIENTLY)
    .toMatchObject([{ user: 'many99' }]);
  await hoarder.end();
  await untilSwept(id);
  expect([
    await isOpen(holder),
    await mysql.value("SELECT COUNT(*) FROM mysql.role_edges WHERE TO_USER LIKE 'many%'"),
  ]).toEqual([false, 0]);

  const position = await logPosition();
  await sleep(SWEEP_EVERY_SECONDS * 1100);
  expect(await logPosition()).toBe(position);
});

test('an end that fails is a finding with MySQL’s reason, harms nothing, and holds up no other', async () => {
  const [stuck, free] = [await addUser('stuck'), await addUser('free')];
  await mysql.apply({ kind: 'grant.change', account: stuck, add: [onDatabase('shop', 'DROP')], until: inAnHour() });
  await mysql.apply(assignUntil(free));
  const connection = await mysql.connect('stuck', 'pw');
  await mysql.sql(`REVOKE DROP ON shop.* FROM ${SWEEPER}`);
  const lending = { kind: 'grant.change', account: free, add: [onDatabase('shop', 'DROP')], until: inAnHour() };
  await mysql.sql(`CREATE USER deputy IDENTIFIED BY 'pw'; GRANT CREATE USER, PROCESS, CONNECTION_ADMIN ON *.* TO deputy;
    GRANT SELECT ON mysql.* TO deputy; GRANT SELECT, INSERT, EVENT ON portcullis_temporary.* TO deputy;
    GRANT DROP ON shop.* TO deputy WITH GRANT OPTION`);
  expect(await mysql.problems(lending, { user: 'deputy', password: 'pw' })).toContain(
    "run: GRANT DROP ON `shop`.* TO 'portcullis_sweeper'@'localhost'",
  );
  const id = await makeDue(stuck);
  await fastForward(free);
  await expect.poll(() => errorOf(id)).toMatch(/^Error 1044/);
  expect([await isOpen(connection), await mysql.tryAs('free', 'pw', READ)]).toEqual([true, 1142]);

  const finding = await failing('stuck');
  expect(finding.reason).toContain('lacks DROP on shop.*');
  await mysql.apply(finding.fix.intent);
  await untilSwept(id);
  expect([await isOpen(connection), (await mysql.grants(stuck)).length]).toEqual([false, 1]);
});

test('a lock on a table, or on a row of end times, holds up no other end and takes no column', async () => {
  const columnist = await addUser('columnist', 'GRANT SELECT (a) ON shop.t TO columnist');
  const add = [{ scope: { level: 'table', database: 'shop', table: 't' }, privilege: 'SELECT' }];
  await mysql.apply({ kind: 'grant.change', account: columnist, add, until: inAnHour() });
  const [pinned, next] = [await addUser('pinned'), await addUser('next')];
  for (const account of [pinned, next]) await mysql.apply(assignUntil(account));
  const [tableLocker, rowLocker] = [await mysql.connect('keeper', 'pw'), await mysql.connect('keeper', 'pw')];
  await tableLocker.query('LOCK TABLES shop.t WRITE');
  await mysql.sql('SET GLOBAL event_scheduler = OFF');
  const [blocked, locked] = [await makeDue(columnist), await makeDue(pinned)];
  await rowLocker.query('BEGIN');
  await rowLocker.query(
    "SELECT 1 FROM portcullis_temporary.end_times WHERE id = ? AND user = 'pinned' AND host = '%' FOR SHARE",
    [locked],
  );
  await mysql.sql('SET GLOBAL event_scheduler = ON');
  await fastForward(next);
  await expect.poll(() => errorOf(blocked), PATIENTLY).toContain('Lock wait timeout');
  await expect.poll(() => temporaryOf(pinned), PATIENTLY).toEqual([]);
  expect(await mysql.value("SELECT COUNT(*) FROM mysql.columns_priv WHERE User = 'columnist'")).toBe(1);
  await Promise.all([tableLocker.end(), rowLocker.end()]);
  await Promise.all([blocked, locked].map(untilSwept));
  expect((await mysql.grants(columnist))[1]).toContain('SELECT (`a`) ON');
});

test('whatever a restore or a mistake takes from the set-up is a finding, and its fix repairs it', async () => {
  const account = await addUser('repaired');
  await mysql.apply(assignUntil(account));
  for (const [damage, reason] of [
    [`ALTER DEFINER = ${SWEEPER} EVENT portcullis_temporary.sweeper DISABLE`, 'is disabled'],
    [
      'DROP EVENT portcullis_temporary.sweeper; DROP PROCEDURE portcullis_temporary.end_due_access',
      /--routines.*--events/,
    ],
    [`REVOKE PROCESS ON *.* FROM ${SWEEPER}`, 'lacks PROCESS'],
    [`ALTER USER ${SWEEPER} IDENTIFIED BY 'pw' ACCOUNT UNLOCK`, 'has been unlocked'],
    [`DROP DATABASE portcullis_temporary; DROP USER ${SWEEPER}`, /table of end times.*is missing/],
  ]) {
    await mysql.sql(damage);
    const finding = await failing('repaired');
    expect(finding.reason, damage).toMatch(reason);
    await mysql.apply(finding.fix.intent);
    expect(await findings('not-ending'), damage).toEqual([]);
  }
  await mysql.sql('DROP PROCEDURE mysql.portcullis_run');
  const [{ reason, fix }] = await findings('sweeper-needs-repair');
  expect(reason).toContain('mysql.portcullis_run is missing');
  await mysql.apply(fix.intent);
  await fastForward(account);
  expect(await mysql.tryAs('repaired', 'pw', READ)).toBe(1142);
});

test('nobody can use the sweeper for what they could not do themselves', async () => {
  const [holder, victim] = [await addUser('lent'), await addUser('victim', 'GRANT reader TO victim')];
  await mysql.apply(assignUntil(holder));
  await addUser(
    'clerk',
    `GRANT CREATE USER, EXECUTE, CREATE ROUTINE, ALTER ROUTINE, EVENT ON *.* TO clerk;
    CREATE USER scribe IDENTIFIED BY 'pw'; GRANT SELECT, INSERT, EXECUTE ON portcullis_temporary.* TO scribe`,
  );
  const attributes = await mysql.value("SELECT ATTRIBUTE FROM information_schema.USER_ATTRIBUTES WHERE USER = 'lent'");
  const [clerk, scribe] = [await mysql.connect('clerk', 'pw'), await mysql.connect('scribe', 'pw')];
  const open = await mysql.connect('victim', 'pw');

  // Neither a marker without a row, nor a row without a marker, is acted on.
  await clerk.query('ALTER USER victim ATTRIBUTE ?', [attributes]);
  await scribe.query(
    `INSERT INTO portcullis_temporary.end_times (id, user, host, due_at, access)
      VALUES ('aaaaaaaaaaaa', 'victim', '%', '2001-01-01', '{}'), ('aaaaaaaaaaaa', 'keeper', '%', '2001-01-01', '{"grants": 1}')`,
  );
  // A row that disagrees with a renamed holder's marker does not lock it.
  await mysql.sql('RENAME USER lent TO lent2');
  const [{ id }] = await temporaryOf(name('lent2'));
  await scribe.query(
    "INSERT INTO portcullis_temporary.end_times (id, user, host, due_at, access) VALUES (?, 'lent2', '%', '2001-01-01', '{}')",
    [id],
  );
  await expect.poll(async () => (await rowsOf(id)).find(({ user }) => user === 'lent2').due_at).toBe(null);
  expect(await mysql.tryAs('lent2', 'pw', READ)).toBe('ok');
  await mysql.sql('RENAME USER lent2 TO lent');
  await fastForward(holder);
  await untilSwept('aaaaaaaaaaaa');
  expect([await isOpen(open), await mysql.grants(victim), await mysql.tryAs('victim', 'pw')]).toEqual([
    true,
    expect.arrayContaining([expect.stringContaining('reader')]),
    'ok',
  ]);
  expect((await failing('victim')).reason).toContain('has no row for it');
  expect(await mysql.statements({ kind: 'temporary.install' })).toEqual([]);

  await clerk.query("SET @portcullis_statement = 'REVOKE reader FROM victim'");
  const refusals = [];
  for (const statement of [
    'CALL mysql.portcullis_run()',
    `ALTER USER ${SWEEPER} IDENTIFIED BY 'pw' ACCOUNT UNLOCK`,
    'DROP PROCEDURE portcullis_temporary.end_due_access',
    'DROP PROCEDURE mysql.portcullis_run',
    'ALTER EVENT portcullis_temporary.sweeper DISABLE',
  ])
    refusals.push(await outcomeOf(clerk.query(statement)));
  expect(refusals).toEqual([1227, 1227, 1227, 1227, 1227]);
});

test('only someone who could end an account’s access anyway can write its attributes', async () => {
  await addUser('registrar', 'GRANT CREATE USER ON *.* TO registrar');
  await addUser('subject', 'CREATE ROLE duty; GRANT duty TO subject; GRANT SELECT ON shop.* TO subject');
  const open = await mysql.connect('subject', 'pw');
  expect(await outcomeOf(open.query(`ALTER USER subject ATTRIBUTE '{"a": 1}'`))).toBe(1227);
  const asRegistrar = (statement) => mysql.tryAs('registrar', 'pw', statement);
  expect([
    await asRegistrar('REVOKE ALL PRIVILEGES, GRANT OPTION FROM subject'),
    await asRegistrar('DROP ROLE duty'),
    await asRegistrar("ALTER USER subject IDENTIFIED BY 'other'"),
    await mysql.tryAs('subject', 'other', `KILL CONNECTION ${open.threadId}`),
    await asRegistrar('ALTER USER subject ACCOUNT LOCK'),
    await asRegistrar('DROP USER subject'),
  ]).toEqual(Array(6).fill('ok'));
});

test('an end time on a namesake of a system account ends none of that account’s connections', async () => {
  const system = await mysql.connect('keeper', 'pw', mysql.from('127.0.0.9'));
  const namesake = await addUser('keeper', '', '127.0.0.9');
  await mysql.apply({ kind: 'temporary.set', account: namesake, until: inAnHour() });
  await system.query('DO 1');
  await fastForward(namesake);
  expect(await isOpen(system)).toBe(true);
});
