import { coversDatabase, specificity } from '@/lib/identity/grants/patterns';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Grant, RoutineType, Scope } from '@/lib/base/mysql/privileges/grant';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { firstOf, lastOf } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import type { GrantSource, GrantSources } from './catalog';
import { grantsUnder, KEYS, spellingKey } from './grant-index';
import { hostRank } from './hosts';

/** A question is about a real object, never a pattern. Without a database, it is about the server as a whole. */
export interface Question {
  privilege: string;
  database?: string;
  table?: string;
  column?: string;
  routine?: { name: string; type?: RoutineType };
  /** Holding a privilege on each of these columns is as good as holding it on the table. */
  allColumns?: string[];
}

export interface Reason {
  chain: AccountName[];
  grant: Grant;
  /** The chain's second name is not a role, but another account whose rows MySQL also consults. */
  namesake?: boolean;
}

export interface Obstacle extends Reason {
  kind: 'excepted' | 'hidden' | 'some-columns';
  /** The row with this database name hides the grant. */
  by?: string;
}

export interface AccessDecision {
  allowed: boolean;
  reasons: Reason[];
  /** These grants look as if they should allow it, but do not. */
  obstacles: Obstacle[];
  /** Two grants disagree, and which one MySQL follows depends on an order that cannot be read from its tables. */
  uncertain: boolean;
}

interface HeldGrant extends Reason {
  source: GrantSource;
}

const sameName = (left: string, right: string): boolean => left.toLowerCase() === right.toLowerCase();
const spellingOf = ({ grant: { scope } }: HeldGrant): string => ('database' in scope ? scope.database : '');
const holderOf = ({ chain }: HeldGrant): AccountName => lastOf(chain);

function collect(
  inEffect: GrantSources,
  sources: GrantSource[],
  keys: string[],
  test: (scope: Scope) => boolean,
): HeldGrant[] {
  const held: HeldGrant[] = [];
  for (const source of sources) {
    const namesake = inEffect.namesakes.includes(source) || undefined;
    for (const grant of grantsUnder(source.grants, keys))
      if (test(grant.scope)) held.push({ source, chain: source.chain, grant, namesake });
  }
  return held;
}

function best(rows: HeldGrant[], rank: (row: HeldGrant) => number): HeldGrant[] {
  const highest = Math.max(...rows.map(rank));
  return rows.filter((row) => rank(row) === highest);
}

/**
 * MySQL uses only one of the database rows that match. With no role active, it ranks them by host, database and user.
 * With roles, it merges rows of one spelling, and then takes a plain name, or else the first in byte order.
 */
function winningDatabaseRows(inEffect: GrantSources, rows: HeldGrant[], database: string): HeldGrant[] {
  if (rows.length < 2) return rows;
  if (inEffect.roles.length === 0) {
    return best(
      rows,
      (row) =>
        (hostRank(holderOf(row).host) * 256 + specificity(spellingOf(row))) * 2 + Number(holderOf(row).user !== ''),
    );
  }
  const spellings = rows.map(spellingOf).sort(compareText);
  const winner = !/[%_]/.test(database) && spellings.includes(database) ? database : spellings[0];
  return rows.filter((row) => spellingOf(row) === winner);
}

/** With no role active, table and routine grants come from the one best-ranked account of this user name. */
function winningObjectRows(inEffect: GrantSources, rows: HeldGrant[]): HeldGrant[] {
  if (inEffect.roles.length > 0) return rows;
  const named = rows.filter((row) => holderOf(row).user === firstOf(inEffect.own.chain).user);
  return best(named, (row) => hostRank(holderOf(row).host));
}

function decideGlobally(inEffect: GrantSources, { privilege, database }: Question, decision: AccessDecision): void {
  const sources = [inEffect.own, ...inEffect.roles];
  const wanted = (row: HeldGrant): boolean => row.grant.privilege === privilege;
  const holders = collect(inEffect, sources, [KEYS.global], ({ level }) => level === 'global').filter(wanted);
  if (holders.length === 0) return;
  const exceptions = collect(
    inEffect,
    sources,
    [KEYS.restrictions],
    (scope) => scope.level === 'restriction' && (database ?? scope.database) === scope.database,
  ).filter(wanted);
  // An exception holds only if every source of the global privilege has it.
  const binding = exceptions.filter((row) =>
    holders.every(({ source }) =>
      exceptions.some((other) => other.source === source && spellingOf(other) === spellingOf(row)),
    ),
  );
  if (binding.length > 0) decision.obstacles.push(...binding.map((row) => ({ ...row, kind: 'excepted' as const })));
  else
    decision.reasons.push(
      ...holders.filter(({ source }) => database === undefined || !exceptions.some((row) => row.source === source)),
    );
}

