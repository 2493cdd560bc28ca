/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- drizzle infers the tables' types from their columns */
import { char, datetime, int, mysqlSchema, text } from 'drizzle-orm/mysql-core';
import { TABLE_OPTIONS } from '@/db/history/table-options';
import type { WatchPart } from './part';

export const WATCHERS: WatchPart = {
  createTables: (schema) => [
    `CREATE TABLE IF NOT EXISTS ${schema}.watchers (
  server_key VARCHAR(36),
  replica_id VARCHAR(36),
  server_id CHAR(36) NOT NULL,
  name VARCHAR(300) NOT NULL,
  first_sample_at DATETIME(3) NOT NULL,
  last_sample_at DATETIME(3) NOT NULL,
  every_seconds INT NOT NULL,
  problem TEXT,
  PRIMARY KEY (server_key, replica_id)
) ${TABLE_OPTIONS}`,
  ],
  writes: [['INSERT, UPDATE, DELETE', 'watchers']],
  reads: [
    ['REPLICATION CLIENT', '*.*'],
    ['SELECT', 'performance_schema.replication_group_members'],
  ],
};

/** There is a row for the source, whose `replicaId` is empty so that it outlasts a failover, and one for each replica. */
export function watchersTable(schema: string) {
  return mysqlSchema(schema).table('watchers', {
    serverKey: char('server_key').notNull(),
    replicaId: char('replica_id').notNull(),
    serverId: char('server_id').notNull(),
    name: text('name').notNull(),
    firstSampleAt: datetime('first_sample_at', { mode: 'string', fsp: 3 }).notNull(),
    lastSampleAt: datetime('last_sample_at', { mode: 'string', fsp: 3 }).notNull(),
    everySeconds: int('every_seconds').notNull(),
    problem: text('problem'),
  });
}
