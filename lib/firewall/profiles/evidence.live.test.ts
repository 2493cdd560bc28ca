import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { SCHEMA_VERSION } from '@/db/firewall/names';
import { firewallOf, group, READ, WRITE } from '@/e2e/support/firewall';
import { addAccount, outcomesOf, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { runProgram, TestMysql } from '@/e2e/support/test-mysql';
import { readRecentBlocks } from '@/lib/firewall/inbox/inspect-blocks';
import { readActivity, readEvidence, ruleId } from './inspect-evidence';
import { reviewRules } from './review';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
const PATIENTLY = { timeout: 20_000 };
let gateway;
beforeAll(async () => {
  await prepareForGateway(mysql);
  gateway = await runGateway(mysql);
});
afterAll(() => gateway.stop());

const evidenceOf = async (profile, rule) =>
  (await mysql.inspect(({ db }) => readEvidence(db, profile))).rules[ruleId(rule)];
const sums = async (profile, range) => {
  const { periods } = await mysql.inspect(({ db }) => readActivity(db, profile, range));
  return ['granted', 'unmatched', 'blocked', 'newRules'].map((key) =>
    periods.reduce((sum, period) => sum + period[key], 0),
  );
};

async function createGroup(groupName, users, mode, rules = []) {
  for (const user of users) await addAccount(mysql, user);
  const profile = group(groupName);
  await mysql.apply({ kind: 'firewall.create', profile, mode: 'OFF', members: users.map((user) => `${user}@%`) });
  if (rules.length > 0) await mysql.apply({ kind: 'firewall.rules', profile, add: rules });
  await mysql.apply({ kind: 'firewall.edit', profile, mode });
  return profile;
}

test('a recording counts each rule’s hits by member, and the PROTECTING preview says what it rests on', async () => {
  const profile = await createGroup('web', ['ann', 'bob'], 'RECORDING');
  const [ann, bob] = [await gateway.connect('ann'), await gateway.connect('bob')];
  await outcomesOf(ann, [
    'SELECT * FROM t WHERE a = 1',
    'SELECT * FROM t WHERE a = TRUE',
    'SELECT a FROM t WHERE a = 1 OR 1 = 1',
  ]);
  for (const value of [1, 2, 3]) await bob.execute('SELECT * FROM t WHERE a = ?', [value]);
  await expect
    .poll(() => evidenceOf(profile, READ), PATIENTLY)
    .toMatchObject({ hits: 5, members: ['ann@%', 'bob@%'], isRecorded: true });
  for (const range of ['10m', '2h', '48h', '30d'])
    await expect.poll(() => sums(profile, range), PATIENTLY).toEqual([6, expect.any(Number), 0, 2]);

  const protecting = { kind: 'firewall.edit', profile, mode: 'PROTECTING' };
  expect(await mysql.notices(protecting)).toMatch(
    /Not tried in DETECTING[^]*last new rule came \d+ seconds? ago[^]*rules have 6 hits[^]*once a day[^]*2 rules are not reviewed. 1 rule was seen only once/,
  );
  await mysql.apply({ kind: 'firewall.review', profile, rules: [READ] });
  expect((await evidenceOf(profile, READ)).review.by).toMatch(new RegExp(`^${mysql.operator.user}@`));
  expect(await mysql.notices(protecting)).toContain('1 rule is not reviewed');
  expect(await mysql.statements({ kind: 'firewall.review', profile, rules: [READ, 'DO ?'] })).toEqual([]);
});

test('unmatched and blocked statements are charted, and a block is recent until there is a way out', async () => {
  const profile = await createGroup('till', ['cashier'], 'DETECTING', [READ]);
  const cashier = await gateway.connect('cashier');
  const statements = ['SELECT * FROM t WHERE a = 1', 'DELETE FROM t WHERE a = 9'];
  const blocks = async () => (await mysql.inspect(readRecentBlocks)).filter((each) => each.profile.name === 'till');
  await outcomesOf(cashier, statements);
  await mysql.apply({ kind: 'firewall.edit', profile, mode: 'PROTECTING' });
  await outcomesOf(cashier, [...statements, ...statements]);
  await expect.poll(() => sums(profile, '10m'), PATIENTLY).toEqual([4, 1, 2, 1]);
  expect(await blocks()).toMatchObject([
    { statements: 1, latest: [{ rule: 'DELETE FROM t WHERE a = ?', hits: 2, client: '127.0.0.1' }] },
  ]);

  await outcomesOf(cashier, ['DELETE FROM t']);
  await expect.poll(blocks, PATIENTLY).toMatchObject([{ statements: 2, allowable: { length: 1 } }]);
  const status = await mysql.cli(['firewall', 'status']);
  expect(status).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('cashier@% from 127.0.0.1, 2 times: DELETE FROM t'),
  });
  const fallBack = (...flags) => mysql.cli(['firewall', 'mode', 'till', 'detecting', ...flags]);
  expect(await fallBack()).toMatchObject({ status: 2, stderr: expect.stringContaining('--yes') });
  expect((await fallBack('--yes')).status).toBe(0);
  expect([await outcomesOf(cashier, statements), await blocks()]).toEqual([['ok', 'ok'], []]);
  expect(await mysql.notices({ kind: 'firewall.edit', profile, mode: 'PROTECTING' })).toMatch(
    /1 time: DELETE FROM t$/m,
  );
});

