import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useState } from 'react';
import { onServer } from '@/lib/navigation/paths';
import { BACKGROUND_HEADER, type FailureReport } from '@/lib/navigation/result';
import { useServices } from './services';

interface ReadOptions<Data> {
  /** The server rendered this data for the first URL, so it is not fetched again. */
  initial?: Data;
  /** The URL is read again at this interval. */
  everyMs?: number;
}

export interface Read<Data> {
  data: Data | undefined;
  failure: FailureReport | undefined;
  /** The data is missing, or belongs to an earlier URL. */
  loading: boolean;
  retry(): void;
}

/** Reads a GET handler; an undefined URL reads nothing. */
export function useRead<Data>(url: string | undefined, { initial, everyMs }: ReadOptions<Data> = {}): Read<Data> {
  const { server, signInEnded, setSignInEnded } = useServices();
  const [first, setFirst] = useState<{ url: string | undefined } | undefined>({ url });
  // Returning to the first URL must not bring back what the server rendered then.
  if (first && first.url !== url) setFirst(undefined);
  const query = useQuery<Data, FailureReport>({
    queryKey: [url],
    enabled: url !== undefined && !signInEnded,
    initialData: first && first.url === url ? initial : undefined,
    placeholderData: keepPreviousData,
    refetchInterval: everyMs,
    async queryFn({ signal, client, queryKey }) {
      const repeating = everyMs && client.getQueryData(queryKey) !== undefined;
      const response = await fetch(onServer(url ?? '', server.name), {
        signal,
        headers: repeating ? { [BACKGROUND_HEADER]: '1' } : {},
      }).catch(() => undefined);
      const body: unknown = await response?.json().catch(() => undefined);
      if (response?.ok && body !== undefined) return body as Data;
      const failure = (body as FailureReport | undefined) ?? {
        kind: 'unreachable',
        message: 'The console did not answer.',
      };
      if (failure.kind === 'signed-out') setSignInEnded(failure.message);
      throw failure;
    },
  });

  return {
    data: url === undefined ? undefined : query.data,
    failure: query.error ?? undefined,
    loading: url !== undefined && (query.isPending || query.isPlaceholderData),
    retry: () => void query.refetch(),
  };
}
