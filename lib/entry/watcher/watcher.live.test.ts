import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { SWEEPER_EVENT } from '@/db/temporary/names';
import { addAccount, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { startReceiver } from '@/e2e/support/receiver';
import { startService } from '@/e2e/support/service';
import { assignUntil, PATIENTLY, temporaryOn } from '@/e2e/support/temporary';
import { SECRETS } from '@/e2e/support/test-mysql';
import { WATCHER, watcherOf } from '@/e2e/support/watch';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { freePort } from '@/lib/entry/demo/free-port';
import { createChangeHistory } from '@/lib/state/history/change-history';
import { sampleOutsideChanges } from '@/lib/state/outside/sample';
import { enqueue, MOST_WAITING } from './queue';
import { takeSample } from './sample';
import { deliverWaiting } from './watcher';

const mysql = liveMysql();
const watcher = watcherOf(mysql);
let receiver;
let services = [];
let printed = '';

const environment = () => ({ PORTCULLIS_URL: watcher.url(), PORTCULLIS_PUBLIC_URL: 'https://console.example.com' });

async function once(...args) {
  const result = await mysql.cli(['watch', '--once', ...args], environment());
  printed += result.stdout + result.stderr;
  return result;
}

async function start(...args) {
  const env = { ...environment(), PORTCULLIS_WEBHOOK_URL: receiver.url };
  services.push(await startService(['watch', '--every', '1s', ...args], env, /Watching/));
  return services.at(-1);
}

/** Does what `watch --once` does, without the time that a process takes to start. Gives the messages taken. */
async function told() {
  const webhook = new URL(receiver.url);
  const options = { target: mysql.target(WATCHER), history: mysql.history, log: mysql.history.log, webhook };
  expect((await takeSample(options)).failures).toEqual([]);
  await deliverWaiting(options, webhook);
  return receiver.taken.splice(0);
}

const toldFindings = async () =>
  (await told()).filter(({ finding }) => finding).map(({ finding, subject }) => `${finding} ${subject}`);
const create = (...users) => mysql.sql(`CREATE USER ${users.map((user) => `${user} IDENTIFIED BY 'user-Secret'`)}`);
const waiting = () => mysql.value('SELECT COUNT(*) FROM portcullis.messages');
const about = (user, messages = receiver.taken) => messages.filter(({ text }) => text.includes(user));

beforeAll(async () => {
  receiver = await startReceiver();
  expect(await mysql.cli(['watch', '--once'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^portcullis: The watcher is not installed.*\n$/),
  });
  await watcher.install();
  // The watcher's own account is open to any host, which is a High finding from before watching began.
  expect(await once('--webhook', receiver.url)).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Sampled/) });
  expect(receiver.offered).toEqual([]);
});
beforeEach(async () => {
  receiver.answer = () => 200;
  await told();
  receiver.offered.length = 0;
});
afterEach(async () => {
  for (const service of services) {
    await service.stop('SIGKILL');
    printed += service.output;
  }
  services = [];
  const stored = await mysql.sql('TABLE portcullis.messages; TABLE portcullis.watchers');
  expect(printed + JSON.stringify([receiver.offered, stored])).not.toMatch(SECRETS);
});
afterAll(() => receiver.stop());

test('bad input and a missing privilege each get one line, which never repeats the webhook', async () => {
  await mysql.sql(
    "CREATE USER blind IDENTIFIED BY 'pw'; GRANT SELECT ON *.* TO blind; CREATE USER bare IDENTIFIED BY 'pw'",
  );
  const cases = [
    [['--once', '--webhook', 'hooks.example.com/hook-Secret'], WATCHER, /--webhook: expected a URL/],
    [['--once', `--webhok=${receiver.url}`], WATCHER, /unknown option/],
    [['--every', 'often'], WATCHER, /--every: often is not a length of time/],
    [[], { user: 'blind', password: 'pw' }, /portcullis_watcher.*PROCESS/],
    [['--once'], { user: 'bare', password: 'pw' }, /needs the role portcullis_watcher/],
  ];
  for (const [args, account, reason] of cases) {
    const { status, stderr } = await mysql.cli(['watch', ...args], { PORTCULLIS_URL: mysql.url(account) });
    printed += stderr;
    expect([status, stderr.split('\n')]).toEqual([2, [expect.stringMatching(reason), '']]);
  }

  // A watcher stops at its start for this kind of failure, which must not be blamed on a shared store.
  const history = createChangeHistory('command', mysql.history.log, { ...mysql.target(), database: 'shared' });
  await expect(takeSample({ target: mysql.target({ user: 'blind', password: 'pw' }), history })).rejects.toMatchObject({
    kind: 'denied',
    message: expect.stringMatching(/^This account needs the role/),
  });
});

