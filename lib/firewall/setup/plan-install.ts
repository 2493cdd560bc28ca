import { DOCUMENTED_ROUTINES } from '@/db/firewall/documented-routines';
import { FIREWALL_SCHEMA, OLDEST_COMPATIBLE_VERSION, SCHEMA_VERSION } from '@/db/firewall/names';
import { OWN_ROUTINES } from '@/db/firewall/own-routines';
import { ROLE_GRANTS } from '@/db/firewall/roles';
import type { Routine } from '@/db/firewall/routine-parts';
import { FIREWALL_TABLES, LATER_COLUMNS, TEXT_OPTIONS, type LaterColumn } from '@/db/firewall/tables';
import { abilityProblems } from '@/lib/identity/accounts/guards';
import type { Profile } from '@/lib/firewall/profiles/profile';
import { accountFromKey, accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { account, identifier, join, keyword, nothing, ownScript, sql } from '@/lib/base/mysql/sql/sql';
import { makePlan, noticeIf, type Plan, type Step } from '@/lib/base/plan/plan';
import { count } from '@/lib/base/util/words';
import { grantsIn, ownRoleStep } from '@/lib/identity/grants/own-role-steps';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';

/** An interrupted install or upgrade leaves only a part of this, and the next one does the rest. */
export interface InstalledFirewall {
  schema: boolean;
  columns: { table: string; name: string; defaultValue: string | null }[];
  routines: Pick<Routine, 'type' | 'name' | 'comment'>[];
  /** These are the rows of mysql.procs_priv for the firewall's routines. */
  routineGrants: (AccountName & { type: string; routine: string; privileges: string })[];
  roles: string[];
  /** These are the grants of those roles, by account key. */
  roleGrants: ReadonlyMap<string, readonly Grant[]>;
  /** There is no version until a first install has finished. */
  schemaVersion: number | undefined;
  mayCreateFunctions: boolean;
  hasEnterprise: boolean;
}

const step = (text: string, summary: string): Step => ({ sql: ownScript(text), summary });

function columnSteps(column: LaterColumn, found: InstalledFirewall): Step[] {
  const { table, name, type, defaultValue, earlierRows } = column;
  const existing = found.columns.find((other) => other.table === table && other.name === name);
  const alter = `ALTER TABLE ${FIREWALL_SCHEMA}.${table}`;
  const add = step(
    `${alter} ADD COLUMN ${name} ${type} DEFAULT ${earlierRows ?? defaultValue}`,
    `Add the column ${name} to ${table}${earlierRows ? `, as ${earlierRows} for the rows that are there` : ''}.`,
  );
  const setDefault = step(
    `${alter} ALTER COLUMN ${name} SET DEFAULT ${defaultValue}`,
    `Make ${defaultValue} the ${name} of new rows in ${table}.`,
  );
  const needsDefault = earlierRows && (!existing || `'${existing.defaultValue}'` !== defaultValue);
  return [...(existing ? [] : [add]), ...(needsDefault ? [setDefault] : [])];
}

function tableSteps(found: InstalledFirewall): Step[] {
  return Object.entries(FIREWALL_TABLES).flatMap(([name, definition]) =>
    found.columns.some(({ table }) => table === name)
      ? LATER_COLUMNS.filter(({ table }) => table === name).flatMap((column) => columnSteps(column, found))
      : [step(definition, `Create table ${name}.`)],
  );
}

function regrantStep(grant: InstalledFirewall['routineGrants'][number]): Step {
  const held = grant.privileges.toUpperCase().split(',');
  const privileges = held.filter((privilege) => privilege && privilege !== 'GRANT').map(keyword);
  return {
    sql: sql`GRANT ${privileges.length > 0 ? join(privileges) : sql`USAGE`} ON ${keyword(grant.type)} ${identifier(FIREWALL_SCHEMA, grant.routine)} TO ${account(grant)}${held.includes('GRANT') ? sql` WITH GRANT OPTION` : nothing}`,
    summary: `Give ${accountLabel(grant)} back its privileges on ${grant.routine}.`,
  };
}

/** MySQL cannot change a routine's body, and dropping one takes its grants along. */
function routineSteps({ type, name, definition }: Routine, found: InstalledFirewall): Step[] {
  const label = `${type.toLowerCase()} ${name}`;
  const create = step(definition, `Create ${label}.`);
  if (!found.routines.some((other) => other.type === type && other.name === name)) return [create];
  return [
    step(`DROP ${type} ${FIREWALL_SCHEMA}.${name}`, `Drop the earlier ${label}.`),
    create,
    ...found.routineGrants.filter((grant) => grant.type === type && grant.routine === name).map(regrantStep),
  ];
}

function lacksAny(role: string, statements: string[], { roleGrants }: InstalledFirewall): boolean {
  const held = new Set(roleGrants.get(accountKey(accountFromKey(role)))?.map(grantKey));
  return statements.flatMap(grantsIn).some((grant) => !held.has(grantKey(grant)));
}

/** This step comes last, because its row marks the firewall as installed, or as upgraded. */
function versionSteps({ schemaVersion }: InstalledFirewall): Step[] {
  const table = `${FIREWALL_SCHEMA}.firewall_settings`;
  const values = `SCHEMA_VERSION = ${SCHEMA_VERSION}, REVISION = UUID(), COUNTING_SINCE = COALESCE(COUNTING_SINCE, UTC_TIMESTAMP(3))`;
  const statement =
    schemaVersion === undefined
      ? `INSERT INTO ${table} SET ID = 1, VERSION = ${OLDEST_COMPATIBLE_VERSION}, ${values}`
      : `UPDATE ${table} SET ${values} WHERE ID = 1`;
  return schemaVersion === SCHEMA_VERSION ? [] : [step(statement, `Mark version ${SCHEMA_VERSION} as installed.`)];
}

export function planInstall(context: PlanContext, found: InstalledFirewall): Plan {
  const { schemaVersion } = found;
  const isUpgrade = schemaVersion !== undefined && schemaVersion < SCHEMA_VERSION;
  const verbIfCurrent = schemaVersion === undefined ? 'Install' : 'Repair';
  const title = `${isUpgrade ? 'Upgrade' : verbIfCurrent} the built-in firewall`;
  if (schemaVersion !== undefined && schemaVersion > SCHEMA_VERSION) return makePlan({ title });

  const outdated = [...DOCUMENTED_ROUTINES, ...OWN_ROUTINES].filter(
    ({ comment }) => !found.routines.some((routine) => routine.comment === comment),
  );
  const routines = outdated.filter(({ type }) => type === 'PROCEDURE' || found.mayCreateFunctions);
  const lacksFunctions = !found.mayCreateFunctions && !found.routines.some(({ type }) => type === 'FUNCTION');
  const needsGrants = schemaVersion !== SCHEMA_VERSION || routines.some(({ type }) => type === 'PROCEDURE');
  const roles = Object.entries(ROLE_GRANTS).filter(([role, grants]) => needsGrants || lacksAny(role, grants, found));
  const createsRoles = roles.some(([role]) => !found.roles.includes(role));
  return makePlan({
    title,
    isOwnScript: true,
    subjects: { firewall: true },
    steps: [
      ...(found.schema ? [] : [step(`CREATE DATABASE ${FIREWALL_SCHEMA} ${TEXT_OPTIONS}`, 'Create the schema.')]),
      ...tableSteps(found),
      ...routines.flatMap((routine) => routineSteps(routine, found)),
      ...roles.flatMap(([role, grants]) => [
        ...(found.roles.includes(role) ? [] : [ownRoleStep(role, `CREATE ROLE ${role}`, `Create the role ${role}.`)]),
        ...grants.map((grant) =>
          ownRoleStep(role, grant, `Give the role ${role} ${grant.replace(/^GRANT (.*) ON (.*) TO .*/, '$1 on $2')}.`),
        ),
      ]),
      ...versionSteps(found),
    ],
    problems: [
      ...abilityProblems(context, createsRoles ? 'createRoles' : 'write'),
      ...(found.hasEnterprise
        ? [{ message: 'This server has Enterprise Firewall, which the console uses instead.' }]
        : []),
    ],
    notices: [
      ...noticeIf(
        schemaVersion === undefined,
        'gateway-required',
        'Nothing is enforced until applications connect through a gateway.',
      ),
      ...noticeIf(
        isUpgrade,
        'firewall-upgraded',
        'Profiles keep their rules, modes and matching, which is exact for those of release 0.1.0. Running gateways keep enforcing throughout; restart them on this release afterwards, one at a time.',
      ),
      ...noticeIf(
        lacksFunctions,
        'functions-installed-as-procedures',
        'With the binary log on, creating a function needs SUPER or log_bin_trust_function_creators. So normalize_statement and mysql_firewall_flush_status are procedures here: use CALL, not SELECT.',
      ),
    ],
  });
}

export function planUninstall(context: PlanContext, found: InstalledFirewall, profiles: Profile[]): Plan {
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
      ...found.roles.map((role) => ownRoleStep(role, `DROP ROLE ${role}`, `Drop the role ${role}.`)),
    ],
    problems: abilityProblems(context, 'dropRoles'),
    notices: noticeIf(
      found.schema,
      'firewall-uninstalled',
      `Removes ${count(profiles.length, 'profile')}. A running gateway keeps its last rules until it is stopped.`,
    ),
  });
}
