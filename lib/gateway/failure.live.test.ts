import { hostname } from 'node:os';
import { once } from 'node:events';
import { connect } from 'node:net';
import { beforeAll, describe, expect, test } from 'vitest';
import { firewallOf, READ } from '@/e2e/support/firewall';
import { addAccount, GATE, outcomeOf, pastClockDoubt, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { startService } from '@/e2e/support/service';
import { freePort } from '@/lib/entry/demo/free-port';
import { readFindings } from '@/lib/reports/findings/inspect';
import { readProfiles } from '@/lib/firewall/profiles/inspect';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { readProtections } from '@/lib/firewall/protection/inspect';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
const liveGateways = async () => (await mysql.inspect(requireFirewall)).gateways;
const protection = () =>
  mysql.inspect(async (context) => {
    const found = await requireFirewall(context);
    return (await readProtections(context, found, await readProfiles(context.db, found.backend), ['guarded@%']))[0];
  });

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
    await expect.poll(protection, { timeout: 15_000 }).toMatchObject({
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
      .poll(protection)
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
});
