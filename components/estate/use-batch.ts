import { useQueryClient } from '@tanstack/react-query';
import { useCallback, useEffect, useEffectEvent, useRef, useState } from 'react';
import { newAttemptId, runAttempt } from '@/components/change/attempt';
import { useAcknowledgement, type Acknowledgement } from '@/components/change/use-acknowledgement';
import { useIsShown } from '@/components/change/use-is-shown';
import { useLivePreview, type LivePreview } from '@/components/change/use-preview';
import { useServices } from '@/components/services/services';
import { canRun, type Problem } from '@/lib/base/plan/plan';
import { without } from '@/lib/base/util/lists';
import { fateOf, fieldProblems } from '@/lib/changes/estate/fold';
import type { BatchPreview, BatchResult, ServerPreview, ServerResult } from '@/lib/changes/estate/model';
import { afterAnotherRun, isLeft } from '@/lib/changes/estate/results';
import type { BatchIntent } from '@/lib/entry/console/batch-change';

/** The pause is longer than for one server, because each preview asks them all. */
const TYPING_PAUSE_MS = 300;

export interface BatchOptions {
  title: string;
  intent: BatchIntent;
  ticked: string[];
  /** The search behind the dialog has had no answer from these servers, or none yet. */
  unanswered: string[];
  /** Another run must set the same password, so the form keeps the one that was generated. */
  onGenerated?(password: string): void;
  onClose(): void;
}

export interface BatchState extends LivePreview<BatchPreview>, Acknowledgement {
  problems: Problem[];
  revealed: boolean;
  /** There are statements to run, or there is a server to check, such as a replica. */
  canSubmit: boolean;
  reason: string;
  setReason(reason: string): void;
  applying: boolean;
  lastFailure: { message: string } | undefined;
  /** These are the results of all runs of the latest intent. */
  results: ServerResult[];
  showsResults: boolean;
  /** Previews once more, and also asks the servers that did not answer. */
  askAgain(): void;
  submit(): void;
  refuse(message: string): void;
}

export function silentAmong(servers: Pick<ServerPreview, 'server' | 'standing'>[]): string[] {
  return servers
    .filter(({ standing }) => standing.kind === 'unknown' && standing.cause === 'no-answer')
    .map(({ server }) => server);
}

export function useBatch({ title, intent, ticked, unanswered, onGenerated, onClose }: BatchOptions): BatchState {
  const services = useServices();
  const queries = useQueryClient();
  const { previewBatch } = services;
  // A server that hangs would otherwise hold up the preview after every keystroke.
  const [silentAtFirst] = useState(unanswered);
  const silent = useRef(new Set(silentAtFirst));
  const plan = useCallback(
    async (request: string) => {
      const known = silent.current;
      const answer = await previewBatch(JSON.stringify({ ...(JSON.parse(request) as object), silent: [...known] }));
      if (answer.ok) for (const server of silentAmong(answer.value.servers)) known.add(server);
      return answer;
    },
    [previewBatch],
  );
  const [results, setResults] = useState<ServerResult[]>([]);
  const [showsResults, setShowsResults] = useState(false);
  const json = ticked.length > 0 && !showsResults ? JSON.stringify({ intent, servers: ticked }) : undefined;
  const live = useLivePreview(json, plan, TYPING_PAUSE_MS);
  const { servers = [], notices = [] } = live.preview ?? {};

  const running = servers.flatMap(({ preview }) => (preview && canRun(preview) ? preview : []));
  const { acknowledged, setAcknowledged } = useAcknowledgement([
    ...notices,
    // The same danger on one more server is a new one.
    ...running.flatMap((preview) => preview.notices.map((each) => ({ ...each, text: preview.server + each.text }))),
  ]);
  const left = results.filter(isLeft).map(({ server }) => server);
  const isToCheck = (each: ServerPreview): boolean =>
    fateOf(each) === 'follows' || (fateOf(each) === 'unchanged' && left.includes(each.server));
  const canSubmit = running.length > 0 || (servers.some(isToCheck) && !servers.map(fateOf).includes('blocked'));

  const [revealed, setRevealed] = useState(false);
  const [reason, setReason] = useState('');
  const [applying, setApplying] = useState(false);
  const [failure, setFailure] = useState<{ json?: string; message: string }>();
  const isSending = useRef(false);
  const isShown = useIsShown();
  /** The results so far are of this intent, and say nothing about another. */
  const ran = useRef<string>(undefined);

  // The dialog may have opened before the search had heard from every server.
  const late = without(silentAtFirst, unanswered);
  const askLate = useEffectEvent(() => {
    if (isSending.current || !late.some((server) => silent.current.has(server))) return;
    silent.current = new Set(without([...silent.current], late));
    live.refresh();
  });
  useEffect(() => askLate(), [late.length]);

  const report = (message: string): void => {
    if (isShown.current) setFailure({ json, message });
    else services.announce({ title, message });
  };

  const finish = (result: BatchResult, attemptId: string): void => {
    const all = afterAnotherRun(ran.current === JSON.stringify(intent) ? results : [], result.servers);
    const [generated] = result.passwords;
    ran.current = JSON.stringify(generated ? { ...intent, password: generated.password } : intent);
    if (generated || !isShown.current) services.announce({ ...result, servers: all, attemptId });
    void queries.invalidateQueries();
    if (!isShown.current) return;
    // The password's own dialog shows the results too.
    if (generated && !all.some(isLeft)) return onClose();
    if (generated) onGenerated?.(generated.password);
    setResults(all);
    setShowsResults(true);
    setRevealed(false);
    setAcknowledged(false);
  };

  const apply = async (): Promise<void> => {
    isSending.current = true;
    setApplying(true);
    services.announce(undefined);
    setFailure(undefined);
    const attemptId = newAttemptId();
    const result = await runAttempt(services, 'applyBatch', {
      intent,
      servers: ticked,
      silent: silentAmong(servers),
      fingerprints: Object.fromEntries(
        servers.flatMap(({ server, preview }) => (preview ? [[server, preview.fingerprint]] : [])),
      ),
      acknowledged,
      reason,
      attemptId,
    });
    if (result.ok) finish(result.value, attemptId);
    else if (result.kind === 'signed-out' && isShown.current) services.setSignInEnded(result.message);
    else report(result.message);
    isSending.current = false;
    setApplying(false);
  };

  const submit = (): void => {
    if (isSending.current) return;
    if (live.stale) return report('The SQL was still catching up with your typing. Check it, then apply it.');
    setRevealed(true);
    if (live.failure) live.refresh();
    else if (canSubmit && acknowledged !== false) void apply();
  };

  return {
    ...live,
    problems: fieldProblems(servers),
    revealed,
    canSubmit,
    acknowledged,
    setAcknowledged,
    reason,
    setReason,
    applying,
    lastFailure: failure?.json === json ? failure : undefined,
    results,
    showsResults,
    askAgain() {
      silent.current = new Set();
      setShowsResults(false);
      live.refresh();
    },
    submit,
    refuse: (message) => void (isSending.current || report(message)),
  };
}
