import type { Logger } from 'pino';
import type { Target } from '@/db/address';
import { withDatabase } from '@/db/database';
import { GATEWAY_ROLE } from '@/db/firewall/names';
import { DEFAULT_LIMITS, startGateway } from '@/lib/gateway/gateway';
import { account, literal, secret, sql } from '@/lib/base/mysql/sql/sql';
import { freePort } from './free-port';
import { generatePassword } from './password';
import { APPLICATIONS, startTraffic, type Traffic } from './traffic';

const PREFERRED_PORT = 33307;

/** Starts the gateway under an account that has only its role, and sends the shop's traffic through it. */
export async function startDemoGateway(
  root: Target,
  log: Logger,
  port = PREFERRED_PORT,
): Promise<Traffic & { port: number }> {
  const credentials = { user: 'gateway', password: generatePassword() };
  const shopPassword = generatePassword();
  const local = (user: string) => account({ user, host: '127.0.0.1' });
  const role = account({ user: GATEWAY_ROLE, host: '%' });
  await withDatabase(root, async (db) => {
    const statements = [
      sql`CREATE USER IF NOT EXISTS ${local('gateway')} ACCOUNT LOCK COMMENT 'The firewall gateway'`,
      sql`ALTER USER ${local('gateway')} IDENTIFIED BY ${secret(literal(credentials.password))} ACCOUNT UNLOCK`,
      sql`GRANT ${role} TO ${local('gateway')}`,
      sql`SET DEFAULT ROLE ${role} TO ${local('gateway')}`,
      ...APPLICATIONS.map(
        (user) => sql`ALTER USER IF EXISTS ${local(user)} IDENTIFIED BY ${secret(literal(shopPassword))}`,
      ),
    ];
    for (const { text } of statements) await db.query(text);
  });
  const gateway = await startGateway({
    ...DEFAULT_LIMITS,
    log,
    target: { ...root, credentials },
    listen: { host: '127.0.0.1', port: await freePort(port) },
  });
  const traffic = startTraffic(gateway.port, shopPassword);
  return { port: gateway.port, inject: traffic.inject, stop: () => traffic.stop().then(gateway.stop) };
}
