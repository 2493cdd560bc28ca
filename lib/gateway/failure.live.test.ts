import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hostname } from 'node:os';
import { once } from 'node:events';
import { connect } from 'node:net';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { firewallOf, group, READ } from '@/e2e/support/firewall';
import { addAccount, GATE, outcomeOf, pastClockDoubt, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { startService } from '@/e2e/support/service';
import { TestMysql } from '@/e2e/support/test-mysql';
import { freePort } from '@/lib/entry/demo/free-port';
import { readFindings } from '@/lib/reports/findings/inspect';
import { readProfiles } from '@/lib/firewall/profiles/inspect';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { readProtections } from '@/lib/firewall/protection/inspect';
import { tryStatement } from '@/lib/firewall/protection/inspect-trial';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
const liveGateways = async () => (await mysql.inspect(requireFirewall)).gateways;
const protection = (server = mysql) =>
  server.inspect(async (context) => {
    const found = await requireFirewall(context);
    return (await readProtections(context, found, await readProfiles(context.db, found.backend), ['guarded@%']))[0];
  });

const findingsOn = async (server) => (await server.inspect(readFindings)).groups.flatMap(({ findings }) => findings);
const codesOf = (list) => list.map(({ code }) => code);
const PATIENTLY = { timeout: 30_000 };
const WITH_METRICS = { metrics: { host: '127.0.0.1', port: 0 } };
const FALSE_CLAIMS = /nothing is enforced|NOT protected|It blocks nothing:|No gateway is running|Protected/;

async function answerAt({ metricsPort }, path) {
  const response = await fetch(`http://127.0.0.1:${metricsPort}${path}`);
  return `${response.status} ${(await response.text()).trim()}`;
}

async function expectUnknownEverywhere(server) {
  const status = await server.cli(['firewall', 'status']);
  const findings = await findingsOn(server);
  const trial = await server.inspect((context) => tryStatement(context, name('guarded'), 'SELECT b FROM t'));
  expect(status).toMatchObject({ status: 1, stdout: expect.stringContaining('Protection is unknown') });
  expect([(await protection(server)).level, trial.outcome]).toEqual(['unknown', 'unknown']);
  expect(codesOf(findings)).toContain('enforcement-unknown');
  expect(JSON.stringify([status, findings, trial])).not.toMatch(FALSE_CLAIMS);
}

test('without a firewall, it says how to install one', async () => {
  expect(await mysql.cli(['gateway', '--listen', `127.0.0.1:${await freePort()}`])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('portcullis firewall install'),
  });
});

