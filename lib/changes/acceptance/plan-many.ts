import { makePlan, type Plan, type Step } from '@/lib/base/plan/plan';
import { groupBy, keyBy, uniqueBy } from '@/lib/base/util/lists';
import { found, type Lookup } from '@/lib/base/util/lookup';
import { listed } from '@/lib/base/util/words';
import type { Acceptances } from './inspect';

interface Subject {
  subject: string;
  facts?: string[];
}

/**
 * Accepts or reopens one kind of finding for several subjects, each of which stands or fails alone. Two findings about
 * one subject share an acceptance, so it gets the facts of both.
 */
export function planForEach(
  finding: string,
  subjects: Subject[],
  stored: Lookup<Acceptances>,
  planOne: (subject: Required<Subject>, stored: Lookup<Acceptances>) => Plan,
): Plan {
  const earlier = keyBy(stored.value?.all.filter((each) => each.finding === finding) ?? [], ({ subject }) => subject);
  const parts = [...groupBy(subjects, ({ subject }) => subject)].map(([subject, alike]) => {
    const one = { subject, facts: alike.flatMap(({ facts = [] }) => facts) };
    const own = earlier.get(subject);
    return { one, plan: planOne(one, found({ all: own ? [own] : [], lacksScopeColumn: false })) };
  });
  const first = parts.find(({ plan }) => plan.steps.length > 0) ?? parts[0];
  if (!first) return makePlan({ title: '' });
  // Only the first is planned against the table as it is, so the table is made or upgraded once.
  const opening = planOne(first.one, stored);
  if (parts.length === 1) return opening;
  const setUp = opening.steps.slice(0, opening.steps.length - first.plan.steps.length);
  const steps = parts.flatMap(({ one, plan }) =>
    plan.steps.map((step): Step => ({ ...step, group: { name: one.subject } })),
  );
  const names = listed(parts.map(({ one }) => one.subject));
  return makePlan({
    title: opening.title.slice(0, -first.one.subject.length) + names,
    steps: [...setUp, ...steps],
    problems: uniqueBy(
      [opening, ...parts.map(({ plan }) => plan)].flatMap(({ problems }) => problems),
      ({ message }) => message,
    ),
  });
}
