import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION } from '@/lib/base/mysql/privileges/levels';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { seesEveryObject } from '@/lib/base/mysql/server/operator';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';
import { firstOf, without, type NonEmpty } from '@/lib/base/util/lists';
import { asRight, describeRights } from '@/lib/identity/access/access-changes';
import { answerFor, canDoNow } from '@/lib/identity/access/answer';
import { Catalog } from '@/lib/identity/access/catalog';
import type { Question } from '@/lib/identity/access/decide';
import { explainIgnoredGrant, ignoredGrants } from '@/lib/identity/access/escapes';
import { explainAnswer, explainReason, objectLabel } from '@/lib/identity/access/explain';
import { inspectQuestion, readCatalog } from '@/lib/identity/access/inspect';
import { narrowest } from '@/lib/identity/access/wider-privileges';
import { readPrivilegeNames } from '@/lib/identity/grants/inspect';
import { readAskableNames, SERVER_DATABASES } from '@/lib/identity/grants/inspect-askable-names';
import { inspectExistence, readDatabases, readObjectNames } from '@/lib/identity/grants/inspect-objects';
import { whyUngrantable } from '@/lib/identity/grants/obstacles';
import { accountPath } from '@/lib/navigation/paths';
import { unescapingFix } from '@/lib/reports/findings/grant-findings';
import type { Cause, Explanation, OpenQuestion } from './diagnosis';
import type { Denial } from './mysql-error';
import { grantFor, privilegeFix, type Objects } from './privilege-fix';
import { WHICH_PRIVILEGES, whichDatabase, whichStatement } from './questions';

const possibly = (text: string): Explanation => ({
  causes: [{ code: 'privilege-unclear', isCertain: false, text }],
  cleared: [],
});
const asking = (question: OpenQuestion): Explanation => ({ question, causes: [], cleared: [] });

const STALE =
  'A connection from before a grant may not have it yet. Reconnect, and check that the client does not run SET ROLE.';

/** MySQL's message names a routine without its type. */
async function questionOf(context: Context, privilege: string, denial: Denial): Promise<Question> {
  const question = await inspectQuestion(context, { ...denial, privilege });
  const { routines = [] } = question.routine ? await readObjectNames(context.db, denial.database) : {};
  const routine = routines.find(({ name }) => name.toLowerCase() === denial.table?.toLowerCase());
  return routine ? { ...question, routine } : question;
}

/** Error 1227 can name things that are not privileges, such as WITH ADMIN. */
async function privilegesOf({ db }: Context, { privilege = '', during }: Denial): Promise<string[]> {
  const known = [...(await readPrivilegeNames(db)), GRANT_OPTION];
  const named = privilege
    .toUpperCase()
    .split(',')
    .map((name) => (name.trim() === 'GRANT' ? GRANT_OPTION : name.trim()));
  const privileges = named.filter((name) => known.includes(name));
  return during === 'grant' && privileges.length > 0 ? [...new Set([...privileges, GRANT_OPTION])] : privileges;
}

function whyNoFix(grant: Grant | undefined, { exists, areAllSeen }: Objects): string {
  if (grant && !exists(grant.scope) && !areAllSeen) return 'You cannot see that object, so no grant is offered.';
  const obstacle = grant && whyUngrantable(grant, [], exists);
  return obstacle ?? 'No single grant would give it without hiding another, or being hidden.';
}

function lacking(
  catalog: Catalog,
  account: AccountName,
  needed: Question[],
  lacked: NonEmpty<Question>,
  objects: Objects,
): Cause {
  const why = new Set(lacked.flatMap((question) => explainAnswer(answerFor(catalog, account, question))));
  const fix = privilegeFix(catalog, account, { needed, lacked }, objects);
  const noFix = fix ? [] : [whyNoFix(grantFor(lacked[0], catalog, account), objects)];
  return {
    code: 'privilege-missing',
    isCertain: true,
    text: `It lacks ${describeRights(lacked.map(asRight)).join('; ')} at sign-in. ${[...why, ...noFix].join(' ')}`,
    fix,
    link: { label: 'Open its privileges', href: accountPath(account, 'privileges') },
  };
}

/** Each of the `ways` is a set of privileges that together allow the statement. */
function explain(catalog: Catalog, account: AccountName, ways: Question[][], objects: Objects): Explanation {
  const isHeld = (question: Question): boolean => canDoNow(answerFor(catalog, account, question));
  const cleared = ways
    .flat()
    .filter(isHeld)
    .map((question) => {
      const [reason] = answerFor(catalog, account, question).reasons;
      return `It has ${question.privilege} on ${objectLabel(question)}${reason ? `: ${explainReason(reason)}` : ''}.`;
    });
  if (ways.some((needed) => needed.every(isHeld))) return { ...possibly(STALE), cleared };
  const preferred = narrowest(ways.map((needed) => firstOf(needed).privilege));
  const causes = ways.flatMap((needed) => {
    const [first, ...rest] = needed.filter((question) => !isHeld(question));
    return first && preferred.includes(firstOf(needed).privilege)
      ? lacking(catalog, account, needed, [first, ...rest], objects)
      : [];
  });
  return { causes, cleared };
}

