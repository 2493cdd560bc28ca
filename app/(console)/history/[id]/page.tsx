import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { HistoryEntryView } from '@/components/history/history-entry';
import { OutsideEntryView } from '@/components/history/outside-entry';
import { ButtonLink } from '@/components/ui/button';
import { EmptyState } from '@/components/ui/empty-state';
import { runtime } from '@/lib/entry/console/runtime';
import { PAGES } from '@/lib/navigation/paths';
import { readEntry, readReviewedBy } from '@/lib/state/history/inspect';

export const metadata: Metadata = { title: 'Change' };

export default consolePage(`${PAGES.history}/*`, async (context, { segment }) => {
  const found = await readEntry(context, runtime().history, segment);
  if (!found)
    return (
      <EmptyState
        title="There is no such change that you can see"
        action={<ButtonLink href={PAGES.history}>History</ButtonLink>}
      />
    );
  const { entry } = found;
  if (entry.outside) return <OutsideEntryView entry={entry} outside={entry.outside} />;
  return <HistoryEntryView entry={entry} reviewed={await readReviewedBy(context, runtime().history, entry.id)} />;
});
