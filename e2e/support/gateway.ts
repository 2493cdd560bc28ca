import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { parseMysqlUrl } from '@/db/address';
import { DEFAULT_LIMITS, startGateway } from '@/lib/gateway/gateway';

export const GATE = { user: 'gate', password: 'gate-Secret' };
export const TLS = { ssl: { rejectUnauthorized: false } };

/** The firewall, a table, and the gateway's own account with nothing but its role. */
export async function prepareForGateway(mysql) {
  await mysql.apply({ kind: 'firewall.install' });
  await mysql.sql(`CREATE USER gate IDENTIFIED BY '${GATE.password}' DEFAULT ROLE portcullis_firewall_gateway;
    CREATE DATABASE app; CREATE TABLE app.t (a INT, b LONGBLOB); INSERT INTO app.t VALUES (1, 'one'), (2, 'two'); USE app`);
}

export async function runGateway(mysql, { url = mysql.url(GATE), ...options } = {}) {
  const lines = [];
  const log = pino({}, { write: (line) => lines.push(line) });
  const gateway = await startGateway({
    ...DEFAULT_LIMITS,
    target: parseMysqlUrl(url, 'test'),
    listen: { host: '127.0.0.1', port: 0 },
    log,
    ...options,
  });
  return {
    ...gateway,
    lines,
    connect: (user, extra = {}) => mysql.connect(user, 'pw', { port: gateway.port, database: 'app', ...extra }),
    /** As outcomeOf. A refused sign-in has the same number as a blocked statement, and gives that number. */
    async tryAs(user, statement = 'DO 1', extra = {}, password = 'pw') {
      let connection;
      const attempt = async () => {
        connection = await mysql.connect(user, password, { port: gateway.port, database: 'app', ...extra });
        await connection.query(statement);
      };
      return outcomeOf(attempt()).finally(() => connection?.end().catch(() => {}));
    },
    client: (program, args, input = '') => mysql.client(program, [`-P${gateway.port}`, ...args], { input }),
  };
}

/** 'ok', 'blocked', or the number of any other error. */
export const outcomeOf = (promise) =>
  promise.then(
    () => 'ok',
    (error) =>
      error.message === 'Statement was blocked by Firewall' && error.errno === 1045 && error.sqlState === '28000'
        ? 'blocked'
        : (error.errno ?? error.code),
  );

export async function outcomesOf(connection, statements) {
  const results = [];
  for (const statement of statements) results.push(await outcomeOf(connection.query(statement)));
  return results;
}

export const addAccount = (mysql, user) =>
  mysql.sql(`CREATE USER ${user} IDENTIFIED BY 'pw'; GRANT ALL ON app.* TO ${user}`);

/** A statement within one round trip of the end of RECORDING is still learned, and a busy machine makes that trip long. */
export const pastClockDoubt = () => sleep(500);
