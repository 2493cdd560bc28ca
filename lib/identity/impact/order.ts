// Wherever a plan stops, an account should have nothing that it has neither before nor after, and lack nothing that it
// has both before and after. Planners grant before they revoke, which is enough for one holder without patterns. Here,
// a step that would still break the rule is put off until the steps that make it safe have run.

import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext, ServerFacts } from '@/lib/base/mysql/server/facts';
import type { Step } from '@/lib/base/plan/plan';
import { lastOf } from '@/lib/base/util/lists';
import { Forecast, type BeforeAndAfter } from '@/lib/identity/access/forecast';
import { BetweenSteps } from './between-steps';
import { footprintOf, PutOff } from './dependencies';
import type { Lapse } from './lapses';
import { whyRefused } from './refusals';

/** With more steps left than this, trying again after each forced step would take too long. */
const MOST_RETRIED = 200;

type MayCause = (lapses: Lapse[]) => boolean;
const NO_LAPSE: MayCause = (lapses) => lapses.length === 0;
const NO_EXCESS: MayCause = (lapses) => lapses.every(({ kind }) => kind === 'gap');
const ANY_LAPSE: MayCause = () => true;

export interface OrderedSteps {
  steps: Step[];
  /** No order was found that avoids these. */
  lapses: Lapse[];
  /** MySQL would refuse a step in any order, for these reasons. */
  refusals: string[];
}

/** Goes through the waiting steps once, runs at most `most` of those that can run, and returns the rest. */
function runPass(
  waiting: Step[],
  between: BetweenSteps,
  server: ServerFacts,
  mayCause: MayCause,
  most: number,
  done: OrderedSteps,
): Step[] {
  const putOff = new PutOff();
  const limit = done.steps.length + most;
  return waiting.filter((step) => {
    const footprint = footprintOf(step, server);
    const attempt = done.steps.length < limit && !putOff.blocks(footprint) && between.attempt(step, mayCause);
    if (!attempt) {
      putOff.add(footprint);
      return true;
    }
    const { group } = step;
    done.steps.push(group ? { ...step, group: { ...group, needs: [...(group.needs ?? []), ...attempt.needs] } } : step);
    for (const lapse of attempt.lapses) done.lapses.push(lapse);
    return false;
  });
}

function orderRun(steps: Step[], between: BetweenSteps, server: ServerFacts, done: OrderedSteps): void {
  let waiting = steps;
  while (waiting.length > 0) {
    const left = waiting.length;
    // If no step is safe, a gap is the lesser harm.
    for (const mayCause of [NO_LAPSE, NO_EXCESS, ANY_LAPSE]) {
      const most = mayCause === NO_LAPSE || left > MOST_RETRIED ? Infinity : 1;
      if (waiting.length === left) waiting = runPass(waiting, between, server, mayCause, most, done);
    }
    if (waiting.length < left) continue;
    done.refusals.push(...waiting.flatMap((step) => between.whyRefused(step) ?? []).slice(0, 1));
    for (const step of waiting.splice(0)) done.steps.push(step);
  }
}

/** Steps move only within a run. Any other statement ends one, and so does a change to the operator's own account. */
function runsOf(steps: readonly Step[], operator: AccountName): Step[][] {
  const kindOf = ({ effects, settle }: Step): string | undefined => {
    // A step that looks at the connections again relies on all that comes before it.
    if (!effects || settle || effects.some(({ kind }) => kind === 'disconnect')) return undefined;
    return effects.some(({ account }) => sameAccount(account, operator)) ? 'own' : 'other';
  };
  const runs: Step[][] = [];
  let earlier: string | undefined;
  for (const step of steps) {
    const kind = kindOf(step);
    if (!kind || kind !== earlier) runs.push([]);
    lastOf(runs).push(step);
    earlier = kind;
  }
  return runs;
}

/** `forecast` must stand at the start of the plan. */
export function orderSteps(
  steps: Step[],
  { server, operator }: PlanContext,
  forecast: Forecast,
  change: BeforeAndAfter,
): OrderedSteps {
  const changing = steps.filter(({ effects = [] }) => effects.some(({ kind }) => kind !== 'disconnect'));
  if (changing.length < 2)
    return { steps, lapses: [], refusals: changing.flatMap((step) => whyRefused(forecast, step) ?? []) };
  const between = new BetweenSteps(forecast, change, steps);
  const done: OrderedSteps = { steps: [], lapses: [], refusals: [] };
  for (const run of runsOf(steps, operator.name)) orderRun(run, between, server, done);
  return done;
}
