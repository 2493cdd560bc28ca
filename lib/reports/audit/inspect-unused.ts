import { unlessDenied } from '@/db/failure';
import { accountKey, compareAccounts, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { dateOf } from '@/lib/base/util/dates';
import { canConnect } from '@/lib/identity/accounts/barred';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { utcTime } from '@/lib/identity/temporary/access';
import { readUnusedAccounts } from '@/lib/reports/usage/inspect-unused';
import { readUses } from '@/lib/identity/accounts/inspect-uses';
import { seesEveryDefiner } from '@/lib/reports/usage/definer-rights';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { describeCoverage, UNUSED_DAYS, UNUSED_SECONDS } from '@/lib/state/seen/coverage';
import { readCounters, readPresentAccounts } from '@/lib/state/seen/inspect-counters';
import { ownersAmong } from '@/lib/state/seen/owners';

/** Nobody has signed in as these accounts in the time that the title gives. `since` is when the counting began. */
export type Unused = { title: string } & (
  { since: number; note: string; accounts: AccountName[] } | { whyUnknown: string }
);

/** An account is listed only if no client that MySQL has seen could have signed in as it. */
async function readSinceStart(context: Context, candidates: AccountName[], preface: string[]): Promise<Unused> {
  const title = 'No sign-in since the server started';
  const unknown = (why: string): Unused => ({ title, whyUnknown: [why, ...preface].join(' ') });
  if (context.variables.performance_schema !== 'ON') return unknown('performance_schema is off.');
  const counters = await unlessDenied(readCounters(context));
  if (!counters) return unknown('That needs SELECT on performance_schema.accounts.');
  const { isCounting, lost, startedAt: since } = counters.status;
  if (!isCounting || lost > 0)
    return unknown('performance_schema has had no room for every client. See performance_schema_accounts_size.');

  // A client may have signed in as another account before a newer one was created.
  const present = await readPresentAccounts(context.db);
  const ownersOf = ownersAmong(present, context.server, ({ passwordSetAt }) => (passwordSetAt ?? 0) >= since);
  const used = new Set(counters.clients.flatMap(ownersOf).map(accountKey));
  const usesOf = await readUses(context);
  const note = [
    ...preface,
    `This server started at ${utcTime(since)}, and performance_schema shows no sign-in as these since.`,
    'It knows nothing of earlier times, of other servers such as replicas, or of what came before a rename or a TRUNCATE of its tables.',
    `An account may also be new${seesEveryDefiner(context.operator) ? '' : ', or be the definer of something that you cannot see'}.`,
  ].join(' ');
  const accounts = candidates.filter((name) => !used.has(accountKey(name)) && usesOf(name).length === 0);
  return { title, since, note, accounts };
}

/** Until a watcher can say which accounts are unused, the server's own counters say what they can. */
export async function readUnused(context: Context, history: ChangeHistory, principals: Principal[]): Promise<Unused> {
  const candidates = principals
    .filter((principal) => canConnect(principal) && !isSystem(principal))
    .map(nameOnly)
    .sort(compareAccounts);
  const watched = await readUnusedAccounts(context, history, UNUSED_SECONDS, { atMost: true });
  if ('whyUnknown' in watched)
    return readSinceStart(
      context,
      candidates,
      watched.cause === 'unwatched' ? [] : [`The watcher’s records are not used. ${watched.whyUnknown}`],
    );
  const { coverage, doubts, seconds } = watched;
  const isEarly = seconds < UNUSED_SECONDS;
  // An account that was seen in a gap at the very start has been quiet for all the watched time, but it was seen.
  const keys = new Set(watched.accounts.filter(({ sighting }) => !isEarly || sighting.seenAt === null).map(accountKey));
  const leftOut = 'Newer accounts, definers, roles, proxied users and accounts with an open connection are left out.';
  return {
    title: isEarly
      ? `Not seen since watching began on ${dateOf(coverage.beganAt / 1000)}`
      : `Unused for ${UNUSED_DAYS} days`,
    since: Math.floor(coverage.beganAt / 1000),
    note: [...describeCoverage(coverage), leftOut, ...doubts].join(' '),
    accounts: candidates.filter((name) => keys.has(accountKey(name))),
  };
}
