import type { ReactNode } from 'react';
import { attempt, currentSession, requireContext } from '@/app/_server/session';
import { Shell } from '@/components/shell/shell';
import { runtime } from '@/lib/console/runtime';

export default async function ConsoleLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const session = await currentSession();
  const context = await attempt(requireContext);
  // Each page sends a visitor to the sign-in itself, with the way back.
  if (!session) return children;
  const identity = {
    serverName: session.target.address.name,
    user: session.target.credentials.user,
    hasOtherServers: runtime().config.servers.length > 1,
  };
  const situation = context.ok ? { server: context.value.server, operator: context.value.operator } : undefined;
  return (
    <Shell identity={identity} situation={situation}>
      {children}
    </Shell>
  );
}
