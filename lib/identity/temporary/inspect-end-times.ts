import type { Database } from '@/db/database';
import { toFailure } from '@/db/failure';
import { keyBy } from '@/lib/base/util/lists';
import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { DENIED, found, MISSING, type Lookup } from '@/lib/base/util/lookup';
import { accessKey, type GrantedAccess, type TemporaryAccess } from './access';
import { accountNames, grantedAccess } from './model';
import { END_TIMES } from './end-times-table';

const NO_SUCH_TABLE = [1049, 1146];

/** This is a row of the sweeper's table. The sweeper acts only where it finds both a row and the account's marker. */
export interface EndTime extends GrantedAccess {
  id: string;
  /** This is the account's name when the row was last written. */
  account: AccountName;
  earlierNames: AccountName[];
  loggedUnder: string;
  error: string | null;
  /** The time is in seconds since 1970. */
  endedAt: number | null;
  endedOn: string | null;
  newestConnection: number | null;
}

type Row = AccountName & Omit<EndTime, 'account' | 'earlierNames'> & { access: string; earlierNames: string | null };

function toEndTime({ user, host, access, earlierNames, ...rest }: Row): EndTime[] {
  const { data } = grantedAccess.safeParse(JSON.parse(access));
  const names = accountNames.parse(JSON.parse(earlierNames ?? '[]'));
  return data ? [{ ...rest, ...data, account: { user, host: host.toLowerCase() }, earlierNames: names }] : [];
}

async function readWhere(db: Database, condition: Sql): Promise<Lookup<EndTime[]>> {
  try {
    const rows = await selectRows<Row>(
      db,
      sql`SELECT id, user, host, access, earlier_names AS earlierNames, logged_under AS loggedUnder, error,
          UNIX_TIMESTAMP(ended_at) AS endedAt, ended_on AS endedOn, newest_connection AS newestConnection
        FROM ${END_TIMES} WHERE ${condition}`,
    );
    return found(rows.flatMap(toEndTime));
  } catch (error) {
    const { kind, errno = 0 } = toFailure(error);
    if (kind === 'denied') return DENIED;
    if (NO_SUCH_TABLE.includes(errno)) return MISSING;
    throw error;
  }
}

export const readOpenEndTimes = (db: Database): Promise<Lookup<EndTime[]>> => readWhere(db, sql`due_at IS NOT NULL`);

/** Reads the ends that open connections may have outlived. */
export const readPastEnds = (db: Database): Promise<Lookup<EndTime[]>> =>
  readWhere(db, sql`newest_connection IS NOT NULL`);

/** Gives the function that finds the row of some access as the sweeper does: by name, or else after a rename. */
export function endTimeFinder(
  endTimes: readonly EndTime[],
  temporary: readonly TemporaryAccess[],
): (access: TemporaryAccess) => EndTime | undefined {
  const byKey = keyBy(endTimes, accessKey);
  const marked = new Set(temporary.map(accessKey));
  const withoutHolder = keyBy(
    endTimes.filter((endTime) => !marked.has(accessKey(endTime))),
    ({ id }) => id,
  );
  return (access) => byKey.get(accessKey(access)) ?? withoutHolder.get(access.id);
}

/** The account's open connections may be listed under these names. */
export function earlierNamesOf(access: TemporaryAccess, endTime: EndTime | undefined): AccountName[] {
  return endTime ? [...endTime.earlierNames, endTime.account].filter((name) => !sameAccount(name, access.account)) : [];
}
