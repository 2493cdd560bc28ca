// Whatever MySQL would refuse halfway must be known before the first statement runs.

import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds, holdsOnDatabase, type Operator } from '@/lib/base/mysql/server/operator';
import type { Problem } from '@/lib/base/plan/plan';
import { groupBy, uniqueBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { answerFor } from '@/lib/identity/access/answer';
import { abilityProblems, problemFor, unalterableProblems } from '@/lib/identity/accounts/guards';
import type { HandoverFacts } from './inspect';
import { isOrphaning } from './order';
import { grantsToKeep, mayGrant } from './routine-grants';
import { hasEarlierCollation, isRoutine, storedLabel, type Move, type StoredObject } from './stored-object';

const PRIVILEGES: Record<StoredObject['kind'], string[]> = {
  view: ['CREATE VIEW', 'DROP', 'SHOW VIEW', 'SELECT'],
  event: ['EVENT'],
  trigger: ['TRIGGER', 'LOCK TABLES', 'SELECT'],
  procedure: ['CREATE ROUTINE', 'ALTER ROUTINE'],
  function: ['CREATE ROUTINE', 'ALTER ROUTINE'],
};

function holdsFor(operator: Operator, privilege: string, { kind, database, name, table }: StoredObject): boolean {
  const own = kind === 'view' ? name : table;
  return (
    holdsOnDatabase(operator, privilege, database) ||
    operator.grants.some(
      ({ scope, ...grant }) =>
        grant.privilege === privilege && scope.level === 'table' && scope.database === database && scope.table === own,
    )
  );
}

function lackedFor(operator: Operator, move: Move, facts: HandoverFacts): string[] {
  const { object, to } = move;
  const { kind, database } = object;
  const onDatabase = [
    ...PRIVILEGES[kind].filter((privilege) => !holdsFor(operator, privilege, object)),
    ...(hasEarlierCollation(object) && !holdsOnDatabase(operator, 'ALTER', database) ? ['ALTER'] : []),
    ...(grantsToKeep(move, facts).length > 0 && !mayGrant(operator, move, facts) ? ['EXECUTE with GRANT OPTION'] : []),
  ];
  const namesAnother = kind === 'view' || !sameAccount(to, operator.name);
  const isLogged = facts.hasBinaryLog && !facts.trustsCreators && (kind === 'function' || kind === 'trigger');
  const unless = (isNeeded: boolean, privileges: string[], text: string): string[] =>
    isNeeded && !holds(operator, ...privileges) ? [text] : [];
  return [
    ...(onDatabase.length > 0 ? [`${onDatabase.join(', ')} on ${database}.*`] : []),
    ...unless(
      namesAnother,
      ['SET_ANY_DEFINER', 'SET_USER_ID', 'SUPER'],
      'SET_ANY_DEFINER (SET_USER_ID before MySQL 8.2) or SUPER',
    ),
    ...unless(
      isLogged,
      kind === 'trigger' ? ['SUPER', 'SET_USER_ID'] : ['SUPER'],
      'SUPER, as the binary log is on and log_bin_trust_function_creators is OFF',
    ),
    ...unless(
      isOrphaning(move, facts),
      ['ALLOW_NONEXISTENT_DEFINER', 'SET_USER_ID', 'SUPER'],
      'ALLOW_NONEXISTENT_DEFINER',
    ),
    ...(isRoutine(object) && object.body === null ? ['SHOW_ROUTINE, or SELECT on *.*'] : []),
    ...(isRoutine(object) && !facts.grantsOn ? ['SELECT on mysql.procs_priv, to keep its grants'] : []),
  ];
}

/** For a definer, MySQL also counts SYSTEM_USER in any of its roles, active or not. */
function isSystemDefiner(name: AccountName, { catalog }: HandoverFacts): boolean {
  const definer = catalog?.find(name);
  return !!catalog && !!definer && answerFor(catalog, definer, { privilege: 'SYSTEM_USER' }).when !== 'never';
}

export function handoverProblems(context: PlanContext, moves: Move[], facts: HandoverFacts): Problem[] {
  const { operator } = context;
  const lacks = moves.flatMap((move) => lackedFor(operator, move, facts).map((lack) => ({ lack, ...move })));
  const labelsOf = (some: Move[]): string => listed(some.map(({ object }) => storedLabel(object)));
  const unique = (names: AccountName[]): AccountName[] => uniqueBy(names, accountKey);
  const holders = unique(moves.flatMap((move) => grantsToKeep(move, facts).map(({ holder }) => holder)));
  const definers = unique(moves.flatMap(({ object, to }) => [object.definer, to]));
  const system = holds(operator, 'SYSTEM_USER')
    ? []
    : unique([
        ...[...definers, ...holders].filter((name) => facts.known?.get(accountKey(name))?.holdsSystemUser),
        ...definers.filter((name) => isSystemDefiner(name, facts)),
      ]);
  const unsafe = facts.hasBinaryLog && !facts.trustsCreators ? moves.filter(({ object }) => object.isUnsafeToLog) : [];
  // DROP FUNCTION would drop the loadable one instead.
  const shadowed = moves.filter(
    ({ object: { kind, name } }) => kind === 'function' && facts.loadableFunctions.includes(name.toLowerCase()),
  );
  const heirs = unique(moves.flatMap(({ object, to }) => (isRoutine(object) ? [to] : [])));
  return [
    ...abilityProblems(context, 'write'),
    ...[...groupBy(lacks, ({ lack }) => lack)].map(([lack, some]) => ({
      message: `To hand over ${labelsOf(some)}, you need ${lack}.`,
    })),
    ...problemFor(system, (who) => `You need SYSTEM_USER, because this concerns ${who}, with that privilege.`),
    ...unalterableProblems(unique([...holders, ...heirs]), facts.known),
    ...shadowed.map(({ object }) => ({
      message: `MySQL cannot create the ${storedLabel(object)} again, because a loadable function has the same name. Keep its definer, locked.`,
    })),
    ...unsafe.slice(0, 1).map(() => ({
      message: `With the binary log on, MySQL will not create ${labelsOf(unsafe)} again without DETERMINISTIC, NO SQL or READS SQL DATA. Turn log_bin_trust_function_creators ON for the handover, here and on replicas.`,
    })),
  ];
}
