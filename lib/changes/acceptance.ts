import { readAcceptances } from '@/lib/acceptance/inspect';
import { acceptFinding, oneFinding } from '@/lib/acceptance/model';
import { planAccept, planReopen } from '@/lib/acceptance/plan';
import { defineChange } from './change';

export const acceptanceChanges = {
  'finding.accept': defineChange(acceptFinding, async (context, intent) =>
    planAccept(intent, context, await readAcceptances(context.db)),
  ),
  'finding.reopen': defineChange(oneFinding, async (context, intent) =>
    planReopen(intent, context, await readAcceptances(context.db)),
  ),
};
