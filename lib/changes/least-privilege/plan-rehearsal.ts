import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantKey, grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION } from '@/lib/base/mysql/privileges/levels';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { account, identifier, integer, literal, secret, sql } from '@/lib/base/mysql/sql/sql';
import { makeNotice, makePlan, type Choice, type Plan, type Step } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { labels } from '@/lib/identity/accounts/guards';
import { PASSWORD_PLUGINS } from '@/lib/identity/accounts/settings';
import { mayGrant } from '@/lib/identity/grants/grant-option';
import { grantSteps, onItsDatabase } from '@/lib/identity/grants/grant-steps';
import type { Proposal } from './proposal';
import { rehearse } from './rehearse';
import { isLeftStandIn, STAND_IN_COMMENT, type StandIn } from './stand-in';

const BREAKS_AUTHENTICATION_POLICY = 4058;
const SECOND_FACTOR = 'The throw-away account has only a password, and authentication_policy demands more.';
const WAY_ON = 'You can narrow without a rehearsal (--skip-rehearsal).';

const SKIP: Choice = {
  name: 'skipRehearsal',
  label: 'Narrow without a rehearsal',
  hint: 'MySQL confirms nothing, so the account keeps what it has on every table that a word of a rule could name.',
};

/** The stand-in gets what the account keeps, with its partial revokes, and never a grant option. */
function standInGrants({ used, holdings }: Proposal): Grant[] {
  const keys = new Set(used.map(grantKey));
  const restrictions = holdings.grants.filter(
    (grant) =>
      grant.scope.level === 'restriction' &&
      keys.has(grantKey({ ...grant, scope: GLOBAL })) &&
      !keys.has(grantKey(onItsDatabase(grant))),
  );
  return uniqueBy([...used, ...restrictions], grantKey).filter(({ privilege }) => privilege !== GRANT_OPTION);
}

function whyImpossible(context: PlanContext, grants: Grant[], { plugin, namesakes }: StandIn): string | undefined {
  const others = namesakes.filter((namesake) => !isLeftStandIn(namesake));
  const beyond = grants.filter((grant) => !mayGrant(context.operator, grant)).map(grantLabel);
  if (others.length > 0) return `Its name is taken by ${labels(others)}, which Portcullis did not make.`;
  if (!PASSWORD_PLUGINS.includes(plugin))
    return `authentication_policy allows only ${plugin}, which takes no password.`;
  const ungrantable = beyond.length > 0 ? `You lack the grant option for ${listed(beyond)}.` : undefined;
  return lacking(context, 'createAccounts') ?? lacking(context, 'dropAccounts') ?? ungrantable;
}

function dropStep(name: AccountName, summary: string): Step {
  return { sql: sql`DROP USER IF EXISTS ${account(name)}`, summary };
}

function rehearsalSteps(proposal: Proposal, grants: Grant[], standIn: StandIn): Step[] {
  const { name, plugin, password, namesakes } = standIn;
  const rules = proposal.toRehearse.length;
  const steps: Step[] = [
    ...namesakes.map((left) => dropStep(left, 'Drop the account that an interrupted rehearsal left.')),
    {
      sql: sql`CREATE USER ${account(name)} IDENTIFIED WITH ${identifier(plugin)} BY ${secret(literal(password))}
  PASSWORD EXPIRE INTERVAL 1 DAY COMMENT ${literal(STAND_IN_COMMENT)}`,
      summary: 'Create a throw-away account, with a random password that is never shown or stored.',
      onFailure: { problems: { [BREAKS_AUTHENTICATION_POLICY]: [{ message: `${SECOND_FACTOR} ${WAY_ON}` }] } },
    },
    // These have no effects, since the account is gone before anything else changes.
    ...grantSteps(name, [], grants).map((step) => ({ sql: step.sql, summary: step.summary })),
    {
      sql: sql`/* As the throw-away account, for each of ${integer(rules)} rules: */ PREPARE rehearsed FROM <rule>`,
      summary: `Have MySQL confirm that ${count(rules, 'rule')} can be prepared with these grants. None is run.`,
      perform: (means) => rehearse(means, standIn, proposal),
    },
    {
      ...dropStep(name, 'Drop the throw-away account, also after a failure.'),
      onFailure: {
        alarm: makeNotice(
          'rehearsal-account-left',
          `${accountLabel(name)} may still exist. Nobody knows its password. Findings offers to drop it, and so does the next rehearsal.`,
        ),
      },
    },
  ];
  return steps.map((step) => ({ ...step, isRehearsal: true, group: { name: 'rehearsal' } }));
}

/** Plans the steps that come before any change to the account. If one of them fails, no change follows. */
export function planRehearsal(context: PlanContext, proposal: Proposal, standIn: StandIn, isSkipped: boolean): Plan {
  const plan = makePlan({ title: 'Rehearse', choices: [SKIP] });
  if (proposal.toRehearse.length === 0) return { ...plan, choices: [] };
  if (isSkipped) {
    const text = 'Without a rehearsal, MySQL has not confirmed that the rules work with the narrower grants.';
    return { ...plan, notices: [makeNotice('rehearsal-skipped', text)] };
  }
  const grants = standInGrants(proposal);
  const obstacle = whyImpossible(context, grants, standIn);
  if (!obstacle) return { ...plan, steps: rehearsalSteps(proposal, grants, standIn) };
  const message = `The rehearsal needs a throw-away account. ${obstacle} ${WAY_ON}`;
  return { ...plan, problems: [{ message }] };
}
