import { accountLabel, parseAccount } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { refusedPlan, withNotices, type Plan } from '@/lib/base/plan/plan';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import { readPrincipals } from '@/lib/identity/accounts/inspect-principals';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import { inspectCurrentState } from '@/lib/state/reconcile/inspect-current';
import { inspectExtras } from '@/lib/state/transfer/inspect-extras';
import type { ImportFile } from '@/lib/state/transfer/model';
import { matchesName, type AccountsFile } from '@/lib/state/transfer/yaml/model';
import { planEntries } from '@/lib/state/transfer/plan-yaml';
import { planRemovals, withRemovals } from '@/lib/state/transfer/plan-removals';
import { readYaml } from '@/lib/state/transfer/yaml/read';
import { planDropping } from './accounts';
import { withGrantsMadePermanent } from './catalog';

const isManaged = ({ manages }: AccountsFile, user: string): boolean => manages.some((name) => matchesName(name, user));

async function planRemoving(context: Context, file: ImportFile, read: AccountsFile): Promise<Plan[]> {
  if (read.manages.length + read.absent.length === 0) return [];
  const { db } = context;
  const { locks, toDrop } = planRemovals(file, context, read, await readAccounts(db), await readRoleGraph(db));
  return toDrop.length > 0 ? [locks, await planDropping(context, toDrop)] : [locks];
}

/** An account that the file drops or prunes is not also listed as one that it lacks. */
async function withExtras(context: Context, plan: Plan, { prune }: ImportFile, read: AccountsFile): Promise<Plan> {
  const covered = (await readPrincipals(context)).filter(
    (name) => isSystem(name) || (prune && name.barred !== 'role' && isManaged(read, name.user)),
  );
  const accounts = [...read.entries, ...read.absent, ...covered];
  return withNotices(plan, await inspectExtras(context, { accounts, notCarried: [] }));
}

export async function importYaml(context: Context, file: ImportFile): Promise<Plan> {
  const read = readYaml(file.text);
  if ('problems' in read) return refusedPlan(...read.problems.map(({ message }) => message));
  if (file.prune && read.manages.length === 0)
    return refusedPlan("Pruning needs the names that it may touch. Add them to the file, as in manages: ['app_*'].");

  const [listed, absent] = [read.entries, read.absent].map((names) => new Set(names.map(accountLabel)));
  const isRemoval = (label: string): boolean =>
    !listed?.has(label) && (!!absent?.has(label) || isManaged(read, parseAccount(label).user));
  const leaveOut = file.leaveOut.filter((label) => !isRemoval(label));
  const current = await inspectCurrentState(context, read.entries, [], []);
  const entries = planEntries({ ...file, leaveOut }, context, read.entries, current);
  const plan = withRemovals(
    await withGrantsMadePermanent(context, entries),
    context,
    ...(await planRemoving(context, file, read)),
  );
  return file.strict ? withExtras(context, plan, file, read) : plan;
}
