'use client';

import { useRouter } from 'next/navigation';
import { useEffect } from 'react';
import { useServices } from '@/components/services/services';
import { useRead } from '@/components/services/use-read';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import type { FirewallStatus } from '@/lib/firewall/protection/inspect-overview';
import { API } from '@/lib/navigation/paths';

const doubtsOf = ({ unenforced, unknown, unconfirmed }: Firewall): string => `${unenforced} ${unknown} ${unconfirmed}`;

/** Renders the page again when a gateway stops or falls behind, so that an open page does not go on saying "Protected". */
export function FollowGateways({ firewall }: { firewall: Firewall }): null {
  const router = useRouter();
  const { startRefresh } = useServices();
  const { data } = useRead<FirewallStatus>(API.firewallStatus, { everyMs: 3000 });
  const outdatedAt = data && doubtsOf(data.firewall) !== doubtsOf(firewall) ? data.at : undefined;
  useEffect(() => {
    if (outdatedAt) startRefresh(() => router.refresh());
  }, [outdatedAt, router, startRefresh]);
  return null;
}
