import type { AccountName } from '@/lib/base/mysql/names/account';

// Times are milliseconds since 1970 by the store's clock, unless they say otherwise.

/** performance_schema counts connections by the name that a client gave and the host it came from, not by account. */
export interface ClientCount {
  user: string;
  host: string;
  open: number;
  /** This only ever rises, until a restart or a TRUNCATE. It is null for a client that only the process list shows. */
  closed: number | null;
}

export interface StoredClient extends ClientCount {
  /** These are the keys of the accounts that its open connections may belong to. */
  owners: string[];
}

export interface ServerStatus {
  serverId: string;
  /** This is in seconds, by the server's own clock. */
  startedAt: number;
  /** performance_schema is on, and has room for at least one client. */
  isCounting: boolean;
  /** performance_schema had no room for this many clients or threads. */
  lost: number;
  lastConnectionId: number;
  /** MySQL has run this many CREATE USER, DROP USER and RENAME USER statements, or their like for roles. */
  creates: number;
  drops: number;
  renames: number;
  /** MySQL has run this many statements that can set the password of an account. */
  alters: number;
  /** This many replicas follow the server. */
  replicas: number;
  /** A replica applies changes as the accounts with these keys, which takes no sign-in. */
  appliers: string[];
}

export interface Counters {
  status: ServerStatus;
  uptimeSeconds: number;
  clients: ClientCount[];
  /** This is the connection that read the counters. Its key is that of its client. */
  own: { id: number; key: string };
}

export interface PresentAccount extends AccountName {
  /** This is in seconds. MySQL keeps no time of creation, but this one is set then, and stays through a rename. */
  passwordSetAt: number | null;
}

export interface AccountRecord extends PresentAccount {
  /** Before this, the account was not there or not watched, so it may have been in use. */
  countedFrom: number | null;
  /** Its last sign-in, or the end of its last connection, was between these two times. */
  seenAfter: number | null;
  seenAt: number | null;
}

export const GAP_REASONS = {
  restart: 'MySQL restarted',
  failover: 'another server took over',
  truncated: 'performance_schema was truncated',
  overflow: 'performance_schema had no room for every client',
  off: 'performance_schema was not counting',
  silent: 'no watcher reported',
  several: 'for several reasons',
};

/** Sign-ins could have been missed in a gap. */
export interface Gap {
  from: number;
  to: number;
  reason: keyof typeof GAP_REASONS;
}

/** This is what the last sample of one server left in the store. */
export interface Tally {
  sampledAt: number;
  /** This is undefined if the server was silent for so long that its counts were forgotten. */
  status: ServerStatus | undefined;
  clients: StoredClient[];
  accounts: AccountRecord[];
}
