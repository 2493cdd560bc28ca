'use client';

import { useRouter } from 'next/navigation';
import { useState, type ReactNode } from 'react';
import { SignInForm } from '@/components/shell/sign-in-form';
import { useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Dialog } from '@/components/ui/dialog';
import { groupBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { ServerWithStanding, type ServerRow } from './side-by-side-table';

function Servers({ rows }: { rows: ServerRow[] }): ReactNode {
  return rows.map((row) => <ServerWithStanding key={row.server} {...row} />);
}

interface UnknownServersProps {
  rows: ServerRow[];
  operator: string;
  onRetry(): void;
}

/** Lists what keeps the answer from being clean. Servers with the same reason share a line. */
export function UnknownServers({ rows, operator, onRetry }: UnknownServersProps): ReactNode {
  const { startRefresh } = useServices();
  const router = useRouter();
  const [signingInTo, setSigningInTo] = useState<string[]>();
  const unknown = rows.flatMap(({ standing, ...row }) =>
    standing.kind === 'unknown' && !row.isWaiting ? [{ ...row, standing }] : [],
  );
  // Some of the servers may have accepted the sign-in even if the dialog is closed.
  const endSignIn = (): void => {
    setSigningInTo(undefined);
    startRefresh(() => router.refresh());
    onRetry();
  };
  return (
    <div className="space-y-2 px-4 pb-3 empty:hidden">
      {[...groupBy(unknown, ({ standing }) => standing.message)].map(([message, alike]) => {
        const isSignedOut = alike[0].standing.cause === 'signed-out';
        const signIn = (): void => setSigningInTo(alike.map(({ server }) => server));
        return (
          <Callout
            key={message}
            tone="warning"
            action={
              <Button small onClick={isSignedOut ? signIn : onRetry}>
                {isSignedOut ? 'Sign in' : 'Try again'}
              </Button>
            }
          >
            <div className="-my-px flex flex-wrap items-center gap-1.5">
              <b className="font-medium">Unknown on</b> <Servers rows={alike} />{' '}
              {isSignedOut ? 'You are not signed in there.' : message}
            </div>
          </Callout>
        );
      })}
      {rows.map(
        ({ otherConnections, ...row }) =>
          !!otherConnections &&
          row.standing.kind !== 'duplicate' && (
            <Callout key={row.server} tone="warning">
              <ServerWithStanding {...row} /> has {count(otherConnections, 'open connection')} under this user name
              without an account here. A dropped or renamed account’s connections stay open until you offboard the name.
            </Callout>
          ),
      )}
      {signingInTo && (
        <Dialog
          narrow
          title={signingInTo.length > 1 ? 'Sign in to more servers' : `Sign in to ${signingInTo[0]}`}
          onClose={endSignIn}
        >
          <SignInForm servers={signingInTo} user={operator} onSignedIn={endSignIn} />
        </Dialog>
      )}
    </div>
  );
}

export function ServersWithout({ rows }: { rows: ServerRow[] }): ReactNode {
  const distinct = rows.filter(({ standing }) => standing.kind !== 'duplicate');
  const groups = {
    'No account on': distinct.filter(({ accounts, isWaiting }) => accounts?.length === 0 && !isWaiting),
    'Waiting for': distinct.filter(({ accounts, isWaiting }) => isWaiting && !accounts?.length),
    'Counted once': rows.filter(({ standing }) => standing.kind === 'duplicate'),
  };
  return Object.entries(groups).map(
    ([label, some]) =>
      some.length > 0 && (
        <div key={label} role="group" aria-label={label} className="flex gap-3 border-t px-4 py-2">
          <span className="w-24 shrink-0 leading-5.5 text-muted">{label}</span>
          <span className="flex min-w-0 flex-wrap gap-1.5">
            <Servers rows={some} />
          </span>
        </div>
      ),
  );
}
