import { uniqueBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { readRecentBlocks, RECENT_SECONDS, type RecentBlocks } from '@/lib/firewall/inbox/inspect-blocks';
import { PAGES } from '@/lib/navigation/paths';
import type { Watched } from '@/lib/state/watch/store';
import { compareAlerts, type AlertChanges, type AlertState } from './alerts';
import { INCIDENT_TAIL } from './digest';
import { idOf, isoTime } from './message';
import type { NewMessage } from './queue';

/** The message has nothing of the statements, since even their shape is the application's business. */
function messageOf({ profile, statements, latest }: RecentBlocks): NewMessage {
  const accounts = [...new Set(latest.map(({ account }) => account))];
  return {
    code: 'firewall-incident',
    summary: `The firewall profile ${profile.name} has blocked ${count(statements, 'statement', 'different statements')} of ${listed(accounts)}.${INCIDENT_TAIL}`,
    path: PAGES.findings,
    details: { profile: profile.name, accounts },
  };
}

/** An incident lasts as long as its card on the home page: until its blocks are an hour old, allowed or dismissed. */
export async function lookAtIncidents({ context, store }: Watched, state: AlertState): Promise<AlertChanges> {
  const { now, incidentsCheckedAt } = state;
  const unwatchedSeconds = (Date.parse(isoTime(now)) - Date.parse(isoTime(incidentsCheckedAt ?? now))) / 1000;
  const blocks = await readRecentBlocks(context, Math.max(RECENT_SECONDS, Math.ceil(unwatchedSeconds)));
  // All of an account's profiles block its statement, which is still one incident.
  const present = uniqueBy(blocks, ({ ids }) => ids.join()).map((incident) => ({
    id: idOf(incident.profile.kind, incident.profile.name),
    message: messageOf(incident),
  }));
  const changes = { ...(await compareAlerts(store, 'incident', present)), state: { incidentsCheckedAt: now } };
  // After a long pause, as under a daily cron, nothing says that the blocks since then belong to the earlier incident.
  if (unwatchedSeconds <= 2 * RECENT_SECONDS) return changes;
  return { ...changes, raised: present, cleared: [...changes.cleared, ...present.map(({ id }) => id)] };
}
