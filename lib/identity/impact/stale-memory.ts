// DROP USER and RENAME USER leave parts of MySQL's memory as they were, so that it disagrees with its own tables:
// - Each client's database privileges stay cached, by address and user name. DROP USER clears that only from 9 on.
// - A renamed account keeps the place of its old host in the order in which MySQL tries accounts.

import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { account, sql } from '@/lib/base/mysql/sql/sql';
import { othersNamedBy, type Effect } from '@/lib/base/plan/effect';
import { makeNotice, noticeIf, type Notice, type Step } from '@/lib/base/plan/plan';
import { signInOrder } from '@/lib/identity/access/match';
import { labels } from '@/lib/identity/accounts/guards';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import type { BeforeAndAfter } from '@/lib/identity/access/forecast';
import { sharedClients } from './rerouting';

function cacheClearingSteps(): Step[] {
  const role = account({ user: 'portcullis_clear_cache', host: 'localhost' });
  const group = { name: 'cache' };
  return [
    {
      sql: sql`CREATE ROLE IF NOT EXISTS ${role}`,
      summary: 'Create an empty role, which makes MySQL forget the database privileges that it has cached.',
      effects: [],
      group,
    },
    { sql: sql`DROP ROLE ${role}`, summary: 'Drop that role again.', effects: [], group },
  ];
}

/** Returns whether another account's clients could go on using the cached rows of a name that is dropped or renamed. */
function leavesStaleCache({ before, after }: BeforeAndAfter, effects: Effect[]): boolean {
  return effects.some((effect) => {
    if (effect.kind !== 'drop' && effect.kind !== 'rename') return false;
    if (!before.grantsOf(effect.account).some(({ scope }) => scope.level === 'database')) return false;
    const names = [effect.account, ...othersNamedBy(effect)];
    const isAnother = (other: Principal): boolean =>
      other.barred !== 'no-account' && !names.some((name) => sameAccount(name, other));
    return names.some(({ user }) => user === '' || after.named(user).some(isAnother));
  });
}

/** Returns the accounts that share clients with the renamed one, and that MySQL would try in the wrong order. */
function misorderedRivals({ after, renamed }: BeforeAndAfter): AccountName[] {
  if (!renamed) return [];
  const { from, to } = renamed;
  const { server } = after.data;
  const order = signInOrder(server.cidrOrder);
  return [...after.named(to.user), ...after.named('')].filter(
    (rival) =>
      !sameAccount(rival, to) &&
      sharedClients(rival.host, to.host, server) !== undefined &&
      Math.sign(order(to, rival)) !== Math.sign(order(from, rival)),
  );
}

const RELOAD: Step = {
  sql: sql`FLUSH PRIVILEGES`,
  summary: 'Make MySQL sort its accounts again.',
  effects: [],
};

/** Gives the steps that bring MySQL's memory into line with the plan, and says so where they cannot run. */
export function memoryRepairs(
  context: PlanContext,
  change: BeforeAndAfter,
  effects: Effect[],
  hasUnloadedEdits: boolean,
): { steps: Step[]; notices: Notice[] } {
  const rivals = misorderedRivals(change);
  const stale = `After RENAME USER, MySQL still ranks the account by its old host against ${labels(rivals)}, until it loads its grant tables again.`;
  const whyNoReload = hasUnloadedEdits
    ? 'That would also load hand edits, which Findings lists.'
    : lacking(context, 'loadGrantTables');
  if (rivals.length > 0 && !whyNoReload) {
    const cost =
      'So this runs FLUSH PRIVILEGES, which also ends locks after failed sign-ins, empties the cache of caching_sha2_password, and loads any hand edit.';
    return { steps: [RELOAD], notices: [makeNotice('rename-reloads-grant-tables', `${stale} ${cost}`)] };
  }
  const isCacheStale = leavesStaleCache(change, effects);
  const whyNoClearing = lacking(context, 'createRoles');
  return {
    steps: isCacheStale && !whyNoClearing ? cacheClearingSteps() : [],
    notices: [
      ...noticeIf(
        rivals.length > 0,
        'needs-reload',
        `${stale} Until then, a client may get another account than this preview says. FLUSH PRIVILEGES is left to you. ${whyNoReload}`,
      ),
      ...noticeIf(
        isCacheStale && !!whyNoClearing,
        'needs-reload',
        'MySQL may go on giving its cached database privileges to clients with the same user name, until FLUSH PRIVILEGES or the next CREATE USER.',
      ),
    ],
  };
}
