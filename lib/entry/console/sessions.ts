import { randomBytes } from 'node:crypto';
import type { Target } from '@/db/address';
import type { Database } from '@/db/database';
import { Failure } from '@/db/failure';
import type { ApplyResult, Progress } from '@/lib/base/plan/plan';
import { firstOf } from '@/lib/base/util/lists';

const MOST_SESSIONS = 100;
const MOST_FOR_ONE_ACCOUNT = 25;
const LONGEST_SESSION_MS = 12 * 3_600_000;

/** One sign-in. The password in `target` exists nowhere but here, in memory. */
export interface Session {
  token: string;
  target: Target;
  /** The account that MySQL matched, which many user names can share if it is anonymous. */
  account: string;
  reader: Database;
  startedAt: number;
  activeAt: number;
  /** Ids of the applies already sent, so that one sent twice runs once. */
  attempts: Set<string>;
  /** One change at a time, which keeps a sign-in to one connection beside its reader. */
  applying?: boolean;
  /** The latest apply, until its result has been collected. */
  latest?: { attemptId: string; result: Promise<ApplyResult> };
  /** Of the plan that is running. */
  progress?: Progress;
}

export class SessionStore {
  private readonly sessions = new Map<string, Session>();

  constructor(private readonly idleMs: number) {}

  /** Past its share, an account's new sign-in takes the place of the one that it used least recently. */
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
