'use client';

import { useState, type ReactNode } from 'react';
import { onServer, PAGES } from '@/lib/navigation/paths';
import type { ListedServer } from '@/lib/navigation/servers';
import { firstOf } from '@/lib/base/util/lists';
import { Logo } from './logo';
import { ServerList } from './server-list';
import { SignInForm } from './sign-in-form';
import { manualPath } from '@/lib/navigation/manual';

export function LoginPage({ servers, next }: { servers: ListedServer[]; next: string }): ReactNode {
  // The page is rendered again when the first server accepts a sign-in, which would list that one alone.
  const [signedIn] = useState(() => servers.filter(({ user }) => user !== undefined));
  // The next page is loaded in full, so that nothing read for an earlier operator stays in the browser.
  const enter = (server: string): void => location.assign(servers.length > 1 ? onServer(next, server) : next);
  return (
    <main className="mx-auto max-w-sm px-4 pt-[16vh] pb-10">
      <h1 className="mb-5 text-center">
        <Logo />
      </h1>
      <div className="panel p-6 shadow-sm">
        <p className="mb-4 text-muted">
          Use your own MySQL account
          {servers.length === 1 && (
            <>
              {' '}
              on <b className="font-medium text-ink">{firstOf(servers).name}</b>
            </>
          )}
          .
        </p>
        <SignInForm servers={servers.map(({ name }) => name)} onSignedIn={enter} />
      </div>
      <p className="mt-3 text-center">
        <a href={manualPath('troubleshooting#signing-in')} className="link">
          Help with signing in
        </a>
      </p>
      {servers.length > 1 && signedIn.length > 0 && (
        <section className="mt-6">
          <h2 className="mb-2 font-semibold">Still signed in</h2>
          <ServerList servers={signedIn} path={PAGES.findings} />
        </section>
      )}
    </main>
  );
}
