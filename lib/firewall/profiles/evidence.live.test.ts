import { afterAll, beforeAll, expect, test } from 'vitest';
import { firewallOf, group, READ, WRITE } from '@/e2e/support/firewall';
import { addAccount, outcomesOf, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { readRecentBlocks } from '@/lib/firewall/inbox/inspect-blocks';
import { readActivity, readEvidence, ruleId } from './inspect-evidence';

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
    /last new rule came \d+ seconds? ago[^]*rules have 6 hits[^]*once a day[^]*2 rules are not reviewed. 1 rule was seen only once/,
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
