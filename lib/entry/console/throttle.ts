import { Failure } from '@/db/failure';

const WINDOW_MS = 60_000;
const MOST_FOR_ONE_USER = 5;
const MOST_FOR_ONE_CLIENT = 20;

interface Attempt {
  client: string;
  user: string;
  at: number;
}

/** Counts by client address, so that nobody can shut a DBA out from elsewhere by guessing at their name. */
export class SignInThrottle {
  private attempts: Attempt[] = [];

  /** An attempt counts from its start, so parallel guesses gain nothing. Call the result to forgive it. */
  begin(client: string, user: string, now = Date.now()): () => void {
    this.attempts = this.attempts.filter(({ at }) => now - at < WINDOW_MS);
    const byClient = this.attempts.filter((attempt) => attempt.client === client);
    const byUser = byClient.filter((attempt) => attempt.user === user);
    const oldest = byUser.at(-MOST_FOR_ONE_USER) ?? byClient.at(-MOST_FOR_ONE_CLIENT);
    if (oldest) {
      throw new Failure(
        'busy',
        `Too many failed sign-ins. Try again in ${Math.ceil((oldest.at + WINDOW_MS - now) / 1000)} seconds.`,
      );
    }
    const attempt = { client, user, at: now };
    this.attempts.push(attempt);
    return () => {
      this.attempts = this.attempts.filter((other) => other !== attempt);
    };
  }
}
