import { WATCH_PARTS } from '@/db/watch/parts';
import { TABLE_OPTIONS } from './table-options';

export const HISTORY_SCHEMA = 'portcullis';
export const WRITER_ROLE = 'portcullis_history';

/** A store of an earlier version is still used, without these. */
export const PROGRESS_VERSION = 2;
export const WATCH_VERSION = 3;

export const migrationsTable = (schema: string): string =>
  `CREATE TABLE IF NOT EXISTS ${schema}.migrations (version INT PRIMARY KEY) ${TABLE_OPTIONS}`;

/**
 * Migration n is at index n - 1, and takes the quoted schema name. A released one never changes. Each statement
 * must be safe to run twice, because DDL cannot be rolled back when a later one fails. The exception is
 * ADD KEY, which is left out if a key of that name is there.
 */
export const MIGRATIONS: ((schema: string) => string[])[] = [
  (schema: string): string[] => [
    `CREATE TABLE IF NOT EXISTS ${schema}.changes (
  id CHAR(32) PRIMARY KEY,
  server_id CHAR(36) NOT NULL,
  server VARCHAR(300) NOT NULL,
  started_at DATETIME(3) NOT NULL,
  operator VARCHAR(288) NOT NULL,
  source VARCHAR(16) NOT NULL,
  title TEXT NOT NULL,
  reason TEXT NOT NULL,
  shows_accounts BOOLEAN NOT NULL,
  shows_firewall BOOLEAN NOT NULL,
  steps LONGTEXT NOT NULL,
  undo_record LONGTEXT,
  KEY (server_id, started_at)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.change_subjects (
  subject VARCHAR(300),
  change_id CHAR(32),
  PRIMARY KEY (subject, change_id)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.change_outcomes (
  change_id CHAR(32) PRIMARY KEY,
  status VARCHAR(16) NOT NULL,
  results LONGTEXT NOT NULL,
  notices LONGTEXT NOT NULL,
  state_after LONGTEXT
) ${TABLE_OPTIONS}`,
  ],
  (schema: string): string[] => [
    `CREATE TABLE IF NOT EXISTS ${schema}.change_progress (
  change_id CHAR(32),
  finished INT,
  next_record INT NOT NULL,
  results LONGTEXT NOT NULL,
  PRIMARY KEY (change_id, finished)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.server_names (
  name VARCHAR(600),
  server_id CHAR(36),
  PRIMARY KEY (name, server_id)
) ${TABLE_OPTIONS}`,
    `INSERT IGNORE INTO ${schema}.server_names SELECT DISTINCT server, server_id FROM ${schema}.changes`,
    `ALTER TABLE ${schema}.changes ADD KEY by_time (started_at)`,
    `ALTER TABLE ${schema}.change_subjects ADD KEY by_change (change_id)`,
  ],
  (schema: string): string[] => WATCH_PARTS.flatMap((part) => part.createTables(schema)),
];
