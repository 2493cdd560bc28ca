'use client';

import type { ReactNode } from 'react';
import { Logo } from './logo';
import { SignInForm } from './sign-in-form';

export function LoginPage({ servers, next }: { servers: string[]; next: string }): ReactNode {
  return (
    <main className="mx-auto max-w-sm px-4 pt-[16vh]">
      <h1 className="mb-5 text-center">
        <Logo />
      </h1>
      <div className="panel p-6 shadow-sm">
        <p className="mb-4 text-muted">
          Use your own MySQL account
          {servers.length === 1 && (
            <>
              {' '}
              on <b className="font-medium text-ink">{servers[0]}</b>
            </>
          )}
          .
        </p>
        {/* A full load, so that nothing read for an earlier operator stays in the browser. */}
        <SignInForm servers={servers} onSignedIn={() => location.assign(next)} />
      </div>
    </main>
  );
}
