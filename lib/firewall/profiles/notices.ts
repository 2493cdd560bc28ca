import { analyseRule } from '@/lib/firewall/rules/analysis';
import { reliesOnTolerance } from '@/lib/firewall/rules/families';
import { inBrief } from '@/lib/firewall/rules/format';
import { isRollback } from '@/lib/firewall/rules/rollback';
import { makeNotice, noticeIf, type Notice, type Problem } from '@/lib/base/plan/plan';
import { groupBy, sumOf } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { hasOnlyNewGateways, whyNoEvidence, type Firewall } from './backend';
import { describeEvent, type FirewallEvent } from './event';
import type { Matching, Profile, WholeProfile } from './profile';
import { assessReadiness, type ReviewedReadiness } from './readiness';
import { reviewRules } from './review';
import { untouchedWriteNotices, type WriteAccess } from './untouched-writes';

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

function unlearnedNotices({ backend }: Firewall, unlearned: FirewallEvent[] | undefined): Notice[] {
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
  // The inbox has an entry for each mode in which a statement was sent.
  const statements = [...groupBy(unlearned, ({ account, rule }) => JSON.stringify([account, rule])).values()];
  const items = statements.slice(0, MOST_LISTED).map((events) => {
    const event = { ...events[0], hits: sumOf(events, ({ hits }) => hits) };
    const passesAlone = backend.kind === 'built-in' && isRollback(event.rule);
    return describeEvent(event) + (passesAlone ? ' (inside a multi-statement query)' : '');
  });
  const text = `Its members sent ${count(statements.length, 'statement')} for which no rule was learned, and which will be blocked. See the inbox:`;
  return [makeNotice('unlearned-statements', text, { volatile: true, items })];
}

/** These figures change while the preview is open, so the notices are volatile. */
function readinessNotices({ backend }: Firewall, readiness: ReviewedReadiness | undefined): Notice[] {
  if (!readiness)
    return [
      makeNotice(
        'allowlist-settled-unknown',
        `It is not known whether this profile ran in DETECTING, or for how long without a miss. ${backend.hasEvidence ? 'You cannot read its counts.' : whyNoEvidence(backend)}`,
      ),
    ];
  const { unreviewed, seenOnce } = readiness;
  const { isSettled, verdict, grounds } = assessReadiness(readiness);
  const toReview = [
    ...(unreviewed > 0 ? [`${count(unreviewed, 'rule is', 'rules are')} not reviewed.`] : []),
    ...(seenOnce > 0 ? [`${count(seenOnce, 'rule was', 'rules were')} seen only once, as an attack would be.`] : []),
  ];
  const notices = [
    ...noticeIf(`${verdict} ${grounds}`, isSettled ? 'allowlist-settled' : 'allowlist-unsettled'),
    ...noticeIf(toReview.join(' '), 'rules-need-review'),
  ];
  return notices.map((notice) => ({ ...notice, volatile: true }));
}

export interface ProfileTraffic {
  /** The list is undefined if the operator cannot read the inbox. */
  unlearned: FirewallEvent[] | undefined;
  /** This is undefined if the firewall counts no hits. */
  readiness?: ReviewedReadiness;
  /** This is undefined if the operator cannot read the members' grants. */
  access?: WriteAccess;
}

/** What will surely be blocked comes first. */
export function protectingNotices(
  firewall: Firewall,
  { members, matching }: Profile,
  rules: string[],
  { unlearned, readiness, access }: ProfileTraffic,
): Notice[] {
  const flagged = rules.filter((rule) => analyseRule(rule).risks.length > 0);
  const risky = reviewRules({ cached: flagged, stored: [] }, matching, new Map()).length;
  return [
    ...unlearnedNotices(firewall, unlearned),
    ...rollbackNotices(firewall, rules),
    ...readinessNotices(firewall, readiness),
    ...untouchedWriteNotices(members, rules, access),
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
      ? `${count(rules.length, 'rule')} will allow more than now: other booleans, other numbers of what repeats, another order, another page, an empty list, fewer columns or other narrower forms. Any compared or assigned value may then be negative.`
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
