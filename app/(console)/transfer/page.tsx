import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { listServers } from '@/app/_server/servers';
import { CompareServers } from '@/components/transfer/compare-servers';
import { ExportForm } from '@/components/transfer/export-form';
import { ImportForm } from '@/components/transfer/import-form';
import { Card } from '@/components/ui/card';
import { PageHeader } from '@/components/ui/page-header';
import { Tabs } from '@/components/ui/tabs';
import { PAGES, tabsOf } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: 'Transfer' };

export default consolePage(PAGES.transfer, async ({ server }, { query }) => {
  const { tabs, current } = tabsOf(
    PAGES.transfer,
    { export: 'Export', import: 'Import', compare: 'Compare servers' },
    query.tab,
  );
  const others = (await listServers()).filter(({ name, user }) => user !== undefined && name !== server.name);
  return (
    <div className="mx-auto max-w-5xl">
      <PageHeader
        title="Transfer"
        description="Move accounts, roles and firewall profiles between servers, or keep them in git."
      />
      <Tabs label="Transfer" tabs={tabs} />
      {current === 'compare' && <CompareServers others={others.map(({ name }) => name)} />}
      {current === 'import' && <ImportForm />}
      {current === 'export' && (
        <Card title="Export everything">
          <p className="text-muted">
            To export only some, select them in the list of accounts or roles, or open a firewall profile.
          </p>
          <ExportForm />
        </Card>
      )}
    </div>
  );
});
