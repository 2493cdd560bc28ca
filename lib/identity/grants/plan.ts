import { effectsOf, revokes } from '@/lib/base/plan/effect';
import { changeProblems, labels, selfNotices, unalterableProblems } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { GLOBAL, grantKey, grantLabel, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext, ServerFacts } from '@/lib/base/mysql/server/facts';
import type { Operator } from '@/lib/base/mysql/server/operator';
import { makeNotice, makePlan, noticeIf, type Notice, type Plan, type Problem } from '@/lib/base/plan/plan';
import { listed } from '@/lib/base/util/words';
import { grantSteps } from './grant-steps';
import type { ExistenceTest } from './inspect-objects';
import type { ChangeGrants } from './model';
import { idleColumnNotices, missingDatabaseNotices, whyUngrantable } from './obstacles';
import { mayGrant, mayRevoke } from './grant-option';
import { patternRemarks } from './patterns';

const PATTERN_CODES = {
  matches: 'database-grant-is-pattern',
  dead: 'database-grant-never-matches',
  hidden: 'database-grant-hidden',
} as const;

/** With lower_case_table_names, MySQL stores database and table names in lower case. */
export function asStored(grant: Grant, { lowerCaseNames }: ServerFacts): Grant {
  const { scope } = grant;
  if (!lowerCaseNames || !('database' in scope)) return grant;
  const table = 'table' in scope ? { table: scope.table.toLowerCase() } : {};
  return { ...grant, scope: { ...scope, database: scope.database.toLowerCase(), ...table } };
}

/** Returns the grants after the edit. A partial revoke ends with its global privilege. */
export function editedGrants(
  held: readonly Grant[],
  { add, remove }: Pick<ChangeGrants, 'add' | 'remove'>,
  server: ServerFacts,
): Grant[] {
  const grants = new Map(held.map((grant) => [grantKey(grant), grant]));
  for (const grant of remove) grants.delete(grantKey(asStored(grant, server)));
  for (const grant of add) grants.set(grantKey(asStored(grant, server)), asStored(grant, server));
  return [...grants.values()].filter(
    ({ scope, privilege }) => scope.level !== 'restriction' || grants.has(grantKey({ scope: GLOBAL, privilege })),
  );
}

/** Returns why MySQL cannot hold this set of grants, if it cannot. */
export function stateProblems(grants: readonly Grant[], { partialRevokes }: ServerFacts): Problem[] {
  const keys = new Set(grants.map(grantKey));
  return grants.flatMap(({ scope, privilege }) => {
    if (scope.level !== 'restriction') return [];
    if (!partialRevokes) return [{ message: 'A partial revoke needs the server variable partial_revokes to be ON.' }];
    if (!keys.has(grantKey({ scope: GLOBAL, privilege })))
      return [{ message: `A partial revoke of ${privilege} needs ${privilege} on *.*.` }];
    const contradicted = keys.has(grantKey({ scope: { level: 'database', database: scope.database }, privilege }));
    return contradicted
      ? [{ message: `${privilege} on ${scope.database}.* cannot be both granted and excepted.` }]
      : [];
  });
}

export function changedGrants(from: readonly Grant[], to: readonly Grant[]): { added: Grant[]; removed: Grant[] } {
  const keyOf = (grant: Grant): string => `${grantKey(grant)}\0${!!grant.grantable}`;
  const missingFrom = (grants: readonly Grant[], others: readonly Grant[]): Grant[] => {
    const keys = new Set(others.map(keyOf));
    return grants.filter((grant) => !keys.has(keyOf(grant)));
  };
  return { added: missingFrom(to, from), removed: missingFrom(from, to) };
}

export function grantOptionProblems(operator: Operator, grants: readonly Grant[]): Problem[] {
  const beyond = grants.filter((grant) => !mayGrant(operator, grant)).map(grantLabel);
  return beyond.length > 0
    ? [{ message: `You can change only what you hold with the grant option, and you lack it for ${listed(beyond)}.` }]
    : [];
}

