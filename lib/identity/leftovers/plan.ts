import type { UnloadedEdits } from '@/lib/identity/access/inspect-unloaded';
import { abilityProblems, labels } from '@/lib/identity/accounts/guards';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { isDynamic } from '@/lib/base/mysql/privileges/levels';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import { account, literal, nothing, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { listNotice, makeNotice, makePlan, type Plan, type Problem, type Step } from '@/lib/base/plan/plan';
import { describeLeftover, type Leftover, type RowKind } from './leftover';
import { HAS_CAPITALS, LACKS_TABLE_ROW } from './row-conditions';

const IRREVERSIBLE = 'No account statement can make such rows, so undo cannot bring them back.';

/** No account statement reaches these rows. None of these edits changes what MySQL has loaded. */
function tableEdits(kind: RowKind, { user, host }: AccountName): { edits: Sql[]; summary: string } {
  const name = sql`(${literal(user)}, ${literal(host)})`;
  const own = sql`(User, Host) = ${name}`;
  switch (kind) {
    case 'role':
      return {
        summary: 'Delete the role assignments that name it.',
        edits: [
          sql`DELETE FROM mysql.role_edges WHERE ${name} IN ((TO_USER, TO_HOST), (FROM_USER, FROM_HOST))`,
          sql`DELETE FROM mysql.default_roles WHERE (DEFAULT_ROLE_USER, DEFAULT_ROLE_HOST) = ${name}`,
        ],
      };
    case 'default-role':
      return { summary: 'Delete its default roles.', edits: [sql`DELETE FROM mysql.default_roles WHERE ${own}`] };
    case 'column':
      return {
        summary: 'Delete its column rows that MySQL ignores.',
        edits: [sql`DELETE FROM mysql.columns_priv WHERE ${own} AND ${LACKS_TABLE_ROW}`],
      };
    case 'empty-database':
      return {
        summary: 'Delete its row without a database.',
        edits: [sql`DELETE FROM mysql.db WHERE ${own} AND Db = ''`],
      };
    case 'capitals':
      return {
        summary: 'Store its names in lower case, as MySQL already applies them.',
        edits: [
          sql`UPDATE mysql.db SET Db = LOWER(Db) WHERE ${own} AND ${HAS_CAPITALS.db}`,
          sql`UPDATE mysql.tables_priv SET Db = LOWER(Db), Table_name = LOWER(Table_name) WHERE ${own} AND ${HAS_CAPITALS.tables_priv}`,
          sql`UPDATE mysql.procs_priv SET Db = LOWER(Db) WHERE ${own} AND ${HAS_CAPITALS.procs_priv}`,
        ],
      };
  }
}

function dropStep(leftover: Leftover): Step {
  // With only dynamic privileges left, DROP USER removes them, but says that there is no such account.
  const isFound = leftover.grants.some(({ privilege }) => !isDynamic(privilege));
  return {
    sql: sql`DROP USER ${isFound ? nothing : sql`IF EXISTS `}${account(leftover)}`,
    summary: `Drop the privileges left under the name ${accountLabel(leftover)}.`,
    effects: [{ kind: 'drop', account: leftover }],
  };
}

export function planRemoveLeftover(name: AccountName, context: PlanContext, leftover: Leftover | undefined): Plan {
  const title = `Remove the leftover rows of ${labels([name])}`;
  if (!leftover) return makePlan({ title });
  const { hasAccount, grants, rows } = leftover;
  const kinds = [...new Set(rows.map(({ kind }) => kind))].filter((kind) => hasAccount || kind.endsWith('role'));
  const edits = kinds.map((kind) => tableEdits(kind, name));
  const drops =
    !hasAccount && (grants.length > 0 || rows.length === 0 || rows.some(({ kind }) => !kind.endsWith('role')));
  const steps = [
    ...(drops ? [dropStep(leftover)] : []),
    ...edits.flatMap(({ edits: statements, summary }) =>
      statements.map((statement) => ({ sql: statement, summary, effects: [] })),
    ),
  ];
  const needed = new Set(kinds.map((kind) => (kind === 'capitals' ? 'UPDATE' : 'DELETE')));
  const lacking = [...needed].filter((privilege) => !holdsOnSystemSchema(context.operator, privilege));
  return makePlan({
    title,
    subjects: { related: [name] },
    steps: steps.map((step) => ({ ...step, irreversible: IRREVERSIBLE })),
    problems: [
      ...abilityProblems(context, drops ? 'dropAccounts' : 'write'),
      ...lacking.map((verb) => ({ message: `This needs a privilege that you lack: ${verb} on mysql.*.` })),
    ],
    notices: [
      makeNotice('leftover-rows-removed', 'What is left there:', { items: describeLeftover(leftover).slice(0, 200) }),
    ],
  });
}

export function planLoadGrantTables(context: PlanContext, { edits, edited }: UnloadedEdits): Plan {
  const step: Step = {
    effects: edited.map((name) => ({ kind: 'load', account: name })),
    sql: sql`FLUSH PRIVILEGES`,
    summary: 'Make MySQL load its grant tables again, as a restart would.',
    irreversible: 'What MySQL had loaded before is not kept.',
  };
  const text = 'This puts every hand edit of the grant tables into effect. Those that can be seen:';
  return makePlan({
    title: 'Load the edited grant tables',
    steps: edits.length > 0 ? [step] : [],
    problems: abilityProblems(context, 'loadGrantTables'),
    notices: listNotice('grant-table-edits-loaded', text, edits.slice(0, 200)),
  });
}

/** MySQL either refuses a name with leftover rows as taken, or gives those rows to the new account. */
export function whyNameIsTaken({ user, host }: Leftover): string {
  return `Rows of an earlier ${accountLabel({ user, host })} are left in the grant tables. Remove them first; the home page offers that.`;
}

export function leftoverProblems(leftovers: Leftover[]): Problem[] {
  return leftovers.filter(({ hasAccount }) => !hasAccount).map((leftover) => ({ message: whyNameIsTaken(leftover) }));
}
