import { readCatalog } from '@/lib/access/inspect';
import { readAccounts } from '@/lib/accounts/inspect';
import { readDefinedObjects } from '@/lib/accounts/inspect-dependents';
import { type AccountName, compareAccounts, isReserved } from '@/lib/accounts/name';
import { readRules } from '@/lib/firewall/inspect-profiles';
import { readProtections } from '@/lib/firewall/inspect-protection';
import { inspectScene } from '@/lib/firewall/inspect-scene';
import { profileKey } from '@/lib/firewall/profile';
import { readDatabases } from '@/lib/grants/inspect-objects';
import type { Context } from '@/lib/server/inspect';
import { holds } from '@/lib/server/operator';
import { selectRows } from '@/lib/sql/query';
import { sql } from '@/lib/sql/sql';
import { groupBy } from '@/lib/text/lists';
import { accountFindings } from './account-findings';
import { type Finding, FINDING_KINDS, type FindingKind, type Objects, type Survey } from './finding';
import { firewallFindings } from './firewall-findings';
import { grantFindings } from './grant-findings';

const MOST_OF_A_KIND = 50;

async function readObjects({ db, operator }: Context): Promise<Objects> {
  const [databases, defined, tables, columns, routines] = await Promise.all([
    readDatabases(db),
    readDefinedObjects(db),
    selectRows<Objects['tables'][number]>(
      db,
      sql`SELECT TABLE_SCHEMA AS \`database\`, TABLE_NAME AS \`table\`, SECURITY_TYPE <=> 'INVOKER' AS invoker
        FROM information_schema.TABLES LEFT JOIN information_schema.VIEWS USING (TABLE_SCHEMA, TABLE_NAME)`,
    ),
    selectRows<Objects['columns'][number]>(
      db,
      sql`SELECT TABLE_SCHEMA AS \`database\`, TABLE_NAME AS \`table\`, COLUMN_NAME AS \`column\` FROM information_schema.COLUMNS
        WHERE (TABLE_SCHEMA, TABLE_NAME) IN (SELECT Db, Table_name FROM mysql.columns_priv)`,
    ),
    selectRows<Objects['routines'][number]>(
      db,
      sql`SELECT ROUTINE_SCHEMA AS \`database\`, ROUTINE_NAME AS routine, ROUTINE_TYPE AS type, SECURITY_TYPE = 'INVOKER' AS invoker FROM information_schema.ROUTINES`,
    ),
  ]);
  const complete =
    holds(operator, 'SELECT') &&
    !operator.grants.some(({ scope, privilege }) => scope.level === 'restriction' && privilege === 'SELECT');
  return { complete, databases, defined, tables, columns, routines };
}

/** For the whole server, or as far as it bears on some accounts. */
export async function readSurvey(
  context: Context,
  about?: AccountName[],
): Promise<Survey & { firewallHidden: boolean }> {
  const [accounts, catalog, objects, found] = await Promise.all([
    readAccounts(context.db, about),
    readCatalog(context, about),
    readObjects(context),
    inspectScene(context),
  ]);
  const scene = typeof found === 'string' ? undefined : found;
  const active = (scene?.profiles ?? []).filter(({ mode, members }) => mode !== 'OFF' && members.length > 0);
  const rules = new Map(
    await Promise.all(
      active.map(
        async (profile) =>
          [profileKey(profile), (await readRules(context.db, scene!.firewall.backend, profile)).cached] as const,
      ),
    ),
  );
  const { server, operator } = context;
  return {
    server,
    operator,
    catalog,
    objects,
    scene,
    rules,
    now: Date.now(),
    firewallHidden: found === 'hidden',
    accounts: [...accounts.values()].filter((account) => !isReserved(account)).sort(compareAccounts),
  };
}

export interface FindingsReport {
  groups: { kind: FindingKind; total: number; findings: Finding[] }[];
  /** What this operator could not check. */
  unchecked: string[];
}

export async function readFindings(context: Context): Promise<FindingsReport> {
  const survey = await readSurvey(context);
  const { scene } = survey;
  const watched = [
    ...new Set((scene?.profiles ?? []).filter(({ mode }) => mode !== 'OFF').flatMap(({ members }) => members)),
  ].sort();
  const protections = scene
    ? await readProtections(context, scene.firewall, scene.profiles, watched, survey.catalog)
    : [];
  const byKind = groupBy(
    [...accountFindings(survey), ...grantFindings(survey), ...firewallFindings(survey, protections)],
    ({ kind }) => kind,
  );
  return {
    groups: (Object.keys(FINDING_KINDS) as FindingKind[]).flatMap((kind) =>
      byKind.has(kind)
        ? [{ kind, total: byKind.get(kind)!.length, findings: byKind.get(kind)!.slice(0, MOST_OF_A_KIND) }]
        : [],
    ),
    unchecked: [
      ...(survey.objects.complete
        ? []
        : ['grants on things that are gone, least privilege, and some definers (they need global SELECT)']),
      ...(survey.firewallHidden ? ['the firewall (you cannot read it)'] : []),
    ],
  };
}
