import { readLinks, type Link } from './inspect-links';
import { readSameness } from './inspect-sameness';
import type { Standing, Unknown } from './model';
import { isReached, LONGEST_REACH_MS, unknownFrom, type Reached, type Unreached } from './reach';
import { placesOf, type Place } from './topology';

/** A placed server was reached, and is no duplicate. */
export interface Placed extends Reached, Place {
  /** The operator cannot tell whether it is a replica. */
  hidesReplication: boolean;
  /** None of its channels runs. */
  isStopped: boolean;
}

export type EstateServer = Placed | { name: string; standing: Extract<Standing, { kind: 'unknown' | 'duplicate' }> };

export const isPlaced = (server: EstateServer): server is Placed => 'context' in server;

/** Gives each server its standing, in the same order. Of two addresses of one server, a preferred one stands for both. */
export async function readEstate(
  servers: (Reached | Unreached)[],
  isPreferred: (name: string) => boolean = () => true,
): Promise<EstateServer[]> {
  const lost = new Map<string, Unknown>();
  const links = new Map<Reached, Link[] | undefined>();
  await Promise.all(
    servers.filter(isReached).map((server) =>
      server
        .within(LONGEST_REACH_MS, () => readLinks(server.context))
        .then(
          (found) => links.set(server, found),
          (error: unknown) => lost.set(server.name, unknownFrom(error)),
        ),
    ),
  );
  const answering = servers.filter(isReached).filter(({ name }) => !lost.has(name));
  const ordered = answering.toSorted((left, right) => Number(isPreferred(right.name)) - Number(isPreferred(left.name)));
  const { firstOf, failures } = await readSameness(ordered);
  for (const [{ name }, error] of failures) lost.set(name, unknownFrom(error));

  const distinct = ordered.filter((server) => !lost.has(server.name) && !firstOf.has(server));
  const places = placesOf(
    distinct.map((server) => ({
      name: server.name,
      id: server.context.server.id,
      locations: ordered
        .filter((each) => each === server || firstOf.get(each) === server)
        .map(({ context }) => context.server.location),
      isWritable: server.context.server.readOnly === 'no',
      links: links.get(server) ?? [],
    })),
  );
  return servers.map((server): EstateServer => {
    if (!isReached(server)) return server;
    const { name } = server;
    const standing = lost.get(name);
    if (standing) return { name, standing };
    const first = firstOf.get(server);
    if (first) return { name, standing: { kind: 'duplicate', of: first.name } };
    const own = links.get(server);
    const isStopped = !!own?.length && own.every((link) => link.isStopped);
    return { ...server, ...(places.get(name) as Place), hidesReplication: !own, isStopped };
  });
}