test('a sample takes one connection, which MySQL ends with its locks if the watcher freezes', async () => {
  const single = { user: 'single', password: 'pw' };
  await mysql.sql("CREATE USER single IDENTIFIED BY 'pw' DEFAULT ROLE portcullis_watcher WITH MAX_USER_CONNECTIONS 1");
  expect((await takeSample({ target: mysql.target(single), history: mysql.history })).failures).toEqual([]);
  expect(await watcher.sample(({ store }) => selectValues(store.db, sql`SELECT @@wait_timeout`))).toEqual([300]);
});

test('a change that a watcher without a webhook recorded is told once, and is safe to show in Slack', async () => {
  await create('`<!channel>&`');
  expect(JSON.parse((await once('--json', '--every', '1h')).stdout)).toMatchObject({ outsideChanges: 1 });
  expect(await mysql.value('SELECT every_seconds FROM portcullis.watchers')).toBe(3600);
  expect((await once('--webhook', receiver.url)).stdout).toContain('1 message delivered, 0 waiting.');
  const [message, ...others] = await told();
  expect(others).toEqual([]);
  expect(message).toMatchObject({
    code: 'outside-change',
    server: `127.0.0.1:${mysql.port}`,
    text: expect.stringMatching(/^[^<>]*&lt;!channel&gt;&amp;[^<>]*$/),
    link: `https://console.example.com/history/${message.change}`,
  });
});

test('a change whose watcher died before it queued the message is told by the next', async () => {
  await create('orphan');
  await watcher.sample((watched) => sampleOutsideChanges(watched, { ignore: [] }));
  expect(await waiting()).toBe(0);
  expect(about('orphan', await told())).toHaveLength(1);
});

test('a hundred changes at once are one message that holds them all, and names the most dangerous', async () => {
  const users = Array.from({ length: 100 }, (_, index) => `crowd${index}`);
  await mysql.sql(`CREATE USER ${users} ACCOUNT LOCK; GRANT FILE ON *.* TO crowd57`);
  const [message, ...others] = await told();
  expect(others).toEqual([]);
  expect(message.text).toMatch(/100 changes were made outside Portcullis.*\n• crowd57@[^]*And 90 more/);
  expect(message.items.map(({ summary }) => /crowd\d+/.exec(summary)[0]).sort()).toEqual(users.sort());
});

test('a High finding is told when it is new or back, and not while it is accepted', async () => {
  await mysql.sql('CREATE USER open');
  expect(await toldFindings()).toEqual(['no-password open@%']);
  await mysql.sql('FLUSH PRIVILEGES');
  expect(await told()).toEqual([]);
  await mysql.sql('ALTER USER open ACCOUNT LOCK');
  expect(await toldFindings()).toEqual([]);
  await mysql.sql('ALTER USER open ACCOUNT UNLOCK');
  expect(await toldFindings()).toEqual(['no-password open@%']);

  await mysql.sql('CREATE USER kiosk');
  const finding = { finding: 'no-password', subject: 'kiosk@%' };
  await mysql.apply({ kind: 'finding.accept', ...finding, reason: 'A showroom' });
  expect(await toldFindings()).toEqual([]);
  await mysql.apply({ kind: 'finding.reopen', ...finding });
  expect(await toldFindings()).toEqual(['no-password kiosk@%']);
});

