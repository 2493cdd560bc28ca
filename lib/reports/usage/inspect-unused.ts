import { sql } from 'drizzle-orm';
import { accountKey, compareAccounts, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { count, duration } from '@/lib/base/util/words';
import { isSystem, looksLikeRole } from '@/lib/identity/accounts/conditions';
import type { DefinedObject } from '@/lib/identity/accounts/inspect-dependents';
import { readConnectionsOf, withoutAccount } from '@/lib/identity/connections/inspect';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import {
  describeCoverage,
  describeSilence,
  quietSince,
  watchedSecondsSince,
  type Coverage,
  type Sighting,
} from '@/lib/state/seen/coverage';
import { readSightings, type Watch } from '@/lib/state/seen/inspect';
import { readPresentAccounts } from '@/lib/state/seen/inspect-counters';
import { readLastSample, readSinceSample } from '@/lib/state/seen/inspect-since';
import { SOURCE } from '@/lib/state/seen/store';
import { users } from '@/db/schema/mysql';
import { readUses } from '@/lib/identity/accounts/inspect-uses';
import { DEFINERS_NEED, seesEveryDefiner } from './definer-rights';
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

/** Reads the accounts that nothing has used for this much watched time. Roles and system accounts are never among them. */
export async function readUnusedAccounts(
  context: Context,
  history: ChangeHistory,
  wantedSeconds: number,
  { names, defined, atMost }: UnusedOptions = {},
): Promise<UnusedAccounts | Unknown> {
  const { db } = context;
  const stored = await withWatch(context, history, async (store, watch) => {
    const watched = watchedSecondsSince(watch.coverage)(watch.coverage.beganAt);
    const seconds = atMost && watched > 0 ? Math.min(watched, wantedSeconds) : wantedSeconds;
    const unknown = whyNoneCanBeNamed(context, watch, seconds);
    if (unknown) return unknown;
    // The clients are read first, so that a sample in between cannot hide a sign-in from both reads.
    const last = await readLastSample(context, store, watch);
    return {
      seconds,
      coverage: watch.coverage,
      appliers: watch.servers.flatMap(({ status }) => status?.appliers ?? []),
      isOnSource: last?.replicaId === SOURCE,
      last,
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
