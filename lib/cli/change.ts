import type { Target } from '@/db/address';
import { Failure } from '@/db/failure';
import { applyChange, previewChange } from '@/lib/changes/apply';
import type { Intent } from '@/lib/changes/intents';
import { createChangeHistory, readStoreUrl, type ChangeHistory } from '@/lib/history/change-history';
import { withContext } from '@/lib/mysql/server/inspect';
import { countRan, type Notice, type Outcome, type Preview, type Progress } from '@/lib/plan/plan';
import { firstOf } from '@/lib/util/lists';
import { createLog, print } from './process';

const history = (): ChangeHistory => createChangeHistory('command', createLog(), readStoreUrl(process.env));

function showProgress({ done, total }: Progress): void {
  if (process.stderr.isTTY) process.stderr.write(done < total ? `\r${done} of ${total}` : '\r\x1b[K');
  else if (done % 1000 === 0) process.stderr.write(`${done} of ${total}\n`);
}

export function printNotices(notices: Notice[]): void {
  for (const { level, text, items = [] } of notices) {
    for (const line of [`${level === 'info' ? 'Note' : 'Warning'}: ${text}`, ...items.map((item) => `  ${item}`)])
      print(`-- ${line.replaceAll('\n', ' ')}`);
  }
}

export function previewCommand(target: Target, intent: Intent): Promise<Preview> {
  return withContext(target, (context) => previewChange(context, history(), intent));
}

export function requireNoProblems({ problems }: Preview): void {
  if (problems.length > 0) throw new Failure('invalid', problems.map(({ message }) => message).join(' '));
}

/** Commands take the same path as forms: what runs is what was previewed a moment before. */
export async function applyCommand(
  target: Target,
  intent: Intent,
  preview: Preview,
  reason?: string,
): Promise<Outcome> {
  requireNoProblems(preview);
  const result = await applyChange(target, history(), intent, {
    fingerprint: preview.fingerprint,
    // --apply, or the command itself, is the acknowledgement.
    acknowledged: true,
    reason,
    onProgress: showProgress,
  });
  if (!result.ran)
    throw new Failure('invalid', 'The server changed while this was being planned. Nothing was run; try again.');
  return result.outcome;
}

export function requireApplied({ status, steps }: Outcome): void {
  if (status === 'applied') return;
  const failed = steps.filter(({ error }) => error);
  const { summary, error } = firstOf(failed);
  const ran = countRan(steps);
  throw new Failure(
    'server',
    `${ran} of ${steps.length} statements ran. Failed: ${summary} ${error}${failed.length > 1 ? ` (and ${failed.length - 1} more)` : ''}`,
  );
}
