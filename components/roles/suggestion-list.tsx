'use client';

import clsx from 'clsx';
import { parseAsInteger, useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { NameText } from '@/components/names/account-name';
import { Badge } from '@/components/ui/badge';
import { Link } from '@/components/ui/link';
import { Pager } from '@/components/ui/pager';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { pageWithin } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { SUGGESTED_ROLES, withParameters } from '@/lib/navigation/paths';
import { sharingText } from './suggestion-draft';

const PAGE_SIZE = 5;

/** The list has only counts, because all the suggestions together can name a million accounts and grants. */
export interface SuggestionSummary {
  role: AccountName;
  isExisting: boolean;
  members: number;
  grants: number;
  nearMisses: number;
  leftOut: number;
  saved: number;
}

export function SuggestionList({ summaries, current }: { summaries: SuggestionSummary[]; current: number }): ReactNode {
  const [wanted, setPage] = useQueryState('page', parseAsInteger);
  const page = pageWithin(wanted ?? Math.floor(current / PAGE_SIZE) + 1, summaries.length, PAGE_SIZE);
  const first = (page - 1) * PAGE_SIZE;
  return (
    <div className="panel mb-5 overflow-hidden">
      <ol aria-label="Suggested roles" start={first + 1} className="divide-y">
        {summaries
          .slice(first, first + PAGE_SIZE)
          .map(({ role, isExisting, members, grants, nearMisses, leftOut, saved }, index) => (
            <li key={accountKey(role)}>
              <Link
                href={withParameters(SUGGESTED_ROLES, { suggestion: accountKey(role) })}
                scroll={false}
                aria-current={first + index === current || undefined}
                className={clsx(
                  'grid items-center gap-x-4 px-4 py-2 -outline-offset-2 md:grid-cols-[minmax(0,2fr)_minmax(0,3fr)_auto]',
                  first + index === current ? 'bg-accent-soft' : 'hover:bg-page',
                )}
              >
                <span className="wrap-anywhere">
                  <NameText name={role} /> {isExisting && <Badge tone="good">Existing role</Badge>}
                </span>
                <span>
                  {sharingText(members, grants)}{' '}
                  {nearMisses > 0 && <Badge tone="warning">{count(nearMisses, 'near miss', 'near misses')}</Badge>}{' '}
                  {leftOut > 0 && <Badge tone="neutral">{count(leftOut, 'account')} left out</Badge>}
                </span>
                <span className="text-muted tabular-nums md:w-40 md:text-right">Saves {count(saved, 'grant')}</span>
              </Link>
            </li>
          ))}
      </ol>
      {summaries.length > PAGE_SIZE && (
        <div role="group" aria-label="Pages of suggestions">
          <Pager page={page} pageSize={PAGE_SIZE} total={summaries.length} onPage={setPage} />
        </div>
      )}
    </div>
  );
}
