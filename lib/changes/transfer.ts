import { z } from 'zod';
import { inspectAccounts } from '@/lib/accounts/inspect';
import { inspectWholeProfiles } from '@/lib/firewall/inspect-scene';
import type { AccountName } from '@/lib/names/account';
import type { ProfileRef } from '@/lib/names/profile';
import { makePlan, type Plan } from '@/lib/plan/plan';
import type { Context } from '@/lib/server/inspect';
import { fileSizeProblem } from '@/lib/text/limits';
import { readCsvAccounts } from '@/lib/transfer/csv-accounts';
import { readCsvTable } from '@/lib/transfer/csv-table';
import { readAccountStates } from '@/lib/transfer/inspect';
import { planCsv } from '@/lib/transfer/plan-csv';
import { type Current, planReconcile } from '@/lib/transfer/reconcile';
import { readSnapshot } from '@/lib/transfer/snapshot';
import { defineChange } from './change';

export async function inspectCurrent(context: Context, names: AccountName[], refs: ProfileRef[]): Promise<Current> {
  const { scene, profiles } = await inspectWholeProfiles(context, refs);
  const accounts =
    names.length > 0 ? await readAccountStates(context.db, names, true) : { states: [], accounts: new Map() };
  return { ...accounts, scene, profiles };
}

const refused = (message: string): Plan => makePlan({ title: '', problems: [{ message }] });

async function planSnapshot(context: Context, text: string): Promise<Plan> {
  const snapshot = readSnapshot(text);
  if ('problems' in snapshot) return makePlan({ title: '', ...snapshot });
  const names = snapshot.accounts.flatMap((account) => [account, ...account.roles]);
  return planReconcile('Import a snapshot', context, snapshot, await inspectCurrent(context, names, snapshot.profiles));
}

async function planTable(context: Context, text: string): Promise<Plan> {
  const table = readCsvTable(text);
  if (typeof table === 'string')
    return refused(
      /^--|^\s*(CREATE|SET|GRANT) /.test(text)
        ? 'This is SQL, which Portcullis never runs from a file. Replay it with the mysql client.'
        : table,
    );
  const read = readCsvAccounts(table);
  return planCsv(
    context,
    read,
    await inspectAccounts(
      context.db,
      read.accounts.flatMap(({ name, roles }) => [name, ...roles]),
    ),
  );
}

export const transferChanges = {
  import: defineChange(z.object({ text: z.string() }), async (context, { text }) => {
    const tooLarge = fileSizeProblem(text.length);
    return tooLarge
      ? refused(tooLarge)
      : /^\s*[{[]/.test(text)
        ? planSnapshot(context, text)
        : planTable(context, text);
  }),
};
