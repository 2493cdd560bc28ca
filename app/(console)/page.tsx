import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { withCache } from '@/app/_server/large-reads';
import { attempt } from '@/app/_server/session';
import { FindingList } from '@/components/findings/finding-list';
import { RecentBlocksList } from '@/components/firewall/recent-blocks';
import { UnreviewedChanges } from '@/components/history/unreviewed-changes';
import { ButtonLink } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { EmptyState } from '@/components/ui/empty-state';
import { PageHeader } from '@/components/ui/page-header';
import { unlessDenied } from '@/db/failure';
import { runtime } from '@/lib/entry/console/runtime';
import { readFindings } from '@/lib/reports/findings/inspect';
import { readRecentBlocks } from '@/lib/firewall/inbox/inspect-blocks';
import { firewallProblems } from '@/lib/firewall/profiles/context';
import { detectFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { PAGES } from '@/lib/navigation/paths';
import { readGravest } from '@/lib/state/history/inspect-gravest';
import { historyStatus } from '@/lib/state/history/store';

export const metadata: Metadata = { title: 'Findings' };

/** The findings must stay in view, however many outside changes wait. */
const MOST_UNREVIEWED = 4;

export default consolePage(PAGES.findings, async (context) => {
  const report = await unlessDenied(
    withCache(context, (cache) => readFindings(context, { history: runtime().history, cache })),
  );
  const history = await historyStatus(context, runtime().history);
  const { value: firewall } = await detectFirewall(context);
  // A store that is out of reach must not take the findings down with it.
  const unreviewed = await attempt(() => readGravest(context, runtime().history, MOST_UNREVIEWED));
  return (
    <div className="mx-auto max-w-5xl">
      {unreviewed.ok ? (
        <UnreviewedChanges {...unreviewed.value} />
      ) : (
        <Callout tone="warning" className="mb-5">
          Changes made outside Portcullis could not be read. {unreviewed.message}
        </Callout>
      )}
      {firewall && (
        <RecentBlocksList
          initial={await readRecentBlocks(context)}
          readOnly={firewallProblems({ ...context, firewall })[0]?.message}
        />
      )}
      <PageHeader
        title="Findings"
        description="What deserves a look on this server, most urgent first. Every fix shows its SQL before it runs."
      />
      {history !== 'found' && (
        <Callout
          tone="neutral"
          className="mb-3"
          action={
            <ButtonLink small href={PAGES.history}>
              Details
            </ButtonLink>
          }
        >
          {history === 'missing' ? 'History is off' : 'You have no rights on history'}: your changes reach only the
          console’s log.
        </Callout>
      )}
      {report ? (
        <FindingList {...report} />
      ) : (
        <EmptyState
          title="You cannot check this server"
          action={<ButtonLink href={PAGES.accounts}>Accounts</ButtonLink>}
        >
          Findings need SELECT on mysql.*.
        </EmptyState>
      )}
    </div>
  );
});
