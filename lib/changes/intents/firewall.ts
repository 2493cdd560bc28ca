import type * as z from 'zod';
import { unlessDenied } from '@/db/failure';
import { readEvents, readUnlearned } from '@/lib/firewall/inbox/inspect';
import { settleEvents } from '@/lib/firewall/inbox/model';
import { planSettleEvents } from '@/lib/firewall/inbox/plan';
import type { FirewallContext } from '@/lib/firewall/profiles/context';
import { readWholeProfile } from '@/lib/firewall/profiles/inspect';
import {
  inspectWholeProfiles,
  readVisibleProfiles,
  requireFirewallContext,
} from '@/lib/firewall/profiles/inspect-context';
import { normalise } from '@/lib/firewall/profiles/inspect-digests';
import { readEvidence, readReadiness, requireEvidence, ruleId } from '@/lib/firewall/profiles/inspect-evidence';
import { readRoutines } from '@/lib/firewall/profiles/inspect-routines';
import { inspectWriteAccess } from '@/lib/firewall/profiles/inspect-writes';
import * as model from '@/lib/firewall/profiles/model';
import * as plans from '@/lib/firewall/profiles/plan';
import { planMarkReviewed, withSeenOnce } from '@/lib/firewall/profiles/plan-review';
import { readinessAfter } from '@/lib/firewall/profiles/readiness';
import type { WholeProfile } from '@/lib/firewall/profiles/profile';
import { inspectInstalledFirewall } from '@/lib/firewall/setup/inspect-install';
import { oneGateway, setSwitch } from '@/lib/firewall/setup/model';
import { planInstall, planUninstall } from '@/lib/firewall/setup/plan-install';
import { planFlush, planForgetGateway, planSwitch } from '@/lib/firewall/setup/plan-settings';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Plan } from '@/lib/base/plan/plan';
import { noFields } from '@/lib/base/util/zod';
import { groupBy, without } from '@/lib/base/util/lists';
import { forEachMember } from '@/lib/changes/least-privilege/inspect-missing';
import { alsoChecking, grantingMissing } from '@/lib/changes/least-privilege/model';
import { defineChange, type Change } from './change';
import { withMissingPrivileges } from './least-privilege';

function profileChange<Schema extends z.ZodType<{ profile: ProfileRef }>>(
  schema: Schema,
  plan: (
    firewallContext: FirewallContext,
    profile: WholeProfile,
    intent: z.output<Schema>,
    context: Context,
  ) => Plan | Promise<Plan>,
): Change<z.input<Schema>> {
  return defineChange(schema, async (context, intent) => {
    const firewallContext = await requireFirewallContext(context);
    const profile = await readWholeProfile(
      context.db,
      firewallContext.firewall.backend,
      firewallContext.profiles,
      intent.profile,
    );
    return profile ? plan(firewallContext, profile, intent, context) : plans.missingProfilePlan(intent.profile);
  });
}

export const firewallChanges = {
  'firewall.install': defineChange(noFields, async (context) =>
    planInstall(context, await inspectInstalledFirewall(context)),
  ),
  'firewall.uninstall': defineChange(noFields, async (context) => {
    return planUninstall(context, await inspectInstalledFirewall(context), await readVisibleProfiles(context));
  }),
  'firewall.switch': defineChange(setSwitch, async (context, intent) =>
    planSwitch(await requireFirewallContext(context), intent),
  ),
  'firewall.flush': defineChange(noFields, async (context) => planFlush(await requireFirewallContext(context))),
  'firewall.forget-gateway': defineChange(oneGateway, async (context, { id }) =>
    planForgetGateway(await requireFirewallContext(context), id),
  ),
  'firewall.create': defineChange(model.createProfile, async (context, intent) =>
    plans.planCreateProfile(await requireFirewallContext(context), intent),
  ),
  'firewall.edit': profileChange(model.editProfile, async (firewallContext, profile, intent, context) => {
    const { db } = context;
    const protects = intent.mode === 'PROTECTING';
    const unlearned = await readUnlearned(db, firewallContext, protects ? profile.members : [], { withBlocked: true });
    const isCounted = protects && firewallContext.firewall.backend.hasEvidence;
    const counted = isCounted ? await unlessDenied(readReadiness(db, profile)) : undefined;
    const readiness = counted && readinessAfter(counted, profile, intent);
    const access = protects ? await inspectWriteAccess(context, [...profile.members, ...intent.enlist]) : undefined;
    return plans.planEditProfile(firewallContext, profile, intent, { unlearned, readiness, access });
  }),
  'firewall.reload': profileChange(model.oneProfile, plans.planReload),
  'firewall.reset': profileChange(model.oneProfile, plans.planReset),
  'firewall.delete': profileChange(model.oneProfile, plans.planDelete),
  'firewall.rename': profileChange(model.nameGroup, (firewallContext, group, { name }) =>
    plans.planRenameGroup(firewallContext, group, name),
  ),
  'firewall.migrate': profileChange(model.nameGroup, async (firewallContext, profile, { name }, { db }) => {
    const routines = await readRoutines(db, firewallContext.firewall.backend.schema);
    return plans.planMigrate(
      firewallContext,
      profile,
      name,
      routines.includes('PROCEDURE sp_migrate_firewall_user_to_group'),
    );
  }),
  'firewall.rules': profileChange(
    model.editRules.extend(grantingMissing.shape).extend(alsoChecking.shape),
    async (firewallContext, profile, { statements, add, remove, seenOnce, grantMissing, alsoCheck }, context) => {
      const normalised = await normalise(context.db, firewallContext.firewall, statements);
      const plan = plans.planGivenRules(firewallContext, profile, { add, statements, normalised }, remove);
      const rules = new Set([...(plan.subjects.profiles?.[0]?.rules ?? []), ...alsoCheck]);
      const allowed = forEachMember(profile.members, without([...rules], remove));
      return withMissingPrivileges(
        context,
        withSeenOnce(plan, firewallContext, profile, seenOnce),
        allowed,
        grantMissing,
      );
    },
  ),
  'firewall.review': profileChange(model.markReviewed, async (firewallContext, profile, intent, { db }) => {
    requireEvidence(firewallContext.firewall);
    const { rules } = await readEvidence(db, profile);
    return planMarkReviewed(firewallContext, profile, intent, (rule) => !!rules[ruleId(rule)]?.review);
  }),
  'firewall.settle': defineChange(settleEvents.extend(grantingMissing.shape), async (context, intent) => {
    const firewallContext = await requireFirewallContext(context);
    const { profiles } = await inspectWholeProfiles(
      context,
      intent.allow.map(({ profile }) => profile),
    );
    const events = await readEvents(context.db, firewallContext.firewall.backend);
    const ids = new Set(intent.allow.map(({ id }) => id));
    const sent = groupBy(
      events.filter(({ id }) => ids.has(id)),
      ({ account }) => account,
    );
    const allowed = new Map([...sent].map(([account, its]) => [account, its.map(({ rule }) => rule)]));
    const plan = planSettleEvents(firewallContext, intent, events, profiles);
    return withMissingPrivileges(context, plan, allowed, intent.grantMissing);
  }),
};
