import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { firewallOf, group } from '@/e2e/support/firewall';
import { addAccount, GATE, outcomeOf, outcomesOf, runGateway } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { isAtLeast } from '@/e2e/support/version';
import { readFindings } from '@/lib/reports/findings/inspect';
import { fixTogether } from '@/lib/reports/findings/one-fix';
import { requireFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { readProtections } from '@/lib/firewall/protection/inspect';
import { runPlan } from '@/lib/base/plan/run';
import { readDefaultDialect } from '@/lib/firewall/profiles/inspect-digests';
import { inspectInstalledFirewall } from './inspect-install';
import { planInstall } from './plan-install';

const released = (file) => readFileSync(`e2e/released/0.1.0/${file}`, 'utf8');
const mysql = liveMysql();
const firewall = firewallOf(mysql);
const INSTALL = { kind: 'firewall.install' };
let gateway;
let oldGateway;

/** What the gateway of release 0.1.0 sends, and its one demand: that VERSION is 1. */
async function runOldGatewayOnce() {
  const [[{ VERSION }]] = await oldGateway.query('SELECT VERSION, ENABLED, TRACE, REVISION FROM firewall_settings');
  expect(VERSION).toBe(1);
  await oldGateway.query(`SELECT NAME, MODE, USERHOST FROM cache_firewall_groups; SELECT NAME, RULE FROM cache_firewall_group_allowlist;
    INSERT INTO firewall_gateways VALUES ('old', 'elder', '0.0.0.0:3307', 'localhost', '[]', 0, UTC_TIMESTAMP(3), UTC_TIMESTAMP(3))
      ON DUPLICATE KEY UPDATE SEEN_AT = UTC_TIMESTAMP(3);
    INSERT INTO firewall_events SELECT * FROM (VALUES ROW('e', 'shop@%', 'BLOCKED', 'NO_MATCH', 'DO ?', 1, NOW(), NOW())) AS new
      ON DUPLICATE KEY UPDATE HITS = HITS + column_5`);
}

const forgetOldGateway = () => mysql.sql("DELETE FROM portcullis_firewall.firewall_gateways WHERE ID = 'old'");
const firewallContext = () => mysql.inspect(requireFirewallContext);
const matchings = async () =>
  Object.fromEntries((await firewallContext()).profiles.map((profile) => [profile.name, profile.matching]));
const findings = async (kind) =>
  (await mysql.inspect(readFindings)).groups.find((each) => each.kind === kind)?.findings ?? [];
const verdicts = (user, statements) =>
  Promise.all(statements.map((statement) => gateway.tryAs(user, statement, {}, '')));
const contents = () =>
  mysql.sql(
    ['groups', 'users', 'group_allowlist', 'whitelist', 'membership']
      .flatMap((table) => [
        `TABLE portcullis_firewall.firewall_${table}`,
        `TABLE portcullis_firewall.cache_firewall_${table}`,
      ])
      .join(';'),
  );
const RECORDED = [
  'SELECT a FROM t WHERE a = TRUE',
  'SELECT a FROM t WHERE a IN (7) ORDER BY 1 LIMIT 1 OFFSET 2',
  'SELECT a AS `größe` FROM t WHERE b IS NULL OR a = -5',
];
const TOLERATED = 'SELECT a FROM t WHERE a = FALSE';

beforeAll(async () => {
  // The release ran on 9.7. It stored the server's own digests, of which two are different on 8.0 and 8.4.
  const { keepsColumnPositions, joinsComparedSigns } = await mysql.inspect(({ db }) => readDefaultDialect(db));
  for (const file of ['firewall.sql', 'history.sql']) {
    const input = released(file)
      .replaceAll('ORDER BY 1 LIMIT ?', keepsColumnPositions ? '$&' : 'ORDER BY ? LIMIT ?')
      .replaceAll('OR `a` = ?', joinsComparedSigns ? '$&' : 'OR `a` = - ?');
    expect(await mysql.client('mysql', ['-uroot'], { input })).toMatchObject({ status: 0 });
  }
  await mysql.sql(`UPDATE portcullis.changes SET server_id = @@server_uuid;
    CREATE DATABASE app; CREATE TABLE app.t (a INT, b BLOB); CREATE USER shop, solo, learner, deploy; GRANT ALL ON app.* TO shop, solo, learner;
    GRANT EXECUTE ON PROCEDURE portcullis_firewall.sp_set_firewall_group_mode TO deploy WITH GRANT OPTION;
    CREATE USER gate IDENTIFIED BY '${GATE.password}' DEFAULT ROLE portcullis_firewall_gateway`);
  oldGateway = await mysql.connect(GATE.user, GATE.password, {
    database: 'portcullis_firewall',
    multipleStatements: true,
  });
  gateway = await runGateway(mysql);
});
afterAll(() => Promise.all([gateway.stop(), oldGateway.end()]));

test('before the upgrade, the console and a new gateway work on version 1, and ask for it', async () => {
  expect(await verdicts('shop', [...RECORDED, 'ROLLBACK', TOLERATED])).toEqual(['ok', 'ok', 'ok', 'ok', 'blocked']);
  expect(await findings('firewall-outdated')).toMatchObject([{ fix: { intent: INSTALL } }]);
  expect(await mysql.problems({ kind: 'firewall.edit', profile: group('shop'), matching: 'TOLERANT' })).toMatch(
    /needs an upgrade/,
  );
  expect(gateway.lines.join()).toContain('upgrade-needed');
  const dryRun = await mysql.cli(['firewall', 'install', '--dry-run']);
  expect([dryRun.stdout, (await firewallContext()).firewall.needsUpgrade]).toEqual([
    expect.stringContaining('ADD COLUMN MATCHING'),
    true,
  ]);
});

test('an upgrade that is cut off after each statement gets there, and both gateways work throughout', async () => {
  const [before, grants] = [await contents(), await mysql.grants(name('deploy'))];
  const nextPlan = () =>
    mysql.inspect(async (context) => planInstall(context, await inspectInstalledFirewall(context)));
  for (let plan = await nextPlan(); /^ALTER/.test(plan.steps[0].sql.text); plan = await nextPlan()) {
    await mysql.inspect(({ db }) => runPlan(db, { ...plan, steps: plan.steps.slice(0, 1) }));
    await runOldGatewayOnce();
    expect(await verdicts('shop', [RECORDED[0], TOLERATED])).toEqual(['ok', 'blocked']);
  }
  const { status, notices } = await mysql.attempt(INSTALL);
  expect(status).toBe('applied');
  expect(notices).toMatchObject([{ items: ['0.0.0.0:3307 on elder'] }]);
  expect([await contents(), await mysql.grants(name('deploy')), await mysql.statements(INSTALL)]).toEqual([
    before,
    grants,
    [],
  ]);
  await runOldGatewayOnce();
  await oldGateway.query(
    "CALL sp_record_group_rules('learning', JSON_ARRAY(JSON_OBJECT('rule', 'DO ?', 'at', NOW(3))))",
  );
  expect(await firewall.cached('learning')).toEqual(['DO ?', 'SELECT COUNT ( * ) FROM `t`']);
  await forgetOldGateway();
});

describe('after the upgrade', () => {
  beforeAll(firewall.install);

  test('installing again gives a role back a grant that it has lost', async () => {
    const role = name('portcullis_firewall_gateway');
    const grants = await mysql.grants(role);
    await mysql.sql('REVOKE EXECUTE ON PROCEDURE portcullis_firewall.sp_record_group_rules FROM ?', [role.user]);
    await mysql.attempt(INSTALL);
    expect(await mysql.grants(role)).toEqual(grants);
  });

  test('the old gateway is named, and while it runs a dropped account’s open connection keeps its profile', async () => {
    await runOldGatewayOnce();
    expect(await findings('firewall-outdated')).toMatchObject([
      { subject: { part: expect.stringContaining('elder') } },
    ]);
    const protection = await mysql.inspect(async (context) => {
      const found = await requireFirewallContext(context);
      return (await readProtections(context, found.firewall, found.profiles, ['shop@%']))[0];
    });
    expect(protection).toMatchObject({ level: 'unconfirmed', text: expect.stringContaining('old release') });
    const held = await mysql.connect('shop', '');
    expect(await mysql.statements({ kind: 'account.drop', accounts: [name('shop')] })).toEqual([
      "DROP USER 'shop'@'%'",
    ]);
    await held.end();
    await forgetOldGateway();
  });

  test('profiles stay exact through modes, reloads, renames and undo, until the finding’s fix switches them', async () => {
    await firewall.call('sp_reload_firewall_group_rules', 'shop');
    await mysql.apply({ kind: 'firewall.edit', profile: group('shop'), mode: 'PROTECTING' });
    await mysql.apply({ kind: 'firewall.rename', profile: group('learning'), name: 'pupils' });
    await mysql.apply({ kind: 'account.rename', account: name('solo'), to: name('solo', 'localhost') });
    await mysql.apply({
      kind: 'firewall.migrate',
      profile: { kind: 'account', name: 'solo@localhost' },
      name: 'solos',
    });
    await mysql.apply({
      kind: 'history.undo',
      id: await mysql.value("SELECT id FROM portcullis.changes WHERE title = 'Delete group retired'"),
    });
    expect(await matchings()).toEqual({ shop: 'EXACT', pupils: 'EXACT', solos: 'EXACT', retired: 'EXACT' });
    expect(await verdicts('shop', [...RECORDED, TOLERATED])).toEqual(['ok', 'ok', 'ok', 'blocked']);

    const { fix } = (await findings('exact-matching')).find(({ subject }) => subject.name === 'shop');
    const { undoId } = await mysql.apply(fix.intent);
    expect(await verdicts('shop', [TOLERATED])).toEqual(['ok']);
    await mysql.apply({ kind: 'history.undo', id: undoId });
    expect(await verdicts('shop', [TOLERATED])).toEqual(['blocked']);

    const together = await mysql.apply(fixTogether(await findings('exact-matching')));
    expect([await findings('exact-matching'), await verdicts('shop', [TOLERATED])]).toEqual([[], ['ok']]);
    await mysql.apply({ kind: 'history.undo', id: together.undoId });
    expect(await matchings()).toEqual({ shop: 'EXACT', pupils: 'EXACT', solos: 'EXACT', retired: 'EXACT' });
    expect(await verdicts('shop', [TOLERATED])).toEqual(['blocked']);
  });

  test('a new profile is tolerant however it is made, but not one from a version 1 snapshot', async () => {
    for (const { kind, name } of (await firewallContext()).profiles)
      await mysql.apply({ kind: 'firewall.delete', profile: { kind, name } });
    await firewall.call('sp_set_firewall_mode', 'solo@%', 'RECORDING');
    await firewall.call('sp_reload_firewall_group_rules', 'reloaded');
    await mysql.sql("INSERT INTO portcullis_firewall.firewall_groups VALUES ('inserted', 'OFF', NULL)");
    await firewall.call('sp_set_firewall_group_mode', 'inserted', 'DETECTING');
    expect(await matchings()).toEqual({ 'solo@%': 'TOLERANT', reloaded: 'TOLERANT', inserted: 'TOLERANT' });

    const snapshot = released('snapshot.json');
    await mysql.apply({ kind: 'import', text: snapshot });
    expect(await matchings()).toMatchObject({ shop: 'EXACT', 'solo@%': 'EXACT', reloaded: 'TOLERANT' });
    const exported = async (...args) => (await mysql.cli(['export', ...args])).stdout;
    expect(JSON.parse(await exported('--format', 'json', '--profile', 'shop', 'solo@%'))).toEqual({
      ...JSON.parse(snapshot),
      notCarried: expect.any(Array),
    });
    expect(JSON.parse(await exported('--format', 'json', '--profile', 'reloaded'))).toMatchObject({
      version: 2,
      profiles: [{ matching: 'TOLERANT' }],
    });
    expect(await exported('--profile', 'shop')).toContain("`sp_set_group_matching`('shop', 'EXACT')");
  });
});

test('from release 0.2.0, a new gateway runs before the upgrade, and afterwards says what it cannot store', async () => {
  await gateway.stop();
  await mysql.apply({ kind: 'firewall.uninstall' });
  const input = readFileSync('e2e/released/0.2.0/firewall.sql');
  expect(await mysql.client('mysql', ['-uroot'], { input })).toMatchObject({ status: 0 });
  // A gateway forgets another that has been silent for a day.
  await mysql.sql('UPDATE portcullis_firewall.firewall_gateways SET SEEN_AT = UTC_TIMESTAMP(3) - INTERVAL 1 HOUR');
  await mysql.sql('GRANT portcullis_firewall_gateway TO gate; SET DEFAULT ROLE ALL TO gate');
  await expect(runGateway(mysql, { reportTo: parseMysqlUrl(mysql.url(), 'test') })).rejects.toThrow(
    /--report-to needs .*portcullis firewall install/,
  );
  gateway = await runGateway(mysql);
  const beatAsReleased = () =>
    mysql.sql(`UPDATE portcullis_firewall.firewall_gateways, portcullis_firewall.firewall_settings
      SET SEEN_AT = UTC_TIMESTAMP(3) + INTERVAL 1 HOUR, LOADED_AT = UTC_TIMESTAMP(3) + INTERVAL 1 HOUR,
        LOADED_STATE = CONCAT_WS(' ', REVISION, ENABLED, TRACE) WHERE LISTEN = '127.0.0.1:34712'`);
  const before = await contents();
  expect(await verdicts('shop', [TOLERATED, 'DELETE FROM t'])).toEqual(['ok', 'blocked']);
  expect(await findings('firewall-outdated')).toMatchObject([{ fix: { intent: INSTALL } }]);
  expect(await findings('firewall-incomplete')).toEqual([]);

  expect((await mysql.attempt(INSTALL)).status).toBe('applied');
  expect([await contents(), await mysql.statements(INSTALL)]).toEqual([before, []]);
  expect(await verdicts('shop', [TOLERATED, 'DELETE FROM t'])).toEqual(['ok', 'blocked']);
  await beatAsReleased();
  const { gateways } = (await firewallContext()).firewall;
  expect(gateways).toHaveLength(2);
  expect(gateways).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ state: 'current', serverId: null, unstoredRules: null }),
      expect.objectContaining({
        state: 'current',
        serverId: await mysql.value('SELECT @@server_uuid'),
        unstoredRules: 0,
      }),
    ]),
  );
  const learner = { kind: 'account', name: 'learner@%' };
  expect(await mysql.notices({ kind: 'firewall.edit', profile: learner, mode: 'PROTECTING' })).toMatch(
    /unknown whether these gateways hold any:\n127.0.0.1:34712 .*earlier release/,
  );
});

