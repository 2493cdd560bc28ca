/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- drizzle infers the tables' types from their columns */
import { boolean, char, datetime, int, longtext, mysqlSchema, text } from 'drizzle-orm/mysql-core';

/** Rows are only ever added, so writing history takes INSERT alone. JSON is kept as text, which MySQL leaves as it is. */
export function historyTables(schemaName: string) {
  const schema = mysqlSchema(schemaName);
  return {
    migrations: schema.table('migrations', { version: int('version').notNull() }),
    changes: schema.table('changes', {
      id: char('id').notNull(),
      serverId: char('server_id').notNull(),
      server: text('server').notNull(),
      startedAt: datetime('started_at', { mode: 'string', fsp: 3 }).notNull(),
      operator: text('operator').notNull(),
      source: char('source').$type<'console' | 'command' | 'outside'>().notNull(),
      title: text('title').notNull(),
      reason: text('reason').notNull(),
      showsAccounts: boolean('shows_accounts').notNull(),
      showsFirewall: boolean('shows_firewall').notNull(),
      steps: longtext('steps').notNull(),
      undoRecord: longtext('undo_record'),
    }),
    subjects: schema.table('change_subjects', {
      subject: text('subject').notNull(),
      changeId: char('change_id').notNull(),
    }),
    /** A running plan adds rows with the results since the last row, and the step at which the next is due. */
    progress: schema.table('change_progress', {
      changeId: char('change_id').notNull(),
      finished: int('finished').notNull(),
      nextRecord: int('next_record').notNull(),
      results: longtext('results').notNull(),
    }),
    /** A failover brings a new server_uuid, so this keeps each one that a server's name or address has stood for. */
    serverNames: schema.table('server_names', { name: text('name').notNull(), serverId: char('server_id').notNull() }),
    outcomes: schema.table('change_outcomes', {
      changeId: char('change_id').notNull(),
      status: char('status').$type<'applied' | 'partial' | 'failed' | 'unknown'>().notNull(),
      results: longtext('results').notNull(),
      notices: longtext('notices').notNull(),
      stateAfter: longtext('state_after'),
    }),
  };
}

export type HistoryTables = ReturnType<typeof historyTables>;
