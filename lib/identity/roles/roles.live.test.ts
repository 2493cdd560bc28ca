import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { liveMysql, name } from '@/e2e/support/live';
import { effectiveAccess } from '@/lib/identity/access/effective';
import { readCatalog } from '@/lib/identity/access/inspect';
import { readRoleOverview } from './inspect-overview';
import { summariseRoles } from './overview';
import { drawRoles, NODE_HEIGHT, NODE_WIDTH } from './picture';

const mysql = liveMysql();
beforeAll(() =>
  mysql.sql(`CREATE DATABASE atlas; CREATE TABLE atlas.t (a INT, b INT);
    CREATE ROLE viewer, editor, base; GRANT SELECT ON atlas.* TO base; GRANT base TO viewer; GRANT INSERT ON atlas.* TO editor;
    CREATE USER robin IDENTIFIED BY 'pw' DEFAULT ROLE viewer, editor; CREATE USER lark DEFAULT ROLE viewer;
    CREATE USER kite DEFAULT ROLE viewer; GRANT SELECT ON *.* TO kite;
    CREATE USER steward IDENTIFIED BY 'pw', quail IDENTIFIED BY 'pw'; GRANT viewer TO steward WITH ADMIN OPTION; GRANT viewer TO quail`),
);

const as = (user) => ({ user, password: 'pw' });
const assign = (member, role, state = {}) => ({
  kind: 'role.assign',
  assignments: [{ member: name(member), role: name(role), granted: true, ...state }],
});
const drop = (role, ifExists = false) => ({ kind: 'role.drop', roles: [name(role)], ifExists });
const reads = (user) => mysql.tryAs(user, 'pw', 'TABLE atlas.t');
const access = (user) =>
  mysql.inspect(async (context) => {
    const catalog = await readCatalog(context, [name(user)]);
    const { atSignIn, bySetRole } = effectiveAccess(catalog, catalog.find(name(user)), ['atlas']);
    return [atSignIn, bySetRole].map((lines) =>
      lines.map(({ chain, privileges }) => `${chain.map((link) => link.user).join('>')}: ${privileges}`),
    );
  });

test('several roles at once, with host parts, and the server’s warnings', async () => {
  const roles = [name('one'), name('two', 'localhost')];
  await mysql.apply({ kind: 'role.create', roles });
  expect(await mysql.problems({ kind: 'role.create', roles })).toMatch(/Already there/);
  expect((await mysql.apply({ kind: 'role.create', roles, ifNotExists: true })).steps[0].warnings).toHaveLength(2);
  expect(
    (
      await mysql.apply({ kind: 'role.drop', roles: [...roles, name('three')], ifExists: true })
    ).steps[0].warnings.join(),
  ).toMatch(/three/);
  expect(await mysql.value("SELECT COUNT(*) FROM mysql.user WHERE user IN ('one', 'two')")).toBe(0);
});

test('an inactive role gives nothing, and activating it keeps the other defaults', async () => {
  await mysql.sql('REVOKE viewer FROM robin');
  expect(await mysql.notices(assign('robin', 'viewer'))).toContain('SELECT on atlas.* (by SET ROLE)');
  await mysql.apply(assign('robin', 'viewer'));
  expect(await reads('robin')).toBe(1142);
  expect(await access('robin')).toEqual([['robin>editor: INSERT'], ['robin>viewer>base: SELECT']]);
  await mysql.apply(assign('robin', 'viewer', { active: true }));
  expect([await reads('robin'), await mysql.tryAs('robin', 'pw', 'INSERT INTO atlas.t VALUES (1, 1)')]).toEqual([
    'ok',
    'ok',
  ]);
});

test('a loop is explained before the server refuses it', async () => {
  expect(await mysql.problems(assign('base', 'robin'))).toContain('base@% → robin@% → viewer@% → base@%');
  expect(await mysql.problems(assign('spare', 'spare'))).toMatch(/loop/);
});

test('a drop says who loses what, and leaves out those who have it another way', async () => {
  expect(await mysql.notices(drop('base'))).toMatch(
    /4 accounts lose access[^]*\(by SET ROLE\): 2 accounts \(quail@% and steward@%\)\nSELECT on atlas.\*: 2 accounts \(lark@% and robin@%\)/,
  );
  expect(await mysql.notices(drop('kite'))).toMatch(/kite@% can sign in/);
});

test('a mandatory role counts, and can be neither revoked nor dropped', async () => {
  await mysql.sql(
    "CREATE ROLE everyone; GRANT DELETE ON atlas.* TO everyone; GRANT everyone TO lark; SET GLOBAL mandatory_roles = 'everyone'",
  );
  expect((await access('robin')).flat()).toContain('robin>everyone: DELETE');
  expect(await mysql.problems(drop('everyone'))).toMatch(/mandatory/);
  expect(await mysql.problems(assign('lark', 'everyone', { granted: false }))).toMatch(/mandatory/);
  await mysql.sql("SET GLOBAL mandatory_roles = ''");
});

