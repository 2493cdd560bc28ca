import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { pino } from 'pino';
import { beforeAll, expect, test, vi } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { MIGRATIONS, migrationsTable } from '@/db/history/migrations';
import { liveMysql, name } from '@/e2e/support/live';
import { isOpen } from '@/e2e/support/temporary';
import { SECRETS } from '@/e2e/support/test-mysql';
import { createChangeHistory } from '@/lib/state/history/change-history';
import { readEntries } from '@/lib/state/history/inspect';
import { applyBatch, previewBatch } from './batch';
import { survey } from './survey';

const source = liveMysql([], false);
const replica = liveMysql(['--server-id=2'], false);
const second = liveMysql(['--server-id=3'], false);
const { history } = source;

const member = (label, mysql, as = undefined) => ({ name: label, target: mysql.target(as) });
const estate = (as = undefined) => [
  member('replica', replica, as),
  member('source', source, as),
  member('second', second, as),
];
const positionOf = async (mysql) =>
  (await mysql.sql('SHOW BINARY LOG STATUS').catch(() => mysql.sql('SHOW MASTER STATUS')))[0];
const offboard = (user, drop = false) => ({ kind: 'user.offboard' as const, user, drop });
const statesOf = ({ servers }) => servers.map(({ state }) => state);
const codesOf = ({ notices }) => notices.map(({ code }) => code);
const signIns = (user, password) => Promise.all([replica, source, second].map((each) => each.tryAs(user, password)));

async function follow(follower, leader) {
  const { File, Position } = await positionOf(leader);
  await follower.sql(
    `CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = ?, SOURCE_USER = 'feed', SOURCE_PASSWORD = 'pw',
      SOURCE_SSL = 1, SOURCE_AUTO_POSITION = 0, SOURCE_LOG_FILE = ?, SOURCE_LOG_POS = ?; START REPLICA`,
    [leader.port, File, Position],
  );
  await vi.waitUntil(async () => (await follower.sql('SHOW REPLICA STATUS'))[0].Replica_IO_Running === 'Yes', 30_000);
}

async function caughtUp() {
  const { File, Position } = await positionOf(source);
  await replica.sql('DO SOURCE_POS_WAIT(?, ?, 30)', [File, Position]);
}

async function hire(user) {
  for (const each of [source, second]) await each.sql(`USE mysql; CREATE USER ${user} IDENTIFIED BY 'pw'`);
  await caughtUp();
}

async function run(members, intent, { between = () => {}, using = history, ...request } = {}) {
  const preview = await previewBatch(members, using, intent);
  const fingerprints = Object.fromEntries(
    preview.servers.flatMap((each) => (each.preview ? [[each.server, each.preview.fingerprint]] : [])),
  );
  await between();
  const result = await applyBatch(members, using, intent, {
    fingerprints,
    acknowledged: true,
    replicaWaitMs: 60_000,
    ...request,
  });
  expect(JSON.stringify([preview, result])).not.toMatch(SECRETS);
  return { preview, ...result };
}

beforeAll(async () => {
  for (const each of [source, replica, second]) {
    await each.sql(`CREATE USER feed IDENTIFIED BY 'pw'; GRANT REPLICATION SLAVE ON *.* TO feed;
      CREATE USER keeper IDENTIFIED BY 'pw'; GRANT CREATE USER, PROCESS, CONNECTION_ADMIN ON *.* TO keeper;
      GRANT SELECT ON mysql.* TO keeper; CREATE USER blind IDENTIFIED BY 'pw'; GRANT CREATE USER ON *.* TO blind`);
  }
  await follow(replica, source);
  await replica.sql('SET GLOBAL super_read_only = ON');
});

