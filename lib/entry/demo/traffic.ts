import { setTimeout as sleep } from 'node:timers/promises';
import { createConnection, type Connection } from 'mysql2/promise';
import { sendOrmRound } from './orm-traffic';
import { SHOP_STATEMENTS } from './shop-statements';

export type Application = keyof typeof SHOP_STATEMENTS;

export const APPLICATIONS = Object.keys(SHOP_STATEMENTS) as Application[];
const ROUND_MS = 1000;
const INJECTION = "SELECT id, email FROM shop.customers WHERE email = '' OR 1 = 1 -- '";

export interface Traffic {
  /** Sends the storefront's sign-in query with a classic injection in it, and says what happened. */
  inject(): Promise<string>;
  stop(): Promise<void>;
}

export function connectAs(user: Application, password: string, port: number): Promise<Connection> {
  return createConnection({ host: '127.0.0.1', port, user, password, ssl: { rejectUnauthorized: false } }).then(
    (connection) => connection.on('error', () => {}),
  );
}

/** Sends each of the application's statements once, with new values, and returns the errors. */
export async function sendRound(connection: Connection, application: Application, round: number): Promise<Error[]> {
  const errors: Error[] = [];
  for (const statement of SHOP_STATEMENTS[application]) {
    await connection
      .query(statement.replaceAll('?', () => String(1 + Math.floor(Math.random() * 60))))
      .catch((error: Error) => errors.push(error));
  }
  if (application === 'shop_web') await sendOrmRound(connection, round).catch((error: Error) => errors.push(error));
  return errors;
}

/** Keeps the sample's applications busy through the gateway. Whatever a newcomer blocks, locks or drops, it tries again. */
export function startTraffic(port: number, password: string): Traffic {
  const stopping = new AbortController();
  const keepBusy = async (application: Application): Promise<void> => {
    let connection: Connection | undefined;
    for (let round = 0; !stopping.signal.aborted; round++) {
      connection ??= await connectAs(application, password, port).catch(() => undefined);
      if (connection && (await sendRound(connection, application, round)).length > 0)
        connection = void connection.destroy();
      await sleep(ROUND_MS, undefined, stopping).catch(() => {});
    }
    connection?.destroy();
  };
  const loops = APPLICATIONS.map(keepBusy);
  return {
    async inject() {
      let connection: Connection | undefined;
      try {
        connection = await connectAs('shop_web', password, port);
        const [rows] = await connection.query(INJECTION);
        return `Sent “… OR 1 = 1”. It got through, and read ${(rows as unknown[]).length} customers. A RECORDING profile learns attacks too: remove the rule flagged “Always true”.`;
      } catch (error) {
        return `Sent “… OR 1 = 1”, and the attacker got: ${(error as Error).message}.`;
      } finally {
        connection?.destroy();
      }
    },
    async stop() {
      stopping.abort();
      await Promise.all(loops);
    },
  };
}
