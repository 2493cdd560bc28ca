import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { firewallOf } from '@/e2e/support/firewall';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { onDatabase } from '@/e2e/support/planning';
import { assignUntil, inAnHour, isOpen, KEEPER, READ, SHOP, temporaryOn } from '@/e2e/support/temporary';

const mysql = liveMysql();
const replica = liveMysql(['--server-id=2']);
const onSource = temporaryOn(mysql);
const onReplica = temporaryOn(replica);
const sourcePosition = async () =>
  (await mysql.sql('SHOW BINARY LOG STATUS').catch(() => mysql.sql('SHOW MASTER STATUS')))[0];

async function caughtUp() {
  const { File, Position } = await sourcePosition();
  await replica.sql('DO SOURCE_POS_WAIT(?, ?, 30)', [File, Position]);
  expect(await replica.sql('SHOW REPLICA STATUS')).toMatchObject([{ Last_SQL_Error: '', Replica_SQL_Running: 'Yes' }]);
}

async function filterBy({ ignore = '', only = '' }) {
  await caughtUp();
  await replica.sql(
    `STOP REPLICA SQL_THREAD; CHANGE REPLICATION FILTER REPLICATE_IGNORE_DB = (${ignore}), REPLICATE_DO_DB = (${only}); START REPLICA SQL_THREAD`,
  );
}

/** Each filter then sees the set-up arrive, as it would with the first temporary grant. */
const removeSetUp = () =>
  mysql.sql(`USE mysql; DROP DATABASE IF EXISTS portcullis_temporary; DROP PROCEDURE IF EXISTS mysql.portcullis_run;
    DROP USER IF EXISTS portcullis_sweeper@localhost`);

beforeAll(async () => {
  await mysql.sql("CREATE USER feed IDENTIFIED BY 'feed-Secret', only_here; GRANT REPLICATION SLAVE ON *.* TO feed");
  const { File, Position } = await sourcePosition();
  await replica.sql(
    `CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = ?, SOURCE_USER = 'feed', SOURCE_PASSWORD = 'feed-Secret',
      SOURCE_SSL = 1, SOURCE_AUTO_POSITION = 0, SOURCE_LOG_FILE = ?, SOURCE_LOG_POS = ?; START REPLICA`,
    [mysql.port, File, Position],
  );
  await mysql.sql(`USE mysql; ${SHOP}`);
});

test('suggest-roles revokes nothing while a replica is connected, until it is told to', async () => {
  const team = ['copy1', 'copy2', 'copy3'];
  await mysql.sql(`USE mysql; CREATE DATABASE copied; CREATE USER ${team.map((user) => `${user} IDENTIFIED BY 'pw'`)};
    GRANT SELECT, INSERT, UPDATE, DELETE ON copied.* TO ${team}`);
  const direct = "SELECT COUNT(*) FROM mysql.db WHERE User LIKE 'copy_'";
  const first = await mysql.cli(['suggest-roles', '--apply', '--yes']);
  expect(first).toMatchObject({ status: 0, stdout: expect.stringContaining('give --despite-replicas') });
  expect(await mysql.value(direct)).toBe(3);
  expect(await mysql.cli(['suggest-roles', '--apply', '--yes', '--despite-replicas'])).toMatchObject({ status: 0 });
  await caughtUp();
  expect(await replica.value(direct)).toBe(0);
  expect(await replica.tryAs('copy1', 'pw', 'USE copied')).toBe('ok');
});

test('fixes in bulk and their undo reach a replica, and a discard allows for its clients', async () => {
  const users = ['both1', 'both2'];
  for (const user of users)
    await mysql.sql(`USE mysql; CREATE USER ${user} IDENTIFIED BY 'old';
      ALTER USER ${user} IDENTIFIED BY 'pw' RETAIN CURRENT PASSWORD`);
  const fixing = (finding, intentOf) => ({
    kind: 'finding.fix' as const,
    finding,
    fixes: users.map((user) => ({ subject: user, intent: intentOf(name(user)) })),
  });
  const signIns = (password) => caughtUp().then(() => Promise.all(users.map((user) => replica.tryAs(user, password))));
  const discarding = fixing('second-password', (account) => ({ kind: 'account.discard-old-password', account }));
  expect(await signIns('old')).toEqual(['ok', 'ok']);
  expect(await mysql.notices(discarding)).toContain('Each notes only its own sign-ins');
  expect(await replica.notices(discarding)).toContain(`replica of 127.0.0.1:${mysql.port}`);
  await mysql.apply(discarding);
  expect(await signIns('old')).toEqual([1045, 1045]);
  const locking = fixing('unused-account', (account) => ({
    kind: 'account.state',
    action: 'lock',
    accounts: [account],
  }));
  const { undoId } = await mysql.apply(locking);
  expect(await signIns('pw')).toEqual([3118, 3118]);
  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect(await signIns('pw')).toEqual(['ok', 'ok']);
});

