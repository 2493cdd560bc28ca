import type { Context } from '@/lib/base/mysql/server/inspect';
import { readEstate } from './inspect-estate';
import type { Member, Standing } from './model';
import { isReached, reach, unknownFrom, withDistinctNames, type Reached, type Unreached } from './reach';
import { takingTurns } from './turns';

export interface Surveyed<Value> {
  server: string;
  standing: Standing;
  /** Only an unknown server has none. A duplicate has one, which the caller should not count again. */
  value?: Value;
}

export interface SurveyOptions<Value> {
  /** This limits the sign-in, and then the read. Without it, a read may take long while its server still answers. */
  longestMs?: number;
  /** This hears of each server as it answers or is given up. Duplicates and replicas show only in the final result. */
  onAnswer?(answer: Surveyed<Value>): void;
}

/** Reads many servers, a few at a time, and answers in their order. One that fails or hangs is unknown. */
export async function survey<Value>(
  members: Member[],
  read: (context: Context) => Promise<Value>,
  { longestMs, onAnswer }: SurveyOptions<Value> = {},
): Promise<Surveyed<Value>[]> {
  const inTurn = takingTurns();
  const values = new Map<string, Value>();
  const opened: Reached[] = [];
  const visit = async (member: Member): Promise<Reached | Unreached> => {
    // Signing in takes no turn, so that servers that hang keep nobody waiting.
    const server = await reach(member, longestMs);
    if (!isReached(server)) return server;
    opened.push(server);
    try {
      values.set(server.name, await inTurn(() => server.within(longestMs, () => read(server.context))));
      return server;
    } catch (error) {
      return { name: server.name, standing: unknownFrom(error) };
    }
  };
  try {
    const servers = await Promise.all(
      withDistinctNames(members).map(async (member) => {
        const server = await visit(member);
        const standing: Standing = isReached(server) ? { kind: 'direct' } : server.standing;
        onAnswer?.({ server: server.name, standing, value: values.get(server.name) });
        return server;
      }),
    );
    return (await readEstate(servers)).map(({ name, standing }) => ({
      server: name,
      standing,
      ...(standing.kind !== 'unknown' && { value: values.get(name) }),
    }));
  } finally {
    for (const server of opened) server.close();
  }
}
