import { Failure } from '@/db/failure';
import { withLongEnoughPasswords } from '@/lib/identity/accounts/password-length';
import { readReplicationSources } from '@/lib/base/mysql/server/inspect-replication';
import type { Plan } from '@/lib/base/plan/plan';
import { withReplicaWarning } from '@/lib/base/plan/replica';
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
};

type Changes = typeof CHANGES;

/** An intent is what a form or a command asks for. It never holds SQL to run. */
export type Intent = {
  [Kind in keyof Changes]: { kind: Kind } & (Changes[Kind] extends Change<infer Input> ? Input : never);
}[keyof Changes];

export async function planIntent(context: ChangeContext, intent: Intent): Promise<Plan> {
  if (!Object.hasOwn(CHANGES, intent?.kind))
    throw new Failure('invalid', 'This is not a change that Portcullis knows.');
  const plan = await (CHANGES[intent.kind] as Change<unknown>).plan(context, intent);
  if (plan.steps.length === 0) return plan;
  const sources = await readReplicationSources(context.db);
  return withLongEnoughPasswords(withReplicaWarning(plan, sources), context.server);
}
