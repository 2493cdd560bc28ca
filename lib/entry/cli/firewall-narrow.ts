import { parseAccount } from '@/lib/base/mysql/names/account';
import { previewCommand, printPlan, requireNoProblems, runCommand, type ConfirmFlags } from './change';
import { print } from './process';
import { commandTarget, type ConnectFlags } from './target';

interface NarrowFlags extends ConnectFlags, ConfirmFlags {
  apply?: boolean;
  keep?: string[];
  skipRehearsal?: boolean;
  endConnections?: boolean;
}

export async function narrow(account: string, flags: NarrowFlags): Promise<void> {
  const { keep, skipRehearsal, endConnections } = flags;
  const target = await commandTarget(flags);
  const intent = {
    kind: 'least-privilege',
    account: parseAccount(account),
    keep,
    skipRehearsal,
    endConnections,
  } as const;
  const hints = { endConnections: !endConnections && '--end-connections' };
  if (flags.apply) return runCommand(target, intent, flags, hints);
  const preview = await previewCommand(target, intent);
  requireNoProblems(preview);
  printPlan(preview, hints);
  if (preview.steps.length > 0) print('-- Nothing was run; --apply runs this.');
}
