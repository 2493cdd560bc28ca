import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { abilityProblems } from '@/lib/identity/accounts/guards';
import { scopeLabel } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holdsOnDatabase } from '@/lib/base/mysql/server/operator';
import { identifier, literal, sql } from '@/lib/base/mysql/sql/sql';
import { makePlan, type Plan, type Problem, type Step } from '@/lib/base/plan/plan';
import type { Lookup } from '@/lib/base/util/lookup';
import { listed } from '@/lib/base/util/words';
import { ACCEPTANCES, type Acceptance } from './inspect';
import type { FindingRef } from './model';
import { NEVER_ACCEPTED } from './never-accepted';
const CREATE_TABLE: Step[] = [
  sql`CREATE DATABASE IF NOT EXISTS ${identifier(HISTORY_SCHEMA)}`,
  sql`CREATE TABLE IF NOT EXISTS ${ACCEPTANCES} (
  finding VARCHAR(40), subject VARCHAR(600), reason TEXT NOT NULL,
  accepted_by VARCHAR(288) NOT NULL, accepted_at DATETIME NOT NULL, PRIMARY KEY (finding, subject)
) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin`,
].map((statement) => ({ sql: statement, summary: 'Make the place where accepted findings are kept.' }));

function rightsProblems(context: PlanContext, stored: Lookup<Acceptance[]>, privileges: string[]): Problem[] {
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

const isStored = ({ finding, subject }: FindingRef, stored: Lookup<Acceptance[]>): boolean =>
  !!stored.value?.some((each) => each.finding === finding && each.subject === subject);

export function planAccept(
  intent: FindingRef & { reason: string },
  context: PlanContext,
  stored: Lookup<Acceptance[]>,
): Plan {
  const { finding, subject, reason } = intent;
  const isFirst = stored.status === 'missing';
  const insert = {
    sql: sql`INSERT INTO ${ACCEPTANCES}\n  VALUES (${literal(finding)}, ${literal(subject)}, ${literal(reason)}, CURRENT_USER(), UTC_TIMESTAMP())`,
    summary: 'Accept the finding. Nothing is fixed, but `findings --fail-on` no longer counts it.',
  };
  return makePlan({
    title: `Accept the finding ${finding} for ${subject}`,
    steps: isStored(intent, stored) ? [] : [...(isFirst ? CREATE_TABLE : []), insert],
    problems:
      finding === NEVER_ACCEPTED
        ? [
            {
              message:
                'This cannot be accepted, since that would hide the account’s later temporary access too. End it, or keep it for good.',
            },
          ]
        : rightsProblems(context, stored, isFirst ? ['CREATE', 'INSERT'] : ['INSERT']),
  });
}

export function planReopen(intent: FindingRef, context: PlanContext, stored: Lookup<Acceptance[]>): Plan {
  const { finding, subject } = intent;
  const step = {
    sql: sql`DELETE FROM ${ACCEPTANCES} WHERE finding = ${literal(finding)} AND subject = ${literal(subject)}`,
    summary: 'Count the finding again.',
  };
  return makePlan({
    title: `Reopen the finding ${finding} for ${subject}`,
    steps: isStored(intent, stored) ? [step] : [],
    problems: rightsProblems(context, stored, ['DELETE']),
  });
}