function revokeProblems(operator: Operator, removed: readonly Grant[], held: readonly Grant[]): Problem[] {
  const beyond = removed.filter((grant) => mayGrant(operator, grant) && !mayRevoke(operator, grant, held));
  const message = `MySQL does not let you revoke ${listed(beyond.map(grantLabel))}: your own account has a partial revoke, which is in the way.`;
  return beyond.length > 0 ? [{ message }] : [];
}

function grantNotices(
  { operator, server }: PlanContext,
  from: readonly Grant[],
  to: readonly Grant[],
  databases: string[],
): Notice[] {
  const { added } = changedGrants(from, to);
  const addedGlobally = new Set(
    added.filter(({ scope }) => scope.level === 'global').map(({ privilege }) => privilege),
  );
  const isExceptionToAdded = ({ scope, privilege }: Grant): boolean =>
    scope.level === 'restriction' && addedGlobally.has(privilege);
  const inherited = operator.grants.filter(isExceptionToAdded);
  const known = new Set(patternRemarks(from, databases, server.partialRevokes).map(({ text }) => text));
  const remarks = patternRemarks(to, databases, server.partialRevokes).filter(({ text }) => !known.has(text));
  return [
    ...remarks.map(({ kind, text }) => makeNotice(PATTERN_CODES[kind], text)),
    ...missingDatabaseNotices(added, databases, server),
    ...idleColumnNotices(to, added, server),
    ...noticeIf(
      inherited.length > 0,
      'partial-revokes-inherited',
      `Your own partial revokes pass on with the grant: ${listed(inherited.map(grantLabel))}.`,
    ),
  ];
}

interface GrantFacts {
  known: KnownAccounts;
  /** The grants are undefined if the operator may not read the grant tables. */
  held: Grant[] | undefined;
  databases: string[];
  exists: ExistenceTest;
}

export function planChangeGrants(
  intent: ChangeGrants,
  context: PlanContext,
  { known, held, databases, exists }: GrantFacts,
): Plan {
  const names = [intent.account];
  const from = held ?? intent.remove;
  const to = editedGrants(from, intent, context.server);
  const { added, removed } = changedGrants(from, to);
  const steps = grantSteps(intent.account, from, to);
  // A table-level revoke takes that privilege's column grants along, so the plan grants them again.
  const regranted = to.filter(
    ({ scope, privilege }) =>
      scope.level === 'column' &&
      removed.some((grant) => grantKey(grant) === grantKey({ scope: tableOf(scope), privilege })),
  );
  const refusals = [...added, ...regranted]
    .filter((grant) => mayGrant(context.operator, grant))
    .flatMap((grant) => whyUngrantable(grant, added, exists) ?? []);
  const asked = [...to, ...intent.add.filter(({ scope }) => scope.level === 'restriction')];
  return makePlan({
    title: `Change the privileges of ${labels(names)}`,
    subjects: { accounts: names },
    steps: steps.map((step) => ({ ...step, repeats: !held })),
    problems: [
      ...changeProblems(context, 'write', names, known),
      ...unalterableProblems(names, known),
      ...[...new Set(refusals)].map((message) => ({ message })),
      ...stateProblems(asked, context.server),
      ...grantOptionProblems(context.operator, [...added, ...removed]),
      ...(held ? revokeProblems(context.operator, removed, held) : []),
    ],
    notices: [
      ...(effectsOf(steps).some(revokes) ? selfNotices(context, names) : []),
      ...grantNotices(context, from, to, databases),
      ...noticeIf(
        !held,
        'current-grants-unknown',
        'You cannot see what this account holds now. A global grant would end its partial revokes, a table-level revoke takes its column grants along, and a new database row may hide another. A new global grant holds everywhere until its partial revoke has run.',
      ),
    ],
  });
}
