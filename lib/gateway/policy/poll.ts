import { sql, type SQL } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { Failure, unlessDenied } from '@/db/failure';
import { SCHEMA_VERSION } from '@/db/firewall/names';
import { CURRENT_STATE } from '@/db/firewall/tables';
import { users } from '@/db/schema/mysql';
import { among } from '@/lib/identity/accounts/inspect';
import { accountFromKey, accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { EXEMPT_HOLDERS, type ExemptHolder, type RoleSettings } from './exempt';

/** More accounts than this get a query of their own, whose rows do not repeat the settings. */
const MOST_ACCOUNTS_IN_POLL = 50;

export interface FirewallSettings extends RoleSettings {
  schemaVersion: number;
  isEnabled: boolean;
  traces: boolean;
  revision: string;
  state: string;
  maxAllowedPacket: number;
  /** This is the server_uuid. */
  serverId: string;
  isReadOnly: boolean;
  /** The poll began at this time. It has all that was committed before. */
  askedAt: number;
  /** The poll ended at this time, on our clock and on the server's. With many grants, that is much later. */
  answeredAt: number;
  serverAnsweredAt: number;
}

export interface Poll {
  settings: FirewallSettings;
  exemptHolders: ExemptHolder[];
  /** Only the accounts that exist have a date. The map is undefined if the gateway's role may not read the dates. */
  passwordDates: Map<string, string> | undefined;
}

interface SettingsRow
  extends RoleSettings, Pick<FirewallSettings, 'state' | 'maxAllowedPacket' | 'serverId' | 'serverAnsweredAt'> {
  VERSION: number;
  /** Version 1 has no such column. */
  SCHEMA_VERSION?: number;
  ENABLED: number;
  TRACE: number;
  REVISION: string;
  readOnly: number;
}

/** Each row has the settings, and beside them an exempt holder, or an account asked about, or nothing. */
type PollRow = SettingsRow & (ExemptHolder | (DatedAccount & { direct: null }) | { user: null; direct: null });

interface DatedAccount extends AccountName {
  passwordChangedAt: string | null;
}

async function select<Row>(db: Database, query: SQL): Promise<Row[]> {
  const [rows] = await db.orm.execute(query);
  return rows as unknown as Row[];
}

const DATED_ACCOUNT = { user: users.user, host: users.host, passwordChangedAt: users.passwordChangedAt };

function byAccount(rows: DatedAccount[]): Map<string, string> {
  return new Map(rows.map((row) => [accountKey(row), row.passwordChangedAt ?? '']));
}

export async function readPasswordDates(db: Database, accounts: string[]): Promise<Poll['passwordDates']> {
  const read = db.orm.select(DATED_ACCOUNT).from(users);
  const rows = await unlessDenied(read.where(among(users, accounts.map(accountFromKey))));
  return rows && byAccount(rows);
}

/** A firewall too new for this gateway has no state, so that no sign-in waits for rules that will never load. */
export async function readState(db: Database): Promise<string | undefined> {
  const [row] = await select<{ state: string }>(
    db,
    sql`SELECT ${sql.raw(CURRENT_STATE)} AS state FROM firewall_settings WHERE VERSION <= ${SCHEMA_VERSION}`,
  );
  return row?.state;
}

/** The lists are rows and not JSON, which MySQL would cut off at max_allowed_packet. */
function readRows(db: Database, accounts: string[]): Promise<PollRow[]> {
  const { user, host, passwordChangedAt } = DATED_ACCOUNT;
  const datedAccounts = sql`UNION ALL SELECT ${user}, LOWER(${host}), NULL, ${passwordChangedAt} FROM ${users}
    WHERE ${among(users, accounts.map(accountFromKey))}`;
  return select(
    db,
    sql`${sql.raw(EXEMPT_HOLDERS.text)}
    SELECT firewall_settings.*, ${sql.raw(CURRENT_STATE)} AS state, @@max_allowed_packet AS maxAllowedPacket,
      @@mandatory_roles AS mandatoryRoles, @@activate_all_roles_on_login AS activatesAllRoles,
      @@server_uuid AS serverId, @@read_only AS readOnly, UNIX_TIMESTAMP(SYSDATE(3)) * 1000e0 AS serverAnsweredAt,
      found.*
    FROM firewall_settings LEFT JOIN (
      SELECT user, host, direct, NULL AS passwordChangedAt FROM holder ${accounts.length > 0 ? datedAccounts : undefined}
    ) AS found ON TRUE`,
  );
}

/** A gateway polls five times a second, usually in one query, because each query holds up the clients. */
export async function poll(db: Database, accounts: string[]): Promise<Poll> {
  const askedAt = performance.now();
  const areFew = accounts.length <= MOST_ACCOUNTS_IN_POLL;
  const withDates = areFew ? await unlessDenied(readRows(db, accounts)) : undefined;
  const rows = withDates ?? (await readRows(db, []));
  const answeredAt = performance.now();
  const row = rows.at(-1);
  if (!row) throw new Failure('invalid', 'The built-in firewall is only partly installed.');
  if (row.VERSION > SCHEMA_VERSION)
    throw new Failure(
      'invalid',
      `The built-in firewall is version ${row.VERSION}, and this gateway knows ${SCHEMA_VERSION}.`,
    );
  const dated = withDates?.filter((found) => found.direct === null && found.user !== null);
  return {
    settings: {
      schemaVersion: row.SCHEMA_VERSION ?? 1,
      isEnabled: !!row.ENABLED,
      traces: !!row.TRACE,
      revision: row.REVISION,
      state: row.state,
      mandatoryRoles: row.mandatoryRoles,
      activatesAllRoles: row.activatesAllRoles,
      maxAllowedPacket: row.maxAllowedPacket,
      serverId: row.serverId,
      isReadOnly: !!row.readOnly,
      askedAt,
      answeredAt,
      serverAnsweredAt: row.serverAnsweredAt,
    },
    exemptHolders: rows.filter((found) => found.direct !== null),
    passwordDates: areFew ? dated && byAccount(dated) : await readPasswordDates(db, accounts),
  };
}
