/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- drizzle infers the tables' types from their columns */
import { bigint, boolean, char, datetime, int, mysqlSchema, text } from 'drizzle-orm/mysql-core';
import { TABLE_OPTIONS } from '@/db/history/table-options';
import type { WatchPart } from './part';

export const MESSAGES: WatchPart = {
  createTables: (schema) => [
    `CREATE TABLE IF NOT EXISTS ${schema}.alert_state (
  server_key VARCHAR(36) PRIMARY KEY,
  revision BIGINT NOT NULL DEFAULT 0,
  changes_checked_at DATETIME(3),
  incidents_checked_at DATETIME(3),
  findings_basis VARCHAR(64),
  has_webhook BOOLEAN NOT NULL DEFAULT FALSE,
  outside_changes BIGINT NOT NULL DEFAULT 0,
  dropped_messages BIGINT NOT NULL DEFAULT 0
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.alerts (
  server_key VARCHAR(36),
  topic VARCHAR(16),
  id CHAR(32),
  finding VARCHAR(64),
  raised_at DATETIME(3) NOT NULL,
  PRIMARY KEY (server_key, topic, id)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.messages (
  position BIGINT AUTO_INCREMENT PRIMARY KEY,
  server_key VARCHAR(36) NOT NULL,
  id CHAR(32) NOT NULL,
  code VARCHAR(64) NOT NULL,
  happened_at DATETIME(3) NOT NULL,
  summary TEXT NOT NULL,
  path TEXT NOT NULL,
  details TEXT NOT NULL,
  refusals INT NOT NULL DEFAULT 0,
  KEY (server_key, position)
) ${TABLE_OPTIONS}`,
  ],
  writes: [
    ['INSERT, UPDATE', 'alert_state'],
    ['INSERT, DELETE', 'alerts'],
    ['INSERT, UPDATE, DELETE', 'messages'],
  ],
  // The High findings need these. EVENT is left out, because with it the role could drop what ends temporary access.
  reads: [
    ['PROCESS', '*.*'],
    ['SHOW_ROUTINE', '*.*'],
    ...[
      'threads',
      'socket_instances',
      'events_waits_summary_by_thread_by_event_name',
      'events_statements_summary_by_thread_by_event_name',
    ].map((table): [string, string] => ['SELECT', `performance_schema.${table}`]),
  ],
};

const time = (name: string) => datetime(name, { mode: 'string', fsp: 3 });
const total = (name: string) => bigint(name, { mode: 'number' }).notNull().default(0);

export function messageTables(schemaName: string) {
  const schema = mysqlSchema(schemaName);
  return {
    /** The revision rises with each change to a server's alerts, so that of two watchers only one makes it. */
    state: schema.table('alert_state', {
      serverKey: char('server_key').notNull(),
      revision: total('revision'),
      changesCheckedAt: time('changes_checked_at'),
      incidentsCheckedAt: time('incidents_checked_at'),
      findingsBasis: char('findings_basis'),
      hasWebhook: boolean('has_webhook').notNull().default(false),
      outsideChanges: total('outside_changes'),
      droppedMessages: total('dropped_messages'),
    }),
    /** An alert is something that is already known, and needs no second message. */
    alerts: schema.table('alerts', {
      serverKey: char('server_key').notNull(),
      topic: char('topic').$type<'change' | 'finding' | 'incident'>().notNull(),
      id: char('id').notNull(),
      finding: char('finding'),
      raisedAt: time('raised_at').notNull(),
    }),
    /** A message is here until the webhook has taken it. `details` is a JSON object. */
    messages: schema.table('messages', {
      position: bigint('position', { mode: 'number' }).autoincrement().notNull(),
      serverKey: char('server_key').notNull(),
      id: char('id').notNull(),
      code: char('code').notNull(),
      happenedAt: time('happened_at').notNull(),
      summary: text('summary').notNull(),
      path: text('path').notNull(),
      details: text('details').notNull(),
      refusals: int('refusals').notNull().default(0),
    }),
  };
}
