import { previewCommand, printPlan, requireNoProblems, runCommand, type ConfirmFlags } from './change';
import { print } from './process';
import { commandTarget, type ConnectFlags } from './target';

interface RotateFlags extends ConnectFlags, ConfirmFlags {
  discard?: boolean;
  apply?: boolean;
}

export async function rotate(user: string, flags: RotateFlags): Promise<void> {
  const target = await commandTarget(flags);
  const intent = { kind: flags.discard ? 'rotation.discard' : 'rotation.start', user } as const;
  if (flags.apply) return runCommand(target, intent, flags);
  const preview = await previewCommand(target, intent);
  requireNoProblems(preview);
  printPlan(preview);
  if (preview.steps.length > 0) print('-- Nothing was run; --apply runs this.');
}
