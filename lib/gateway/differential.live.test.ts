import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { anyStatement } from '@/e2e/support/arbitrary-statements';
import { anyVariation, GRID } from '@/e2e/support/arbitrary-variations';
import { firewallOf } from '@/e2e/support/firewall';
import { addAccount, outcomeOf, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { errnoOf, rawClient } from '@/e2e/support/raw-client';
import { MYSQL_9_7, read, recordedFrom } from '@/e2e/support/statements';
import { isAtLeast } from '@/e2e/support/version';
import { dialectOf } from '@/lib/firewall/rules/dialect';
import { ResponseTracker } from '@/lib/gateway/protocol/responses';

const mysql = liveMysql();
let gateway;

const RULES = [
  'SELECT ?',
  'SELECT ? FROM `t`',
  'SELECT `a` FROM `t` WHERE `a` = ?',
  'SELECT `a` FROM `t` WHERE `a` IN (...)',
  'SELECT `a` , `b` FROM `t` ORDER BY 1',
  'SELECT `a` , `b` FROM `t` GROUP BY 2',
  'SELECT `a` , `b` FROM `t` ORDER BY `a` , 2',
  'SELECT `a` , `b` FROM `t` ORDER BY `a` = ?',
  'SELECT `a` , `b` FROM `t` ORDER BY `a` LIMIT ?',
  'SELECT `a` , `b` FROM `t` ORDER BY ( SELECT ? LIMIT ? ) , 1',
  'SELECT ? || ?',
  'SET NAMES ? , `sql_mode` = ?',
  // The oracle is the server's digest, which before 9.7 has no positions.
].map((rule) => (isAtLeast('9') ? rule : rule.replace(/ \d$/, ' ?')));
const DIALECTS = [
  ['utf8mb4', ''],
  ['utf8mb4', 'ANSI_QUOTES,PIPES_AS_CONCAT'],
  ['utf8mb4', 'NO_BACKSLASH_ESCAPES,HIGH_NOT_PRECEDENCE'],
  ['latin1', 'ANSI_QUOTES,IGNORE_SPACE,PIPES_AS_CONCAT,NO_BACKSLASH_ESCAPES'],
  ['gbk', ''],
  ['sjis', 'IGNORE_SPACE'],
  ['big5', 'ANSI_QUOTES'],
  ['gb18030', ''],
];

beforeAll(async () => {
  await prepareForGateway(mysql);
  await mysql.sql('CREATE USER subject; GRANT SELECT ON app.* TO subject');
  await firewallOf(mysql).group('subject', 'PROTECTING', RULES, ['subject@%']);
  await firewallOf(mysql).call('sp_set_group_matching', 'subject', 'EXACT');
  gateway = await runGateway(mysql);
});
afterAll(() => gateway.stop());

async function session(port, charset, mode) {
  const client = await rawClient(port);
  await client.signIn('subject');
  await client.command('\x02app');
  expect(errnoOf(await client.command(`\x03SET NAMES '${charset}', sql_mode = '${mode}'`))).toBeUndefined();
  const id = client.greeting.readUInt32LE(client.greeting.indexOf(0, 1) + 1);
  const send = (statement) =>
    new Promise((resolve) => {
      const [tracker, chunks] = [new ResponseTracker(), []];
      tracker.expect('results');
      client.wire.onChunk = (chunk) => {
        chunks.push(chunk);
        tracker.feed(chunk);
        if (tracker.done) resolve(Buffer.concat(chunks).toString('latin1'));
      };
      client.wire.sequence = 0;
      client.wire.write(Buffer.from(`\x03${statement}`, 'latin1'));
    });
  return { id, send, close: () => client.socket.destroy() };
}

/**
 * The oracle owes nothing to our lexer: each text also runs on a direct connection, and the server's statement
 * history says which statements it was, with their digests.
 */
test('the verdict is the one that the server’s own digests give', async () => {
  const tally = { allowed: 0, blocked: 0, unparsable: 0, falselyBlocked: {} };
  for (const [index, [charset, mode]] of DIALECTS.entries()) {
    const [direct, guarded] = [await session(mysql.port, charset, mode), await session(gateway.port, charset, mode)];
    const thread = await mysql.value('SELECT PS_THREAD_ID(?)', [direct.id]);
    const history = (after) =>
      mysql.sql(
        'SELECT EVENT_ID AS id, DIGEST_TEXT AS digest, MYSQL_ERRNO AS errno, EVENT_NAME AS name FROM performance_schema.events_statements_history WHERE THREAD_ID = ? AND EVENT_ID > ? ORDER BY 1',
        [thread, after],
      );
    const isIdle = () =>
      mysql.value("SELECT STATE = 'IDLE' FROM performance_schema.socket_instances WHERE THREAD_ID = ?", [thread]);
    while (!(await isIdle())) continue;
    let seen = (await history(0)).at(-1).id;
    for (const statement of fc.sample(anyStatement, { seed: index + Number(process.env.SEED ?? 0), numRuns: 1000 })) {
      await direct.send(statement);
      // MySQL writes the history after its answer, and a row that is read meanwhile can still have an earlier digest.
      while (!(await isIdle())) continue;
      const ran = await history(seen);
      seen = ran.at(-1).id;
      const passed = !(await guarded.send(statement)).includes('blocked by Firewall');
      const parsed = ran.filter(({ name }) => name !== 'statement/sql/error');
      const digests = parsed.map(({ digest }) => (digest ?? '').replace(/ ?;$/, '').trim()).filter(Boolean);
      const listed = digests.every((digest) => RULES.includes(digest));
      const context = `${charset} ${mode}: ${JSON.stringify(statement)} ran as ${JSON.stringify(digests)}`;

      if (passed) expect(listed, context).toBe(true);
      // A batch that failed part-way, or never parsed, has no digests to agree with.
      if (parsed.length < ran.length || (ran.at(-1).errno && statement.includes(';'))) tally.unparsable++;
      else if (listed && !passed) {
        const flaw = read(statement, dialectOf(MYSQL_9_7, mode, charset)).find(
          ({ isUnreadable }) => isUnreadable,
        )?.digest;
        // MySQL leaves an empty name out of its digest.
        const reason = flaw ?? (/``|""/.test(statement) ? 'an empty name' : undefined);
        expect(reason, context).toBeDefined();
        tally.falselyBlocked[reason] = (tally.falselyBlocked[reason] ?? 0) + 1;
      } else tally[passed ? 'allowed' : 'blocked']++;
    }
    direct.close();
    guarded.close();
  }
  if (process.env.SEED) console.log(tally);
  expect(tally.allowed + tally.blocked).toBeGreaterThanOrEqual(5000);
  expect(Math.min(tally.allowed, tally.blocked)).toBeGreaterThan(1000);
  // Every valid, listed statement that was blocked, by its reason.
  if (!process.env.SEED)
    expect(tally.falselyBlocked).toEqual({ '/* An optimizer hint is malformed */': 1, 'an empty name': 1 });
});

test('a tolerated statement does what its rule does with other values, and an injection into it is blocked', async () => {
  const seed = Number(process.env.SEED ?? 24);
  // Each case has a hint of its own, so that no other case's rule can allow it.
  const cases = fc.sample(anyVariation, { seed, numRuns: Number(process.env.RUNS ?? 200) }).map((each, index) => ({
    ...each,
    own: (text) => text.replace(/^\w+/, `$& /*+ QB_NAME(case${index}) */`),
  }));
  await mysql.sql(GRID);
  await addAccount(mysql, 'varied');
  const { rules } = recordedFrom(cases.map(({ own, recorded }) => own(recorded)));
  const housekeeping = ['START TRANSACTION', 'SET @? = ?', 'TABLE `grid`'];
  await firewallOf(mysql).group('varied', 'PROTECTING', [...rules, ...housekeeping], ['varied@%']);
  const [guarded, direct] = [await gateway.connect('varied'), await mysql.connect('varied', 'pw', { database: 'app' })];
  await expect.poll(() => outcomeOf(guarded.query('DO 1'))).toBe('blocked');

  async function effectOf(connection, text) {
    if (text.startsWith('SELECT')) return (await connection.query(text))[0];
    try {
      for (const each of ['START TRANSACTION', 'SET @v = 0', text]) await connection.query(each);
      return (await connection.query('TABLE grid'))[0];
    } finally {
      await connection.query('ROLLBACK');
    }
  }
  const passed = { SELECT: 0, UPDATE: 0, INSERT: 0, REPLACE: 0 };
  for (const { own, sent, twin, injected, mustPass } of cases) {
    const effect = effectOf(guarded, own(sent));
    const outcome = await outcomeOf(effect);
    expect(mustPass ? ['ok'] : ['ok', 'blocked'], sent).toContain(outcome);
    if (outcome === 'ok') {
      expect(await effect, `${sent} against ${twin}`).toEqual(await effectOf(direct, twin));
      passed[sent.split(' ')[0]]++;
    }
    expect(await outcomeOf(guarded.query(own(injected))), injected).toBe('blocked');
  }
  await Promise.all([guarded.end(), direct.end()]);
  expect(Math.min(...Object.values(passed))).toBeGreaterThan(3);
});
