import { accountKey } from '@/lib/base/mysql/names/account';
import { effectsOf, onlyEndsConnections } from '@/lib/base/plan/effect';
import { listNotice, makePlan, type Notice, type Plan, type Step } from '@/lib/base/plan/plan';
import { groupBy, sumOf, uniqueBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { findingName } from '@/lib/changes/acceptance/finding-kinds';
import type { SelectedFix } from './model';

export interface Part {
  fixes: SelectedFix[];
  plan: Plan;
}

export interface LeftOut {
  fix: SelectedFix;
  why: string;
}

const OVERLAPS = 'Another selected fix changes it too. Apply this one afterwards.';

function changedBy({ steps, subjects: { accounts = [], profiles = [] } }: Plan): string[] {
  if (onlyEndsConnections(steps)) return [];
  // A plan keeps an account out of its subjects so that undo leaves it alone, and another part must not put it back.
  const affected = effectsOf(steps).flatMap(({ kind, account }) => (kind === 'disconnect' ? [] : account));
  return [...[...accounts, ...affected].map(accountKey), ...profiles.map(({ kind, name }) => `${kind}\0${name}`)];
}

/** Every part was planned from the same state, so only one may change each account or profile. */
function withoutOverlaps(parts: Part[]): { apart: Part[]; overlapping: LeftOut[] } {
  const changed = new Set<string>();
  const overlapping: LeftOut[] = [];
  const apart = parts.filter(({ fixes, plan }) => {
    const keys = changedBy(plan);
    const overlaps = keys.some((key) => changed.has(key));
    if (overlaps) for (const fix of fixes) overlapping.push({ fix, why: OVERLAPS });
    else for (const key of keys) changed.add(key);
    return !overlaps;
  });
  return { apart, overlapping };
}

/** A failure skips what it would have skipped in the part's own plan, and nothing of the other parts. */
function confined({ steps }: Plan, part: number): Step[] {
  const own = `fix ${part}`;
  const named = (name: string): string => `${own} ${name}`;
  const areIndependent = steps.every(({ effects }) => effects?.every(({ kind }) => kind === 'default-roles'));
  if (areIndependent) return steps.map((step, index) => ({ ...step, group: { name: named(String(index)) } }));
  const earlier = new Set<string>();
  return steps.map((step) => {
    if (!step.group) return { ...step, group: { name: own, needs: [own, ...earlier] } };
    const { name, needs = [] } = step.group;
    earlier.add(named(name));
    return { ...step, group: { name: named(name), needs: [own, ...needs.map(named)] } };
  });
}

/** A notice that several parts give is said once, with the items of them all. */
function noticesOf(plans: Plan[]): Notice[] {
  const alike = groupBy(
    plans.flatMap(({ notices }) => notices),
    ({ code, text }) => `${code} ${text}`,
  );
  return [...alike.values()].map((same) =>
    same[0].items ? { ...same[0], items: [...new Set(same.flatMap(({ items = [] }) => items))] } : same[0],
  );
}

const subjectsOf = (fixes: SelectedFix[]): string => listed([...new Set(fixes.map(({ subject }) => subject))]);

export function planFixes(finding: string, parts: Part[], refused: LeftOut[]): Plan {
  const { apart, overlapping } = withoutOverlaps(parts.filter(({ plan }) => plan.steps.length > 0));
  const needless = parts
    .filter(({ plan }) => plan.steps.length === 0)
    .flatMap(({ fixes }) => fixes.map((fix) => ({ fix, why: 'It no longer needs this fix.' })));
  const leftOut = [...refused, ...overlapping, ...needless];
  const plans = apart.map(({ plan }) => plan);
  if (plans.length === 0) {
    const problems = [...groupBy(refused, ({ why }) => why)].slice(0, 20).map(([why, alike]) => ({
      message: `${subjectsOf(alike.map(({ fix }) => fix))}: ${why}`,
    }));
    return makePlan({ title: `Fix the finding ${findingName(finding)}`, problems });
  }
  const total = leftOut.length + sumOf(apart, ({ fixes }) => fixes.length);
  return makePlan({
    title: `Fix the finding ${findingName(finding)} for ${subjectsOf(apart.flatMap(({ fixes }) => fixes))}`,
    steps: plans.flatMap(confined),
    notices: [
      ...listNotice(
        'entries-left-out',
        `${leftOut.length.toLocaleString('en-US')} of the ${count(total, 'selected fix', 'selected fixes')} ${leftOut.length === 1 ? 'is' : 'are'} left out:`,
        leftOut.map(({ fix, why }) => `${fix.subject}: ${why}`),
      ),
      ...noticesOf(plans),
    ],
    choices: uniqueBy(
      plans.flatMap(({ choices = [] }) => choices.filter(({ name }) => name === 'endConnections')),
      ({ name }) => name,
    ),
    isOwnScript: plans.every(({ isOwnScript }) => isOwnScript),
    subjects: {
      accounts: plans.flatMap(({ subjects }) => subjects.accounts ?? []),
      related: uniqueBy(
        plans.flatMap(({ subjects }) => subjects.related ?? []),
        accountKey,
      ),
      profiles: plans.flatMap(({ subjects }) => subjects.profiles ?? []),
      passwords: plans.flatMap(({ subjects }) => subjects.passwords ?? []),
      firewall: plans.some(({ subjects }) => subjects.firewall),
    },
  });
}
