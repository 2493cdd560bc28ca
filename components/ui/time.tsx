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

/** Seconds since 1970, in the form that Time takes. */
export function timestampOf(seconds: number): string {
  return new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' ');
}
