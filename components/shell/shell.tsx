'use client';

import type { ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import { Dialog } from '@/components/ui/dialog';
import type { PlanContext } from '@/lib/mysql/server/facts';
import type { ListedServer } from '@/lib/navigation/servers';
import { Header } from './header';
import { SignInForm } from './sign-in-form';

export function Shell({
  user,
  servers,
  context,
  hasFirewall,
  children,
}: {
  user: string;
  servers: ListedServer[];
  context?: PlanContext;
  hasFirewall: boolean;
  children: ReactNode;
}): ReactNode {
  const { server, signInEnded, setSignInEnded } = useServices();
  return (
    <>
      <a href="#content" className="sr-only z-50 bg-panel focus:not-sr-only focus:absolute focus:p-2">
        Skip to content
      </a>
      <Header hasFirewall={hasFirewall} servers={servers} context={context} />
      <main id="content" className="mx-auto max-w-[88rem] px-4 pt-6 pb-16 sm:px-6">
        {children}
      </main>
      {signInEnded && (
        <Dialog narrow title={`Sign in to ${server.name} again`}>
          <p className="mb-4 text-muted">{signInEnded} What you typed is still here.</p>
          <SignInForm servers={[server.name]} user={user} onSignedIn={() => setSignInEnded(undefined)} />
        </Dialog>
      )}
    </>
  );
}
