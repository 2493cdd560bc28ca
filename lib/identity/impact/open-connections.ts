import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import type { NoticeCode } from '@/lib/base/plan/notice-codes';
import { listNotice, withNotices, type Choice, type Notice, type Plan } from '@/lib/base/plan/plan';
import { firstOf, groupBy, type NonEmpty } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { asRight, describeRights } from '@/lib/identity/access/access-changes';
import type { BeforeAndAfter } from '@/lib/identity/access/forecast';
import { hostMatches } from '@/lib/identity/access/match';
import type { Connection } from '@/lib/identity/connections/connection';
import { withEndedConnections } from '@/lib/identity/connections/plan';
import { firstLines } from './limits';
import { openAccess, type OpenAccess } from './open-access';
import type { Rerouting } from './rerouting';

const MOST_IDS = 5;

/** These connections of one account are alike, and the change does to them what `lines` say. */
export interface LeftBehind {
  account: AccountName;
  connections: Connection[];
  lines: string[];
  /** They keep or lose nothing, and only lack what the change gives. */
  isHarmless: boolean;
}

const PHRASES: Record<keyof OpenAccess, (rights: string) => string> = {
  keeps: (rights) => `keeps ${rights}`,
  mayKeep: (rights) => `may keep ${rights}`,
  gets: (rights) => `gets ${rights}`,
  loses: (rights) => `loses ${rights}`,
  mayLose: (rights) => `may lose ${rights}`,
  lacks: (rights) => `does not get ${rights}`,
};

const STAYS_SIGNED_IN = 'stays signed in';

function describeAccess(access: OpenAccess): string[] {
  return (Object.keys(PHRASES) as (keyof OpenAccess)[]).flatMap((kind) =>
    describeRights(access[kind].map(asRight), 8).map(PHRASES[kind]),
  );
}

/** Groups the connections that may be these accounts' by account, and by what else decides their access. */
export function connectionsByAccount(
  connections: readonly Connection[],
  accounts: readonly AccountName[],
): { account: AccountName; connections: NonEmpty<Connection> }[] {
  const keys = new Set(accounts.map(accountKey));
  const pairs = connections.flatMap((connection) =>
    connection.accounts.filter((account) => keys.has(accountKey(account))).map((account) => ({ account, connection })),
  );
  const groups = groupBy(pairs, ({ account, connection: { origin, database, isFromBeforeRename } }) =>
    JSON.stringify([account, origin, database, isFromBeforeRename]),
  );
  return [...groups.values()].map(([first, ...rest]) => ({
    account: first.account,
    connections: [first.connection, ...rest.map(({ connection }) => connection)],
  }));
}

/** `shutOut` has the accounts as which a client that is connected now may not be able to sign in again. */
export function leftBehind(
  change: BeforeAndAfter,
  reached: readonly AccountName[],
  shutOut: readonly AccountName[],
  rerouted: readonly Rerouting[],
  open: readonly Connection[],
): LeftBehind[] {
  const shutOutKeys = new Set(shutOut.map(accountKey));
  return connectionsByAccount(open, [...reached, ...shutOut, ...rerouted.map(({ from }) => from)]).flatMap(
    ({ account, connections }) => {
      const [connection] = connections;
      const staysSignedIn =
        shutOutKeys.has(accountKey(account)) ||
        rerouted.some(({ from, to }) => sameAccount(from, account) && hostMatches(to.host, connection.origin) !== 'no');
      const access = connection.isFromBeforeRename ? undefined : openAccess(change, account, connection);
      const lines = [...(staysSignedIn ? [STAYS_SIGNED_IN] : []), ...(access ? describeAccess(access) : [])];
      // Since the rename, MySQL has looked up nothing under the account's present name for it.
      if (!access && !staysSignedIn) lines.push('is from before a rename, and does not follow');
      const isHarmless = !staysSignedIn && !!access && describeAccess({ ...access, lacks: [] }).length === 0;
      return lines.length > 0 ? [{ account, connections, lines, isHarmless }] : [];
    },
  );
}

function describeGroup({ account, connections, lines }: LeftBehind): string {
  const { database } = firstOf(connections);
  const ids = listed(
    connections.map(({ id }) => `#${id}`),
    MOST_IDS,
  );
  const isSure = connections.every(({ accounts, mayBeCaller }) => accounts.length === 1 && !mayBeCaller);
  const whose = `${isSure ? 'of' : 'perhaps of'} ${accountLabel(account)}${database ? `, using ${database}` : ''}`;
  return `${ids} ${whose}: ${lines.join('; ')}`;
}

function notice(code: NoticeCode, groups: LeftBehind[], sentence: (who: string, isOne: boolean) => string): Notice[] {
  const total = new Set(groups.flatMap(({ connections }) => connections.map(({ id }) => id))).size;
  return listNotice(
    code,
    sentence(count(total, 'open connection'), total === 1),
    firstLines(groups.map(describeGroup)),
    {
      volatile: true,
    },
  );
}

/** Returns the connections that are left behind whichever account they belong to, and those that may be. */
function byCertainty(groups: LeftBehind[]): { sure: Connection[]; unsure: Connection[] } {
  const mentions = [
    ...groupBy(
      groups.flatMap(({ connections }) => connections),
      ({ id }) => String(id),
    ).values(),
  ];
  const isSure = (same: NonEmpty<Connection>): boolean =>
    same.length === same[0].accounts.length && !same[0].mayBeCaller;
  return {
    sure: mentions.filter(isSure).map(([connection]) => connection),
    unsure: mentions.filter((same) => !isSure(same)).map(([connection]) => connection),
  };
}

/** Says what becomes of the connections that a plan leaves behind, and offers to end them, or ends them. */
export function withLeftBehind(plan: Plan, context: PlanContext, groups: LeftBehind[], endsThem: boolean): Plan {
  if (groups.length === 0 && !endsThem) return plan;
  const choice: Choice = {
    name: 'endConnections',
    label: 'End their connections too',
    hint: 'Open transactions are rolled back. A client that reconnects gets what the change says.',
    unavailable: lacking(context, 'endConnections'),
  };
  const offered = { ...plan, choices: [...(plan.choices ?? []), choice] };
  if (endsThem) return withEndedConnections(offered, context, byCertainty(groups));
  return withNotices(offered, [
    ...notice(
      'connections-left-behind',
      groups.filter(({ isHarmless }) => !isHarmless),
      (who, isOne) => `${who} ${isOne ? 'is' : 'are'} left behind by this change:`,
    ),
    ...notice(
      'connections-lack-new-access',
      groups.filter(({ isHarmless }) => isHarmless),
      (who) => `${who} must reconnect to get the new access:`,
    ),
  ]);
}
