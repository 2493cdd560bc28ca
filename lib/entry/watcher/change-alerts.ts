import { and, eq, gte, isNull, lt, sql } from 'drizzle-orm';
import { messageTables } from '@/db/watch/messages';
import { outsideChangesTable } from '@/db/watch/outside';
import { listed } from '@/lib/base/util/words';
import { changePath } from '@/lib/navigation/paths';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { readGravest } from '@/lib/state/history/inspect-gravest';
import type { Watched } from '@/lib/state/watch/store';
import type { AlertChanges, AlertState } from './alerts';
import { CHANGE_LEAD, madeBetween } from './digest';
import { isoTime, MOST_LINES } from './message';
import type { NewMessage } from './queue';

interface RecordedChange {
  id: string;
  title: string;
  notBefore: string;
  seenAt: string;
  widens: boolean;
  probablyBy: string;
}

function messageOf({ id, title, notBefore, seenAt, widens, probablyBy }: RecordedChange): NewMessage {
  const authors = JSON.parse(probablyBy) as string[];
  const sentences = [
    `${CHANGE_LEAD}${title}.`,
    widens && 'It widens access.',
    `${madeBetween(notBefore, seenAt)}${authors.length > 0 ? `, probably by ${listed(authors)}` : ''}.`,
  ];
  return {
    code: 'outside-change',
    happenedAt: seenAt,
    summary: sentences.filter(Boolean).join(' '),
    path: changePath(id),
    details: { change: id, notBefore: isoTime(notBefore), widens, probablyBy: authors },
  };
}

/** Finds the outside changes in history that have had no message, whichever watcher recorded them. */
export async function lookAtChanges(
  { context, store }: Watched,
  history: ChangeHistory,
  state: AlertState,
): Promise<AlertChanges> {
  const { db, schema, serverKey } = store;
  const { changes } = store.tables;
  const { alerts } = messageTables(schema);
  const outside = outsideChangesTable(schema);
  const { changeId: id, notBefore, seenAt, widens, probablyBy } = outside;
  const isOfTopic = and(eq(alerts.serverKey, serverKey), eq(alerts.topic, 'change'));
  // A change can be committed well after it was seen, and by another clock, so each look overlaps the last by a day.
  const beforeLastLook = (days: number) => sql`${state.changesCheckedAt ?? '2000-01-01'} - INTERVAL ${days} DAY`;
  const untold = await db.orm
    .select({ id, title: changes.title, notBefore, seenAt, widens, probablyBy })
    .from(outside)
    .innerJoin(changes, eq(changes.id, id))
    .leftJoin(alerts, and(isOfTopic, eq(alerts.id, id)))
    .where(and(eq(outside.serverKey, serverKey), gte(seenAt, beforeLastLook(1)), isNull(alerts.id)))
    .orderBy(seenAt, changes.title);
  const old = await db.orm
    .select({ id: alerts.id })
    .from(alerts)
    .where(and(isOfTopic, lt(alerts.raisedAt, beforeLastLook(2))));
  // A digest names only its first few changes, so the most dangerous go first.
  const gravest = untold.length > MOST_LINES ? (await readGravest(context, history, Infinity)).entries : [];
  const ranks = new Map(gravest.map((entry, rank) => [entry.id, rank]));
  const rankOf = (change: RecordedChange): number => ranks.get(change.id) ?? ranks.size;
  const ranked = untold.toSorted((left, right) => rankOf(left) - rankOf(right));
  return {
    topic: 'change',
    raised: ranked.map((change) => ({ id: change.id, message: messageOf(change) })),
    cleared: old.map((alert) => alert.id),
    state: { changesCheckedAt: state.now, outsideChanges: state.outsideChanges + untold.length },
  };
}
