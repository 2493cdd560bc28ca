'use client';

import { useRouter } from 'next/navigation';
import { useEffect, useEffectEvent, useRef } from 'react';
import { useServices } from '@/components/services/services';
import { useRead } from '@/components/services/use-read';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import type { Profile } from '@/lib/firewall/profiles/profile';
import type { FirewallStatus, ProfileSummary } from '@/lib/firewall/protection/inspect-overview';
import { API } from '@/lib/navigation/paths';

const stateOf = ({ unenforced, unknown, unconfirmed, needsUpgrade, missingRoutines, trace }: Firewall): string =>
  JSON.stringify([unenforced, unknown, unconfirmed, needsUpgrade, missingRoutines, trace]);
const settingsOf = (profiles: Profile[]): string =>
  JSON.stringify(
    profiles.map(({ kind, name, mode, matching, trainer, members }) => [kind, name, mode, matching, trainer, members]),
  );

/**
 * Renders the page again when a gateway stops, or someone changes a profile or uninstalls the firewall, so that an open
 * page does not go on saying "Protected". It is given the firewall and all its profiles as the page was rendered from.
 */
export function FollowGateways({ firewall, profiles }: { firewall: Firewall; profiles: Profile[] }): null {
  const router = useRouter();
  const { isRefreshing, startRefresh } = useServices();
  const { data: status, failure } = useRead<FirewallStatus>(API.firewallStatus, { everyMs: 3000 });
  const isOutdated =
    status && (stateOf(status.firewall) !== stateOf(firewall) || settingsOf(status.profiles) !== settingsOf(profiles));
  // While MySQL is only unreachable, the page stays, with whatever was typed into it.
  const isGone = failure?.kind === 'invalid' || failure?.kind === 'denied';
  // Only a new answer counts, because a page that was just rendered is ahead of the last one.
  const onAnswer = useEffectEvent(() => {
    if (isGone || (isOutdated && !isRefreshing)) startRefresh(() => router.refresh());
  });
  useEffect(() => onAnswer(), [status?.at, isGone]);

  // A grant of FIREWALL_EXEMPT or a direct connection defeats a profile without changing it. That is dearer to read.
  const { data: present } = useRead<ProfileSummary[]>(API.profiles, { everyMs: 15_000 });
  const defeated = present && JSON.stringify(present.flatMap((each) => each.defeated.map(({ account }) => account)));
  const lastDefeated = useRef('[]');
  useEffect(() => {
    if (!defeated || defeated === lastDefeated.current) return;
    lastDefeated.current = defeated;
    startRefresh(() => router.refresh());
  }, [defeated, router, startRefresh]);
  return null;
}
