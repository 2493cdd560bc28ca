import type { Logger } from 'pino';
import { parseMysqlUrl, type Target } from '@/db/address';
import type { UndoRecord } from './undo-record';

export interface ChangeHistory {
  source: 'console' | 'command';
  /** This is PORTCULLIS_STORE_URL. Without it, the managed server's own schema is used, if it is there. */
  store?: Target;
  log: Pick<Logger, 'info' | 'error'>;
  /** The latest changes are kept by id, so that undo works from the success message even without history. */
  recent: Map<string, { owner: string; title: string; record: UndoRecord }>;
}

export function readStoreUrl({ PORTCULLIS_STORE_URL: url }: Record<string, string | undefined>): Target | undefined {
  return url ? parseMysqlUrl(url, 'PORTCULLIS_STORE_URL') : undefined;
}

export function createChangeHistory(
  source: ChangeHistory['source'],
  log: ChangeHistory['log'],
  store?: Target,
): ChangeHistory {
  return { source, log, store, recent: new Map() };
}