test('a routine’s handover leaves no grant on a replica, and does not stop one that filters the routine out', async () => {
  await filterBy({ ignore: 'unsent' });
  await mysql.sql('USE mysql; CREATE USER leaver, heir');
  for (const database of ['sent', 'unsent'])
    await mysql.sql(`CREATE DATABASE ${database}; USE ${database}; CREATE DEFINER = leaver PROCEDURE p() DO 1`);
  await mysql.apply({ kind: 'account.hand-over', accounts: [name('leaver')], to: name('heir') });
  await caughtUp();
  expect(await replica.value("SELECT DEFINER FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = 'sent'")).toBe(
    'heir@%',
  );
  expect(await replica.value("SELECT COUNT(*) FROM mysql.procs_priv WHERE User = 'heir'")).toBe(0);
  await mysql.sql('USE mysql');
});

test('a handover foretells that a replica disables its event, and that one which filters a routine out stops', async () => {
  await filterBy({ ignore: 'unsent' });
  await mysql.sql(`USE mysql; CREATE USER planner, granter, caller;
    USE sent; CREATE DEFINER = planner EVENT e ON SCHEDULE AT '2037-01-01' DO DO 1; USE mysql`);
  await caughtUp();
  await replica.sql('ALTER DEFINER = planner EVENT sent.e ENABLE');
  const status = "SELECT STATUS FROM information_schema.EVENTS WHERE EVENT_SCHEMA = 'sent'";
  expect(await replica.value(status)).toBe('ENABLED');
  const handing = (from) => ({ kind: 'account.hand-over' as const, accounts: [name(from)], to: name('heir') });
  expect(await mysql.notices(handing('planner'))).toMatch(/was enabled disables it[^]*event sent\.e/);
  await mysql.apply(handing('planner'));
  await caughtUp();
  expect(await replica.value(status)).toMatch(/SIDE_DISABLED$/);
  expect(await mysql.value(status)).toBe('ENABLED');

  await mysql.sql(`USE unsent; CREATE DEFINER = granter PROCEDURE q() DO 1; GRANT EXECUTE ON PROCEDURE q TO caller;
    USE mysql`);
  expect(await mysql.notices(handing('granter'))).toMatch(/stops at its GRANT[^]*procedure unsent\.q/);
  await mysql.apply(handing('granter'));
  await expect
    .poll(async () => (await replica.sql('SHOW REPLICA STATUS'))[0].Last_SQL_Errno, { timeout: 20_000 })
    .toBe(1305);
  await replica.sql('CREATE DATABASE unsent; CREATE PROCEDURE unsent.q() DO 1; START REPLICA SQL_THREAD');
  await caughtUp();
});

test('a replica warns before a change, and one that ignores mysql.* keeps running through ours', async () => {
  await filterBy({ ignore: 'mysql' });
  expect(await replica.notices(creating('astray'))).toContain(`replica of 127.0.0.1:${mysql.port}`);
  await mysql.apply({ kind: 'history.setup' });
  await mysql.apply({ kind: 'account.state', action: 'lock', accounts: [name('only_here')] });
  await caughtUp();
  expect(await replica.value('SELECT COUNT(*) FROM portcullis.change_outcomes')).toBe(1);
});

test('under replicate-ignore-db=mysql, neither a grant nor its end arrives, and replication goes on', async () => {
  mysql.operator = replica.operator = KEEPER;
  const account = name('only_here');
  expect(
    await replica.problems(
      { kind: 'temporary.set', account: name('keeper', '%'), until: inAnHour() },
      { user: 'root', password: '' },
    ),
  ).toContain('is ended on its source');
  await mysql.apply(assignUntil(account));
  await mysql.apply({ kind: 'grant.change', account, add: [onDatabase('shop', 'DROP')], until: inAnHour() + 1 });
  await onSource.fastForward(account);
  await onSource.fastForward(account);
  await caughtUp();
  expect([(await mysql.grants(account)).length, await onReplica.findings('missing-definer')]).toEqual([1, []]);
  await removeSetUp();
});