test('a survey answers for the rest while one server hangs, and closes its socket', async () => {
  const hanging = createServer().listen(0, '127.0.0.1');
  await once(hanging, 'listening');
  const closed = once(hanging, 'connection').then(([socket]) => once(socket.resume(), 'close'));
  const silent = { name: 'silent', target: parseMysqlUrl(source.url(undefined, hanging.address().port), 'test') };
  expect(await survey([silent], () => Promise.resolve(1), { longestMs: 300 })).toMatchObject([
    { standing: { kind: 'unknown', cause: 'no-answer' } },
  ]);
  await closed;
  const encrypted = { name: 'slow', target: parseMysqlUrl(source.url(), 'test') };
  await source.sql("DO GET_LOCK('held', 0)");
  expect(await survey([encrypted], ({ db }) => db.query("DO GET_LOCK('held', 600)"), { longestMs: 500 })).toMatchObject(
    [{ standing: { kind: 'unknown' } }],
  );
  await source.sql("DO RELEASE_LOCK('held')");
  await expect.poll(() => source.value("SELECT IS_USED_LOCK('held')"), { timeout: 30_000 }).toBe(null);

  // This time it hangs until all the others have answered.
  const accepted = once(hanging, 'connection');
  const members = [silent, ...estate(), member('source', source), { name: 'away' }];
  let answered = 0;
  const onAnswer = () => void (++answered === members.length - 1 && accepted.then(([socket]) => socket.destroy()));
  const answers = await survey(members, ({ server }) => Promise.resolve(server.name), { onAnswer });
  hanging.close();
  expect(answers).toMatchObject([
    { standing: { kind: 'unknown', cause: 'no-answer' } },
    { value: 'replica', standing: { kind: 'replica', through: 'source' } },
    { value: 'source', standing: { kind: 'direct' } },
    { value: 'second', standing: { kind: 'direct' } },
    { server: 'source (2)', standing: { kind: 'duplicate', of: 'source' } },
    { standing: { kind: 'unknown', cause: 'signed-out' } },
  ]);
});

test('a hire, a rotation and a leaver reach every server, with one password, and write nothing to the replica', async () => {
  const members = [...estate(), member('alias', source)];
  const hired = await run(members, { kind: 'user.give', user: 'ann', host: '%' });
  expect(statesOf(hired)).toEqual(['done', 'done', 'done', 'done']);
  expect(hired.passwords).toEqual([{ ...name('ann'), password: expect.any(String) }]);
  expect(await signIns('ann', hired.passwords[0].password)).toEqual(['ok', 'ok', 'ok']);

  const rotated = await run(members, { kind: 'rotation.start', user: 'ann' });
  expect([statesOf(rotated), rotated.passwords.length]).toEqual([['done', 'done', 'done', 'done'], 1]);
  const { password } = rotated.passwords[0];
  expect(await signIns('ann', password)).toEqual(['ok', 'ok', 'ok']);

  const [open, bystander] = [await replica.connect('ann', password), await replica.connect('keeper', 'pw')];
  const left = await run(members, offboard('ann'));
  expect(left.preview.servers[0].preview.steps).toMatchObject([{ sql: `KILL CONNECTION ${open.threadId}` }]);
  expect([statesOf(left), codesOf(left.preview)]).toEqual([['done', 'done', 'done', 'done'], []]);
  expect([await isOpen(open), await isOpen(bystander)]).toEqual([false, true]);
  expect(await signIns('ann', password)).toEqual([3118, 3118, 3118]);
  expect(new Set(statesOf(await run(members, offboard('ann'))))).toEqual(new Set(['nothing-to-do']));
  expect(source.logged).not.toContain(password);
});

test('an entry names its batch, in a store of the first release and in a shared one', async () => {
  for (const statement of [
    'CREATE DATABASE portcullis',
    migrationsTable('portcullis'),
    ...MIGRATIONS[0]('portcullis'),
    'INSERT INTO portcullis.migrations VALUES (1)',
  ])
    await source.sql(statement);
  const shared = createChangeHistory('command', pino({ enabled: false }), { ...second.target(), database: 'store' });
  for (const [user, using] of [
    ['own', history],
    ['shared', shared],
  ]) {
    await hire(user);
    const { batchId, servers } = await run(estate(), offboard(user), { using });
    expect(statesOf({ servers })).toEqual(['done', 'done', 'done']);
    const [{ entry }] = await source.inspect((context) => readEntries(context, using, { id: servers[1].entryId }));
    expect(entry).toMatchObject({ undoable: true, batch: { id: batchId, others: ['replica', 'second'] } });
  }
  await source.sql('DROP DATABASE portcullis');
});

test('a stopped replica is never written to, and a second run ends its connections', async () => {
  await hire('bob');
  const open = await replica.connect('bob', 'pw');
  // Once bob is dropped, his connection looks like this account's.
  await source.sql("CREATE USER ''@'%' ACCOUNT LOCK");
  await replica.sql('STOP REPLICA; SET GLOBAL read_only = OFF');
  const first = await run(estate(), offboard('bob', true));
  expect([statesOf(first), codesOf(first.preview)]).toEqual([['not-done', 'done', 'done'], ['replica-stopped']]);
  expect(first.servers[0].message).toContain('replication is stopped');
  expect([await replica.tryAs('bob', 'pw'), await isOpen(open)]).toEqual(['ok', true]);

  await replica.sql('START REPLICA');
  await caughtUp();
  await replica.sql('STOP REPLICA');
  const before = await positionOf(replica);
  expect(statesOf(await run(estate(), offboard('bob', true)))).toEqual(['done', 'nothing-to-do', 'nothing-to-do']);
  expect([await replica.tryAs('bob', 'pw'), await isOpen(open), await positionOf(replica)]).toEqual([
    1045,
    false,
    before,
  ]);
  await replica.sql('START REPLICA; SET GLOBAL super_read_only = ON');
  await source.sql("DROP USER ''@'%'");
});

