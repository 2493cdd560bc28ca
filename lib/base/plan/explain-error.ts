import { LOCK_WAIT_SECONDS } from '@/db/connect';
import type { Failure } from '@/db/failure';
import { hasSecret, type Sql } from '@/lib/base/mysql/sql/sql';

const EXPLANATIONS: Record<number, string> = {
  // On a statement, error 1045 means a refused GRANT, and not a failed sign-in.
  1045: 'You can grant or revoke only what you hold yourself, with the grant option.',
  1205: `Another session held a lock for ${LOCK_WAIT_SECONDS} seconds, so this statement gave up. Try again when it has finished.`,
  1290: 'The server is read-only.',
  3879: 'Your own account has a partial revoke on that database, which also limits what you can grant and revoke.',
  3901: 'The account has a partial revoke on a database that another account with its user name has a grant on, and MySQL takes that for its own. Revoke that grant first.',
  4006: 'An object names this account as its definer. Change or drop that object first, or lock the account instead.',
};

/** These errors quote part of the statement. */
const QUOTES_STATEMENT = new Set([1064, 1149, 1300, 1366, 3854]);

export function withoutSecrets(message: string, errno: number | undefined, statement: Sql): string {
  return hasSecret(statement) && QUOTES_STATEMENT.has(errno ?? 0)
    ? 'The server’s message is withheld, because it may quote a password.'
    : message;
}

export function explainError({ errno, message }: Failure, statement: Sql): string {
  if (errno === undefined) return message;
  const original = `MySQL error ${errno}: ${withoutSecrets(message, errno, statement)}`;
  return errno in EXPLANATIONS ? `${EXPLANATIONS[errno]} (${original})` : original;
}
