import { bigint, boolean, char, datetime, int, mysqlSchema, text } from 'drizzle-orm/mysql-core';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';

// The tables that only the built-in firewall has. The profile tables move with the backend, and are read by name.
const firewall = mysqlSchema(FIREWALL_SCHEMA);
const time = (name: string) => datetime(name, { mode: 'string', fsp: 3 }).notNull();
const number = (name: string) => bigint(name, { mode: 'number' }).notNull();

export const firewallSettings = firewall.table('firewall_settings', {
  version: int('VERSION').notNull(),
  enabled: boolean('ENABLED').notNull(),
  trace: boolean('TRACE').notNull(),
  revision: char('REVISION').notNull(),
});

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
});

export const firewallGateways = firewall.table('firewall_gateways', {
  id: char('ID').notNull(),
  hostname: char('HOSTNAME').notNull(),
  listen: char('LISTEN').notNull(),
  address: char('ADDRESS').notNull(),
  connectionIds: text('CONNECTION_IDS').notNull(),
  newestConnectionId: number('NEWEST_CONNECTION_ID'),
  startedAt: time('STARTED_AT'),
  seenAt: time('SEEN_AT'),
});
