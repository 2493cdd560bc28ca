// A page may reuse an earlier read, but only once MySQL has shown, in the same request, that it is still current.
import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Context } from './inspect';
import { type Activity, isSameRun, readActivity } from './inspect-activity';

const MOST_RESULTS = 24;
const LONGEST_KEPT_MS = 600_000;

/** Gives what `work` last gave under this name, if the tables and its other `inputs` are the same. */
export type Reuse = <Value>(name: string, work: () => Promise<Value>, inputs?: unknown) => Promise<Value>;

export const withoutReuse: Reuse = (_, work) => work();

export type KeptResults = LRUCache<string, { digest: string; result: Promise<unknown> }>;

export function createKeptResults(): KeptResults {
  return new LRUCache({ max: MOST_RESULTS });
}

/** What was read of one server's grant tables as a whole. */
export interface KeptGrants {
  activity: Activity;
  settings: string;
  checksums: string;
  /** When the next password expires by age, which changes no row. */
  until: number;
  results: KeptResults;
}

export interface KeptReads {
  /** By server name. These are large, so only a few servers have them. */
  grants: LRUCache<string, KeptGrants>;
  /** By server name and schema. */
  untilWritten: LRUCache<string, { activity: Activity; results: KeptResults }>;
}

export function createKeptReads(): KeptReads {
  const lifetime = { ttl: LONGEST_KEPT_MS, ttlAutopurge: true };
  return { grants: new LRUCache({ max: 4, ...lifetime }), untilWritten: new LRUCache({ max: 40, ...lifetime }) };
}

export function reuseOf(results: KeptResults): Reuse {
  return <Value>(name: string, work: () => Promise<Value>, inputs: unknown = null): Promise<Value> => {
    const digest = createHash('sha256').update(JSON.stringify(inputs)).digest('hex');
    const readAnew = (): Promise<Value> => {
      // A drizzle query would run anew for everyone who awaits it.
      const result = Promise.resolve(work());
      results.set(name, { digest, result });
      return result;
    };
    const earlier = results.get(name);
    // Another operator's read can have failed for reasons of their own, such as a lost connection.
    return earlier?.digest === digest ? (earlier.result as Promise<Value>).catch(readAnew) : readAnew();
  };
}

export interface Watched {
  activity: Activity;
  /** Holds until one of the tables is written. */
  reuse: Reuse;
}

/**
 * Every operator who may read the tables whole sees the same rows, so they share what is kept. For anyone else, and
 * for a context that keeps no reads, this is undefined.
 */
export async function watchTables(context: Context, schema: string, tables: string[]): Promise<Watched | undefined> {
  const { db, keptReads, server } = context;
  const activity = keptReads && (await readActivity(db, schema, tables));
  if (!activity) return undefined;
  if (!activity.writes) return { activity, reuse: withoutReuse };
  const key = JSON.stringify([server.name, server.id, schema, tables]);
  const earlier = keptReads.untilWritten.get(key);
  if (earlier?.activity.writes === activity.writes && isSameRun(earlier.activity, activity))
    return { activity, reuse: reuseOf(earlier.results) };
  const results = createKeptResults();
  keptReads.untilWritten.set(key, { activity, results });
  return { activity, reuse: reuseOf(results) };
}
