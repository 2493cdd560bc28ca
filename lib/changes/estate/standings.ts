import { readReplicationSources, readSourceIds } from '@/lib/base/mysql/server/inspect-replication';
import type { Standing } from './model';
import { isReached, unknownFrom, type Reached, type Unreached } from './reach';

export async function readStandings(servers: (Reached | Unreached)[]): Promise<Standing[]> {
  const reached = servers.filter(isReached);
  return Promise.all(
    servers.map(async (server): Promise<Standing> => {
      if (!isReached(server)) return server.standing;
      const first = reached.find(({ context }) => context.server.id === server.context.server.id);
      if (first && first !== server) return { kind: 'duplicate', of: first.name };
      try {
        const sources = await readReplicationSources(server.context);
        if (sources.length === 0) return { kind: 'direct' };
        const ids = await readSourceIds(server.context);
        return {
          kind: 'replica',
          sources,
          through: reached.find(({ context }) => ids.includes(context.server.id))?.name,
        };
      } catch (error) {
        return unknownFrom(error);
      }
    }),
  );
}
