import { fingerprintOf } from '@/lib/firewall/rules/abbreviation';
import { hex, identifier, join, literal, sql } from '@/lib/base/mysql/sql/sql';
import { combinePlans, makePlan, withSteps, type Plan } from '@/lib/base/plan/plan';
import { without } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { call, ruleArray } from './calls';
import { firewallProblems, type FirewallContext } from './context';
import type { MarkReviewed } from './model';
import { planEditRules } from './plan';
import { profileLabel, refOnly, type WholeProfile } from './profile';

/** A review may also remove the rules that it turned down, in the same change. */
export function planMarkReviewed(
  context: FirewallContext,
  profile: WholeProfile,
  { rules, reviewed, remove }: MarkReviewed,
  isReviewed: (rule: string) => boolean,
): Plan {
  const given = new Set(without(rules, remove));
  const changing = profile.rules.cached.filter((rule) => given.has(rule) && isReviewed(rule) !== reviewed);
  const title = `Mark ${count(changing.length, 'rule')} of ${profileLabel(profile)} as ${reviewed ? 'reviewed' : 'not reviewed'}`;
  const values = [profile.name, ruleArray(changing), reviewed ? sql`TRUE` : sql`FALSE`];
  const summary = `${title}. What the firewall allows does not change.`;
  const step = {
    ...call(context.firewall.backend, `sp_review_${profile.kind}_rules`, values, summary),
    irreversible: 'To take this back, mark them again.',
  };
  const marking = makePlan({
    title,
    subjects: { profiles: [{ ...refOnly(profile), rules: [] }] },
    steps: changing.length > 0 ? [step] : [],
    problems: firewallProblems(context),
  });
  if (remove.length === 0) return marking;
  const removal = planEditRules(context, profile, { add: [], remove });
  const { subjects, problems } = removal;
  return {
    ...combinePlans(removal, marking),
    subjects,
    problems,
    title: `Review the rules of ${profileLabel(profile)}`,
  };
}

/** Marks rules that a log holds only once, so that they stand out as they would in a recording. */
export function withSeenOnce(
  plan: Plan,
  { firewall: { backend } }: FirewallContext,
  profile: WholeProfile,
  rules: string[],
): Plan {
  const added = without(rules, profile.rules.cached);
  if (!backend.hasEvidence || added.length === 0) return plan;
  const hashes = join(
    added.map((rule) => hex(fingerprintOf(rule))),
    ',\n  ',
  );
  const isOwn = sql`KIND = ${literal(profile.kind)} AND NAME = ${literal(profile.name)}`;
  return withSteps(plan, [
    {
      sql: sql`UPDATE ${identifier(backend.schema, 'firewall_rule_notes')} SET RECORDED = TRUE WHERE ${isOwn} AND RULE_HASH IN (\n  ${hashes})`,
      summary: `Mark ${count(added.length, 'rule')} as seen once.`,
    },
  ]);
}
