import { randomUUID } from 'node:crypto';
import { canRun } from '@/lib/base/plan/plan';
import { applyChange, previewChange } from '@/lib/changes/intents/apply';
import type { Intent } from '@/lib/changes/intents/intents';
import { intentAcross } from '@/lib/changes/people/across';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import type { BatchPreview, BatchProgress, BatchRequest, BatchResult, Member, ServerResult } from './model';
import { isReached, reach, unknownFrom, withDistinctNames } from './reach';
import { survey } from './survey';

export interface BatchConfirmation extends BatchRequest {
  /** Servers that have not begun are skipped. */
  signal?: AbortSignal;
  onProgress?(progress: BatchProgress): void;
}

async function complete(members: Member[], intent: Intent): Promise<Intent> {
  const reached = (await Promise.all(members.map((member) => reach(member)))).filter(isReached);
  try {
    return await intentAcross(
      intent,
      reached.map(({ context }) => context),
    );
  } finally {
    for (const server of reached) server.close();
  }
}

export async function previewBatch(members: Member[], history: ChangeHistory, intent: Intent): Promise<BatchPreview> {
  const whole = await complete(members, intent);
  const answers = await survey(members, (context) => previewChange(context, history, whole));
  const servers = answers.map(({ server, standing, value }) => ({
    server,
    standing,
    ...(standing.kind === 'direct' && { preview: value }),
  }));
  return { title: answers.find(({ value }) => value?.title)?.value?.title ?? '', servers, notices: [] };
}

export async function applyBatch(
  members: Member[],
  history: ChangeHistory,
  intent: Intent,
  request: BatchConfirmation,
): Promise<BatchResult> {
  const whole = await complete(members, intent);
  const named = withDistinctNames(members);
  const servers: ServerResult[] = [];
  for (const { server, standing } of await survey(members, () => Promise.resolve())) {
    const target = named.find(({ name }) => name === server)?.target;
    const fingerprint = request.fingerprints[server];
    const run = async (): Promise<ServerResult> => {
      if (standing.kind === 'unknown') return { server, standing, state: 'unknown', message: standing.message };
      if (standing.kind !== 'direct' || !target || !fingerprint || request.signal?.aborted)
        return { server, standing, state: 'not-done', message: 'Nothing was run here.' };
      const result = await applyChange(target, history, whole, {
        fingerprint,
        acknowledged: request.acknowledged,
        reason: request.reason,
      });
      if (result.ran)
        return {
          server,
          standing,
          state: result.outcome.status === 'applied' ? 'done' : 'not-done',
          message: result.outcome.title,
          outcome: result.outcome,
        };
      const isClean = !canRun(result.preview) && result.preview.problems.length === 0;
      return { server, standing, state: isClean ? 'nothing-to-do' : 'not-done', message: 'Nothing was run here.' };
    };
    const result = await run().catch((error): ServerResult => ({
      server,
      standing,
      state: 'unknown',
      message: unknownFrom(error).message,
    }));
    servers.push(result);
    request.onProgress?.({ done: servers.length, total: members.length, result });
  }
  return { batchId: randomUUID(), servers, passwords: servers.flatMap(({ outcome }) => outcome?.passwords ?? []) };
}
