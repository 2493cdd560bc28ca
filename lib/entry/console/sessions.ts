import { randomBytes } from 'node:crypto';
import type { Target } from '@/db/address';
import type { Database } from '@/db/database';
import { Failure } from '@/db/failure';
import type { ApplyResult, Progress } from '@/lib/base/plan/plan';
import { firstOf } from '@/lib/base/util/lists';

const MOST_SESSIONS = 100;
const MOST_FOR_ONE_ACCOUNT = 25;
const LONGEST_SESSION_MS = 12 * 3_600_000;

/** A session is one sign-in. The password in `target` exists nowhere but here, in memory. */
export interface Session {
  token: string;
  target: Target;
  /** This is the account that MySQL matched, which many user names can share if it is anonymous. */
  account: string;
  reader: Database;
  startedAt: number;
  activeAt: number;
  /** The ids of applies are remembered, so that one that is sent twice runs once. */
  attempts: Set<string>;
  /** A sign-in runs one change at a time, so that it needs only one connection beside its reader. */
  applying?: boolean;
  /** The latest apply stays here until its result has been collected. */
  latest?: { attemptId: string; result: Promise<ApplyResult> };
  /** The progress is that of the plan that is running. */
  progress?: Progress;
}

export class SessionStore {
  private readonly sessions = new Map<string, Session>();

  constructor(private readonly idleMs: number) {}

  /** An account with too many sign-ins loses the one that it used least recently, so that it cannot shut others out. */
  start(target: Target, account: string, reader: Database): Session {
    this.endExpired();
    const earlier = [...this.sessions.values()]
      .filter((session) => session.account === account && session.target.address === target.address)
      .sort((left, right) => Number(!!left.applying) - Number(!!right.applying) || left.activeAt - right.activeAt);
    if (earlier.length >= MOST_FOR_ONE_ACCOUNT) this.end(firstOf(earlier).token);
    if (this.sessions.size >= MOST_SESSIONS) {
      throw new Failure(
        'busy',
        `${MOST_SESSIONS} operators are signed in already, which is the limit. Try again later.`,
      );
    }
    const token = randomBytes(32).toString('base64url');
    const session = {
      token,
      target,
      account,
      reader,
      startedAt: Date.now(),
      activeAt: Date.now(),
      attempts: new Set<string>(),
    };
    this.sessions.set(token, session);
    return session;
  }

  find(token: string | undefined): Session | undefined {
    this.endExpired();
    return this.sessions.get(token ?? '');
  }

  get isAnyApplying(): boolean {
    return [...this.sessions.values()].some(({ applying }) => applying);
  }

  end(token: string | undefined): void {
    this.sessions.get(token ?? '')?.reader.close();
    this.sessions.delete(token ?? '');
  }

  endExpired(): void {
    const now = Date.now();
    for (const { token, activeAt, startedAt } of this.sessions.values()) {
      if (now - activeAt > this.idleMs || now - startedAt > LONGEST_SESSION_MS) this.end(token);
    }
  }
}