test('a rollback or savepoint inside a multi-statement query is in the inbox, and can be allowed there', async () => {
  const profile = await createGroup('batch', ['batcher'], 'DETECTING', ['START TRANSACTION', READ]);
  const batcher = await mysql.connect('batcher', 'pw', {
    port: gateway.port,
    database: 'app',
    multipleStatements: true,
  });
  const query =
    'START TRANSACTION; SAVEPOINT s; SELECT * FROM t WHERE a = 1; ROLLBACK TO s; RELEASE SAVEPOINT s; ROLLBACK';
  const protecting = { kind: 'firewall.edit', profile, mode: 'PROTECTING' };
  await outcomesOf(batcher, [query]);
  await expect.poll(() => mysql.notices(protecting), PATIENTLY).toContain('Its members sent 4 statements');
  await mysql.apply(protecting);
  expect(await outcomesOf(batcher, [query])).toEqual(['blocked']);

  const blocks = async () => (await mysql.inspect(readRecentBlocks)).find((each) => each.profile.name === 'batch');
  await expect.poll(blocks, PATIENTLY).toMatchObject({ statements: 4 });
  await mysql.apply({ kind: 'firewall.settle', allow: (await blocks()).allowable.map((id) => ({ id, profile })) });
  expect([await outcomesOf(batcher, [query]), await blocks()]).toEqual([['ok'], undefined]);
});

test('the PROTECTING preview counts a rule and its narrower forms as one, as the profile’s page does', async () => {
  const anyOf = (length) => `SELECT * FROM \`t\` WHERE ${Array(length).fill('`a` = ?').join(' OR ')}`;
  const profile = await createGroup('family', ['kin'], 'DETECTING', [anyOf(2), anyOf(3), anyOf(4), WRITE]);
  const shown = reviewRules({ cached: await firewall.cached('family'), stored: [] }, 'TOLERANT', new Map()).length;
  expect(shown).toBeLessThan(4);
  expect(await mysql.notices({ kind: 'firewall.edit', profile, mode: 'PROTECTING' })).toContain(
    `${shown} rules are not reviewed`,
  );
});

test('`firewall status` exits 1 while a PROTECTING profile is not really enforced', async () => {
  await createGroup('tight', ['twice'], 'PROTECTING', [READ]);
  await mysql.apply({ kind: 'firewall.create', profile: group('loose'), mode: 'DETECTING', members: ['twice@%'] });
  const { status, stdout } = await mysql.cli(['firewall', 'status', '--json']);
  await mysql.apply({ kind: 'firewall.delete', profile: group('loose') });
  expect(status).toBe(1);
  expect(JSON.parse(stdout).profiles.find((profile) => profile.name === 'tight')).toMatchObject({
    enforced: false,
    problems: [expect.stringContaining('loose')],
  });
});

