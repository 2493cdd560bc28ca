import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { refusedPlan, withNotices, type Plan } from '@/lib/base/plan/plan';
import { inspectCurrentState } from '@/lib/state/reconcile/inspect-current';
import { readCsvAccounts } from '@/lib/state/transfer/csv-accounts';
import { readCsvTable } from '@/lib/state/transfer/csv-table';
import { completeDump } from '@/lib/state/transfer/dumps/complete';
import { readDump } from '@/lib/state/transfer/dumps/read';
import { formatOf } from '@/lib/state/transfer/format';
import { inspectExtras } from '@/lib/state/transfer/inspect-extras';
import { importFile, importProblem, type ImportFile } from '@/lib/state/transfer/model';
import { planCsv } from '@/lib/state/transfer/plan-csv';
import { planSnapshot } from '@/lib/state/transfer/plan-snapshot';
import { readSnapshot } from '@/lib/state/transfer/snapshot';
import { withGrantsKeptInEffect, withGrantsMadePermanent } from './catalog';
import { defineChange } from './change';
import { importYaml } from './import-yaml';
import { withLeftoverProblems } from './leftovers';

async function importSnapshot(context: Context, file: ImportFile): Promise<Plan> {
  const snapshot = readSnapshot(file.text);
  if ('problems' in snapshot) return refusedPlan(...snapshot.problems.map(({ message }) => message));
  const current = await inspectCurrentState(context, snapshot.accounts, [], snapshot.profiles);
  const extras = file.strict ? await inspectExtras(context, snapshot) : [];
  return withGrantsMadePermanent(context, withNotices(planSnapshot(file, context, snapshot, current), extras));
}

async function importDump(context: Context, file: ImportFile): Promise<Plan> {
  const dump = readDump(file.text);
  if ('problems' in dump) return refusedPlan(...dump.problems.map(({ message }) => message));
  const current = await inspectCurrentState(context, dump.accounts, [], []);
  const { snapshot, notices } = completeDump(dump, current);
  const extras = file.strict ? await inspectExtras(context, snapshot) : [];
  const plan = withNotices(planSnapshot(file, context, snapshot, current), [...notices, ...extras]);
  return withGrantsMadePermanent(context, plan);
}

async function importTable(context: Context, file: ImportFile): Promise<Plan> {
  // The workbook reader is loaded on demand, because it is large and few imports need it.
  const table =
    file.workbook === undefined
      ? readCsvTable(file.text)
      : await (await import('@/lib/state/transfer/xlsx-table')).readXlsxTable(Buffer.from(file.workbook, 'base64'));
  if ('problem' in table) return refusedPlan(table.problem);
  const read = readCsvAccounts(table);
  const known = await inspectAccounts(
    context.db,
    read.accounts.flatMap(({ name, roles }) => [name, ...roles]),
  );
  const plan = await withLeftoverProblems(context, planCsv(file, context, read, known));
  return withGrantsKeptInEffect(context, plan);
}

const IMPORTERS = { json: importSnapshot, yaml: importYaml, dump: importDump, table: importTable };

export const transferChanges = {
  import: defineChange(importFile, async (context, file) => {
    const problem = importProblem(file);
    if (problem) return refusedPlan(problem);
    return IMPORTERS[formatOf(file)](context, file);
  }),
};
