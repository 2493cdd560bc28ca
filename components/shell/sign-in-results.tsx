'use client';

import { useEffect, useEffectEvent, useState, type ReactNode } from 'react';
import { answered } from '@/components/services/services';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { count } from '@/lib/base/util/words';
import type { ServerSignIn } from '@/lib/entry/console/sign-in';
import type { Result } from '@/lib/navigation/result';

interface SignInResultsProps {
  tried: ServerSignIn[];
  wanted: string | undefined;
  /** An earlier try signed in to this server. */
  entered: string | undefined;
  onContinue(server: string): void;
  onTryAgain(failed: string[], signedIn: string | undefined): void;
  onExpired(server: string, signedIn: string | undefined): void;
}

function useResults(tried: ServerSignIn[]): ReadonlyMap<string, Result<null>> {
  const [results, setResults] = useState<ReadonlyMap<string, Result<null>>>(new Map());
  useEffect(() => {
    for (const { server, result } of tried)
      void answered(result).then((answer) => setResults((now) => new Map(now).set(server, answer)));
  }, [tried]);
  return results;
}

/** Goes on by itself only if every server accepts the sign-in, so that no failure is missed. */
export function SignInResults({
  tried,
  wanted,
  entered,
  onContinue,
  onTryAgain,
  onExpired,
}: SignInResultsProps): ReactNode {
  const results = useResults(tried);
  const where = (ok: boolean | undefined): string[] =>
    tried.map(({ server }) => server).filter((server) => results.get(server)?.ok === ok);
  const failed = where(false);
  const waiting = where(undefined);
  const accepted = where(true);
  const next = accepted.find((server) => server === wanted) ?? entered ?? accepted[0];
  const isComplete = accepted.length === tried.length;
  const goOn = useEffectEvent(() => next !== undefined && onContinue(next));
  useEffect(() => {
    if (isComplete) goOn();
  }, [isComplete]);
  return (
    <div className="space-y-3">
      <p role="status" className="font-medium">
        Signed in to {accepted.length} of {count(tried.length, 'server')}.
      </p>
      <ul aria-label="Sign-ins" tabIndex={0} className="max-h-72 divide-y overflow-y-auto rounded-md border">
        {[...failed, ...waiting, ...accepted].map((server) => {
          const result = results.get(server);
          return (
            <li key={server} className="space-y-1 px-3 py-1.5 wrap-anywhere">
              <div className="flex items-center justify-between gap-3">
                <span className="font-medium">{server}</span>
                {!result && <Badge>Waiting</Badge>}
                {result?.ok && <Badge tone="good">Signed in</Badge>}
                {result?.ok === false && <Badge tone="danger">Failed</Badge>}
              </div>
              {result?.ok === false && <p className="text-xs text-muted">{result.message}</p>}
              {result?.ok === false && result.kind === 'password-expired' && (
                <Button small onClick={() => onExpired(server, next)}>
                  Change the password
                </Button>
              )}
            </li>
          );
        })}
      </ul>
      {next !== undefined && (
        <Button autoFocus variant="primary" className="w-full" busy={isComplete} onClick={() => onContinue(next)}>
          <span className="truncate">{next === wanted ? 'Continue' : `Continue to ${next}`}</span>
        </Button>
      )}
      {failed.length > 0 && (
        <Button className="w-full" onClick={() => onTryAgain(failed, next)}>
          Try again where it failed
        </Button>
      )}
    </div>
  );
}