test.each([
  ['mysql, shop', undefined],
  ['shop', 'shop'],
])('under replicate-do-db=%s, the end arrives as the grant did', async (only, database) => {
  await filterBy({ only });
  const user = `filtered_${database ?? 'mysql'}`;
  await mysql.sql(`USE ${database ?? 'mysql'}; CREATE USER ${user} IDENTIFIED BY 'pw'; USE mysql`);
  const url = `${mysql.url()}/${database ?? ''}`;
  expect(await mysql.cli(['grant-role', 'reader', user, '--for', '1h'], { PORTCULLIS_URL: url })).toMatchObject({
    status: 0,
  });
  await caughtUp();
  expect(await replica.tryAs(user, 'pw', READ)).toBe('ok');
  await onSource.fastForward(name(user));
  await caughtUp();
  expect([await replica.tryAs(user, 'pw', READ), await onReplica.temporaryOf(name(user))]).toEqual([1142, []]);
  await filterBy({});
  await removeSetUp();
});

test('a connection on a replica is foretold to outlive the end, and is then named and ended there', async () => {
  const [account, byHand] = [await onSource.addUser('faraway'), await onSource.addUser('hasty')];
  expect(await mysql.notices(assignUntil(account))).toContain('a connection that is open there keeps the access');
  for (const each of [account, byHand]) await mysql.apply(assignUntil(each));
  await caughtUp();
  await replica.connect('hasty', 'pw');
  expect(await replica.problems(assignUntil(account, inAnHour() + 60))).toContain('is ended on its source');
  expect((await replica.preview({ kind: 'temporary.install' })).notices).toContainEqual(
    expect.objectContaining({ code: 'sweeper-on-replica', level: 'danger' }),
  );
  await replica.sql('SET GLOBAL super_read_only = ON');
  const connection = await replica.connect('faraway', 'pw', { database: 'shop' });
  expect([await onReplica.findings('not-ending'), await onReplica.findings('sweeper-needs-repair')]).toEqual([[], []]);
  // Without performance_schema, a connection's age is known only to the second.
  await sleep(1100);
  await onSource.fastForward(account);
  await mysql.apply({ kind: 'temporary.end', account: byHand, id: (await onSource.temporaryOf(byHand))[0].id });
  await caughtUp();

  const found = (await onReplica.findings('outlived-end')).sort((left, right) =>
    left.subject.user.localeCompare(right.subject.user),
  );
  expect(found).toMatchObject([
    { subject: account, reason: expect.stringContaining(`#${connection.threadId},`) },
    { subject: byHand },
  ]);
  await connection.query(READ);
  expect((await replica.attempt(found[0].fix.intent)).status).toBe('applied');
  expect(await isOpen(connection)).toBe(false);
});

test('a stopped replica sweeps nothing, even with its event enabled, until its finding promotes the sweeper', async () => {
  const account = await onSource.addUser('failover');
  await mysql.apply(assignUntil(account));
  await caughtUp();
  await replica.sql('STOP REPLICA; SET GLOBAL read_only = OFF');
  expect(await replica.notices(creating('at_home'))).not.toContain('replica of');
  const finding = await onReplica.failing('failover');
  expect(finding.reason).toContain('as after a failover');

  // A dump or a clone leaves the event enabled.
  const id = await onReplica.makeDue(account);
  await replica.sql(
    'ALTER DEFINER = portcullis_sweeper@localhost EVENT portcullis_temporary.sweeper ON SCHEDULE EVERY 1 SECOND ENABLE',
  );
  await sleep(1500);
  expect(await replica.tryAs('failover', 'pw', READ)).toBe('ok');
  await replica.apply((await onReplica.failing('failover')).fix.intent);
  await onReplica.untilSwept(id);
  expect(await replica.tryAs('failover', 'pw', READ)).toBe(1142);
});

test('narrowing warns that its grants stop a replica that lacks a table', async () => {
  await mysql.sql('CREATE DATABASE wide; CREATE TABLE wide.t (a INT); CREATE USER wide; GRANT ALL ON wide.* TO wide');
  await mysql.asRoot(async () => {
    await firewallOf(mysql).install();
    await firewallOf(mysql).group('wide', 'DETECTING', ['SELECT `a` FROM `t`'], ['wide@%']);
    await replica.sql('START REPLICA IO_THREAD');
    await expect
      .poll(() => mysql.notices({ kind: 'least-privilege', account: name('wide') }), { timeout: 20_000 })
      .toContain('stops a replica that lacks the table');
  });
});
