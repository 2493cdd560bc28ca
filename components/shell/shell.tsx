'use client';

import { useContext, type ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import { Dialog } from '@/components/ui/dialog';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import type { ListedServer } from '@/lib/navigation/servers';
import { Header } from './header';
import { ScriptsMissing } from './scripts-missing';
import { SignInForm } from './sign-in-form';
import { IsNavigatingContext } from './navigation';

function Content({ children }: { children: ReactNode }): ReactNode {
  const isNavigating = useContext(IsNavigatingContext);
  return (
    <>
      {isNavigating && (
        <div
          role="progressbar"
          aria-label="Loading the page"
          className="fixed inset-x-0 top-0 z-70 h-0.5 origin-left animate-loading bg-accent"
        />
      )}
      {/* The bar and the dimming both start after a delay, so that a quick move does not flicker. */}
      <main
        id="content"
        aria-busy={isNavigating}
        className="mx-auto max-w-[88rem] px-4 pt-6 pb-16 aria-busy:opacity-50 aria-busy:transition-opacity aria-busy:delay-150 sm:px-6"
      >
        {children}
      </main>
    </>
  );
}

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
      <Content>{children}</Content>
      <ScriptsMissing />
      {signInEnded && (
        <Dialog narrow title={`Sign in to ${server.name} again`}>
          <p className="mb-4 text-muted">{signInEnded} What you typed is still here.</p>
          <SignInForm servers={[server.name]} user={user} onSignedIn={() => setSignInEnded(undefined)} />
        </Dialog>
      )}
    </>
  );
}
