import { compare, type Comparison } from '@/lib/base/plan/plan';
import { keyBy } from '@/lib/base/util/lists';
import type { AccountState, State } from '@/lib/state/reconcile/state';
import { ACCOUNTS, PROFILES, type SubjectKind } from './versions';

const ABSENT = 'Not on the server';

/** An account's usual lines leave these out, since neither undo nor import can bring them about. */
function hiddenLines({ passwordSetAt, password, factors }: AccountState): string[] {
  return [
    ...(passwordSetAt && password === 'set' ? [`Password last set: ${passwordSetAt}`] : []),
    ...factors.map((factor) => `Further factor: ${factor}`),
  ];
}

const WHOLE_ACCOUNTS: SubjectKind<AccountState> = {
  ...ACCOUNTS,
  lines: (account) => [...ACCOUNTS.lines(account), ...(account ? hiddenLines(account) : [])],
};

function compareAll<Item>(kind: SubjectKind<Item>, before: Item[], after: Item[]): Comparison[] {
  const was = keyBy(before, kind.keyOf);
  const became = keyBy(after, kind.keyOf);
  const linesOf = (version: Item | undefined): string[] => (version ? kind.lines(version) : [ABSENT]);
  return [...new Map([...was, ...became])]
    .map(([key, item]) => compare(kind.label(item), linesOf(was.get(key)), linesOf(became.get(key))))
    .filter((row) => row.before.length + row.after.length > 0);
}

/** Gives, for each account, role and profile, the lines that only one of the two states has. */
export function differencesBetween(before: State, after: State): Comparison[] {
  return [
    ...compareAll(WHOLE_ACCOUNTS, before.accounts, after.accounts),
    ...compareAll(PROFILES, before.profiles, after.profiles),
  ];
}

/** Search looks for an outside change in this text. */
export function changedText(before: State, after: State): string {
  return differencesBetween(before, after)
    .flatMap((row) => [row.subject, ...row.before, ...row.after])
    .join('\n');
}
