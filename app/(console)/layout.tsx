import type { ReactNode } from 'react';
import { listServers } from '@/app/_server/servers';
import { attempt, findSession, requireContext, serverInUrl } from '@/app/_server/session';
import { PendingResult } from '@/components/change/pending-result';
import { Shell } from '@/components/shell/shell';
import { pendingAttempt } from '@/lib/entry/console/running-change';
import { runtime } from '@/lib/entry/console/runtime';
import { isFirewallVisible } from '@/lib/firewall/profiles/inspect-firewall';

export default async function ConsoleLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const session = await findSession(await serverInUrl());
  const context = await attempt(requireContext);
  // Each page sends a visitor to the sign-in itself, with the way back.
  if (!session) return children;
  const facts = context.ok ? { server: context.value.server, operator: context.value.operator } : undefined;
  const firewall = context.ok && (await attempt(() => isFirewallVisible(context.value)));
  return (
    <Shell
      user={session.target.credentials.user}
      servers={await listServers()}
      context={facts}
      hasFirewall={!!firewall && firewall.ok && firewall.value}
    >
      {children}
      <PendingResult attemptId={pendingAttempt(runtime(), session)} />
    </Shell>
  );
}