/** Error 1142 names a table without its database. Gives the database if only one can be meant, or else asks. */
async function databaseOf(
  context: Context,
  catalog: Catalog,
  account: AccountName,
  privileges: string[],
  { table = '', column }: Denial,
): Promise<string | Explanation> {
  // A table that is being created is in no database yet, and one that the operator cannot see may be in any.
  const isListed = seesEveryObject(context.operator) && !privileges.some((name) => name.startsWith('CREATE'));
  const databases = isListed
    ? await selectValues(
        context.db,
        sql`SELECT TABLE_SCHEMA FROM information_schema.TABLES WHERE TABLE_NAME = ${literal(table)} ORDER BY 1`,
      )
    : without((await readAskableNames(context)).databases, SERVER_DATABASES);
  const [anyOne] = databases;
  if (isListed && !anyOne)
    return possibly(
      `There is no table named ${table}. MySQL gives the same error for a table that does not exist. Enter its database to check the privilege.`,
    );
  const refusing = databases.filter((database) =>
    privileges.some(
      (privilege) =>
        !canDoNow(answerFor(catalog, account, { privilege, database, table, column: column || undefined })),
    ),
  );
  return isListed && anyOne && refusing.length <= 1 ? (refusing[0] ?? anyOne) : asking(whichDatabase(table, refusing));
}

/** MySQL names only the first privilege that an UPDATE or DELETE lacks. */
function whereClauseCauses(catalog: Catalog, account: AccountName, questions: Question[], objects: Objects): Cause[] {
  const change = questions.find(({ privilege, table }) => table && ['UPDATE', 'DELETE'].includes(privilege));
  if (!change) return [];
  const lacks = (question: Question): boolean => !canDoNow(answerFor(catalog, account, question));
  const reading = { ...change, privilege: 'SELECT', column: undefined };
  if (!lacks(reading) || questions.some(({ privilege }) => privilege === 'SELECT')) return [];
  return [
    {
      code: 'privilege-missing',
      isCertain: false,
      text: `If the statement also reads columns, as in a WHERE clause, it needs SELECT on them, which it lacks on ${objectLabel(reading)}.`,
      fix: privilegeFix(
        catalog,
        account,
        {
          needed: [...questions, reading],
          lacked: [reading, ...questions.filter(lacks)],
        },
        objects,
      ),
    },
  ];
}

function ignoredGrantCause(catalog: Catalog, account: AccountName, database: string, privileges: string[]): Cause[] {
  const ignored = ignoredGrants(catalog, account, [database]).find(
    (each) => each.database === database && (privileges.length === 0 || privileges.includes(each.privilege)),
  );
  return ignored
    ? [
        {
          code: 'grant-ignored',
          isCertain: false,
          text: explainIgnoredGrant(ignored),
          fix: unescapingFix(catalog, ignored),
        },
      ]
    : [];
}

export async function inspectPrivilege(context: Context, account: AccountName, denial: Denial): Promise<Explanation> {
  const { privilege, table, during } = denial;
  if (!privilege && !denial.database && during !== 'grant') return { causes: [], cleared: [] };
  const privileges = await privilegesOf(context, denial);
  if (privileges.join() === GRANT_OPTION || (during === 'grant' && !privilege)) return asking(WHICH_PRIVILEGES);
  if (privilege && privileges.length === 0)
    return possibly(`${privilege} is not a privilege of this server. Enter the one that the statement needs.`);

  const catalog = await readCatalog(context, [account]);
  const database =
    denial.database || (table ? await databaseOf(context, catalog, account, privileges, denial) : undefined);
  if (typeof database === 'object') return database;
  const ignored = database ? ignoredGrantCause(catalog, account, database, privileges) : [];
  if (database && !privilege) return { ...asking(whichStatement(catalog, account, database)), causes: ignored };

  const questions: Question[] = [];
  for (const name of privileges) questions.push(await questionOf(context, name, { ...denial, database }));
  const ways = database || privileges.includes(GRANT_OPTION) ? [questions] : questions.map((question) => [question]);
  const wanted = questions.flatMap((question) => grantFor(question, catalog, account) ?? []);
  const objects = {
    databases: await readDatabases(context.db),
    exists: await inspectExistence(context, wanted),
    areAllSeen: seesEveryObject(context.operator),
  };
  const { causes, cleared } = explain(catalog, account, ways, objects);
  return { causes: [...ignored, ...causes, ...whereClauseCauses(catalog, account, questions, objects)], cleared };
}
