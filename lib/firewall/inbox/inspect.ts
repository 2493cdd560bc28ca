import { desc, getTableColumns, type SQL } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { firewallEvents } from '@/db/schema/firewall';
import type { Backend, Firewall } from '@/lib/firewall/profiles/backend';
import type { FirewallContext } from '@/lib/firewall/profiles/context';
import { LOG_KINDS, parseLogLine, type FirewallEvent } from '@/lib/firewall/profiles/event';
import { readProfiles } from '@/lib/firewall/profiles/inspect';
import { readEnforced, type ReadProfile } from '@/lib/firewall/profiles/inspect-enforced';
import { refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import { verdictOn } from '@/lib/firewall/profiles/verdict';
import { analyseRule, type Risk } from '@/lib/firewall/rules/analysis';
import { diffRules, nearestRule, type DiffPart } from '@/lib/firewall/rules/format';
import { Statement } from '@/lib/firewall/rules/statement';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { join, literal, sql } from '@/lib/base/mysql/sql/sql';
import { groupBy, lastOf, pageWithin } from '@/lib/base/util/lists';
import { includesText } from '@/lib/base/util/words';
import { eventId } from './event-id';

const PAGE_SIZE = 20;

/** Merges equal lines into one event. The lines must come oldest first. */
export function eventsFromLog(lines: { logged: string; code: string; data: string }[]): FirewallEvent[] {
  const parsed = lines.flatMap(({ logged, code, data }) => {
    const event = parseLogLine(code, data);
    return event ? [{ event, logged }] : [];
  });
  return [...groupBy(parsed, ({ event }) => eventId(event))]
    .map(([id, group]) => ({
      ...group[0].event,
      id,
      hits: group.length,
      firstSeen: group[0].logged,
      lastSeen: lastOf(group).logged,
    }))
    .sort((left, right) => right.lastSeen.localeCompare(left.lastSeen));
}

const { client, program, ...VERSION_1_COLUMNS } = getTableColumns(firewallEvents);

export function readStoredEvents(db: Database, { hasEvidence }: Backend, where?: SQL): Promise<FirewallEvent[]> {
  return db.orm
    .select({ ...VERSION_1_COLUMNS, ...(hasEvidence && { client, program }) })
    .from(firewallEvents)
    .where(where)
    .orderBy(desc(firewallEvents.firstSeen), firewallEvents.id);
}

export async function readEvents(db: Database, backend: Backend): Promise<FirewallEvent[]> {
  if (backend.kind === 'built-in') return readStoredEvents(db, backend);
  const codes = join(Object.keys(LOG_KINDS).map(literal));
  return eventsFromLog(
    await selectRows(
      db,
      sql`SELECT LOGGED AS logged, ERROR_CODE AS code, DATA AS data FROM performance_schema.error_log WHERE ERROR_CODE IN (${codes}) ORDER BY LOGGED`,
    ),
  );
}

/** Enterprise Firewall's events reach the error log only with these settings. */
export function missingLogSettings({ backend, trace }: Firewall, variables: Context['variables']): string[] {
  if (!backend.variables) return [];
  return [
    ...(Number(variables.log_error_verbosity) < 3 ? ['SET PERSIST log_error_verbosity = 3;  -- for any event'] : []),
    ...(trace ? [] : [`SET PERSIST ${backend.variables.trace} = ON;  -- for blocked statements`]),
  ];
}

interface OpenEvent extends FirewallEvent {
  /** The account's active profiles come first. */
  profiles: ReadProfile[];
}

/** An account that was pinned, or given another host by hand, is found by its user name. */
function profilesOf<Found extends Profile>(profiles: readonly Found[], account: string): Found[] {
  const own = profiles.filter(({ members }) => members.includes(account));
  const isNamesake = (member: string): boolean => accountFromKey(member).user === accountFromKey(account).user;
  const found = own.length > 0 ? own : profiles.filter(({ members }) => members.some(isNamesake));
  return found.sort((left, right) => Number(left.mode === 'OFF') - Number(right.mode === 'OFF'));
}

/** Leaves out the events whose statement the account's active profiles would now allow, even if PROTECTING. */
export async function stillOpen(
  db: Database,
  firewall: Firewall,
  profiles: readonly Profile[],
  events: FirewallEvent[],
): Promise<OpenEvent[]> {
  const accounts = [...new Set(events.map(({ account }) => account))];
  const involved = await readEnforced(db, firewall.backend, [
    ...new Set(accounts.flatMap((account) => profilesOf(profiles, account))),
  ]);
  const byAccount = new Map(accounts.map((account) => [account, profilesOf(involved, account)]));
  const isSettled = ({ account, rule, reason, profiles: own }: OpenEvent): boolean => {
    const strict = own
      .filter(({ mode }) => mode !== 'OFF')
      .map((profile) => ({ ...profile, mode: 'PROTECTING' as const }));
    // A rollback that was reported needed a rule, as it does in a multi-statement query, so only a rule settles it.
    return reason === 'NO_MATCH' && strict.length > 0 && verdictOn(strict, account, new Statement(rule)).allowed;
  };
  return events
    .map((event) => ({ ...event, profiles: byAccount.get(event.account) ?? [] }))
    .filter((event) => !isSettled(event));
}

/** Reads the statements that these accounts ran without a rule, or gives undefined if the events cannot be read. */
export async function readUnlearned(
  db: Database,
  { firewall, profiles }: FirewallContext,
  accounts: readonly string[],
  { withBlocked = false } = {},
): Promise<FirewallEvent[] | undefined> {
  const wanted = new Set(accounts);
  const events = accounts.length > 0 ? await unlessDenied(readEvents(db, firewall.backend)) : [];
  const ran = events?.filter(({ kind, account }) => (withBlocked || kind !== 'BLOCKED') && wanted.has(account));
  return ran && (await stillOpen(db, firewall, profiles, ran)).map(({ profiles, ...event }) => event);
}

export interface InboxEntry extends FirewallEvent {
  risks: Risk[];
  /** The rule can be added to any of these profiles of the account. */
  profiles: ProfileRef[];
  nearest?: DiffPart[];
}

export interface InboxPage {
  rows: InboxEntry[];
  total: number;
  page: number;
  pageSize: number;
}

async function readMatching(
  { db }: Context,
  firewall: Firewall,
  query: Record<string, string | undefined>,
): Promise<OpenEvent[]> {
  const { backend } = firewall;
  const [events, profiles] = await Promise.all([readEvents(db, backend), readProfiles(db, backend)]);
  const textOf = ({ account, client, program, rule }: FirewallEvent): string =>
    [account, client, program, rule.replaceAll('`', '').replaceAll(' . ', '.')].join(' ');
  const matching = events.filter(
    (event) => includesText(textOf(event), query.q ?? '') && (!query.kind || query.kind === event.kind),
  );
  return stillOpen(db, firewall, profiles, matching);
}

/** These fields are enough to allow or dismiss an entry without showing it. */
export type InboxKey = Pick<InboxEntry, 'id' | 'reason' | 'lastSeen' | 'profiles'>;

export async function listInboxKeys(
  context: Context,
  firewall: Firewall,
  query: Record<string, string | undefined>,
): Promise<InboxKey[]> {
  const open = await readMatching(context, firewall, query);
  return open.map(({ id, reason, lastSeen, profiles }) => ({ id, reason, lastSeen, profiles: profiles.map(refOnly) }));
}

export async function listInbox(
  context: Context,
  firewall: Firewall,
  query: Record<string, string | undefined>,
): Promise<InboxPage> {
  const open = await readMatching(context, firewall, query);
  const page = pageWithin(query.page, open.length, PAGE_SIZE);
  const rows = open.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE).map((event) => {
    const rules = event.reason === 'NO_MATCH' ? event.profiles.flatMap((profile) => profile.rules.cached) : [];
    const nearest = nearestRule(event.rule, rules);
    return {
      ...event,
      risks: analyseRule(event.rule).risks,
      profiles: event.profiles.map(refOnly),
      nearest: nearest ? diffRules(nearest, event.rule) : undefined,
    };
  });
  return { rows, total: open.length, page, pageSize: PAGE_SIZE };
}
