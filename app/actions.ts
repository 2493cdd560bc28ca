'use server';

import { cookies, headers } from 'next/headers';
import { z } from 'zod';
import { Failure } from '@/db/failure';
import { accountName } from '@/lib/accounts/model';
import { applyChange, previewChange } from '@/lib/changes/apply';
import type { Intent } from '@/lib/changes/intents';
import { CLIENT_HEADER, runtime, sessionCookie } from '@/lib/console/runtime';
import { endIfRefused, signIn, type SignInRequest } from '@/lib/console/sign-in';
import { type Trial, tryStatement } from '@/lib/firewall/inspect-trial';
import { statementText } from '@/lib/firewall/model';
import type { ApplyRequest, ApplyResult, Preview, Progress } from '@/lib/plan/plan';
import type { Result } from '@/lib/routes/result';
import { type Exported, exportRequest, exportServer } from '@/lib/transfer/export';
import { inTurn } from './_server/in-turn';
import { attempt, currentSession, requireContext, requireSession } from './_server/session';

/** A large request travels as one string of JSON. React passes that on whole, but limits an action with more arguments. */
function parseRequest<Parsed>(json: string): Parsed {
  try {
    return JSON.parse(json) as Parsed;
  } catch {
    throw new Failure('invalid', 'The request could not be read.');
  }
}

export async function signInAction(request: SignInRequest): Promise<Result<null>> {
  return attempt(async () => {
    const { token } = await signIn(runtime(), request, (await headers()).get(CLIENT_HEADER) ?? 'unknown');
    runtime().sessions.end((await currentSession())?.token);
    const { name, secure } = sessionCookie(runtime().config);
    (await cookies()).set(name, token, { httpOnly: true, sameSite: 'lax', secure, path: '/' });
    return null;
  });
}

export async function signOutAction(): Promise<Result<null>> {
  return attempt(async () => {
    runtime().sessions.end((await requireSession()).token);
    return null;
  });
}

export async function previewAction(intent: string): Promise<Result<Preview>> {
  return attempt(async () => previewChange(await requireContext(), runtime().recording, parseRequest(intent)));
}

export async function applyAction(request: string): Promise<Result<ApplyResult>> {
  return attempt(async () => {
    const session = await requireSession();
    const { intent, fingerprint, attemptId, reason } = parseRequest<ApplyRequest & { intent: Intent }>(request);
    if (session.attempts.has(attemptId))
      throw new Failure('busy', 'This change was already sent, and was not run again.');
    if (session.applying)
      throw new Failure(
        'busy',
        'Another change of yours is still running. Nothing was run; try again when it has ended.',
      );
    session.attempts.add(attemptId);
    session.applying = true;
    try {
      const onProgress = (progress: Progress): void => void (session.progress = progress);
      return await applyChange(session.target, runtime().recording, intent, {
        fingerprint,
        reason,
        onProgress,
      });
    } catch (error) {
      throw endIfRefused(runtime().sessions, session, error);
    } finally {
      session.applying = false;
      session.progress = undefined;
      // The change may have altered the operator's own privileges, which a connection keeps from its start.
      session.reader.close();
    }
  });
}

/** A read, but an action: the statement may hold values that must not reach a URL. */
export async function tryStatementAction(request: string): Promise<Result<Trial>> {
  return attempt(async () => {
    const context = await requireContext();
    const parsed = z.object({ account: accountName, statement: statementText }).safeParse(parseRequest(request));
    if (!parsed.success) throw new Failure('invalid', 'Give an account and one statement.');
    return tryStatement(context, parsed.data.account, parsed.data.statement);
  });
}

/** An action, so that no link can make a browser fetch password hashes. */
export async function exportAction(request: string): Promise<Result<Exported>> {
  return attempt(async () => {
    const context = await requireContext();
    const parsed = exportRequest.safeParse(parseRequest(request));
    if (!parsed.success) throw new Failure('invalid', parsed.error.issues[0]!.message);
    return inTurn(context, () => exportServer(context, parsed.data));
  });
}

export async function injectSampleAction(): Promise<Result<string>> {
  return attempt(async () => {
    await requireSession();
    const { injectSample } = runtime();
    if (!injectSample) throw new Failure('invalid', 'Only the demo has a sample injection.');
    return injectSample();
  });
}