test('the role sees the High findings about accounts, even one that leaves the grant tables as they were', async () => {
  await create('mighty', 'edited', "''@'10.%'");
  await mysql.sql(`GRANT FILE ON *.* TO mighty;
    INSERT INTO mysql.db (Host, Db, User, Select_priv) VALUES ('%', 'shop', '', 'Y'); FLUSH PRIVILEGES`);
  expect(await toldFindings()).toEqual(['anonymous @10.%', 'leftover-in-effect @%', 'open-and-powerful mighty@%']);
  await mysql.sql("DROP USER ''@'10.%'; DELETE FROM mysql.db WHERE User = ''; FLUSH PRIVILEGES");
  await told();
  await mysql.sql("GRANT SELECT ON shop.* TO edited; DELETE FROM mysql.db WHERE User = 'edited'");
  expect(await toldFindings()).toEqual(['unloaded-edits Grant tables']);
  await mysql.sql('FLUSH PRIVILEGES');
});

test('a firewall that was installed later has its incidents and High findings told, without any statement', async () => {
  await prepareForGateway(mysql);
  await addAccount(mysql, 'till');
  const profile = { kind: 'group', name: 'tills' };
  await mysql.apply({ kind: 'firewall.create', profile, mode: 'OFF', members: ['till@%'] });
  await mysql.apply({ kind: 'firewall.rules', profile, statements: ['DO 1'] });
  await mysql.apply({ kind: 'firewall.edit', profile, mode: 'PROTECTING' });
  expect(await toldFindings()).toContain('defeated group tills');

  const gateway = await runGateway(mysql);
  const block = async (statement, events) => {
    expect(await gateway.tryAs('till', statement)).toBe('blocked');
    await expect.poll(() => mysql.value('SELECT COUNT(*) FROM portcullis_firewall.firewall_events')).toBe(events);
    return (await told()).filter(({ code }) => code === 'firewall-incident');
  };
  try {
    expect(await block("SELECT 'card-Secret'", 1)).toMatchObject([{ profile: 'tills', accounts: ['till@%'] }]);
    expect(await block('SELECT a FROM t', 2)).toEqual([]);
    await mysql.sql('UPDATE portcullis_firewall.firewall_events SET LAST_SEEN = LAST_SEEN - INTERVAL 61 MINUTE');
    await told();
    expect(await block('SELECT b FROM t', 3)).toHaveLength(1);

    const around = await mysql.connect('till', 'pw');
    await expect.poll(toldFindings).toContain('defeated till@%');
    await around.end();
  } finally {
    await gateway.stop();
  }
  await told();

  await mysql.sql(`DROP PROCEDURE portcullis_firewall.sp_record_group_rules;
    INSERT INTO portcullis_firewall.firewall_gateways (ID, HOSTNAME, LISTEN, ADDRESS, CONNECTION_IDS, NEWEST_CONNECTION_ID, STARTED_AT, SEEN_AT, LOADED_STATE)
    VALUES ('lost', 'far', ':1', '10.0.0.1', '[]', 0, UTC_TIMESTAMP(), UTC_TIMESTAMP() - INTERVAL 1 MINUTE, 'earlier')`);
  expect(await toldFindings()).toEqual([
    'gateway-behind Gateway :1 on far',
    'enforcement-unknown group tills',
    'firewall-incomplete Built-in firewall',
  ]);
  await mysql.sql(
    `UPDATE portcullis_firewall.firewall_gateways SET SEEN_AT = SEEN_AT + INTERVAL 1 HOUR, STORE_PROBLEM = 'Full.'`,
  );
  expect(await toldFindings()).toContain('gateway-cannot-store Gateway :1 on far');
  await mysql.apply({ kind: 'firewall.uninstall' });
});

