import { DOCUMENTED_ROUTINES } from '@/db/firewall/documented-routines';
import { FIREWALL_SCHEMA, FIREWALL_VERSION } from '@/db/firewall/names';
import { OWN_ROUTINES } from '@/db/firewall/own-routines';
import { ROLE_GRANTS } from '@/db/firewall/roles';
import { FIREWALL_TABLES, TEXT_OPTIONS } from '@/db/firewall/tables';
import { abilityProblems } from '@/lib/accounts/guards';
import { makePlan, noticeIf, type Plan, type Step } from '@/lib/plan/plan';
import type { Situation } from '@/lib/server/facts';
import { ownScript } from '@/lib/sql/sql';
import { count } from '@/lib/text/words';
import type { Profile } from './profile';

/** What is already there. An interrupted install leaves a part, and the next one adds the rest. */
export interface Installed {
  schema: boolean;
  tables: string[];
  routines: string[];
  roles: string[];
  complete: boolean;
  mayCreateFunctions: boolean;
  hasEnterprise: boolean;
}

const step = (text: string, summary: string): Step => ({ sql: ownScript(text), summary });

export function planInstall(situation: Situation, found: Installed): Plan {
  const missing = [...DOCUMENTED_ROUTINES, ...OWN_ROUTINES].filter(
    ({ type, name }) => !found.routines.includes(`${type} ${name}`),
  );
  const routines = missing.filter(({ type }) => type === 'PROCEDURE' || found.mayCreateFunctions);
  const roles = Object.entries(ROLE_GRANTS).filter(([role]) => !found.complete || !found.roles.includes(role));
  const steps = [
    ...(found.schema ? [] : [step(`CREATE DATABASE ${FIREWALL_SCHEMA} ${TEXT_OPTIONS}`, 'Create the schema.')]),
    ...Object.entries(FIREWALL_TABLES)
      .filter(([name]) => !found.tables.includes(name))
      .map(([name, definition]) => step(definition, `Create table ${name}.`)),
    ...routines.map(({ type, name, definition }) => step(definition, `Create ${type.toLowerCase()} ${name}.`)),
    ...roles.flatMap(([role, grants]) => [
      ...(found.roles.includes(role) ? [] : [step(`CREATE ROLE ${role}`, `Create the role ${role}.`)]),
      ...grants.map((grant) => step(grant, `Fill the role ${role}.`)),
    ]),
    // Last, because this row is what marks the firewall as installed.
    ...(found.complete
      ? []
      : [
          step(
            `INSERT INTO ${FIREWALL_SCHEMA}.firewall_settings (ID, VERSION, REVISION) VALUES (1, ${FIREWALL_VERSION}, UUID())`,
            `Mark version ${FIREWALL_VERSION} as installed.`,
          ),
        ]),
  ];
  return makePlan({
    title: 'Install the built-in firewall',
    subjects: { firewall: true },
    steps,
    problems: [
      ...abilityProblems(situation, roles.length > 0 ? 'createRoles' : 'write'),
      ...(found.hasEnterprise
        ? [{ message: 'This server has Enterprise Firewall, which the console uses instead.' }]
        : []),
    ],
    notices: [
      ...noticeIf(
        !found.complete,
        'info',
        'Nothing is enforced until applications connect through `portcullis gateway`.',
      ),
      ...noticeIf(
        routines.length < missing.length,
        'warning',
        'With the binary log on, creating a function needs SUPER or log_bin_trust_function_creators. So normalize_statement and mysql_firewall_flush_status are procedures here: use CALL, not SELECT.',
      ),
    ],
  });
}

export function planUninstall(situation: Situation, found: Installed, profiles: Profile[]): Plan {
  return makePlan({
    title: 'Uninstall the built-in firewall',
    subjects: { firewall: true },
    steps: [
      ...(found.schema
        ? [
            {
              ...step(`DROP DATABASE ${FIREWALL_SCHEMA}`, 'Drop the schema, with every profile, rule and event.'),
              irreversible: 'This cannot be undone. Export first to keep the profiles.',
            },
          ]
        : []),
      ...found.roles.map((role) => step(`DROP ROLE ${role}`, `Drop the role ${role}.`)),
    ],
    problems: abilityProblems(situation, 'dropRoles'),
    notices: noticeIf(
      found.schema,
      'danger',
      `Removes ${count(profiles.length, 'profile')}. A running gateway keeps its last rules until it is stopped.`,
    ),
  });
}
