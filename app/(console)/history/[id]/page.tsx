import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { HistoryEntryView } from '@/components/history/history-entry';
import { ButtonLink } from '@/components/ui/button';
import { EmptyState } from '@/components/ui/empty-state';
import { runtime } from '@/lib/entry/console/runtime';
import { PAGES } from '@/lib/navigation/paths';
import { readEntry } from '@/lib/state/history/inspect';

export const metadata: Metadata = { title: 'Change' };

export default consolePage(`${PAGES.history}/*`, async (context, { segment }) => {
  const found = await readEntry(context, runtime().history, segment);
  return found ? (
    <HistoryEntryView entry={found.entry} />
  ) : (
    <EmptyState
      title="There is no such change that you can see"
      action={<ButtonLink href={PAGES.history}>History</ButtonLink>}
    />
  );
});
