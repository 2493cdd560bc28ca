import { unlessDenied } from '@/db/failure';
import type { Intent } from '@/lib/changes/intents/intents';
import { intentAcross } from '@/lib/changes/people/across';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { withOwnStore } from '@/lib/state/history/store';
import { isPlaced, readEstate, type EstateServer, type Placed } from './inspect-estate';
import type { Member, Unknown } from './model';
import { isReached, LONGEST_REACH_MS, reach, unknownFrom, withDistinctNames } from './reach';
import { takingTurns, type InTurn } from './turns';

const HIDDEN_REPLICATION: Unknown = {
  kind: 'unknown',
  cause: 'refused',
  message:
    'Telling whether this server is a replica needs a privilege that you lack: REPLICATION CLIENT, or SELECT on mysql.*.',
};

/** A preview and an apply both start from this, so that they plan the same. */
export interface OpenBatch {
  servers: EstateServer[];
  history: ChangeHistory;
  /** The intent is completed, and may hold a password or a hash. */
  intent: Intent;
  inTurn: InTurn;
}

export const isDirect = (server: EstateServer): server is Placed =>
  isPlaced(server) && server.standing.kind === 'direct';

/** MySQL lets an administrator write in spite of read_only, which on a standby would make an errant transaction. */
export function whyLeftAlone({ context }: Placed): string | undefined {
  return context.server.readOnly === 'read_only'
    ? 'This server is read-only (read_only is ON), so a change to several servers leaves it alone. If it is meant to take changes, make this one on it by itself.'
    : undefined;
}

type Wanted = (name: string) => boolean;

/** A server that fails or hangs while the intent is completed becomes unknown, and the others go on without it. */
async function completed(
  servers: EstateServer[],
  given: Intent,
  isWanted: Wanted,
): Promise<Pick<OpenBatch, 'servers' | 'intent'>> {
  const asked = servers.filter(isDirect).filter(({ name }) => isWanted(name));
  const lost = new Map<EstateServer, EstateServer>();
  const intent = await intentAcross(given, async (read) => {
    const holdings = await Promise.all(
      asked.map((server) =>
        server
          // The server's own plan says which privilege is lacking.
          .within(LONGEST_REACH_MS, () => unlessDenied(read(server.context)))
          .catch((error: unknown) => void lost.set(server, { name: server.name, standing: unknownFrom(error) })),
      ),
    );
    return holdings.filter((holding) => holding !== undefined);
  });
  return { servers: servers.map((server) => lost.get(server) ?? server), intent };
}

/** `isWanted` tells the servers that the operator has seen a preview of. */
export async function withBatch<T>(
  members: Member[],
  history: ChangeHistory,
  given: Intent,
  isWanted: Wanted,
  work: (batch: OpenBatch) => Promise<T>,
): Promise<T> {
  const [reached] = await Promise.all([
    Promise.all(withDistinctNames(members).map((member) => reach(member))),
    // Otherwise several servers would create a new store's tables at once. Each reports a failure for itself.
    history.store && withOwnStore(history.store, () => Promise.resolve()).catch(() => undefined),
  ]);
  try {
    const found = (await readEstate(reached, isWanted)).map((server) =>
      isPlaced(server) && server.hidesReplication ? { name: server.name, standing: HIDDEN_REPLICATION } : server,
    );
    const { servers, intent } = await completed(found, given, isWanted);
    return await work({ servers, history, intent, inTurn: takingTurns() });
  } finally {
    for (const server of reached.filter(isReached)) server.close();
  }
}
