import { Failure } from '@/db/failure';
import { applyChange, previewChange } from '@/lib/changes/apply';
import type { Intent } from '@/lib/changes/intents';
import type { Notice, Outcome, Preview } from '@/lib/plan/plan';
import { withContext } from '@/lib/server/inspect';
import { print } from './process';
import { commandTarget } from './target';

export function printNotices(notices: Notice[]): void {
  for (const { level, text, items = [] } of notices) {
    for (const line of [`${level === 'info' ? 'Note' : 'Warning'}: ${text}`, ...items.map((item) => `  ${item}`)])
      print(`-- ${line.replaceAll('\n', ' ')}`);
  }
}

export function previewCommand(intent: Intent): Promise<Preview> {
  return withContext(commandTarget(), (context) => previewChange(context, intent));
}

/** Commands take the same path as forms: what runs is what was previewed a moment before. */
export async function applyCommand(intent: Intent, preview: Preview): Promise<Outcome> {
  if (preview.problems.length > 0)
    throw new Failure('invalid', preview.problems.map(({ message }) => message).join(' '));
  const result = await applyChange(commandTarget(), intent, preview.fingerprint);
  if (!result.ran)
    throw new Failure('invalid', 'The server changed while this was being planned. Nothing was run; try again.');
  return result.outcome;
}

export function requireApplied({ status, steps }: Outcome): void {
  if (status === 'applied') return;
  const failed = steps.filter(({ error }) => error);
  const ran = steps.filter(({ state }) => state === 'done').length;
  throw new Failure(
    'server',
    `${ran} of ${steps.length} statements ran. Failed: ${failed[0]!.summary} ${failed[0]!.error}${failed.length > 1 ? ` (and ${failed.length - 1} more)` : ''}`,
  );
}
