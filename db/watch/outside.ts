/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- drizzle infers the tables' types from their columns */
import { boolean, char, datetime, mysqlSchema, text } from 'drizzle-orm/mysql-core';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { TABLE_OPTIONS } from '@/db/history/table-options';
import { TEMPORARY_SCHEMA } from '@/db/temporary/names';
import type { WatchPart } from './part';

export const OUTSIDE: WatchPart = {
  createTables: (schema) => [
    `CREATE TABLE IF NOT EXISTS ${schema}.outside_changes (
  change_id CHAR(32) PRIMARY KEY,
  server_key VARCHAR(36) NOT NULL,
  not_before DATETIME(3) NOT NULL,
  seen_at DATETIME(3) NOT NULL,
  widens BOOLEAN NOT NULL,
  probably_by TEXT NOT NULL,
  KEY (server_key, seen_at)
) ${TABLE_OPTIONS}`,
  ],
  writes: ['changes', 'change_subjects', 'change_outcomes', 'outside_changes'].map((table) => ['INSERT', table]),
  // A grant on a database can be made before the database is, so these may be installed later.
  reads: ['mysql', FIREWALL_SCHEMA, TEMPORARY_SCHEMA].map((database) => ['SELECT', `${database}.*`]),
};

/** Each row adds to a history entry what only an outside change has. `probablyBy` is a JSON list of user@client. */
export function outsideChangesTable(schema: string) {
  return mysqlSchema(schema).table('outside_changes', {
    changeId: char('change_id').notNull(),
    serverKey: char('server_key').notNull(),
    notBefore: datetime('not_before', { mode: 'string', fsp: 3 }).notNull(),
    seenAt: datetime('seen_at', { mode: 'string', fsp: 3 }).notNull(),
    widens: boolean('widens').notNull(),
    probablyBy: text('probably_by').notNull(),
  });
}
