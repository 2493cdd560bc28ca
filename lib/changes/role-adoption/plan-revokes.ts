// An open connection never gets a new default role, so it needs the direct grants for as long as it lives. Which
// connections are open at SET DEFAULT ROLE cannot be known beforehand. So the plan shows every revoke that it may run,
// whoever is connected now, and each looks again when its turn comes.

import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import {
  listNotice,
  makeNotice,
  noticeIf,
  type Choice,
  type Notice,
  type Plan,
  type Settled,
  type Step,
} from '@/lib/base/plan/plan';
import { groupBy, uniqueBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import type { Catalog } from '@/lib/identity/access/catalog';
import type { Connection } from '@/lib/identity/connections/connection';
import { withEndedConnections } from '@/lib/identity/connections/plan';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { editedGrants } from '@/lib/identity/grants/plan';
import { firstLines } from '@/lib/identity/impact/limits';
import { markStep, unmarkStep } from './marks';
import type { AdoptRoles, Moment } from './model';
import { countOlder, olderIn, type Look, type Older } from './older-connections';
import { moveTitle, revokeTitle } from './titles';
import { withHolder } from './plan-roles';

/** One account is to get one role in place of these direct grants. */
export interface Move {
  account: AccountName;
  role: AccountName;
  grants: Grant[];
  /** The role gives these too, but they are to stay direct. */
  keeps: Grant[];
  isMarked: boolean;
  /** The role has been active since this moment on this server, if that is known. */
  since?: Moment;
}

export interface RevokeFacts {
  catalog: Catalog;
  look: Look;
  lookAgain: () => Promise<Look>;
}

const IN_FINDINGS = 'Findings lists what is still to revoke.';
const REACHES_REPLICAS =
  'The revokes also reach this server’s replicas. A connection there that is older than its account’s role will lose this access, and cannot be seen from here. Check Findings on each replica first.';

function whyAllWait({ seesAll, hasReplicas }: Look, { despiteReplicas }: AdoptRoles): string | undefined {
  if (!seesAll) return 'Without PROCESS, you cannot see whether an open connection still needs them.';
  return hasReplicas && !despiteReplicas
    ? 'A revoke also reaches this server’s replicas, whose older connections cannot be seen from here.'
    : undefined;
}

function describeOlder(account: AccountName, older: Older): string {
  const ids = [...older.sure, ...older.unsure].map(({ id }) => `#${id}`);
  const doubt = older.unsure.length > 0 ? ', perhaps of another account' : '';
  return `${accountLabel(account)}: ${count(ids.length, 'connection')} (${listed(ids, 5)})${doubt}`;
}

interface Verdict {
  older: (move: Move) => Older;
  waits: (move: Move) => boolean;
  notices: Notice[];
}

/** `activated` is the moment by which this plan had made its roles active. Until then, every connection is older. */
function judge(look: Look, moves: Move[], intent: AdoptRoles, activated?: Moment): Verdict {
  const find = olderIn(look);
  const older = ({ account, since }: Move): Older => find(account, since ?? activated);
  const allWait = moves.length > 0 ? whyAllWait(look, intent) : undefined;
  const waits = (move: Move): boolean => !!allWait || countOlder(older(move)) > 0;
  const lines = allWait ? [] : moves.filter(waits).map((move) => describeOlder(move.account, older(move)));
  const text = `An open connection does not get a new role. So these accounts keep their direct grants until these connections have gone. ${IN_FINDINGS}`;
  const notices = allWait
    ? [makeNotice('revoke-waits', `The direct grants stay for now. ${allWait} ${IN_FINDINGS}`, { volatile: true })]
    : listNotice('revoke-waits', text, firstLines([...new Set(lines)]), { volatile: true });
  return { older, waits, notices };
}

/** Looks at the connections while the plan runs, once for all its steps. */
class SecondLook {
  private first?: Promise<Look>;
  private last?: Promise<Verdict>;

  constructor(
    private readonly look: () => Promise<Look>,
    private readonly moves: Move[],
    private readonly intent: AdoptRoles,
  ) {}

  /** This is first asked for once the roles are active, and before any connection is ended and comes back. */
  async activated(): Promise<Moment> {
    return (await (this.first ??= this.look())).now;
  }

  verdict(): Promise<Verdict> {
    return (this.last ??= this.activated().then(async (moment) =>
      judge(await this.look(), this.moves, this.intent, moment),
    ));
  }
}

const accountsOf = (moves: Move[]): AccountName[] => moves.map(({ account }) => account);

function markSteps(moves: Move[], second: SecondLook): Step[] {
  const alike = groupBy(moves, ({ role, keeps }) => JSON.stringify([accountKey(role), keeps.map(grantKey)]));
  return [...alike.values()].map((group) => {
    const { role, keeps } = group[0];
    const settle = async (): Promise<Settled> => {
      const { waits, notices } = await second.verdict();
      const waiting = accountsOf(group.filter(waits));
      const since = await second.activated();
      if (waiting.length === 0) return { notices, isNeedless: true };
      return { notices, sql: markStep(waiting, role, keeps, since).sql };
    };
    return { ...markStep(accountsOf(group), role, keeps), settle };
  });
}

function revokeSteps(moves: Move[], catalog: Catalog, second: SecondLook): Step[] {
  const remaining = new Map<string, Grant[]>();
  return moves.flatMap((move) => {
    const { account, grants, isMarked, since } = move;
    const held = remaining.get(accountKey(account)) ?? catalog.grantsOf(account);
    const left = editedGrants(held, { add: [], remove: grants }, catalog.data.server);
    remaining.set(accountKey(account), left);
    const revokes = withHolder(account, grantSteps(account, held, left)).map((step) =>
      since ? step : { ...step, summary: `${step.summary} This waits if an older connection is open.` },
    );
    // A mark that this plan has just renewed stays if the account waits.
    return [...revokes, ...(isMarked ? [unmarkStep(move)] : [])].map((step) => ({
      ...step,
      async settle(): Promise<Settled> {
        const { waits, notices } = await second.verdict();
        return { notices, sql: waits(move) ? undefined : step.sql };
      },
    }));
  });
}

function endChoice(context: PlanContext): Choice {
  return {
    name: 'endConnections',
    label: 'End their older connections',
    hint: 'Open transactions are rolled back. A client that reconnects has the role, so the direct grants can go at once.',
    unavailable: lacking(context, 'endConnections'),
  };
}

const distinct = (connections: Connection[]): Connection[] => uniqueBy(connections, ({ id }) => String(id));

/** An account that only goes on waiting gets no statement, so the title does not count it. */
function titleOf(plan: Plan, all: Move[], revoking: Move[], due: Move[]): string {
  // With no step before the revokes, the roles were given by an earlier change.
  if (plan.steps.length === 0 && revoking.length > 0) return revokeTitle(due.length > 0 ? due : revoking);
  const touched = [...all.filter(({ since }) => !since), ...due];
  return touched.length > 0 ? moveTitle(touched) : plan.title;
}

/** Adds to a plan that makes the roles active: it ends older connections if asked to, and revokes where none is left. */
export function withRevokes(
  plan: Plan,
  intent: AdoptRoles,
  context: PlanContext,
  all: Move[],
  { catalog, look, lookAgain }: RevokeFacts,
): Plan {
  const moves = all.filter(({ grants }) => grants.length > 0);
  const { endConnections = false } = intent;
  const { older } = judge(look, moves, intent);
  const sure = distinct(moves.flatMap((move) => older(move).sure));
  const unsure = distinct(moves.flatMap((move) => older(move).unsure));
  const ended = new Set(endConnections ? sure : []);
  const staying = look.connections.filter((connection) => !ended.has(connection));
  const expected = judge({ ...look, connections: staying }, moves, intent);
  // The older connections of a marked account only ever get fewer, so they can decide what is shown.
  const due = whyAllWait(look, intent) ? [] : moves.filter((move) => !move.since || !expected.waits(move));

  const second = new SecondLook(lookAgain, moves, intent);
  const unmarked = moves.filter(({ since }) => !since);
  const ending = endConnections ? withEndedConnections(plan, context, { sure, unsure }) : plan;
  const afterActivation = (step: Step): Step =>
    step.volatile && unmarked.length > 0
      ? { ...step, settle: () => second.activated().then(() => ({ sql: step.sql })) }
      : step;
  return {
    ...ending,
    title: titleOf(plan, all, moves, due),
    steps: [...ending.steps.map(afterActivation), ...markSteps(unmarked, second), ...revokeSteps(due, catalog, second)],
    choices: endConnections || sure.length > 0 ? [endChoice(context)] : [],
    notices: [
      ...ending.notices,
      ...expected.notices,
      ...noticeIf(look.hasReplicas && due.length > 0, 'revoke-reaches-replicas', REACHES_REPLICAS),
    ],
  };
}
