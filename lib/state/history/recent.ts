import { accountKey } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import type { ChangeHistory, RecentChange } from './change-history';
import type { HistoryRow } from './entry';
import { subjectKeys } from './subject';

const MOST_RECENT = 20;

const ownerOf = ({ server, operator }: PlanContext): string => `${server.id} ${accountKey(operator.name)}`;

/** Returns this operator's latest changes on this server, as far as this process made them, newest first. */
export function recentChanges(context: PlanContext, history: ChangeHistory): RecentChange[] {
  return history.recent.get(ownerOf(context)) ?? [];
}

export function remember(context: PlanContext, history: ChangeHistory, change: RecentChange): void {
  const earlier = recentChanges(context, history);
  const undone = earlier.find(({ entry }) => [change.subjects.undoes].flat().includes(entry.id));
  if (undone && change.entry.status === 'applied') undone.entry.undoneBy = change.entry.id;
  history.recent.set(ownerOf(context), [change, ...earlier].slice(0, MOST_RECENT));
}

export function recentRows(context: PlanContext, history: ChangeHistory, subject?: string): HistoryRow[] {
  return recentChanges(context, history)
    .filter(({ subjects }) => !subject || subjectKeys(subjects).includes(subject))
    .map(({ entry: { steps, notices, ...row } }) => row);
}
