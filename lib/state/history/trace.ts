// A trace tells the watcher what a change of ours did. An undo record says less: it has only what can be taken back.
import { inArray } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { WATCH_VERSION } from '@/db/history/migrations';
import { baselineTables } from '@/db/watch/outside';
import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRow } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { createdRole, type Effect } from '@/lib/base/plan/effect';
import type { Plan, Step, Subjects } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { refOnly } from '@/lib/firewall/profiles/profile';
import type { ProfileState } from '@/lib/state/reconcile/state';
import { observeAccounts, type ObservedAccount } from './observed';
import { namesOf, type HistoryStore } from './store';
import { captureState } from './undo-record';

export const UNINSTALLS_FIREWALL = new RegExp(`^DROP DATABASE ${FIREWALL_SCHEMA}$`);

export interface PlanTrace {
  /** The managed server's clock gave this time under the change lock, so it orders changes from different machines. */
  at: string;
  /** The change is running for as long as this connection holds the change lock. */
  connectionId: number;
  accounts: AccountName[];
  profiles: NonNullable<Subjects['profiles']>;
  /** The change uninstalls the firewall, and `profiles` has every one that there was. */
  hasEveryProfile: boolean;
  /** Each step has a list. */
  effects: Effect[][];
}

/** A list is missing if the operator may not read it. */
export interface Moment {
  accounts?: ObservedAccount[];
  profiles?: ProfileState[];
}

/** Returns the server's own server_uuid, and each that its names have stood for. */
export async function readServerIds({ db, tables }: HistoryStore, server: ServerFacts): Promise<string[]> {
  const { serverNames } = tables;
  const rows = await db.orm
    .select()
    .from(serverNames)
    .where(inArray(serverNames.name, namesOf(server)));
  return [server.id, ...rows.map(({ serverId }) => serverId)];
}

async function isWatched(store: HistoryStore, server: ServerFacts): Promise<boolean> {
  if (store.version < WATCH_VERSION) return false;
  const { baselines } = baselineTables(store.schema);
  const ofServer = store.shared ? inArray(baselines.serverId, await readServerIds(store, server)) : undefined;
  const rows = await unlessDenied(store.db.orm.select({ id: baselines.serverId }).from(baselines).where(ofServer));
  return rows?.length !== 0;
}

/** Not even a password's length is stored. */
function storable(effect: Effect): Effect {
  return 'credential' in effect ? { ...effect, credential: { ...effect.credential, length: undefined } } : effect;
}

const ON_PASSING_ACCOUNT = /^(CREATE ROLE IF NOT EXISTS|DROP ROLE|DROP USER IF EXISTS) '(portcullis_\w+)'@'([^']*)'$/;

/** A plan gives no effects for an account that it makes only for a moment. But a kill can leave one behind. */
function tracedEffects({ effects = [], sql: { display } }: Step): Effect[] {
  if (effects.length > 0) return effects.filter(({ kind }) => kind !== 'disconnect').map(storable);
  const [, verb, user = '', host = ''] = ON_PASSING_ACCOUNT.exec(display) ?? [];
  if (!verb) return [];
  return [verb.startsWith('CREATE') ? createdRole({ user, host }) : { kind: 'drop', account: { user, host } }];
}

/** The members of a role lose it when it is dropped. */
async function readMembersOfDropped(db: Database, effects: Effect[]): Promise<AccountName[]> {
  const dropped = effects.filter(({ kind }) => kind === 'drop');
  const graph = dropped.length > 0 ? await unlessDenied(readRoleGraph(db)) : undefined;
  return dropped.flatMap(({ account }) => graph?.membersOf(account).map(({ member }) => member) ?? []);
}

/** Stores what the plan is to do, if the server is watched and the operator may. */
export async function tracePlan(
  context: Context,
  store: HistoryStore,
  changeId: string,
  { steps, subjects }: Plan,
): Promise<PlanTrace | undefined> {
  const { db, server } = context;
  if (!(await isWatched(store, server))) return undefined;
  const effects = steps.map(tracedEffects);
  const affected = effects.flat().flatMap((effect) => [effect.account, ...('to' in effect ? [effect.to] : [])]);
  const members = await readMembersOfDropped(db, effects.flat());
  const { accounts = [], related = [], profiles = [] } = subjects;
  // A reload drops whichever rules were not saved.
  const reloads = steps.some((step) => step.sql.display.includes('`sp_reload_firewall_'));
  const uninstalls = steps.some((step) => UNINSTALLS_FIREWALL.test(step.sql.display));
  const every = uninstalls ? (await inspectFirewallContext(context)).value?.profiles : undefined;
  const trace: PlanTrace = {
    ...(await selectRow<Pick<PlanTrace, 'at' | 'connectionId'>>(
      db,
      sql`SELECT CAST(UTC_TIMESTAMP(6) AS CHAR) AS at, CONNECTION_ID() AS connectionId`,
    )),
    accounts: uniqueBy([...accounts, ...related, ...affected, ...members].map(nameOnly), accountKey),
    profiles: every?.map(refOnly) ?? (reloads ? profiles.map(refOnly) : profiles),
    hasEveryProfile: !!every,
    effects,
  };
  const row = { changeId, part: 'plan' as const, content: JSON.stringify(trace) };
  return (await unlessDenied(store.db.orm.insert(baselineTables(store.schema).traces).values(row))) && trace;
}

export async function traceMoment(
  context: Context,
  { db, schema }: HistoryStore,
  changeId: string,
  { accounts, profiles }: PlanTrace,
  part: 'before' | 'after',
): Promise<void> {
  if (accounts.length + profiles.length === 0) return;
  const moment: Moment = {
    accounts: accounts.length > 0 ? await unlessDenied(observeAccounts(context.db, accounts)) : [],
    profiles: (await captureState(context, { profiles }, []))?.state.profiles,
  };
  await db.orm.insert(baselineTables(schema).traces).values({ changeId, part, content: JSON.stringify(moment) });
}
