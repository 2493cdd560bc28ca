import { desc } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { firewallEvents } from '@/db/schema/firewall';
import type { ProfileRef } from '@/lib/names/profile';
import type { Context } from '@/lib/server/inspect';
import { selectRows } from '@/lib/sql/query';
import { join, literal, sql } from '@/lib/sql/sql';
import { groupBy, pageWithin } from '@/lib/text/lists';
import { includesText } from '@/lib/text/words';
import type { Backend, Firewall } from './backend';
import { type FirewallEvent, LOG_KINDS, parseLogLine } from './event';
import { eventId } from './event-id';
import { readProfiles, withRules } from './inspect-profiles';
import { refOnly } from './profile';
import { analyseRule, type Risk } from './rule-analysis';
import { type DiffPart, diffRules, nearestRule } from './rule-format';

const PAGE_SIZE = 20;

/** One event for all the lines that say the same. The lines come oldest first. */
export function eventsFromLog(lines: { logged: string; code: string; data: string }[]): FirewallEvent[] {
  const parsed = lines.flatMap(({ logged, code, data }) => {
    const event = parseLogLine(code, data);
    return event ? [{ event, logged }] : [];
  });
  return [...groupBy(parsed, ({ event }) => eventId(event))]
    .map(([id, group]) => ({
      ...group[0]!.event,
      id,
      hits: group.length,
      firstSeen: group[0]!.logged,
      lastSeen: group.at(-1)!.logged,
    }))
    .sort((left, right) => right.lastSeen.localeCompare(left.lastSeen));
}

export async function readEvents(db: Database, backend: Backend): Promise<FirewallEvent[]> {
  if (backend.kind === 'built-in')
    return db.orm.select().from(firewallEvents).orderBy(desc(firewallEvents.firstSeen), firewallEvents.id);
  const codes = join(Object.keys(LOG_KINDS).map(literal));
  return eventsFromLog(
    await selectRows(
      db,
      sql`SELECT LOGGED AS logged, ERROR_CODE AS code, DATA AS data FROM performance_schema.error_log WHERE ERROR_CODE IN (${codes}) ORDER BY LOGGED`,
    ),
  );
}

/** What Enterprise Firewall needs before its events reach the error log. */
export function missingLogSettings({ backend, trace }: Firewall, variables: Context['variables']): string[] {
  if (!backend.variables) return [];
  return [
    ...(Number(variables.log_error_verbosity) < 3 ? ['SET PERSIST log_error_verbosity = 3;  -- for any event'] : []),
    ...(trace ? [] : [`SET PERSIST ${backend.variables.trace} = ON;  -- for blocked statements`]),
  ];
}

export interface InboxEntry extends FirewallEvent {
  risks: Risk[];
  /** The account's profiles, to one of which the rule can be added. */
  profiles: ProfileRef[];
  nearest?: DiffPart[];
}

export interface InboxPage {
  rows: InboxEntry[];
  total: number;
  page: number;
  pageSize: number;
}

export async function listInbox(
  { db }: Context,
  { backend }: Firewall,
  query: Record<string, string | undefined>,
): Promise<InboxPage> {
  const [events, profiles] = await Promise.all([readEvents(db, backend), readProfiles(db, backend)]);
  const accounts = new Set(events.map(({ account }) => account));
  const involved = await Promise.all(
    profiles
      .filter(({ members }) => members.some((member) => accounts.has(member)))
      .map((profile) => withRules(db, backend, profile)),
  );
  const known = new Map(involved.map((profile) => [profile, new Set(profile.rules.cached)]));
  const own = (account: string) =>
    involved
      .filter(({ members }) => members.includes(account))
      .sort((left, right) => Number(left.mode === 'OFF') - Number(right.mode === 'OFF'));
  // An event is settled once an active profile of its account has the rule.
  const isSettled = ({ account, rule, reason }: FirewallEvent): boolean => {
    const active = own(account).filter(({ mode }) => mode !== 'OFF');
    return reason === 'NO_MATCH' && active.some((profile) => known.get(profile)!.has(rule));
  };
  const open = events.filter(
    (event) =>
      !isSettled(event) &&
      includesText(`${event.account} ${event.rule.replaceAll('`', '').replaceAll(' . ', '.')}`, query.q ?? '') &&
      (!query.kind || query.kind === event.kind),
  );
  const page = pageWithin(query.page, open.length, PAGE_SIZE);
  const rows = open.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE).map((event) => {
    const nearest =
      event.reason === 'NO_MATCH'
        ? nearestRule(
            event.rule,
            own(event.account).flatMap(({ rules }) => rules.cached),
          )
        : undefined;
    return {
      ...event,
      risks: analyseRule(event.rule).risks,
      profiles: own(event.account).map(refOnly),
      nearest: nearest ? diffRules(nearest, event.rule) : undefined,
    };
  });
  return { rows, total: open.length, page, pageSize: PAGE_SIZE };
}
