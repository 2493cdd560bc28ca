// MySQL notes each sign-in with a secondary password. This works out what those notes, and their absence, can show.

import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { groupBy } from '@/lib/base/util/lists';
import { compareText, count, duration } from '@/lib/base/util/words';
import { connectionLabel, type Connection } from '@/lib/identity/connections/connection';
import { hasOldPassword, type Host } from './hosts';

/** A use within this time is recent. A silence of this length outweighs a gap in the log before it. */
const QUIET_SECONDS = 86_400;

/** All times are the server's, in UTC. */
export interface Note extends AccountName {
  at: string;
  connectionId: number;
}

export interface Doubt {
  text: string;
  /** These statements remove the doubt, or these connections cause it. */
  items?: string[];
  /** A client could be using the old password now, unseen. */
  matters: boolean;
}

export interface ErrorLog {
  now: string;
  startedAt: string;
  notes: Note[];
  /** These notes name accounts that no longer exist. */
  orphanedNotes: Note[];
  /** These keep MySQL from writing the notes, or us from reading them. */
  obstacles: Omit<Doubt, 'matters'>[];
  /** Notes from before each of these times may be missing. The reason is a clause. */
  gaps: { until: string; reason: string }[];
}

export interface Clients {
  /** This is undefined without PROCESS. A connection is about as old as `ageSeconds`, where that is known. */
  connections?: (Connection & { ageSeconds?: number })[];
  /** Clients can also sign in on a replica, a source or another member of the group. */
  hasOtherServers: boolean;
}

export interface SignIns extends AccountName {
  count: number;
  lastAt: string;
}

export interface OldPasswordUse {
  /** With `unseen`, the log was watching and has no recent note. That is no proof that nobody has the password. */
  verdict: 'used' | 'unknown' | 'unseen';
  summary: string;
  since: string;
  uses: SignIns[];
  doubts: Doubt[];
}

export interface Rotation {
  user: string;
  hosts: Host[];
  use?: OldPasswordUse;
}

const secondsOf = (time: string): number => Date.parse(`${time.replace(' ', 'T')}Z`) / 1000;
const shown = (time: string): string => `${time.slice(0, 19)} UTC`;
const rotatedAt = ({ passwordChangedAt }: Host): string => passwordChangedAt ?? '1970-01-01 00:00:00';
const isRecent = (time: string, { now }: ErrorLog): boolean => secondsOf(now) - secondsOf(time) < QUIET_SECONDS;

export function describeSignIns(signIns: SignIns): string {
  return `${accountLabel(signIns)}: ${count(signIns.count, 'sign-in')}, the last at ${shown(signIns.lastAt)}`;
}

function signInsOf(hosts: Host[], notes: Note[]): SignIns[] {
  const byAccount = groupBy(notes, accountKey);
  return hosts.flatMap(({ user, host }) => {
    const own = byAccount.get(accountKey({ user, host })) ?? [];
    const last = own.at(-1);
    return last ? { user, host, count: own.length, lastAt: last.at } : [];
  });
}

/** MySQL keeps only the time of the last change of password, and a plain one leaves the secondary password as it is. */
function earlierDoubts(earlier: SignIns[], log: ErrorLog): Doubt[] {
  const recent = earlier.filter(({ lastAt }) => isRecent(lastAt, log));
  const text =
    'A secondary password was used before the password was last set. Unless that was a rotation, it is this one:';
  return recent.length > 0 ? [{ text, items: recent.map(describeSignIns), matters: true }] : [];
}

function gapDoubts(log: ErrorLog, since: string): Doubt[] {
  // The time of a rotation is cut to the second, so a gap that ends within that second may have ended before it.
  const [last] = log.gaps
    .filter(({ until }) => secondsOf(until) >= secondsOf(since) + 1)
    .sort((left, right) => compareText(right.until, left.until));
  if (!last || log.obstacles.length > 0) return [];
  const text = `Sign-ins before ${shown(last.until)} may be missing, because ${last.reason}.`;
  return [{ text, matters: isRecent(last.until, log) }];
}

