import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { and, eq, ne, or } from 'drizzle-orm';
import { int, mysqlTable, varchar } from 'drizzle-orm/mysql-core';
import { drizzle } from 'drizzle-orm/mysql-proxy';
import { format } from 'mysql2';
import { TLS } from '../support/gateway';
import { percentile } from './measure';

export const ACCOUNT = { user: 'app', password: 'app-Secret' };
const ROWS = 1000;
const COLUMNS = Array.from({ length: 20 }, (_, index) => `attribute_number_${index}`);

const wideTable = (name) =>
  mysqlTable(name, { id: int(), ...Object.fromEntries(COLUMNS.map((column) => [column, varchar({ length: 20 })])) });
const orders = wideTable('orders');
const customers = wideTable('customers');

const POINT_SELECT = 'SELECT title FROM items WHERE id = ? AND title <> ?';
const pointValues = (index) => [1 + (index % ROWS), `title ${index}`];
const pointSelect = (index) => format(POINT_SELECT, pointValues(index));

/** As Drizzle writes it: 42 columns in 1.6 KB. The rule has two search words, so three match only tolerantly. */
function wideSelect(index, words = 3) {
  const search = Array.from({ length: words }, (_, word) => ne(orders[COLUMNS[0]], `word ${index + word}`));
  const { sql, params } = drizzle(() => {})
    .select()
    .from(orders)
    .leftJoin(customers, eq(customers.id, orders.id))
    .where(and(eq(orders.id, 1 + (index % ROWS)), or(...search)))
    .limit(1)
    .toSQL();
  return format(sql, params);
}

/** Gives the statements that need a rule. */
export async function prepareWorkloads(mysql) {
  const numbers = `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${ROWS})`;
  await mysql.sql(`CREATE USER app IDENTIFIED BY '${ACCOUNT.password}'; GRANT SELECT ON app.* TO app;
    CREATE TABLE items (id INT PRIMARY KEY, title VARCHAR(20)); INSERT INTO items ${numbers} SELECT i, CONCAT('item ', i) FROM n`);
  for (const table of ['orders', 'customers'])
    await mysql.sql(`CREATE TABLE ${table} (id INT PRIMARY KEY, ${COLUMNS.map((column) => `${column} VARCHAR(20) DEFAULT 'some text'`)});
      INSERT INTO ${table} (id) ${numbers} SELECT i FROM n`);
  return [pointSelect(0), wideSelect(0, 2)];
}

const connectTo = (mysql, port) => mysql.connect(ACCOUNT.user, ACCOUNT.password, { port, database: 'app', ...TLS });

/** Statements a second, sent by the stock load tool. */
function slapping(statementOf, total, ...flags) {
  const script = Array.from({ length: Math.min(total, ROWS) }, (_, index) => statementOf(index)).join(';');
  return async (mysql, port, clients) => {
    const file = join(mysql.folder, 'statements.sql');
    writeFileSync(file, script);
    const { stdout, stderr } = await mysql.client(
      'mysqlslap',
      [
        `-P${port}`,
        `-u${ACCOUNT.user}`,
        '--ssl-mode=REQUIRED',
        '--create-schema=app',
        `--query=${file}`,
        '--delimiter=;',
        `--concurrency=${clients}`,
        `--number-of-queries=${total}`,
        ...flags,
      ],
      { env: { MYSQL_PWD: ACCOUNT.password } },
    );
    if (stderr) throw new Error(stderr);
    return total / Number(/Average number of seconds.*: ([\d.]+)/.exec(stdout)[1]);
  };
}

/** mysqlslap cannot prepare, so this goes through mysql2. */
async function executing(mysql, port, clients) {
  const total = 2400;
  const connections = await Promise.all(Array.from({ length: clients }, () => connectTo(mysql, port)));
  const start = performance.now();
  const work = async (connection) => {
    for (let index = 0; index < total / clients; index++) await connection.execute(POINT_SELECT, pointValues(index));
  };
  await Promise.all(connections.map(work));
  const seconds = (performance.now() - start) / 1000;
  await Promise.all(connections.map((connection) => connection.end()));
  return total / seconds;
}

/** The 99th percentile in microseconds, for one mysql2 client. */
function latencyOf(total, send) {
  return async (mysql, port) => {
    const connection = await connectTo(mysql, port);
    const times = [];
    for (let index = 0; index < total; index++) {
      const start = performance.now();
      await send(index, connection, () => connectTo(mysql, port));
      times.push(1000 * (performance.now() - start));
    }
    await connection.end();
    return percentile(times, 0.99);
  };
}

const WIDE_SELECTS = Array.from({ length: ROWS }, (_, index) => wideSelect(index));

export const WORKLOADS = {
  'Point selects': {
    rate: slapping(pointSelect, 6000),
    latency: latencyOf(2000, (index, connection) => connection.query(pointSelect(index))),
  },
  'Wide ORM selects': {
    rate: slapping(wideSelect, 2400),
    latency: latencyOf(ROWS, (index, connection) => connection.query(WIDE_SELECTS[index])),
  },
  'Prepared statements': {
    rate: executing,
    latency: latencyOf(2000, (index, connection) => connection.execute(POINT_SELECT, pointValues(index))),
  },
  'New connections': {
    rate: slapping(pointSelect, 48, '--detach=1'),
    latency: latencyOf(100, async (_, __, connect) => (await connect()).end()),
  },
};
