import { detectFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { count } from '@/lib/base/util/words';
import {
  applyCommand,
  confirm,
  previewCommand,
  printNotices,
  requireApplied,
  requireNoProblems,
  type ConfirmFlags,
} from './change';
import { print } from './process';
import { commandTarget, type ConnectFlags } from './target';

export async function firewall(
  action: 'install' | 'uninstall',
  flags: ConnectFlags & ConfirmFlags & { dryRun?: boolean },
): Promise<void> {
  const target = await commandTarget(flags);
  const intent = { kind: `firewall.${action}` } as const;
  const preview = await previewCommand(target, intent);
  requireNoProblems(preview);
  if (preview.steps.length === 0) {
    return print(
      `The built-in firewall is ${action === 'install' ? 'already' : 'not'} installed on ${preview.server}.`,
    );
  }
  if (flags.dryRun) {
    printNotices(preview.notices);
    // The bodies of routines hold semicolons.
    print('DELIMITER //');
    for (const { summary, sql } of preview.steps) print(`-- ${summary.replaceAll('\n', ' ')}\n${sql}//`);
    return print(
      `DELIMITER ;\n-- ${preview.title} on ${preview.server}: ${count(preview.steps.length, 'statement')}. Nothing was run.`,
    );
  }
  for (const summary of new Set(preview.steps.map((step) => step.summary))) print(summary);
  // Scripts have always uninstalled without --yes, so only someone at a terminal is asked.
  const asks = action === 'uninstall' && !flags.yes && process.stdin.isTTY;
  if (asks) {
    printNotices(preview.notices);
    for (const { irreversible } of preview.steps) if (irreversible) print(`-- ${irreversible}`);
    await confirm(preview);
  }
  const before = action === 'install' ? (await withContext(target, detectFirewall)).value : undefined;
  const outcome = await applyCommand(target, intent, preview, flags.reason);
  requireApplied(outcome);
  printNotices([...(asks ? [] : preview.notices), ...outcome.notices]);
  const doneIfCurrent = before?.missingRoutines.length ? 'repaired' : `${action}ed`;
  const done = before?.needsUpgrade ? 'upgraded' : doneIfCurrent;
  print(`The built-in firewall is ${done} on ${preview.server} (${count(outcome.steps.length, 'statement')}).`);
}
