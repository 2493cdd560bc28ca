// An end time is noted twice: as an attribute of the account, which follows a rename, and as a row for the sweeper.

import { createHash } from 'node:crypto';
import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { accounts, join, literal, ownScript, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import type { Step } from '@/lib/base/plan/plan';
import { timestampOf } from '@/lib/base/util/dates';
import { groupBy } from '@/lib/base/util/lists';
import { labels } from '@/lib/identity/accounts/guards';
import { END_MARKER } from '@/lib/identity/accounts/metadata';
import {
  describeAccess,
  endsConnections,
  isWholeAccount,
  utcTime,
  type GrantedAccess,
  type TemporaryAccess,
} from './access';
import { END_TIMES } from './end-times-table';

const DUPLICATE_KEY = 1062;

/** These accounts are to have the access until a set time. */
export interface TimedGrant extends GrantedAccess {
  accounts: AccountName[];
  until: number;
  /** Open connections of the accounts may be listed under these names. */
  earlierNames?: AccountName[];
}

const accessOf = ({ role, grants }: GrantedAccess): GrantedAccess => ({ role: role && nameOnly(role), grants });

const idOf = (basis: unknown): string => createHash('sha256').update(JSON.stringify(basis)).digest('hex').slice(0, 12);

export function markerOf({ operator }: PlanContext, timed: TimedGrant): { id: string; key: string; value: object } {
  const value = { until: timed.until, by: operator.name, ...accessOf(timed) };
  const id = idOf([timed.accounts.map(accountKey), value]);
  return { id, key: END_MARKER + id, value };
}

export function attributeStep(names: AccountName[], patch: object, summary: string): Step {
  return { sql: sql`ALTER USER ${accounts(names)}\n  ATTRIBUTE ${literal(JSON.stringify(patch))}`, summary };
}

export function markStep(context: PlanContext, timed: TimedGrant): Step {
  const { key, value } = markerOf(context, timed);
  const summary = `Note the end time on ${labels(timed.accounts)}, where the sweeper finds it even after a rename.`;
  return attributeStep(timed.accounts, { [key]: value }, summary);
}

function describeEnd(timed: TimedGrant): string {
  const who = labels(timed.accounts);
  if (isWholeAccount(timed)) return `locks ${who}, and ends the connections that are open`;
  const taking = `takes ${describeAccess(timed)} from ${who}`;
  return endsConnections(timed) ? `${taking}, and ends the open connections, which would keep that access` : taking;
}

/** The rows may be there already, from an end time that was removed and is now set again, so that is no error. */
export function rowStep({ server }: PlanContext, id: string, timed: TimedGrant): Step {
  const { accounts: names, earlierNames = [] } = timed;
  const values: Record<string, Sql> = {
    id: literal(id),
    due_at: literal(timestampOf(timed.until)),
    access: literal(JSON.stringify(accessOf(timed))),
    ...(earlierNames.length > 0 && { earlier_names: literal(JSON.stringify(earlierNames.map(nameOnly))) }),
    logged_under: literal(server.accountsDatabase),
    noted_by: sql`CONNECTION_ID()`,
  };
  const rows = names.map(({ user, host }) => sql`ROW(${literal(user)}, ${literal(host)})`);
  return {
    sql: sql`INSERT IGNORE INTO ${END_TIMES}
  (user, host, ${join(Object.keys(values).map(ownScript))})
  SELECT holders.*, ${join(Object.values(values))}
  FROM (VALUES ${join(rows, rows.length > 3 ? ',\n  ' : ', ')}) AS holders`,
    expectedWarnings: [DUPLICATE_KEY],
    summary: `At ${utcTime(timed.until)}, MySQL ${describeEnd(timed)}.`,
  };
}

/** Takes the end time away. The sweeper finds nothing to do for a row whose account has no marker. */
export function unmarkSteps(released: readonly TemporaryAccess[]): Step[] {
  return [...groupBy(released, ({ id }) => id)].map(([id, sharing]) => {
    const names = sharing.map(({ account }) => account);
    const summary = `Remove the end time of ${utcTime(sharing[0].until)} from ${labels(names)}.`;
    return attributeStep(names, { [END_MARKER + id]: null }, summary);
  });
}

/** The sweeper revokes only those grants of its row that the marker still lists. */
export function narrowStep({ id, account, until }: TemporaryAccess, grants: Grant[]): Step {
  const summary = `Leave the end time of ${utcTime(until)} only on ${describeAccess({ grants })}.`;
  return attributeStep([account], { [END_MARKER + id]: { grants } }, summary);
}

/** An end by hand gets a row of its own, from which Findings names the connections that outlive it. */
export function pastEndStep(access: TemporaryAccess, earlierNames: AccountName[]): Step {
  const { account } = access;
  const id = idOf(['ended', access.id]);
  const values = [id, account.user, account.host, JSON.stringify(accessOf(access)), JSON.stringify(earlierNames)];
  return {
    sql: sql`INSERT IGNORE INTO ${END_TIMES} (id, user, host, access, earlier_names, ended_at, ended_on, newest_connection)
  VALUES (${join(values.map(literal))}, UTC_TIMESTAMP(), @@server_uuid, CONNECTION_ID())`,
    summary: 'Note the end, so that Findings can name a connection that outlives it, here or on a replica.',
  };
}
