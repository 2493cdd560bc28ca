import { sql } from 'drizzle-orm';
import { unlessDenied } from '@/db/failure';
import { accountKey, compareAccounts, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { count, duration } from '@/lib/base/util/words';
import { isSystem, looksLikeRole } from '@/lib/identity/accounts/conditions';
import type { DefinedObject } from '@/lib/identity/accounts/inspect-dependents';
import { readConnectionsOf, withoutAccount } from '@/lib/identity/connections/inspect';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import { compareCounters } from '@/lib/state/seen/compare-counters';
import {
  describeCoverage,
  describeSilence,
  quietSince,
  watchedSecondsSince,
  type Coverage,
  type Sighting,
} from '@/lib/state/seen/coverage';
import { readSightings, type Watch } from '@/lib/state/seen/inspect';
import { readCounters, readPresentAccounts } from '@/lib/state/seen/inspect-counters';
import type { PresentAccount, Tally } from '@/lib/state/seen/model';
import { ownersAmong } from '@/lib/state/seen/owners';
import { readClients, SOURCE } from '@/lib/state/seen/store';
import { users } from '@/db/schema/mysql';
import { DEFINERS_NEED, readUses, seesEveryDefiner } from './inspect-uses';
import { withWatch, type Unknown } from './inspect-watch';

export interface UnusedAccount extends AccountName {
  sighting: Sighting;
  /** It has not been seen for this much watched time. */
  seconds: number;
}

export interface UnusedAccounts {
  coverage: Coverage;
  /** Each account has been unused for at least this long. */
  seconds: number;
  accounts: UnusedAccount[];
  /** These sentences add to the limits of the coverage. */
  doubts: string[];
}

interface UnusedOptions {
  /** Only these accounts are considered. */
  names?: AccountName[];
  /** The caller has already read these. */
  defined?: DefinedObject[];
  /** If the server has not been watched for that long, all the time that it has been will do. */
  atMost?: boolean;
}

type LastSample = Omit<Tally, 'accounts'>;

const unsure = (whyUnknown: string): Unknown => ({ cause: 'unsure', whyUnknown });

function whyNoneCanBeNamed(context: Context, { coverage, servers }: Watch, seconds: number): Unknown | undefined {
  if (!coverage.isSourceWatched) return unsure('Only replicas are watched, and not their source.');
  const watched = watchedSecondsSince(coverage)(coverage.beganAt);
  if (watched < seconds) {
    const tooShort = `Sign-ins have been watched for only ${duration(watched)}, which is less than ${duration(seconds)}.`;
    return { cause: 'too-soon', whyUnknown: [tooShort, ...describeCoverage(coverage)].join(' ') };
  }
  const replica = coverage.silent.find((silence) => silence.replica);
  if (replica)
    return unsure(`${describeSilence(replica)} Start its watcher again, or accept its finding to retire it.`);
  const blind = servers.find(({ status, retiredAt }) => !status?.isCounting && retiredAt === undefined);
  if (blind) return unsure(`performance_schema is not counting sign-ins on ${blind.name}.`);
  return seesEveryDefiner(context.operator) ? undefined : unsure(DEFINERS_NEED);
}

/** Finds who has signed in here since the last sample. That is complete unless the counters have a gap since then. */
async function readSinceSample(
  context: Context,
  last: LastSample | undefined,
  accounts: PresentAccount[],
): Promise<{ keys: string[]; isComplete: boolean }> {
  const counters = last && (await unlessDenied(readCounters(context)));
  if (!counters) return { keys: [], isComplete: false };
  const { active, gap } = compareCounters(last, counters, last.sampledAt);
  const mayBeNew = ({ passwordSetAt }: PresentAccount): boolean => (passwordSetAt ?? 0) * 1000 >= last.sampledAt;
  const owners = active.flatMap(ownersAmong(accounts, context.server, mayBeNew));
  return { keys: owners.map(accountKey), isComplete: !gap };
}

/** Reads the accounts that nothing has used for this much watched time. Roles and system accounts are never among them. */
export async function readUnusedAccounts(
  context: Context,
  history: ChangeHistory,
  wantedSeconds: number,
  { names, defined, atMost }: UnusedOptions = {},
): Promise<UnusedAccounts | Unknown> {
  const { db, server } = context;
  const stored = await withWatch(context, history, async (store, watch) => {
    const watched = watchedSecondsSince(watch.coverage)(watch.coverage.beganAt);
    const seconds = atMost && watched > 0 ? Math.min(watched, wantedSeconds) : wantedSeconds;
    const unknown = whyNoneCanBeNamed(context, watch, seconds);
    if (unknown) return unknown;
    const here = watch.servers.find(({ status }) => status?.serverId === server.id);
    return {
      seconds,
      coverage: watch.coverage,
      appliers: watch.servers.flatMap(({ status }) => status?.appliers ?? []),
      isOnSource: here?.replicaId === SOURCE,
      // The clients are read first, so that a sample in between cannot hide a sign-in from both reads.
      last: here && { ...here, clients: await readClients(store, { replicaId: here.replicaId }) },
      sightings: await readSightings(store, watch, names),
    };
  });
  if ('whyUnknown' in stored) return stored;
  const { seconds, coverage, isOnSource, last, sightings } = stored;

  const present = await readPresentAccounts(db);
  const recent = await readSinceSample(context, last, present);
  const [silence] = coverage.silent;
  if (silence && !(isOnSource && recent.isComplete))
    return unsure(`${describeSilence(silence)} Start the watcher again.`);

  const connections = await readConnectionsOf(context, undefined, await readRenamedConnections(context, history));
  const neverSignIn = await db.orm
    .select({ user: users.user, host: users.host })
    .from(users)
    .where(sql`${isSystem} OR ${looksLikeRole}`);
  const leftOut = new Set([
    ...recent.keys,
    ...stored.appliers,
    ...[...connections.flatMap(({ accounts }) => accounts), ...neverSignIn].map(accountKey),
  ]);
  const wanted = names && new Set(names.map(accountKey));
  const usesOf = await readUses(context, defined);
  const watchedSince = watchedSecondsSince(coverage);
  const accounts = present.flatMap(({ user, host, passwordSetAt }): UnusedAccount[] => {
    const name = { user, host };
    if (leftOut.has(accountKey(name)) || wanted?.has(accountKey(name)) === false) return [];
    // One whose password was set since the last sample may have been dropped and created again.
    if (sightings.recordOf(name)?.passwordSetAt !== passwordSetAt) return [];
    const sighting = sightings.of(name);
    const quiet = watchedSince(quietSince(sighting, coverage));
    return quiet >= seconds && usesOf(name).length === 0 ? [{ ...name, sighting, seconds: quiet }] : [];
  });
  const strays = withoutAccount(context, connections).length;
  const doubt = `${count(strays, 'open connection matches', 'open connections match')} no account, and may be from before a rename.`;
  return { coverage, seconds, accounts: accounts.sort(compareAccounts), doubts: strays > 0 ? [doubt] : [] };
}
