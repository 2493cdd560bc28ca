// All that the model knows of access, it learns by signing in and running statements.
import { ADDRESSES, DATABASES } from './world';

const reading = (database, table, column) => ({
  ...{ privilege: 'SELECT', database, table, column },
  statement: `SELECT ${column} FROM ${database}.${table} LIMIT 0`,
});
const writing = (database, table, column) => ({
  ...{ privilege: 'INSERT', database, table, column },
  statement: `INSERT INTO ${database}.${table} (${column}) SELECT 1 FROM DUAL WHERE FALSE`,
});
const calling = (database, table) => ({
  privilege: 'EXECUTE',
  database,
  table,
  statement: `CALL ${database}.${table}()`,
});

export const PROBES = [
  ...[reading, writing].flatMap((probe) => [
    ...DATABASES.map((database) => probe(database, 'u', 'a')),
    probe('shop', 't', 'a'),
    probe('shop', 't', 'b'),
    probe('my_shop', 't', 'b'),
  ]),
  calling('shop', 'p'),
  calling('shop', 'q'),
  { privilege: 'PROCESS', statement: 'SELECT 1 FROM information_schema.INNODB_CMP LIMIT 1' },
  { privilege: 'XA_RECOVER_ADMIN', statement: 'XA RECOVER' },
];

const REFUSED = [1044, 1142, 1143, 1227, 1370, 1401];

/** Gives the set of probes that the connection may run, or undefined if it has been ended. */
export async function probe(connection) {
  const allowed = new Set();
  for (const each of PROBES) {
    try {
      await connection.query(each.statement);
      allowed.add(each);
    } catch (error) {
      if (error.fatal || !error.errno || error.errno < 0) return undefined;
      if (!REFUSED.includes(error.errno)) throw error;
    }
  }
  return allowed;
}

/** Gives the connection and its account, or undefined if the client is refused or must change its password. */
export async function signIn(mysql, { user, address }, password, options = {}) {
  const connection = await mysql.connect(user, password, { ...mysql.from(address), ...options }).catch(() => undefined);
  const [rows] = (await connection?.query('SELECT CURRENT_USER() AS account').catch(() => connection.destroy())) ?? [];
  return rows && { connection, account: rows[0].account.replace(/^@/, "''@") };
}

/** A client gets one account, in some ways: each is a password, with TLS if it does not work without. */
async function observeClient(mysql, client, passwords, triesTls) {
  const seen = { ways: [] };
  for (const [which, password] of Object.entries(passwords)) {
    const plain = await signIn(mysql, client, password);
    const session =
      plain ?? (triesTls && (await signIn(mysql, client, password, { ssl: { rejectUnauthorized: false } })));
    if (!session) continue;
    seen.ways.push(plain ? which : `${which} with TLS`);
    seen.account = session.account;
    seen.allowed ??= await probe(session.connection);
    await session.connection.end();
  }
  return seen;
}

export const clientsOf = (users) => users.flatMap((user) => ADDRESSES.map((address) => ({ user, address })));

/** Gives what a new connection of each client gets. */
export async function observe(mysql, clients, passwords) {
  const triesTls = !!(await mysql.value("SELECT COUNT(*) FROM mysql.user WHERE ssl_type <> ''"));
  const seen = await Promise.all(clients.map((client) => observeClient(mysql, client, passwords, triesTls)));
  return new Map(clients.map((client, index) => [client, seen[index]]));
}

/** Gives whether a gateway blocks a statement that no allowlist has, for each account that its clients get. */
export async function observeFirewall(mysql, gateway, users, password) {
  const blocked = new Map();
  for (const user of gateway ? users : []) {
    const connection = await mysql.connect(user, password, { port: gateway.port }).catch(() => undefined);
    const direct = connection && (await signIn(mysql, { user, address: '127.0.0.1' }, password));
    if (direct)
      blocked.set(
        direct.account,
        await connection.query('DO 42, 42').then(
          () => false,
          () => true,
        ),
      );
    await direct?.connection.end();
    connection?.destroy();
  }
  return blocked;
}
