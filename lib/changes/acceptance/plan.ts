import { HISTORY_SCHEMA } from '@/db/history/migrations';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { abilityProblems, changeProblems, unalterableProblems } from '@/lib/identity/accounts/guards';
import { scopeLabel } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holdsOnDatabase } from '@/lib/base/mysql/server/operator';
import { account, identifier, join, literal, sql } from '@/lib/base/mysql/sql/sql';
import { makePlan, type Plan, type Problem, type Step } from '@/lib/base/plan/plan';
import type { Lookup } from '@/lib/base/util/lookup';
import { listed } from '@/lib/base/util/words';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { ACCEPTED_MARKER } from '@/lib/identity/accounts/metadata';
import type { Account } from '@/lib/identity/accounts/settings';
import { findingName } from './finding-kinds';
import { ACCEPTANCES, type Acceptance, type Acceptances } from './inspect';
import type { AcceptedScope, AcceptFinding, FindingRef } from './model';
import { NEVER_ACCEPTED } from './never-accepted';

/** The column is invisible, so that release 0.2.0, whose INSERT names no columns, can still use the table. */
const SCOPE_COLUMN = sql`accepted_scope MEDIUMTEXT INVISIBLE`;

const CREATE_TABLE: Step[] = [
  sql`CREATE DATABASE IF NOT EXISTS ${identifier(HISTORY_SCHEMA)}`,
  sql`CREATE TABLE IF NOT EXISTS ${ACCEPTANCES} (
  finding VARCHAR(40), subject VARCHAR(600), reason TEXT NOT NULL,
  accepted_by VARCHAR(288) NOT NULL, accepted_at DATETIME NOT NULL,
  ${SCOPE_COLUMN}, PRIMARY KEY (finding, subject)
) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin`,
].map((statement) => ({ sql: statement, summary: 'Make the place where accepted findings are kept.' }));

const ADD_SCOPE_COLUMN: Step = {
  sql: sql`ALTER TABLE ${ACCEPTANCES} ADD COLUMN ${SCOPE_COLUMN}`,
  summary: 'Add the column that says what an acceptance covers.',
};

function rightsProblems(context: PlanContext, stored: Lookup<Acceptances>, privileges: string[]): Problem[] {
  const onTable = (privilege: string): boolean =>
    context.operator.grants.some(
      (grant) => grant.privilege === privilege && scopeLabel(grant.scope) === `${HISTORY_SCHEMA}.accepted_findings`,
    );
  const missing = privileges.filter(
    (privilege) => !holdsOnDatabase(context.operator, privilege, HISTORY_SCHEMA) && !onTable(privilege),
  );
  if (stored.status === 'denied') missing.unshift('SELECT');
  return missing.length > 0
    ? [{ message: `This needs ${listed(missing)} on ${HISTORY_SCHEMA}.*, which you lack.` }]
    : abilityProblems(context, 'write');
}

function findStored({ finding, subject }: FindingRef, stored: Lookup<Acceptances>): Acceptance | undefined {
  return stored.value?.all.find((each) => each.finding === finding && each.subject === subject);
}

function deleteStep({ finding, subject }: FindingRef, summary: string): Step {
  return {
    sql: sql`DELETE FROM ${ACCEPTANCES} WHERE finding = ${literal(finding)} AND subject = ${literal(subject)}`,
    summary,
  };
}

/** Returns the finding's account if the operator can put a marker on it. */
function markable(context: PlanContext, { subject }: FindingRef, known: KnownAccounts): Account | undefined {
  const found = known?.get(subject);
  const problems = found && [
    ...changeProblems(context, 'alterAccounts', [found], known),
    ...unalterableProblems([found], known),
  ];
  return problems?.length === 0 ? found : undefined;
}

function markerStep(name: AccountName, { finding }: FindingRef, value: true | null, summary: string): Step {
  return {
    sql: sql`ALTER USER ${account(name)}\n  ATTRIBUTE ${literal(JSON.stringify({ [ACCEPTED_MARKER + finding]: value }))}`,
    summary,
  };
}

function acceptSteps(
  intent: AcceptFinding,
  context: PlanContext,
  earlier: Acceptance | undefined,
  known: KnownAccounts,
): Step[] {
  const { finding, subject, reason } = intent;
  const holding = earlier?.hasEnded === false ? earlier : undefined;
  const facts = [...new Set([...(holding?.scope?.facts ?? []), ...intent.facts])];
  if (holding && (!holding.scope || facts.length === holding.scope.facts.length)) return [];

  const marked = markable(context, intent, known);
  const unmarked = known?.get(subject);
  const scope: AcceptedScope = {
    facts,
    account: marked ? 'marked' : unmarked && { passwordSetAt: unmarked.passwordChangedAt },
  };
  const values = [finding, subject, reason].map(literal);
  const ends =
    !marked && unmarked ? ' You cannot mark the account, so this also ends when its password is next set.' : '';
  return [
    ...(earlier ? [deleteStep(intent, 'Remove the earlier acceptance.')] : []),
    ...(marked
      ? [markerStep(marked, intent, true, 'Mark the account, so that a later one of the same name is not covered.')]
      : []),
    {
      sql: sql`INSERT INTO ${ACCEPTANCES} (finding, subject, reason, accepted_by, accepted_at, accepted_scope)\n  VALUES (${join(values)}, CURRENT_USER(), UTC_TIMESTAMP(), ${literal(JSON.stringify(scope))})`,
      summary: `Accept the finding as it is now. Nothing is fixed, but \`findings --fail-on\` no longer counts it.${ends}`,
    },
  ];
}

export function planAccept(
  intent: AcceptFinding,
  context: PlanContext,
  stored: Lookup<Acceptances>,
  known: KnownAccounts,
): Plan {
  const title = `Accept the finding ${findingName(intent.finding)} for ${intent.subject}`;
  if (intent.finding === NEVER_ACCEPTED) {
    const message =
      'This cannot be accepted, since that would hide the account’s later temporary access too. End it, or keep it for good.';
    return makePlan({ title, problems: [{ message }] });
  }
  const earlier = findStored(intent, stored);
  const steps = acceptSteps(intent, context, earlier, known);
  const isFirst = stored.status === 'missing';
  const isOutdated = !!stored.value?.lacksScopeColumn;
  const needs = [
    ...(isFirst ? ['CREATE'] : []),
    ...(isOutdated ? ['ALTER'] : []),
    ...(earlier ? ['DELETE'] : []),
    'INSERT',
  ];
  return makePlan({
    title,
    steps:
      steps.length > 0 ? [...(isFirst ? CREATE_TABLE : []), ...(isOutdated ? [ADD_SCOPE_COLUMN] : []), ...steps] : [],
    problems: rightsProblems(context, stored, needs),
  });
}

export function planReopen(
  intent: FindingRef,
  context: PlanContext,
  stored: Lookup<Acceptances>,
  known: KnownAccounts,
): Plan {
  const earlier = findStored(intent, stored);
  const marked = earlier?.scope?.account === 'marked' && markable(context, intent, known);
  return makePlan({
    title: `Reopen the finding ${findingName(intent.finding)} for ${intent.subject}`,
    steps: [
      ...(earlier ? [deleteStep(intent, 'Count the finding again.')] : []),
      ...(marked ? [markerStep(marked, intent, null, 'Remove the acceptance’s mark from the account.')] : []),
    ],
    problems: rightsProblems(context, stored, ['DELETE']),
  });
}
