import { abbreviated } from '@/lib/firewall/rules/abbreviation';
import { analyseRule } from '@/lib/firewall/rules/analysis';
import { LONGEST_RULE, storedFingerprint } from '@/lib/firewall/rules/length';
import { hasDigestForm } from '@/lib/firewall/rules/rule-form';
import { explainFlaw, mayBeTruncated } from '@/lib/firewall/rules/server-digest';
import type { Statement } from '@/lib/firewall/rules/statement';
import { listNotice, type Notice, type Problem } from '@/lib/base/plan/plan';
import { itemAt, without } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import type { Firewall } from './backend';
import type { Normalised } from './inspect-digests';
import type { Profile, WholeProfile } from './profile';

const LONGEST_NAME = 64;

export interface GivenRules {
  /** These are digests already. */
  add: string[];
  statements: string[];
  normalised: Normalised[];
}

const refusal = (text: string, why: string): Problem => ({
  message: `“${text.length > 60 ? `${text.slice(0, 60)}…` : text}” cannot be a rule. ${why}`,
});

/** Enterprise Firewall compares cut digests. We cannot know what followed a given one, so we assume a long name. */
export function mayBeCut({ backend, maxDigestLength }: Firewall, rule: string): boolean {
  return (
    backend.kind !== 'built-in' && (!!storedFingerprint(rule) || mayBeTruncated(rule, LONGEST_NAME, maxDigestLength))
  );
}

function ruleOf({ matching }: Pick<Profile, 'matching'>, statement: Statement): string {
  if (storedFingerprint(statement.digest)) return statement.digest;
  return abbreviated(matching === 'TOLERANT' ? statement.shortestOfFamily : statement.digest, LONGEST_RULE);
}

/** Turns an operator's statements and digests into rules, with a problem for each that cannot be one. */
export function rulesFrom(
  firewall: Firewall,
  profile: WholeProfile,
  { add, statements, normalised }: GivenRules,
): { rules: string[]; problems: Problem[] } {
  const cut = without(add, profile.rules.cached).filter((rule) => mayBeCut(firewall, rule));
  const rules = without(add, cut);
  const problems = cut.map((rule) => refusal(rule, explainFlaw('truncated', firewall.maxDigestLength)));
  for (const [index, result] of normalised.entries()) {
    if ('refusal' in result) problems.push(refusal(itemAt(statements, index), result.refusal));
    else if (result.flaw) problems.push(refusal(itemAt(statements, index), result.flaw));
    else rules.push(...[result.statement, result.prepared ?? []].flat().map((statement) => ruleOf(profile, statement)));
  }
  return { rules, problems: problems.slice(0, 200) };
}

/** Warns of given digests that are none. */
export function misspelledNotices(added: string[]): Notice[] {
  return listNotice(
    'rules-not-normalised',
    'These are not spelled as digests are, and may match nothing. Add them as statements instead.',
    added.filter((rule) => !hasDigestForm(rule)).slice(0, 200),
  );
}

export function riskNotices(added: string[]): Notice[] {
  const risky = added.flatMap((rule) => {
    const { risks } = analyseRule(rule);
    return risks.length > 0 ? [`${risks.join(', ')}: ${rule}`] : [];
  });
  return listNotice('risky-rules-added', `Adds ${count(risky.length, 'rule')} with a risk flag:`, risky.slice(0, 200));
}
