import { HISTORY_SCHEMA, WRITER_ROLE } from '@/db/history/migrations';
import { abilityProblems } from '@/lib/accounts/guards';
import { makePlan, type Plan } from '@/lib/plan/plan';
import type { Situation } from '@/lib/server/facts';
import { ownScript } from '@/lib/sql/sql';
import { migrationStatements } from './store';

const ROLE_STATEMENTS = [
  `CREATE ROLE IF NOT EXISTS ${WRITER_ROLE}`,
  `GRANT SELECT ON ${HISTORY_SCHEMA}.migrations TO ${WRITER_ROLE}`,
  ...['changes', 'change_subjects', 'change_outcomes'].map(
    (table) => `GRANT INSERT ON ${HISTORY_SCHEMA}.${table} TO ${WRITER_ROLE}`,
  ),
];

export function planHistorySetup(situation: Situation, version: number): Plan {
  const tables = migrationStatements(HISTORY_SCHEMA, version).map((sql) => ({
    sql,
    summary: `Set up the schema ${HISTORY_SCHEMA}.`,
  }));
  const role =
    version > 0
      ? []
      : ROLE_STATEMENTS.map((text) => ({
          sql: ownScript(text),
          summary: `Make the role ${WRITER_ROLE}, which can add to history but neither read nor alter it.`,
        }));
  return makePlan({
    title: 'Set up history',
    // The last statement is what turns history on.
    steps: [...tables.slice(0, -1), ...role, ...tables.slice(-1)],
    problems: abilityProblems(situation, version > 0 ? 'write' : 'createRoles'),
    notices: [
      {
        level: 'info',
        text: `Give operators without rights on this schema the role ${WRITER_ROLE}, or their changes reach only the log. Anyone who can write to the schema can alter history; PORTCULLIS_STORE_URL keeps it out of their reach.`,
      },
    ],
  });
}
