// A small random server: nested and default roles, wildcard and escaped names, namesakes and locks.
import { GLOBAL, grantKey } from '@/lib/base/mysql/privileges/grant';
import { uniqueBy } from '@/lib/base/util/lists';
import { name } from '../test-mysql';

/** No grant names `other`, nor a table `u` or a procedure `q`, so those show what a wider grant gives. */
export const DATABASES = ['shop', 'my_shop', 'myxshop', 'other'];
export const USERS = ['ann', 'bob', 'cat'];
/** Each address is in one host fewer than the address before it. */
export const HOSTS = ['127.0.0.%', '127.0.%', '%'];
export const ADDRESSES = ['127.0.0.2', '127.0.1.2', '127.1.0.2'];
export const ROLES = ['r1', 'r2', 'r3'].map((role) => name(role));
export const PASSWORDS = { first: 'first-Secret', second: 'second-Secret' };

const at = (scopes, privileges) => scopes.flatMap((scope) => privileges.map((privilege) => ({ scope, privilege })));
const onDatabases = (names, level = 'database') => names.map((database) => ({ level, database }));
const table = (database) => ({ level: 'table', database, table: 't' });
const DATA = ['SELECT', 'INSERT'];

export function grantsToChooseFrom({ partialRevokes }) {
  return [
    ...at([GLOBAL], [...DATA, 'PROCESS', 'XA_RECOVER_ADMIN']),
    ...at(onDatabases(partialRevokes ? ['shop', 'my_shop'] : ['shop', 'sh%', 'my\\_shop', 'my_shop', 'm%']), DATA),
    ...at(onDatabases(['shop']), ['EXECUTE']),
    ...at([table('shop'), table('my_shop'), { ...table('shop'), level: 'column', column: 'a' }], DATA),
    ...at([{ level: 'routine', database: 'shop', type: 'PROCEDURE', routine: 'p' }], ['EXECUTE']),
  ];
}

/** MySQL cannot alter an account with a partial revoke once a namesake has that grant. So only bob and roles get one. */
export function someGrants(choose, server, { user }, most = 4) {
  const grants = choose.few(grantsToChooseFrom(server), most);
  const holds = (scope, privilege) => grants.some((grant) => grantKey(grant) === grantKey({ scope, privilege }));
  const exceptions = at(
    onDatabases(server.partialRevokes && !['ann', 'cat'].includes(user) ? ['shop'] : [], 'restriction'),
    DATA,
  ).filter(({ scope, privilege }) => holds(GLOBAL, privilege) && !holds({ ...scope, level: 'database' }, privilege));
  return [...grants, ...choose.some(exceptions, 0.7)];
}

/** A role holds only later ones, so that there is no loop. */
export function someRole(choose, server, index) {
  const roles = choose.some(ROLES.slice(index + 1), 0.3);
  return {
    ...ROLES[index],
    isRole: true,
    grants: someGrants(choose, server, ROLES[index], 3),
    roles,
    adminRoles: [],
    defaultRoles: [],
  };
}

export function someAccount(choose, server, account) {
  const roles = account.user && choose.maybe(0.6) ? choose.some(ROLES) : [];
  return {
    ...account,
    grants: someGrants(choose, server, account),
    roles,
    adminRoles: choose.some(roles, 0.1),
    defaultRoles: choose.some(roles, 0.7),
    locked: choose.maybe(0.12),
    expired: !!account.user && choose.maybe(0.05),
  };
}

export function anyName(choose, { partialRevokes }, users = USERS) {
  const user = choose.one(users);
  return name(user, partialRevokes && user === 'bob' ? '%' : choose.one(HOSTS));
}

export function someWorld(choose, server) {
  const names = [name('ann'), ...[1, 2, 3].map(() => anyName(choose, server, ['ann', 'bob']))];
  if (!server.partialRevokes && choose.maybe(0.08)) names.push(name('', '127.0.%'));
  return {
    roles: ROLES.map((_, index) => someRole(choose, server, index)),
    accounts: uniqueBy(names, ({ user, host }) => user + host).map((account) => someAccount(choose, server, account)),
  };
}

export const quoted = ({ user, host }) => `'${user}'@'${host}'`;

function grantSql({ scope, privilege }, holder) {
  const { level, database, table: tableName, column, routine } = scope;
  if (level === 'restriction') return `REVOKE ${privilege} ON ${database}.* FROM ${holder}`;
  const object = { global: '*.*', database: `\`${database}\`.*`, routine: `PROCEDURE ${database}.${routine}` }[level];
  return `GRANT ${privilege}${column ? ` (${column})` : ''} ON ${object ?? `${database}.${tableName}`} TO ${holder}`;
}

/** Makes the objects that the probes use, and returns what the other functions need to know of the server. */
export async function prepareServer(mysql) {
  for (const database of DATABASES) {
    await mysql.sql(`CREATE DATABASE ${database}; CREATE TABLE ${database}.t (a INT, b INT); CREATE TABLE ${database}.u (a INT);
      CREATE PROCEDURE ${database}.p () DO 1; CREATE PROCEDURE ${database}.q () DO 1`);
  }
  const hashes = {};
  for (const [which, password] of Object.entries(PASSWORDS)) {
    await mysql.sql(`CREATE USER hashed IDENTIFIED WITH caching_sha2_password BY ?`, [password]);
    hashes[which] = await mysql.value("SELECT HEX(authentication_string) FROM mysql.user WHERE User = 'hashed'");
    await mysql.sql('DROP USER hashed');
  }
  return { hashes, partialRevokes: !!(await mysql.value('SELECT @@partial_revokes')) };
}

export async function buildWorld(mysql, server, { roles, accounts }) {
  const everyName = [...['', ...USERS].flatMap((user) => HOSTS.map((host) => name(user, host))), ...ROLES, name('r4')];
  const statements = [`DROP USER IF EXISTS ${everyName.map(quoted)}`, `CREATE ROLE ${roles.map(quoted)}`];
  for (const account of accounts) {
    const options = `${account.expired ? 'PASSWORD EXPIRE' : ''} ${account.locked ? 'ACCOUNT LOCK' : ''}`;
    statements.push(
      `CREATE USER ${quoted(account)} IDENTIFIED WITH caching_sha2_password AS 0x${server.hashes.first} ${options}`,
    );
  }
  // MySQL refuses a partial revoke once a namesake has a grant on that database.
  const isGlobal = ({ level }) => level === 'global' || level === 'restriction';
  for (const holder of [...roles, ...accounts])
    statements.push(
      ...holder.grants.filter(({ scope }) => isGlobal(scope)).map((grant) => grantSql(grant, quoted(holder))),
    );
  for (const holder of [...roles, ...accounts]) {
    const who = quoted(holder);
    statements.push(...holder.grants.filter(({ scope }) => !isGlobal(scope)).map((grant) => grantSql(grant, who)));
    for (const role of holder.roles)
      statements.push(`GRANT ${quoted(role)} TO ${who} ${holder.adminRoles.includes(role) ? 'WITH ADMIN OPTION' : ''}`);
    if (holder.defaultRoles.length > 0)
      statements.push(`SET DEFAULT ROLE ${holder.defaultRoles.map(quoted)} TO ${who}`);
  }
  await mysql.sql(statements.join('; '));
  return statements.slice(1).map((text) => text.replace(/ IDENTIFIED.*0x\w+/, ''));
}
