import { Failure } from '@/db/failure';
import { withLeftOutFirst } from '@/lib/base/plan/left-out';
import { withLongEnoughPasswords } from '@/lib/identity/accounts/password-length';
import { readReplicationSources } from '@/lib/base/mysql/server/inspect-replication';
import type { Plan } from '@/lib/base/plan/plan';
import { withReplicaWarning } from '@/lib/base/plan/replica';
import { inspectImpact } from '@/lib/identity/impact/inspect';
import { withImpact } from '@/lib/identity/impact/plan';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import { withBrokenMarksRemoved } from '@/lib/changes/role-adoption/undo';
import { withColdCacheNotices } from '@/lib/changes/plugin-switch/inspect-cache';
import { acceptanceChanges } from './acceptance';
import { accountChanges } from './accounts';
import { applicationChanges } from './applications';
import type { Change, ChangeContext } from './change';
import { connectionChanges } from './connections';
import { firewallChanges } from './firewall';
import { grantChanges } from './grants';
import { historyChanges } from './history';
import { leastPrivilegeChanges } from './least-privilege';
import { leftoverChanges } from './leftovers';
import { roleChanges } from './roles';
import { temporaryChanges } from './temporary';
import { transferChanges } from './transfer';
import { watchChanges } from './watch';
import { roleAdoptionChanges } from './role-adoption';
import { rotationChanges } from './rotation';
import { pluginSwitchChanges } from './plugin-switch';
import { handoverChanges } from './handover';
import { bulkFixChanges } from './bulk-fixes';
import { peopleChanges } from './people';
import { onlyEndsConnections } from '@/lib/base/plan/effect';

const CHANGES = {
  ...accountChanges,
  ...roleChanges,
  ...grantChanges,
  ...firewallChanges,
  ...transferChanges,
  ...historyChanges,
  ...leastPrivilegeChanges,
  ...leftoverChanges,
  ...connectionChanges,
  ...temporaryChanges,
  ...applicationChanges,
  ...acceptanceChanges,
  ...watchChanges,
  ...roleAdoptionChanges,
  ...rotationChanges,
  ...pluginSwitchChanges,
  ...handoverChanges,
  ...bulkFixChanges,
  ...peopleChanges,
};

type Changes = typeof CHANGES;

export const INTENT_KINDS = Object.keys(CHANGES) as (keyof Changes)[];

/** An intent is what a form or a command asks for. It never holds SQL to run. */
export type Intent = {
  [Kind in keyof Changes]: { kind: Kind; endConnections?: boolean } & (Changes[Kind] extends Change<infer Input>
    ? Input
    : never);
}[keyof Changes];

async function withItsImpact(context: ChangeContext, plan: Plan, endsConnections: boolean): Promise<Plan> {
  const changesAccounts = plan.steps.some(({ effects }) => effects?.every(({ kind }) => kind !== 'disconnect'));
  if (plan.problems.length > 0 || !(changesAccounts || endsConnections)) return plan;
  const facts = await inspectImpact(context, plan, await readRenamedConnections(context, context.history));
  return withImpact(plan, context, facts, endsConnections);
}

export async function planIntent(context: ChangeContext, intent: Intent): Promise<Plan> {
  if (!Object.hasOwn(CHANGES, intent?.kind))
    throw new Failure('invalid', 'This is not a change that Portcullis knows.');
  const planned = await (CHANGES[intent.kind] as Change<unknown>).plan(context, intent);
  const marked = await withBrokenMarksRemoved(context, planned);
  const plan = await withColdCacheNotices(
    context,
    await withItsImpact(context, marked, intent.endConnections === true),
  );
  if (plan.steps.length === 0) return withLeftOutFirst(plan);
  // A connection can be ended only on its own server, so doing that on a replica is no mistake.
  const sources = onlyEndsConnections(plan.steps) ? [] : await readReplicationSources(context);
  return withLeftOutFirst(withLongEnoughPasswords(withReplicaWarning(plan, sources), context.server));
}
