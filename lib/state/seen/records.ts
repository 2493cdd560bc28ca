import type { AccountRecord } from './model';

type Times = Pick<AccountRecord, 'countedFrom' | 'seenAfter' | 'seenAt'>;

export function later(left: number | null, right: number | null): number | null {
  return left === null || right === null ? (left ?? right) : Math.max(left, right);
}

/** Where two records may be of one account, the later of each time counts, so that it is never called unused wrongly. */
export function withLaterTimes<Record extends Times>(record: Record, other: Partial<Times>): Record {
  return {
    ...record,
    countedFrom: later(record.countedFrom, other.countedFrom ?? null),
    seenAfter: later(record.seenAfter, other.seenAfter ?? null),
    seenAt: later(record.seenAt, other.seenAt ?? null),
  };
}
