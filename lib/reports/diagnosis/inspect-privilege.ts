import { answerFor, type Answer } from '@/lib/identity/access/answer';
import { Catalog } from '@/lib/identity/access/catalog';
import type { Question } from '@/lib/identity/access/decide';
import { explainAnswer, explainReason, objectLabel } from '@/lib/identity/access/explain';
import { inspectQuestion, readCatalog } from '@/lib/identity/access/inspect';
import { readPrivilegeNames } from '@/lib/identity/grants/inspect';
import { readObjectNames } from '@/lib/identity/grants/inspect-objects';
import { spellDatabase } from '@/lib/identity/grants/patterns';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { COLUMN_PRIVILEGES, GRANT_OPTION, TABLE_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';
import { accountPath } from '@/lib/navigation/paths';
import { firstOf } from '@/lib/base/util/lists';
import { explainIgnoredGrant, ignoresEscapes, ignoredGrants } from '@/lib/identity/access/escapes';
import { unescapingFix } from '@/lib/reports/findings/grant-findings';
import type { Cause, Diagnosis } from './diagnosis';
import type { Denial } from './mysql-error';
const MOST_DATABASES = 5;

function grantFor(
  { privilege, database, table, column, routine }: Question,
  catalog: Catalog,
  account: AccountName,
): Grant | undefined {
  if (database === undefined) return { scope: GLOBAL, privilege };
  if (routine)
    return (
      routine.type && { scope: { level: 'routine', database, type: routine.type, routine: routine.name }, privilege }
    );
  if (table === undefined || ![...TABLE_PRIVILEGES, GRANT_OPTION].includes(privilege)) {
    const { partialRevokes } = catalog.data.server;
    const spelling = spellDatabase(
      database,
      catalog.grantsOf(account),
      partialRevokes,
      ignoresEscapes(catalog, account),
    );
    return { scope: { level: 'database', database: spelling }, privilege };
  }
  const isOnColumn = column !== undefined && COLUMN_PRIVILEGES.includes(privilege);
  return {
    scope: isOnColumn ? { level: 'column', database, table, column } : { level: 'table', database, table },
    privilege,
  };
}

/** MySQL's message names a table without its database, and a routine without its type. */
async function questionsOf(context: Context, privilege: string, denial: Denial): Promise<Question[]> {
  const { table = '' } = denial;
  const databases =
    denial.database || !table
      ? [denial.database]
      : await selectValues(
          context.db,
          sql`SELECT TABLE_SCHEMA FROM information_schema.TABLES WHERE TABLE_NAME = ${literal(table)} ORDER BY 1`,
        );
  const questions: Question[] = [];
  for (const database of databases.slice(0, MOST_DATABASES)) {
    const question = await inspectQuestion(context, { ...denial, privilege, database });
    const { routines = [] } = question.routine ? await readObjectNames(context.db, database) : {};
    const routine = routines.find(({ name }) => name.toLowerCase() === table.toLowerCase());
    questions.push(routine ? { ...question, routine } : question);
  }
  return questions;
}

function missing(catalog: Catalog, question: Question, answer: Answer, isCertain: boolean): Cause {
  const { account, when, roles = [] } = answer;
  const grant = grantFor(question, catalog, account);
  const text = `It lacks ${question.privilege} on ${objectLabel(question)} at sign-in. ${explainAnswer({ ...answer, barred: undefined }).join(' ')}`;
  const link = { label: 'Open its privileges', href: accountPath(account, 'privileges') };
  if (when === 'set-role' && roles.length > 0) {
    const assignments = roles.map((role) => ({ member: account, role, granted: true, active: true }));
    return {
      isCertain,
      text,
      fix: { label: 'Activate the role at sign-in', intent: { kind: 'role.assign', assignments } },
    };
  }
  return {
    isCertain,
    text,
    link,
    fix: grant && { label: `Grant ${grantLabel(grant)}`, intent: { kind: 'grant.change', account, add: [grant] } },
  };
}

export async function inspectPrivilege(
  context: Context,
  account: AccountName,
  denial: Denial,
): Promise<Pick<Diagnosis, 'causes' | 'cleared'>> {
  const { privilege, database, table } = denial;
  if (!privilege && !database) return { causes: [], cleared: [] };
  const known = [...(await readPrivilegeNames(context.db)), GRANT_OPTION];
  // Error 1044 names no privilege, and error 1227 can name things that are not privileges.
  const named = (privilege || 'SELECT')
    .toUpperCase()
    .split(',')
    .map((name) => (name.trim() === 'GRANT' ? GRANT_OPTION : name.trim()));
  const privileges = named.some((name) => known.includes(name)) ? named.filter((name) => known.includes(name)) : named;
  const catalog = await readCatalog(context, [account]);
  const principal = catalog.find(account) ?? account;

  const questions: Question[] = [];
  for (const name of privileges) questions.push(...(await questionsOf(context, name, denial)));
  if (questions.length === 0)
    return {
      cleared: [],
      causes: [
        {
          isCertain: false,
          text: `You see no table named ${table}. MySQL gives the same error for a table that does not exist. Enter its database to check the privilege.`,
        },
      ],
    };
  // Error 1044 names no privilege, so there any ignored grant is the cause.
  const ignored = ignoredGrants(
    catalog,
    account,
    questions.flatMap((question) => question.database ?? []),
  ).find((each) =>
    questions.some(
      (question) => question.database === each.database && (!privilege || question.privilege === each.privilege),
    ),
  );
  const escapeCauses = ignored
    ? [{ isCertain: !privilege, text: explainIgnoredGrant(ignored), fix: unescapingFix(catalog, ignored) }]
    : [];
  if (ignored && !privilege) return { cleared: [], causes: escapeCauses };

  const answers = questions.map((question) => ({ question, answer: answerFor(catalog, principal, question) }));
  const held = answers.filter(({ answer }) => answer.when === 'sign-in');
  // For the server as a whole, any one of the privileges will do.
  const lacked = !database && !table && held.length > 0 ? [] : answers.filter((each) => !held.includes(each));
  const causes = lacked.map(({ question, answer }) =>
    missing(catalog, question, answer, held.length === 0 && !!privilege),
  );
  const unnamed = {
    isCertain: false,
    text: 'The error names no privilege, so SELECT was checked. Any privilege in a database lets an account USE it. Enter the one that the statement needs.',
  };
  const stale = {
    isCertain: false,
    text: 'A connection from before a grant may not have it yet. Reconnect, and check that the client does not run SET ROLE.',
  };
  return {
    causes: [...escapeCauses, ...causes, ...(privilege ? [] : [unnamed]), ...(causes.length === 0 ? [stale] : [])],
    cleared: held.map(
      ({ question, answer }) =>
        `It has ${question.privilege} on ${objectLabel(question)}: ${explainReason(firstOf(answer.reasons))}.`,
    ),
  };
}
