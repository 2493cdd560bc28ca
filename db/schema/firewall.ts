import { bigint, char, datetime, mysqlSchema, text } from 'drizzle-orm/mysql-core';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';

// The other tables are read by name: they move with the backend, or their columns depend on the schema's version.
const firewall = mysqlSchema(FIREWALL_SCHEMA);
const time = (name: string) => datetime(name, { mode: 'string', fsp: 3 }).notNull();
const number = (name: string) => bigint(name, { mode: 'number' }).notNull();

export const firewallCounters = firewall.table('firewall_counters', {
  name: char('NAME').notNull(),
  value: number('VALUE'),
});

export const firewallEvents = firewall.table('firewall_events', {
  id: char('ID').notNull(),
  account: char('USERHOST').notNull(),
  kind: char('KIND').$type<'SUSPICIOUS' | 'BLOCKED' | 'NOT_RECORDED'>().notNull(),
  reason: char('REASON').$type<'NO_MATCH' | 'TRUNCATED' | 'UNREADABLE'>().notNull(),
  rule: text('RULE').notNull(),
  hits: number('HITS'),
  firstSeen: time('FIRST_SEEN'),
  lastSeen: time('LAST_SEEN'),
  client: text('CLIENT'),
  program: text('PROGRAM'),
});
