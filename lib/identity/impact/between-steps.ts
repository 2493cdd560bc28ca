import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { listNotice, type Notice, type Step } from '@/lib/base/plan/plan';
import { getOrCreate, groupBy, uniqueBy, type NonEmpty } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import {
  asRight,
  describeRights,
  likenessKey,
  questionsAbout,
  reach,
  REACH,
  reachedBy,
} from '@/lib/identity/access/access-changes';
import { Catalog } from '@/lib/identity/access/catalog';
import type { Question } from '@/lib/identity/access/decide';
import { Forecast, type BeforeAndAfter } from '@/lib/identity/access/forecast';
import { pairKey, roleGraph } from '@/lib/identity/roles/graph';
import { firstLines, MOST_NAMES } from './limits';
import { whyRefused } from './refusals';

/** Between two steps, these accounts lack something that they have before and after the plan, or have more than both. */
export interface Lapse {
  kind: 'gap' | 'excess';
  accounts: AccountName[];
  question: Question;
}

/** The first of these accounts stands for them all. */
interface Watched {
  accounts: NonEmpty<AccountName>;
  bounds: { question: Question; least: number; most: number; lapse?: Lapse['kind'] }[];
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

/** Follows a plan step by step, and checks that each account's access stays between what it has before and after. */
export class BetweenSteps {
  private readonly watchedByHolder = new Map<string, Watched[]>();

  constructor(
    private readonly forecast: Forecast,
    change: BeforeAndAfter,
    steps: readonly Step[],
  ) {
    const { before, after } = change;
    const mentions = steps.flatMap(({ effects = [] }, index) => effects.map(({ account }) => ({ account, index })));
    const ownSteps = groupBy(mentions, ({ account }) => accountKey(account));
    const union = unionOf(change);
    const alike = groupBy(
      reachedBy(
        union,
        mentions.map(({ account }) => account),
      ),
      (account) => {
        const indexes = ownSteps.get(accountKey(account))?.map(({ index }) => index);
        return JSON.stringify([
          likenessKey(change, account),
          before.find(account)?.barred,
          after.find(account)?.barred,
          indexes,
        ]);
      },
    );
    for (const accounts of alike.values()) {
      const [account] = accounts;
      const holders = union.holdersFor(account);
      const bounds = questionsAbout(change, holders).map((question) => {
        const ends = [before, after].map((catalog) => usableReach(catalog, account, question));
        return { question, least: Math.min(...ends), most: Math.max(...ends) };
      });
      const watched = { accounts, bounds };
      for (const holder of holders) getOrCreate(this.watchedByHolder, accountKey(holder), () => []).push(watched);
    }
  }

  whyRefused(step: Step): string | undefined {
    return whyRefused(this.forecast, step);
  }

  /** Runs the step, unless MySQL would refuse it now, or `mayCause` refuses the lapses that it starts. Returns those. */
  attempt(step: Step, mayCause: (lapses: Lapse[]) => boolean): Lapse[] | undefined {
    if (this.whyRefused(step)) return undefined;
    const { effects = [] } = step;
    const takeBack = this.forecast.apply(effects);
    const concerned = new Set(effects.flatMap(({ account }) => this.watchedByHolder.get(accountKey(account)) ?? []));
    const readings = [...concerned].flatMap(({ accounts, bounds }) => {
      const catalog = this.forecast.catalogAround(accounts[0]);
      return bounds.map((bound) => ({
        accounts,
        bound,
        lapse: lapseAt(usableReach(catalog, accounts[0], bound.question), bound),
      }));
    });
    const started = readings.flatMap(({ accounts, bound, lapse }) =>
      lapse && lapse !== bound.lapse ? { kind: lapse, accounts, question: bound.question } : [],
    );
    if (!mayCause(started)) {
      takeBack();
      return undefined;
    }
    for (const { bound, lapse } of readings) bound.lapse = lapse;
    return started;
  }
}

function lapseAt(level: number, { least, most }: { least: number; most: number }): Lapse['kind'] | undefined {
  if (level < least) return 'gap';
  return level > most ? 'excess' : undefined;
}

function describeLapses(lapses: Lapse[]): string[] {
  const byAccounts = groupBy(lapses, ({ accounts }) => listed(accounts.map(accountLabel), MOST_NAMES));
  return firstLines(
    [...byAccounts].flatMap(([who, group]) =>
      describeRights(group.map(({ question }) => asRight(question))).map((rights) => `${who}: ${rights}`),
    ),
  );
}

export function lapseNotices(lapses: Lapse[]): Notice[] {
  return [
    ...listNotice(
      'access-exceeded-between-steps',
      'MySQL cannot do this in one statement. For a moment, or for good if the plan stops there, these have more than before and after:',
      describeLapses(lapses.filter(({ kind }) => kind === 'excess')),
    ),
    ...listNotice(
      'access-missing-between-steps',
      'MySQL cannot do this in one statement. For a moment, or for good if the plan stops there, these lack access that they keep:',
      describeLapses(lapses.filter(({ kind }) => kind === 'gap')),
    ),
  ];
}
