import { sql, type SQL } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { Failure, unlessDenied } from '@/db/failure';
import { SCHEMA_VERSION } from '@/db/firewall/names';
import { CURRENT_STATE } from '@/db/firewall/tables';
import { users } from '@/db/schema/mysql';
import { among } from '@/lib/accounts/inspect';
import { accountFromKey, accountKey } from '@/lib/mysql/names/account';
import { firstOf } from '@/lib/util/lists';
import { EXEMPT_HOLDERS, type ExemptHolder, type RoleSettings } from './exempt';

export interface FirewallSettings extends RoleSettings {
  schemaVersion: number;
  isEnabled: boolean;
  traces: boolean;
  revision: string;
  state: string;
  maxAllowedPacket: number;
  serverTime: number;
  /** When the answer arrived, on this process's clock. */
  readAt: number;
}

export interface Poll {
  settings: FirewallSettings;
  exemptHolders: ExemptHolder[];
  /** Of the accounts asked about, those that exist. Undefined if the gateway's role predates the right to see that. */
  passwordDates: Map<string, string> | undefined;
}

interface PollRow extends RoleSettings, Pick<FirewallSettings, 'state' | 'maxAllowedPacket' | 'serverTime'> {
  VERSION: number;
  /** Version 1 has no such column. */
  SCHEMA_VERSION?: number;
  ENABLED: number;
  TRACE: number;
  REVISION: string;
  exemptHolders: string | null;
  passwordDates: string | null;
}

async function select<Row>(db: Database, query: SQL): Promise<Row[]> {
  const [rows] = await db.orm.execute(query);
  return rows as unknown as Row[];
}

function passwordDatesOf(accounts: string[]): SQL {
  if (accounts.length === 0) return sql`NULL`;
  const { user, host, passwordChangedAt } = users;
  return sql`(SELECT JSON_ARRAYAGG(JSON_ARRAY(${user}, LOWER(${host}), ${passwordChangedAt})) FROM ${users}
    WHERE ${among(users, accounts.map(accountFromKey)) ?? sql`TRUE`})`;
}

function parsePasswordDates(json: string | null): Map<string, string> {
  const rows = JSON.parse(json ?? '[]') as [user: string, host: string, date: string | null][];
  return new Map(rows.map(([user, host, date]) => [accountKey({ user, host }), date ?? '']));
}

export async function readPasswordDates(db: Database, accounts: string[]): Promise<Poll['passwordDates']> {
  const rows = await unlessDenied(
    select<{ dates: string | null }>(db, sql`SELECT ${passwordDatesOf(accounts)} AS dates`),
  );
  return rows && parsePasswordDates(firstOf(rows).dates);
}

export async function readState(db: Database): Promise<string | undefined> {
  const [row] = await select<{ state: string }>(db, sql.raw(`SELECT ${CURRENT_STATE} AS state FROM firewall_settings`));
  return row?.state;
}

const pollQuery = (accounts: string[]): SQL => sql`${sql.raw(EXEMPT_HOLDERS.text)}
  SELECT firewall_settings.*, ${sql.raw(CURRENT_STATE)} AS state, @@max_allowed_packet AS maxAllowedPacket,
    @@mandatory_roles AS mandatoryRoles, @@activate_all_roles_on_login AS activatesAllRoles,
    UNIX_TIMESTAMP(NOW(3)) * 1000e0 AS serverTime,
    (SELECT JSON_ARRAYAGG(JSON_OBJECT('user', user, 'host', host, 'direct', direct)) FROM holder) AS exemptHolders,
    ${passwordDatesOf(accounts)} AS passwordDates
  FROM firewall_settings`;

/** All that a gateway checks five times a second. It is one query, because each query holds up the clients. */
export async function poll(db: Database, accounts: string[]): Promise<Poll> {
  const withDates = await unlessDenied(select<PollRow>(db, pollQuery(accounts)));
  const [row] = withDates ?? (await select<PollRow>(db, pollQuery([])));
  if (!row) throw new Failure('invalid', 'The built-in firewall is only partly installed.');
  if (row.VERSION > SCHEMA_VERSION)
    throw new Failure(
      'invalid',
      `The built-in firewall is version ${row.VERSION}, and this gateway knows ${SCHEMA_VERSION}.`,
    );
  return {
    // Field by field: a spread would give each poll's object a new shape, and slow down the code that reads it.
    settings: {
      schemaVersion: row.SCHEMA_VERSION ?? 1,
      isEnabled: !!row.ENABLED,
      traces: !!row.TRACE,
      revision: row.REVISION,
      state: row.state,
      mandatoryRoles: row.mandatoryRoles,
      activatesAllRoles: row.activatesAllRoles,
      maxAllowedPacket: row.maxAllowedPacket,
      serverTime: row.serverTime,
      readAt: performance.now(),
    },
    exemptHolders: JSON.parse(row.exemptHolders ?? '[]') as ExemptHolder[],
    passwordDates: withDates && parsePasswordDates(row.passwordDates),
  };
}
