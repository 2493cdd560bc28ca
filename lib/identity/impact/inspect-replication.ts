import { unlessDenied } from '@/db/failure';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { Catalog } from '@/lib/identity/access/catalog';
import type { Connection } from '@/lib/identity/connections/connection';

/** Replication on this server uses, or may use, one of these accounts. */
export interface ReplicationUse {
  accounts: AccountName[];
  /** This completes the sentence "The account …". */
  use: string;
  /** An applier's account never signs in, and needs whatever the replicated statements need. */
  isApplier?: boolean;
  isUnencrypted?: boolean;
}

export const isReplicaConnection = ({ command }: Connection): boolean => command.startsWith('Binlog Dump');

async function readReplicas({ db }: Context, connections: readonly Connection[]): Promise<ReplicationUse[]> {
  const replicas = connections.filter(isReplicaConnection);
  if (replicas.length === 0) return [];
  const unencrypted = await unlessDenied(
    selectValues<number>(
      db,
      sql`SELECT PROCESSLIST_ID FROM performance_schema.threads WHERE CONNECTION_TYPE = 'TCP/IP'`,
    ),
  );
  return replicas.map(({ id, accounts, client }) => ({
    accounts,
    use: `is used by a replica, or another reader of the binary log, at ${client.replace(/:\d+$/, '')}`,
    isUnencrypted: unencrypted?.includes(id),
  }));
}

/** A channel names only a user, which signs in on another server. Accounts are replicated, so it is one of ours too. */
async function readChannels({ db }: Context, catalog: Catalog): Promise<ReplicationUse[]> {
  const channels = await unlessDenied(
    selectRows<{ channel: string; user: string; ssl: number }>(
      db,
      sql`SELECT Channel_name AS channel, CONVERT(User_name USING utf8mb4) AS user, Enabled_ssl AS \`ssl\` FROM mysql.slave_master_info WHERE User_name <> ''`,
    ),
  );
  return (channels ?? []).map(({ channel, user, ssl }) => {
    const isRecovery = channel === 'group_replication_recovery';
    return {
      accounts: [...catalog.named(user)],
      use: isRecovery
        ? 'is the recovery account of Group Replication'
        : 'is what this server signs in to its source with',
      isUnencrypted: !isRecovery && !ssl,
    };
  });
}

async function readAppliers({ db }: Context): Promise<ReplicationUse[]> {
  const appliers = await unlessDenied(
    selectRows<AccountName>(
      db,
      sql`SELECT CONVERT(Privilege_checks_username USING utf8mb4) AS user, LOWER(Privilege_checks_hostname) AS host
        FROM mysql.slave_relay_log_info WHERE Privilege_checks_username <> ''`,
    ),
  );
  return (appliers ?? []).map((account) => ({
    accounts: [account],
    use: 'applies replicated changes here, as PRIVILEGE_CHECKS_USER',
    isApplier: true,
  }));
}

export async function readReplicationUses(
  context: Context,
  catalog: Catalog,
  connections: readonly Connection[],
): Promise<ReplicationUse[]> {
  return [
    ...(await readReplicas(context, connections)),
    ...(await readChannels(context, catalog)),
    ...(await readAppliers(context)),
  ];
}
