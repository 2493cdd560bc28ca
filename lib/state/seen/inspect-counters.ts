import { sql as expression } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { selectRow, selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { groupBy, sumOf } from '@/lib/base/util/lists';
import { IS_CLIENT } from '@/lib/identity/accounts/process-list';
import type { ClientCount, Counters, PresentAccount } from './model';

const LOST = ['Performance_schema_accounts_lost', 'Performance_schema_thread_instances_lost'];
const CREATES = ['Com_create_user', 'Com_create_role'];
const ALTERS = ['Com_alter_user', 'Com_set_password'];
const DROPS = ['Com_drop_user', 'Com_drop_role'];

/** The row without a name or host is of the server's own threads. It is kept because it shows a TRUNCATE. */
async function readCounted(db: Database): Promise<ClientCount[]> {
  const rows = await selectRows<ClientCount>(
    db,
    sql`SELECT COALESCE(USER, '') AS user, COALESCE(HOST, '') AS host, CURRENT_CONNECTIONS AS \`open\`,
        TOTAL_CONNECTIONS - CURRENT_CONNECTIONS AS closed FROM performance_schema.accounts`,
  );
  // Two odd names that clients gave can read as one.
  return [...groupBy(rows, accountKey).values()].map((alike) => ({
    ...alike[0],
    open: sumOf(alike, ({ open }) => Number(open)),
    closed: sumOf(alike, ({ closed }) => Number(closed)),
  }));
}

/** A connection for which performance_schema had no room is still in the process list. */
async function readUncounted(db: Database, counted: ClientCount[]): Promise<ClientCount[]> {
  const listed = await selectRows<ClientCount>(
    db,
    sql`SELECT USER COLLATE utf8mb3_bin AS user, REGEXP_REPLACE(HOST, ':[0-9]+$', '') AS host, COUNT(*) AS \`open\`, NULL AS closed
      FROM information_schema.PROCESSLIST WHERE ${IS_CLIENT} GROUP BY 1, 2`,
  );
  const keys = new Set(counted.map(accountKey));
  return listed.filter((client) => !keys.has(accountKey(client)));
}

async function countOtherMembers({ db, variables }: Context): Promise<number> {
  if (!variables.group_replication_group_name) return 0;
  const secondaries = sql`SELECT MEMBER_ID FROM performance_schema.replication_group_members
    WHERE MEMBER_ID <> @@server_uuid AND @@server_uuid IN
      (SELECT MEMBER_ID FROM performance_schema.replication_group_members WHERE MEMBER_ROLE = 'PRIMARY')`;
  return (await unlessDenied(selectValues(db, secondaries)))?.length ?? 0;
}

async function readAppliers(db: Database): Promise<string[]> {
  const keys = sql`SELECT CONCAT(CONVERT(Privilege_checks_username USING utf8mb4), '@', LOWER(Privilege_checks_hostname))
    FROM mysql.slave_relay_log_info WHERE Privilege_checks_username <> ''`;
  return (await unlessDenied(selectValues(db, keys))) ?? [];
}

export async function readCounters(context: Context): Promise<Counters> {
  const { db, server, variables } = context;
  const counted = variables.performance_schema === 'ON' ? await readCounted(db) : [];
  const status = await readGlobalStatus(db, [
    ...LOST,
    ...CREATES,
    ...DROPS,
    ...ALTERS,
    'Com_rename_user',
    'Connections',
  ]);
  const total = (names: string[]): number => sumOf(names, (name) => Number(status[name] ?? 0));
  // Both times are of one statement, so that their difference is the same at every sample.
  const session = await selectRow<{ now: number; uptime: string; id: number; client: string; replicas: number }>(
    db,
    sql`SELECT UNIX_TIMESTAMP() AS now, VARIABLE_VALUE AS uptime, CONNECTION_ID() AS id, USER() AS client,
        (SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE COMMAND LIKE 'Binlog Dump%') AS replicas
      FROM performance_schema.global_status WHERE VARIABLE_NAME = 'Uptime'`,
  );
  const isCounting = counted.length > 0;
  const lost = total(LOST);
  return {
    status: {
      serverId: server.id,
      startedAt: session.now - Number(session.uptime),
      isCounting,
      lost,
      lastConnectionId: total(['Connections']),
      creates: total(CREATES),
      drops: total(DROPS),
      alters: total(ALTERS),
      renames: total(['Com_rename_user']),
      replicas: session.replicas + (await countOtherMembers(context)),
      appliers: await readAppliers(db),
    },
    uptimeSeconds: Number(session.uptime),
    clients: isCounting && lost === 0 ? counted : [...counted, ...(await readUncounted(db, counted))],
    own: { id: session.id, key: accountKey(accountFromKey(session.client)) },
  };
}

export function readPresentAccounts(db: Database): Promise<PresentAccount[]> {
  const passwordSetAt = expression<number | null>`UNIX_TIMESTAMP(${users.passwordChangedAt})`;
  return db.orm.select({ user: users.user, host: users.host, passwordSetAt }).from(users);
}