test('evidence follows renames, a rule that comes back is unreviewed, and a reset forgets it all', async () => {
  const [before, after] = [await createGroup('before', ['mover'], 'DETECTING', [READ, WRITE]), group('after')];
  await gateway.tryAs('mover', 'SELECT * FROM t WHERE a = 1');
  await mysql.apply({ kind: 'firewall.review', profile: before, rules: [READ] });
  await expect.poll(() => evidenceOf(before, READ), PATIENTLY).toMatchObject({ hits: 1 });
  await mysql.apply({ kind: 'firewall.rename', profile: before, name: after.name });
  await mysql.apply({ kind: 'account.rename', account: name('mover'), to: name('moved') });
  expect(await evidenceOf(after, READ)).toMatchObject({ hits: 1, members: ['moved@%'], review: expect.anything() });

  const { undoId } = await mysql.apply({ kind: 'firewall.rules', profile: after, remove: [READ] });
  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect(await evidenceOf(after, READ)).toMatchObject({ hits: 1, review: undefined });
  await mysql.apply({ kind: 'firewall.reset', profile: after });
  expect([await evidenceOf(after, READ), await sums(after, '30d')]).toEqual([undefined, [0, 0, 0, 0]]);
});

test('a rule that comes by a reload is new, and an allowlist from before counting began is not yet settled', async () => {
  await firewall.group('stored', 'DETECTING', [READ]);
  expect((await evidenceOf(group('stored'), READ)).addedAt).toBeGreaterThan(0);
  await mysql.sql(`DELETE FROM portcullis_firewall.firewall_rule_notes WHERE NAME = 'stored';
      INSERT INTO portcullis_firewall.firewall_activity VALUES ('group', 'stored', 10, UNIX_TIMESTAMP() + 10, 500, 0, 0, 0)`);
  expect(await mysql.notices({ kind: 'firewall.edit', profile: group('stored'), mode: 'PROTECTING' })).toMatch(
    /No rule was added.*once a day/,
  );
});

test('stored history is bounded, and a gateway cannot mark a rule as reviewed', async () => {
  await firewall.group('old', 'OFF', [READ]);
  await mysql.sql(
    `DELETE FROM portcullis_firewall.firewall_activity WHERE NAME = 'old';
    INSERT INTO portcullis_firewall.firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START)
      SELECT 'group', 'old', column_0, UNIX_TIMESTAMP() - column_1 * 3600 FROM (VALUES ROW(10, 1), ROW(10, 3), ROW(3600, 700), ROW(3600, 800)) AS ages;
    INSERT INTO portcullis_firewall.firewall_rule_usage SELECT 'group', 'old', UNHEX(SHA2(column_0, 256)), 'a@%', 1, '2020-01-01', '2020-01-01'
      FROM (VALUES ROW(?), ROW('removed')) AS rules`,
    [READ],
  );
  await (await runGateway(mysql)).stop();
  const left = (table) => mysql.value(`SELECT COUNT(*) FROM portcullis_firewall.${table} WHERE NAME = 'old'`);
  expect([await left('firewall_activity'), await left('firewall_rule_usage')]).toEqual([2, 1]);
  expect(
    await mysql.tryAs('gate', 'gate-Secret', "UPDATE portcullis_firewall.firewall_rule_notes SET REVIEWED_BY = 'x'"),
  ).toBe(1142);
});

test('a statement that is learned when it is prepared counts once as matching no rule', async () => {
  const profile = await createGroup('preparing', ['preparer'], 'RECORDING');
  const preparer = await gateway.connect('preparer');
  const slow = await preparer.prepare('SELECT b FROM t WHERE a = ?');
  await expect.poll(() => sums(profile, '10m'), PATIENTLY).toEqual([0, 1, 0, 1]);
  await slow.execute([1]);
  // These may run before their rules are learned.
  for (const column of ['a', 'b']) await preparer.execute(`SELECT MAX(${column}) FROM t WHERE a < ?`, [5]);
  await expect.poll(() => sums(profile, '10m'), PATIENTLY).toEqual([3, 3, 0, 3]);
});

