import { expect, test } from 'vitest';
import { knownAccounts, planContext } from '@/e2e/support/planning';
import { checkedDiscard, passwordForHire, passwordForRotation } from './one-password';

const DAY = 86_400;
const NOW = 100 * DAY;

/** `age` is that of the current password, and `old` is the hash of the retained one. The hash G is of a generated one. */
function account(hash, age = 0, old = '', rest = {}) {
  const [known] = knownAccounts({ 'app@%': {} }).values();
  const password = {
    hash,
    isGenerated: hash === 'G',
    secondHash: old,
    hasSecondPassword: !!old,
    setAt: NOW - age,
    age,
  };
  return { ...known, plugin: 'caching_sha2_password', hasPassword: true, hasSpareCopy: false, ...password, ...rest };
}

const holdings = (servers, hashing = {}) =>
  servers.map((accounts, index) => ({
    server: 'abc'[index],
    rules: planContext().server,
    hashing: { rounds: 5000, format: 'CRYPT5', isEnforced: false, ...hashing[index] },
    accounts: [accounts].flat(),
    hasRoles: true,
  }));

function decision({ generated, hashes, refusal, doubtful }) {
  if (refusal) return refusal.message;
  if (generated) return `generate ${hashes.length} hashes`;
  return hashes.length > 0 ? `copy from ${hashes[0].from}` : `go on, doubting ${doubtful.join() || 'none'}`;
}

test.each([
  ['none is open', [account('A'), account('B'), []], 'generate 3 hashes'],
  ['someone else rotated one', [account('N', 9, 'A'), account('C', DAY)], 'on a was meant for b'],
  ['one server was missed', [account('G', 9, 'A'), account('G', 8, 'B'), account('C', DAY)], 'copy from a'],
  ['all were just rotated', [account('N', 9, 'A'), account('N', 8, 'B')], 'copy from a'],
  ['one statement salted two hosts', [[account('N', 9, 'A'), account('M', 9, 'A')]], 'copy from a'],
  ['two were rotated apart', [account('N', 9, 'A'), account('M', 9, 'B'), account('C', DAY)], 'do not show that'],
  ['a discard stopped half-way', [account('N', 9, 'A'), account('N', 9)], 'but not on b'],
  ['the other password is newer', [account('N', 9, 'A'), account('C', 1)], 'on b is newer'],
  ['it stopped long ago', [account('N', 8 * DAY, 'A'), account('C', 9 * DAY)], 'more than a week old'],
  ['it ended long ago', [account('N', 2 * DAY, 'A'), account('N', 2 * DAY, 'B')], 'more than a day old'],
  ['nobody has the user', [[], []], 'no user app on any server'],
])('a rotation without a password, when %s', (_, servers, expected) => {
  expect(decision(passwordForRotation('app', false, holdings(servers)))).toContain(expected);
});

test('a server that stores passwords in a stronger way hashes them itself', () => {
  const stronger = { 1: { format: 'PBKDF2_SHA512', isEnforced: true } };
  const decide = (servers) => decision(passwordForRotation('app', false, holdings(servers, stronger)));
  expect(decide([account('A'), account('B')])).toBe('generate 0 hashes');
  expect(decide([account('N', 9, 'A'), account('B', DAY)])).toContain('different formats');
});

test.each([
  ['it was discarded on one', [account('N', 9, 'A'), account('N', 9)], 'doubting none'],
  ['one has the old hash', [account('N', 9, 'A'), account('A', 9)], 'on b, where the old password would go on'],
  ['one lacks the shared hash', [account('N', 9, 'A'), account('N', 9, 'B'), account('C', 9)], 'on c, where'],
  ['one is far older', [account('N', 9, 'A'), account('B', DAY)], 'on b, where'],
  ['all have none, and one hash', [account('N', 9), account('N', DAY)], 'doubting none'],
  ['all have none, and one lacks the generated hash', [account('G', 9), account('C', 20)], 'on b, where'],
  ['all have none, and one is far older', [account('N', 9), account('C', DAY)], 'doubting b'],
  ['all have none, from one typed password', [account('N', 9), account('M', 20)], 'doubting none'],
  ['salts hide which', [account('N', 9, 'A'), account('M', 10)], 'doubting b'],
])('a discard, when %s', (_, servers, expected) => {
  expect(decision(checkedDiscard('app', holdings(servers)))).toContain(expected);
});

test.each([
  ['it is new everywhere', [[], []], 'generate 3 hashes'],
  ['it stopped half-way', [account('G'), account('G'), []], 'copy from a'],
  ['someone else made it on one', [account('N'), []], 'on a was meant for b'],
  ['the others have two passwords', [account('N'), account('M'), []], 'Give the password'],
  ['the others are from long ago', [account('N', 8 * DAY), []], 'generate 3 hashes'],
  ['every server has it', [account('N'), account('M')], 'go on'],
])('a hire without a password, when %s', (_, servers, expected) => {
  expect(decision(passwordForHire(false, holdings(servers)))).toContain(expected);
});
