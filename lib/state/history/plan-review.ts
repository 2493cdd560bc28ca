import { accountKey } from '@/lib/base/mysql/names/account';
import { listNotice, makePlan, refusedPlan, type Plan, type Problem, type Remark } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { isUnreviewed } from './entry';
import type { StoredChange } from './inspect';
import type { PastChange } from './undo-record';

/** Returns why these cannot be reviewed together, if some of the ids are not those of outside changes. */
function notOutsideProblems(ids: string[], found: StoredChange[]): Problem[] {
  if (found.length < new Set(ids).size) return [{ message: 'There is no such change that you can see.' }];
  return found
    .filter(({ entry }) => !entry.outside)
    .map(({ entry }) => ({ message: `“${entry.title}” was made through Portcullis, and is no outside change.` }));
}

/** Each of the changes will count as reverted, so one that cannot be taken back must not go along with the others. */
export function refusalToRevertSeveral(ids: string[], found: StoredChange[]): Plan | undefined {
  const problems = [
    ...notOutsideProblems(ids, found),
    ...found
      .filter(({ entry }) => !entry.undoable)
      .map(({ entry }) => ({ message: `“${entry.title}” cannot be reverted. Leave it out.` })),
  ];
  return problems.length > 0 ? makePlan({ title: 'Revert', problems }) : undefined;
}

export function asRevertOfSeveral(plan: Plan, changes: PastChange[]): Plan {
  const titles = changes.map(({ title }) => title);
  return {
    ...plan,
    title: `Revert ${count(changes.length, 'outside change')}`,
    subjects: { ...plan.subjects, undoes: changes.map(({ id }) => id) },
    notices: [...listNotice('several-reverted', 'This takes back these outside changes:', titles), ...plan.notices],
  };
}

function remarkOn(changes: StoredChange[]): Remark {
  return {
    showsAccounts: changes.some(({ shows }) => shows?.accounts),
    showsFirewall: changes.some(({ shows }) => shows?.firewall),
  };
}

function markProblems(changes: StoredChange[]): Problem[] {
  const reasons = new Set(changes.flatMap(({ entry }) => entry.outside?.cannotMark ?? []));
  return [...reasons].map((why) => ({ message: `Only an operator who could make a change may review it. ${why}` }));
}

/** A review belongs in the history of each account that it is about. */
function accountsOf(changes: StoredChange[]): Plan['subjects']['related'] {
  return uniqueBy(
    changes.flatMap(({ record }) => record?.subjects.accounts ?? []),
    accountKey,
  );
}

/** Those that are reviewed already are left as they are. */
export function planMarkAsExpected(ids: string[], found: StoredChange[], reason: string): Plan {
  const changes = found.filter(({ entry }) => isUnreviewed(entry));
  const titles = changes.map(({ entry }) => entry.title);
  const problems = [...notOutsideProblems(ids, found), ...markProblems(changes)];
  if (changes.length === 0) return makePlan({ title: 'Mark as expected', problems });
  const which = changes.length === 1 ? titles[0] : count(changes.length, 'outside change');
  return makePlan({
    title: `Mark as expected: ${which}`,
    remark: { ...remarkOn(changes), reason },
    subjects: { expects: changes.map(({ entry }) => entry.id), related: accountsOf(changes) },
    notices: listNotice('marked-as-expected', 'The server stays as it is, and these count as reviewed:', titles),
    problems: [...problems, ...(reason ? [] : [{ path: 'reason', message: 'Say why this is expected.' }])],
  });
}

/** A mark is an entry without steps that someone made. */
export function isMark({ entry }: StoredChange): boolean {
  return !entry.outside && entry.steps.length === 0;
}

/** `marked` are the outside changes that the mark is about. */
export function planUndoMark(mark: StoredChange, marked: StoredChange[]): Plan {
  const { id, title, undoneBy } = mark.entry;
  if (marked.length === 0) return refusedPlan('This entry changed nothing that can be taken back.');
  if (undoneBy) return makePlan({ title: `Undo: ${title}` });
  const titles = marked.filter(({ entry }) => entry.outside?.review?.id === id).map(({ entry }) => entry.title);
  return makePlan({
    title: `Undo: ${title}`,
    remark: remarkOn([mark]),
    subjects: { undoes: id, related: accountsOf(marked) },
    notices: listNotice('marked-as-expected', 'The server stays as it is, and these are unreviewed again:', titles),
    problems: markProblems(marked),
  });
}
