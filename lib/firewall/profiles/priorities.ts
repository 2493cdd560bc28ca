import { tableLabel, type Risk } from '@/lib/firewall/rules/analysis';
import { groupBy, sumOf } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import { wasSeenOnce } from './evidence';
import { contentReasons, type Reason } from './reasons';
import type { ReviewedRule } from './review';

/** A rule without a risk flag comes first only if its reasons weigh this much together. */
const LEAST_WEIGHT = 4;
const MOST_UNFLAGGED = 15;
/** An ORM has many variants of one statement, which must not crowd out the rest. */
const MOST_ALIKE = 2;
/** Migrations and schema look-ups come by the dozen, so more than a few with only such a flag are decided together. */
const ROUTINE_RISKS: Risk[] = ['DDL', 'System schema'];
const MOST_APART = 3;

/** A reviewer makes one decision for each step. The risk flags of its rules are reasons too. */
export interface ReviewStep {
  rules: ReviewedRule[];
  reasons: Reason[];
}

export interface ReviewOrder {
  steps: ReviewStep[];
  /** These rules are not reviewed either. None has a risk flag. */
  rest: ReviewedRule[];
}

export const isOnce = ({ evidence }: ReviewedRule): boolean => !!evidence && wasSeenOnce(evidence);

/** Being seen once sets a rule apart only while few are, which is not so after a short recording. */
export function isSeenOnceRare(rules: ReviewedRule[]): boolean {
  return rules.filter(isOnce).length <= Math.max(10, rules.length / 20);
}

// The rules are weighed again whenever their hits are read, and only these reasons need their text to be parsed.
const reasonsByAnalysis = new WeakMap<object, Reason[]>();

function reasonsFor(rule: ReviewedRule, isOnceRare: boolean): Reason[] {
  const reasons = reasonsByAnalysis.get(rule.uses) ?? contentReasons(rule);
  reasonsByAnalysis.set(rule.uses, reasons);
  if (!isOnce(rule)) return reasons;
  const once = isOnceRare
    ? { weight: LEAST_WEIGHT, text: 'Few rules were. An application repeats its statements, and an attack may not.' }
    : { weight: 1, text: 'So were many other rules, so this alone says little.' };
  return [...reasons, { label: 'Seen once', ...once }];
}

/** Picks the unreviewed rules to look at: all with a risk flag, those seen once if that is rare, and the weightiest few. */
export function orderForReview(rules: ReviewedRule[]): ReviewOrder {
  const open = rules.filter(({ only, evidence }) => only !== 'storage' && !evidence?.review);
  const isOnceRare = isSeenOnceRare(open);
  const weighed = open
    .map((rule) => {
      const reasons = reasonsFor(rule, isOnceRare);
      return { rule, reasons, weight: sumOf(reasons, ({ weight }) => weight) };
    })
    .sort((left, right) => right.weight - left.weight || compareText(left.rule.rule, right.rule.rule));
  const alone = ({ rule, reasons }: (typeof weighed)[number]): ReviewStep => ({ rules: [rule], reasons });

  const flagged = weighed.filter(({ rule }) => rule.risks.length > 0);
  const isRoutine = ({ rule }: (typeof weighed)[number]): boolean =>
    rule.risks.every((risk) => ROUTINE_RISKS.includes(risk)) &&
    rule.uses.every(
      ({ database, operation }) => operation === 'ddl' || database?.toLowerCase() === 'information_schema',
    );
  const routineSteps = [...groupBy(flagged.filter(isRoutine), ({ rule }) => rule.risks.join()).values()].flatMap(
    (group) => (group.length > MOST_APART ? [{ rules: group.map(({ rule }) => rule), reasons: [] }] : group.map(alone)),
  );

  const unflagged = weighed.filter(({ rule }) => rule.risks.length === 0);
  const rare = unflagged.filter(({ rule }) => isOnceRare && isOnce(rule)).slice(0, MOST_UNFLAGGED);
  const weighty = unflagged.filter((each) => each.weight >= LEAST_WEIGHT && !rare.includes(each));
  const alike = groupBy(weighty, ({ rule: { kind, uses } }) => `${kind} ${uses.map(tableLabel)}`);
  const varied = new Set([...alike.values()].flatMap((group) => group.slice(0, MOST_ALIKE)));
  const chosen = weighty.length > MOST_UNFLAGGED ? weighty.filter((each) => varied.has(each)) : weighty;

  const steps = [
    ...flagged.filter((each) => !isRoutine(each)).map(alone),
    ...routineSteps,
    ...rare.map(alone),
    ...chosen.slice(0, MOST_UNFLAGGED).map(alone),
  ];
  const inSteps = new Set(steps.flatMap((step) => step.rules));
  return { steps, rest: open.filter((rule) => !inSteps.has(rule)) };
}
