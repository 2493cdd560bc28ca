'use client';

import type { ReactNode } from 'react';
import { useRead } from '@/components/services/use-read';
import { API } from '@/lib/navigation/paths';
import type { Progress } from '@/lib/base/plan/plan';
import { count } from '@/lib/base/util/words';

export function ApplyProgress({ unit = 'statement' }: { unit?: 'statement' | 'server' }): ReactNode {
  const { data } = useRead<Progress | null>(API.progress, { everyMs: 500 });
  return (
    <label className="flex items-center gap-3 text-xs text-muted tabular-nums">
      <progress className="h-2 grow" value={data?.done} max={data?.total} />
      {data ? `${data.done.toLocaleString('en-US')} of ${count(data.total, unit)}` : 'Checking the plan…'}
    </label>
  );
}
