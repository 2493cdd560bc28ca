import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { parseMysqlUrl, type Target } from '@/db/address';
import type { Subjects } from '@/lib/base/plan/plan';
import type { HistoryEntry } from './entry';
import type { KeptCredentials, UndoRecord } from './undo-record';

const MOST_OPERATORS = 100;
const MOST_CREDENTIALS = 200_000;

export interface RecentChange {
  entry: HistoryEntry;
  subjects: Subjects;
  record?: UndoRecord;
}

export interface ChangeHistory {
  source: 'console' | 'command';
  /** This is PORTCULLIS_STORE_URL. Without it, the managed server's own schema is used, if it is there. */
  store?: Target;
  log: Pick<Logger, 'info' | 'error'>;
  /** Each operator's latest changes on each server are kept, newest first, so that undo works even without history. */
  recent: LRUCache<string, RecentChange[]>;
  /** The hashes that undo needs are kept here, by the id of their change, and nowhere else. */
  credentials: LRUCache<string, KeptCredentials>;
}

export function readStoreUrl({ PORTCULLIS_STORE_URL: url }: Record<string, string | undefined>): Target | undefined {
  return url ? parseMysqlUrl(url, 'PORTCULLIS_STORE_URL') : undefined;
}

export function createChangeHistory(
  source: ChangeHistory['source'],
  log: ChangeHistory['log'],
  store?: Target,
): ChangeHistory {
  return {
    source,
    log,
    store,
    recent: new LRUCache({ max: MOST_OPERATORS }),
    credentials: new LRUCache({
      maxSize: MOST_CREDENTIALS,
      sizeCalculation: ({ before, after }) => before.size + after.size,
    }),
  };
}
