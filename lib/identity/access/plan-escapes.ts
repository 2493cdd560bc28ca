import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { listNotice, makeNotice, type Notice, type Plan } from '@/lib/base/plan/plan';
import { escapePattern, firstWildcard } from '@/lib/base/util/like';
import { uniqueBy, without } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { mayGrant } from '@/lib/identity/grants/grant-option';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { editedGrants } from '@/lib/identity/grants/plan';
import { accessChanges, losesAnything, reachedBy } from './access-changes';
import { alsoMatched, ESCAPES_IGNORED, ignoredGrants, unescaping, withoutEscapes, type IgnoredGrant } from './escapes';
import { afterSteps, type BeforeAndAfter } from './forecast';

const MOST_LINES = 200;

function newlyIgnored(change: BeforeAndAfter, touched: readonly AccountName[]): IgnoredGrant[] {
  const { before, after, databases, renamed } = change;
  if (!after.data.server.rolesIgnoreEscapes) return [];
  const keyOf = ({ database, privilege }: IgnoredGrant): string => `${database}\0${privilege}`;
  return reachedBy(after, touched).flatMap((account) => {
    const earlierName = renamed && sameAccount(account, renamed.to) ? renamed.from : account;
    const already = new Set(ignoredGrants(before, earlierName, databases).map(keyOf));
    return ignoredGrants(after, account, databases).filter((ignored) => !already.has(keyOf(ignored)));
  });
}

export function ignoredGrantNotices(change: BeforeAndAfter, touched: readonly AccountName[]): Notice[] {
  const lines = newlyIgnored(change, touched).map(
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
  { operator }: PlanContext,
  change: BeforeAndAfter,
  temporary: readonly { account: AccountName; grants?: Grant[] }[],
): Plan {
  const { before, after: asked, databases } = change;
  const touched = plan.subjects.accounts ?? [];
  const ending = new Set(
    temporary.flatMap(({ account, grants = [] }) => grants.map((grant) => accountKey(account) + grantKey(grant))),
  );
  const rows = uniqueBy(newlyIgnored(change, touched), ({ holder, spelling }) => `${accountKey(holder)}\0${spelling}`);
  const changes = rows.flatMap((row) => {
    const edit = firstWildcard(row.spelling) < 0 && unescaping(asked, row);
    if (!edit || ![...edit.add, ...edit.remove].every((grant) => mayGrant(operator, grant))) return [];
    return edit.remove.some((grant) => ending.has(accountKey(row.holder) + grantKey(grant)))
      ? []
      : [{ ...row, ...edit }];
  });
  const holders = changes.map(({ holder }) => holder);
  const steps = changes.flatMap(({ holder, add, remove }) => {
    const held = asked.grantsOf(holder);
    return grantSteps(holder, held, editedGrants(held, { add, remove }, asked.data.server));
  });
  // Another pattern can outrank the new spelling, and hide it.
  if (losesAnything(accessChanges({ before: asked, after: afterSteps(asked, steps), databases }, holders))) return plan;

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
    ...plan,
    steps: areAllThere ? [...steps, ...plan.steps] : [...plan.steps, ...steps],
    notices: [...plan.notices, ...notices],
    subjects: { ...plan.subjects, accounts: uniqueBy([...touched, ...holders], accountKey) },
  };
}
