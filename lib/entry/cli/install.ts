import { previewCommand, printPlan, requireNoProblems, runCommand, type ConfirmFlags } from './change';
import { commandTarget, type ConnectFlags } from './target';

export async function install(
  kind: 'temporary.install' | 'watch.install',
  flags: ConnectFlags & ConfirmFlags & { dryRun?: boolean },
): Promise<void> {
  const target = await commandTarget(flags);
  const intent = { kind };
  if (!flags.dryRun) return runCommand(target, intent, flags);
  const preview = await previewCommand(target, intent);
  requireNoProblems(preview);
  printPlan(preview);
}
