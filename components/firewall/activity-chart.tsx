'use client';

import clsx from 'clsx';
import { useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { useRead, type Read } from '@/components/services/use-read';
import { Badge } from '@/components/ui/badge';
import { FilterSelect } from '@/components/ui/filters';
import { RANGES, type Activity, type ActivityPeriod, type RangeName } from '@/lib/firewall/profiles/evidence';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { API, withParameters } from '@/lib/navigation/paths';
import { timestampOf } from '@/lib/base/util/dates';

const PERIOD_NAMES: Record<RangeName, string> = { '10m': '10 seconds', '2h': '2 minutes', '48h': 'hour', '30d': 'day' };

export interface Series {
  label: string;
  colour: string;
  valueOf(period: ActivityPeriod): number;
}

/** Reads the stored activity of one profile, or else of the whole firewall. The range is kept in the URL. */
export function useActivity(profile?: ProfileRef): Read<Activity> {
  const [range] = useQueryState('range');
  const url = withParameters(API.activity, {
    ...(profile && { [profile.kind]: profile.name }),
    range: range ?? undefined,
  });
  return useRead<Activity>(url, { everyMs: 3000 });
}

export function RangeSelect({ activity }: { activity: Activity | undefined }): ReactNode {
  const [range, setRange] = useQueryState('range');
  const options = Object.fromEntries(Object.entries(RANGES).map(([name, { label }]) => [name, label]));
  return (
    <FilterSelect label="Time range" options={options} value={range ?? activity?.range ?? '10m'} onChange={setRange} />
  );
}

function startLabel(start: number, range: RangeName): string {
  const time = timestampOf(start);
  return {
    '10m': `${time.slice(11)} UTC`,
    '2h': `${time.slice(11, 16)} UTC`,
    '48h': `${time.slice(5, 16)} UTC`,
    '30d': time.slice(0, 10),
  }[range];
}

export function ActivityChart({ activity, series }: { activity: Activity | undefined; series: Series }): ReactNode {
  const { label, colour, valueOf } = series;
  const { periods = [], range = '10m' } = activity ?? {};
  const total = periods.reduce((sum, period) => sum + valueOf(period), 0);
  const highest = Math.max(0, ...periods.map(valueOf));
  const peak = `At most ${highest.toLocaleString('en-US')} in ${range === '48h' || range === '30d' ? 'one ' : ''}${PERIOD_NAMES[range]}`;
  return (
    <figure aria-label={label} aria-busy={!activity} className="panel min-w-0 px-4 pt-3 pb-2">
      <figcaption className="flex flex-wrap items-baseline gap-x-2 text-xs text-muted max-sm:flex-col">
        <b className="text-xl font-semibold text-ink tabular-nums">{activity ? total.toLocaleString('en-US') : '–'}</b>
        <span>{label}</span>
      </figcaption>
      <div role="img" aria-label={peak} className="mt-1 flex h-11 items-end gap-px border-b border-edge">
        {periods.map((period) => (
          <div
            key={period.start}
            title={`${startLabel(period.start, range)}: ${valueOf(period).toLocaleString('en-US')}`}
            className="flex h-full flex-1 items-end hover:bg-raised"
          >
            {valueOf(period) > 0 && (
              <div
                className={clsx('min-h-0.5 w-full rounded-t-[1px]', colour)}
                style={{ height: `${(100 * valueOf(period)) / highest}%` }}
              />
            )}
          </div>
        ))}
      </div>
      <p className="mt-1 flex h-4 justify-between gap-2 text-[0.6875rem] whitespace-nowrap text-muted tabular-nums">
        <span>{periods[0] && startLabel(periods[0].start, range)}</span>
        {highest > 0 && (
          <span title={peak} className="truncate max-sm:hidden">
            Peak {highest.toLocaleString('en-US')}
          </span>
        )}
        <span>now</span>
      </p>
    </figure>
  );
}

export function SampleBadge(): ReactNode {
  return (
    <Badge tone="info" title="What the charts and rules show from before the demo was first started is made up">
      Includes sample data
    </Badge>
  );
}
