import { randomBytes } from 'node:crypto';
import type { Target } from '@/db/address';
import type { Database } from '@/db/database';
import { Failure } from '@/db/failure';
import type { Progress } from '@/lib/base/plan/plan';
import type { ChangeResult } from '@/lib/changes/estate/results';
import { firstOf } from '@/lib/base/util/lists';

const MOST_ON_ONE_SERVER = 100;
const MOST_FOR_ONE_ACCOUNT = 25;
const LONGEST_SESSION_MS = 12 * 3_600_000;
/** Requests from a browser's other tabs may be on their way with the token that a sign-in has just replaced. */
const REPLACED_TOKEN_MS = 10_000;

const newToken = (): string => randomBytes(32).toString('base64url');

/** A browser's token is the value of its cookie. */
export interface Browser {
  token: string;
}

/** A session is one sign-in to one server. The password in `target` exists nowhere but here, in memory. */
export interface Session {
  /** This names the sign-in within the console, and is never sent to a browser. */
  token: string;
  browser: Browser;
  /** For a moment, the browser's earlier token still leads to the sign-ins that it led to before. */
  replaced?: { token: string; at: number };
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
  latest?: { attemptId: string; result: Promise<ChangeResult> };
  /** The progress is that of the plan that is running. */
  progress?: Progress;
}

export class SessionStore {
  private readonly sessions = new Map<string, Session>();

  constructor(private readonly idleMs: number) {}

  /** An account with too many sign-ins loses the one that it used least recently, so that it cannot shut others out. */
  start(target: Target, account: string, reader: Database): Session {
    this.endExpired();
    const onServer = (): Session[] =>
      [...this.sessions.values()].filter((session) => session.target.address === target.address);
    const earlier = onServer()
      .filter((session) => session.account === account)
      .sort((left, right) => Number(!!left.applying) - Number(!!right.applying) || left.activeAt - right.activeAt);
    if (earlier.length >= MOST_FOR_ONE_ACCOUNT) this.end(firstOf(earlier).token);
    if (onServer().length >= MOST_ON_ONE_SERVER) {
      throw new Failure(
        'busy',
        `${MOST_ON_ONE_SERVER} operators are signed in to this server already, which is the limit. Try again later.`,
      );
    }
    const token = newToken();
    const session = {
      token,
      browser: { token: newToken() },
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

  /** Lists the sign-ins that a cookie's token leads to, the latest first. */
  heldBy(token: string | undefined): Session[] {
    this.endExpired();
    if (!token) return [];
    const isHeld = ({ browser, replaced }: Session): boolean =>
      browser.token === token || (replaced?.token === token && Date.now() - replaced.at < REPLACED_TOKEN_MS);
    return [...this.sessions.values()].filter(isHeld).sort((left, right) => right.startedAt - left.startedAt);
  }

  /** Gives a browser a new token for its sign-ins, so that a token planted in it never leads to a later one. */
  renew(token: string | undefined): Browser {
    const held = this.heldBy(token);
    const browser = held.find((session) => session.browser.token === token)?.browser ?? { token: '' };
    for (const session of held) {
      session.replaced = { token: session.browser.token, at: Date.now() };
      session.browser = browser;
    }
    browser.token = newToken();
    return browser;
  }

  /** Hands a sign-in to a browser, in place of the one that it had on that server. */
  give(session: Session, browser: Browser): void {
    this.end(this.heldBy(browser.token).find(({ target }) => target.address === session.target.address)?.token);
    session.browser = browser;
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
