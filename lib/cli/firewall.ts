import { count } from '@/lib/text/words';
import { applyCommand, previewCommand, printNotices, requireApplied } from './change';
import { print } from './process';

export async function firewall(action: 'install' | 'uninstall'): Promise<void> {
  const intent = { kind: `firewall.${action}` } as const;
  const preview = await previewCommand(intent);
  if (preview.steps.length === 0 && preview.problems.length === 0) {
    return print(
      `The built-in firewall is ${action === 'install' ? 'already' : 'not'} installed on ${preview.server}.`,
    );
  }
  const outcome = await applyCommand(intent, preview);
  for (const summary of new Set(outcome.steps.filter(({ state }) => state === 'done').map((step) => step.summary)))
    print(summary);
  requireApplied(outcome);
  printNotices([...preview.notices, ...outcome.notices]);
  print(`The built-in firewall is ${action}ed on ${preview.server} (${count(outcome.steps.length, 'statement')}).`);
}