describe('with a firewall', () => {
  beforeAll(async () => {
    await prepareForGateway(mysql);
    for (const user of ['guarded', 'learner']) await addAccount(mysql, user);
    await firewall.group('guard', 'PROTECTING', [READ], ['guarded@%']);
    await firewall.group('learn', 'RECORDING', [], ['learner@%']);
  });

  test('without rules to load, it says why and accepts nobody', async () => {
    const port = await freePort();
    const start = (env) => mysql.cli(['gateway', '--listen', `127.0.0.1:${port}`], env);
    expect(await start({ PORTCULLIS_URL: mysql.url({ user: 'learner', password: 'pw' }) })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('portcullis_firewall_gateway'),
    });

    await mysql.sql('LOCK TABLES portcullis_firewall.cache_firewall_group_allowlist WRITE');
    const starting = runGateway(mysql, { listen: { host: '127.0.0.1', port } });
    await expect
      .poll(
        () =>
          mysql.value(
            "SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE USER = 'gate' AND STATE LIKE 'Waiting%'",
          ),
        { timeout: 15_000 },
      )
      .toBe(1);
    await expect(once(connect(port, '127.0.0.1'), 'connect')).rejects.toThrow('ECONNREFUSED');
    await mysql.sql('UNLOCK TABLES');
    await (await starting).stop();
  });

  test('without its store it enforces the last rules, and recovers with nothing lost', async () => {
    const gateway = await runGateway(mysql);
    const [guarded, learner] = [await gateway.connect('guarded'), await gateway.connect('learner')];
    await guarded.query('SELECT * FROM t WHERE a = 1');
    await outcomeOf(guarded.query('SELECT b FROM t'));
    await mysql.sql('ALTER USER gate ACCOUNT LOCK');
    for (const { ID } of await mysql.sql("SELECT ID FROM information_schema.PROCESSLIST WHERE USER = 'gate'"))
      await mysql.sql('KILL ?', [ID]);
    await expect.poll(() => gateway.lines.join()).toContain('store-failed');

    expect([
      await outcomeOf(guarded.query('SELECT * FROM t WHERE a = 2')),
      await outcomeOf(guarded.query('SELECT b FROM t')),
      await outcomeOf(guarded.query('select * from t where a = 3')),
    ]).toEqual(['ok', 'blocked', 'ok']);
    await learner.query('SELECT b FROM t');
    await mysql.sql('ALTER USER gate ACCOUNT UNLOCK');
    await expect.poll(() => firewall.cached('learn')).toEqual(['SELECT `b` FROM `t`']);

    await mysql.sql('FLUSH ENGINE LOGS');
    await mysql.kill();
    expect(await gateway.tryAs('guarded')).toBe(1043);
    await mysql.resume();
    await expect.poll(() => gateway.tryAs('guarded', 'SELECT  * FROM t WHERE a = 1'), { timeout: 15_000 }).toBe('ok');
    expect(await gateway.tryAs('guarded', 'SELECT a FROM t')).toBe('blocked');
    await gateway.stop();
  });

  test('SIGTERM lets a statement and a transaction finish, and stores what was recorded', async () => {
    const port = await freePort();
    const service = await startService(
      ['gateway', '--listen', `127.0.0.1:${port}`],
      { PORTCULLIS_URL: mysql.url(GATE) },
      /is listening/,
    );
    const [busy, open, idle] = await Promise.all(
      [1, 2, 3].map(() => mysql.connect('learner', 'pw', { port, database: 'app' })),
    );
    await open.query('BEGIN');
    await mysql.sql("DO GET_LOCK('held', 0)");
    const waiting = busy.query("SELECT GET_LOCK('held', 30) AS got");
    await expect
      .poll(() => mysql.value("SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE STATE = 'User lock'"))
      .toBe(1);
    const stopping = service.stop();
    await once(idle.connection.stream, 'close');
    await mysql.sql("DO RELEASE_LOCK('held')");
    expect((await waiting)[0]).toEqual([{ got: 1 }]);
    await open.query("INSERT INTO t VALUES (3, 'three')");
    await open.query('COMMIT');
    expect(await stopping).toBe(0);
    expect([await mysql.value('SELECT COUNT(*) FROM app.t'), await liveGateways()]).toEqual([3, []]);
    expect(await firewall.cached('learn')).toContain('COMMIT');
  });

  test('two gateways work together, and the console tells connections through them from one around them', async () => {
    expect((await protection()).level).toBe('unenforced');
    const gateways = [await runGateway(mysql), await runGateway(mysql)];
    await firewall.call('sp_set_firewall_group_mode', 'learn', 'RESET');
    await firewall.call('sp_set_firewall_group_mode', 'learn', 'RECORDING');
    const statements = ['SELECT a FROM t', 'SELECT b FROM t'];
    await expect
      .poll(() =>
        Promise.all(
          gateways.flatMap((gateway, index) => [gateway.tryAs('learner', statements[index]), gateway.tryAs('learner')]),
        ).then(() => firewall.cached('learn')),
      )
      .toHaveLength(3);
    await firewall.call('sp_set_firewall_group_mode', 'learn', 'PROTECTING');
    await pastClockDoubt();
    for (const gateway of gateways) {
      await expect.poll(() => gateway.tryAs('learner', 'SELECT nope')).toBe('blocked');
      for (const statement of statements) await expect.poll(() => gateway.tryAs('learner', statement)).toBe('ok');
    }

    const through = await Promise.all(gateways.map((gateway) => gateway.connect('guarded')));
    const direct = await mysql.connect('guarded', 'pw');
    await expect
      .poll(() => protection(), { timeout: 15_000 })
      .toMatchObject({
        level: 'defeated',
        text: expect.stringContaining('1 connection from localhost'),
        pinTo: 'localhost',
      });
    await direct.end();
    await expect.poll(async () => (await protection()).level).toBe('protected');
    expect(await liveGateways()).toHaveLength(2);
    await Promise.all([...through.map((connection) => connection.end()), ...gateways.map((gateway) => gateway.stop())]);
  });

  test('a gateway that cannot read the rules is named by the receipt, and nothing counts as protected meanwhile', async () => {
    await mysql.sql(`CREATE USER frozen IDENTIFIED BY 'pw' DEFAULT ROLE portcullis_firewall_gateway;
    GRANT SELECT, INSERT, UPDATE, DELETE ON portcullis_firewall.firewall_gateways TO frozen; GRANT SELECT ON portcullis_firewall.firewall_settings TO frozen`);
    const healthy = await runGateway(mysql);
    const frozen = await runGateway(mysql, { url: mysql.url({ user: 'frozen', password: 'pw' }) });
    const setMode = (mode) => ({ kind: 'firewall.edit', profile: { kind: 'group', name: 'guard' }, mode });
    const verdicts = () => Promise.all([healthy, frozen].map((gateway) => gateway.tryAs('guarded')));
    for (const [mode, verdict] of [
      ['DETECTING', 'ok'],
      ['PROTECTING', 'blocked'],
      ['DETECTING', 'ok'],
    ]) {
      await mysql.apply(setMode(mode));
      expect(await verdicts()).toEqual([verdict, verdict]);
    }

    await mysql.sql('REVOKE portcullis_firewall_gateway FROM frozen');
    const { notices } = await mysql.attempt(setMode('PROTECTING'));
    expect(notices).toMatchObject([{ level: 'danger', items: [expect.stringContaining(`:${frozen.port} `)] }]);
    expect(await verdicts()).toEqual(['blocked', 'ok']);
    expect(await protection()).toMatchObject({
      level: 'unconfirmed',
      text: expect.stringContaining(`:${frozen.port} `),
    });
    const rename = await mysql.attempt({
      kind: 'account.rename',
      account: name('guarded'),
      to: name('guarded', 'localhost'),
    });
    expect(rename.steps.find(({ error }) => error)).toMatchObject({ sql: expect.stringContaining('RENAME USER') });

    await mysql.sql('GRANT portcullis_firewall_gateway TO frozen; SET DEFAULT ROLE ALL TO frozen');
    for (const { ID } of await mysql.sql("SELECT ID FROM information_schema.PROCESSLIST WHERE USER = 'frozen'"))
      await mysql.sql('KILL ?', [ID]);
    await expect.poll(async () => (await protection()).level).toBe('protected');
    expect(await verdicts()).toEqual(['blocked', 'blocked']);
    await Promise.all([healthy.stop(), frozen.stop()]);
  });

  test('while recorded rules cannot be stored, everything says so, and PROTECTING warns', async () => {
    await addAccount(mysql, 'pupil');
    await firewall.group('pupils', 'RECORDING', [READ], ['pupil@%']);
    const gateway = await runGateway(mysql, WITH_METRICS);
    await mysql.sql(`CREATE TRIGGER portcullis_firewall.refuse BEFORE INSERT
      ON portcullis_firewall.cache_firewall_group_allowlist FOR EACH ROW SIGNAL SQLSTATE '45000'`);
    expect(await gateway.tryAs('pupil', 'SELECT b FROM t')).toBe('ok');
    await expect.poll(() => answerAt(gateway, '/healthz')).toMatch(/^503 .*cannot store 1 recorded rule.*error 1644/);
    expect(await answerAt(gateway, '/readyz')).toBe('200 ok');
    expect(await answerAt(gateway, '/metrics')).toContain('portcullis_store_failing 1');
    await expect
      .poll(liveGateways)
      .toMatchObject([{ unstoredRules: 1, storeProblem: expect.stringContaining('1644') }]);
    expect(codesOf(await findingsOn(mysql))).toContain('gateway-cannot-store');
    expect((await mysql.cli(['firewall', 'status'])).stdout).toContain('It has not stored 1 recorded rule.');

    const { status, stdout } = await mysql.cli(['firewall', 'mode', 'pupils', 'PROTECTING']);
    // The preview warns, and so does the receipt.
    expect([status, stdout.match(/Warning: Until a recorded rule is stored/g)?.length]).toEqual([0, 2]);
    expect(await gateway.tryAs('pupil', 'SELECT b FROM t')).toBe('blocked');
    await mysql.sql('DROP TRIGGER portcullis_firewall.refuse');
    await expect.poll(() => gateway.tryAs('pupil', 'SELECT b FROM t')).toBe('ok');
    await expect.poll(() => answerAt(gateway, '/healthz')).toBe('200 ok');
    await gateway.stop();
  });

  test('under a backup’s lock it goes on blocking and stays in its balancer, and its protection is unknown', async () => {
    const blocked = () => mysql.value("SELECT VALUE FROM portcullis_firewall.firewall_counters WHERE NAME = 'denied'");
    const before = await blocked();
    const gateway = await runGateway(mysql, WITH_METRICS);
    await mysql.sql('FLUSH TABLES WITH READ LOCK');
    expect(await gateway.tryAs('guarded', 'SELECT b FROM t')).toBe('blocked');
    await expect.poll(async () => (await protection()).level, PATIENTLY).toBe('unknown');
    await expectUnknownEverywhere(mysql);
    expect(await answerAt(gateway, '/healthz')).toMatch(/^200 The gateway is enforcing, but cannot report.*lock/);
    // This account has no profile, so its sign-in waits for a look-up.
    expect(await gateway.tryAs('root', 'DO 1', {}, '')).toBe('ok');
    const { notices } = await mysql.preview({
      kind: 'firewall.edit',
      profile: group('guard'),
      enlist: ['root@localhost'],
    });
    expect(codesOf(notices)).toEqual(expect.arrayContaining(['protection-unknown', 'recorded-rules-unknown']));

    await mysql.sql('UNLOCK TABLES');
    await expect.poll(async () => (await protection()).level).toBe('protected');
    await gateway.stop();
    expect(await blocked()).toBe(before + 1);
  });

  test('a gateway that has never been able to report makes protection unknown', async () => {
    const gateway = await runGateway(mysql, {
      reportTo: parseMysqlUrl(`mysql://gate@127.0.0.1:${await freePort()}`, 'test'),
    });
    await expectUnknownEverywhere(mysql);
    await expect(gateway.stop()).rejects.toMatchObject({ kind: 'unreachable' });
    await expect.poll(async () => (await protection()).level).toBe('unenforced');
  });

  test('a gateway that fell silent is named until it is forgotten, and counts as behind while its clients are connected', async () => {
    const gateway = await runGateway(mysql);
    const client = await mysql.connect('learner', 'pw');
    await expect
      .poll(async () => Number((await mysql.sql("SHOW GLOBAL STATUS LIKE 'Uptime'"))[0].Value))
      .toBeGreaterThan(7);
    await mysql.sql(
      `INSERT INTO portcullis_firewall.firewall_gateways SET ID = 'cut off', HOSTNAME = 'far', LISTEN = ':1', ADDRESS = 'far', CONNECTION_IDS = JSON_ARRAY(?),
      NEWEST_CONNECTION_ID = 0, STARTED_AT = NOW(), SEEN_AT = UTC_TIMESTAMP(3) - INTERVAL 6 SECOND, LOADED_STATE = 'earlier'`,
      [client.threadId],
    );
    expect((await protection()).level).toBe('unconfirmed');

    // A later gateway of the same name, such as a restarted worker, does not hide it.
    const change = (assignments) =>
      mysql.sql(`UPDATE portcullis_firewall.firewall_gateways SET ${assignments} WHERE ID = 'cut off'`);
    await change(`HOSTNAME = '${hostname()}', LISTEN = '127.0.0.1:${gateway.port}'`);
    expect((await protection()).level).toBe('unconfirmed');
    // Ids from before MySQL's start belong to other connections.
    await change("HOSTNAME = 'far', LISTEN = ':1', SEEN_AT = SEEN_AT - INTERVAL 5 HOUR");
    expect((await protection()).level).toBe('protected');
    await change('SEEN_AT = SEEN_AT + INTERVAL 5 HOUR');
    await client.end();
    await expect
      .poll(() => protection())
      .toMatchObject({ level: 'protected', text: expect.stringContaining(':1 on far is really down') });
    const { notices } = await mysql.attempt({
      kind: 'firewall.edit',
      profile: { kind: 'group', name: 'learn' },
      mode: 'OFF',
    });
    expect(notices).toMatchObject([{ items: [':1 on far'] }]);
    const { groups } = await mysql.inspect(readFindings);
    await mysql.apply(groups.find(({ kind }) => kind === 'gateway-behind').findings[0].fix.intent);
    expect((await protection()).text).not.toContain('far');
    await gateway.stop();
  });

  describe('on a second server, restored from a plain dump', () => {
    const copy = new TestMysql();
    const statusOn = async (server) => JSON.parse((await server.cli(['firewall', 'status', '--json'])).stdout);
    let position;
    beforeAll(async () => {
      await firewall.call('sp_set_firewall_group_mode', 'learn', 'RECORDING');
      await copy.start(['--server-id=2']);
      const dump = join(copy.folder, 'dump.sql');
      const options = [
        '-uroot',
        '--all-databases',
        '--source-data=2',
        '--set-gtid-purged=OFF',
        `--result-file=${dump}`,
      ];
      expect(await mysql.client('mysqldump', options)).toMatchObject({ status: 0 });
      const input = readFileSync(dump);
      position = /_LOG_FILE='(.*)', \w+_LOG_POS=(\d+)/.exec(input.toString('latin1'));
      expect(await copy.client('mysql', ['-uroot'], { input })).toMatchObject({ status: 0 });
      await copy.sql('FLUSH PRIVILEGES');
    });
    afterAll(() => copy.stop());

    test('the missing routines are named, stop a change of mode, and are put back by the finding’s fix', async () => {
      const reason = /lacks \d+ procedures .*portcullis firewall install/;
      const setMode = (mode) => ({ kind: 'firewall.edit', profile: group('guard'), mode });
      expect(await copy.problems(setMode('DETECTING'))).toMatch(reason);
      // With no profile in force, only the routines can make the status fail.
      await copy.sql(
        "UPDATE portcullis_firewall.cache_firewall_groups SET MODE = 'DETECTING' WHERE MODE = 'PROTECTING'",
      );
      expect(await copy.cli(['firewall', 'status'])).toMatchObject({
        status: 1,
        stdout: expect.stringMatching(reason),
      });
      expect(await copy.problems({ kind: 'firewall.switch', name: 'enabled', on: false })).toBe('');

      const { fix } = (await findingsOn(copy)).find(({ code }) => code === 'firewall-incomplete');
      await copy.apply(fix.intent);
      expect(await copy.cli(['firewall', 'status'])).toMatchObject({ status: 0 });
      await copy.apply(setMode('PROTECTING'));
    });

    test('as a read-only replica, a gateway enforces in front of it, and reports once it knows the source', async () => {
      await copy.sql(
        `CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = ?, SOURCE_USER = 'root', SOURCE_SSL = 1,
          SOURCE_LOG_FILE = ?, SOURCE_LOG_POS = ?; START REPLICA; SET GLOBAL super_read_only = ON`,
        [mysql.port, position[1], Number(position[2])],
      );
      const port = await freePort();
      const start = (ready, ...flags) =>
        startService(['gateway', '--listen', `127.0.0.1:${port}`, ...flags], { PORTCULLIS_URL: copy.url(GATE) }, ready);
      const send = (user, statement) => copy.tryAs(user, 'pw', statement, { port, database: 'app' });

      const ofSource = await runGateway(mysql);
      const mute = await start(/cannot report or record. MySQL is read-only.*--report-to/);
      expect([await send('guarded', 'SELECT * FROM t WHERE a = 1'), await send('guarded', 'DO 1')]).toEqual([
        'ok',
        1045,
      ]);
      await expect
        .poll(() => copy.inspect(requireFirewall), PATIENTLY)
        .toMatchObject({ gateways: [], otherGateways: [{ listen: `127.0.0.1:${ofSource.port}` }] });
      await expectUnknownEverywhere(copy);
      expect(await mute.stop()).toBe(0);
      await ofSource.stop();

      const reporting = await start(/is listening/, '--report-to', `mysql://127.0.0.1:${mysql.port}`);
      expect(await send('learner', 'SELECT MAX(a) FROM t')).toBe('ok');
      await expect.poll(() => firewall.cached('learn')).toContain('SELECT MAX ( `a` ) FROM `t`');
      await expect.poll(async () => (await protection(copy)).level, PATIENTLY).toBe('protected');
      expect((await protection()).level).toBe('unenforced');
      const serverId = await copy.value('SELECT @@server_uuid');
      expect(await statusOn(mysql)).toMatchObject({ gateways: [], otherGateways: [{ serverId, unstoredRules: 0 }] });
      expect(await reporting.stop()).toBe(0);
      expect(reporting.output).not.toMatch(/store-failed|Secret/);
    });
  });
});