test('any other change ends connections on a replica only if it is asked to', async () => {
  const lockOn = async (user, endConnections) => {
    await hire(user);
    const open = await replica.connect(user, 'pw');
    const result = await run(estate(), {
      kind: 'account.state',
      action: 'lock',
      accounts: [name(user)],
      endConnections,
    });
    return [result.servers[0].state, await isOpen(open)];
  };
  expect([await lockOn('kept', false), await lockOn('ended', true)]).toEqual([
    ['done', true],
    ['done', false],
  ]);
});

test('a replica that lags, or filters a new password out, is not done', async () => {
  await hire('cat');
  await replica.sql('STOP REPLICA SQL_THREAD; CHANGE REPLICATION SOURCE TO SOURCE_DELAY = 3600; START REPLICA');
  const rotation = { kind: 'rotation.start' as const, user: 'cat' };
  const late = await run(estate(), rotation, { replicaWaitMs: 100 });
  expect(late.servers[0]).toMatchObject({
    state: 'not-done',
    message: expect.stringContaining('did not get the change'),
  });

  const filter = (ignored) =>
    replica.sql(`STOP REPLICA SQL_THREAD; CHANGE REPLICATION FILTER REPLICATE_IGNORE_DB = (${ignored});
    CHANGE REPLICATION SOURCE TO SOURCE_DELAY = 0; START REPLICA`);
  await filter('');
  await hire('dan');
  await filter('mysql');
  const filtered = await run(estate(), { ...rotation, user: 'dan' });
  expect(filtered.servers[0]).toMatchObject({ state: 'not-done', message: expect.stringContaining('may filter') });
  expect(await signIns('dan', filtered.passwords[0].password)).toEqual([1045, 'ok', 'ok']);
  await filter('');
});

test('an account that only the replica has is named, and keeps it from being done', async () => {
  await hire('dot');
  await replica.sql(`SET GLOBAL read_only = OFF; SET sql_log_bin = 0; CREATE USER dot@'127.0.0.%' IDENTIFIED BY 'pw';
    SET sql_log_bin = 1; SET GLOBAL super_read_only = ON`);
  const named = expect.stringContaining('replica has dot@127.0.0.%, which its source lacks');
  for (const kind of ['rotation.start', 'rotation.discard', 'user.offboard']) {
    const { preview, servers } = await run(estate().slice(0, 2), { kind, user: 'dot' });
    expect(preview.notices).toMatchObject([{ code: 'replica-differs', text: named }]);
    expect(servers).toMatchObject([{ state: 'not-done', message: named }, { state: 'done' }]);
  }
  expect(await replica.tryAs('dot', 'pw')).toBe('ok');
});

test('a replica that differs from a file is drift, and the plan says how', async () => {
  await hire('dora');
  await replica.sql(`SET GLOBAL read_only = OFF; SET sql_log_bin = 0; GRANT RELOAD ON *.* TO dora;
    SET sql_log_bin = 1; SET GLOBAL super_read_only = ON`);
  const path = `${source.folder}/dora.yaml`;
  writeFileSync(path, 'accounts: { dora: {} }');
  const servers = [source, replica].flatMap(({ port }) => ['--server', `mysql://root@127.0.0.1:${port}`]);
  const stdout = expect.stringMatching(/not as asked[^]*dora@%: Revoke RELOAD/);
  expect(await source.cli(['import', path, ...servers])).toMatchObject({ status: 0, stdout });
  expect(await source.cli(['import', path, '--check', ...servers])).toMatchObject({ status: 1, stdout });
});

test('a replica that lacks the account is foretold to stop, and does', async () => {
  await source.sql('SET sql_log_bin = 0; CREATE USER eve; SET sql_log_bin = 1');
  const { preview, servers } = await run(estate(), offboard('eve', true));
  expect(preview.notices).toMatchObject([{ code: 'replica-may-stop', items: ['It lacks eve@%.'] }]);
  expect(servers[0]).toMatchObject({ state: 'not-done', message: expect.stringContaining('error 1396') });
  await replica.sql('SET GLOBAL read_only = OFF; CREATE USER eve; SET GLOBAL super_read_only = ON; START REPLICA');
});

