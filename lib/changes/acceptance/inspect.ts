import { sql as ormSql } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { toFailure, unlessDenied } from '@/db/failure';
import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { users } from '@/db/schema/mysql';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { jsonProblem, jsonSizeProblem } from '@/lib/base/util/json';
import { keyBy } from '@/lib/base/util/lists';
import { DENIED, found, MISSING, type Lookup } from '@/lib/base/util/lookup';
import { among } from '@/lib/identity/accounts/inspect';
import { ACCEPTED_MARKER } from '@/lib/identity/accounts/metadata';
import { acceptedScope, type AcceptedScope, type FindingRef } from './model';

/** Acceptances are stored on the managed server, so that a pipeline sees the same ones as the console. */
export const ACCEPTANCES: Sql = identifier(HISTORY_SCHEMA, 'accepted_findings');

export interface Acceptance extends FindingRef {
  reason: string;
  by: string;
  at: string;
  /** An acceptance of release 0.2.0 has no scope, and holds until it is reopened. */
  scope?: AcceptedScope;
  /** The account for which it was given is gone, whether or not another has its name. */
  hasEnded: boolean;
}

export interface Acceptances {
  all: Acceptance[];
  /** The table is as release 0.2.0 made it. */
  lacksScopeColumn: boolean;
}

type Row = Omit<Acceptance, 'scope' | 'hasEnded'> & { scope: string | null };

const UNKNOWN_COLUMN = 1054;

async function readRows(db: Database): Promise<{ rows: Row[]; lacksScopeColumn: boolean }> {
  const select = (scope: Sql): Promise<Row[]> =>
    selectRows(
      db,
      sql`SELECT finding, subject, reason, accepted_by AS \`by\`, accepted_at AS at, ${scope} AS scope FROM ${ACCEPTANCES}`,
    );
  try {
    return { rows: await select(sql`accepted_scope`), lacksScopeColumn: false };
  } catch (error) {
    if (toFailure(error).errno !== UNKNOWN_COLUMN) throw error;
    return { rows: await select(sql`NULL`), lacksScopeColumn: true };
  }
}

function parseScope(stored: string | null): AcceptedScope | undefined {
  if (stored === null) return undefined;
  // A scope that someone has damaged must not cover more than it did.
  return (
    (!(jsonSizeProblem(stored) ?? jsonProblem(stored)) && acceptedScope.safeParse(JSON.parse(stored)).data) || {
      facts: [],
    }
  );
}

async function withEndings(db: Database, rows: Row[]): Promise<Acceptance[]> {
  const acceptances = rows.map((row) => ({ ...row, scope: parseScope(row.scope) }));
  const names = acceptances.filter(({ scope }) => scope?.account).map(({ subject }) => accountFromKey(subject));
  const accounts = await unlessDenied(
    db.orm
      .select({
        user: users.user,
        host: users.host,
        passwordSetAt: users.passwordChangedAt,
        keys: ormSql<string | null>`CAST(JSON_KEYS(${users.attributes}, '$.metadata') AS CHAR)`,
      })
      .from(users)
      .where(among(users, names)),
  );
  const byKey = accounts && keyBy(accounts, accountKey);
  return acceptances.map((acceptance) => {
    const wanted = acceptance.scope?.account;
    const account = byKey?.get(acceptance.subject);
    const isSame =
      wanted === 'marked'
        ? account?.keys?.includes(`"${ACCEPTED_MARKER}${acceptance.finding}"`)
        : account?.passwordSetAt === wanted?.passwordSetAt;
    return { ...acceptance, hasEnded: !!wanted && !!byKey && !isSame };
  });
}

export async function readAcceptances(db: Database): Promise<Lookup<Acceptances>> {
  try {
    const stored = await unlessDenied(readRows(db));
    return stored
      ? found({ all: await withEndings(db, stored.rows), lacksScopeColumn: stored.lacksScopeColumn })
      : DENIED;
  } catch (error) {
    if ([1049, 1146].includes(toFailure(error).errno ?? 0)) return MISSING;
    throw error;
  }
}
