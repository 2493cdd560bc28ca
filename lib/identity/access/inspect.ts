import { inArray, type Column, type SQL } from 'drizzle-orm';
import { Failure, unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { listed } from '@/lib/base/util/words';
import { readPrincipals } from '@/lib/identity/accounts/inspect-principals';
import { readGrantsWhere, readPrivilegeNames } from '@/lib/identity/grants/inspect';
import { readColumns } from '@/lib/identity/grants/inspect-objects';
import { accountLabel, isStorable, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { GRANT_OPTION, PRIVILEGES_AT } from '@/lib/base/mysql/privileges/levels';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { chainEnds, inheritedChains, memberChains, type RoleGraph } from '@/lib/identity/roles/graph';
import { readRoleGraph, readRoleGraphAround } from '@/lib/identity/roles/inspect';
import { answerFor, type Answer } from './answer';
import { Catalog } from './catalog';
import type { Question } from './decide';
import { inspectUnloadedEdits } from './inspect-unloaded';
import { explainIgnoredGrant, ignoredGrants, ignoresEscapes } from './escapes';
import { widerPrivileges } from './wider-privileges';

const MOST_USERS_IN_SQL = 500;

/** Returns the user names that affect these accounts and their members, or undefined if there are too many. */
function relatedUsers(context: Context, graph: RoleGraph, names: readonly AccountName[]): string[] | undefined {
  const { server } = context;
  const members = chainEnds(memberChains(graph, names));

  const userNames = new Set(members.map(({ user }) => user));
  const namesakes = graph.memberships.map(({ member }) => member).filter(({ user }) => userNames.has(user));
  const related = chainEnds(inheritedChains(graph, [...members, ...namesakes, ...server.mandatoryRoles])).filter(
    isStorable,
  );
  return !isNarrow(context, members.filter(isStorable)) || related.length > MOST_USERS_IN_SQL
    ? undefined
    : ['', ...new Set(related.map(({ user }) => user))];
}

/** A read can be narrowed to a few names, unless one affects everyone: an anonymous account or a mandatory role. */
function isNarrow({ server }: Context, names: readonly AccountName[]): boolean {
  const reachEveryone = ['', ...server.mandatoryRoles.map(({ user }) => user)];
  return (
    names.length <= MOST_USERS_IN_SQL && names.every((name) => isStorable(name) && !reachEveryone.includes(name.user))
  );
}

/** Reads the whole server, or what affects some accounts, in a fixed number of queries. */
export async function readCatalog(context: Context, about?: readonly AccountName[]): Promise<Catalog> {
  const reading =
    about && isNarrow(context, about)
      ? readRoleGraphAround(
          context.db,
          about.map(({ user }) => user),
          context.server.mandatoryRoles,
        )
      : readRoleGraph(context.db);
  const related = about && relatedUsers(context, await reading, about);
  const filter = (table: { user: Column }): SQL | undefined => related && inArray(table.user, related);
  const [graph, principals, grants] = await Promise.all([
    reading,
    readPrincipals(context, filter(users)),
    readGrantsWhere(context.db, filter),
  ]);
  return new Catalog({ server: context.server, principals, grants, graph });
}

export async function inspectIgnoresEscapes(context: Context, name: AccountName): Promise<boolean> {
  const catalog = context.server.rolesIgnoreEscapes && (await unlessDenied(readCatalog(context, [name])));
  return !!catalog && ignoresEscapes(catalog, name);
}

export interface AccessQuery {
  privilege: string;
  database?: string;
  /** For EXECUTE and ALTER ROUTINE, this names a routine. */
  table?: string;
  column?: string;
}

export async function inspectQuestion(
  { db }: Context,
  { privilege: typed, database, table, column }: AccessQuery,
): Promise<Question> {
  const privilege = typed.trim().toUpperCase().replace(/\s+/g, ' ');
  const known = [...(await readPrivilegeNames(db)), GRANT_OPTION];
  if (!known.includes(privilege))
    throw new Failure(
      'invalid',
      `This server has no privilege ${typed}. Examples: SELECT, "CREATE VIEW", BACKUP_ADMIN.`,
    );
  // A privilege that exists only globally is the same for every object.
  if (!database || ![...PRIVILEGES_AT.database, GRANT_OPTION].includes(privilege)) return { privilege };
  if (database.toLowerCase() === 'information_schema') {
    throw new Failure(
      'invalid',
      'Grants do not decide access to information_schema: everyone reads it, and sees only their own objects.',
    );
  }
  if (!table) return { privilege, database };
  if (PRIVILEGES_AT.routine.includes(privilege)) return { privilege, database, routine: { name: table } };
  return {
    privilege,
    database,
    table,
    column: column || undefined,
    allColumns: await readColumns(db, database, table),
  };
}

/** Follows the server's memory where that differs from the grant tables, and lists those differences. */
export async function askAbout(
  context: Context,
  account: AccountName,
  question: Question,
): Promise<Answer & { unloadedEdits: string[]; caveat?: string }> {
  const stored = await readCatalog(context, [account]);
  const userNames = ['', ...stored.holdersFor(account).map(({ user }) => user)];
  const { catalog, edits } = await inspectUnloadedEdits(context, stored, userNames);
  const principal = catalog.find(account);
  const { database = '', privilege } = question;
  const ignored = ignoredGrants(catalog, account, [database]).find(
    (each) => each.database === database && each.privilege === privilege,
  );
  if (principal) {
    const answer = answerFor(catalog, principal, question);
    const wider = widerPrivileges(privilege).filter(
      (other) => answerFor(catalog, principal, { privilege: other }).when === 'sign-in',
    );
    const serves =
      answer.when !== 'sign-in' && wider.length > 0
        ? `It has ${listed(wider)}, which MySQL accepts in place of ${privilege}, so those statements run all the same.`
        : undefined;
    return { ...answer, unloadedEdits: edits, caveat: ignored ? explainIgnoredGrant(ignored) : serves };
  }
  if (catalog.leftovers.some((leftover) => sameAccount(leftover, account)))
    throw new Failure(
      'invalid',
      `There is no account ${accountLabel(account)}, only grants left under its name. The console’s home page offers to drop them.`,
    );
  const others = catalog.data.principals.filter(({ user }) => user === account.user).map(accountLabel);
  throw new Failure(
    'invalid',
    `There is no account ${accountLabel(account)}.${others.length > 0 ? ` Did you mean ${others.join(' or ')}?` : ''}`,
  );
}
