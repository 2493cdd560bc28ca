import { unlessDenied } from '@/db/failure';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { effectsOf } from '@/lib/base/plan/effect';
import { refusedPlan, withNotices, withProblems, type Notice, type Plan } from '@/lib/base/plan/plan';
import { readPasswords } from '@/lib/changes/people/inspect-passwords';
import { discardForUser, rotateUser } from '@/lib/changes/people/model';
import { planDiscardAcross, planRotationAcross } from '@/lib/changes/people/plan-rotation';
import { isPresentPassword } from '@/lib/changes/plugin-switch/inspect-present';
import { hasOldPassword } from '@/lib/changes/rotation/hosts';
import { readHosts, readNamedHosts, readSecondHashes, readUse } from '@/lib/changes/rotation/inspect';
import { readKeepers } from '@/lib/changes/rotation/inspect-replication';
import { oneUser } from '@/lib/changes/rotation/model';
import { evidenceNotices, uncheckedNotices } from '@/lib/changes/rotation/notices';
import { planDiscard, planGoingBack, planRotation, type RotationFacts } from '@/lib/changes/rotation/plan';
import { defineChange, type ChangeContext } from './change';

async function withFacts(
  context: ChangeContext,
  user: string,
  plan: (facts: RotationFacts) => Plan | Promise<Plan>,
): Promise<Plan> {
  const hosts = await unlessDenied(readHosts(context.db, user));
  if (!hosts) return refusedPlan('Finding all of a user’s hosts needs a privilege that you lack: SELECT on mysql.*.');
  const use = await readUse(context, context.history, hosts.filter(hasOldPassword));
  return plan({ user, hosts, use, keeper: (await readKeepers(context, hosts)).get(user) });
}

const retaining = ({ steps }: Plan): AccountName[] =>
  effectsOf(steps).flatMap((effect) =>
    effect.kind === 'credential' && effect.earlier === 'retained' ? effect.account : [],
  );

const discarding = ({ steps }: Plan): AccountName[] =>
  effectsOf(steps).flatMap(({ kind, account }) => (kind === 'discard-second-password' ? account : []));

async function readEvidence(
  context: ChangeContext,
  names: AccountName[],
  moment: 'rotate' | 'discard',
): Promise<Notice[]> {
  if (names.length === 0) return [];
  const hosts = await unlessDenied(readNamedHosts(context.db, names));
  if (!hosts) return uncheckedNotices();
  const losing = hosts.filter(hasOldPassword);
  const use = await readUse(context, context.history, losing);
  return evidenceNotices(moment, losing, use, await readKeepers(context, moment === 'rotate' ? hosts : losing));
}

/** A plan that retains or discards the passwords of single accounts says what a rotation would say. */
export async function withRotationNotices(context: ChangeContext, plan: Plan): Promise<Plan> {
  if (plan.problems.length > 0) return plan;
  return withNotices(plan, [
    ...(await readEvidence(context, retaining(plan), 'rotate')),
    ...(await readEvidence(context, discarding(plan), 'discard')),
  ]);
}

/** Keeping a password beside itself rotates nothing, and would still end a secondary one. */
export async function withPresentPasswordRefused(
  { db }: ChangeContext,
  plan: Plan,
  password: string | undefined,
  path: string,
): Promise<Plan> {
  const names = retaining(plan);
  if (!password || names.length === 0 || plan.problems.length > 0) return plan;
  const isPresent = await unlessDenied(isPresentPassword(db, names, password));
  return isPresent ? withProblems(plan, [{ path, message: 'This is the present password. Enter a new one.' }]) : plan;
}

export const rotationChanges = {
  'rotation.start': defineChange(rotateUser, (context, { across, ...intent }) =>
    withFacts(context, intent.user, async (facts) =>
      across
        ? planRotationAcross(intent, across, context, facts, await readPasswords(context.db, intent.user))
        : withPresentPasswordRefused(context, planRotation(intent, context, facts), intent.password, 'password'),
    ),
  ),
  'rotation.discard': defineChange(discardForUser, (context, { user, across }) =>
    withFacts(context, user, (facts) =>
      across ? planDiscardAcross(across, context, facts) : planDiscard(context, facts),
    ),
  ),
  'rotation.go-back': defineChange(oneUser, (context, { user }) =>
    withFacts(context, user, async (facts) =>
      planGoingBack(context, facts, await readSecondHashes(context.db, facts.hosts)),
    ),
  ),
};
