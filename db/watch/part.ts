export const WATCHER_ROLE = 'portcullis_watcher';

/** Each part of the watcher says what it stores, and what the watcher's role needs for it. */
export interface WatchPart {
  /** These take the quoted schema name, and are a part of history's third migration. */
  createTables(schema: string): string[];
  /** The role gets these on history's tables. It can read them all. */
  writes: [privileges: string, table: string][];
  /** The role gets these on the watched server. None may let it change an account. */
  reads: [privileges: string, object: string][];
}
