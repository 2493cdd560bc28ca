import { useQueryClient } from '@tanstack/react-query';
import { useRouter } from 'next/navigation';
import { useEffect, useEffectEvent, useMemo, useRef, useState } from 'react';
import { answered, useServices, type Services } from '@/components/services/services';
import type { Intent } from '@/lib/changes/intents/intents';
import type { Result } from '@/lib/navigation/result';
import { canRun, type ApplyRequest, type ApplyResult, type Outcome, type Problem } from '@/lib/base/plan/plan';
import { usePreview, type LivePreview } from './use-preview';

const CHANGED = 'Nothing was run: the plan is no longer the one you saw. Check the new one, then apply it.';
const UNANSWERED = 'The console did not answer, so this may or may not have run. Check History before you try again.';
const UNSEEN = 'Your sign-in ended while this was running. Check History for how far it got.';

export interface ChangeOptions {
  /** The intent is undefined while there is nothing to plan. */
  intent: Intent | undefined;
  /** This page is shown once the change is applied. */
  goTo?: string;
  onApplied?(): void;
}

export interface ChangeState extends LivePreview {
  problems: Problem[];
  revealed: boolean;
  /** This is undefined when the plan holds no danger to acknowledge. */
  acknowledged: boolean | undefined;
  setAcknowledged(value: boolean): void;
  reason: string;
  setReason(reason: string): void;
  applying: boolean;
  /** This says why the last submit ran nothing, or what became of a plan that did not run whole. */
  lastFailure: { message?: string; outcome?: Outcome } | undefined;
  submit(): void;
}

const randomId = (): string => crypto.getRandomValues(new Uint32Array(4)).join('-');

/** Starts the change, and asks for its result until there is one. */
async function run(services: Services, request: ApplyRequest & { intent: Intent }): Promise<Result<ApplyResult>> {
  let result = await answered(services.apply(JSON.stringify(request)), UNANSWERED);
  if (!result.ok && result.kind === 'signed-out') return { ...result, message: `${result.message} Nothing was run.` };
  while (result.ok && result.value === null) {
    result = await answered(services.awaitApply(JSON.stringify(request.attemptId)), UNANSWERED);
    if (!result.ok && result.kind === 'signed-out') return { ok: false, kind: 'unreachable', message: UNSEEN };
  }
  return result as Result<ApplyResult>;
}

export function useChange({ intent, goTo, onApplied }: ChangeOptions): ChangeState {
  const services = useServices();
  const router = useRouter();
  const queries = useQueryClient();
  const json = useMemo(() => intent && JSON.stringify(intent), [intent]);
  const live = usePreview(json);
  const { preview, stale } = live;
  const [revealed, setRevealed] = useState(false);
  const [applying, setApplying] = useState(false);
  const [acknowledgedDangers, setAcknowledgedDangers] = useState('');
  const [storedFailure, setFailure] = useState<{ json?: string; message?: string; outcome?: Outcome }>();
  const [reason, setReason] = useState('');
  const running = useRef(false);
  /** A submit that came before the preview caught up waits here, with the fingerprint of the plan then on screen. */
  const waiting = useRef<string>(undefined);

  const dangers = (preview?.notices ?? [])
    .filter(({ level }) => level === 'danger')
    .map(({ text }) => text)
    .join('\n');
  const acknowledged = dangers ? dangers === acknowledgedDangers : undefined;
  // The outcome of a plan that ran in part stays on screen while the form is corrected.
  const lastFailure =
    storedFailure?.json === json || storedFailure?.outcome?.status === 'partial' ? storedFailure : undefined;

  // The browser's Back button can take the form away while its change runs. A failure must still be seen.
  const isShown = useRef(false);
  useEffect(() => {
    isShown.current = true;
    return () => void (isShown.current = false);
  }, []);
  const report = (message: string): void => {
    if (isShown.current) setFailure({ json, message });
    else services.announce({ title: preview?.title ?? 'A change', message });
  };

  const finish = (outcome: Outcome): void => {
    const applied = outcome.status === 'applied';
    if (applied || outcome.passwords.length > 0 || !isShown.current) services.announce(outcome);
    if (applied) {
      setRevealed(false);
      setReason('');
      setAcknowledgedDangers('');
      onApplied?.();
      if (goTo && isShown.current) services.navigate(services.hrefOf(goTo));
    } else setFailure({ json, outcome: { ...outcome, passwords: [] } });
    if (applied || outcome.status === 'partial') {
      services.startRefresh(() => router.refresh());
      void queries.invalidateQueries();
    }
    if (!applied || !goTo) live.refresh();
  };

  const apply = async (confirmed: Intent, fingerprint: string): Promise<void> => {
    running.current = true;
    setApplying(true);
    services.announce(undefined);
    setFailure(undefined);
    const result = await run(services, { intent: confirmed, fingerprint, acknowledged, reason, attemptId: randomId() });
    if (!result.ok && result.kind === 'signed-out') services.setSignInEnded(result.message);
    else if (!result.ok) report(result.message);
    else if (result.value.ran) finish(result.value.outcome);
    else {
      live.replace(result.value.preview);
      report(CHANGED);
    }
    // A form that is about to leave stays busy, so that it cannot be sent twice.
    running.current = !!goTo && result.ok && result.value.ran && result.value.outcome.status === 'applied';
    setApplying(running.current);
  };

  const submit = (): void => {
    if (running.current) return;
    if (stale) waiting.current = preview?.fingerprint ?? '';
    else if (live.failure) live.refresh();
    else if (intent && preview && canRun(preview) && acknowledged !== false) void apply(intent, preview.fingerprint);
    if (!stale) setRevealed(true);
  };

  // Enter right after the last keystroke works, but only if that keystroke left the shown plan as it was.
  const resume = useEffectEvent(() => {
    const seen = waiting.current;
    waiting.current = undefined;
    if (seen === undefined) return;
    if (seen === preview?.fingerprint || preview?.problems.length) submit();
    else setFailure({ json, message: 'The SQL was still catching up with your typing. Check it, then apply it.' });
  });
  useEffect(() => {
    if (!stale) resume();
  }, [stale]);

  return {
    ...live,
    problems: [
      ...(preview?.problems ?? []),
      ...(storedFailure?.json === json ? (storedFailure?.outcome?.problems ?? []) : []),
    ],
    revealed,
    acknowledged,
    setAcknowledged: (value) => setAcknowledgedDangers(value ? dangers : ''),
    reason,
    setReason,
    applying,
    lastFailure,
    submit,
  };
}
