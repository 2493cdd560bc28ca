import { randomBytes } from 'node:crypto';
import { selectRow, selectValues } from '@/lib/base/mysql/sql/query';
import { join, literal, sql } from '@/lib/base/mysql/sql/sql';
import { groupBy } from '@/lib/base/util/lists';
import { lacksNamedLocks } from '@/lib/state/history/inspect-change-lock';
import { LONGEST_REACH_MS, type Reached } from './reach';

interface Probe {
  server: Reached;
  lock: string;
  /** These are the locks of the probes that are on the same server. */
  seen: string[];
  /** A server without named locks is told by its settings. */
  settings?: string;
}

async function take(probe: Probe): Promise<void> {
  const { db } = probe.server.context;
  try {
    await selectValues(db, sql`SELECT GET_LOCK(${literal(probe.lock)}, 0)`);
  } catch (error) {
    if (!lacksNamedLocks(error)) throw error;
    probe.settings = JSON.stringify(await selectRow(db, sql`SELECT @@server_id, @@hostname, @@port, @@datadir`));
  }
}

async function look(probe: Probe, locks: string[]): Promise<void> {
  if (probe.settings) return;
  const asks = locks.map((lock) => sql`IF(IS_USED_LOCK(${literal(lock)}), ${literal(lock)}, NULL)`);
  const seen = await selectValues(probe.server.context.db, sql`SELECT CONCAT_WS(' ', ${join(asks, ', ')})`);
  probe.seen = seen.flatMap((list) => list.split(' '));
}

async function release({ server, lock, settings }: Probe): Promise<void> {
  if (!settings) await selectValues(server.context.db, sql`SELECT RELEASE_LOCK(${literal(lock)})`);
}

// Either direction is proof, so one reader that renews its connection meanwhile does no harm.
const isSame = (left: Probe, right: Probe): boolean =>
  left.seen.includes(right.lock) ||
  right.seen.includes(left.lock) ||
  (!!left.settings && left.settings === right.settings);

export interface Sameness {
  /** This has each second address, with the first one of the same server. */
  firstOf: Map<Reached, Reached>;
  failures: Map<Reached, unknown>;
}

/** A clone keeps the server_uuid of a copied auto.cnf, so two addresses are one server only if they share a named lock. */
export async function readSameness(servers: Reached[]): Promise<Sameness> {
  const { firstOf, failures }: Sameness = { firstOf: new Map(), failures: new Map() };
  const compare = async (alike: Reached[]): Promise<void> => {
    const probes = alike.map((server): Probe => ({
      server,
      lock: `portcullis.same.${randomBytes(12).toString('hex')}`,
      seen: [],
    }));
    const locks = probes.map(({ lock }) => lock);
    const answering = (): Probe[] => probes.filter(({ server }) => !failures.has(server));
    for (const round of [take, (probe: Probe) => look(probe, locks), release]) {
      await Promise.all(
        answering().map((probe) =>
          probe.server
            .within(LONGEST_REACH_MS, () => round(probe))
            .catch((error: unknown) => failures.set(probe.server, error)),
        ),
      );
    }
    for (const probe of answering()) {
      const first = answering().find((other) => other === probe || isSame(other, probe));
      if (first && first !== probe) firstOf.set(probe.server, first.server);
    }
  };
  const byId = groupBy(servers, ({ context }) => context.server.id);
  await Promise.all([...byId.values()].filter(({ length }) => length > 1).map(compare));
  return { firstOf, failures };
}
