// Every plan gets its account of impact here, from the effects of its steps.

import { accountKey, isReserved, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds } from '@/lib/base/mysql/server/operator';
import { changesPrivileges, effectsOf, revokes, type Effect } from '@/lib/base/plan/effect';
import type { NoticeCode } from '@/lib/base/plan/notice-codes';
import {
  listNotice,
  makeNotice,
  noticeIf,
  withNotices,
  type Notice,
  type Plan,
  type Problem,
  type Step,
} from '@/lib/base/plan/plan';
import { accessChanges, losesAnything, reachedBy } from '@/lib/identity/access/access-changes';
import { Catalog } from '@/lib/identity/access/catalog';
import { Forecast, nameAfter, type BeforeAndAfter } from '@/lib/identity/access/forecast';
import { ignoredGrantNotices } from '@/lib/identity/access/plan-escapes';
import { connectionLabel, connectionsOf, type Connection } from '@/lib/identity/connections/connection';
import { definerNotices } from './definers';
import type { ImpactFacts } from './inspect';
import { isReplicaConnection } from './inspect-replication';
import { lapseNotices } from './lapses';
import { firstLines } from './limits';
import { connectionsByAccount, leftBehind, withLeftBehind, type LeftBehind } from './open-connections';
import { orderSteps } from './order';
import { privilegeNotices } from './privileges';
import { longPasswordNotices, replicationNotices } from './replication';
import { reroutingNotices, reroutings } from './rerouting';
import { signInChange, signInNotices } from './sign-in-changes';
import { memoryRepairs } from './stale-memory';

/** These notices tell of access that the grant tables do not show. */
const OUTSIDE_GRANT_TABLES: NoticeCode[] = [
  'failed-login-lock-cleared',
  'profiles-not-in-file',
  'definer-objects-orphaned',
];

interface Impact {
  steps: Step[];
  notices: Notice[];
  problems: Problem[];
  leftBehind: LeftBehind[];
  /** If a connection were open, it might keep or lose something that a new one would not. */
  mayLeaveBehind: boolean;
  shutsOut: boolean;
}

function knownImpact(
  plan: Plan,
  context: PlanContext,
  { touched, connections }: ImpactFacts,
  tables: NonNullable<ImpactFacts['tables']>,
): Impact {
  const { before, stored, accounts, databases, exposures, replication } = tables;
  const effects = effectsOf(plan.steps);
  const atStart = new Forecast(before, accounts, stored);
  const atEnd = new Forecast(before, accounts, stored);
  atEnd.apply(effects);
  const { renamed } = plan.subjects;
  const change: BeforeAndAfter = { before, after: atEnd.catalog(), databases, renamed };

  const access = accessChanges(change, touched);
  // No client gives the name of an account that the server itself uses.
  const rerouted = reroutings(
    change,
    touched.filter((name) => !isReserved(name)),
  );
  const signIns = touched
    .filter((name) => !renamed || !sameAccount(name, renamed.to))
    .flatMap(
      (name) => signInChange(change, name, atStart.signInOf(name), atEnd.signInOf(nameAfter(change, name))) ?? [],
    );
  const switched = new Set(
    signIns.filter(({ isOnlySwitched }) => isOnlySwitched).map(({ account }) => accountKey(account)),
  );
  // An account that was locked earlier can still have connections.
  const shutOut = [
    ...signIns.filter(({ shutsOut }) => shutsOut).map(({ account }) => account),
    ...touched.filter(
      (name) => before.find(name) && !canSignIn(change.after, name) && before.find(name)?.barred !== 'role',
    ),
  ].filter((name) => !switched.has(accountKey(name)));
  const reached = effects.some(changesPrivileges) ? reachedBy(before, touched) : [];
  const swapsRoles = effects.some(({ kind }) => kind === 'default-roles') && effects.some(revokes);
  const { steps, lapses, refusals } = orderSteps(plan.steps, context, atStart, change);
  const repairs = memoryRepairs(context, change, effects, tables.hasUnloadedEdits);
  return {
    steps: [...steps, ...repairs.steps],
    problems: refusals.map((message) => ({ message })),
    shutsOut: shutOut.length > 0,
    mayLeaveBehind: shutOut.length > 0 || losesAnything(access) || swapsRoles,
    leftBehind: leftBehind(change, reached, shutOut, rerouted, connections),
    notices: [
      ...replicationNotices(change, replication, { signIns, rerouted, access }),
      ...longPasswordNotices(change, effects),
      ...signInNotices(signIns),
      ...reroutingNotices(rerouted),
      ...ignoredGrantNotices(change, touched),
      ...privilegeNotices(access),
      ...definerNotices(change, access, exposures),
      ...lapseNotices(lapses),
      ...repairs.notices,
    ],
  };
}

