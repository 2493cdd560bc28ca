import { and, eq, gt } from 'drizzle-orm';
import { unlessDenied } from '@/db/failure';
import { firewallEvents } from '@/db/schema/firewall';
import type { FirewallEvent } from '@/lib/firewall/profiles/event';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import { applicableProfiles } from '@/lib/firewall/profiles/verdict';
import { analyseRule, type Risk } from '@/lib/firewall/rules/analysis';
import { inBrief } from '@/lib/firewall/rules/format';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRow } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { timestampOf } from '@/lib/base/util/dates';
import { firstOf } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import { readEvents, readStoredEvents, stillOpen } from './inspect';

export const RECENT_SECONDS = 3600;
const MOST_SHOWN = 5;

/** One PROTECTING profile blocked these statements in the last hour, and would still block them. */
export interface RecentBlocks {
  profile: ProfileRef;
  statements: number;
  secondsAgo: number;
  latest: (FirewallEvent & { wholeRule: string; risks: Risk[] })[];
  /** These are the ids of its inbox entries. The account's other profiles blocked them too. */
  ids: string[];
  /** These entries of `latest` can become rules, and have no risk flag. One that is not shown is never among them. */
  allowable: string[];
}

export async function readRecentBlocks(context: Context, seconds = RECENT_SECONDS): Promise<RecentBlocks[]> {
  const { db } = context;
  const { value: firewallContext } = await inspectFirewallContext(context);
  if (!firewallContext?.profiles.some(({ mode }) => mode === 'PROTECTING')) return [];
  const { firewall, profiles } = firewallContext;

  const { now } = await selectRow<{ now: number }>(db, sql`SELECT UNIX_TIMESTAMP() AS now`);
  const since = timestampOf(now - seconds);
  const reading =
    firewall.backend.kind === 'built-in'
      ? readStoredEvents(
          db,
          firewall.backend,
          and(eq(firewallEvents.kind, 'BLOCKED'), gt(firewallEvents.lastSeen, since)),
        )
      : readEvents(db, firewall.backend);
  const blockersOf = ({ account }: FirewallEvent): Profile[] => {
    const applicable = applicableProfiles(profiles, account);
    return applicable.every(({ mode }) => mode === 'PROTECTING') ? applicable : [];
  };
  const recent = ((await unlessDenied(reading)) ?? []).filter(
    (event) => event.kind === 'BLOCKED' && event.lastSeen > since && blockersOf(event).length > 0,
  );
  const open = (await stillOpen(db, firewall, profiles, recent)).sort((left, right) =>
    compareText(right.lastSeen, left.lastSeen),
  );

  return profiles.flatMap((profile) => {
    const events = open.filter((event) => blockersOf(event).includes(profile));
    if (events.length === 0) return [];
    const latest = events.slice(0, MOST_SHOWN).map(({ profiles, ...event }) => ({
      ...event,
      rule: inBrief(event.rule),
      wholeRule: event.rule,
      risks: analyseRule(event.rule).risks,
    }));
    return {
      profile: refOnly(profile),
      statements: events.length,
      secondsAgo: now - Date.parse(`${firstOf(events).lastSeen.slice(0, 19).replace(' ', 'T')}Z`) / 1000,
      latest,
      ids: events.map(({ id }) => id),
      allowable: latest.filter(({ reason, risks }) => reason === 'NO_MATCH' && risks.length === 0).map(({ id }) => id),
    };
  });
}
