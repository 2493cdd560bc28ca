import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { Failure } from '@/db/failure';
import { accountLabel, parseAccount } from '@/lib/base/mysql/names/account';
import type { Problem } from '@/lib/base/plan/plan';
import { decodeText, isZip } from '@/lib/base/util/decode';
import { fileSizeProblem } from '@/lib/base/util/limits';
import { firstOf } from '@/lib/base/util/lists';
import { decodingProblem } from '@/lib/base/util/memory';
import { count } from '@/lib/base/util/words';
import type { Intent } from '@/lib/changes/intents/intents';
import { profileLabel } from '@/lib/firewall/profiles/profile';
import { expectOnlyPreviews } from '@/lib/state/transfer/memory';
import { formatOf } from '@/lib/state/transfer/format';
import type { ImportFile } from '@/lib/state/transfer/model';
import { readYaml } from '@/lib/state/transfer/yaml/read';
import { runBatchCommand, type BatchFlags } from './batch';
import {
  applyCommand,
  confirm,
  needsConfirmation,
  previewCommand,
  printOutcome,
  printPlan,
  requireInEffect,
  serverDiffers,
} from './change';
import { readSecrets } from './import-secrets';
import { addToJson, CodedFailure } from './json';
import { print, unreadableFile } from './process';
import { commandTarget, readMembers, type ServersFlags } from './target';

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

interface ImportFlags extends ServersFlags, BatchFlags {
  prune?: boolean;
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

function refuse(path: string, problems: Problem[]): never {
  if (problems.length > 1) for (const { message } of problems) print(message);
  throw new CodedFailure(
    'plan-refused',
    `${path}: ${firstOf(problems).message}${problems.length > 1 ? ` (${count(problems.length, 'problem')} in all; nothing was run)` : ''}`,
  );
}

/** A fault in a YAML file needs no server to find. A plan that is not applied reads no secret. */
async function secretsOf(path: string, text: string, { apply }: ImportFlags): Promise<ImportFile['secrets']> {
  const read = readYaml(text);
  if (!('problems' in read)) return apply ? readSecrets(read, path) : 'later';
  addToJson({ problems: read.problems });
  return refuse(path, read.problems);
}

const hintsFor = ({ keepPasswords, endConnections }: ImportFlags): Parameters<typeof printPlan>[1] => ({
  keepPasswords: !keepPasswords && '--keep-passwords',
  endConnections: !endConnections && '--end-connections',
});

async function importOnOne(path: string, intent: Intent, flags: ImportFlags): Promise<void> {
  const target = await commandTarget(flags);
  const preview = await previewCommand(target, intent);
  const { problems, steps, notices } = preview;
  if (problems.length > 0) refuse(path, problems);
  printPlan(preview, hintsFor(flags));
  const differs = serverDiffers(preview);
  if (flags.check) addToJson({ differs });
  if (flags.check && differs) {
    print(`-- The server differs from the file${steps.length > 0 ? '' : ', as the warnings say'}.`);
    process.exitCode = 1;
    return;
  }
  const leftOut = notices.flatMap(({ code, items = [] }) => (code === 'entries-left-out' ? items : []));
  if (flags.check && leftOut.length > 0)
    throw new CodedFailure('left-out', `Not everything could be checked, such as ${leftOut[0]}`);
  if (!flags.apply && flags.needsWholePlan && leftOut.length > 0)
    throw new CodedFailure('left-out', `Not everything can be applied, such as ${leftOut[0]}`);
  if (!flags.apply) return;
  if (steps.length > 0) {
    if (needsConfirmation(notices, flags)) await confirm(preview);
    const outcome = await applyCommand(target, intent, preview, flags.reason);
    printOutcome(outcome);
    requireInEffect(outcome);
  }
  if (leftOut.length > 0)
    throw new CodedFailure(
      'left-out',
      `${count(leftOut.length, 'entry', 'entries')} could not be applied, such as ${leftOut[0]}`,
    );
}

export async function importCommand(path: string, given: ImportFlags): Promise<void> {
  const { strict, prune, keepPasswords, endConnections } = given;
  if (!given.apply) expectOnlyPreviews();
  const file = { fileName: path === '-' ? undefined : basename(path), text: '', ...(await readInput(path)) };
  const format = formatOf(file);
  const intent = {
    kind: 'import',
    ...file,
    ...{ strict, prune, keepPasswords, endConnections },
    leaveOut: labelsToLeaveOut(given),
    secrets: format === 'yaml' ? await secretsOf(path, file.text, given) : undefined,
  } as const;
  // Scripts apply snapshots and tables without --yes, and must keep working.
  const yes = given.yes || format === 'json' || format === 'table';
  // A typo in a pull request must fail its plan, and not the apply after the merge.
  const flags = { ...given, yes, needsWholePlan: format === 'yaml' };
  if (!flags.server?.length) return importOnOne(path, intent, flags);
  const stopsAll = (problem: Problem): boolean => problem.path === 'secrets';
  return runBatchCommand(await readMembers(flags), intent, { ...flags, stopsAll }, hintsFor(flags));
}
