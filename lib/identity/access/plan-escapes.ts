import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { listNotice, makeNotice, type Notice, type Plan } from '@/lib/base/plan/plan';
import { escapePattern, firstWildcard } from '@/lib/base/util/like';
import { uniqueBy, without } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { mayGrant } from '@/lib/identity/grants/grant-option';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { editedGrants } from '@/lib/identity/grants/plan';
import type { Catalog } from './catalog';
import { alsoMatched, ESCAPES_IGNORED, ignoredGrants, unescaping, withoutEscapes, type IgnoredGrant } from './escapes';
import { afterGranting } from './forecast';
import { impactNotices, reachedBy } from './impact';

const MOST_LINES = 200;

/** A change is judged by the catalogs before and after its plan, and the databases that exist. */
export interface Forecast {
  before: Catalog;
  after: Catalog;
  databases: string[];
}

function newlyIgnored({ before, after, databases }: Forecast, touched: readonly AccountName[]): IgnoredGrant[] {
  if (!after.data.server.rolesIgnoreEscapes) return [];
  const keyOf = ({ database, privilege }: IgnoredGrant): string => `${database}\0${privilege}`;
  return reachedBy(after, touched).flatMap((account) => {
    const already = new Set(ignoredGrants(before, account, databases).map(keyOf));
    return ignoredGrants(after, account, databases).filter((ignored) => !already.has(keyOf(ignored)));
  });
}

export function ignoredGrantNotices(forecast: Forecast, touched: readonly AccountName[]): Notice[] {
  const lines = newlyIgnored(forecast, touched).map(
    ({ account, spelling }) => `${accountLabel(account)}: the grant on ${spelling}.*`,
  );
  return listNotice(
    'escaped-grant-ignored',
    `${ESCAPES_IGNORED} So these accounts will get error 1044 or 1142 there. Findings offers another spelling where that is safe:`,
    [...new Set(lines)].slice(0, MOST_LINES),
  );
}

function costNotice(consequence: string, spelling: string, databases: string[]): Notice {
  const others = alsoMatched(spelling, databases);
  const change = `${ESCAPES_IGNORED} ${consequence}, in which _ stands for any character.`;
  return others.length > 0
    ? makeNotice('unescaped-grant-reaches-others', `This also gives access to ${listed(others)}. ${change}`)
    : makeNotice('database-grant-unescaped', `${change} No other database matches it now, but a later one can.`);
}

/** For a holder whose escapes are ignored, says why a new grant is spelled as a pattern, and what else that matches. */
export function unescapedGrantNotices(from: readonly Grant[], to: readonly Grant[], databases: string[]): Notice[] {
  const spellings = (grants: readonly Grant[]): string[] => [
    ...new Set(grants.flatMap(({ scope }) => (scope.level === 'database' ? [scope.database] : []))),
  ];
  return without(spellings(to), spellings(from)).flatMap((spelling) => {
    const isPlainName = spelling.includes('_') && !/[%\\]/.test(spelling);
    const replaced = spellings(from).find((earlier) => withoutEscapes(earlier) === spelling);
    const escaped = replaced ?? (isPlainName && escapePattern(spelling));
    return escaped ? [costNotice(`So the grant is on ${spelling}.*`, escaped, databases)] : [];
  });
}

/**
 * Spells without escapes the grants on single databases that a plan's roles would put out of effect, where the operator
 * may. A grant with an end time is left as it is, since its end revokes that very spelling.
 */
export function withUnescapedGrants(
  plan: Plan,
  { operator, server }: PlanContext,
  forecast: Forecast,
  temporary: readonly { account: AccountName; grants?: Grant[] }[],
): { plan: Plan; after: Catalog } {
  const { before, after: asked, databases } = forecast;
  const touched = plan.subjects.accounts ?? [];
  const ending = new Set(
    temporary.flatMap(({ account, grants = [] }) => grants.map((grant) => accountKey(account) + grantKey(grant))),
  );
  const rows = uniqueBy(
    newlyIgnored(forecast, touched),
    ({ holder, spelling }) => `${accountKey(holder)}\0${spelling}`,
  );
  const changes = rows.flatMap((row) => {
    const change = firstWildcard(row.spelling) < 0 && unescaping(asked, row);
    if (!change || ![...change.add, ...change.remove].every((grant) => mayGrant(operator, grant))) return [];
    return change.remove.some((grant) => ending.has(accountKey(row.holder) + grantKey(grant)))
      ? []
      : [{ ...row, ...change }];
  });
  const holders = changes.map(({ holder }) => holder);
  let after = asked;
  for (const change of changes)
    after = afterGranting(after, change.holder, editedGrants(after.grantsOf(change.holder), change, server));
  // Another pattern can outrank the new spelling, and hide it.
  if (impactNotices(asked, after, holders, databases).some(({ code }) => code === 'access-lost'))
    return { plan, after: asked };

  // The new spelling comes before the old one goes, so that the access is never missing.
  const steps = changes.flatMap(({ holder, add, remove }) => [
    ...grantSteps(holder, [], add).add,
    ...grantSteps(holder, remove, []).remove,
  ]);
  const notices = changes.map(({ holder, spelling }) =>
    costNotice(
      `So the grant of ${accountLabel(holder)} on ${spelling}.* moves, for good, to ${withoutEscapes(spelling)}.*`,
      spelling,
      databases,
    ),
  );
  // A holder that the plan itself creates can be changed only afterwards.
  const areAllThere = holders.every((holder) => before.find(holder));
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
