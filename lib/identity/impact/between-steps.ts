import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { Effect } from '@/lib/base/plan/effect';
import { type Step } from '@/lib/base/plan/plan';
import { getOrCreate, groupBy, uniqueBy, type NonEmpty } from '@/lib/base/util/lists';
import { likenessKey, questionsAbout, reach, REACH, reachedBy } from '@/lib/identity/access/access-changes';
import { Catalog } from '@/lib/identity/access/catalog';
import type { Question } from '@/lib/identity/access/decide';
import { Forecast, type BeforeAndAfter } from '@/lib/identity/access/forecast';
import { coversDatabase } from '@/lib/identity/grants/patterns';
import { pairKey, roleGraph } from '@/lib/identity/roles/graph';
import type { Lapse } from './lapses';
import { whyRefused } from './refusals';

/** Between the steps, the answer to the question must stay within these reaches. */
interface Bound {
  question: Question;
  least: number;
  most: number;
}

/** The first of these accounts stands for them all. */
interface Watched {
  accounts: NonEmpty<AccountName>;
  bounds: Bound[];
  lapses: Map<Bound, Lapse['kind'] | undefined>;
  /** These groups have had a step that bears on the bounds. */
  groups: Set<string>;
}

/** This is what came of running a step. */
export interface Attempt {
  lapses: Lapse[];
  /** The step is safe only because the earlier steps of these other groups have run. */
  needs: string[];
}

function usableReach(catalog: Catalog, account: AccountName, question: Question): number {
  return catalog.find(account)?.barred ? REACH.none : reach(catalog, account, question);
}

/** This catalog has every account and membership that exists at any point of the plan. */
function unionOf({ before, after }: BeforeAndAfter): Catalog {
  const memberships = uniqueBy([...before.data.graph.memberships, ...after.data.graph.memberships], pairKey);
  const principals = [...after.data.principals, ...before.data.principals];
  const accountsFirst = principals.toSorted(
    (left, right) => Number(left.barred === 'role') - Number(right.barred === 'role'),
  );
  return before.with({ principals: uniqueBy(accountsFirst, accountKey), graph: roleGraph(memberships, []) });
}

/** An access that goes all the way, from none to sign-in or back, may be anything in between, and needs no bound. */
function boundsOf(change: BeforeAndAfter, account: AccountName, holders: AccountName[]): Bound[] {
  return questionsAbout(change, holders)
    .map((question) => {
      const ends = [change.before, change.after].map((catalog) => usableReach(catalog, account, question));
      return { question, least: Math.min(...ends), most: Math.max(...ends) };
    })
    .filter(({ least, most }) => least > REACH.none || most < REACH.atSignIn);
}

/** A row can hide another on the same object, whatever its privilege. */
function bearsOn(effect: Effect, question: Question, partialRevokes: boolean): boolean {
  if (effect.kind !== 'grants') return true;
  const isOn = ({ scope, privilege }: Grant): boolean => {
    if (scope.level === 'database') return coversDatabase(scope.database, question.database ?? '', partialRevokes);
    if ('table' in scope) return scope.database === question.database && scope.table === question.table;
    return scope.level === 'routine'
      ? scope.database === question.database && !!question.routine
      : privilege === question.privilege;
  };
  return effect.add.some(isOn) || effect.remove.some(isOn);
}

/** Follows a plan step by step, and checks that each account's access stays between what it has before and after. */
export class BetweenSteps {
  private readonly watchedByHolder = new Map<string, Watched[]>();
  private readonly partialRevokes: boolean;

  constructor(
    private readonly forecast: Forecast,
    change: BeforeAndAfter,
    steps: readonly Step[],
  ) {
    const { before, after } = change;
    this.partialRevokes = before.data.server.partialRevokes;
    const mentions = steps.flatMap(({ effects = [] }, index) => effects.map(({ account }) => ({ account, index })));
    const ownSteps = groupBy(mentions, ({ account }) => accountKey(account));
    const union = unionOf(change);
    const reached = reachedBy(
      union,
      mentions.map(({ account }) => account),
    );
    const alike = groupBy(reached, (account) =>
      [likenessKey(change, account), before.find(account)?.barred, after.find(account)?.barred].join(),
    );
    for (const all of alike.values()) {
      const bounds = boundsOf(change, all[0], union.holdersFor(all[0]));
      if (bounds.length === 0) continue;
      // Accounts that are alike before and after still differ in between, if their own steps differ.
      const inStep = groupBy(all, (account) => String(ownSteps.get(accountKey(account))?.map(({ index }) => index)));
      for (const accounts of inStep.values()) {
        const watched: Watched = { accounts, bounds, lapses: new Map(), groups: new Set() };
        for (const holder of union.holdersFor(accounts[0]))
          getOrCreate(this.watchedByHolder, accountKey(holder), () => []).push(watched);
      }
    }
  }

  whyRefused(step: Step): string | undefined {
    return whyRefused(this.forecast, step);
  }

  /** Gives the bounds that the effects bear on, each with its lapse as things stand. */
  private read(effects: Effect[]): { watched: Watched; bound: Bound; lapse?: Lapse['kind'] }[] {
    const concerned = new Map<Watched, Effect[]>();
    for (const effect of effects) {
      for (const watched of this.watchedByHolder.get(accountKey(effect.account)) ?? [])
        getOrCreate(concerned, watched, () => []).push(effect);
    }
    return [...concerned].flatMap(([watched, own]) => {
      const bounds = watched.bounds.filter(({ question }) =>
        own.some((effect) => bearsOn(effect, question, this.partialRevokes)),
      );
      if (bounds.length === 0) return [];
      const [account] = watched.accounts;
      const catalog = this.forecast.catalogAround(account);
      return bounds.map((bound) => ({
        watched,
        bound,
        lapse: lapseAt(usableReach(catalog, account, bound.question), bound),
      }));
    });
  }

  /** Runs the step, unless MySQL would refuse it now, or `mayCause` refuses the lapses that it starts. */
  attempt(step: Step, mayCause: (lapses: Lapse[]) => boolean): Attempt | undefined {
    if (this.whyRefused(step)) return undefined;
    const { effects = [], group } = step;
    const takeBack = this.forecast.apply(effects);
    const readings = this.read(effects);
    const lapses = readings.flatMap(({ watched, bound, lapse }) =>
      lapse && lapse !== watched.lapses.get(bound)
        ? { kind: lapse, accounts: watched.accounts, question: bound.question }
        : [],
    );
    if (!mayCause(lapses)) {
      takeBack();
      return undefined;
    }
    const needs = new Set<string>();
    for (const { watched, bound, lapse } of readings) {
      watched.lapses.set(bound, lapse);
      for (const earlier of watched.groups) if (earlier !== group?.name) needs.add(earlier);
      if (group) watched.groups.add(group.name);
    }
    return { lapses, needs: [...needs] };
  }
}

function lapseAt(level: number, { least, most }: Bound): Lapse['kind'] | undefined {
  if (level < least) return 'gap';
  return level > most ? 'excess' : undefined;
}
