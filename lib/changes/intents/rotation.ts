import { unlessDenied } from '@/db/failure';
import { refusedPlan, type Plan } from '@/lib/base/plan/plan';
import { readHosts, readRotations, readSecondHashes } from '@/lib/changes/rotation/inspect';
import { readKeeper } from '@/lib/changes/rotation/inspect-replication';
import { oneUser, rotatePassword } from '@/lib/changes/rotation/model';
import { planDiscard, planGoingBack, planRotation, type RotationFacts } from '@/lib/changes/rotation/plan';
import { defineChange, type ChangeContext } from './change';

async function withFacts(
  context: ChangeContext,
  user: string,
  plan: (facts: RotationFacts) => Plan | Promise<Plan>,
): Promise<Plan> {
  const hosts = await unlessDenied(readHosts(context.db, user));
  if (!hosts) return refusedPlan('Finding all of a user’s hosts needs a privilege that you lack: SELECT on mysql.*.');
  const [rotation] = await readRotations(context, context.history, hosts);
  return plan({ user, hosts, use: rotation?.use, keeper: await readKeeper(context, user, hosts) });
}

export const rotationChanges = {
  'rotation.start': defineChange(rotatePassword, (context, intent) =>
    withFacts(context, intent.user, (facts) => planRotation(intent, context, facts)),
  ),
  'rotation.discard': defineChange(oneUser, (context, { user }) =>
    withFacts(context, user, (facts) => planDiscard(context, facts)),
  ),
  'rotation.go-back': defineChange(oneUser, (context, { user }) =>
    withFacts(context, user, async (facts) =>
      planGoingBack(context, facts, await readSecondHashes(context.db, facts.hosts)),
    ),
  ),
};
