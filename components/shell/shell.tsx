'use client';

import type { ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import { Dialog } from '@/components/ui/dialog';
import type { Situation } from '@/lib/server/facts';
import { Header, type Identity } from './header';
import { SignInForm } from './sign-in-form';

export function Shell({
  identity,
  situation,
  children,
}: {
  identity: Identity;
  situation?: Situation;
  children: ReactNode;
}): ReactNode {
  const { signInEnded, setSignInEnded } = useServices();
  return (
    <>
      <a href="#content" className="sr-only z-50 bg-panel focus:not-sr-only focus:absolute focus:p-2">
        Skip to content
      </a>
      <Header identity={identity} situation={situation} />
      <main id="content" className="mx-auto max-w-[88rem] px-4 pt-6 pb-16 sm:px-6">
        {children}
      </main>
      {signInEnded && (
        <Dialog narrow title={`Sign in to ${identity.serverName} again`}>
          <p className="mb-4 text-muted">{signInEnded} What you typed is still here.</p>
          <SignInForm
            servers={[identity.serverName]}
            user={identity.user}
            onSignedIn={() => setSignInEnded(undefined)}
          />
        </Dialog>
      )}
    </>
  );
}
