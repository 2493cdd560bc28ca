import { Failure } from '@/db/failure';
import { accountKey, accountLabel, compareAccounts } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import { withContext, type Context } from '@/lib/base/mysql/server/inspect';
import { count, duration } from '@/lib/base/util/words';
import { BARRED } from '@/lib/identity/accounts/barred';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import type { Account } from '@/lib/identity/accounts/settings';
import { readLastSeen, type LastSeen } from '@/lib/reports/usage/inspect-last-seen';
import { readUnusedAccounts } from '@/lib/reports/usage/inspect-unused';
import { createChangeHistory, readStoreUrl } from '@/lib/state/history/change-history';
import { describeCoverage, describeSighting, type Coverage } from '@/lib/state/seen/coverage';
import type { Unknown } from '@/lib/reports/usage/inspect-watch';
import { addToJson } from './json';
import { createLog, oneLine, parseDuration, print } from './process';
import { askServers, printByServer, requireAllKnown, rowsOfAll, serversJson } from './servers';
import { commandTarget, type ServersFlags } from './target';

const WIDEST_NAME_COLUMN = 48;

interface Listing {
  accounts: Account[];
  /** This is undefined if nothing is known of sign-ins. */
  seen?: LastSeen;
  /** This says why, in that case. */
  unknown?: Unknown['cause'];
  notes: string[];
}

function explain({ cause, whyUnknown }: Unknown): string {
  return cause === 'unwatched'
    ? `${whyUnknown} Run "portcullis watch install", and then "portcullis watch".`
    : whyUnknown;
}

async function readListing(context: Context, unusedSeconds: number | undefined): Promise<Listing> {
  const history = createChangeHistory('command', createLog(), readStoreUrl(process.env));
  const accounts = [...(await readAccounts(context.db)).values()]
    .filter((account) => !isSystem(account) && !account.looksLikeRole)
    .sort(compareAccounts);
  if (unusedSeconds === undefined) {
    const seen = await readLastSeen(context, history, accounts);
    if ('whyUnknown' in seen)
      return { accounts, unknown: seen.cause, notes: [`Last seen is not known. ${explain(seen)}`] };
    return { accounts, seen, notes: describeCoverage(seen.coverage) };
  }
  const unused = await readUnusedAccounts(context, history, unusedSeconds);
  if ('whyUnknown' in unused) {
    const why = `No account can be called unused for ${duration(unusedSeconds)}. ${explain(unused)}`;
    if (unused.cause === 'too-soon') return { accounts: [], unknown: unused.cause, notes: [why] };
    throw new Failure('invalid', oneLine(why));
  }
  const sightings = Object.fromEntries(unused.accounts.map((account) => [accountKey(account), account.sighting]));
  return {
    accounts: accounts.filter((account) => sightings[accountKey(account)]),
    seen: { coverage: unused.coverage, sightings },
    notes: [...describeCoverage(unused.coverage), ...unused.doubts],
  };
}

const isoTime = (time: number | null | undefined): string | null => (time ? new Date(time).toISOString() : null);

function watchingInJson({ beganAt, until, gaps, unwatchedReplicas }: Coverage) {
  return {
    since: isoTime(beganAt),
    until: isoTime(until),
    gaps: gaps.map(({ from, to, reason, replica = null }) => ({
      from: isoTime(from),
      to: isoTime(to),
      reason,
      replica,
    })),
    unwatchedReplicas,
  };
}

function accountsJson({ accounts, seen }: Listing) {
  return accounts.map((account) => {
    const { user, host, plugin, barred, settings } = account;
    const sighting = seen?.sightings[accountKey(account)];
    return {
      user,
      host,
      lastSeen: isoTime(sighting?.seenAt),
      lastSeenAfter: isoTime(sighting?.seenAfter),
      connected: sighting?.isConnected ?? null,
      watchedSince: isoTime(sighting?.countedFrom),
      locked: settings.locked,
      state: barred ?? 'active',
      plugin,
      comment: settings.comment,
    };
  });
}

function coverageJson({ seen, unknown, notes = [] }: Partial<Listing> = {}) {
  return { watching: seen ? watchingInJson(seen.coverage) : null, notes, lastSeenUnknown: unknown ?? null };
}

function printText({ accounts, seen, notes }: Listing): void {
  const rows = accounts.map((account) => {
    const sighting = seen?.sightings[accountKey(account)];
    return {
      name: oneLine(accountLabel(account)),
      state: account.barred ? BARRED[account.barred].label : 'Active',
      lastSeen: seen && sighting ? describeSighting(sighting, seen.coverage) : '',
    };
  });
  const widthOf = (column: 'name' | 'state'): number =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0);
  const nameWidth = Math.min(widthOf('name'), WIDEST_NAME_COLUMN);
  const stateWidth = widthOf('state');
  for (const { name, state, lastSeen } of rows)
    print(`${name.padEnd(nameWidth)}  ${state.padEnd(stateWidth)}  ${lastSeen}`.trimEnd());
  print(`${count(rows.length, 'account')}.`);
  for (const note of notes) print(oneLine(note));
}

interface AccountsFlags extends ServersFlags {
  unusedFor?: string;
  json?: boolean;
}

async function accountsOnServers(flags: AccountsFlags, seconds: number | undefined): Promise<void> {
  const answers = await askServers(flags, (context) => readListing(context, seconds));
  if (flags.json)
    addToJson({ accounts: rowsOfAll(answers, accountsJson), servers: serversJson(answers, coverageJson) });
  else printByServer(answers, printText);
  requireAllKnown(answers);
  for (const { server, value } of answers) if (flags.json && seconds && value) warnIfUnwatched(value, `${server}: `);
}

/** A script that reads only `accounts` would take an empty list to mean that all are in use. */
function warnIfUnwatched({ seen, notes }: Listing, prefix = ''): void {
  if (!seen) for (const note of notes) process.stderr.write(`portcullis: ${oneLine(prefix + note)}\n`);
}

export async function accounts(flags: AccountsFlags): Promise<void> {
  const seconds = flags.unusedFor === undefined ? undefined : parseDuration(flags.unusedFor, '--unused-for');
  if (flags.server) return accountsOnServers(flags, seconds);
  const listing = await withContext(await commandTarget(flags), (context) => readListing(context, seconds));
  if (!flags.json) return printText(listing);
  addToJson({ accounts: accountsJson(listing), ...coverageJson(listing) });
  if (seconds) warnIfUnwatched(listing);
}
