import { accountKey, accountLabel, isReserved, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import {
  combinePlans,
  listNotice,
  makePlan,
  type Handover,
  type Notice,
  type Plan,
  type Problem,
  type Step,
} from '@/lib/base/plan/plan';
import { keyBy, uniqueBy } from '@/lib/base/util/lists';
import { labels, problemFor } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import type { DefinedObject } from '@/lib/identity/accounts/inspect-dependents';
import { gapNotices } from '@/lib/identity/accounts/plan-remove';
import { firstLines } from '@/lib/identity/impact/limits';
import { definerNotices } from './definer-notices';
import type { HandoverFacts } from './inspect';
import { handoverProblems } from './obstacles';
import { inOrder, isOrphaning } from './order';
import { automaticHolders, grantStatements, grantsToKeep, mayGrant } from './routine-grants';
import { runScript } from './run-script';
import { scriptFor, showScript, SPARE_PREFIX, WAIT_SECONDS } from './script';
import { hasEarlierCollation, isRoutine, objectKey, storedLabel, type Move, type StoredObject } from './stored-object';

export const NO_HANDOVER: Plan = makePlan({ title: '' });

function stepFor(context: PlanContext, move: Move, facts: HandoverFacts): Step {
  const script = scriptFor(move, grantStatements(context, move, facts));
  return {
    sql: showScript(script),
    summary: `Give the ${storedLabel(move.object)} to ${accountLabel(move.to)}.`,
    perform: ({ db }) => runScript(db, script, context.server.accountsDatabase),
  };
}

/** MySQL logs a definer and a routine's name in UTF-8, and a replica reads them in the object's own character set. */
function isGarbledInLog({ object, to }: Move): boolean {
  if (object.kind === 'event' || object.characterSet.startsWith('utf8')) return false;
  return /[^ -~]/.test(to.user + (isRoutine(object) ? object.name : ''));
}

function handoverNotices(context: PlanContext, moves: Move[], facts: HandoverFacts): Notice[] {
  const { operator } = context;
  const isGranted = (move: Move): boolean =>
    grantStatements(context, move, facts).some(({ text }) => text.startsWith('GRANT'));
  const lines = (isMeant: (move: Move) => boolean, line = ({ object }: Move) => storedLabel(object)): string[] =>
    firstLines([...new Set(moves.filter(isMeant).map(line))]);
  return [
    ...listNotice(
      'objects-handed-over',
      'These get another definer, and keep all else. Their definitions may hold secrets, so they are not shown, logged or kept in history:',
      lines(
        () => true,
        ({ object, to }) => `${storedLabel(object)}, from ${accountLabel(object.definer)} to ${accountLabel(to)}`,
      ),
    ),
    ...listNotice(
      'definer-objects-orphaned',
      'These get a definer that does not exist, so they may stop working:',
      lines((move) => isOrphaning(move, facts)),
    ),
    ...gapNotices(moves.map(({ object }) => object)),
    ...listNotice(
      'handover-locks-tables',
      `Each of these tables is locked while its trigger is replaced, so no write misses the trigger. Statements on it wait meanwhile. A lock that is not had within ${WAIT_SECONDS} seconds stops the plan:`,
      lines(
        ({ object }) => object.kind === 'trigger',
        ({ object }) => `${object.database}.${object.table}`,
      ),
    ),
    ...listNotice(
      'handover-alters-database',
      'These were made when their database had another collation. To keep it, the database gets that collation for a moment, and so would a table that is created just then:',
      lines(({ object }) => hasEarlierCollation(object)),
    ),
    ...listNotice(
      'handover-leaves-grants',
      'automatic_sp_privileges may give EXECUTE and ALTER ROUTINE on these to you, and on replicas to the new definer. Without GRANT OPTION, you cannot take that back:',
      lines((move) => !mayGrant(operator, move, facts) && automaticHolders(operator, move, facts).length > 0),
    ),
    ...listNotice(
      'handover-may-not-replicate',
      'These were not written in UTF-8, and their name or new definer is not ASCII. MySQL garbles such a name in the binary log, so a replica may get the wrong one, or stop:',
      lines((move) => facts.hasBinaryLog && isGarbledInLog(move)),
    ),
    ...listNotice(
      'handover-reaches-replicas',
      `A replica whose filters let ${context.server.accountsDatabase} through, but not the database of one of these, stops at its GRANT:`,
      lines((move) => facts.hasBinaryLog && isGranted(move)),
    ),
    ...listNotice(
      'handover-reaches-replicas',
      'A replica on which one of these was enabled disables it. Enable it there again:',
      lines(({ object }) => facts.hasBinaryLog && object.kind === 'event'),
    ),
    ...definerNotices(moves, facts),
  ];
}

export function spareNotices(defined: DefinedObject[]): Notice[] {
  const spares = defined.filter(({ name }) => name.startsWith(SPARE_PREFIX));
  return listNotice(
    'handover-incomplete',
    'A handover that was cut off left these copies, so their originals may be missing. Create those again if so, and drop the copies. A trigger’s copy does nothing, as its body is inside IF FALSE:',
    firstLines(spares.map(storedLabel)),
  );
}

export function planHandover(context: PlanContext, moves: Move[], facts: HandoverFacts): Plan {
  const definers = moves.flatMap(({ object, to }) => [object.definer, to]);
  const holders = moves.flatMap((move) => [
    ...grantsToKeep(move, facts).map(({ holder }) => holder),
    ...automaticHolders(context.operator, move, facts),
  ]);
  return makePlan({
    title: '',
    steps: inOrder(moves, facts).map((move) => stepFor(context, move, facts)),
    notices: handoverNotices(context, moves, facts),
    problems: handoverProblems(context, moves, facts),
    subjects: {
      related: uniqueBy([...definers, ...holders], accountKey),
      handovers: moves.map(({ object: { kind, database, name, definer }, to }) => ({
        kind,
        database,
        name,
        from: definer,
        to,
      })),
    },
  });
}

/** The steps are in no group, so the drop runs only if every object has been handed over. */
export function followedByDrop(handover: Plan, drop: Plan, accounts: AccountName[]): Plan {
  const { related = [], handovers } = handover.subjects;
  return {
    ...combinePlans(handover, drop),
    title: handovers ? `${handover.title}, and drop ${labels(accounts)}` : drop.title,
    subjects: { ...drop.subjects, handovers, related: [...related, ...(drop.subjects.related ?? [])] },
  };
}

export function heirProblems(from: AccountName[], to: AccountName | undefined, known: KnownAccounts): Problem[] {
  const refuse = (message: string): Problem[] => [{ path: 'to', message }];
  if (!to) return refuse('Choose the new definer.');
  if (from.some((name) => sameAccount(name, to)))
    return refuse('Choose an account other than the one that is leaving.');
  if (isReserved(to)) return refuse(`${labels([to])} is a system account. Choose another.`);
  if (known && !known.has(accountKey(to))) return refuse(`There is no account ${labels([to])}.`);
  return problemFor(from.filter(isReserved), (who) => `The server depends on the objects of ${who}.`);
}

/** Takes back the handovers that still stand. The others did not run, or have been overtaken, which is a conflict. */
export function movesBack(handovers: Handover[], objects: StoredObject[]): { moves: Move[]; notices: Notice[] } {
  const past = keyBy(handovers, objectKey);
  const present = keyBy(objects, objectKey);
  const conflicts = handovers.flatMap((handover) => {
    const definer = present.get(objectKey(handover))?.definer;
    if (!definer) return `${storedLabel(handover)}: no longer exists, or you cannot see it`;
    if (sameAccount(definer, handover.to) || sameAccount(definer, handover.from)) return [];
    return `${storedLabel(handover)}: now has the definer ${accountLabel(definer)}`;
  });
  return {
    moves: objects.flatMap((object) => {
      const handover = past.get(objectKey(object));
      return handover && sameAccount(object.definer, handover.to) ? { object, to: handover.from } : [];
    }),
    notices: listNotice('undo-conflicts', 'These objects are left as they are:', firstLines(conflicts), {
      drift: true,
    }),
  };
}
