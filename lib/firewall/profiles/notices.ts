import { analyseRule } from '@/lib/firewall/rules/analysis';
import { reliesOnTolerance } from '@/lib/firewall/rules/families';
import { inBrief } from '@/lib/firewall/rules/format';
import { makeNotice, noticeIf, type Notice, type Problem } from '@/lib/base/plan/plan';
import { count } from '@/lib/base/util/words';
import { hasOnlyNewGateways, whyNoEvidence, type Firewall } from './backend';
import { describeEvent, type FirewallEvent } from './event';
import { describeReadiness, type Readiness } from './evidence';
import type { Matching, WholeProfile } from './profile';

const MOST_LISTED = 50;

function rollbackNotices(firewall: Firewall, rules: string[]): Notice[] {
  if (hasOnlyNewGateways(firewall)) return [];
  const enforcer = firewall.backend.kind === 'built-in' ? 'A gateway of an old release' : 'Enterprise Firewall';
  return [
    ...noticeIf(
      !rules.includes('ROLLBACK'),
      'rollback-rule-missing',
      `There is no rule for ROLLBACK, which a run without errors never sends. ${enforcer} blocks it, and many drivers then commit half a transaction. Add the rule.`,
    ),
    makeNotice(
      'savepoints-need-rules',
      `${enforcer} allows a savepoint only under a name that has rules. Nested transactions fail with drivers that invent or count names, such as Django, Sequelize and JDBC.`,
    ),
  ];
}

function unlearnedNotices(unlearned: FirewallEvent[] | undefined): Notice[] {
  if (!unlearned)
    return [
      makeNotice(
        'inbox-unreadable',
        'You cannot read the inbox, so it is not known whether some statements have no rule.',
      ),
    ];
  if (unlearned.length === 0)
    return [
      makeNotice('no-unlearned-statements', 'The inbox holds no statement of its members that would be blocked.', {
        volatile: true,
      }),
    ];
  const text = `Its members sent ${count(unlearned.length, 'statement')} for which no rule was learned, and which will be blocked. See the inbox:`;
  return [
    makeNotice('unlearned-statements', text, {
      volatile: true,
      items: unlearned.slice(0, MOST_LISTED).map(describeEvent),
    }),
  ];
}

const SETTLED_AFTER_SECONDS = 86_400;

/** These figures move while the preview is open. */
function readinessNotices({ backend }: Firewall, readiness: Readiness | undefined): Notice[] {
  if (!readiness)
    return [
      makeNotice(
        'allowlist-settled-unknown',
        `It is not known how settled this allowlist is. ${whyNoEvidence(backend)}`,
      ),
    ];
  const { secondsCounted, secondsSinceNewRule = secondsCounted, statementsSince, unreviewed, seenOnce } = readiness;
  const isSettled = secondsSinceNewRule >= SETTLED_AFTER_SECONDS && statementsSince > 0;
  const caution = isSettled ? '' : ' A job that runs once a day or less may not have been seen.';
  const toReview = [
    ...(unreviewed > 0 ? [`${count(unreviewed, 'rule is', 'rules are')} not reviewed.`] : []),
    ...(seenOnce > 0 ? [`${count(seenOnce, 'rule was', 'rules were')} seen only once, as an attack would be.`] : []),
  ];
  const notices = [
    ...noticeIf(describeReadiness(readiness) + caution, isSettled ? 'allowlist-settled' : 'allowlist-unsettled'),

    ...noticeIf(toReview.join(' '), 'rules-need-review'),
  ];
  return notices.map((notice) => ({ ...notice, volatile: true }));
}

/** What is read before a profile starts blocking. */
export interface ProfileTraffic {
  /** Undefined if the operator cannot read the inbox. */
  unlearned: FirewallEvent[] | undefined;
  /** Undefined where the firewall counts nothing. */
  readiness?: Readiness;
}

/** What to know before a profile with these rules starts blocking. */
export function protectingNotices(
  firewall: Firewall,
  rules: string[],
  { unlearned, readiness }: ProfileTraffic,
): Notice[] {
  const risky = rules.filter((rule) => analyseRule(rule).risks.length > 0).length;
  return [
    ...rollbackNotices(firewall, rules),
    ...readinessNotices(firewall, readiness),
    ...unlearnedNotices(unlearned),
    ...noticeIf(
      risky > 0,
      'risky-rules-allowed',
      `The allowlist has ${count(risky, 'rule')} with a risk flag, which will be allowed.`,
    ),
  ];
}

export function matchingNotices(from: WholeProfile, matching: Matching): Notice[] {
  if (matching === from.matching) return [];
  const rules = from.rules.cached.filter(reliesOnTolerance);
  const text =
    matching === 'TOLERANT'
      ? `${count(rules.length, 'rule')} will allow more than now: other booleans, other numbers of what repeats, or narrower forms.`
      : `${count(rules.length, 'rule')} will allow less than now. Statements that matched only tolerantly were never learned, so record again before you rely on this.`;
  return [
    makeNotice(matching === 'TOLERANT' ? 'matching-loosened' : 'matching-tightened', text, {
      volatile: from.mode === 'RECORDING',
      items: rules.slice(0, MOST_LISTED).map(inBrief),
    }),
  ];
}

export function matchingProblems({ backend }: Firewall, matching: Matching): Problem[] {
  if (matching === 'EXACT' || backend.hasMatching) return [];
  const message =
    backend.kind === 'built-in'
      ? 'Tolerant matching needs an upgrade of the built-in firewall. Run `portcullis firewall install`.'
      : 'Enterprise Firewall matches exactly, and has no other way.';
  return [{ message }];
}
