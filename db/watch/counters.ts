/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- drizzle infers the tables' types from their columns */
import { char, longtext, mysqlSchema } from 'drizzle-orm/mysql-core';
import { TABLE_OPTIONS } from '@/db/history/table-options';
import type { WatchPart } from './part';

export const COUNTERS: WatchPart = {
  createTables: (schema) => [
    `CREATE TABLE IF NOT EXISTS ${schema}.statement_counters (
  server_key VARCHAR(36) PRIMARY KEY,
  counters LONGTEXT NOT NULL
) ${TABLE_OPTIONS}`,
  ],
  writes: [['INSERT, UPDATE', 'statement_counters']],
  reads: [
    ['SELECT', 'performance_schema.events_statements_summary_by_account_by_event_name'],
    // What a grant with a wildcard reaches depends on which databases there are.
    ['SHOW DATABASES', '*.*'],
  ],
};

/** A server has one row, with how many account statements each client had run, as JSON. It holds no statement's text. */
export function statementCountersTable(schema: string) {
  return mysqlSchema(schema).table('statement_counters', {
    serverKey: char('server_key').notNull(),
    counters: longtext('counters').notNull(),
  });
}
