import { unlessDenied } from '@/db/failure';
import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { changesPrivileges, effectsOf, othersNamedBy, type Effect } from '@/lib/base/plan/effect';
import type { Plan } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { reachedBy } from '@/lib/identity/access/access-changes';
import { Catalog } from '@/lib/identity/access/catalog';
import type { Exposure } from '@/lib/identity/access/exposure';
import { readCatalog } from '@/lib/identity/access/inspect';
import { readExposures } from '@/lib/identity/access/inspect-exposures';
import { inspectUnloadedEdits } from '@/lib/identity/access/inspect-unloaded';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import type { Account } from '@/lib/identity/accounts/settings';
import type { Connection, RenamedConnections } from '@/lib/identity/connections/connection';
import { readConnectionsOf, withoutAccount } from '@/lib/identity/connections/inspect';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { readReplicationUses, type ReplicationUse } from './inspect-replication';

/** These facts are all that the impact of a plan is worked out from. */
export interface ImpactFacts {
  /** The plan's effects are about these names. Without effects, they are its subjects. */
  touched: AccountName[];
  /** These are the open connections, except the one that reads them and those that the plan ends. */
  connections: Connection[];
  withoutAccount: Connection[];
  /** This is undefined if the operator may not read the grant tables. */
  tables?: {
    /** This is what MySQL enforces now. `stored` differs from it only for a plan that loads edits. */
    before: Catalog;
    stored: Catalog;
    /** This is looked for only if the plan loads edits, or renames an account to a user name that is in use. */
    hasUnloadedEdits: boolean;
    accounts: Map<string, Account>;
    databases: string[];
    exposures: Exposure[];
    replication: ReplicationUse[];
  };
}

async function readTables(
  context: Context,
  effects: Effect[],
  touched: AccountName[],
  connections: Connection[],
): Promise<ImpactFacts['tables']> {
  const { db } = context;
  const exposures = effects.some(changesPrivileges) ? await readExposures(context) : [];
  const named = [...touched, ...effects.flatMap(othersNamedBy), ...exposures.map(({ definer }) => definer)];
  const loadsEdits = effects.some(({ kind }) => kind === 'load');
  const nearby = await readCatalog(context, loadsEdits ? undefined : uniqueBy(named, accountKey));
  // A change to a definer reaches whoever uses its views and routines, which may be anyone.
  const definers = new Set(exposures.map(({ definer }) => accountKey(definer)));
  const changesDefiner =
    definers.size > 0 && [...touched, ...reachedBy(nearby, touched)].some((name) => definers.has(accountKey(name)));
  const stored = changesDefiner && !loadsEdits ? await readCatalog(context) : nearby;
  const hasRivals = (name: AccountName): boolean => stored.named(name.user).length + stored.named('').length > 0;
  const mayReload = loadsEdits || effects.some((effect) => effect.kind === 'rename' && hasRivals(effect.to));
  const unloaded = mayReload
    ? await inspectUnloadedEdits(context, loadsEdits ? stored : await readCatalog(context))
    : undefined;
  return {
    stored,
    before: (loadsEdits && unloaded?.catalog) || stored,
    hasUnloadedEdits: !!unloaded?.edits.length,
    accounts: await readAccounts(db, touched),
    databases: await readDatabases(db),
    exposures,
    replication: await readReplicationUses(context, stored, connections),
  };
}

export async function inspectImpact(context: Context, plan: Plan, renamed: RenamedConnections): Promise<ImpactFacts> {
  const effects = effectsOf(plan.steps);
  const changed = effects.flatMap((effect) =>
    effect.kind === 'rename' ? [effect.account, effect.to] : [effect.account],
  );
  const touched = uniqueBy([...changed, ...(plan.subjects.accounts ?? [])].map(nameOnly), accountKey);
  const [ownId] = await selectValues<number>(context.db, sql`SELECT CONNECTION_ID()`);
  const ended = new Set([
    ownId,
    ...effects.flatMap((effect) => (effect.kind === 'disconnect' ? effect.connectionId : [])),
  ]);
  // An operator who cannot list accounts still knows those that the plan names.
  const known = holdsOnSystemSchema(context.operator, 'SELECT') ? [] : touched;
  const connections = (await readConnectionsOf(context, known, renamed)).filter(({ id }) => !ended.has(id));
  return {
    touched,
    connections,
    withoutAccount: withoutAccount(context, connections),
    tables: await unlessDenied(readTables(context, effects, touched, connections)),
  };
}