function decideOnDatabase(
  inEffect: GrantSources,
  sources: GrantSource[],
  { privilege }: Question,
  database: string,
  server: ServerFacts,
  decision: AccessDecision,
): void {
  const rows = collect(
    inEffect,
    sources,
    server.partialRevokes ? [spellingKey(database)] : [KEYS.database(database), KEYS.patterns],
    (scope) => scope.level === 'database' && coversDatabase(scope.database, database, server.partialRevokes),
  );
  const winners = winningDatabaseRows(inEffect, rows, database);
  const giving = winners.filter(({ grant }) => grant.privilege === privilege);
  const rowId = (row: HeldGrant): string => `${holderOf(row).host}\0${spellingOf(row)}`;
  decision.uncertain =
    inEffect.roles.length === 0 && giving.length > 0 && new Set(winners.map(rowId)).size > giving.length;
  // One holder's database grant cancels another's exception, unless the name holds a character that can be a wildcard.
  const excepted = decision.obstacles.some(({ kind }) => kind === 'excepted');
  if (excepted && inEffect.roles.length > 0 && /[%_]/.test(database)) return;
  // With exceptions from several holders, the result depends on the order in which MySQL merges them.
  const restricted = sources.filter(
    ({ grants }) =>
      excepted && grantsUnder(grants, [KEYS.restrictions]).some(({ scope }) => scope.level === 'restriction'),
  );
  if (giving.length > 0 && restricted.length > 1 && inEffect.roles.length > 0) decision.uncertain = true;
  decision.reasons.push(...giving);
  for (const row of giving.length > 0 ? [] : rows.filter(({ grant }) => grant.privilege === privilege)) {
    decision.obstacles.push({ ...row, kind: 'hidden', by: spellingOf(firstOf(winners)) });
  }
}

function decideOnObject(
  inEffect: GrantSources,
  sources: GrantSource[],
  question: Question,
  decision: AccessDecision,
): void {
  const { privilege, database, table, column, routine, allColumns } = question;
  const isOnObject = (scope: Scope): boolean =>
    scope.level === 'routine'
      ? scope.database === database &&
        !!routine &&
        sameName(scope.routine, routine.name) &&
        (routine.type ?? scope.type) === scope.type
      : 'table' in scope && scope.database === database && scope.table === table;
  const keys = [table, routine?.name].map((name) => KEYS.object(database ?? '', name ?? ''));
  const rows = winningObjectRows(inEffect, collect(inEffect, sources, keys, isOnObject)).filter(
    ({ grant }) => grant.privilege === privilege,
  );
  const covers = ({ grant: { scope } }: HeldGrant, name: string | undefined): boolean =>
    scope.level !== 'column' || (name !== undefined && sameName(scope.column, name));
  const coversEveryColumn =
    column === undefined && !!allColumns?.length && allColumns.every((name) => rows.some((row) => covers(row, name)));
  const giving = rows.filter((row) => covers(row, column));
  decision.reasons.push(...(giving.length === 0 && coversEveryColumn ? rows : giving));
  if (column === undefined) decision.obstacles.push(...rows.map((row) => ({ ...row, kind: 'some-columns' as const })));
}

/** Works out, as MySQL does, whether a session holds a privilege on an object. */
export function decide(inEffect: GrantSources, asked: Question, server: ServerFacts): AccessDecision {
  const question = server.lowerCaseNames
    ? { ...asked, database: asked.database?.toLowerCase(), table: asked.table?.toLowerCase() }
    : asked;
  const decision: AccessDecision = { allowed: false, reasons: [], obstacles: [], uncertain: false };
  const sources = [inEffect.own, ...inEffect.roles, ...inEffect.namesakes];
  decideGlobally(inEffect, question, decision);
  const givenOtherwise = (): number => decision.reasons.filter(({ grant }) => grant.scope.level !== 'database').length;
  if (question.database !== undefined)
    decideOnDatabase(inEffect, sources, question, question.database, server, decision);
  if (question.table !== undefined || question.routine) decideOnObject(inEffect, sources, question, decision);

  const plain = <Row extends Reason>(row: Row): Row => ({ ...row, source: undefined });
  const allowed = decision.reasons.length > 0;
  return {
    allowed,
    reasons: decision.reasons.map(plain),
    obstacles: allowed ? [] : decision.obstacles.map(plain),
    uncertain: decision.uncertain && givenOtherwise() === 0,
  };
}