test('CREATE ROLE, DROP ROLE and the admin option each allow just what MySQL does', async () => {
  await mysql.sql(`CREATE USER maker IDENTIFIED BY 'pw', breaker IDENTIFIED BY 'pw';
    GRANT CREATE ROLE ON *.* TO maker; GRANT DROP ROLE ON *.* TO breaker; REVOKE viewer FROM quail`);
  await mysql.apply({ kind: 'role.create', roles: [name('made')] }, as('maker'));
  expect(await mysql.problems(drop('made'), as('maker'))).toMatch(/DROP ROLE/);
  expect(await mysql.problems({ kind: 'role.create', roles: [name('x')] }, as('breaker'))).toMatch(/CREATE ROLE/);
  await mysql.apply(drop('made'), as('breaker'));
  expect((await mysql.attempt(drop('quail'), as('breaker'))).status).toBe('failed');
  await mysql.apply(assign('quail', 'viewer'), as('steward'));
  expect(await mysql.problems(assign('quail', 'editor'), as('steward'))).toMatch(/ROLE_ADMIN/);
  expect(await mysql.problems(assign('quail', 'viewer', { active: true }), as('steward'))).toMatch(/default roles/);
});

test('from any memberships to any other, the server ends up exactly so', async () => {
  await mysql.sql('CREATE USER m0, m1; CREATE ROLE p0, p1, p2');
  const pairs = ['m0', 'm1'].flatMap((member) =>
    ['p0', 'p1', 'p2'].map((role) => ({ member: name(member), role: name(role) })),
  );
  const state = fc.record({ granted: fc.boolean(), admin: fc.boolean(), active: fc.boolean() });
  const property = fc.asyncProperty(fc.array(state, { minLength: 6, maxLength: 6 }), async (states) => {
    const assignments = pairs.map((pair, index) => ({ ...pair, ...states[index] }));
    const intent = { kind: 'role.assign', assignments };
    if ((await mysql.statements(intent)).length > 0) await mysql.apply(intent);
    const stored =
      await mysql.sql(`SELECT CONCAT(TO_USER, FROM_USER, WITH_ADMIN_OPTION) AS line FROM mysql.role_edges WHERE TO_USER LIKE 'm_'
      UNION SELECT CONCAT(USER, DEFAULT_ROLE_USER) FROM mysql.default_roles WHERE USER LIKE 'm_'`);
    const wanted = assignments
      .filter(({ granted }) => granted)
      .flatMap(({ member, role, admin, active }) => [
        member.user + role.user + (admin ? 'Y' : 'N'),
        ...(active ? [member.user + role.user] : []),
      ]);
    expect(stored.map(({ line }) => line).sort()).toEqual(wanted.sort());
  });
  await fc.assert(property, { seed: 5, numRuns: 30 });
});

test('the list counts members and knows an account that is also a role', async () => {
  await mysql.sql('GRANT quail TO lark');
  const roles = summariseRoles(await mysql.inspect(readRoleOverview));
  expect(roles.find((role) => role.name.user === 'viewer')).toMatchObject({
    members: 5,
    inactiveMembers: 2,
    contains: [name('base')],
  });
  expect(roles.find((role) => role.name.user === 'quail')).toMatchObject({ alsoAccount: true, signsIn: true });
});

test('200 roles are laid out without overlap, in a shape that fits a screen', () => {
  const indexes = Array.from({ length: 200 }, (_, index) => index);
  const memberships = indexes
    .filter((index) => index < 120 && index % 6)
    .map((index) => [index, index - (index % 6) + Math.floor((index % 6) / 3), 1, 0]);
  const { nodes } = drawRoles(
    { names: indexes.map(String), roles: indexes.map((index) => ({ index })), memberships },
    undefined,
  );
  const overlapping = nodes.filter((a) =>
    nodes.some((b) => a !== b && Math.abs(a.x - b.x) < NODE_WIDTH && Math.abs(a.y - b.y) < NODE_HEIGHT),
  );
  expect([nodes.length, overlapping]).toEqual([200, []]);
  expect(Math.max(...nodes.map(({ y }) => y))).toBeLessThan(Math.max(...nodes.map(({ x }) => x)));
});

test('`portcullis can` answers with its exit status, and says why', async () => {
  const can = (...args) => mysql.cli(['can', ...args]);
  expect(await can('robin', 'select', 'atlas.t.a')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('robin@% → viewer@% → base@% → SELECT on atlas.*'),
  });
  expect(await can('quail@%', 'SELECT', 'atlas.*')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('after SET ROLE viewer@%'),
  });
  expect((await can('robin', 'SELECT', '*.*')).status).toBe(1);
  await mysql.sql('ALTER USER robin ACCOUNT LOCK');
  expect(await can('robin', 'SELECT', 'atlas.t')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('locked'),
  });
  for (const args of [
    ['robin@db', 'SELECT', 'atlas.t'],
    ['robin', 'FLY', 'atlas.t'],
    ['robin', 'SELECT', 'atlas'],
    ['robin'],
  ]) {
    expect(await can(...args)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/^portcullis: .+\n$/),
    });
  }
});
