// An object that runs with its definer's rights can do after a handover what the new definer can, and nothing else.

import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { significantTokens } from '@/lib/base/mysql/sql/tokens';
import { listNotice, makeNotice, noticeIf, type Notice } from '@/lib/base/plan/plan';
import { groupBy, uniqueBy, without } from '@/lib/base/util/lists';
import { asRight, describeRights, questionKey, questionsAbout } from '@/lib/identity/access/access-changes';
import { answerFor } from '@/lib/identity/access/answer';
import type { Catalog } from '@/lib/identity/access/catalog';
import type { Question } from '@/lib/identity/access/decide';
import { describePowers, powersOf } from '@/lib/identity/access/powers';
import { firstLines } from '@/lib/identity/impact/limits';
import type { HandoverFacts, Used } from './inspect';
import { storedLabel, type Move, type StoredObject } from './stored-object';

/** A word in a body may call for these privileges on any table that the body names. */
const NEEDED_BY_WORD: Record<string, string[] | undefined> = {
  SELECT: ['SELECT'],
  WHERE: ['SELECT'],
  INSERT: ['INSERT'],
  UPDATE: ['UPDATE', 'SELECT'],
  DELETE: ['DELETE'],
  REPLACE: ['INSERT', 'DELETE'],
  TRUNCATE: ['DROP'],
  CREATE: ['CREATE'],
  ALTER: ['ALTER'],
  DROP: ['DROP'],
};

function toExecute({ kind, database, name }: Used | StoredObject): Question {
  return { privilege: 'EXECUTE', database, routine: { name, type: kind === 'function' ? 'FUNCTION' : 'PROCEDURE' } };
}

/** MySQL asks this of the definer before the object runs at all. */
function ownNeeds(object: StoredObject): Question[] {
  const { kind, database, table } = object;
  if (kind === 'view') return [];
  if (kind === 'event') return [{ privilege: 'EVENT', database }];
  return [kind === 'trigger' ? { privilege: 'TRIGGER', database, table } : toExecute(object)];
}

function bodyNeeds(object: StoredObject, used: Used[]): Question[] {
  const { kind, database, table, isUpdatable } = object;
  // Quoted text is masked, so that nothing in it is taken for SQL.
  const words = significantTokens(object.body ?? '').map(({ kind, text }) =>
    kind === 'word' || /^[.,:=]+$/.test(text) ? text.toUpperCase() : '?',
  );
  const outline = ` ${words.join(' ')} `;
  const ofView = isUpdatable ? ['SELECT', 'INSERT', 'UPDATE', 'DELETE'] : ['SELECT'];
  const privileges = kind === 'view' ? ofView : [...new Set(words.flatMap((word) => NEEDED_BY_WORD[word] ?? []))];
  const assignments = outline.match(/ (SET|,) NEW \. \S+ [:=]/g)?.length ?? 0;
  const readsRow = words.filter((word) => word === 'NEW' || word === 'OLD').length > assignments;
  const onRow = kind === 'trigger' ? [...(readsRow ? ['SELECT'] : []), ...(assignments > 0 ? ['UPDATE'] : [])] : [];
  return [
    ...onRow.map((privilege) => ({ privilege, database, table })),
    ...(outline.includes(' CREATE TEMPORARY ') ? [{ privilege: 'CREATE TEMPORARY TABLES', database }] : []),
    ...used.flatMap((each) =>
      each.kind === 'table'
        ? privileges.map((privilege) => ({ privilege, database: each.database, table: each.name }))
        : [toExecute(each)],
    ),
  ];
}

/** A definer has its default roles, even if it is locked. */
function extentOf(catalog: Catalog, definer: AccountName, question: Question): 0 | 1 | 2 {
  const { when, obstacles } = answerFor(catalog, definer, question);
  if (when === 'sign-in') return 2;
  return obstacles.some(({ kind }) => kind === 'some-columns') ? 1 : 0;
}

function lineFor(object: StoredObject, questions: Question[]): string[] {
  const rights = describeRights(uniqueBy(questions, questionKey).map(asRight));
  return rights.length > 0 ? [`${storedLabel(object)}: ${rights.join('; ')}`] : [];
}

/** What the old definer lacked too is no loss, and is most often a word that the body uses in another way. */
function lacksOf({ object, to }: Move, catalog: Catalog, facts: HandoverFacts): string[] {
  const had = (question: Question): number =>
    catalog.find(object.definer) ? extentOf(catalog, object.definer, question) : 2;
  const lacked = [
    ...ownNeeds(object).filter((question) => extentOf(catalog, to, question) < 2),
    ...bodyNeeds(object, facts.usedBy(object)).filter((question) => extentOf(catalog, to, question) < had(question)),
  ];
  return lineFor(object, lacked);
}

/** One grant on a table is enough to let an updatable view's users write to it. */
function gainsOf({ object, to }: Move, catalog: Catalog, facts: HandoverFacts): string[] {
  if (!catalog.find(object.definer)) return [];
  const gained = bodyNeeds(object, facts.usedBy(object)).filter(
    (question) => extentOf(catalog, to, question) > extentOf(catalog, object.definer, question),
  );
  return lineFor(object, gained);
}

/** Gives the powers over the server, or else the privileges on whole databases, that only the new definer has. */
function excessOf({ object: { definer }, to }: Move, catalog: Catalog, databases: string[]): string[] {
  const exists = !!catalog.find(definer);
  const powers = without(powersOf(catalog, to), exists ? powersOf(catalog, definer) : []);
  const wide = questionsAbout({ before: catalog, after: catalog, databases }, catalog.holdersFor(to)).filter(
    (question) =>
      exists &&
      question.database !== undefined &&
      !question.table &&
      !question.routine &&
      extentOf(catalog, to, question) > extentOf(catalog, definer, question),
  );
  const more = powers.length > 0 ? [describePowers(powers)] : describeRights(wide.map(asRight), 6);
  return more.map((text) => `${accountLabel(to)}, unlike ${accountLabel(definer)}: ${text}`);
}

export function definerNotices(moves: Move[], facts: HandoverFacts): Notice[] {
  const { catalog, databases } = facts;
  const running = moves.filter(({ object }) => object.security === 'DEFINER');
  if (running.length === 0) return [];
  if (!catalog)
    return [
      makeNotice(
        'new-definer-needs-unknown',
        'Whether the new definer has what these objects need, or far more, cannot be worked out without SELECT on mysql.*.',
      ),
    ];
  const judged = running.filter(({ to }) => catalog.find(to));
  const pairs = groupBy(judged, ({ object, to }) => `${accountKey(object.definer)}\0${accountKey(to)}`);
  return [
    ...listNotice(
      'new-definer-lacks-privileges',
      'The new definer lacks privileges that these seem to need, so they may fail. A trigger that fails also fails the write to its table. Grant these first:',
      firstLines(judged.flatMap((move) => lacksOf(move, catalog, facts))),
    ),
    ...listNotice(
      'new-definer-has-more',
      'The objects will run with wider privileges than before. What failed for lack of them will now work, for whoever may use the objects:',
      firstLines([
        ...[...pairs.values()].flatMap(([move]) => excessOf(move, catalog, databases)),
        ...judged.flatMap((move) => gainsOf(move, catalog, facts)),
      ]),
    ),
    ...noticeIf(
      judged.length > 0,
      'new-definer-needs-unknown',
      'What an object needs is judged from the names in its body. That misses prepared SQL, global privileges, single columns, what INVOKER objects go on to use, and any test of CURRENT_USER().',
    ),
  ];
}
