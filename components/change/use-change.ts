import { useQueryClient } from '@tanstack/react-query';
import { useRouter } from 'next/navigation';
import { useEffect, useEffectEvent, useMemo, useRef, useState } from 'react';
import { useServices } from '@/components/services/services';
import type { Intent } from '@/lib/changes/intents/intents';
import { canRun, type Choice, type Outcome, type Preview, type Problem } from '@/lib/base/plan/plan';
import { accountPath, rolePath } from '@/lib/navigation/paths';
import { newAttemptId, runAttempt } from './attempt';
import { useAcknowledgement, type Acknowledgement } from './use-acknowledgement';
import { useIsShown } from './use-is-shown';
import { usePreview, type LivePreview } from './use-preview';

const CHANGED = 'Nothing was run: the plan is no longer the one you saw. Check the new one, then apply it.';

export interface ChangeOptions {
  /** The intent is undefined while there is nothing to plan. */
  intent: Intent | undefined;
  /** This page is shown once the change is applied. */
  goTo?: string;
  onApplied?(): void;
}

type Chosen = Partial<Record<Choice['name'], boolean>>;

export interface ChangeState extends LivePreview, Acknowledgement {
  /** These are the preview's choices, without those that the form has a field of its own for. */
  choices: (Choice & { value: boolean; onChange(value: boolean): void })[];
  /** Wherever grants are narrowed, this lists what the account also keeps. */
  alsoKeep: { value: string; onChange(value: string): void; add(names: string[]): void } | undefined;
  problems: Problem[];
  revealed: boolean;
  reason: string;
  setReason(reason: string): void;
  applying: boolean;
  /** This says why the last submit ran nothing, or what became of a plan that did not run whole. */
  lastFailure: { message?: string; outcome?: Outcome } | undefined;
  submit(): void;
  /** Says why a submit runs nothing. */
  refuse(message: string): void;
}

/** Gives the page to go to if the change renamed the account that the present page is about. */
function pageAfterRename(preview: Preview | undefined): string | undefined {
  const { from, to } = preview?.renamed ?? {};
  const pathOf =
    from &&
    [accountPath, rolePath].find((each) => decodeURIComponent(each(from)) === decodeURIComponent(location.pathname));
  return to && pathOf?.(to);
}

export function useChange({ intent: asked, goTo, onApplied }: ChangeOptions): ChangeState {
  const services = useServices();
  const router = useRouter();
  const queries = useQueryClient();
  const [chosen, setChosen] = useState<Chosen>({});
  const [kept, setKept] = useState('');
  const keep = useMemo(() => kept.split(',').flatMap((name) => name.trim() || []), [kept]);
  const isNarrowing = asked?.kind === 'least-privilege';
  const intent = useMemo(
    () => asked && { ...chosen, ...(isNarrowing && { keep }), ...asked },
    [chosen, isNarrowing, keep, asked],
  );
  const json = useMemo(() => intent && JSON.stringify(intent), [intent]);
  const live = usePreview(json);
  const { preview, stale } = live;
  const [revealed, setRevealed] = useState(false);
  const [applying, setApplying] = useState(false);
  const [storedFailure, setFailure] = useState<{ json?: string; message?: string; outcome?: Outcome }>();
  const [reason, setReason] = useState('');
  const running = useRef(false);
  /** A submit that came before the preview caught up waits here, with the fingerprint of the plan then on screen. */
  const waiting = useRef<string>(undefined);

  const { acknowledged, setAcknowledged } = useAcknowledgement(preview?.notices ?? []);
  // The outcome of a plan that ran in part stays on screen while the form is corrected.
  const lastFailure =
    storedFailure?.json === json || storedFailure?.outcome?.status === 'partial' ? storedFailure : undefined;

  const isShown = useIsShown();
  const report = (message: string): void => {
    if (isShown.current) setFailure({ json, message });
    else services.announce({ title: preview?.title ?? 'A change', message });
  };

  const finish = (outcome: Outcome, attemptId: string): void => {
    const applied = outcome.status === 'applied';
    if (applied || outcome.passwords.length > 0 || !isShown.current) services.announce({ ...outcome, attemptId });
    if (applied) {
      setRevealed(false);
      setReason('');
      setAcknowledged(false);
      setChosen({});
      onApplied?.();
      const next = goTo ?? pageAfterRename(preview);
      if (next && isShown.current) services.navigate(services.hrefOf(next));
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
    const attemptId = newAttemptId();
    const result = await runAttempt(services, 'apply', {
      intent: confirmed,
      fingerprint,
      acknowledged,
      reason,
      attemptId,
    });
    if (!result.ok && result.kind === 'signed-out') services.setSignInEnded(result.message);
    else if (!result.ok) report(result.message);
    else if (result.value.ran) finish(result.value.outcome, attemptId);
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
    choices: (preview?.choices ?? [])
      .filter(({ name }) => !asked || !(name in asked))
      .map((choice) => ({
        ...choice,
        value: !!chosen[choice.name],
        onChange: (value) => setChosen({ ...chosen, [choice.name]: value }),
      })),
    alsoKeep: isNarrowing
      ? { value: kept, onChange: setKept, add: (names) => setKept([...new Set([...keep, ...names])].join(', ')) }
      : undefined,
    problems: [
      ...(preview?.problems ?? []),
      ...(storedFailure?.json === json ? (storedFailure?.outcome?.problems ?? []) : []),
    ],
    revealed,
    acknowledged,
    setAcknowledged,
    reason,
    setReason,
    applying,
    lastFailure,
    submit,
    refuse: (message) => void (running.current || report(message)),
  };
}
