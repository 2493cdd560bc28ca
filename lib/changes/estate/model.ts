import type { Target } from '@/db/address';
import type { Database } from '@/db/database';
import type { Notice, Outcome, Preview } from '@/lib/base/plan/plan';

/** A server without a target is one that the operator is not signed in to. */
export interface Member {
  name: string;
  target?: Target;
  /** Reads go over this connection, if there is one. It stays open, and a change never uses it. */
  reader?: Database;
}

/** A server's standing says what a change to several servers does with it. */
export type Standing =
  | { kind: 'direct' }
  /** Nothing is known of what the server holds, so it never counts as clean. */
  | { kind: 'unknown'; cause: 'signed-out' | 'no-answer' | 'refused'; message: string }
  /** This is a second address of the server with that name. */
  | { kind: 'duplicate'; of: string }
  /** `through` names the chosen server whose change will reach it. Without one, nothing can. */
  | { kind: 'replica'; sources: string[]; through?: string };

export type Unknown = Extract<Standing, { kind: 'unknown' }>;

export interface ServerPreview {
  server: string;
  standing: Standing;
  /** A replica's preview only ends its own connections. An unknown server and a duplicate have none. */
  preview?: Preview;
}

/** A batch is one intent, planned for each server by itself. */
export interface BatchPreview {
  title: string;
  servers: ServerPreview[];
  /** These notices are about the servers together. */
  notices: Notice[];
}

export interface BatchRequest {
  /** These are the fingerprints of the previews that the operator saw, by server. Any other server is left alone. */
  fingerprints: Record<string, string>;
  acknowledged?: boolean;
  reason?: string;
}

export interface ServerResult {
  server: string;
  standing: Standing;
  /** A replica is `done` only once it was seen to have the change. A duplicate has the state of its other address. */
  state: 'done' | 'nothing-to-do' | 'not-done' | 'unknown';
  /** This says in a sentence what happened, or what is left to do. */
  message: string;
  outcome?: Outcome;
  /** This is the id of the server's history entry, if a plan began there. */
  entryId?: string;
  /** If no plan began, this is the one that was made at apply. */
  preview?: Preview;
}

export interface BatchResult {
  /** Each server's history entry carries this id. */
  batchId: string;
  servers: ServerResult[];
  /** Generated passwords are shown once for all servers, and never stored. */
  passwords: Outcome['passwords'];
}

/** The counts are of servers. `result` is that of the server which has just finished. */
export interface BatchProgress {
  done: number;
  total: number;
  result?: ServerResult;
}
