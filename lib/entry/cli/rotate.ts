import { readFileSync } from 'node:fs';
import { Failure } from '@/db/failure';
import type { Intent } from '@/lib/changes/intents/intents';
import { runBatchCommand, type BatchFlags } from './batch';
import { previewCommand, printPlan, requireNoProblems, runCommand } from './change';
import { print, unreadableFile } from './process';
import { commandTarget, readMembers, type ServersFlags } from './target';

interface RotateFlags extends ServersFlags, BatchFlags {
  discard?: boolean;
  newPasswordFile?: string;
}

function readNewPassword(path: string): string {
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    throw unreadableFile(path, error);
  }
  const password = text.replace(/^\ufeff|[\r\n]+$/g, '');
  if (password === '' || /[\r\n\0\ufffd]/.test(password))
    throw new Failure('invalid', `--new-password-file: ${path} must hold the password alone, on one line, in UTF-8.`);
  return password;
}

function intentOf(user: string, { discard, newPasswordFile: path }: RotateFlags): Intent {
  if (discard) return { kind: 'rotation.discard', user };
  return { kind: 'rotation.start', user, password: path === undefined ? undefined : readNewPassword(path) };
}

export async function rotate(user: string, flags: RotateFlags): Promise<void> {
  const intent = intentOf(user, flags);
  if (flags.server) return runBatchCommand(await readMembers(flags), intent, flags);
  const target = await commandTarget(flags);
  if (flags.apply) return runCommand(target, intent, flags);
  const preview = await previewCommand(target, intent);
  requireNoProblems(preview);
  printPlan(preview);
  if (preview.steps.length > 0) print('-- Nothing was run; --apply runs this.');
}
