'use server';

import { cookies, headers } from 'next/headers';
import * as z from 'zod';
import { requireOtherContext } from '@/app/_server/session';
import { Failure } from '@/db/failure';
import { accountName } from '@/lib/identity/accounts/model';
import type { BatchPreview } from '@/lib/changes/estate/model';
import type { ChangeResult } from '@/lib/changes/estate/results';
import { previewChange } from '@/lib/changes/intents/apply';
import type { Intent } from '@/lib/changes/intents/intents';
import { sessionCookie, tokenIn } from '@/lib/entry/console/cookies';
import { previewOnServers, startBatch } from '@/lib/entry/console/batch-change';
import { collectChange, forgetPasswords, startChange } from '@/lib/entry/console/running-change';
import { CLIENT_HEADER, runtime } from '@/lib/entry/console/runtime';
import type { Session } from '@/lib/entry/console/sessions';
import { signInBrowser, type ServerSignIn, type SignInRequest } from '@/lib/entry/console/sign-in';
import { statementText } from '@/lib/firewall/profiles/model';
import { tryWithPrivileges, type VerdictWithPrivileges } from '@/lib/changes/least-privilege/inspect-missing';
import type { Result } from '@/lib/navigation/result';
import type { ApplyRequest, Preview } from '@/lib/base/plan/plan';
import { exportForCopy } from '@/lib/state/transfer/compare';
import { exportRequest, exportServer, type Exported } from '@/lib/state/transfer/export';
import { jsonSizeProblem } from '@/lib/base/util/json';
import { firstOf } from '@/lib/base/util/lists';
import { inTurn } from './_server/large-reads';
import { attempt, browserSessions, contextOf, requireSession } from './_server/session';

/** A visitor is turned away before anything that they sent is read. */
async function requireSessions(): Promise<Session[]> {
  const sessions = await browserSessions();
  if (sessions.length === 0) throw new Failure('signed-out', 'Your sign-in has ended.');
  return sessions;
}

function readMessage<Request>(message: string): { server: string; request: Request } {
  try {
    const parsed = jsonSizeProblem(message) ? undefined : (JSON.parse(message) as { server: string; request: Request });
    if (typeof parsed?.server === 'string') return parsed;
  } catch {
    // The message is refused below without the parser's error, which may quote a password.
  }
  throw new Failure('invalid', 'The request could not be read.');
}

/**
 * A message names the server of the page that sent it, and holds the request. It travels as one string of JSON,
 * which React passes on whole, whereas it limits the size of an action with more arguments.
 */
function forOperator<Request, Value>(
  message: string,
  work: (session: Session, request: Request) => Promise<Value>,
): Promise<Result<Value>> {
  return attempt(async () => {
    await requireSessions();
    const { server, request } = readMessage<Request>(message);
    return work(await requireSession(server), request);
  });
}

export async function signInAction(request: SignInRequest): Promise<Result<ServerSignIn[]>> {
  return attempt(async () => {
    const { config } = runtime();
    const jar = await cookies();
    const client = (await headers()).get(CLIENT_HEADER) ?? 'unknown';
    const { token, servers } = await signInBrowser(runtime(), request, client, tokenIn(config, jar.toString()));
    const { name, secure } = sessionCookie(config);
    if (token) jar.set(name, token, { httpOnly: true, sameSite: 'lax', secure, path: '/' });
    return servers;
  });
}

export async function signOutAction(message: string): Promise<Result<null>> {
  return attempt(async () => {
    const sessions = await requireSessions();
    const { server, request } = readMessage<{ everywhere?: boolean } | null>(message);
    for (const { token, target } of sessions)
      if (request?.everywhere || target.address.name === server) runtime().sessions.end(token);
    return null;
  });
}

export async function previewAction(message: string): Promise<Result<Preview>> {
  return forOperator(message, async (session, intent: Intent) =>
    previewChange(await contextOf(session), runtime().history, intent),
  );
}

export async function applyAction(message: string): Promise<Result<ChangeResult | null>> {
  return forOperator(message, (session, request: ApplyRequest & { intent: Intent }) => {
    startChange(runtime(), session, request);
    return collectChange(runtime(), session, request.attemptId);
  });
}

export async function previewBatchAction(message: string): Promise<Result<BatchPreview>> {
  return forOperator(message, async (_session, request) =>
    previewOnServers(runtime(), await browserSessions(), request),
  );
}

export async function applyBatchAction(message: string): Promise<Result<ChangeResult | null>> {
  return forOperator(message, async (session, request) => {
    const attemptId = startBatch(runtime(), session, await browserSessions(), request);
    return collectChange(runtime(), session, attemptId);
  });
}

export async function awaitApplyAction(message: string): Promise<Result<ChangeResult | null>> {
  return forOperator(message, (session, attemptId: string) => collectChange(runtime(), session, attemptId));
}

export async function forgetPasswordsAction(message: string): Promise<Result<null>> {
  return forOperator(message, (session, attemptId: string) => {
    forgetPasswords(runtime(), session, attemptId);
    return Promise.resolve(null);
  });
}

/** This read is an action, because the statement may hold values that must not reach a URL. */
export async function tryStatementAction(message: string): Promise<Result<VerdictWithPrivileges>> {
  return forOperator(message, async (session, request) => {
    const parsed = z.object({ account: accountName, statement: statementText }).safeParse(request);
    if (!parsed.success) throw new Failure('invalid', 'Give an account and one statement.');
    return tryWithPrivileges(await contextOf(session), parsed.data.account, parsed.data.statement);
  });
}

/** An export is an action, so that no link can make a browser fetch password hashes. */
export async function exportAction(message: string): Promise<Result<Exported>> {
  return forOperator(message, async (session, request) => {
    const parsed = exportRequest.extend({ copyFrom: z.string().optional() }).safeParse(request);
    if (!parsed.success) throw new Failure('invalid', firstOf(parsed.error.issues).message);
    const context = await contextOf(session);
    const { copyFrom, ...wanted } = parsed.data;
    if (copyFrom === undefined) return inTurn(context, () => exportServer(context, wanted));
    const source = await requireOtherContext(copyFrom);
    return inTurn(source, () => exportForCopy(source, context, wanted));
  });
}

export async function injectSampleAction(message: string): Promise<Result<string>> {
  return forOperator(message, () => {
    const { injectSample } = runtime();
    if (!injectSample) throw new Failure('invalid', 'Only the demo has a sample injection.');
    return injectSample();
  });
}
