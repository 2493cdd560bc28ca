import { whatIsLeft } from '@/lib/changes/estate/verdict';
import { runBatchCommand, type BatchFlags } from './batch';
import { applyCommand, confirm, needsConfirmation, previewCommand, printOutcome, printPlan } from './change';
import { requireApplied, requireNoProblems } from './change';
import { CodedFailure } from './json';
import { print } from './process';
import { commandTarget, readMembers, type ServersFlags } from './target';

interface OffboardFlags extends ServersFlags, BatchFlags {
  drop?: boolean;
}

export async function offboard(user: string, flags: OffboardFlags): Promise<void> {
  const intent = { kind: 'user.offboard', user, drop: flags.drop } as const;
  if (flags.server) return runBatchCommand(await readMembers(flags), intent, flags);
  const target = await commandTarget(flags);
  const preview = await previewCommand(target, intent);
  requireNoProblems(preview);
  printPlan(preview);
  if (preview.steps.length === 0) return;
  if (!flags.apply) return print('-- Nothing was run; --apply runs this.');
  if (needsConfirmation(preview.notices, flags)) await confirm(preview);
  const outcome = await applyCommand(target, intent, preview, flags.reason);
  printOutcome(outcome);
  requireApplied(outcome);
  // A leaver who may still be connected is no success.
  const left = whatIsLeft(outcome.notices);
  if (left) throw new CodedFailure('not-in-effect', left);
}
