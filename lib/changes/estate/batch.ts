import type { Intent } from '@/lib/changes/intents/intents';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { applyOpenBatch, type BatchConfirmation } from './apply-batch';
import type { BatchPreview, BatchResult, Member } from './model';
import { withBatch } from './open-batch';
import { previewOpenBatch } from './preview-batch';

export type { BatchConfirmation };

/** Plans one intent on each server. It changes nothing, and a server that fails is unknown. */
export function previewBatch(members: Member[], history: ChangeHistory, intent: Intent): Promise<BatchPreview> {
  return withBatch(members, history, intent, () => true, previewOpenBatch);
}

/** Runs the previewed plans, each by the ordinary path. Whatever becomes of one server, the others go on. */
export function applyBatch(
  members: Member[],
  history: ChangeHistory,
  intent: Intent,
  request: BatchConfirmation,
): Promise<BatchResult> {
  const wasPreviewed = (name: string): boolean => Object.hasOwn(request.fingerprints, name);
  return withBatch(members, history, intent, wasPreviewed, (batch) => applyOpenBatch(batch, request));
}
