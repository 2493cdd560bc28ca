import type { LimitFunction } from 'p-limit';
import type { Logger } from 'pino';
import type { GrantCaches } from '@/lib/identity/access/grant-cache';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import type { ConsoleConfig } from './config';
import type { SessionStore } from './sessions';
import type { SignInThrottle } from './throttle';
import { UnseenResults } from './unseen-results';

export interface Runtime {
  config: ConsoleConfig;
  log: Logger;
  history: ChangeHistory;
  sessions: SessionStore;
  unseenResults: UnseenResults;
  throttle: SignInThrottle;
  /** Each server has a queue, under its name. */
  largeReads: Map<string, LimitFunction>;
  grantCaches: GrantCaches;
  /** The package is in this folder. */
  folder: string;
  /** Only the demo has this. It sends the sample injection, and says what happened. */
  injectSample?(): Promise<string>;
}

// The HTTP server sets these two on every request, over anything the client sent.
export const CLIENT_HEADER = 'x-portcullis-client';
/** This header has the percent-encoded name of the server that the request is for. */
export const SERVER_HEADER = 'x-portcullis-server';

// The command and the web app are separate bundles in one process, so they meet on globalThis.
const holder = globalThis as { portcullisRuntime?: Runtime };

export function setRuntime(value: Runtime): void {
  holder.portcullisRuntime = value;
}

export function runtime(): Runtime {
  if (!holder.portcullisRuntime)
    throw new Error('Start the console with `portcullis serve`, which guards every request.');
  return holder.portcullisRuntime;
}
