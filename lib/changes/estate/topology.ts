import type { Link } from './inspect-links';
import type { Standing } from './model';

/** A node is one server that was reached, however many addresses it has. */
export interface Node {
  name: string;
  id: string;
  locations: string[];
  isWritable: boolean;
  links: Link[];
}

export interface Feed {
  source: string;
  link: Link;
}

export interface Place {
  standing: Extract<Standing, { kind: 'direct' | 'replica' }>;
  /** The change comes in over these links. They never form a circle. */
  feeds: Feed[];
  /** The change starts on these servers. It is the server itself if that is changed directly. */
  roots: string[];
  /** The server is changed directly although it replicates from these, because they replicate from it. */
  ring: string[];
}

const portOf = (location: string): string => location.slice(location.lastIndexOf(':'));

function sourceOf({ sourceId, location }: Link, others: Node[]): Node | undefined {
  const isThere = ({ locations }: Node): boolean => locations.includes(location);
  if (!sourceId) return others.find(isThere);
  // Clones share a server_uuid.
  const alike = others.filter(({ id }) => id === sourceId);
  return (
    alike.find(isThere) ?? alike.find(({ locations }) => locations.map(portOf).includes(portOf(location))) ?? alike[0]
  );
}

/** Works out which servers are changed directly, and by which way the change reaches each of the others. */
export function placesOf(nodes: Node[]): Map<string, Place> {
  const chosenFeeds = new Map(
    nodes.map((node) => {
      const others = nodes.filter((other) => other !== node);
      const feeds = node.links.flatMap((link): Feed[] => {
        const source = sourceOf(link, others);
        return source ? [{ source: source.name, link }] : [];
      });
      return [node.name, feeds];
    }),
  );
  const feedsOf = (name: string): Feed[] => chosenFeeds.get(name) ?? [];
  const upstreamOf = (name: string): Set<string> => {
    const found = new Set(feedsOf(name).map(({ source }) => source));
    for (const each of found) for (const { source } of feedsOf(each)) found.add(source);
    return found;
  };
  const hasOtherSource = ({ name, links }: Node): boolean =>
    links.some((link) => !link.isPeer && !feedsOf(name).some((feed) => feed.link === link));

  const places = new Map<string, Place>();
  const start = ({ name }: Node): void => {
    const ring = [...upstreamOf(name)].filter((other) => other !== name);
    places.set(name, { standing: { kind: 'direct' }, feeds: [], roots: [name], ring });
  };
  for (const node of nodes) if (!hasOtherSource(node) && feedsOf(node.name).length === 0) start(node);

  // A ring that nothing else feeds has no source, so one writable member is made it. One whose own channel is stopped
  // comes first, because no other member's change would reach it.
  const isStopped = ({ links }: Node): number => Number(links.some((link) => link.isStopped));
  for (const node of nodes.toSorted((left, right) => isStopped(right) - isStopped(left))) {
    const upstream = upstreamOf(node.name);
    const ring = nodes.filter(({ name }) => upstream.has(name));
    const isClosed = ring.every(
      (other) => upstreamOf(other.name).has(node.name) && !hasOtherSource(other) && !places.has(other.name),
    );
    if (ring.length > 0 && isClosed && node.isWritable) start(node);
  }

  const waiting = (): Node[] => nodes.filter(({ name }) => !places.has(name));
  const isPlaced = ({ source }: Feed): boolean => places.has(source);
  const nextFed = (): Node | undefined => {
    const fed = waiting().filter(({ name }) => feedsOf(name).some(isPlaced));
    return fed.find(({ name }) => feedsOf(name).every(isPlaced)) ?? fed[0];
  };
  const follow = ({ name, links }: Node, feeds: Feed[]): void => {
    const roots = [...new Set(feeds.flatMap(({ source }) => places.get(source)?.roots ?? []))];
    const sources = [...new Set(links.map(({ location }) => location))];
    places.set(name, {
      standing: { kind: 'replica', sources, ...(roots[0] && { through: roots[0] }) },
      feeds,
      roots,
      ring: [],
    });
  };
  for (let node = nextFed(); node; node = nextFed()) follow(node, feedsOf(node.name).filter(isPlaced));
  for (const node of waiting()) follow(node, []);
  return places;
}
