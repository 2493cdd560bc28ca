import { expect, test } from 'vitest';
import { accountState, knownAccounts, named, onDatabase, planContext, sqlOf } from '@/e2e/support/planning';
import { STATIC_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { roleGraph } from '@/lib/identity/roles/graph';
import { MISSING } from '@/lib/base/util/lookup';
import { planUndo } from './plan-undo';

const [read, write, erase] = ['SELECT', 'INSERT', 'DELETE'].map((privilege) => onDatabase('shop', privilege));
const app = (facts) => accountState('app@%', facts);

/** The account before a change, right after it, and now. Undefined where it did not exist. */
function undo(before, after, now) {
  const stateOf = (account) => ({ accounts: account ? [account] : [], profiles: [] });
  const record = { subjects: { accounts: [named('app@%')] }, before: stateOf(before), after: stateOf(after) };
  const current = {
    states: stateOf(now).accounts,
    accounts: knownAccounts(now ? { 'app@%': now.settings } : {}),
    leftovers: [],
    graph: roleGraph([], []),
    privileges: STATIC_PRIVILEGES,
    databases: ['shop'],
    exists: () => true,
    firewall: MISSING,
    profiles: [],
  };
  const { restore, accountsToDrop } = planUndo(planContext(), { title: 'A change', record }, current);
  const conflicts = restore.notices.filter(({ level }) => level === 'danger').flatMap(({ items }) => items);
  return { statements: [...sqlOf(restore.steps), ...accountsToDrop.map(({ user }) => `drop ${user}`)], conflicts };
}

test.each([
  [
    'a grant',
    app(),
    app({ grants: [read] }),
    app({ grants: [read] }),
    ["REVOKE SELECT ON `shop`.* FROM 'app'@'%'"],
    [],
  ],
  [
    'a lock',
    app(),
    app({ settings: { locked: true } }),
    app({ settings: { locked: true } }),
    ["ALTER USER 'app'@'%' ACCOUNT UNLOCK"],
    [],
  ],
  ['a creation', undefined, app(), app(), ['drop app'], []],
  [
    'a drop, locked',
    app(),
    undefined,
    undefined,
    ["CREATE USER 'app'@'%' IDENTIFIED WITH `caching_sha2_password` AS <secret> ACCOUNT LOCK"],
    [],
  ],
  [
    'only its own part',
    app({ grants: [write] }),
    app(),
    app({ grants: [erase] }),
    ["GRANT INSERT ON `shop`.* TO 'app'@'%'"],
    ['app@%: now has DELETE on shop.*'],
  ],
  ['nothing that is back already', app(), app({ grants: [read] }), app(), [], []],
  [
    'nothing on an account dropped since',
    app(),
    app({ grants: [read] }),
    undefined,
    [],
    ['app@%: no longer exists, and is not brought back'],
  ],
  [
    'nothing on an account made again',
    app({ grants: [read] }),
    undefined,
    app(),
    [],
    ['app@%: exists again, and is left as it is'],
  ],
])('undoes %s', (_, before, after, now, statements, conflicts) =>
  expect(undo(before, after, now)).toEqual({ statements, conflicts }),
);
