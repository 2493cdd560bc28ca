/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- drizzle infers the tables' types from their columns */
import { bigint, boolean, char, datetime, longtext, mysqlSchema, text } from 'drizzle-orm/mysql-core';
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
  changed_lines LONGTEXT,
  KEY (server_key, seen_at)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.baselines (
  server_key VARCHAR(36) PRIMARY KEY,
  server_id CHAR(36) NOT NULL,
  revision BIGINT NOT NULL,
  fingerprint CHAR(64),
  accounts_at DATETIME(3) NOT NULL,
  profiles_at DATETIME(3)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.baseline_subjects (
  server_key VARCHAR(36),
  kind VARCHAR(8),
  name VARCHAR(300),
  state LONGTEXT NOT NULL,
  PRIMARY KEY (server_key, kind, name)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.baseline_changes (
  server_key VARCHAR(36),
  change_id CHAR(32),
  likeness CHAR(16),
  PRIMARY KEY (server_key, change_id),
  KEY (server_key, likeness)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.change_traces (
  change_id CHAR(32),
  part VARCHAR(8),
  content LONGTEXT NOT NULL,
  PRIMARY KEY (change_id, part)
) ${TABLE_OPTIONS}`,
  ],
  writes: [
    // DELETE is for the oldest outside changes, which would otherwise grow without bound.
    ['INSERT, DELETE', 'changes'],
    ['INSERT, DELETE', 'change_subjects'],
    ['INSERT, DELETE', 'change_outcomes'],
    ['INSERT, DELETE', 'outside_changes'],
    ['INSERT, UPDATE', 'baselines'],
    ['INSERT, DELETE', 'baseline_subjects'],
    ['INSERT, DELETE', 'baseline_changes'],
    ['DELETE', 'change_traces'],
  ],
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
    /** Search reads these, because the entry's states also have all that did not change. */
    changedLines: longtext('changed_lines'),
  });
}

/** A baseline is the server as history explains it so far. It holds no password hash, and no digest of one. */
export function baselineTables(schemaName: string) {
  const schema = mysqlSchema(schemaName);
  return {
    baselines: schema.table('baselines', {
      serverKey: char('server_key').notNull(),
      /** This is the server_uuid of the server that was last compared. */
      serverId: char('server_id').notNull(),
      /** Of two watchers that start from one revision, only one can store the next. */
      revision: bigint('revision', { mode: 'number' }).notNull(),
      /** While the server has this fingerprint, it does not differ from the baseline. */
      fingerprint: char('fingerprint'),
      /** Whatever differs has changed after these times. The second is null until the firewall could be read. */
      accountsAt: datetime('accounts_at', { mode: 'string', fsp: 3 }).notNull(),
      profilesAt: datetime('profiles_at', { mode: 'string', fsp: 3 }),
    }),
    subjects: schema.table('baseline_subjects', {
      serverKey: char('server_key').notNull(),
      kind: char('kind').$type<'accounts' | 'profiles'>().notNull(),
      name: text('name').notNull(),
      state: longtext('state').notNull(),
    }),
    /** The baseline includes these history entries. Outside changes of the same facts have the same likeness. */
    included: schema.table('baseline_changes', {
      serverKey: char('server_key').notNull(),
      changeId: char('change_id').notNull(),
      likeness: char('likeness'),
    }),
    /** A trace is kept only until the baseline includes its change. */
    traces: schema.table('change_traces', {
      changeId: char('change_id').notNull(),
      part: char('part').$type<'plan' | 'before' | 'after'>().notNull(),
      content: longtext('content').notNull(),
    }),
  };
}
