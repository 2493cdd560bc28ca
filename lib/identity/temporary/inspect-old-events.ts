// Release 0.2.0 made an event for each grant. This reads what is left of that, for the upgrade.

import { sql as expression } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { SWEEPER, accountFromKey, type AccountName } from '@/lib/base/mysql/names/account';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';
import { hasEndTime } from '@/lib/identity/accounts/conditions';
import { END_MARKER } from '@/lib/identity/accounts/metadata';

export interface OldEvent {
  /** This is the id of the access that it ends. */
  id: string;
  definer: AccountName;
  isEnabled: boolean;
  /** Its accounts had these names when it was made. */
  names: AccountName[];
}

function namesIn(definition: string): AccountName[] {
  const pairs = definition.match(/JSON_TABLE\('\[(.*)\]', '\$\[\*\]'/)?.[1] ?? '';
  return [...pairs.matchAll(/\["([^"\\]*)","([^"\\]*)"\]/g)].map(([, user = '', host = '']) => ({ user, host }));
}

/** The list is empty without EVENT on their schema. */
export async function readOldEvents(db: Database): Promise<OldEvent[]> {
  const rows = await selectRows<{ name: string; definer: string; status: string; definition: string }>(
    db,
    sql`SELECT EVENT_NAME AS name, DEFINER AS definer, STATUS AS status, EVENT_DEFINITION AS definition
      FROM information_schema.EVENTS WHERE EVENT_SCHEMA = ${literal(TEMPORARY_SCHEMA)} AND EVENT_NAME REGEXP '^end_[0-9a-f]{12}$' ORDER BY 1`,
  );
  return rows.map(({ name, definer, status, definition }) => ({
    id: name.slice('end_'.length),
    definer: accountFromKey(definer),
    isEnabled: status === 'ENABLED',
    names: namesIn(definition),
  }));
}

/** Reads the connection ids of the events' runs. A run goes on after its event has been dropped. */
export function readOldRuns(db: Database): Promise<number[]> {
  return selectValues(
    db,
    sql`SELECT ID FROM information_schema.PROCESSLIST WHERE DB = ${literal(TEMPORARY_SCHEMA)} AND COMMAND = 'Connect'
      AND USER NOT IN (${literal(SWEEPER.user)}, 'system user', 'event_scheduler', 'unauthenticated user') AND HOST NOT REGEXP ':[0-9]+$' ORDER BY ID`,
  );
}

export interface EmptyMarker {
  account: AccountName;
  key: string;
}

/** MySQL 8 stores a null when it is asked to remove an attribute from an account without any. Such a run never ends. */
export async function readEmptyMarkers(db: Database): Promise<EmptyMarker[]> {
  const metadata = expression<string>`CAST(JSON_EXTRACT(${users.attributes}, '$.metadata') AS CHAR)`;
  const rows = await unlessDenied(
    db.orm
      .select({ user: users.user, host: users.host, metadata })
      .from(users)
      .where(expression`${hasEndTime} AND LOCATE('": null', ${users.attributes})`),
  );
  return (rows ?? []).flatMap(({ metadata, ...account }) =>
    Object.entries(JSON.parse(metadata) as object)
      .filter(([key, value]) => key.startsWith(END_MARKER) && value === null)
      .map(([key]) => ({ account, key })),
  );
}
