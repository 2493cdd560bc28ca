import { HISTORY_SCHEMA, WRITER_ROLE } from '@/db/history/migrations';
import { abilityProblems } from '@/lib/identity/accounts/guards';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { makeNotice, makePlan, type Plan } from '@/lib/base/plan/plan';
import { ownRoleStep } from '@/lib/identity/grants/own-role-steps';
import { migrationStatements, type InstalledHistory } from './store';

const ROLE_STATEMENTS = [
  `CREATE ROLE IF NOT EXISTS ${WRITER_ROLE}`,
  `GRANT SELECT ON ${HISTORY_SCHEMA}.migrations TO ${WRITER_ROLE}`,
  `GRANT SELECT (server_id) ON ${HISTORY_SCHEMA}.baselines TO ${WRITER_ROLE}`,
  ...['changes', 'change_subjects', 'change_progress', 'change_outcomes', 'change_traces'].map(
    (table) => `GRANT INSERT ON ${HISTORY_SCHEMA}.${table} TO ${WRITER_ROLE}`,
  ),
];

export function planHistorySetup(context: PlanContext, installed: InstalledHistory): Plan {
  const verb = installed.version > 0 ? 'Upgrade' : 'Set up';
  const tables = migrationStatements(HISTORY_SCHEMA, installed).map((sql) => ({
    sql,
    summary: `${verb} the schema ${HISTORY_SCHEMA}.`,
  }));
  const role =
    tables.length === 0
      ? []
      : ROLE_STATEMENTS.map((text) =>
          ownRoleStep(
            WRITER_ROLE,
            text,
            `Make the role ${WRITER_ROLE}, which can add to history but neither read nor alter it.`,
          ),
        );
  return makePlan({
    title: `${verb} history`,
    // The last statement is what marks this version as installed.
    steps: [...tables.slice(0, -1), ...role, ...tables.slice(-1)],
    problems: abilityProblems(context, tables.length > 0 ? 'createRoles' : 'write'),
    notices: [
      makeNotice(
        'history-writer-role-needed',
        `Give operators without rights on this schema the role ${WRITER_ROLE}, or their changes reach only the log. Anyone who can write to the schema can alter history; PORTCULLIS_STORE_URL keeps it out of their reach.`,
      ),
    ],
  });
}
