import { read } from 'read';
import type { Target } from '@/db/address';
import { appliedLabel, countLeftOut, isLeftOut } from '@/lib/base/plan/left-out';
import { applyChange, previewChange } from '@/lib/changes/intents/apply';
import type { Intent } from '@/lib/changes/intents/intents';
import { createChangeHistory, readStoreUrl, type ChangeHistory } from '@/lib/state/history/change-history';
import { accountKey } from '@/lib/base/mysql/names/account';
import { withContext } from '@/lib/base/mysql/server/inspect';
import {
  countRan,
  isDangerous,
  type Choice,
  type Notice,
  type Outcome,
  type Preview,
  type Progress,
} from '@/lib/base/plan/plan';
import { firstOf, groupBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { addToJson, CodedFailure, isJson, showWithheldText } from './json';
import { outcomeJson, planJson } from './plan-json';
import { createLog, print, stopRequested } from './process';

const MOST_SKIPPED_NAMED = 50;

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

/** With --json, the plan goes into the document here, and the outcome in `applyCommand`, so no later failure loses them. */
export async function previewCommand(target: Target, intent: Intent): Promise<Preview> {
  const preview = await withContext(target, (context) => previewChange(context, history(), intent));
  if (isJson()) addToJson({ plan: planJson(preview), outcome: null });
  return preview;
}

export function serverDiffers({ steps, notices }: Preview): boolean {
  return steps.length > 0 || notices.some(({ drift }) => drift);
}

export function requireNoProblems({ problems }: Preview): void {
  if (problems.length > 0) throw new CodedFailure('plan-refused', problems.map(({ message }) => message).join(' '));
}

/** Commands take the same path as forms: what runs is what was previewed a moment before. */
export async function applyCommand(
  target: Target,
  intent: Intent,
  preview: Preview,
  reason?: string,
): Promise<Outcome> {
  requireNoProblems(preview);
  // Ctrl-C lets the running statement end and skips the rest, so that what ran is recorded and its passwords are printed.
  const interruption = new AbortController();
  void stopRequested().then(() => interruption.abort());
  const result = await applyChange(target, history(), intent, {
    signal: interruption.signal,
    fingerprint: preview.fingerprint,
    // --apply, or the command itself, is the acknowledgement.
    acknowledged: true,
    reason,
    onProgress: showProgress,
  });
  if (!result.ran)
    throw new CodedFailure(
      'server-changed',
      'The server changed while this was being planned. Nothing was run; try again.',
    );
  if (isJson()) addToJson({ outcome: outcomeJson(result.outcome) });
  return result.outcome;
}

export function requireInEffect(outcome: Outcome): void {
  requireApplied(outcome);
  if (isDangerous(outcome))
    throw new CodedFailure('not-in-effect', 'The change ran, but is not in full effect. See the warnings above.');
}

export function requireApplied({ status, steps }: Outcome): void {
  if (status === 'applied') return;
  const failed = steps.filter(({ error }) => error);
  const ran = countRan(steps);
  if (failed.length === 0)
    throw new CodedFailure('interrupted', `Interrupted: ${ran} of ${steps.length} statements ran.`);
  const { summary, error } = firstOf(failed);
  throw new CodedFailure(
    'statement-failed',
    `${ran} of ${steps.length} statements ran. Failed: ${summary} ${error}${failed.length > 1 ? ` (and ${failed.length - 1} more)` : ''}`,
  );
}

/** A command that can take one of the preview's choices, and has not been given it, names its flag here. */
type ChoiceFlags = Partial<Record<Choice['name'], string | false>>;

export function printPlan({ steps, notices, choices, server }: Preview, hints: ChoiceFlags = {}): void {
  printNotices(notices.filter(isLeftOut));
  for (const { sql } of steps) print(`${sql};`);
  printNotices(notices.filter((notice) => !isLeftOut(notice)));
  for (const { name, label } of choices) if (hints[name]) print(`-- ${label}: give ${hints[name]}.`);
  print(`-- ${steps.length > 0 ? count(steps.length, 'statement') : 'Nothing'} to run on ${server}.`);
}

function describeRun(steps: Outcome['steps']): string {
  const ran = countRan(steps);
  if (steps.some(({ state, heldBack }) => state !== 'done' && !heldBack) || ran === steps.length)
    return `Ran ${ran.toLocaleString('en-US')} of ${count(steps.length, 'statement')}.`;
  const waiting = steps.filter(({ heldBack }) => heldBack === 'waits').length;
  const needless = steps.length - ran - waiting;
  const rest = [
    ...(waiting > 0 ? [`${waiting.toLocaleString('en-US')} more must wait`] : []),
    ...(needless > 0 ? [`${count(needless, 'more was', 'more were')} not needed`] : []),
  ];
  return `Ran ${count(ran, 'statement')}. ${rest.join(', and ')}.`;
}

export function printPasswords(passwords: Outcome['passwords']): void {
  if (passwords.length > 0) print('-- Generated passwords, shown only now:');
  for (const [password, names] of groupBy(passwords, (generated) => generated.password))
    print(`${names.map(accountKey).join(', ')}\t${password}`);
}

export function printOutcome({ status, steps, notices, passwords }: Outcome): void {
  for (const { summary, error, warnings } of steps) {
    for (const line of [...warnings, ...(error ? [`Failed: ${summary} ${error}`] : [])])
      print(`-- ${line.replaceAll('\n', ' ')}`);
  }
  const skipped = steps
    .filter(({ state, heldBack }) => state === 'skipped' && !heldBack)
    .map(({ summary }) => summary.replaceAll('\n', ' '));
  for (const summary of skipped.slice(0, MOST_SKIPPED_NAMED)) print(`-- Not run: ${summary}`);
  printNotices(notices);
  for (const name of notices.flatMap(({ keep }) => keep ?? []))
    print(`-- Give --keep for ${name.replaceAll('\n', ' ')}`);
  printPasswords(passwords);
  print(`-- ${describeRun(steps)}`);
  const leftOut = countLeftOut(notices);
  if (status === 'applied' && leftOut > 0) print(`-- ${appliedLabel(leftOut)}.`);
}

export interface ConfirmFlags {
  yes?: boolean;
  reason?: string;
}

/** Someone at a terminal gets to read a warning first. A pipeline stops only for a danger. */
export function needsConfirmation(notices: Notice[], { yes }: ConfirmFlags): boolean {
  return !yes && notices.some(({ level }) => level === 'danger' || (level === 'warning' && process.stdin.isTTY));
}

export async function confirm({ server }: Pick<Preview, 'server'>): Promise<void> {
  if (!process.stdin.isTTY)
    throw new CodedFailure(
      'needs-yes',
      'Nothing was run: this plan has a risk. Read its warnings, and give --yes to run it.',
    );
  showWithheldText();
  const answer = await read({ prompt: `Run this on ${server}? [y/N]`, output: process.stderr }).catch(() => '');
  if (!/^y(es)?$/i.test(answer.trim())) throw new CodedFailure('declined', 'Nothing was run.');
}

export async function runCommand(
  target: Target,
  intent: Intent,
  { yes, reason }: ConfirmFlags,
  hints?: ChoiceFlags,
): Promise<void> {
  const preview = await previewCommand(target, intent);
  requireNoProblems(preview);
  printPlan(preview, hints);
  if (preview.steps.length === 0) return;
  if (needsConfirmation(preview.notices, { yes })) await confirm(preview);
  const outcome = await applyCommand(target, intent, preview, reason);
  printOutcome(outcome);
  requireInEffect(outcome);
}
