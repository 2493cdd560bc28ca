import { expect, test } from 'vitest';
import { knownAccounts, named, planContext, problemsOf, sqlOf } from '@/e2e/support/planning';
import { changePassword, createAccounts } from './model';
import { withLongEnoughPasswords } from './password-length';
import { planAccountState, planAlterAccount } from './plan-alter';
import { planCreateAccounts } from './plan-create';
import { planChangePassword } from './plan-password';
import { planDropAccounts, planRenameAccount } from './plan-remove';

const known = knownAccounts({ 'app@%': {}, 'shut@%': { locked: true }, 'dba@%': {} });
const NO_DEPENDENTS = { objects: [], connections: [], proxyHolders: [] };
const app = named('app@%');

const create = (user, rest = {}, context = planContext()) => {
  const accounts = [{ user, host: '%', authentication: { method: 'password', password: 'a-Secret' } }];
  return planCreateAccounts(createAccounts.parse({ accounts, ...rest }), context, known);
};
const alter = (settings) => planAlterAccount({ account: app, settings, seen: {} }, planContext(), known);
const setState = (action, ...keys) => planAccountState({ action, accounts: keys.map(named) }, planContext(), known);
const drop = (key, context = planContext()) => planDropAccounts([named(key)], context, known, NO_DEPENDENTS);
const rename = (to) =>
  planRenameAccount({ account: app, to: named(to) }, planContext(), {
    known,
    dependents: NO_DEPENDENTS,
    hasMembers: false,
  });
const setPassword = (rest) =>
  planChangePassword(
    changePassword.parse({ account: app, authentication: { method: 'random' }, ...rest }),
    planContext(),
    known,
  );

test.each([
  ['a new account', create("o'neil"), ["CREATE USER 'o''neil'@'%' IDENTIFIED BY <secret>"]],
  [
    'an expired password with a lifetime',
    create('new', { settings: { passwordExpired: true, passwordLifetime: 30 } }),
    [
      "CREATE USER 'new'@'%' IDENTIFIED BY <secret> PASSWORD EXPIRE",
      "ALTER USER 'new'@'%' PASSWORD EXPIRE INTERVAL 30 DAY",
    ],
  ],
  [
    'only the setting that differs',
    alter({ locked: false, maxUserConnections: 5 }),
    ["ALTER USER 'app'@'%' WITH MAX_USER_CONNECTIONS 5"],
  ],
  ['nothing for no difference', alter({ locked: false }), []],
  ['a lock for those not yet locked', setState('lock', 'app@%', 'shut@%'), ["ALTER USER 'app'@'%' ACCOUNT LOCK"]],
  [
    'a dual password',
    setPassword({ retainCurrent: true }),
    ["ALTER USER 'app'@'%' IDENTIFIED BY RANDOM PASSWORD RETAIN CURRENT PASSWORD"],
  ],
  ['a drop', drop('app@%'), ["DROP USER 'app'@'%'"]],
  ['a rename', rename('app@10.%'), ["RENAME USER 'app'@'%' TO 'app'@'10.%'"]],
])('plans %s', (_, plan, statements) => expect([sqlOf(plan.steps), problemsOf(plan)]).toEqual([statements, '']));

test.each([
  ['a name that is taken', create('app'), 'already exists'],
  ['a missing role', create('new', { defaultRoles: [named('none@%')] }), 'No such role'],
  ['an operator without the privilege', create('new', {}, planContext(['SELECT'])), 'CREATE USER'],
  ['a read-only server', create('new', {}, planContext(undefined, { readOnly: 'super_read_only' })), 'read-only'],
  ['locking oneself', setState('lock', 'dba@%'), 'You are signed in'],
  ['dropping a mandatory role', drop('app@%', planContext(undefined, { mandatoryRoles: [app] })), 'mandatory'],
  ['renaming onto another account', rename('shut@%'), 'already exists'],
])('refuses %s', (_, plan, reason) => expect(problemsOf(plan)).toContain(reason));

test.each([
  ['a random password', { method: 'random' }, '', 'SET SESSION generated_random_password_length = 30'],
  ['a typed password', { method: 'password', password: 'a-Secret' }, '', undefined],
  ['a comment that only names the clause', { method: 'none' }, 'IDENTIFIED BY RANDOM PASSWORD', undefined],
])('a policy that wants long passwords, and %s', (_, authentication, comment, setting) => {
  const plan = create('new', { accounts: [{ user: 'new', host: '%', authentication }], settings: { comment } });
  const server = { randomPasswordLength: 20, passwordPolicy: { length: 30 } };
  expect(withLongEnoughPasswords(plan, server).sessionSetting?.text).toBe(setting);
});

test('a drop warns of a lost password only where there may be one', () => {
  const role = new Map([['app@%', { ...known.get('app@%'), hasPassword: false }]]);
  const warns = (found) => !!planDropAccounts([app], planContext(), found, NO_DEPENDENTS).steps[0].irreversible;
  expect([known, undefined, role].map(warns)).toEqual([true, true, false]);
});