function renameDoubts(log: ErrorLog, since: string): Doubt[] {
  const notes = log.orphanedNotes.filter(({ at }) => at >= since);
  if (notes.length === 0) return [];
  const text = 'An old password was used under names that are gone. If one was renamed to this user, that counts too:';
  return [{ text, items: [...new Set(notes.map(accountLabel))], matters: notes.some(({ at }) => isRecent(at, log)) }];
}

function connectionDoubts(hosts: Host[], notes: Note[], log: ErrorLog, { connections }: Clients): Doubt[] {
  if (!connections)
    return [{ text: 'Without PROCESS, you cannot see connections that are older than the rotation.', matters: true }];
  // Connection ids start again with the server.
  const noted = new Set(notes.filter(({ at }) => at >= log.startedAt).map(({ connectionId }) => connectionId));
  const items = connections.flatMap((connection) => {
    const own = hosts.filter((host) => connection.accounts.some((name) => sameAccount(name, host)));
    if (own.length === 0) return [];
    if (noted.has(connection.id)) return `${connectionLabel(connection)} signed in with the old password`;
    const openedAt = Math.floor(secondsOf(log.now)) - (connection.ageSeconds ?? Infinity);
    const mayBeOlder = own.some((host) => openedAt < secondsOf(rotatedAt(host)) + 1);
    if (mayBeOlder) return `${connectionLabel(connection)} may be older than the rotation`;
    const isUnnoted = log.gaps.some(({ until }) => openedAt < secondsOf(until));
    return isUnnoted ? `${connectionLabel(connection)} may be older than the log` : [];
  });
  const text = `${count(items.length, 'open connection')} may come back with the old password. MySQL notes only sign-ins, so the log is silent about a client until it reconnects:`;
  return items.length > 0 ? [{ text, items, matters: true }] : [];
}

function summaryOf(verdict: OldPasswordUse['verdict'], notes: Note[], since: string, { now }: ErrorLog): string {
  const ago = (time: string): string => duration(secondsOf(now) - secondsOf(time));
  const last = notes.at(-1);
  const seen = last
    ? `MySQL noted ${count(notes.length, 'sign-in')} with the old password since the rotation, the last ${ago(last.at)} ago.`
    : `The log shows no sign-in with the old password in the ${ago(since)} since the rotation.`;
  if (verdict === 'used') return seen;
  if (verdict === 'unseen') return `${seen} That is no proof: a client that connects rarely may still have it.`;
  return `Whether the old password is still in use cannot be known.${last ? ` ${seen}` : ''}`;
}

/** Gives nothing if none of these hosts has an old password. */
export function oldPasswordUse(all: Host[], log: ErrorLog, clients: Clients): OldPasswordUse | undefined {
  const hosts = all.filter(hasOldPassword);
  const times = hosts.map(rotatedAt).sort();
  const [since] = times;
  if (!since) return undefined;
  const rotated = new Map(hosts.map((host) => [accountKey(host), rotatedAt(host)]));
  const own = log.notes.filter((note) => rotated.has(accountKey(note)));
  const isSince = (note: Note): boolean => note.at >= (rotated.get(accountKey(note)) ?? since);
  const notes = own.filter(isSince);
  const earlier = own.filter((note) => !isSince(note));
  const elsewhere =
    'This server replicates to or from others. Each notes only its own sign-ins, so look at this user there too.';
  const doubts: Doubt[] = [
    ...log.obstacles.map((obstacle) => ({ ...obstacle, matters: true })),
    ...gapDoubts(log, since),
    ...renameDoubts(log, since),
    ...earlierDoubts(signInsOf(hosts, earlier), log),
    ...connectionDoubts(hosts, notes, log, clients),
    ...(clients.hasOtherServers ? [{ text: elsewhere, matters: true }] : []),
  ];
  const unlessUsed = doubts.some(({ matters }) => matters) ? 'unknown' : 'unseen';
  const verdict = notes.some(({ at }) => isRecent(at, log)) ? 'used' : unlessUsed;
  // A silence holds for all of them only since the latest rotation.
  const summary = summaryOf(verdict, notes, times.at(-1) ?? since, log);
  return { verdict, summary, since, uses: signInsOf(hosts, notes), doubts };
}
