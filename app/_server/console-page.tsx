import { redirect } from 'next/navigation';
import type { ReactNode } from 'react';
import { FailureState } from '@/components/ui/failure-state';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { PAGES, withParameters } from '@/lib/navigation/paths';
import { attempt, requireContext } from './session';

export interface PageInput {
  query: Record<string, string | undefined>;
  /** The segment is the dynamic part of the path, and is still encoded. */
  segment: string;
}

interface NextProps {
  params: Promise<Record<string, string>>;
  searchParams: Promise<Record<string, string | string[] | undefined>>;
}

/** Makes a page for signed-in operators. `path` is where signing in returns to; a `*` in it stands for the segment. */
export function consolePage(
  path: string,
  render: (context: Context, input: PageInput) => Promise<ReactNode>,
): (props: NextProps) => Promise<ReactNode> {
  return async function ConsolePage({ params, searchParams }) {
    const query = Object.fromEntries(
      Object.entries(await searchParams).map(([name, value]) => [name, [value].flat()[0]]),
    );
    const segment = Object.values(await params)[0] ?? '';
    const result = await attempt(async () => render(await requireContext(), { query, segment }));
    if (result.ok) return result.value;
    if (result.kind !== 'signed-out') return <FailureState failure={result} />;
    const next = withParameters(
      path.replace('*', () => segment),
      { ...query, server: undefined },
    );
    redirect(withParameters(PAGES.login, { server: query.server, next: next === PAGES.findings ? undefined : next }));
  };
}
