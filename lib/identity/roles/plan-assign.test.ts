import { expect, test } from 'vitest';
import { knownAccounts, named, planContext, problemsOf, sqlOf } from '@/e2e/support/planning';
import { roleGraph } from './graph';
import { planAssignRoles } from './plan-assign';

const [app, reader, writer] = ['app@%', 'reader@%', 'writer@%'].map(named);
const known = knownAccounts({ 'app@%': {}, 'reader@%': {}, 'writer@%': {} });
const graph = roleGraph([{ member: app, role: reader, admin: true }], [{ member: app, role: reader }]);
const assign = (assignment, context = planContext()) =>
  planAssignRoles([{ member: app, granted: true, ...assignment }], context, known, graph);

test.each([
  ['nothing for a role that is held', { role: reader }, []],
  [
    'a default role beside the earlier one',
    { role: writer, active: true },
    ['GRANT writer TO app', 'SET DEFAULT ROLE reader, writer TO app'],
  ],
  ['a revoke', { role: reader, granted: false }, ['REVOKE reader FROM app']],
  [
    'removing the admin option alone',
    { role: reader, admin: false },
    ['REVOKE reader FROM app', 'GRANT reader TO app', 'SET DEFAULT ROLE reader TO app'],
  ],
])('plans %s', (_, assignment, statements) => {
  expect(sqlOf(assign(assignment).steps).map((text) => text.replace(/'(\w+)'@'%'/g, '$1'))).toEqual(statements);
});

test.each([
  ['a loop', assign({ member: reader, role: app }), 'cannot contain itself'],
  ['an operator without ROLE_ADMIN', assign({ role: writer }, planContext(['CREATE USER'])), 'ROLE_ADMIN'],
])('refuses %s', (_, plan, reason) => expect(problemsOf(plan)).toContain(reason));
