import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { DemoTour } from '@/components/firewall/demo-tour';
import { FirewallOptions } from '@/components/firewall/firewall-options';
import { FollowGateways } from '@/components/firewall/follow-gateways';
import { Inbox } from '@/components/firewall/inbox';
import { Overview } from '@/components/firewall/overview';
import { NewProfileButton } from '@/components/firewall/profile-dialogs';
import { TryStatement } from '@/components/firewall/try-statement';
import { Badge } from '@/components/ui/badge';
import { PageHeader } from '@/components/ui/page-header';
import { Tabs } from '@/components/ui/tabs';
import { runtime } from '@/lib/entry/console/runtime';
import { listInbox, missingLogSettings } from '@/lib/firewall/inbox/inspect';
import { firewallRightsProblems } from '@/lib/firewall/profiles/context';
import { readProfiles } from '@/lib/firewall/profiles/inspect';
import { detectFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { listProfiles, readStatus } from '@/lib/firewall/protection/inspect-overview';
import { PAGES, tabsOf } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: 'Firewall' };

export default consolePage(PAGES.firewall, async (context, { query }) => {
  const { status, value: firewall } = await detectFirewall(context);
  if (!firewall) return <FirewallOptions hidden={status === 'denied'} />;
  const { tabs, current } = tabsOf(
    PAGES.firewall,
    { overview: 'Overview', inbox: 'Inbox', try: 'Try a statement' },
    query.tab,
  );
  const readOnly = firewallRightsProblems({ ...context, firewall })[0]?.message;
  return (
    <>
      <PageHeader
        title="Firewall"
        description="Which statements each account may run."
        badges={<Badge>{firewall.backend.label}</Badge>}
      >
        <NewProfileButton kinds={firewall.backend.profileKinds} unavailable={readOnly} />
      </PageHeader>
      {current !== 'overview' && (
        <FollowGateways firewall={firewall} profiles={await readProfiles(context.db, firewall.backend)} />
      )}
      {runtime().injectSample && <DemoTour />}
      <Tabs label="Firewall" tabs={tabs} />
      {current === 'overview' && (
        <Overview
          initial={await readStatus(context, firewall)}
          initialProfiles={await listProfiles(context, firewall)}
          readOnly={readOnly}
          isSample={!!runtime().injectSample}
        />
      )}
      {current === 'inbox' && (
        <Inbox
          initial={await listInbox(context, firewall, query)}
          firewall={firewall}
          missingSettings={missingLogSettings(firewall, context.variables)}
        />
      )}
      {current === 'try' && <TryStatement />}
    </>
  );
});
