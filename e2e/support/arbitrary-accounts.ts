import fc from 'fast-check';
import { anyGrants } from './arbitrary-grants';
import { name } from './test-mysql';

export const ROLES = [name('reader'), name("wri'ter", '10.%')];
export const USERS = [name('ann'), name("o'b\\r`ien")];
export const passwordOf = ({ user }) => `Secret of ${user}`;

export const anySettings = fc.record(
  {
    maxQueriesPerHour: fc.constantFrom(0, 5000),
    maxUserConnections: fc.constantFrom(0, 7),
    passwordLifetime: fc.constantFrom('DEFAULT', 'NEVER', 90),
    passwordHistory: fc.constantFrom('DEFAULT', 0, 3),
    requireCurrent: fc.constantFrom('DEFAULT', 'REQUIRED', 'OPTIONAL'),
    comment: fc.constantFrom('', 'it\'s a \\ "note"; -- é\n'),
    attributes: fc.constantFrom('', '{"team":"a\'b"}'),
    tls: fc.constantFrom(...['NONE', 'SSL'].map((mode) => ({ mode, issuer: '', subject: '', cipher: '' }))),
  },
  { requiredKeys: [] },
);

const anyHolding = fc.record({ granted: fc.boolean(), admin: fc.boolean(), active: fc.boolean() });
export const anyAssignments = fc
  .array(anyHolding, { minLength: 4, maxLength: 4 })
  .map((access) => access.map((holding, index) => ({ member: USERS[index % 2], role: ROLES[index >> 1], ...holding })));

export const anyWorld = fc.record({
  settings: fc.tuple(anySettings, anySettings),
  grants: fc.tuple(anyGrants(false), anyGrants(false), anyGrants(false)),
  assignments: anyAssignments,
});

export async function applyIfNeeded(mysql, intent) {
  return (await mysql.statements(intent)).length > 0 ? mysql.apply(intent) : undefined;
}

export async function clearWorld(mysql) {
  for (const { user, host } of [...USERS, ...ROLES]) await mysql.sql('DROP USER IF EXISTS ?@?', [user, host]);
}

export async function buildWorld(mysql, { settings, grants, assignments }, password = passwordOf) {
  await clearWorld(mysql);
  await mysql.apply({ kind: 'role.create', roles: ROLES });
  for (const [index, user] of USERS.entries()) {
    const authentication = { method: 'password', password: password(user) };
    await mysql.apply({ kind: 'account.create', accounts: [{ ...user, authentication }], settings: settings[index] });
  }
  for (const [index, account] of [...USERS, ROLES[0]].entries())
    await mysql.asRoot(() => applyIfNeeded(mysql, { kind: 'grant.change', account, add: grants[index] }));
  await applyIfNeeded(mysql, { kind: 'role.assign', assignments });
}

/**
 * MySQL goes on printing an empty ATTRIBUTE, and a limit of 0, once either was set, and may list default roles twice.
 * After PASSWORD EXPIRE DEFAULT it prints the earlier interval, so the lifetime is taken from its table.
 */
const withoutLeftovers = (definition) =>
  definition
    .replace(" ATTRIBUTE '{}'", '')
    .replace(/(?<=PASSWORD EXPIRE) (DEFAULT|INTERVAL \d+ DAY)/, ' LATER')
    .replace(/ MAX_\w+ 0/g, '')
    .replace(/(?<=DEFAULT ROLE )\S+/, (roles) => [...new Set(roles.split(','))].sort().join())
    .replace(' WITH PASSWORD', ' PASSWORD');

/** What MySQL itself says of them. */
export async function describeWorld(mysql) {
  const described = [];
  for (const account of [...USERS, ...ROLES]) {
    const definition = await mysql.definition(account).catch(() => undefined);
    const lifetime = await mysql.value('SELECT password_lifetime FROM mysql.user WHERE User = ?', [account.user]);
    described.push(
      definition && [withoutLeftovers(definition), lifetime, ...(await mysql.grants(account)).map(sortColumns).sort()],
    );
  }
  return described;
}

/** SHOW GRANTS lists columns in hash order. */
const sortColumns = (line) =>
  line.replace(
    /\((`.*?`)\)/g,
    (_, list) =>
      `(${list
        .match(/`[^`]*`/g)
        .sort()
        .join(', ')})`,
  );
