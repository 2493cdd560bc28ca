import { useEffect, useState } from 'react';
import { answered, useServices } from '@/components/services/services';
import type { FailureReport } from '@/lib/navigation/result';
import type { Preview } from '@/lib/base/plan/plan';

const TYPING_PAUSE_MS = 120;

export interface LivePreview {
  preview: Preview | undefined;
  failure: FailureReport | undefined;
  /** The preview belongs to an earlier state of the form. */
  stale: boolean;
  refresh(): void;
  replace(preview: Preview): void;
}

/** Plans the intent on the server as it changes. Intents hold passwords, so this stays out of the query cache. */
export function usePreview(intent: string | undefined): LivePreview {
  const { preview: plan, signInEnded, setSignInEnded } = useServices();
  const [round, setRound] = useState(0);
  const [answer, setAnswer] = useState<{ intent?: string; round: number; preview?: Preview; failure?: FailureReport }>({
    round,
  });

  useEffect(() => {
    if (intent === undefined || signInEnded) return;
    let wanted = true;
    const timer = setTimeout(async () => {
      const result = await answered(plan(intent));
      if (!wanted) return;
      if (!result.ok && result.kind === 'signed-out') setSignInEnded(result.message);
      else setAnswer(result.ok ? { intent, round, preview: result.value } : { intent, round, failure: result });
    }, TYPING_PAUSE_MS);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [intent, round, plan, signInEnded, setSignInEnded]);

  const shown = intent === undefined ? undefined : answer;
  return {
    preview: shown?.preview,
    failure: shown?.failure,
    stale: !!shown && (shown.intent !== intent || shown.round !== round),
    refresh: () => setRound((earlier) => earlier + 1),
    replace: (preview) => setAnswer({ intent, round, preview }),
  };
}
