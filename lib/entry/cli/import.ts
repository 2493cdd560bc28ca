import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { Failure } from '@/db/failure';
import { accountLabel, parseAccount } from '@/lib/base/mysql/names/account';
import { decodeText, isZip } from '@/lib/base/util/decode';
import { fileSizeProblem } from '@/lib/base/util/limits';
import { firstOf } from '@/lib/base/util/lists';
import { decodingProblem } from '@/lib/base/util/memory';
import { count } from '@/lib/base/util/words';
import { profileLabel } from '@/lib/firewall/profiles/profile';
import { expectOnlyPreviews } from '@/lib/state/transfer/memory';
import { applyCommand, previewCommand, printOutcome, printPlan, requireInEffect } from './change';
import { print, unreadableFile } from './process';
import { commandTarget, type ConnectFlags } from './target';

async function readInput(path: string): Promise<{ text: string } | { workbook: string }> {
  const refuseIf = (problem: string | undefined): void => {
    if (problem) throw new Failure('invalid', `${path}: ${problem}`);
  };
  const pieces: Buffer[] = [];
  let size = 0;
  try {
    if (path !== '-') refuseIf(fileSizeProblem((await stat(path)).size));
    for await (const piece of path === '-' ? process.stdin : createReadStream(path)) {
      pieces.push(piece as Buffer);
      size += (piece as Buffer).length;
      refuseIf(fileSizeProblem(size));
    }
  } catch (error) {
    throw unreadableFile(path, error);
  }
  const bytes = Buffer.concat(pieces);
  refuseIf(decodingProblem(size));
  if (isZip(bytes)) return { workbook: bytes.toString('base64') };
  const { text, guessed, problem } = decodeText(bytes);
  refuseIf(problem);
  if (guessed)
    process.stderr.write(
      `portcullis: ${path} is not UTF-8, so it was read as Windows-1252. Check any accented letters.\n`,
    );
  return { text };
}

interface ImportFlags extends ConnectFlags {
  reason?: string;
  apply?: boolean;
  check?: boolean;
  strict?: boolean;
  keepPasswords?: boolean;
  endConnections?: boolean;
  leaveOut?: string[];
  leaveOutProfile?: string[];
}

function labelsToLeaveOut({ leaveOut = [], leaveOutProfile = [] }: ImportFlags): string[] {
  return [
    ...leaveOut.map((text) => accountLabel(parseAccount(text))),
    ...leaveOutProfile.map((name) => profileLabel({ kind: name.includes('@') ? 'account' : 'group', name })),
  ];
}

export async function importCommand(path: string, flags: ImportFlags): Promise<void> {
  const { strict, keepPasswords, endConnections } = flags;
  if (!flags.apply) expectOnlyPreviews();
  const intent = {
    kind: 'import',
    fileName: path === '-' ? undefined : basename(path),
    ...{ strict, keepPasswords, endConnections },
    leaveOut: labelsToLeaveOut(flags),
    ...(await readInput(path)),
  } as const;
  const target = await commandTarget(flags);
  const preview = await previewCommand(target, intent);
  const { problems, steps, notices } = preview;
  if (problems.length > 0) {
    if (problems.length > 1) for (const { message } of problems) print(message);
    throw new Failure(
      'invalid',
      `${path}: ${firstOf(problems).message}${problems.length > 1 ? ` (${count(problems.length, 'problem')} in all; nothing was run)` : ''}`,
    );
  }
  printPlan(preview, {
    keepPasswords: !keepPasswords && '--keep-passwords',
    endConnections: !endConnections && '--end-connections',
  });
  if (flags.check && (steps.length > 0 || notices.some(({ drift }) => drift))) {
    print(`-- The server differs from the file${steps.length > 0 ? '' : ', as the warnings say'}.`);
    process.exitCode = 1;
    return;
  }
  const leftOut = notices.find(({ code }) => code === 'entries-left-out')?.items;
  if (flags.check && leftOut) throw new Failure('invalid', `Not everything could be checked, such as ${leftOut[0]}`);
  if (!flags.apply) return;
  if (steps.length > 0) {
    const outcome = await applyCommand(target, intent, preview, flags.reason);
    printOutcome(outcome);
    requireInEffect(outcome);
  }
  if (leftOut)
    throw new Failure(
      'invalid',
      `${count(leftOut.length, 'entry', 'entries')} could not be applied, such as ${leftOut[0]}`,
    );
}
