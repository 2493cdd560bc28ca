import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { Allowlist } from '@/lib/firewall/rules/allowlist';
import { dialectOf } from '@/lib/firewall/rules/dialect';
import { COMMAND } from '@/lib/gateway/protocol/commands';
import { StatementCache } from '@/lib/gateway/statements/cache';
import { Inspector } from '@/lib/gateway/statements/inspector';
import { Judge } from './judge';
import { Reporter } from './reporter';

const READ = 'SELECT * FROM `t` WHERE `a` = ?';
const KNOWN = 'SELECT * FROM t WHERE a = 1';
const ATTACK = 'SELECT * FROM t WHERE a = 1 OR 1 = 1';
const dialect = dialectOf({ version: 90704, keepsColumnPositions: true, joinsComparedSigns: true });

/** Sends one query as a member of profiles in these modes, each of which has the rule READ. */
function send(modes, text) {
  const profiles = modes.map((mode) => ({
    kind: 'group',
    name: mode,
    mode,
    trainer: null,
    allowlist: new Allowlist([READ], true),
  }));
  const policy = {
    profilesOf: () => (modes.length > 0 ? profiles : undefined),
    serverTime: () => 0,
    maxAllowedPacket: 1e6,
  };
  const effects = [];
  const reporter = Object.assign(new Reporter(undefined, policy), {
    record: () => effects.push('learned'),
    report: ({ kind }) => effects.push(kind),
  });
  const judge = new Judge(policy, reporter, { check: (_, then) => then(true) }, undefined);
  const inspector = new Inspector({ account: 'app@%' }, dialect, 0, true, judge, new StatementCache());
  return [inspector.decide(Buffer.concat([Buffer.from([COMMAND.query]), Buffer.from(text)])).action, ...effects];
}

test.each([
  [[], ATTACK, ['forward']],
  [['PROTECTING'], KNOWN, ['forward']],
  [['PROTECTING'], ATTACK, ['block', 'BLOCKED']],
  [['PROTECTING'], `${KNOWN}; DROP TABLE t`, ['block', 'BLOCKED']],
  [['PROTECTING'], `${KNOWN} /*!50000 OR 1 = 1 */`, ['block', 'BLOCKED']],
  // The PREPARE and its text each need a rule, so both are reported.
  [['PROTECTING'], `PREPARE s FROM '${ATTACK}'`, ['block', 'BLOCKED', 'BLOCKED']],
  [['PROTECTING'], 'ROLLBACK', ['forward']],
  [['PROTECTING'], `ROLLBACK; ${KNOWN}`, ['block', 'BLOCKED']],
  [['DETECTING'], KNOWN, ['forward']],
  [['DETECTING'], ATTACK, ['forward', 'SUSPICIOUS']],
  [['RECORDING'], KNOWN, ['forward']],
  [['RECORDING'], ATTACK, ['forward', 'learned']],
  [['RECORDING'], "SELECT 'open", ['forward', 'NOT_RECORDED']],
  [['PROTECTING', 'DETECTING'], ATTACK, ['forward', 'SUSPICIOUS']],
  [['PROTECTING', 'RECORDING'], ATTACK, ['forward', 'learned']],
])('%j: %s', (modes, text, expected) => expect(send(modes, text)).toEqual(expected));

test('a statement that comes again is counted, and is judged anew for other profiles', () => {
  const protecting = (rules) => [
    { kind: 'group', name: 'g', mode: 'PROTECTING', allowlist: new Allowlist(rules, true) },
  ];
  const byAccount = { 'app@%': protecting([READ]), 'other@%': protecting([]) };
  const policy = { profilesOf: (account) => byAccount[account], serverTime: () => 0, maxAllowedPacket: 1e6 };
  const reporter = new Reporter(undefined, policy);
  const judge = new Judge(policy, reporter, { check() {} }, undefined);
  const cache = new StatementCache();
  const sendAs = (account) =>
    new Inspector({ account }, dialect, 0, true, judge, cache).query(Buffer.from(KNOWN)).action;

  expect(['app@%', 'app@%', 'other@%', 'app@%'].map(sendAs)).toEqual(['forward', 'forward', 'block', 'forward']);
  byAccount['app@%'] = protecting([]);
  expect(sendAs('app@%')).toBe('block');
  expect(reporter.totals).toEqual({ granted: 3, denied: 2, suspicious: 0 });
});

test('a cached statement does not keep the rules of before a reload in memory', async () => {
  const protecting = () => [{ kind: 'group', name: 'g', mode: 'PROTECTING', allowlist: new Allowlist([READ], true) }];
  let profiles = protecting();
  const earlierRules = new WeakRef(profiles[0].allowlist);
  const policy = { profilesOf: () => profiles };
  const judge = new Judge(policy, { countGranted() {} }, undefined, undefined);
  const inspector = new Inspector({ account: 'app@%' }, dialect, 0, true, judge, new StatementCache());
  inspector.query(Buffer.from(KNOWN));

  profiles = protecting();
  // A WeakRef holds its target until the current task is over.
  await setImmediate();
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  expect(earlierRules.deref()).toBeUndefined();
  expect(inspector.query(Buffer.from(KNOWN)).action).toBe('forward');
});

test.each([80040, 90704])('the stock client’s probe is not judged, on version %i', (version) => {
  const judge = { watches: () => true, allows: () => false };
  const inspector = new Inspector({}, dialectOf({ version }), 0, true, judge, new StatementCache());
  const actions = ['select $$', 'select $$', 'select $a'].map((text) => inspector.query(Buffer.from(text)).action);
  expect(actions).toEqual(['forward', 'forward', 'block']);
});
