import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { consolePage, type PageInput } from '@/app/_server/console-page';
import { inTurn, withCache } from '@/app/_server/large-reads';
import { attempt } from '@/app/_server/session';
import { AccessDenied } from '@/components/access/access-denied';
import { AuditReportView } from '@/components/access/audit-report';
import { WhoCan } from '@/components/access/who-can';
import { PageHeader } from '@/components/ui/page-header';
import { Tabs } from '@/components/ui/tabs';
import { listAccess } from '@/lib/reports/audit/inspect-holders';
import { readAskableNames } from '@/lib/identity/grants/inspect-askable-names';
import { readReport } from '@/lib/reports/audit/inspect-report';
import { diagnose } from '@/lib/reports/diagnosis/inspect';
import { runtime } from '@/lib/entry/console/runtime';
import { readPrivilegeNames } from '@/lib/identity/grants/inspect';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { PAGES, tabsOf } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: 'Access' };

const TABS = { who: 'Who can', denied: 'Access denied', report: 'Audit report' };
const DESCRIPTIONS = {
  who: 'Who can do this anywhere inside an object, and why. Roles, mandatory roles, patterns and partial revokes are all counted.',
  denied: 'Which account MySQL picks for a client, and what refuses it. Nothing here tries to sign in.',
  report: 'Who can reach what, and what changed, on one page to print.',
};

async function content(context: Context, tab: keyof typeof TABS, query: PageInput['query']): Promise<ReactNode> {
  if (tab === 'denied') {
    const { user = '', address } = query;
    // A failure is left for the form to fetch and show, so that the form stays on the page.
    const diagnosis = address ? await attempt(() => diagnose(context, { ...query, user, address })) : undefined;
    return <AccessDenied initial={diagnosis?.ok ? diagnosis.value : undefined} />;
  }
  if (tab === 'report') {
    const report = await inTurn(context, () => readReport(context, runtime().history, query));
    return <AuditReportView report={report} server={context.server} operator={context.operator.name} />;
  }
  return (
    <WhoCan
      initial={await withCache(context, (cache) => listAccess(context, query, cache))}
      initialObjects={await readAskableNames(context, query.database, query.table)}
      privileges={await readPrivilegeNames(context.db)}
    />
  );
}

export default consolePage(PAGES.access, async (context, { query }) => {
  const { tabs, current } = tabsOf<keyof typeof TABS>(PAGES.access, TABS, query.tab);
  return (
    <>
      <div className="print:hidden">
        <PageHeader title="Access" description={DESCRIPTIONS[current]} />
        <Tabs label="Access" tabs={tabs} />
      </div>
      {await content(context, current, query)}
    </>
  );
});
