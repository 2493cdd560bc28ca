import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { accountKey, compareAccounts } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { firstOf, getOrCreate, groupBy, uniqueBy, type NonEmpty } from '@/lib/base/util/lists';
import { answerFor, type Answer } from './answer';
import type { Catalog } from './catalog';
import type { Question } from './decide';
import { objectLabel } from './explain';
import type { Exposure } from './exposure';
import { probesOf } from './probes';
import { throughDefiners } from './through-definers';

/** A holder has the privilege on the object, or somewhere inside it. */
export interface Holder extends Answer {
  /** If `when` is not about the whole object, it is about these databases, tables, columns or routines. */
  parts?: string[];
  /** The holder has those parts at sign-in, and the whole object after SET ROLE. */
  wholeBySetRole?: boolean;
}

/** Leaves out the grants that cannot bear on the question, which makes asking it of every account cheap. */
function narrowedTo(catalog: Catalog, { privilege }: Question): Catalog {
  const grants = new Map(catalog.data.grants);
  for (const [key, held] of grants) {
    const bearing = held.filter((grant) => grant.privilege === privilege || grant.scope.level !== 'global');
    if (bearing.length < held.length) grants.set(key, bearing);
  }
  return catalog.with({ grants });
}

const depthOf = ({ database, table, routine, column }: Question): number =>
  [database, table ?? routine, column].filter((name) => name !== undefined).length;

function isInside(part: Question, whole: Question): boolean {
  const isSame = (name: 'database' | 'table'): boolean => whole[name] === undefined || whole[name] === part[name];
  return depthOf(part) > depthOf(whole) && !whole.routine && isSame('database') && isSame('table');
}

/** Returns a function that finds the places inside the object that a grant names. */
function partFinder(catalog: Catalog, asked: Question, databases: string[]): (grant: Grant) => Question[] {
  const { server } = catalog.data;
  const whole = server.lowerCaseNames
    ? { ...asked, database: asked.database?.toLowerCase(), table: asked.table?.toLowerCase() }
    : asked;
  const found = new Map<string, Question[]>();
  return (grant) => {
    if (grant.privilege !== whole.privilege || grant.scope.level === 'restriction') return [];
    return getOrCreate(found, grantKey(grant), () =>
      probesOf(grant, databases, server).filter((part) => isInside(part, whole)),
    );
  };
}

/** A global privilege with partial revokes still holds on every other database. */
function outsideExceptions(
  catalog: Catalog,
  principal: Principal,
  { privilege }: Question,
): { label: string; answer: Answer } {
  const answer = answerFor(catalog, principal, { privilege, database: '' });
  const excepted = catalog
    .holdersFor(principal)
    .flatMap((holder) => catalog.grantsOf(holder))
    .flatMap(({ scope, ...grant }) =>
      scope.level === 'restriction' && grant.privilege === privilege ? [scope.database] : [],
    )
    .filter((database) => answerFor(catalog, principal, { privilege, database }).when !== answer.when);
  return { answer, label: excepted.length > 0 ? `*.* except ${[...new Set(excepted)].join(', ')}` : '*.*' };
}

function holderOf(
  catalog: Catalog,
  principal: Principal,
  question: Question,
  partsOf: (grant: Grant) => Question[],
): Holder | undefined {
  const whole = answerFor(catalog, principal, question);
  if (whole.when === 'sign-in') return whole;
  const grants = catalog.holdersFor(principal).flatMap((holder) => catalog.grantsOf(holder));
  const parts = uniqueBy(grants.flatMap(partsOf), objectLabel).map((part) => ({
    label: objectLabel(part),
    answer: answerFor(catalog, principal, part),
  }));
  if (question.database === undefined && grants.some(({ scope }) => scope.level === 'restriction'))
    parts.unshift(outsideExceptions(catalog, principal, question));

  const atSignIn = parts.filter(({ answer }) => answer.when === 'sign-in');
  if (atSignIn.length === 0 && whole.when === 'set-role') return whole;
  const bySetRole = whole.when === 'never' ? parts.filter(({ answer }) => answer.when === 'set-role') : [];
  const held = [...atSignIn, ...bySetRole];
  const [first] = held;
  if (!first) return undefined;
  const suffix = ({ when }: Answer): string => (when === first.answer.when ? '' : ' (by SET ROLE)');
  return {
    ...first.answer,
    parts: held.map(({ label, answer }) => label + suffix(answer)),
    wholeBySetRole: whole.when === 'set-role',
    uncertain: held.every(({ answer }) => answer.uncertain),
    reasons: uniqueBy(
      held.flatMap(({ answer }) => answer.reasons),
      ({ chain, grant }) => JSON.stringify([chain, grantKey(grant)]),
    ),
  };
}

const reach = ({ when, parts }: Holder): number => (when === 'sign-in' ? 0 : 2) + (parts ? 1 : 0);

function rank(holder: Holder): number {
  if (holder.barred) return holder.barred === 'role' ? 5 : 4;
  return reach(holder);
}

const byRank = (left: Holder, right: Holder): number =>
  rank(left) - rank(right) || compareAccounts(left.account, right.account);

/** Finds everyone who holds the privilege anywhere inside the object. Those who can use all of it now come first. */
export function whoCan(everything: Catalog, question: Question, databases: string[]): Holder[] {
  const catalog = narrowedTo(everything, question);
  const partsOf = partFinder(catalog, question, databases);

  return [...catalog.data.principals, ...catalog.leftovers]
    .flatMap((principal) => holderOf(catalog, principal, question, partsOf) ?? [])
    .sort(byRank);
}

/** Merges one account's answers for several privileges. The soonest and widest answer leads. */
function merged(answers: NonEmpty<Holder>): Holder {
  if (answers.length === 1) return answers[0];
  const best = firstOf(answers.toSorted((left, right) => reach(left) - reach(right)));
  const labelled = ({ when, parts = [] }: Holder): string[] =>
    parts.map((part) => (when === best.when ? part : `${part} (by SET ROLE)`));
  return {
    ...best,
    parts: best.parts && [...new Set(answers.flatMap(labelled))],
    wholeBySetRole: !!best.parts && answers.some(({ parts, wholeBySetRole }) => !parts || wholeBySetRole),
    uncertain: answers.every(({ uncertain }) => uncertain),
    reasons: answers.flatMap(({ reasons }) => reasons),
  };
}

export function whoCanAny(
  catalog: Catalog,
  questions: Question[],
  databases: string[],
  exposures: Exposure[] = [],
): Holder[] {
  const direct = questions.flatMap((question) => whoCan(catalog, question, databases));
  const indirect = questions.flatMap((question) => throughDefiners(catalog, question, exposures));
  if (questions.length === 1 && indirect.length === 0) return direct;
  return [...groupBy([...direct, ...indirect], ({ account }) => accountKey(account)).values()].map(merged).sort(byRank);
}
