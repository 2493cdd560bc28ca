import { grantKey, scopeLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { TABLE_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { identifier } from '@/lib/base/mysql/sql/sql';
import type { Token } from '@/lib/base/mysql/sql/tokens';
import { uniqueBy } from '@/lib/base/util/lists';
import { nameOf } from '@/lib/firewall/rules/tables';
import { listsTables, workingDatabases } from './databases';
import { doubtAbout, needsNoObject, temporaryTables, type Doubt } from './doubts';
import { LOCKING, type Holdings } from './holdings';
import { namesOf, objectLabel, type ObjectIndex, type SchemaObject } from './objects';
import { possibleNeeds, type PossibleNeeds } from './possible-needs';
import { describedTable, readRule, type Need, type ReadRule } from './rule-needs';

export interface RuleToRehearse {
  rule: string;
  /** The rule is prepared in each of these default databases, with its names spelled as they are there. */
  trials: { database: string | undefined; spelled: string }[];
  /** Returns the rule with each table's database, so that it can be prepared without a default one. */
  qualified(): string;
  /** This is asked only if MySQL does not confirm the rule. */
  mayNeed(): PossibleNeeds;
}

export interface AllowlistNeeds extends PossibleNeeds {
  toRehearse: RuleToRehearse[];
  unconfirmed: { rule: string; reason: string }[];
  /** The account may be working in these databases. */
  databases: string[];
  listsTables: boolean;
  hasUnqualifiedName: boolean;
  missing: string[];
}

export interface NeedsContext {
  index: ObjectIndex;
  holdings: Holdings;
  databases: string[];
  /** The firewall judges the text of SQL's PREPARE as a statement of its own. */
  judgesPrepared: boolean;
  /** MySQL cannot prepare these rules, whatever the privileges. */
  unprepared: ReadonlyMap<string, Doubt>;
}

/** Without SELECT on the whole table, each of the account's other privileges may be what shows a column. */
function toDescribe(need: Need, holdings: Holdings): Need {
  const maySelect = need.candidates.every(({ scope }) => holdings.has({ scope, privilege: 'SELECT' }));
  return maySelect ? need : { ...need, possible: TABLE_PRIVILEGES };
}

/** Reads a rule, and leaves each name without a database only the objects that this account may mean by it. */
function readFor(rule: string, { index, holdings }: NeedsContext): ReadRule {
  const read = readRule(rule, index);
  const needs = read.needs
    .map((need) => (need.isQualified ? need : { ...need, candidates: holdings.likelyMeant(need.candidates) }))
    .filter(({ candidates, reference }) => candidates.length > 0 || reference || read.verb === 'CALL');
  return { ...read, needs: describedTable(read) ? needs.map((need) => toDescribe(need, holdings)) : needs };
}

/** Returns the default databases in which the account can run the rule today. */
function homesOf({ needs }: ReadRule, fallback: string | undefined, holdings: Holdings): (string | undefined)[] {
  const isServed = ({ candidates, certain }: Need, home?: string): boolean =>
    candidates.some(
      (object) =>
        (home ?? object.database) === object.database &&
        // Everyone may read some tables of performance_schema.
        (object.database === 'performance_schema' ||
          certain.every((each) => holdings.onObject(object, each).length > 0)),
    );
  if (!needs.every((need) => isServed(need))) return [];
  const tables = needs.filter(({ isQualified, reference }) => !isQualified && reference);
  const unqualified = tables.length > 0 ? tables : needs.filter(({ isQualified }) => !isQualified);
  if (!unqualified[0]) return [fallback];
  const homes = new Set(unqualified[0].candidates.map(({ database }) => database));
  return [...homes].filter((home) => unqualified.every((need) => isServed(need, home)));
}

/** A digest prints a name that is a keyword in upper case, but MySQL minds the case of tables and aliases. */
function spelledFor({ pieces, tokens, needs }: ReadRule, home: string | undefined, qualifies = false): string {
  const qualifiers = tokens.filter(({ kind }, at) => kind === 'name' && tokens[at + 1]?.text === '.').map(nameOf);
  const names = new Map<Token, string | undefined>();
  const prefixes = new Map<Token, string>();
  for (const { reference, candidates, isQualified } of needs) {
    if (!reference) continue;
    const { name, alias } = reference;
    names.set(name, candidates.find(({ database }) => isQualified || database === home)?.name);
    if (qualifies && home && !isQualified) prefixes.set(name, `${identifier(home).text}.`);
    if (alias)
      names.set(
        alias,
        qualifiers.find((qualifier) => namesOf(alias).includes(qualifier.toLowerCase())),
      );
  }
  const spell = (piece: Token): string => {
    const name = piece.kind === 'word' && names.get(piece);
    return (prefixes.get(piece) ?? '') + (name ? identifier(name).text : piece.text);
  };
  return pieces.map(spell).join('');
}

function doubtFromObjects({ needs }: ReadRule, canRun: boolean): Doubt | undefined {
  const invoker = needs.flatMap(({ candidates }) => candidates).find((object) => object.invoker);
  if (invoker) return { reason: `The ${invoker.kind} ${objectLabel(invoker)} runs with its caller’s rights` };
  return canRun ? undefined : { reason: 'The account cannot run it today, for lack of a table or a privilege' };
}

/** A locking read is served by an UPDATE or a DELETE that is kept anyway, before anything else is kept for it. */
function grantsFor(needs: Need[], holdings: Holdings): Grant[] {
  const wanted = needs.flatMap(({ candidates, certain, possible }) =>
    candidates.flatMap((object) => [...certain, ...possible].map((privilege) => ({ object, privilege }))),
  );
  const served = (each: { object: SchemaObject; privilege: string }): Grant[] =>
    holdings.onObject(each.object, each.privilege);
  const plain = uniqueBy(wanted.filter(({ privilege }) => privilege !== LOCKING).flatMap(served), grantKey);
  const changed = new Set(
    plain
      .filter(({ privilege }) => privilege === 'UPDATE' || privilege === 'DELETE')
      .map(({ scope }) => scopeLabel(scope)),
  );
  const locking = wanted.filter(({ object, privilege }) => privilege === LOCKING && !changed.has(objectLabel(object)));
  return [...plain, ...locking.flatMap(served)];
}

/** Finds which of its privileges an account needs for an allowlist, and which rules MySQL can confirm that for. */
export function allowlistNeeds(rules: readonly string[], context: NeedsContext): AllowlistNeeds {
  const { holdings, judgesPrepared } = context;
  const all = rules.map((rule) => readFor(rule, context));
  const needs = all.flatMap((read) => read.needs);
  const temporary = temporaryTables(all);
  const databases = workingDatabases(context.databases, all, holdings);
  const fallback =
    needs.find(({ isQualified, candidates }) => !isQualified && candidates[0])?.candidates[0]?.database ?? databases[0];
  const isMissing = ({ label, candidates }: Need): boolean =>
    candidates.length === 0 && !temporary.has(label.toLowerCase());
  const found: AllowlistNeeds = {
    grants: grantsFor(needs, holdings),
    asGranted: [],
    toRehearse: [],
    unconfirmed: [],
    databases,
    listsTables: all.some(listsTables),
    hasUnqualifiedName: needs.some(({ isQualified, candidates }) => !isQualified && candidates.length > 0),
    missing: [...new Set(needs.filter(isMissing).map(({ label }) => label))],
  };
  for (const read of all.filter((each) => !needsNoObject(each))) {
    const { rule } = read;
    const homes = homesOf(read, fallback, holdings);
    const doubt =
      doubtAbout(read, temporary, judgesPrepared) ??
      doubtFromObjects(read, homes.length > 0) ??
      context.unprepared.get(rule);
    const mayNeed = (): PossibleNeeds => possibleNeeds(read, doubt?.onNamed ?? [], { ...context, databases });
    if (doubt) {
      const { grants, asGranted } = mayNeed();
      found.grants.push(...grants);
      found.asGranted.push(...asGranted, ...(doubt.asGranted ?? []));
      found.unconfirmed.push({ rule, reason: doubt.reason });
    } else {
      const trials = homes.map((database) => ({ database, spelled: spelledFor(read, database) }));
      found.toRehearse.push({ rule, trials, mayNeed, qualified: () => spelledFor(read, homes[0], true) });
    }
  }
  return found;
}
