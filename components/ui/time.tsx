import type { ReactNode } from 'react';

/** A timestamp is read and shown in UTC, so that it can be compared with the server's own logs. */
export function Time({
  value,
  dateOnly,
  toSecond,
}: {
  value: string;
  dateOnly?: boolean;
  toSecond?: boolean;
}): ReactNode {
  return (
    <time
      dateTime={`${value.slice(0, 19).replace(' ', 'T')}Z`}
      title={`${value.slice(0, 19)} UTC`}
      className="whitespace-nowrap tabular-nums"
    >
      {dateOnly ? value.slice(0, 10) : `${value.slice(0, toSecond ? 19 : 16)} UTC`}
    </time>
  );
}