function canSignIn(catalog: Catalog, name: AccountName): boolean {
  const principal = catalog.find(name);
  return !!principal && !principal.barred;
}

/** Without the grant tables, any effect but a grant may leave an account's own connections behind. */
function unknownImpact(plan: Plan, { touched, connections }: ImpactFacts): Impact {
  const effects = effectsOf(plan.steps);
  const created = new Set(effects.flatMap(({ kind, account }) => (kind === 'create' ? accountKey(account) : [])));
  const onlyGives = (effect: Effect): boolean =>
    created.has(accountKey(effect.account)) || (['grants', 'grant-role'].includes(effect.kind) && !revokes(effect));
  const mayLeaveBehind = effects.length === 0 || !effects.every(onlyGives);
  const groups = mayLeaveBehind ? connectionsByAccount(connections, touched) : [];
  return {
    steps: plan.steps,
    problems: [],
    shutsOut: false,
    mayLeaveBehind,
    leftBehind: groups.map((group) => ({
      ...group,
      lines: ['stays open, and may keep what it has'],
      isHarmless: false,
    })),
    notices: noticeIf(
      effects.length > 0,
      'access-change-unknown',
      'Who gains or loses access cannot be worked out without SELECT on mysql.*.',
    ),
  };
}

/** Names the connections that the change may leave behind, but that cannot be seen or told apart from here. */
function unseenNotices({ operator }: PlanContext, facts: ImpactFacts, { mayLeaveBehind, shutsOut }: Impact): Notice[] {
  const hasReplicas = facts.connections.some(isReplicaConnection);
  return [
    ...noticeIf(
      mayLeaveBehind && !holds(operator, 'PROCESS'),
      'connections-unseen',
      'Connections that are open may keep what this takes away. Without PROCESS, you cannot see whether there are any.',
    ),
    ...noticeIf(
      mayLeaveBehind && hasReplicas,
      'replica-connections-unseen',
      'This server has replicas. Connections that are open there may keep what this takes away, and cannot be seen or ended from here.',
    ).map((notice) => ({ ...notice, volatile: true })),
    ...listNotice(
      'connections-without-account',
      'These signed in under a name that has been renamed or dropped since, so one may belong to an account of this change. They stay open. You can end each on the account’s overview:',
      shutsOut ? firstLines(facts.withoutAccount.map(connectionLabel)) : [],
      { volatile: true },
    ),
  ];
}

/** The connections of a renamed account keep the old name, so history must remember whose they are. */
function withRenamedConnections(plan: Plan, connections: Connection[]): Plan {
  const { renamed } = plan.subjects;
  if (!renamed) return plan;
  const labels = connectionsOf(connections, [renamed.from]).sure.map(connectionLabel);
  return { ...plan, subjects: { ...plan.subjects, renamed: { ...renamed, connections: labels } } };
}

/** Puts the steps in a safe order, and says what the plan does to sign-ins, new connections and open ones. */
export function withImpact(plan: Plan, context: PlanContext, facts: ImpactFacts, endsConnections: boolean): Plan {
  // An adoption revokes nothing that an open connection needs, and itself ends those that are in its way.
  const mindsConnections = !!plan.subjects.adopted;
  const found = facts.tables ? knownImpact(plan, context, facts, facts.tables) : unknownImpact(plan, facts);
  const impact = mindsConnections ? { ...found, leftBehind: [], mayLeaveBehind: false } : found;
  const notices = [...impact.notices, ...unseenNotices(context, facts, impact)];
  const isKnown = ({ kind }: Effect): boolean => kind !== 'load' && (kind !== 'disconnect' || mindsConnections);
  const isEveryEffectKnown = plan.steps.length > 0 && plan.steps.every(({ effects }) => effects?.every(isKnown));
  const hasOtherImpact = plan.notices.some(({ code }) => OUTSIDE_GRANT_TABLES.includes(code));
  if (isEveryEffectKnown && !hasOtherImpact && notices.length === 0 && impact.leftBehind.length === 0)
    notices.push(makeNotice('access-unchanged', 'No account gains or loses access.', { volatile: true }));
  const described = withNotices({ ...plan, steps: impact.steps, problems: impact.problems }, notices);
  return withLeftBehind(
    withRenamedConnections(described, facts.connections),
    context,
    impact.leftBehind,
    endsConnections && !mindsConnections,
  );
}
