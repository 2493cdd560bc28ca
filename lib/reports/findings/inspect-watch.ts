import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Inventory } from '@/lib/changes/least-privilege/inventory';
import { readUnusedAccounts } from '@/lib/reports/usage/inspect-unused';
import { fromWatchStore, type Unknown } from '@/lib/reports/usage/inspect-watch';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { UNUSED_SECONDS } from '@/lib/state/seen/coverage';
import { readWatchers } from '@/lib/state/watch/watchers';
import type { Finding } from './finding';
import { unusedFindings, watcherFindings } from './watch-findings';

export interface Checked {
  findings: Finding[];
  unchecked: string[];
}

function unchecked(what: string, { cause, whyUnknown }: Unknown): string[] {
  return cause === 'unwatched' || cause === 'too-soon' ? [] : [`${what} (${whyUnknown.replace(/\.$/, '')})`];
}

/** These findings come from what a watcher has stored. `about` narrows them to some accounts. */
export async function checkWatched(
  context: Context,
  history: ChangeHistory | undefined,
  inventory: Inventory,
  about?: AccountName[],
): Promise<Checked> {
  if (!history) return { findings: [], unchecked: [] };
  const watchers = await fromWatchStore(context, history, readWatchers);
  if ('whyUnknown' in watchers)
    return { findings: [], unchecked: unchecked('the watcher and unused accounts', watchers) };
  const findings = watcherFindings(watchers);
  const unused = await readUnusedAccounts(context, history, UNUSED_SECONDS, {
    names: about,
    defined: inventory.objects.defined,
  });
  if ('whyUnknown' in unused) return { findings, unchecked: unchecked('unused accounts', unused) };
  return { findings: [...findings, ...unusedFindings(inventory, unused)], unchecked: [] };
}
