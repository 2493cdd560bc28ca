import * as z from 'zod';
import { isLoopback, type Target } from '@/db/address';
import { connect, connectWithExpiredPassword } from '@/db/connect';
import { renewingDatabase, withDatabase } from '@/db/database';
import { Failure, isFailure, toFailure } from '@/db/failure';
import { password } from '@/lib/identity/accounts/model';
import { accountLabel } from '@/lib/base/mysql/names/account';
import { inspectContext } from '@/lib/base/mysql/server/inspect';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { literal, secret, secretWithoutEscapes, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { explainError } from '@/lib/base/plan/explain-error';
import { makePlan, type Step } from '@/lib/base/plan/plan';
import { firstOf } from '@/lib/base/util/lists';
import { text } from '@/lib/base/util/zod';
import type { Result } from '@/lib/navigation/result';
import { recordAfterwards } from '@/lib/state/history/record';
import type { Runtime } from './runtime';
import type { Browser, Session } from './sessions';

const READER_LIFETIME_MS = 15_000;
const LONGEST_TOKEN = 16_000;

const signInRequest = z.object({
  server: z.string(),
  /** The operator ticked these servers too. The password goes to no other. */
  also: z.array(z.string()).optional(),
  user: z
    .string()
    .max(100)
    .regex(/^[^\0]*$/),
  // IAM and Entra sign in with a token, which is far longer than a password can be.
  password: text(LONGEST_TOKEN),
  newPassword: password.optional(),
});

export type SignInRequest = z.input<typeof signInRequest>;

/** React sends each result to the browser when it is there, after the action itself has answered. */
export interface ServerSignIn {
  server: string;
  result: Promise<Result<null>>;
}

interface Attempt {
  targets: Target[];
  user: string;
  newPassword: string | undefined;
  client: string;
}

/** With an expired password nothing else can run, so this entry is written after its statement. */
function recordNewPassword({ history }: Runtime, target: Target, statement: Sql): Promise<void> {
  return withDatabase(target, async (db) => {
    const context = await inspectContext(db, target.address);
    const account = context.operator.name;
    const title = `Replace the expired password of ${accountLabel(account)}`;
    const step: Step = {
      sql: statement,
      summary: `${title}, at sign-in.`,
      irreversible: 'The earlier password cannot be put back.',
      effects: [{ kind: 'credential', account, credential: { plugin: '', password: 'set' }, earlier: 'replaced' }],
    };
    await recordAfterwards(context, history, makePlan({ title, steps: [step], subjects: { related: [account] } }));
  });
}

async function replaceExpiredPassword(runtime: Runtime, target: Target, newPassword: string): Promise<Target> {
  const connection = await connectWithExpiredPassword(target);
  // The sql_mode cannot be set or read yet, so a statement that parses only under NO_BACKSLASH_ESCAPES tests it.
  const escapes = await connection.query({ sql: "DO '\\'" }).then(
    () => false,
    (error: unknown) => toFailure(error).errno === 1064,
  );
  const quote = (value: string) => (escapes ? secret(literal(value)) : secretWithoutEscapes(value));
  const statement = sql`ALTER USER USER() IDENTIFIED BY ${quote(newPassword)} REPLACE ${quote(target.credentials.password)}`;
  try {
    await connection.query({ sql: statement.text });
  } catch (error) {
    throw new Failure('password-expired', `The new password was refused. ${explainError(toFailure(error), statement)}`);
  } finally {
    connection.destroy();
  }
  const renewed = { ...target, credentials: { ...target.credentials, password: newPassword } };
  // The password has changed, so the sign-in must go on even without an entry.
  await recordNewPassword(runtime, renewed, statement).catch((error: unknown) => {
    const { message } = toFailure(error);
    runtime.log.warn({
      event: 'password-not-recorded',
      server: target.address.name,
      user: target.credentials.user,
      message,
    });
  });
  return renewed;
}

/** Signs in once, and gives the account that MySQL matched. */
function verify(target: Target): Promise<string> {
  return withDatabase(target, async (db) => {
    const [account = ''] = await selectValues(db, sql`SELECT CURRENT_USER()`);
    if (!target.address.socketPath) return account;
    // auth_socket ignores the password and trusts the console's own system user, which would let anyone in.
    const [definition = ''] = await selectValues(db, sql`SHOW CREATE USER CURRENT_USER()`);
    if (/ IDENTIFIED WITH '(auth_socket|unix_socket)'/.test(definition)) {
      throw new Failure(
        'denied',
        'This account signs in by system user, not by password, so the console cannot tell who you are.',
      );
    }
    return account;
  });
}

function openSession({ sessions }: Runtime, target: Target, account: string): Session {
  const reconnect = () =>
    connect(target).catch((error: unknown) => {
      throw endIfRefused(sessions, session, error);
    });
  const session: Session = sessions.start(target, account, renewingDatabase(reconnect, READER_LIFETIME_MS));
  return session;
}

/** Ends a sign-in that MySQL no longer accepts. Trying its password again could lock the account. */
export function endIfRefused(sessions: Runtime['sessions'], session: Session, error: unknown): Failure {
  const failure = toFailure(error);
  if (failure.kind !== 'signed-out' && failure.kind !== 'password-expired') return failure;
  sessions.end(session.token);
  return new Failure(
    'signed-out',
    'MySQL no longer accepts your sign-in: the account was locked or dropped, or its password changed or expired.',
  );
}

function readRequest({ config }: Runtime, request: SignInRequest, client: string): Attempt {
  const parsed = signInRequest.safeParse(request);
  if (!parsed.success) throw new Failure('invalid', 'This user name or password is not one that MySQL can hold.');
  const { server, also = [], user, password, newPassword } = parsed.data;
  const targets = [...new Set([server, ...also])].map((wanted) => {
    const address = config.servers.find(({ name }) => name === wanted);
    if (!address) throw new Failure('invalid', 'Choose one of the configured servers.');
    return { address, credentials: { user, password } };
  });
  // MySQL sees the console's address, so a passwordless root@localhost would be open to the network.
  if (!password && !isLoopback(client)) throw new Failure('invalid', 'Enter a password.');
  if (newPassword === '') throw new Failure('password-expired', 'Enter a new password.');
  if (newPassword !== undefined && targets.length > 1)
    throw new Failure('invalid', 'An expired password is replaced on one server at a time.');
  return { targets, user, newPassword, client };
}

async function signInTo(runtime: Runtime, given: Target, { user, newPassword, client }: Attempt): Promise<Session> {
  const server = given.address.name;
  try {
    let target = given;
    const account = await verify(target).catch(async (error: unknown) => {
      if (toFailure(error).kind !== 'password-expired' || newPassword === undefined) throw error;
      target = await replaceExpiredPassword(runtime, target, newPassword);
      return verify(target);
    });
    runtime.log.info({ event: 'sign-in', server, user, client });
    return openSession(runtime, target, account);
  } catch (error) {
    // The user name is left out: people type passwords into it.
    if (toFailure(error).kind === 'signed-out') runtime.log.warn({ event: 'sign-in-refused', server, client });
    if (!isFailure(error)) runtime.log.error({ event: 'unexpected-error', stack: (error as Error).stack });
    throw error;
  }
}

/**
 * Tries one password on all the named servers at once. That is one guess, so it counts as one failure if any server
 * refuses it, however many do, and whichever others accept it.
 */
function tryEach(runtime: Runtime, request: SignInRequest, client: string) {
  const attempt = readRequest(runtime, request, client);
  const forgive = runtime.throttle.begin(client, attempt.user);
  const tries = attempt.targets.map((target) => ({
    server: target.address.name,
    session: signInTo(runtime, target, attempt),
  }));
  void Promise.allSettled(tries.map(({ session }) => session)).then((ends) => {
    if (!ends.some((end) => end.status === 'rejected' && toFailure(end.reason).kind === 'signed-out')) forgive();
  });
  return tries;
}

/** Signs in to one server, for a browser that holds no sign-in. */
export async function signIn(runtime: Runtime, request: Omit<SignInRequest, 'also'>, client: string): Promise<Session> {
  return firstOf(tryEach(runtime, request, client)).session;
}

/**
 * Answers as soon as one server has accepted the sign-in, with the browser's new token, or once all have failed.
 * The other servers join as they answer, so one that hangs holds up none.
 */
export async function signInBrowser(
  runtime: Runtime,
  request: SignInRequest,
  client: string,
  cookieToken: string | undefined,
): Promise<{ token?: string; servers: ServerSignIn[] }> {
  const { sessions } = runtime;
  const startedAt = Date.now();
  let browser: Browser | undefined;
  let token: string | undefined;
  const join = (session: Session, index: number): void => {
    if (browser && sessions.heldBy(browser.token).length === 0) {
      sessions.end(session.token);
      throw new Failure('signed-out', 'You signed out before this server answered.');
    }
    browser ??= sessions.renew(cookieToken);
    token ??= browser.token;
    // An address without a server opens the latest sign-in, which must be the chosen one and not the slowest.
    if (index > 0) session.startedAt = startedAt - 1;
    sessions.give(session, browser);
  };
  const tries = tryEach(runtime, request, client).map(({ server, session }, index) => ({
    server,
    joined: session.then((opened) => join(opened, index)),
  }));
  const servers = tries.map(({ server, joined }) => ({ server, result: resultOf(joined) }));
  await Promise.any(tries.map(({ joined }) => joined)).catch(() => {});
  return { token, servers };
}

async function resultOf(joined: Promise<void>): Promise<Result<null>> {
  try {
    await joined;
    return { ok: true, value: null };
  } catch (error) {
    const { kind, message } = toFailure(error);
    return { ok: false, kind, message };
  }
}
