import type { Comparison, Notice, Outcome, StepOutcome } from '@/lib/base/plan/plan';

/** A review is the later change that reverted an outside change, or marked it as expected. */
export interface Review {
  verdict: 'reverted' | 'expected';
  id: string;
  operator: string;
  at: string;
  reason: string;
}

/** The watcher knows this much of a change that was made with another tool. */
export interface Outside {
  /** The change was made between these two samples. */
  notBefore: string;
  seenAt: string;
  widens: boolean;
  probablyBy: string[];
  review?: Review;
  /** This says why the operator may not mark it as expected, if they may not. */
  cannotMark?: string;
}

/** A batch is one change that was asked of several servers. Each has an entry of its own. */
export interface Batch {
  id: string;
  /** These are the names of the other servers that were chosen, whatever became of the change there. */
  others: string[];
}

export interface HistoryRow {
  id: string;
  startedAt: string;
  server: string;
  operator: string;
  source: string;
  title: string;
  reason: string;
  status: Outcome['status'];
  /** This many parts of the request were left out. */
  leftOut: number;
  /** This is the id of the change that took this one back, unless that was undone in turn. */
  undoneBy?: string;
  outside?: Outside;
}

export interface HistoryEntry extends HistoryRow {
  steps: StepOutcome[];
  notices: Notice[];
  undoable: boolean;
  /** If the change's end was not recorded, this many steps may have begun after the last record. */
  mayHaveBegun?: number;
  /** The change ran on the server with this server_uuid. */
  serverId: string;
  /** An outside change has these in place of steps. */
  differences?: Comparison[];
  batch?: Batch;
}

export const isUnreviewed = ({ outside }: HistoryRow): boolean => !!outside && !outside.review;

/** One mark or revert takes at most this many outside changes. */
export const MOST_REVIEWED = 1000;