test('temporary access that does not end is told once, and a connection that outlives its end too', async () => {
  const temporary = temporaryOn(mysql);
  await mysql.sql('CREATE ROLE reader');
  const member = await temporary.addUser('night');
  const late = await temporary.addUser('late');
  await mysql.apply(assignUntil(member));
  await mysql.apply(assignUntil(late));
  expect(await toldFindings()).toEqual([]);

  // The watcher's role cannot see events, so a sweeper that is disabled shows only once the access is overdue.
  await mysql.sql(`ALTER DEFINER = portcullis_sweeper@localhost EVENT portcullis_temporary.${SWEEPER_EVENT} DISABLE`);
  expect(await toldFindings()).toEqual([]);
  const lateId = await temporary.makeDue(late);
  const overdue = { [`portcullis_ends_${lateId}`]: { until: 1_600_000_000 } };
  await mysql.sql('ALTER USER late ATTRIBUTE ?', [JSON.stringify(overdue)]);
  expect(await toldFindings()).toEqual(['not-ending late@%']);
  await mysql.sql(`ALTER DEFINER = portcullis_sweeper@localhost EVENT portcullis_temporary.${SWEEPER_EVENT} ENABLE`);
  await temporary.untilSwept(lateId);
  await told();

  await mysql.sql('SET GLOBAL event_scheduler = OFF');
  expect(await told()).toMatchObject([{ code: 'temporary-access-not-ending', subject: 'night@%' }]);
  const id = await temporary.makeDue(member);
  expect(await toldFindings()).toEqual([]);
  await mysql.sql('SET GLOBAL event_scheduler = ON');
  await temporary.untilSwept(id);
  await told();

  const lingering = await mysql.connect('night', 'pw');
  await mysql.sql('UPDATE portcullis_temporary.end_times SET newest_connection = ?', [lingering.threadId]);
  expect(await toldFindings()).toEqual(['outlived-end night@%']);
  await lingering.end();
});

test('a message outlasts failures, a redirect and a kill in mid-delivery, while sampling goes on', async () => {
  const statuses = [500, 302];
  receiver.answer = () => statuses.shift();
  const first = await start();
  await create('patient');
  await expect.poll(() => receiver.offered.length, PATIENTLY).toBe(3);
  await create('meanwhile');
  await expect.poll(waiting, PATIENTLY).toBe(2);
  expect(first.output).toMatch(/delivery-failed.*status 500[^]*A redirect is not followed/);
  await first.stop('SIGKILL');

  receiver.answer = () => 200;
  const second = await start();
  await expect.poll(waiting, PATIENTLY).toBe(0);
  expect([about('patient').length, about('meanwhile').length]).toEqual([1, 1]);
  expect(new Set(about('patient', receiver.offered).map(({ id }) => id)).size).toBe(1);
  expect(await second.stop()).toBe(0);
});

test('a message that is refused holds up no other, and is given up after a day, with a word', async () => {
  receiver.answer = ({ text }) => (text.includes('a_poison') ? 400 : 200);
  await create('a_poison', 'b_harmless');
  expect(await told()).toMatchObject([{ text: expect.stringContaining('b_harmless') }]);
  await mysql.sql('UPDATE portcullis.messages SET refusals = 5, happened_at = happened_at - INTERVAL 25 HOUR');
  expect([...(await told()), ...(await told())]).toMatchObject([{ code: 'messages-dropped' }]);
  expect(await waiting()).toBe(0);
});

test('a full queue drops its oldest messages, and says so', async () => {
  const added = Array.from({ length: MOST_WAITING + 3 }, (_, index) => ({
    code: 'high-finding',
    summary: String(index),
    path: '/',
    details: {},
  }));
  expect(await watcher.sample(({ store }) => enqueue(store, added))).toBe(3);
  const messages = await told();
  expect(messages.flatMap(({ items = [] }) => items.map(({ summary }) => summary))).toEqual(
    added.slice(3).map(({ summary }) => summary),
  );
  expect(messages.at(-1).text).toMatch(/has dropped \d messages/);
});

test('a part of a sample that fails stops no other, and is recorded', async () => {
  await mysql.sql('RENAME TABLE portcullis.sign_in_servers TO portcullis.aside');
  await create('regardless');
  const { status, stderr } = await once('--webhook', receiver.url);
  await mysql.sql('RENAME TABLE portcullis.aside TO portcullis.sign_in_servers');
  expect([status, stderr]).toEqual([2, expect.stringMatching(/Could not count sign-ins/)]);
  expect(about('regardless')).toHaveLength(1);
  expect(await mysql.value('SELECT problem FROM portcullis.watchers')).toMatch(/^Could not count sign-ins/);
});

test('findings and incidents that a sample could not check are not counted as they last were', async () => {
  await mysql.sql('ALTER TABLE portcullis.alerts RENAME COLUMN id TO aside; FLUSH PRIVILEGES');
  const { totals } = await takeSample({ target: mysql.target(WATCHER), history: mysql.history });
  await mysql.sql('ALTER TABLE portcullis.alerts RENAME COLUMN aside TO id');
  expect(Object.keys(totals)).toEqual(['outsideChanges', 'waitingMessages', 'droppedMessages']);
});

