import { previewCommand, printPlan, requireNoProblems, runCommand, type ConfirmFlags } from './change';
import { commandTarget, type ConnectFlags } from './target';

export async function installTemporary(flags: ConnectFlags & ConfirmFlags & { dryRun?: boolean }): Promise<void> {
  const target = await commandTarget(flags);
  const intent = { kind: 'temporary.install' } as const;
  if (!flags.dryRun) return runCommand(target, intent, flags);
  const preview = await previewCommand(target, intent);
  requireNoProblems(preview);
  printPlan(preview);
}
