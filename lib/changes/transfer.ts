import { z } from 'zod';
import { inspectAccounts } from '@/lib/accounts/inspect';
import { accountKey } from '@/lib/mysql/names/account';
import type { Context } from '@/lib/mysql/server/inspect';
import { makePlan, type Plan } from '@/lib/plan/plan';
import { inspectCurrentState } from '@/lib/state/inspect-current';
import { readCsvAccounts } from '@/lib/transfer/csv-accounts';
import { readCsvTable } from '@/lib/transfer/csv-table';
import { inspectExtras } from '@/lib/transfer/inspect-extras';
import { planCsv } from '@/lib/transfer/plan-csv';
import { planSnapshot } from '@/lib/transfer/plan-snapshot';
import { looksLikeJson, readSnapshot } from '@/lib/transfer/snapshot';
import type { Table } from '@/lib/transfer/table';
import { fileSizeProblem } from '@/lib/util/limits';
import { defineChange } from './change';
import { withImpactOfSetting, withReplicationCheck, withRolesOnly } from './impact';
import { refusingLeftovers } from './leftovers';

const importFile = z.object({
  text: z.string().default(''),
  /** An .xlsx file, in base64, in place of the text. */
  workbook: z.string().optional(),
  /** For history. */
  fileName: z.string().max(300).optional(),
  /** Also report what the server has and a snapshot lacks. */
  strict: z.boolean().default(false),
});

const refused = (message: string): Plan => makePlan({ title: '', problems: [{ message }] });

async function importSnapshot(
  context: Context,
  { text, fileName, strict }: z.output<typeof importFile>,
): Promise<Plan> {
  const snapshot = readSnapshot(text);
  if ('problems' in snapshot) return makePlan({ title: '', ...snapshot });
  const current = await inspectCurrentState(context, snapshot.accounts, [], snapshot.profiles);
  const title = fileName ? `Import a snapshot from ${fileName}` : 'Import a snapshot';
  const { plan, accounts } = planSnapshot(title, context, snapshot, current);
  if (strict) plan.notices.push(...(await inspectExtras(context, snapshot)));
  return withImpactOfSetting(context, plan, accounts);
}

async function importTable(context: Context, table: Table | string, source: string): Promise<Plan> {
  if (typeof table === 'string') return refused(table);
  const read = readCsvAccounts(table);
  const known = await inspectAccounts(
    context.db,
    read.accounts.flatMap(({ name, roles }) => [name, ...roles]),
  );
  const plan = await refusingLeftovers(context, planCsv(source, context, read, known));
  const withRoles = read.accounts.filter(({ name, roles }) => roles.length > 0 && !known?.has(accountKey(name)));
  const access = withRoles.map(({ name, roles }) => withRolesOnly(name, roles));
  const passwords = withRoles.map(({ name, authentication }) => ({ ...name, authentication }));
  return withReplicationCheck(context, await withImpactOfSetting(context, plan, access), passwords, access);
}

export const transferChanges = {
  import: defineChange(importFile, async (context, intent) => {
    const { text, workbook, fileName, strict } = intent;
    const tooLarge = fileSizeProblem(text.length + ((workbook?.length ?? 0) * 3) / 4);
    if (tooLarge) return refused(tooLarge);
    if (workbook === undefined && looksLikeJson(text)) return importSnapshot(context, intent);
    if (strict)
      return refused('Only a snapshot can be compared strictly. A table of accounts does not describe a whole server.');
    if (workbook === undefined) return importTable(context, readCsvTable(text), fileName ? `CSV (${fileName})` : 'CSV');
    // The library is large, and few imports need it.
    const { readXlsxTable } = await import('@/lib/transfer/xlsx-table');
    return importTable(context, readXlsxTable(Buffer.from(workbook, 'base64')), fileName ?? 'a workbook');
  }),
};
