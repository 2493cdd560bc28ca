/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- drizzle infers the tables' types from their columns */
import { bigint, char, customType, mysqlSchema, text } from 'drizzle-orm/mysql-core';
import { TABLE_OPTIONS } from '@/db/history/table-options';
import type { WatchPart } from './part';

// As in the table of watchers, the source's replica_id is empty, so that its rows outlast a failover.
const SERVER = 'server_key VARCHAR(36),\n  replica_id VARCHAR(36)';
const NAME = 'user VARCHAR(32),\n  host VARCHAR(255)';

export const SIGN_INS: WatchPart = {
  createTables: (schema) => [
    `CREATE TABLE IF NOT EXISTS ${schema}.sign_in_servers (
  ${SERVER},
  name VARCHAR(300) NOT NULL,
  first_sample_at DATETIME(3),
  last_sample_at DATETIME(3),
  status TEXT,
  PRIMARY KEY (server_key, replica_id)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.sign_in_clients (
  ${SERVER},
  ${NAME},
  open_count BIGINT NOT NULL,
  closed_count BIGINT,
  owners MEDIUMTEXT NOT NULL,
  PRIMARY KEY (server_key, replica_id, user, host)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.sign_in_accounts (
  ${SERVER},
  ${NAME},
  password_set_at BIGINT,
  counted_from DATETIME(3),
  seen_after DATETIME(3),
  seen_at DATETIME(3),
  PRIMARY KEY (server_key, replica_id, user, host)
) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS ${schema}.sign_in_gaps (
  ${SERVER},
  began_at DATETIME(3),
  ended_at DATETIME(3) NOT NULL,
  reason VARCHAR(16) NOT NULL,
  PRIMARY KEY (server_key, replica_id, began_at)
) ${TABLE_OPTIONS}`,
  ],
  writes: ['servers', 'clients', 'accounts', 'gaps'].map((table) => ['INSERT, UPDATE, DELETE', `sign_in_${table}`]),
  reads: [
    ['SELECT', 'performance_schema.accounts'],
    ['PROCESS', '*.*'],
  ],
};

export const toDatetime = (time: number): string => new Date(time).toISOString().slice(0, 23).replace('T', ' ');

/** A time is UTC in the table, and milliseconds since 1970 in the code. */
const time = customType<{ data: number; driverData: string }>({
  dataType: () => 'datetime(3)',
  fromDriver: (value) => Date.parse(`${value.replace(' ', 'T')}Z`),
  toDriver: toDatetime,
});

const server = () => ({ serverKey: char('server_key').notNull(), replicaId: char('replica_id').notNull() });
const name = () => ({ user: char('user').notNull(), host: char('host').notNull() });

/** lib/state/seen/model.ts says what the columns mean. */
export function signInTables(schemaName: string) {
  const schema = mysqlSchema(schemaName);
  return {
    servers: schema.table('sign_in_servers', {
      ...server(),
      name: text('name').notNull(),
      firstSampleAt: time('first_sample_at'),
      lastSampleAt: time('last_sample_at'),
      status: text('status'),
    }),
    clients: schema.table('sign_in_clients', {
      ...server(),
      ...name(),
      open: bigint('open_count', { mode: 'number' }).notNull(),
      closed: bigint('closed_count', { mode: 'number' }),
      owners: text('owners').notNull(),
    }),
    accounts: schema.table('sign_in_accounts', {
      ...server(),
      ...name(),
      passwordSetAt: bigint('password_set_at', { mode: 'number' }),
      countedFrom: time('counted_from'),
      seenAfter: time('seen_after'),
      seenAt: time('seen_at'),
    }),
    gaps: schema.table('sign_in_gaps', {
      ...server(),
      from: time('began_at').notNull(),
      to: time('ended_at').notNull(),
      reason: char('reason').notNull(),
    }),
  };
}
