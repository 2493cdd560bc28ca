import type { z } from 'zod';
import { readEvents, readUnlearned } from '@/lib/firewall/inbox/inspect';
import { settleEvents } from '@/lib/firewall/inbox/model';
import { planSettleEvents } from '@/lib/firewall/inbox/plan';
import type { FirewallContext } from '@/lib/firewall/profiles/context';
import { readWholeProfile } from '@/lib/firewall/profiles/inspect';
import { inspectFirewallContext, requireFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { normalise } from '@/lib/firewall/profiles/inspect-digests';
import { readRoutines } from '@/lib/firewall/profiles/inspect-firewall';
import * as model from '@/lib/firewall/profiles/model';
import { rulesFrom } from '@/lib/firewall/profiles/new-rules';
import * as plans from '@/lib/firewall/profiles/plan';
import { blankProfile, profileKey, type WholeProfile } from '@/lib/firewall/profiles/profile';
import { inspectInstalledFirewall } from '@/lib/firewall/setup/inspect-install';
import { oneGateway, setSwitch } from '@/lib/firewall/setup/model';
import { planInstall, planUninstall } from '@/lib/firewall/setup/plan-install';
import { planFlush, planForgetGateway, planSwitch } from '@/lib/firewall/setup/plan-settings';
import type { ProfileRef } from '@/lib/mysql/names/profile';
import type { Context } from '@/lib/mysql/server/inspect';
import type { Plan } from '@/lib/plan/plan';
import { uniqueBy } from '@/lib/util/lists';
import { nothingMore } from '@/lib/util/zod';
import { defineChange, type Change } from './change';

/** A change to one profile that must exist. */
function profileChange<Schema extends z.ZodType<{ profile: ProfileRef }>>(
  schema: Schema,
  plan: (
    scene: FirewallContext,
    profile: WholeProfile,
    intent: z.output<Schema>,
    context: Context,
  ) => Plan | Promise<Plan>,
): Change<z.input<Schema>> {
  return defineChange(schema, async (context, intent) => {
    const scene = await requireFirewallContext(context);
    const profile = await readWholeProfile(context.db, scene.firewall.backend, scene.profiles, intent.profile);
    return profile ? plan(scene, profile, intent, context) : plans.missingProfilePlan(intent.profile);
  });
}

export const firewallChanges = {
  'firewall.install': defineChange(nothingMore, async (context) =>
    planInstall(context, await inspectInstalledFirewall(context)),
  ),
  'firewall.uninstall': defineChange(nothingMore, async (context) => {
    const scene = await inspectFirewallContext(context);
    return planUninstall(
      context,
      await inspectInstalledFirewall(context),
      typeof scene === 'string' ? [] : scene.profiles,
    );
  }),
  'firewall.switch': defineChange(setSwitch, async (context, intent) =>
    planSwitch(await requireFirewallContext(context), intent),
  ),
  'firewall.flush': defineChange(nothingMore, async (context) => planFlush(await requireFirewallContext(context))),
  'firewall.forget-gateway': defineChange(oneGateway, async (context, { id }) =>
    planForgetGateway(await requireFirewallContext(context), id),
  ),
  'firewall.create': defineChange(model.createProfile, async (context, { profile, mode, members }) => {
    const scene = await requireFirewallContext(context);
    const blank = blankProfile(profile, scene.firewall.backend);
    return plans.planCreateProfile(scene, { ...blank, mode, ...(profile.kind === 'group' && { members }) });
  }),
  'firewall.edit': profileChange(model.editProfile, async (scene, profile, intent, { db }) => {
    const members = intent.mode === 'PROTECTING' ? profile.members : [];
    const unlearned = await readUnlearned(db, scene, members);
    return plans.planEditProfile(scene, profile, intent, unlearned);
  }),
  'firewall.reload': profileChange(model.oneProfile, plans.planReload),
  'firewall.reset': profileChange(model.oneProfile, plans.planReset),
  'firewall.delete': profileChange(model.oneProfile, plans.planDelete),
  'firewall.rename': profileChange(model.nameGroup, (scene, group, { name }) =>
    plans.planRenameGroup(scene, group, name),
  ),
  'firewall.migrate': profileChange(model.nameGroup, async (scene, profile, { name }, { db }) => {
    const routines = await readRoutines(db, scene.firewall.backend.schema);
    return plans.planMigrate(scene, profile, name, routines.includes('PROCEDURE sp_migrate_firewall_user_to_group'));
  }),
  'firewall.rules': profileChange(model.editRules, async (scene, profile, { statements, add, remove }, { db }) => {
    const normalised = await normalise(db, scene.firewall, statements);
    const given = rulesFrom(scene.firewall, profile, { add, statements, normalised });
    const plan = plans.planEditRules(scene, profile, { add: given.rules, remove });
    return { ...plan, problems: [...given.problems, ...plan.problems] };
  }),
  'firewall.settle': defineChange(settleEvents, async (context, intent) => {
    const scene = await requireFirewallContext(context);
    const { backend } = scene.firewall;
    const refs = uniqueBy(
      intent.allow.map(({ profile }) => profile),
      profileKey,
    );
    const targets = await Promise.all(refs.map((ref) => readWholeProfile(context.db, backend, scene.profiles, ref)));
    const missing = refs.find((_, index) => !targets[index]);
    return missing
      ? plans.missingProfilePlan(missing)
      : planSettleEvents(scene, intent, await readEvents(context.db, backend), targets as WholeProfile[]);
  }),
};
