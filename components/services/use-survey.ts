import { useQuery } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { onServer } from '@/lib/navigation/paths';
import type { FailureReport } from '@/lib/navigation/result';
import type { ServerAnswer } from '@/lib/reports/person/model';
import { useServices } from './services';

const NO_ANSWER = 'The console did not answer.';

async function* linesOf(body: ReadableStream<Uint8Array>): AsyncGenerator<string[]> {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let rest = '';
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = (rest + decoder.decode(part.value, { stream: true })).split('\n');
    rest = lines.pop() ?? '';
    yield lines;
  }
}

/** While the same question is asked again, a server keeps its earlier answer, marked as waiting. */
function merged<Value>(earlier: ServerAnswer<Value>[], news: ServerAnswer<Value>[]): ServerAnswer<Value>[] {
  const answers = new Map(earlier.map((answer) => [answer.server, answer]));
  for (const answer of news) {
    const before = answers.get(answer.server);
    if (before?.value === undefined) answers.set(answer.server, answer);
    else if (answer.isWaiting) answers.set(answer.server, { ...before, isWaiting: true });
    else answers.set(answer.server, answer.isProvisional ? { ...answer, standing: before.standing } : answer);
  }
  return [...answers.values()];
}

const givenUp = (server: string, message: string): ServerAnswer<never> => ({
  server,
  standing: { kind: 'unknown', cause: 'no-answer', message },
});

export interface Survey<Value> {
  /** These are all the configured servers, in order, or none until the console has begun to answer. */
  answers: ServerAnswer<Value>[];
  /** This says why the console could not be asked. */
  failure: string | undefined;
  retry(): void;
}

/** Reads a handler that asks every server, and gives the answers as they come. An undefined URL reads nothing. */
export function useSurvey<Value>(url: string | undefined): Survey<Value> {
  const { server, signInEnded, setSignInEnded } = useServices();
  const [state, setState] = useState<{ url?: string; answers: ServerAnswer<Value>[]; failure?: string }>();
  // The query only says when to read again. A page waits for its queries, and must not wait for a server that hangs.
  const { data: round, refetch } = useQuery({
    queryKey: ['survey', url],
    queryFn: ({ client, queryKey }) => (client.getQueryData<number>(queryKey) ?? 0) + 1,
    initialData: 0,
    staleTime: Infinity,
  });

  useEffect(() => {
    if (url === undefined || signInEnded) return;
    const abandon = new AbortController();
    const { signal } = abandon;
    const update = (change: (answers: ServerAnswer<Value>[]) => ServerAnswer<Value>[], failure?: string): void => {
      if (!signal.aborted) setState((now) => ({ url, answers: change(now?.url === url ? now.answers : []), failure }));
    };
    const fail = (message: string): void =>
      update((answers) => answers.map(({ server }) => givenUp(server, message)), message);
    const read = async (): Promise<void> => {
      const response = await fetch(onServer(url, server.name), { signal });
      if (!response.ok || !response.body) {
        const { kind, message } = (await response.json()) as FailureReport;
        if (kind === 'signed-out') setSignInEnded(message);
        return fail(message);
      }
      for await (const lines of linesOf(response.body)) {
        const news = lines.flatMap((line) => JSON.parse(line) as ServerAnswer<Value>[]);
        update((answers) => merged(answers, news));
      }
      update((answers) => answers.map((answer) => (answer.isWaiting ? givenUp(answer.server, NO_ANSWER) : answer)));
    };
    read().catch(() => fail(NO_ANSWER));
    return () => abandon.abort();
  }, [url, round, server.name, signInEnded, setSignInEnded]);

  const current = url !== undefined && state?.url === url ? state : undefined;
  return { answers: current?.answers ?? [], failure: current?.failure, retry: () => void refetch() };
}
