import { useEffect, useRef, useState } from 'react';
import { answered, useServices } from '@/components/services/services';
import type { FailureReport, Result } from '@/lib/navigation/result';
import type { Preview } from '@/lib/base/plan/plan';

const TYPING_PAUSE_MS = 120;

export interface LivePreview<Shown = Preview> {
  preview: Shown | undefined;
  failure: FailureReport | undefined;
  /** The preview belongs to an earlier state of the form. */
  stale: boolean;
  refresh(): void;
  replace(preview: Shown): void;
}

/** Plans the intent on the server as it changes. Intents hold passwords, so this stays out of the query cache. */
export function useLivePreview<Shown>(
  intent: string | undefined,
  plan: (intent: string) => Promise<Result<Shown>>,
  pauseMs: number,
): LivePreview<Shown> {
  const { signInEnded, setSignInEnded } = useServices();
  const asking = useRef<Promise<Result<Shown>>>(undefined);
  const [round, setRound] = useState(0);
  const [answer, setAnswer] = useState<{ intent?: string; round: number; preview?: Shown; failure?: FailureReport }>({
    round,
  });

  useEffect(() => {
    if (intent === undefined || signInEnded) return;
    let wanted = true;
    const timer = setTimeout(async () => {
      // Actions run one after another, so what was typed during a slow one is planned once, and not pause by pause.
      await asking.current;
      if (!wanted) return;
      asking.current = answered(plan(intent));
      const result = await asking.current;
      if (!wanted) return;
      if (!result.ok && result.kind === 'signed-out') setSignInEnded(result.message);
      else setAnswer(result.ok ? { intent, round, preview: result.value } : { intent, round, failure: result });
    }, pauseMs);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [intent, round, plan, pauseMs, signInEnded, setSignInEnded]);

  const shown = intent === undefined ? undefined : answer;
  return {
    preview: shown?.preview,
    failure: shown?.failure,
    stale: !!shown && (shown.intent !== intent || shown.round !== round),
    refresh: () => setRound((earlier) => earlier + 1),
    replace: (preview) => setAnswer({ intent, round, preview }),
  };
}

export function usePreview(intent: string | undefined): LivePreview {
  return useLivePreview(intent, useServices().preview, TYPING_PAUSE_MS);
}
