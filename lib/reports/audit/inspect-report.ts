import { powersOf } from '@/lib/identity/access/powers';
import { canConnect } from '@/lib/identity/accounts/barred';
import { readFindings, type FindingsReport } from '@/lib/reports/findings/inspect';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { listHistory, MOST_EXPORTED, type HistoryPage } from '@/lib/state/history/inspect';
import type { HistoryLookup } from '@/lib/state/history/inspect-scope';
import { readWatching } from '@/lib/state/watch/inspect-watching';
import type { Watching } from '@/lib/state/watch/watching';
import { readInventory } from '@/lib/changes/least-privilege/inspect';
import { compareAccounts, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { TemporaryAccess } from '@/lib/identity/temporary/access';
import { dateOf, isDate } from '@/lib/base/util/dates';
import { readUnused, type Unused } from './inspect-unused';
import { reachByDatabase, type Reach } from './reach';
import { heldPart } from '@/lib/identity/temporary/health';

const DEFAULT_DAYS = 90;

export interface AuditReport {
  madeAt: number;
  from: string;
  to: string;
  accounts: number;
  barred: number;
  reach: Reach[];
  powerful: { account: AccountName; powers: string[] }[];
  temporary: TemporaryAccess[];
  unused: Unused;
  findings: FindingsReport;
  changes: HistoryLookup<HistoryPage>;
  watching: Watching;
  /** These outside changes widen access and have no review, whatever their date. */
  unreviewed: HistoryLookup<HistoryPage>;
}

export async function readReport(
  context: Context,
  history: ChangeHistory,
  period: { from?: string; to?: string },
): Promise<AuditReport> {
  const madeAt = Math.floor(Date.now() / 1000);
  const from = isDate(period.from) ? period.from : dateOf(madeAt - DEFAULT_DAYS * 86_400);
  const to = isDate(period.to) ? period.to : dateOf(madeAt);
  const inventory = await readInventory(context);
  const { catalog } = inventory;
  const principals = catalog.data.principals.filter(({ barred }) => barred !== 'role' && barred !== 'ignored');
  const usable = principals.filter(canConnect).sort(compareAccounts);
  return {
    madeAt,
    from,
    to,
    accounts: usable.length,
    barred: principals.length - usable.length,
    reach: reachByDatabase(catalog, inventory.objects.databases),
    powerful: usable
      .map((account) => ({ account: nameOnly(account), powers: powersOf(catalog, account) }))
      .filter(({ powers }) => powers.length > 0),
    temporary: inventory.temporary.flatMap((access) => heldPart(catalog, access) ?? []),
    unused: await readUnused(context, history, principals),
    findings: await readFindings(context, { history, mostOfAKind: Infinity, alreadyRead: inventory }),
    changes: await listHistory(context, history, { from, to }, MOST_EXPORTED),
    watching: await readWatching(context, history),
    unreviewed: await listHistory(context, history, { show: 'widening' }, MOST_EXPORTED),
  };
}
