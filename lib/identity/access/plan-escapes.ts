import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { listNotice, makeNotice, type Notice, type Plan } from '@/lib/base/plan/plan';
import { escapePattern, matchesPattern } from '@/lib/base/util/like';
import { uniqueBy, without } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { mayGrant } from '@/lib/identity/grants/grant-option';
import { editedGrants } from '@/lib/identity/grants/plan';
import type { Catalog } from './catalog';
import { ESCAPES_IGNORED, ignoresEscapes, refusedUses, unescaping, withoutEscapes, type RefusedUse } from './escapes';
import { afterGranting } from './forecast';
import { reachedBy } from './impact';

const MOST_LINES = 200;

/** A change is judged by the catalogs before and after its plan, and the databases that exist. */
export interface Forecast {
  before: Catalog;
  after: Catalog;
  databases: string[];
}

function newlyRefused({ before, after, databases }: Forecast, touched: readonly AccountName[]): RefusedUse[] {
  if (!after.data.server.rolesIgnoreEscapes) return [];
  return reachedBy(after, touched).flatMap((account) => {
    const already = refusedUses(before, account, databases).map(({ database }) => database);
    return refusedUses(after, account, databases).filter(({ database }) => !already.includes(database));
  });
}

export function refusedUseNotices(forecast: Forecast, touched: readonly AccountName[]): Notice[] {
  return listNotice(
    'use-refused-with-role',
    `${ESCAPES_IGNORED} So these will get error 1044 when they connect to the database, until the grant is spelled without its escape. Findings offers that:`,
    newlyRefused(forecast, touched)
      .slice(0, MOST_LINES)
      .map(({ account, database }) => `${accountLabel(account)}: ${database}`),
  );
}

/** Says why a new grant is spelled as a pattern, and what else it therefore matches. */
export function unescapedGrantNotices(
  catalog: Catalog,
  holder: AccountName,
  added: Grant[],
  databases: string[],
): Notice[] {
  if (!ignoresEscapes(catalog, holder)) return [];
  const spellings = (grants: readonly Grant[]): string[] =>
    grants.flatMap(({ scope }) => (scope.level === 'database' ? [scope.database] : []));
  return without([...new Set(spellings(added))], spellings(catalog.grantsOf(holder)))
    .filter((spelling) => spelling.includes('_') && !/[%\\]/.test(spelling))
    .map((spelling) => costNotice(`So the grant is on ${spelling}.*`, escapePattern(spelling), databases));
}

function costNotice(consequence: string, spelling: string, databases: string[]): Notice {
  const pattern = withoutEscapes(spelling);
  const others = databases.filter((name) => matchesPattern(pattern, name) && !matchesPattern(spelling, name));
  const change = `${ESCAPES_IGNORED} ${consequence}, in which _ stands for any character.`;
  return others.length > 0
    ? makeNotice('unescaped-grant-reaches-others', `${change} That also gives access to ${listed(others)}.`)
    : makeNotice('database-grant-unescaped', `${change} No other database matches it now, but a later one can.`);
}

/**
 * Spells without escapes the grants that a plan's roles would put out of use, where the operator may. A grant with an
 * end time is left as it is, since its end revokes that very spelling.
 */
export function withUnescapedGrants(
  plan: Plan,
  { operator, server }: PlanContext,
  forecast: Forecast,
  temporary: readonly { account: AccountName; grants?: Grant[] }[],
): { plan: Plan; after: Catalog } {
  const touched = plan.subjects.accounts ?? [];
  const ending = new Set(
    temporary.flatMap(({ account, grants = [] }) => grants.map((grant) => accountKey(account) + grantKey(grant))),
  );
  const rows = uniqueBy(
    newlyRefused(forecast, touched),
    ({ holder, spelling }) => `${accountKey(holder)}\0${spelling}`,
  );
  const steps = [];
  const notices = [];
  const holders = [];
  let { after } = forecast;
  for (const row of rows) {
    const { holder, spelling } = row;
    const { add, remove } = unescaping(after, row);
    if (![...add, ...remove].every((grant) => mayGrant(operator, grant))) continue;
    if (remove.some((grant) => ending.has(accountKey(holder) + grantKey(grant)))) continue;
    // The new spelling comes before the old one goes, so that the access is never missing.
    steps.push(...grantSteps(holder, [], add).add, ...grantSteps(holder, remove, []).remove);
    notices.push(
      costNotice(
        `So the grant of ${accountLabel(holder)} on ${spelling}.* becomes one on ${withoutEscapes(spelling)}.*`,
        spelling,
        forecast.databases,
      ),
    );
    holders.push(holder);
    after = afterGranting(after, holder, editedGrants(after.grantsOf(holder), { add, remove }, server));
  }
  // A holder that the plan itself creates can be changed only afterwards.
  const areAllThere = holders.every((holder) => forecast.before.find(holder));
  return {
    after,
    plan: {
      ...plan,
      steps: areAllThere ? [...steps, ...plan.steps] : [...plan.steps, ...steps],
      notices: [...plan.notices, ...notices],
      subjects: { ...plan.subjects, accounts: uniqueBy([...touched, ...holders], accountKey) },
    },
  };
}
