import { abilityProblems, reachProblems } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { integer, sql } from '@/lib/base/mysql/sql/sql';
import { listNotice, makeNotice, makePlan, noticeIf, withSteps, type Plan, type Step } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { connectionLabel, connectionsOf, type Connection } from './connection';

function killStep(connection: Connection): Step {
  const [account = { user: connection.user, host: '' }] = connection.accounts;
  return {
    effects: [{ kind: 'disconnect', account, connectionId: connection.id }],
    sql: sql`KILL CONNECTION ${integer(connection.id)}`,
    summary: `End connection ${connectionLabel(connection)}. An open transaction is rolled back.`,
    onFailure: { proceed: true },
  };
}

function whose(connection: Connection): string {
  const owners = [
    ...connection.accounts.map(accountLabel),
    ...(connection.mayBeCaller ? ['a caller of its stored programs'] : []),
  ];
  return `${connectionLabel(connection)}: ${owners.join(' or ') || 'an account that has been renamed or dropped'}`;
}

/** Ends the `sure` connections after the plan's own steps, and names those that may be another account's. */
export function withEndedConnections(
  plan: Plan,
  context: PlanContext,
  { sure, unsure }: { sure: Connection[]; unsure: Connection[] },
): Plan {
  return {
    ...withSteps(
      plan,
      // Another account's failure is no reason to spare a connection.
      sure.map((connection) => ({
        ...killStep(connection),
        volatile: true,
        group: { name: 'connections', needs: connection.accounts.map(accountKey) },
      })),
    ),
    problems: uniqueBy([...plan.problems, ...abilityProblems(context, 'endConnections')], ({ message }) => message),
    notices: [
      ...plan.notices,
      makeNotice(
        'connections-killed',
        'Connections come and go, so this ends those that are open at the moment that it starts.',
      ),
      ...listNotice(
        'ambiguous-connections-left-open',
        'These are left open, since MySQL does not show whose they are. You can end each on the account’s overview:',
        unsure.map(whose),
        { volatile: true },
      ),
    ],
  };
}

export function planEndConnection(
  { account, id }: { account: AccountName; id: number },
  context: PlanContext,
  known: KnownAccounts,
  { sure, unsure }: { sure: Connection[]; unsure: Connection[] },
): Plan {
  const connection = [...sure, ...unsure].find((each) => each.id === id);
  const isOwnName = account.user === context.operator.name.user;
  return makePlan({
    title: `End connection #${id} of ${accountLabel(account)}`,
    subjects: { related: [account] },
    steps: connection ? [killStep(connection)] : [],
    problems: [
      ...(isOwnName ? [] : abilityProblems(context, 'endConnections')),
      ...reachProblems(context, [account], known),
      ...(connection ? [] : [{ message: 'This connection is no longer open.' }]),
    ],
    notices: noticeIf(
      connection && unsure.includes(connection) && `This may be another account’s connection. ${whose(connection)}.`,
      'ambiguous-connection-killed',
    ),
  });
}

/** `names` are the accounts that are wanted, with those that the users have now. */
export function planEndAllConnections(
  { users, accounts }: { users: string[]; accounts: AccountName[] },
  context: PlanContext,
  { names, known, open }: { names: AccountName[]; known: KnownAccounts; open: Connection[] },
): Plan {
  const whose = [...users, ...accounts.map(accountLabel)];
  if (whose.length === 0) return makePlan({ title: 'End no connection' });
  // A connection keeps its user name once its account is dropped, when it would match no account, or an anonymous one.
  const isTheirs = ({ user, accounts: [renamed], isFromBeforeRename }: Connection): boolean =>
    users.includes(isFromBeforeRename && renamed ? renamed.user : user);
  const theirs = open.filter(isTheirs);
  const { sure, unsure } = connectionsOf(
    open.filter((each) => !isTheirs(each)),
    accounts,
  );
  const plan = makePlan({
    title: `End the connections of ${listed(whose)}`,
    subjects: { related: names },
    problems: reachProblems(context, names, known),
    // The fingerprint leaves the connections out, so it has this in their place.
    notices: listNotice('all-connections-ended', 'Every connection of these is ended on this server:', whose),
  });
  return withEndedConnections(plan, context, {
    sure: [...sure, ...theirs.filter(({ mayBeCaller }) => !mayBeCaller)],
    unsure: [...unsure, ...theirs.filter(({ mayBeCaller }) => mayBeCaller)],
  });
}