test('servers that are read-only, changed meanwhile, not chosen or hidden from the operator are left alone', async () => {
  await hire('fay');
  const [onReplica, onSource, onSecond] = estate();
  await second.sql('SET GLOBAL read_only = ON');
  expect((await run([onReplica, onSecond], offboard('fay'))).servers).toMatchObject([
    { state: 'not-done', message: expect.stringContaining('not chosen') },
    { state: 'not-done', message: expect.stringContaining('read_only is ON') },
  ]);
  await second.sql('SET GLOBAL read_only = OFF');
  const blind = await run(estate({ user: 'blind', password: 'pw' }), {
    kind: 'account.state',
    action: 'lock',
    accounts: [name('fay')],
  });
  expect(statesOf(blind)).toEqual(['unknown', 'unknown', 'unknown']);
  expect(statesOf(await run([onSource, onSecond], offboard('fay'), { signal: AbortSignal.abort() }))).toEqual([
    'not-done',
    'not-done',
  ]);
  expect(await signIns('fay', 'pw')).toEqual(['ok', 'ok', 'ok']);

  await second.sql('DROP USER fay');
  const { preview, servers } = await run([onSource, onSecond], offboard('fay'), {
    between: () => second.sql("CREATE USER fay IDENTIFIED BY 'pw'"),
  });
  expect(codesOf(preview)).toEqual(['replicas-not-chosen']);
  expect(servers).toMatchObject([
    { state: 'done', message: expect.stringContaining('stay open') },
    { state: 'not-done', message: expect.stringContaining('changed since the preview') },
  ]);
  expect(await second.tryAs('fay', 'pw')).toBe('ok');
});

test('an operator without REPLICATION CLIENT checks a replica by what it holds', async () => {
  await hire('gus');
  const { passwords, servers } = await run(estate({ user: 'keeper', password: 'pw' }), {
    kind: 'rotation.start',
    user: 'gus',
  });
  expect(statesOf({ servers })).toEqual(['done', 'done', 'done']);
  expect(await signIns('gus', passwords[0].password)).toEqual(['ok', 'ok', 'ok']);
});

test('a change goes down a chain, and round a ring from one server', async () => {
  await hire('hal');
  await follow(second, replica);
  const open = await second.connect('hal', 'pw');
  const chain = await run(estate(), offboard('hal'));
  expect(chain.servers[2]).toMatchObject({ state: 'done', standing: { kind: 'replica', through: 'source' } });
  expect(await isOpen(open)).toBe(false);

  await follow(source, second);
  const ring = await run(estate(), { kind: 'user.give', user: 'ida', host: '%' });
  expect([statesOf(ring), codesOf(ring.preview)]).toEqual([['done', 'done', 'done'], ['replication-ring']]);
  expect(await signIns('ida', ring.passwords[0].password)).toEqual(['ok', 'ok', 'ok']);
  for (const each of [source, second]) await each.sql('STOP REPLICA; RESET REPLICA ALL');
});

test('a server that goes down is unknown, is not changed unseen when it is back, and is no duplicate as a clone', async () => {
  await hire('jon');
  // The test's servers do not flush at each commit, so the crash could lose the account.
  await second.sql('FLUSH ENGINE LOGS');
  const rotation = { kind: 'rotation.start' as const, user: 'jon' };
  const first = await run(estate(), rotation, { between: () => second.kill() });
  expect(statesOf(first)).toEqual(['done', 'done', 'unknown']);
  const { password } = first.passwords[0];

  writeFileSync(second.dataFile('auto.cnf'), readFileSync(source.dataFile('auto.cnf')));
  const unseen = await run(estate(), offboard('nobody'), { between: () => second.resume() });
  expect(unseen.servers[2]).toMatchObject({
    state: 'not-done',
    message: expect.stringContaining('preview had no plan'),
  });

  const again = await run(estate().toReversed(), rotation);
  expect([statesOf(again), again.passwords]).toEqual([['done', 'nothing-to-do', 'nothing-to-do'], []]);
  expect(again.servers[2].standing).toMatchObject({ through: 'source' });
  expect(await signIns('jon', password)).toEqual(['ok', 'ok', 'ok']);
});

test('a server that goes down in the middle of a statement is unknown, and the password is still shown', async () => {
  await second.sql("CREATE USER kim IDENTIFIED BY 'pw'; FLUSH TABLES WITH READ LOCK");
  const running = run([member('second', second)], { kind: 'rotation.start', user: 'kim' });
  const waiting = "SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE STATE = 'Waiting for global read lock'";
  await expect.poll(() => second.value(waiting), { timeout: 30_000 }).toBe(1);
  await second.kill();
  expect(await running).toMatchObject({
    servers: [{ state: 'unknown', outcome: { status: 'unknown' } }],
    passwords: [name('kim')],
  });
});
