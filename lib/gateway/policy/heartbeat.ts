import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import type { Database } from '@/db/database';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { identifier, integer, join, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import type { Policy } from './policy';
import { ago } from './store';

const INTERVAL_MS = 1000;

export interface Condition {
  /** These are the clients, as MySQL numbers them. */
  connectionIds: number[];
  unstoredRules: number;
  storeProblem: string | undefined;
}

/** Tells the console that this gateway lives, which rules it enforces, and which of MySQL's connections are its. */
export class Heartbeat {
  private readonly id = literal(randomUUID());
  private beatAt = 0;
  private reportedState: string | undefined;
  private newestConnectionId = 0;

  constructor(
    private readonly db: Database,
    /** This leads to the server that has the clients' connections, even when `db` leads to its source. */
    private readonly ownServer: Database,
    private readonly policy: Policy,
  ) {}

  /** Writes once a second, and at once when other rules have been loaded. */
  async beat(listen: string, readCondition: () => Condition): Promise<void> {
    const { loaded, schemaVersion, serverId } = this.policy;
    const isDue = Date.now() - this.beatAt >= INTERVAL_MS;
    if (!isDue && loaded.state === this.reportedState) return;
    if (this.beatAt === 0)
      await this.db.query(sql`DELETE FROM firewall_gateways WHERE SEEN_AT < UTC_TIMESTAMP() - INTERVAL 1 DAY`.text);
    const { connectionIds, unstoredRules, storeProblem } = readCondition();
    const changing: Record<string, Sql> = {
      CONNECTION_IDS: literal(JSON.stringify(connectionIds)),
      NEWEST_CONNECTION_ID: integer(this.newestConnectionId),
      SEEN_AT: sql`UTC_TIMESTAMP(3)`,
      ...(schemaVersion > 1 && { LOADED_STATE: literal(loaded.state), LOADED_AT: ago(loaded.ageMs) }),
      ...(schemaVersion > 3 && {
        SERVER_UUID: literal(serverId),
        UNSTORED_RULES: integer(unstoredRules),
        STORE_PROBLEM: storeProblem ? literal(storeProblem) : sql`NULL`,
      }),
    };
    const assignments = join(Object.entries(changing).map(([column, value]) => sql`${identifier(column)} = ${value}`));
    await this.db.query(
      sql`INSERT INTO firewall_gateways SET ID = ${this.id}, HOSTNAME = ${literal(hostname())}, LISTEN = ${literal(listen)},
        ADDRESS = SUBSTRING_INDEX(USER(), '@', -1), STARTED_AT = UTC_TIMESTAMP(3), ${assignments}
        ON DUPLICATE KEY UPDATE ${assignments}`.text,
    );
    this.reportedState = loaded.state;
    this.beatAt = Date.now();
    // The id goes out with the next beat, by when every connection of ours up to it is in the list.
    const status = await readGlobalStatus(this.ownServer, ['Connections']).catch(() => undefined);
    if (status) this.newestConnectionId = Number(status.Connections);
  }

  async end(): Promise<void> {
    await this.db.query(sql`DELETE FROM firewall_gateways WHERE ID = ${this.id}`.text);
  }
}