// The release's gateway recorded spellings.sql on 8.4.2 and on 9.7.4. On 8.0.33 it stored the same rules as on 8.4.2.
describe.each(isAtLeast('9') ? ['8.4', '9.7'] : ['8.4'])('rules that release 0.2.0 recorded on MySQL %s', (version) => {
  const linesOf = (file) => readFileSync(`e2e/released/0.2.0/${file}`, 'utf8').trim().split('\n');
  const recorded = linesOf('spellings.sql');
  beforeAll(() =>
    mysql.sql(`CREATE TABLE IF NOT EXISTS app.log (a INT, fields INT, user INT, url INT, master_host INT);
      CREATE TABLE IF NOT EXISTS app.status (a INT)`),
  );

  test.each(['EXACT', 'TOLERANT'])('go on allowing their statements in a profile that is %s', async (matching) => {
    const user = `${matching}${version.replace('.', '')}`;
    await addAccount(mysql, user);
    await firewall.group(user, 'PROTECTING', linesOf(`spellings-${version}.fwr`), [`${user}@%`]);
    await firewall.call('sp_set_group_matching', user, matching);
    const connection = await gateway.connect(user);
    await expect.poll(() => outcomeOf(connection.query('DO 1'))).toBe('blocked');
    const isExact = matching === 'EXACT';
    await expect.poll(() => outcomeOf(connection.query('SELECT b FROM t WHERE TRUE'))).toBe(isExact ? 'blocked' : 'ok');
    expect(await outcomesOf(connection, recorded)).toEqual(recorded.map(() => 'ok'));
    expect(await outcomesOf(connection, ['SELECT a FROM t WHERE a = -5', 'SELECT a, b FROM t ORDER BY 1'])).toEqual([
      isExact && !isAtLeast('9') ? 'blocked' : 'ok',
      version === '8.4' ? 'ok' : 'blocked',
    ]);
    await connection.end();
  });
});