test('two watchers tell each change once, ride out a restart of MySQL, and serve metrics', async () => {
  const port = await freePort();
  const read = async (path) => (await fetch(`http://127.0.0.1:${port}${path}`)).text();
  const metric = async (line) =>
    (await read('/metrics'))
      .split('\n')
      .find((each) => each.startsWith(`portcullis_${line} `))
      ?.split(' ')[1];
  await Promise.all([start('--metrics', `127.0.0.1:${port}`), start()]);
  const changesBefore = Number(await metric('outside_changes_total'));
  const findingsBefore = Number(await metric('high_findings{code="no-password"}'));

  await mysql.sql('SET GLOBAL innodb_flush_log_at_trx_commit = 1; FLUSH ENGINE LOGS');
  await mysql.kill();
  await expect.poll(() => metric('watch_failing'), PATIENTLY).toBe('1');
  expect((await fetch(`http://127.0.0.1:${port}/healthz`)).status).toBe(503);
  expect(await read('/metrics')).not.toMatch(/^portcullis_(high_findings|firewall_incidents)/m);
  await mysql.resume();

  receiver.answer = () => 503;
  await mysql.sql('CREATE USER twice');
  await expect.poll(() => metric('messages_undelivered'), PATIENTLY).toBe('2');
  await expect.poll(() => read('/healthz')).toMatch(/sampling, but cannot deliver/);
  receiver.answer = () => 200;
  await expect.poll(() => metric('messages_undelivered'), PATIENTLY).toBe('0');
  expect(Number(await metric('outside_changes_total'))).toBe(changesBefore + 1);
  expect(Number(await metric('high_findings{code="no-password"}'))).toBe(findingsBefore + 1);
  expect(Number(await metric('watch_last_good_sample_timestamp_seconds'))).toBeGreaterThan(0);
  expect(await Promise.all(services.map((service) => service.stop()))).toEqual([0, 0]);
  expect((await told()).map(({ code }) => code)).toEqual(['outside-change', 'high-finding']);
});

test('a server that becomes a replica is not written to, and is watched again once it is promoted', async () => {
  const service = await start();
  await mysql.sql(
    `CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = ${mysql.port}; START REPLICA SQL_THREAD`,
  );
  await expect.poll(() => service.output, PATIENTLY).toMatch(/sample-failed.*is a replica/);
  expect(await once()).toMatchObject({ status: 2, stderr: expect.stringMatching(/--report-to/) });
  const reporting = await once('--report-to', `mysql://127.0.0.1:${mysql.port}`);
  expect(reporting).toMatchObject({ status: 0, stdout: expect.stringContaining('only its sign-ins'), stderr: '' });
  await mysql.sql('STOP REPLICA; RESET REPLICA ALL');
  await create('promoted');
  await expect.poll(() => about('promoted'), PATIENTLY).toHaveLength(1);
});

test('--report-to on a server that is no replica works, and is said once to be unused', async () => {
  const flags = ['--report-to', `mysql://127.0.0.1:${mysql.port}`];
  expect(await once(...flags)).toMatchObject({ status: 0, stderr: expect.stringContaining('--report-to is not used') });
  const service = await start(...flags);
  await create('later_sample');
  await expect.poll(() => about('later_sample'), PATIENTLY).toHaveLength(1);
  expect(service.output.match(/--report-to is not used/g)).toHaveLength(1);
});

test('a replica’s watcher that has stopped is told, but not the watcher that is back', async () => {
  await mysql.sql(`UPDATE portcullis.watchers SET last_sample_at = last_sample_at - INTERVAL 30 DAY;
    INSERT INTO portcullis.watchers (server_key, replica_id, server_id, name, first_sample_at, last_sample_at, every_seconds)
    VALUES ('', 'far', 'far', 'far-replica', '2020-01-01', '2020-01-01', 60)`);
  expect(await toldFindings()).toEqual([expect.stringMatching(/^watcher-stopped .*far-replica/)]);
});
