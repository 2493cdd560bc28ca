import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';

const MOST_ENTRIES = 24;

export interface Cache {
  /** Gives what `load` last gave for this key, unless its `inputs` have changed since. */
  get<Value>(key: string, load: () => Promise<Value>, inputs?: unknown): Promise<Value>;
}

export const NO_CACHE: Cache = { get: (_, load) => load() };

export class MemoryCache implements Cache {
  misses = 0;
  private readonly entries = new LRUCache<string, { digest: string; value: Promise<unknown> }>({ max: MOST_ENTRIES });

  get<Value>(key: string, load: () => Promise<Value>, inputs: unknown = null): Promise<Value> {
    const digest = createHash('sha256').update(JSON.stringify(inputs)).digest('hex');
    const loadAgain = (): Promise<Value> => {
      this.misses++;
      // A drizzle query would run again for everyone who awaits it.
      const value = Promise.resolve(load());
      this.entries.set(key, { digest, value });
      return value;
    };
    const entry = this.entries.get(key);
    // Another caller's load can fail for reasons of their own, such as a lost connection.
    return entry?.digest === digest ? (entry.value as Promise<Value>).catch(loadAgain) : loadAgain();
  }
}
