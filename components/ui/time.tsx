import type { ReactNode } from 'react';

/** A MySQL timestamp, read in UTC. Shown in UTC too, as the server's own logs are. */
export function Time({ value, dateOnly }: { value: string; dateOnly?: boolean }): ReactNode {
  return (
    <time
      dateTime={`${value.slice(0, 19).replace(' ', 'T')}Z`}
      title={`${value.slice(0, 19)} UTC`}
      className="whitespace-nowrap tabular-nums"
    >
      {dateOnly ? value.slice(0, 10) : `${value.slice(0, 16)} UTC`}
    </time>
  );
}
