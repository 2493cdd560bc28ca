import type { Notice, Outcome, StepOutcome } from '@/lib/base/plan/plan';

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
  /** This is the id of the change that took this one back. */
  undoneBy?: string;
}

export interface HistoryEntry extends HistoryRow {
  steps: StepOutcome[];
  notices: Notice[];
  undoable: boolean;
  /** If the change's end was not recorded, this many steps may have begun after the last record. */
  mayHaveBegun?: number;
  /** The change ran on the server with this server_uuid. */
  serverId: string;
}
