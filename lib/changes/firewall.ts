import type { z } from 'zod';
import { explainFlaw, mayBeTruncated } from '@/lib/firewall/digest';
import { readRoutines } from '@/lib/firewall/inspect';
import { normalise } from '@/lib/firewall/inspect-digests';
import { readEvents } from '@/lib/firewall/inspect-inbox';
import { inspectInstalled } from '@/lib/firewall/inspect-install';
import { readWholeProfile } from '@/lib/firewall/inspect-profiles';
import { inspectScene, requireScene } from '@/lib/firewall/inspect-scene';
import * as model from '@/lib/firewall/model';
import * as plans from '@/lib/firewall/plan';
import { planSettleEvents } from '@/lib/firewall/plan-inbox';
import { planInstall, planUninstall } from '@/lib/firewall/plan-install';
import { planFlush, planSwitch } from '@/lib/firewall/plan-settings';
import { blankProfile, profileKey, type WholeProfile } from '@/lib/firewall/profile';
import type { Scene } from '@/lib/firewall/scene';
import type { ProfileRef } from '@/lib/names/profile';
import type { Plan, Problem } from '@/lib/plan/plan';
import type { Context } from '@/lib/server/inspect';
import { uniqueBy, without } from '@/lib/text/lists';
import { type Change, defineChange } from './change';

const LONGEST_NAME = 64;

/** A change to one profile that must exist. */
function profileChange<Schema extends z.ZodType<{ profile: ProfileRef }>>(
  schema: Schema,
  plan: (scene: Scene, profile: WholeProfile, intent: z.output<Schema>, context: Context) => Plan | Promise<Plan>,
): Change<z.input<Schema>> {
  return defineChange(schema, async (context, intent) => {
    const scene = await requireScene(context);
    const profile = await readWholeProfile(context.db, scene.firewall.backend, scene.profiles, intent.profile);
    return profile ? plan(scene, profile, intent, context) : plans.missingProfilePlan(intent.profile);
  });
}

const refusal = (text: string, why: string): Problem => ({
  message: `“${text.length > 60 ? `${text.slice(0, 60)}…` : text}” cannot be a rule. ${why}`,
});

export const firewallChanges = {
  'firewall.install': defineChange(model.nothingMore, async (context) =>
    planInstall(context, await inspectInstalled(context)),
  ),
  'firewall.uninstall': defineChange(model.nothingMore, async (context) => {
    const scene = await inspectScene(context);
    return planUninstall(context, await inspectInstalled(context), typeof scene === 'string' ? [] : scene.profiles);
  }),
  'firewall.switch': defineChange(model.setSwitch, async (context, intent) =>
    planSwitch(await requireScene(context), intent),
  ),
  'firewall.flush': defineChange(model.nothingMore, async (context) => planFlush(await requireScene(context))),
  'firewall.create': defineChange(model.createProfile, async (context, { profile, mode, members }) =>
    plans.planCreateProfile(await requireScene(context), {
      ...blankProfile(profile),
      mode,
      ...(profile.kind === 'group' && { members }),
    }),
  ),
  'firewall.edit': profileChange(model.editProfile, plans.planEditProfile),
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
    const { maxDigestLength } = scene.firewall;
    const normalised = await normalise(db, scene.firewall, statements);
    // A ready-made rule does not say what came next in its statement, so any name might have.
    const cut = without(add, profile.rules.cached).filter((rule) =>
      mayBeTruncated(rule, LONGEST_NAME, maxDigestLength),
    );
    const problems = [
      ...cut.map((rule) => refusal(rule, explainFlaw('truncated', maxDigestLength))),
      ...normalised.flatMap((result, index) => {
        const why =
          'syntaxError' in result ? result.syntaxError : result.flaw && explainFlaw(result.flaw, maxDigestLength);
        return why ? [refusal(statements[index]!, why)] : [];
      }),
    ];
    const usable = normalised.flatMap((result) => ('rule' in result && !result.flaw ? [result.rule] : []));
    const plan = plans.planEditRules(scene, profile, { add: [...without(add, cut), ...usable], remove });
    return { ...plan, problems: [...problems.slice(0, 200), ...plan.problems] };
  }),
  'firewall.settle': defineChange(model.settleEvents, async (context, intent) => {
    const scene = await requireScene(context);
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
