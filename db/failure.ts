export type FailureKind =
  /** Nobody is signed in, or MySQL no longer accepts the credentials. */
  'signed-out' | 'password-expired' | 'unreachable' | 'denied' | 'invalid' | 'busy' | 'server';

/** A failure's message is written for the person using Portcullis, and holds no secret. */
export class Failure extends Error {
  override readonly name = 'Failure';

  constructor(
    readonly kind: FailureKind,
    message: string,
    readonly errno?: number,
  ) {
    super(message);
  }
}

/** The test goes by name, because the command and the web app are separate bundles, each with its own class. */
export function isFailure(error: unknown): error is Failure {
  return error instanceof Error && error.name === 'Failure';
}

export interface DriverError extends Error {
  code?: string;
  errno?: number;
  fatal?: boolean;
}

export const CONNECTION_LOST = 'The connection to MySQL was lost. Try again once the server is back.';

const DENIED = new Set([1044, 1142, 1143, 1227, 1370]);
const CONNECTION_ENDED = new Set([1053, 4031]);

/** Keeps the message alone: driver and drizzle errors also carry the statement, passwords included. */
export function toFailure(error: unknown): Failure {
  if (isFailure(error)) return error;
  if (!(error instanceof Error)) return new Failure('server', String(error));
  if (error.cause && 'query' in error) return toFailure(error.cause);
  const { errno, fatal, message } = error as DriverError;
  if (fatal || CONNECTION_ENDED.has(errno ?? 0)) return new Failure('unreachable', CONNECTION_LOST);
  return new Failure(DENIED.has(errno ?? 0) ? 'denied' : 'server', message, errno);
}

/** Runs a read that the operator may lack the privilege for. */
export async function unlessDenied<T>(read: PromiseLike<T>): Promise<T | undefined> {
  try {
    return await read;
  } catch (error) {
    if (toFailure(error).kind === 'denied') return undefined;
    throw error;
  }
}

const GRANT_TABLE = /'(user|db|\w+_priv|role_edges|default_roles|global_grants)'$/;

/** In every language, error 1142 ends with the table's name. */
export function isDeniedGrantTable({ errno, message }: Failure): boolean {
  return errno === 1142 && GRANT_TABLE.test(message);
}
