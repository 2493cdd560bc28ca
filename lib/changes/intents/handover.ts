import { accountKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { effectsOf } from '@/lib/base/plan/effect';
import { withNotices, withProblems, type Handover, type Plan } from '@/lib/base/plan/plan';
import { inspectHandover, readStoredObjects } from '@/lib/changes/handover/inspect';
import { handOver } from '@/lib/changes/handover/model';
import {
  followedByDrop,
  heirProblems,
  movesBack,
  NO_HANDOVER,
  planHandover,
  spareNotices,
} from '@/lib/changes/handover/plan';
import type { Move } from '@/lib/changes/handover/stored-object';
import { labels } from '@/lib/identity/accounts/guards';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { dependentsAmong, readDefinedObjects } from '@/lib/identity/accounts/inspect-dependents';
import { unseenObjectNotices } from '@/lib/identity/accounts/plan-remove';
import { onEveryHost } from '@/lib/identity/connections/inspect-namesakes';
import { planDropping } from './accounts';
import { defineChange } from './change';

async function planMoves(context: Context, moves: Move[], returning: string[] = []): Promise<Plan> {
  if (moves.length === 0) return NO_HANDOVER;
  return planHandover(context, moves, await inspectHandover(context, moves, returning));
}

/** Gives objects back to their earlier definers. It runs after `restore`, which may bring those accounts back. */
export async function planHandingBack(context: Context, handovers: Handover[], restore: Plan): Promise<Plan> {
  const { moves, notices } = movesBack(handovers, await readStoredObjects(context.db, handovers));
  const returning = effectsOf(restore.steps).flatMap(({ kind, account }) =>
    kind === 'create' ? accountKey(account) : [],
  );
  return withNotices(await planMoves(context, moves, returning), notices);
}

export const handoverChanges = {
  'account.hand-over': defineChange(handOver, async (context, { to, drop, everyHost, ...intent }) => {
    const { db } = context;
    const accounts = everyHost ? await onEveryHost(db, intent.accounts) : intent.accounts;
    const problems = heirProblems(accounts, to, to && (await inspectAccounts(db, [to])));
    if (!to || problems.length > 0) return withProblems(NO_HANDOVER, problems);

    const title = `Hand the objects of ${labels(accounts)} over to ${labels([to])}`;
    const defined = await readDefinedObjects(db);
    const objects = await readStoredObjects(db, (await dependentsAmong(db, defined, accounts)).objects);
    const moving = await planMoves(
      context,
      objects.map((object) => ({ object, to })),
    );
    // This holds even with nothing to move, as the missing original may have been the last object.
    const handover = withNotices(moving, spareNotices(defined));
    if (!drop) return withNotices({ ...handover, title }, unseenObjectNotices(context));
    const dropping = await planDropping(context, accounts, false, handover.subjects.handovers);
    return followedByDrop({ ...handover, title }, dropping, accounts);
  }),
};
