import { Failure } from '@/db/failure';

const READ_ONLY_ERRORS = [1290, 1836];
const LOCK_WAIT_TIMEOUT = 1205;
const NO_SUCH_ROUTINE = 1305;

export const READ_ONLY = new Failure(
  'server',
  'MySQL is read-only. If it is a replica, name its source with --report-to.',
  READ_ONLY_ERRORS[0],
);

/** An earlier firewall cannot note which server a gateway is in front of, so the source would count it as its own. */
export const TOO_OLD_TO_REPORT = new Failure(
  'invalid',
  '--report-to needs a newer built-in firewall. Run `portcullis firewall install` on the source, and let the replica catch up.',
);

export const WRITE_IS_WAITING = 'A write is waiting, for a lock or for MySQL to answer.';

export function isReadOnly({ errno = 0 }: Failure): boolean {
  return READ_ONLY_ERRORS.includes(errno);
}

/** These failures are the server's state, and not a mistake in how the gateway was set up. */
export function mayPass(failure: Failure): boolean {
  return isReadOnly(failure) || failure.kind === 'unreachable' || failure.errno === LOCK_WAIT_TIMEOUT;
}

/** Says why a write failed. /healthz needs no sign-in, so MySQL's own words, which may hold names, go only to the log. */
export function describeStoreFailure(failure: Failure): string {
  const { kind, errno } = failure;
  if (failure === READ_ONLY || failure === TOO_OLD_TO_REPORT) return failure.message;
  if (isReadOnly(failure)) return 'The server that it reports to is read-only.';
  if (errno === LOCK_WAIT_TIMEOUT) return 'Another session holds a lock that it needs.';
  if (errno === NO_SUCH_ROUTINE) return 'A routine of the firewall is missing. Run `portcullis firewall install`.';
  if (kind === 'unreachable') return 'MySQL cannot be reached.';
  if (kind === 'signed-out' || kind === 'password-expired') return 'MySQL refuses its sign-in.';
  if (kind === 'denied')
    return 'Its account lacks a privilege of the role portcullis_firewall_gateway. `portcullis firewall install` restores that role.';
  return `A write failed${errno ? ` with MySQL’s error ${errno}` : ''}. The gateway’s log has the message.`;
}
