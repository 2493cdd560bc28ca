import { passwordsOf, type ChangeResult } from '@/lib/changes/estate/results';
import type { Session, SessionStore } from './sessions';

const KEPT_MS = 12 * 3_600_000;

interface UnseenResult {
  attemptId: string;
  result: ChangeResult;
  token: string;
  owner: string;
  keptAt: number;
}

const ownerOf = ({ target, account }: Session): string =>
  `${target.address.name}\0${target.credentials.user}\0${account}`;

/** A result with generated passwords stays in memory until its operator says that they are saved. */
export class UnseenResults {
  private results: UnseenResult[] = [];

  constructor(private readonly sessions: SessionStore) {}

  keep(session: Session, attemptId: string, result: ChangeResult): void {
    if (passwordsOf(result).length === 0) return;
    this.results.push({ attemptId, result, token: session.token, owner: ownerOf(session), keptAt: Date.now() });
  }

  /** A result belongs to the sign-in that made it, and once that has ended, to the same account's next. */
  of(session: Session): Pick<UnseenResult, 'attemptId' | 'result'>[] {
    return this.results.filter(
      ({ token, owner }) => token === session.token || (owner === ownerOf(session) && !this.sessions.find(token)),
    );
  }

  forget(session: Session, attemptId: string): void {
    const seen = this.of(session).find((each) => each.attemptId === attemptId);
    this.results = this.results.filter((each) => each !== seen);
  }

  forgetExpired(): void {
    this.results = this.results.filter(({ keptAt }) => Date.now() - keptAt < KEPT_MS);
  }
}