test('the PROTECTING preview counts only what gateways saw in DETECTING since the last miss', async () => {
  const profile = await createGroup('trial', ['busy', 'idle'], 'DETECTING', [READ, WRITE]);
  const protecting = { kind: 'firewall.edit', profile, mode: 'PROTECTING' };
  const readiness = async (fields = {}) => {
    const { notices } = await mysql.preview({ ...protecting, ...fields });
    const { code, text } = notices.find((each) => each.code.includes('settled'));
    return `${code}: ${text}`;
  };
  const busy = await gateway.connect('busy');
  expect(await readiness()).toMatch(/^allowlist-unsettled: Not tried in DETECTING/);
  await outcomesOf(busy, ['SELECT * FROM t WHERE a = 1', 'DELETE FROM t WHERE a = 9', 'ROLLBACK']);
  await expect
    .poll(readiness, PATIENTLY)
    .toMatch(/^allowlist-unsettled: Too little to go by: DETECTING saw 2 statements without a miss/);

  await mysql.sql(`INSERT INTO portcullis_firewall.firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, GRANTED, DETECTED)
    WITH RECURSIVE ages (age) AS (SELECT 2 UNION ALL SELECT age + 2 FROM ages WHERE age < 60)
    SELECT 'group', 'trial', 3600, (UNIX_TIMESTAMP() DIV 3600 - age) * 3600, 10, 10 FROM ages`);
  expect(await readiness()).toMatch(
    /^allowlist-unsettled: .* 302 statements .* in 3[12] hours .* Nothing came from idle@%/,
  );
  expect(await readiness({ delist: ['idle@%'] })).toMatch(/^allowlist-settled/);
  await mysql.apply({ kind: 'firewall.edit', profile, delist: ['idle@%'] });
  expect(await readiness()).toMatch(/^allowlist-settled: .* 2 of the profile’s 2 rules/);
  expect(await readiness({ enlist: ['idle@%'] })).toMatch(/^allowlist-unsettled: .* Nothing came from idle@%/);
  expect(await readiness({ matching: 'EXACT' })).toMatch(/^allowlist-unsettled: .* exact matching/);

  const { undoId } = await mysql.apply({ kind: 'firewall.review', profile, rules: [READ], remove: [WRITE] });
  expect([await firewall.cached('trial'), (await evidenceOf(profile, READ)).review]).toEqual([
    [READ],
    expect.anything(),
  ]);
  expect(await readiness()).toMatch(/^allowlist-unsettled: .* has since been removed/);
  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect(await readiness()).toMatch(/^allowlist-settled/);

  await outcomesOf(busy, ['SELECT b FROM t']);
  // The wording differs if the miss shares a counting period with the ROLLBACK, which does not count as DETECTING's.
  const countsNothing = '(DETECTING has not run without a miss|Too little to go by: no statement in DETECTING counts)';
  await expect.poll(readiness, PATIENTLY).toMatch(new RegExp(`^allowlist-unsettled: ${countsNothing}`));
  await mysql.apply({ kind: 'firewall.rules', profile, statements: ['SELECT b FROM t'] });
  await mysql.sql("DELETE FROM portcullis_firewall.firewall_events WHERE USERHOST = 'busy@%'");
  expect(await mysql.cli(['firewall', 'mode', 'trial', 'protecting'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(`-- Warning: ${countsNothing}`),
  });
});

test('before the firewall’s tables are upgraded, how DETECTING went is unknown', async () => {
  await firewall.group('early', 'DETECTING', [READ]);
  const setVersion = (version) =>
    mysql.sql(`UPDATE portcullis_firewall.firewall_settings SET SCHEMA_VERSION = ${version}`);
  await setVersion(3);
  onTestFinished(() => setVersion(SCHEMA_VERSION));
  expect(await mysql.notices({ kind: 'firewall.edit', profile: group('early'), mode: 'PROTECTING' })).toContain(
    'It is not known how DETECTING went',
  );
});

test('the PROTECTING preview names the writes that MySQL permits and no rule makes', async () => {
  const tables = ['orders', 'carts', 'stock', 'notes', 'prices'];
  await mysql.sql(`CREATE DATABASE mall; CREATE DATABASE crm; CREATE TABLE crm.leads (a INT); CREATE TABLE crm.calls (a INT);
    ${tables.map((table) => `CREATE TABLE mall.${table} (a INT);`).join(' ')}
    CREATE USER clerk IDENTIFIED BY 'pw'; CREATE ROLE sales; GRANT sales TO clerk;
    GRANT INSERT ON mall.* TO clerk; GRANT UPDATE, DELETE ON mall.orders TO clerk; GRANT UPDATE ON mall.stock TO clerk;
    GRANT DELETE ON mall.carts TO clerk; GRANT UPDATE (a) ON crm.leads TO sales;
    CREATE USER warden, peeker IDENTIFIED BY 'pw'; GRANT portcullis_firewall_admin TO peeker;
    SET DEFAULT ROLE ALL TO peeker; GRANT DELETE ON *.* TO warden`);
  const profile = group('mall');
  await firewall.group('mall', 'DETECTING', [], ['clerk@%']);
  const statements = [
    'INSERT INTO orders VALUES (1)',
    'REPLACE INTO mall.carts VALUES (1)',
    'INSERT INTO stock VALUES (1) ON DUPLICATE KEY UPDATE a = 2',
    'SELECT a FROM prices',
  ];
  await mysql.apply({ kind: 'firewall.rules', profile, statements });
  const writes = async (intent = {}, as = undefined) =>
    (await mysql.preview({ kind: 'firewall.edit', profile, mode: 'PROTECTING', ...intent }, as)).notices
      .filter(({ code }) => code.startsWith('untouched-writes'))
      .flatMap(({ text, items }) => items ?? text);
  expect(await writes()).toEqual([
    'INSERT in mall, on 1 table: prices',
    'UPDATE, DELETE in mall, on 1 table: orders',
    'INSERT in mall, on 1 table that no rule names: notes',
    'UPDATE in crm, on 1 table that no rule names: leads',
  ]);
  const clerk = await mysql.connect('clerk', 'pw');
  const attempts = [
    'DELETE FROM mall.orders',
    'DELETE FROM mall.notes',
    'SET ROLE sales',
    'UPDATE crm.leads SET a = 1',
  ];
  expect(await outcomesOf(clerk, attempts)).toEqual(['ok', 1142, 'ok', 'ok']);

  expect((await writes({ enlist: ['warden@%'] })).join('\n')).toMatch(
    /^DELETE in mysql, on \d\d tables .* and \d\d more$/m,
  );
  const peeker = { user: 'peeker', password: 'pw' };
  expect(await writes({}, peeker)).toEqual([expect.stringContaining('needs SELECT on mysql.*')]);
  await mysql.sql('GRANT SELECT ON mysql.* TO peeker');
  expect(await writes({}, peeker)).toEqual([expect.stringContaining('may not see every table')]);
});

test('only the blocked statements that are shown can be allowed at once', async () => {
  await createGroup('flood', ['flooder'], 'PROTECTING', [READ]);
  const statements = Array.from({ length: 8 }, (_, index) => `SELECT ${'a, '.repeat(80)}b AS c${index} FROM t`);
  await outcomesOf(await gateway.connect('flooder'), statements);
  const blocks = async () => (await mysql.inspect(readRecentBlocks)).find(({ profile }) => profile.name === 'flood');
  await expect.poll(blocks, PATIENTLY).toMatchObject({ statements: 8 });
  const { latest, allowable } = await blocks();
  expect(latest.map(({ wholeRule }) => wholeRule.endsWith('FROM `t`'))).toEqual(Array(5).fill(true));
  expect(allowable).toEqual(latest.map(({ id }) => id));
});

test('`firewall uninstall` asks only at a terminal, and `firewall install` logs a short line', async () => {
  const other = await new TestMysql().start();
  onTestFinished(() => other.stop());
  const isInstalled = async () => (await other.sql("SHOW DATABASES LIKE 'portcullis_firewall'")).length > 0;
  const atTerminal = (flags, input) =>
    runProgram(
      'script',
      ['-qec', `"${process.execPath}" dist/portcullis.js firewall uninstall ${flags}`, '/dev/null'],
      {
        env: { PORTCULLIS_URL: other.url() },
        input,
      },
    );
  const { stderr } = await other.cli(['firewall', 'install']);
  expect(JSON.parse(stderr)).toMatchObject({ event: 'change', status: 'applied', steps: [] });

  expect(await atTerminal('', 'n\n')).toMatchObject({
    status: 2,
    stdout: expect.stringMatching(/Removes 0 profiles[^]*\[y\/N\]/),
  });
  expect(await isInstalled()).toBe(true);
  expect(await atTerminal('--yes', '')).toMatchObject({ status: 0, stdout: expect.not.stringContaining('[y/N]') });
  expect(await isInstalled()).toBe(false);
});
