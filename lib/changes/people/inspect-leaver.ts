import { sql as query } from 'drizzle-orm';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { accountFromKey, compareAccounts, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import { inspectDependents, type Dependents } from '@/lib/identity/accounts/inspect-dependents';
import type { Account } from '@/lib/identity/accounts/settings';
import type { Connection, RenamedConnections } from '@/lib/identity/connections/connection';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { readRoleGraphAround } from '@/lib/identity/roles/inspect';

/** This is all that one server has under a user name. */
export interface Leaver {
  accounts: Account[];
  roles: Account[];
  /** These names differ from the user's only by case or spaces, or spell the given name with its host. */
  lookalikes: AccountName[];
  connections: { sure: Connection[]; unsure: Connection[] };
  /** The operator's own connection is under this name, as when they sign in through a proxy. */
  isOperator: boolean;
  dependents: Dependents;
  /** These hold one of the accounts as a role. */
  members: AccountName[];
}

async function readLeaver(context: Context, user: string, renamed: RenamedConnections): Promise<Leaver> {
  const { db } = context;
  const spelled = accountFromKey(user);
  const similar = await db.orm
    .select({ user: users.user, host: users.host })
    .from(users)
    .where(query`LOWER(TRIM(${users.user})) IN (LOWER(TRIM(${user})), LOWER(TRIM(${spelled.user})))`);
  const named = [...(await readAccounts(db, similar)).values()].sort(compareAccounts);
  const own = named.filter((name) => name.user === user);
  const accounts = own.filter(({ looksLikeRole }) => !looksLikeRole);

  // A connection keeps its user name when its account is dropped, and also when that is renamed.
  const theirs = (await readConnectionsOf(context, undefined, renamed)).filter((connection) =>
    connection.isFromBeforeRename ? connection.accounts[0]?.user === user : connection.user === user,
  );
  const [ownId] = await selectValues<number>(db, sql`SELECT CONNECTION_ID()`);
  const graph = await readRoleGraphAround(db, [user], []);
  const folded = (name: string): string => name.trim().toLowerCase();
  return {
    accounts,
    roles: own.filter(({ looksLikeRole }) => looksLikeRole),
    lookalikes: named.filter(
      (name) => name.user !== user && (folded(name.user) === folded(user) || sameAccount(name, spelled)),
    ),
    connections: {
      sure: theirs.filter(({ mayBeCaller }) => !mayBeCaller),
      unsure: theirs.filter(({ mayBeCaller }) => mayBeCaller),
    },
    isOperator: context.operator.name.user === user || theirs.some(({ id }) => id === ownId),
    dependents: accounts.length > 0 ? await inspectDependents(db, accounts) : { objects: [], proxyHolders: [] },
    members: accounts.flatMap((account) => graph.membersOf(account).map(({ member }) => member)),
  };
}

/** The leaver is undefined if the operator may not read the grant tables. */
export function inspectLeaver(
  context: Context,
  user: string,
  renamed: RenamedConnections,
): Promise<Leaver | undefined> {
  return unlessDenied(readLeaver(context, user, renamed));
}
