import { inArray, sql } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { roleEdges, users } from '@/db/schema/mysql';
import { accountKey, isStorable, nameOnly, sameAccount } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holds } from '@/lib/base/mysql/server/operator';
import { contains } from '@/lib/base/util/contains';
import { sumOf } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import { isSystem, looksLikeRole } from '@/lib/identity/accounts/conditions';
import { among, readAccounts } from '@/lib/identity/accounts/inspect';
import { listedOnly } from '@/lib/identity/accounts/settings';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { readGrants } from '@/lib/identity/grants/inspect';
import { MOST_SIMILAR } from './answers';
import type { Namesake, PersonAccount, PersonReading } from './model';

const MOST_ACCOUNTS = 500;

/** A list of only the accounts that the operator may manage would pass for the whole, so there is no fallback. */
function explainDenied(error: unknown): never {
  if (toFailure(error).kind !== 'denied') throw error;
  throw new Failure('denied', 'You cannot see all accounts there. That needs SELECT on mysql.*.');
}

/** Reads the accounts that have exactly one of these user names. */
export async function readNamesakes(db: Database, wanted: string[]): Promise<Namesake[]> {
  const storable = wanted.filter((user) => isStorable({ user, host: '' }));
  const rows = await db.orm
    .select({ user: users.user, host: users.host, locked: users.locked })
    .from(users)
    .where(inArray(users.user, storable))
    .orderBy(users.user, users.host)
    .limit(MOST_ACCOUNTS + 1)
    .catch(explainDenied);
  if (rows.length > MOST_ACCOUNTS)
    throw new Failure('invalid', `More than ${MOST_ACCOUNTS} accounts match there, which is too many to show.`);
  // MySQL's comparison ignores spaces at the end.
  return rows.filter(({ user }) => wanted.includes(user));
}

async function readSimilar(db: Database, search: string): Promise<string[]> {
  const name = search.includes('@') ? sql`CONCAT(${users.user}, '@', ${users.host})` : sql`${users.user}`;
  const rows = await db.orm
    .selectDistinct({ user: users.user })
    .from(users)
    .where(sql`${contains(name, search)} AND ${users.user} <> '' AND NOT ${isSystem} AND NOT ${looksLikeRole}`)
    .orderBy(users.user)
    .limit(MOST_SIMILAR + 1);
  return rows.map(({ user }) => user);
}

export async function readPerson(context: Context, user: string, search: string): Promise<PersonReading> {
  const { db, operator } = context;
  const names = (await readNamesakes(db, [user])).map(nameOnly);
  const [known, edges, grants, similar, listed] = await Promise.all([
    names.length > 0 ? readAccounts(db, names) : undefined,
    names.length > 0 ? db.orm.select().from(roleEdges).where(among(roleEdges, names)) : [],
    names.length > 0 ? readGrants(db, names) : undefined,
    readSimilar(db, search),
    holds(operator, 'PROCESS')
      ? readConnectionsOf(context, names.length > 0 ? names : [{ user, host: '%' }])
      : undefined,
  ]).catch(explainDenied);
  const connections = listed?.filter((connection) => connection.user === user);
  const accounts = names
    .flatMap((name) => known?.get(accountKey(name)) ?? [])
    .map((account): PersonAccount => ({
      ...listedOnly(account),
      roles: edges
        .filter((edge) => sameAccount(edge, account))
        .map(({ roleUser, roleHost }) => ({ user: roleUser, host: roleHost }))
        .sort((left, right) => compareText(accountKey(left), accountKey(right))),
      hasDirectGrants: !!grants?.has(accountKey(account)),
      connections: connections?.filter(({ accounts: [likeliest] }) => likeliest && sameAccount(likeliest, account))
        .length,
    }));
  const otherConnections = (connections?.length ?? 0) - sumOf(accounts, (account) => account.connections ?? 0);
  return { accounts, otherConnections, similar };
}
