import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { historyList } from '@/app/_server/history-list';
import { CheckFile } from '@/components/firewall/check-file';
import { DemoTour } from '@/components/firewall/demo-tour';
import { FollowGateways } from '@/components/firewall/follow-gateways';
import { ProfileHeader } from '@/components/firewall/profile-header';
import { ProfileMembers } from '@/components/firewall/profile-members';
import { ReadinessPanel } from '@/components/firewall/readiness-panel';
import { RuleReview } from '@/components/firewall/rule-review';
import { ButtonLink } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { EmptyState } from '@/components/ui/empty-state';
import { Tabs } from '@/components/ui/tabs';
import { runtime } from '@/lib/entry/console/runtime';
import { hasSampleHistory } from '@/lib/entry/demo/sample-history';
import { whyNoEvidence } from '@/lib/firewall/profiles/backend';
import { firewallProblems } from '@/lib/firewall/profiles/context';
import { requireFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { findProfile, profileKey, profileLabel } from '@/lib/firewall/profiles/profile';
import { readProtections } from '@/lib/firewall/protection/inspect';
import { subjectKey } from '@/lib/state/history/subject';
import { PAGES, profileFromQuery, profilePath, tabsOf } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: 'Firewall profile' };

export default consolePage(PAGES.profile, async (context, { query }) => {
  const ref = profileFromQuery(query);
  const firewallContext = await requireFirewallContext(context);
  const { firewall, profiles } = firewallContext;
  const profile = findProfile(profiles, ref);
  const follower = <FollowGateways {...{ firewall, profiles }} />;
  if (!profile)
    return (
      <>
        {follower}{' '}
        <EmptyState
          title={`There is no ${profileLabel(ref)}`}
          action={<ButtonLink href={PAGES.firewall}>All profiles</ButtonLink>}
        />
      </>
    );
  const protections = await readProtections(context, firewall, profiles, profile.members);
  const { hasEvidence } = firewall.backend;
  const labels = {
    rules: 'Allowlist',
    ...(profile.kind === 'group' && { members: `Members (${profile.members.length})` }),
    check: 'Check a file',
    history: 'History',
  };
  const { tabs, current } = tabsOf(profilePath(ref), labels, query.tab);
  return (
    <div key={profileKey(ref)}>
      {follower}
      <ProfileHeader {...{ profile, protections, firewall }} readOnly={firewallProblems(firewallContext)[0]?.message} />
      {runtime().injectSample && ref.name === 'storefront' && <DemoTour />}
      <Tabs label="Profile" tabs={tabs} />
      {current === 'rules' && (
        <>
          {hasEvidence ? (
            <ReadinessPanel profile={ref} isSample={!!runtime().injectSample && hasSampleHistory(ref)} />
          ) : (
            <Callout tone="neutral" className="mb-4">
              {whyNoEvidence(firewall.backend)}
            </Callout>
          )}
          <RuleReview {...{ profile, hasEvidence }} />
        </>
      )}
      {current === 'check' && <CheckFile profile={ref} />}
      {current === 'history' && (await historyList(context, { ...query, subject: subjectKey(ref) }))}
      {current === 'members' && <ProfileMembers {...{ profile, protections }} />}
    </div>
  );
});
