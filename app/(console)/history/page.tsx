import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { historyList } from '@/app/_server/history-list';
import { PageHeader } from '@/components/ui/page-header';
import { PAGES } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: 'History' };

export default consolePage(PAGES.history, async (context, { query }) => (
  <>
    <PageHeader
      title={query.subject ? `History of ${query.subject.replace(/^\w+:/, '')}` : 'History'}
      description="Changes to accounts, roles and the firewall, newest first."
    />
    {await historyList(context, query)}
  </>
));
