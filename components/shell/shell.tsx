'use client';

import { useContext, type ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import { useDebounced } from '@/components/services/use-debounced';
import { Dialog } from '@/components/ui/dialog';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import type { ListedServer } from '@/lib/navigation/servers';
import { Header } from './header';
import { SignInForm } from './sign-in-form';
import { IsNavigatingContext } from './navigation';
import { showsBeforeScripts } from '@/lib/navigation/paths';
import { usePathname } from 'next/navigation';
import { useHydrated } from '@/components/ui/use-hydrated';
import clsx from 'clsx';

/** Showing the bar repaints the page, which would slow down a move that is over before anyone could see it. */
const BAR_AFTER_MS = 100;

function Content({ children }: { children: ReactNode }): ReactNode {
  const isNavigating = useContext(IsNavigatingContext);
  const isSlow = useDebounced(isNavigating, isNavigating ? BAR_AFTER_MS : 0) && isNavigating;
  return (
    <>
      {isSlow && (
        <div
          role="progressbar"
          aria-label="Loading the page"
          className="fixed inset-x-0 top-0 z-70 h-0.5 origin-left animate-loading bg-accent"
        />
      )}
      <main
        id="content"
        aria-busy={isNavigating}
        className={clsx('mx-auto max-w-[88rem] px-4 pt-6 pb-16 sm:px-6', isSlow && 'opacity-50')}
      >
        {children}
      </main>
    </>
  );
}

/** Keeps controls disabled for the moment in which they would lose what is typed or pressed. Links work throughout. */
function UntilScriptsRun({ children }: { children: ReactNode }): ReactNode {
  const isHydrated = useHydrated();
  const isWaiting = showsBeforeScripts(usePathname()) && !isHydrated;
  return (
    <fieldset role="none" disabled={isWaiting} className="contents">
      {children}
    </fieldset>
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
      <UntilScriptsRun>
        <Header hasFirewall={hasFirewall} servers={servers} context={context} />
        <Content>{children}</Content>
      </UntilScriptsRun>
      {signInEnded && (
        <Dialog narrow title={`Sign in to ${server.name} again`}>
          <p className="mb-4 text-muted">{signInEnded} What you typed is still here.</p>
          <SignInForm servers={[server.name]} user={user} onSignedIn={() => setSignInEnded(undefined)} />
        </Dialog>
      )}
    </>
  );
}
