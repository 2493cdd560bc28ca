// An outside change is about one account, role or profile, unless one statement changed several.
import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import { groupBy, keyBy } from '@/lib/base/util/lists';
import { OBSERVED_ACCOUNTS, type ObservedAccount } from '@/lib/state/history/observed';
import { isSame } from '@/lib/state/history/versions';
import { withoutAccess, type ProfileState } from '@/lib/state/reconcile/state';
import type { Gap } from './walk';

type AccountGap = Gap<ObservedAccount>;

export interface OutsideChange {
  /** A renamed account has one gap, from its old name to its new one. */
  accounts: AccountGap[];
  profiles: Gap<ProfileState>[];
  renamed?: { from: AccountName; to: AccountName };
  /** The rename takes the account into the ignored names, or out of them. */
  crosses?: 'into' | 'out';
}

/** Pairs each dropped account with a new one, where no other of either sort has the same signature. */
function pairsBy(
  gaps: AccountGap[],
  signatureOf: (account: ObservedAccount) => string | undefined,
): [AccountGap, AccountGap][] {
  const signed = gaps.flatMap((gap) => {
    const only = gap.before && gap.after ? undefined : (gap.before ?? gap.after);
    const signature = only && signatureOf(only);
    return signature ? [{ gap, signature }] : [];
  });
  return [...groupBy(signed, ({ signature }) => signature).values()].flatMap((alike): [AccountGap, AccountGap][] => {
    const from = alike.find(({ gap }) => gap.before)?.gap;
    const to = alike.find(({ gap }) => gap.after)?.gap;
    return alike.length === 2 && from && to && from.key !== to.key ? [[from, to]] : [];
  });
}

/** A new name is a rename if all else is the same, or if its password is older than the name can be. */
function findRenames(gaps: AccountGap[], since: string): [AccountGap, AccountGap][] {
  const same = pairsBy(gaps, (account) => OBSERVED_ACCOUNTS.lines(account).sort().join('\n'));
  const paired = new Set(same.flat());
  const sinceSecond = since.slice(0, 19);
  const older = pairsBy(
    gaps.filter((gap) => !paired.has(gap)),
    ({ passwordSetAt, plugin }) => (passwordSetAt && passwordSetAt < sinceSecond ? passwordSetAt + plugin : undefined),
  );
  return [...same, ...older];
}

/** The loss of a dropped role goes into that role's change. Returns what is left of the member's gap. */
function withoutDroppedRoles(gap: AccountGap, drops: Map<string, OutsideChange>): AccountGap | undefined {
  const { key, after } = gap;
  let { before } = gap;
  if (!before || !after) return gap;
  const kept = keyBy(after.roles, accountKey);
  for (const role of before.roles.filter((each) => !kept.has(accountKey(each)))) {
    const drop = drops.get(accountKey(role));
    if (!drop || drop.accounts.some((member) => member.key === key)) continue;
    const next: ObservedAccount = withoutAccess(before, [{ role }]);
    drop.accounts.push({ key, before, after: next });
    before = next;
  }
  return isSame(OBSERVED_ACCOUNTS, before, after) ? undefined : { key, before, after };
}

/**
 * History lists the last change first, so this makes a sample read in name order. The changes to one subject keep their
 * order, and so do those of several subjects, because a joint revert depends on it.
 */
function lastNameFirst(changes: OutsideChange[]): OutsideChange[] {
  const keysOf = ({ accounts, profiles, renamed }: OutsideChange): string[] => [
    ...(renamed ? [accountKey(renamed.from)] : []),
    ...[...accounts, ...profiles].map(({ key }) => key),
  ];
  const byKey = groupBy(changes.flatMap(keysOf), (key) => key);
  const tied = new Set(
    changes
      .map(keysOf)
      .filter((keys) => keys.length > 1 && keys.some((key) => byKey.get(key)?.length !== 1))
      .flat(),
  );
  const isTied = (change: OutsideChange): boolean => keysOf(change).some((key) => tied.has(key));
  const { compare } = new Intl.Collator('en', { numeric: true });
  const nameOf = (change: OutsideChange): string => keysOf(change)[0] ?? '';
  const free = changes.filter((change) => !isTied(change));
  return [...changes.filter(isTied), ...free.sort((left, right) => compare(nameOf(right), nameOf(left)))];
}

/** `since` is a time at which the accounts were still as the baseline has them. */
export function groupGaps(accounts: AccountGap[], profiles: Gap<ProfileState>[], since: string): OutsideChange[] {
  const renames = findRenames(accounts, since);
  const oldNames = new Map(renames.map(([from, to]) => [to, from.before]));
  const renamedAway = new Set(renames.map(([from]) => from));
  const rest = accounts.filter((gap) => !renamedAway.has(gap));
  const alone = (gap: AccountGap): OutsideChange => ({ accounts: [gap], profiles: [] });
  const drops = new Map(rest.filter(({ after }) => !after).map((gap) => [gap, alone(gap)]));
  const dropsByKey = new Map([...drops].map(([{ key }, change]) => [key, change]));
  const ofAccounts = rest.flatMap((gap): OutsideChange | [] => {
    const before = oldNames.get(gap);
    if (before && gap.after)
      return { ...alone({ ...gap, before }), renamed: { from: nameOnly(before), to: nameOnly(gap.after) } };
    const left = withoutDroppedRoles(gap, dropsByKey);
    return drops.get(gap) ?? (left ? alone(left) : []);
  });
  return lastNameFirst([...ofAccounts, ...profiles.map((gap) => ({ accounts: [], profiles: [gap] }))]);
}
