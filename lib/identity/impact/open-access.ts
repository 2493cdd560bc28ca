// What a connection can do after a change that is made while it is open:
// - It keeps the roles that were active when it signed in, for as long as they stay granted.
// - With no role active, it keeps the static global privileges that it signed in with.
// - In its default database, it keeps the global and database privileges that it had there when it ran USE.
// - MySQL looks up all else at every statement.

import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { isDynamic, PRIVILEGES_AT } from '@/lib/base/mysql/privileges/levels';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { lastOf, uniqueBy } from '@/lib/base/util/lists';
import { questionKey, questionsAbout, reach, REACH } from '@/lib/identity/access/access-changes';
import { Catalog, type GrantSource, type GrantSources } from '@/lib/identity/access/catalog';
import { decide, type Question } from '@/lib/identity/access/decide';
import { nameAfter, type BeforeAndAfter } from '@/lib/identity/access/forecast';
import { hostMatches, type Client } from '@/lib/identity/access/match';
import type { Connection } from '@/lib/identity/connections/connection';

/** These rights of an open connection differ from those of a new connection after the change. */
export interface OpenAccess {
  keeps: Question[];
  /** MySQL may have cached these, or the connection may have run SET ROLE. */
  mayKeep: Question[];
  gets: Question[];
  loses: Question[];
  mayLose: Question[];
  /** The change gives these, but not to this connection. */
  lacks: Question[];
}

const isFixedAtSignIn = ({ scope, privilege }: Grant): boolean =>
  scope.level === 'restriction' || (scope.level === 'global' && !isDynamic(privilege));

function onlyGrants({ own, roles, namesakes }: GrantSources, isWanted: (grant: Grant) => boolean): GrantSources {
  const filtered = (source: GrantSource): GrantSource => ({ ...source, grants: source.grants.filter(isWanted) });
  return { own: filtered(own), roles: roles.map(filtered), namesakes: namesakes.map(filtered) };
}

/** With no role active, MySQL uses the rows of every name that matches the client, even if its account is gone. */
function sourcesOf(catalog: Catalog, account: AccountName, active: AccountName[], origin: Client): GrantSources {
  const sources = catalog.sourcesFor(account, active);
  if (active.length > 0) return sources;
  const namesakes = uniqueBy(
    [account.host, ...origin.addresses, origin.name ?? ''].flatMap((host) =>
      catalog.rivalsOf({ user: account.user, host }),
    ),
    accountKey,
  ).filter((other) => !sameAccount(other, account) && hostMatches(other.host, origin) === 'yes');
  return {
    ...sources,
    namesakes: namesakes.map((other) => ({ chain: [account, other], grants: catalog.grantsOf(other) })),
  };
}

function sourcesAfter(
  { before, after }: BeforeAndAfter,
  account: AccountName,
  active: AccountName[],
  origin: Client,
): GrantSources {
  if (active.length > 0) {
    const granted = after.grantedRoles(account);
    const sources = after.sourcesFor(
      account,
      active.filter((role) => granted.some((other) => sameAccount(role, other))),
    );
    // MySQL goes on treating it as a connection with roles, even when all of them are revoked.
    return { ...sources, roles: [...sources.roles, { chain: [account], grants: [] }], namesakes: [] };
  }
  const sources = sourcesOf(after, account, [], origin);
  const grants = [
    ...before.grantsOf(account).filter(isFixedAtSignIn),
    ...sources.own.grants.filter((grant) => !isFixedAtSignIn(grant)),
  ];
  return { ...sources, own: { ...sources.own, grants } };
}

type Allows = (question: Question) => boolean;

function allowedBy(sources: GrantSources, server: ServerFacts): Allows {
  return (question) => {
    const { allowed, obstacles } = decide(sources, question, server);
    // A global privilege counts despite its exceptions, which have questions of their own.
    return allowed || (question.database === undefined && obstacles.length > 0);
  };
}

/** Gives what the connection can do before and after the change, if these roles are active in it. */
function session(
  change: BeforeAndAfter,
  account: AccountName,
  { origin, database }: Connection,
  active: AccountName[],
): { was: Allows; is: Allows } {
  const { server } = change.before.data;
  const earlier = sourcesOf(change.before, account, active, origin);
  const later = sourcesAfter(change, account, active, origin);
  const ignoresEscapes = server.rolesIgnoreEscapes && active.length > 0;
  const isIgnored = ({ scope }: Grant): boolean =>
    ignoresEscapes && scope.level === 'database' && scope.database.includes('\\');
  const notOnDatabase = ({ scope }: Grant): boolean => scope.level !== 'database';

  const atUse = allowedBy(
    onlyGrants(earlier, (grant) => !isIgnored(grant)),
    server,
  );
  const wasOutside = allowedBy(earlier, server);
  const isOutside = allowedBy(later, server);
  const isInside = allowedBy(onlyGrants(later, notOnDatabase), server);
  return {
    was: (question) => (question.database === database ? atUse(question) : wasOutside(question)),
    is: (question) =>
      question.database === database
        ? atUse({ privilege: question.privilege, database }) || isInside(question)
        : isOutside(question),
  };
}

export function openAccess(change: BeforeAndAfter, account: AccountName, connection: Connection): OpenAccess {
  const { before, after } = change;
  const { origin, database } = connection;
  const later = nameAfter(change, account);
  const namesakes = [before, after].flatMap((catalog) => sourcesOf(catalog, account, [], origin).namesakes);
  const asked = questionsAbout(change, [
    ...before.holdersFor(account),
    ...after.holdersFor(later),
    ...namesakes.map(({ chain }) => lastOf(chain)),
  ]);
  const inItsDatabase = asked.flatMap(({ privilege, database: named }) =>
    database && named === undefined && PRIVILEGES_AT.database.includes(privilege) ? { privilege, database } : [],
  );

  const active = before.rolesAtSignIn(account);
  const { was, is } = session(change, account, connection, active);
  const withEveryRole = session(change, account, connection, before.grantedRoles(account));
  const isGone = !after.find(account);
  const access: OpenAccess = { keeps: [], mayKeep: [], gets: [], loses: [], mayLose: [], lacks: [] };
  for (const question of uniqueBy([...asked, ...inItsDatabase], questionKey)) {
    const had = reach(before, account, question);
    const has = reach(after, later, question);
    const isOpen = is(question);
    // MySQL caches database privileges by client, and neither RENAME USER nor, before 9, DROP USER clears that cache.
    const mayBeCached =
      isGone &&
      active.length === 0 &&
      question.database !== undefined &&
      was({ privilege: question.privilege, database: question.database });
    if (has === REACH.atSignIn) {
      if (isOpen) continue;
      if (mayBeCached) access.mayLose.push(question);
      else if (was(question)) access.loses.push(question);
      else if (had < REACH.atSignIn) access.lacks.push(question);
    } else if (isOpen) {
      if (!was(question)) access.gets.push(question);
      else if (had === REACH.atSignIn) access.keeps.push(question);
    } else if (mayBeCached || (had === REACH.bySetRole && has === REACH.none && withEveryRole.is(question))) {
      access.mayKeep.push(question);
    }
  }
  return access;
}
