import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { planCreateAccounts } from '@/lib/identity/accounts/plan-create';
import type { FirewallContext } from '@/lib/firewall/profiles/context';
import { planCreateProfile } from '@/lib/firewall/profiles/plan';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { spellDatabase } from '@/lib/identity/grants/patterns';
import { asStored, grantOptionProblems } from '@/lib/identity/grants/plan';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { PRESETS } from '@/lib/base/mysql/privileges/levels';
import type { PlanContext, ServerFacts } from '@/lib/base/mysql/server/facts';
import { holdsOnDatabase } from '@/lib/base/mysql/server/operator';
import { identifier, sql } from '@/lib/base/mysql/sql/sql';
import { combinePlans, makePlan, noticeIf, refusedPlan, type Plan } from '@/lib/base/plan/plan';
import { unescapedGrantNotices } from '@/lib/identity/access/plan-escapes';
import { endpointOf } from './endpoint';
import type { Listener } from './inspect';
import type { CreateApplication } from './model';

const SYSTEM_SCHEMAS = /^(mysql|sys|information_schema|performance_schema|portcullis(_firewall|_temporary)?)$/i;

export interface ApplicationFacts {
  known: KnownAccounts;
  databases: string[];
  listener: Listener;
  firewallContext: FirewallContext | undefined;
}

/** A new account has no role but the mandatory ones. */
function ignoresEscapes({ rolesIgnoreEscapes, activatesMandatoryRoles, mandatoryRoles }: ServerFacts): boolean {
  return rolesIgnoreEscapes && activatesMandatoryRoles && mandatoryRoles.length > 0;
}

export function grantsFor({ database, preset }: CreateApplication, { server }: PlanContext): Grant[] {
  const spelling = spellDatabase(database, [], server.partialRevokes, ignoresEscapes(server));
  const scope = { level: 'database', database: spelling } as const;
  return (PRESETS[preset] ?? []).map((privilege) => asStored({ scope, privilege }, server));
}

function planDatabase({ database }: CreateApplication, { server, operator }: PlanContext, databases: string[]): Plan {
  const stored = server.lowerCaseNames ? database.toLowerCase() : database;
  const isNew = !databases.some((name) => (server.lowerCaseNames ? name.toLowerCase() : name) === stored);
  const step = {
    sql: sql`CREATE DATABASE ${identifier(database)} CHARACTER SET utf8mb4`,
    summary: `Create the database ${database}.`,
    irreversible: 'Undo leaves the database, which may hold data by then.',
  };
  const problems = [
    SYSTEM_SCHEMAS.test(database) && 'This is one of the server’s or Portcullis’s own schemas.',
    isNew &&
      !holdsOnDatabase(operator, 'CREATE', stored) &&
      'There is no such database, and you lack CREATE to make it.',
    spellDatabase(database, [], server.partialRevokes).length > 64 &&
      'With its _ and % escaped, this name is too long for a grant.',
  ];
  return makePlan({
    title: '',
    steps: isNew ? [step] : [],
    problems: problems.flatMap((message) => (message ? [{ path: 'database', message }] : [])),
    notices: noticeIf(
      !isNew,
      'database-exists',
      `The database ${database} exists already, and the account gets access to what is in it.`,
    ),
  });
}

function planRecording({ account }: CreateApplication, firewallContext: FirewallContext | undefined): Plan {
  if (!firewallContext)
    return refusedPlan('This server has no firewall that you can manage, so nothing can be recorded.');
  const plan = planCreateProfile(firewallContext, {
    profile: { kind: 'group', name: account.user },
    mode: 'RECORDING',
    members: [accountKey(account)],
  });
  return { ...plan, problems: plan.problems.map(({ message }) => ({ path: 'record', message })) };
}

/** The grant comes last, so that a plan that stops half-way leaves an account that can do nothing. */
export function planApplication(
  intent: CreateApplication,
  context: PlanContext,
  { known, databases, listener, firewallContext }: ApplicationFacts,
): Plan {
  const { account, database, record } = intent;
  const authentication = { method: 'random', plugin: '', password: '', hash: '', hex: false } as const;
  const creation = planCreateAccounts(
    {
      accounts: [{ ...account, anonymous: false, authentication }],
      ifNotExists: false,
      defaultRoles: [],
      settings: {},
    },
    context,
    known,
  );
  const problems = creation.problems.map((problem) =>
    problem.path === 'accounts.0.user' ? { ...problem, path: 'account.user' } : { message: problem.message },
  );
  if (creation.steps.length === 0) return { ...creation, problems };

  const grants = grantsFor(intent, context);
  const granting = makePlan({
    title: '',
    steps: grantSteps(account, [], grants),
    notices: ignoresEscapes(context.server) ? unescapedGrantNotices([], grants, databases) : [],
    problems: grantOptionProblems(context.operator, grants),
  });
  const plan = combinePlans(
    { ...creation, problems },
    ...(record ? [planRecording(intent, firewallContext)] : []),
    planDatabase(intent, context, databases),
    granting,
  );
  return {
    ...plan,
    title: `Set up ${accountLabel(account)} for the database ${database}`,
    // An operator who cannot list accounts gets the same plan again.
    steps: plan.steps.map((step) => ({ ...step, repeats: !known })),
    connectionDetails: {
      user: account.user,
      database,
      ...endpointOf(account, context.server, listener, record ? firewallContext?.firewall : undefined),
    },
  };
}
