import { expect, test } from 'vitest';
import { compareServers, summaryOf } from './compare';
import { leaversOf, otherServers } from './leavers';
import { waitingFor } from './answers';

const account = (change = {}) => ({
  user: 'ann',
  host: '%',
  plugin: 'caching_sha2_password',
  hasSecondPassword: false,
  factors: [],
  roles: [],
  settings: { locked: false, tls: { mode: 'NONE' } },
  ...change,
});
const LOCKED = account({ settings: { locked: true, tls: { mode: 'NONE' } } });
const on = (server, accounts, standing = { kind: 'direct' }) => ({ server, accounts, standing });
const replicaOf = (through) => ({ kind: 'replica', sources: ['source:3306'], through });
const differences = (...servers) =>
  compareServers(servers).map(({ accounts, lacks }) => [...accounts.flatMap(({ differs }) => differs), ...lacks]);

test('what differs from most servers is marked, and both sides of a tie are', () => {
  const odd = account({ roles: [{ user: 'r', host: '%' }], plugin: 'sha256_password', hasSecondPassword: true });
  expect(differences(on('a', [account()]), on('b', [account()]), on('c', [odd]), on('d', []))).toEqual([
    [],
    [],
    ['roles', 'plugin', 'retained'],
  ]);
  expect(differences(on('a', [account()]), on('b', [LOCKED]))).toEqual([['state'], ['state']]);
  expect(differences(on('a', [account()]), on('b', [account()]), on('c', [account({ host: '10.%' })]))).toEqual([
    [],
    [],
    ['host', '%'],
  ]);
});

test('replicas and second addresses count once', () => {
  const servers = [
    on('a', [account()]),
    on('a2', [account()], { kind: 'duplicate', of: 'a' }),
    on('copy', [account()], replicaOf('a')),
    on('b', [LOCKED]),
    on('c', []),
    on('d', undefined, { kind: 'unknown', cause: 'signed-out', message: '' }),
    waitingFor('e'),
  ];
  expect(differences(...servers)).toEqual([['state'], ['state'], ['state']]);
  expect(differences(on('a', [LOCKED]), on('behind', [account()], replicaOf('a')))).toEqual([[], ['state']]);
  expect(summaryOf(servers)).toBe(
    'Accounts on 2 servers and 1 replica. No account on 1 server. Unknown on 1 server. Waiting for 1 server.',
  );
  for (const here of ['a', 'a2'])
    expect(otherServers(servers, here).map(({ server }) => server)).toEqual(['copy', 'b', 'c', 'd', 'e']);
});

const accounts = [account(), account({ host: '10.%' }), account({ user: '' })];
test.each([
  [{ kind: 'account.drop', accounts }, ['ann']],
  [{ kind: 'account.state', action: 'lock', accounts }, ['ann']],
  [{ kind: 'account.state', action: 'unlock', accounts }, []],
  [{ kind: 'account.hand-over', drop: true, accounts }, ['ann']],
  [{ kind: 'account.hand-over', accounts }, []],
  [{ kind: 'finding.fix', fixes: [{ intent: { kind: 'account.drop', accounts } }] }, ['ann']],
])('the leavers of intent %#', (intent, users) => expect(leaversOf(intent)).toEqual(users));

test('the leavers of an import are those that it prunes or drops', () => {
  const notices = [
    { code: 'accounts-pruned', items: ['ann@%', 'ann@10.%', "''@localhost"] },
    { code: 'absent-dropped', items: ['bob@example.com@%'] },
    { code: 'accounts-not-pruned', items: ['cy@%'] },
  ];
  expect(leaversOf({ kind: 'import' }, notices)).toEqual(['ann', 'bob@example.com']);
});
