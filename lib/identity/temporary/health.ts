import { Catalog } from '@/lib/identity/access/catalog';
import { accountFromKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { Operator } from '@/lib/base/mysql/server/operator';
import { lastOf } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { EVENT_SCHEMA, eventName, type TemporaryAccess } from './access';
import type { EndingEvent } from './inspect';
import { missingRights, SCHEDULER_IS_OFF } from './rights';

/** The event tries every 10 seconds. */
const OVERDUE_AFTER_SECONDS = 30;

function asDefiner(catalog: Catalog, name: AccountName): Operator {
  const { own, roles } = catalog.sourcesFor(name, catalog.rolesAtSignIn(name));
  const sources = [own, ...roles];
  const memberships = sources.flatMap(({ chain }) => catalog.data.graph.rolesOf(lastOf(chain)));
  return {
    name,
    grants: sources.flatMap(({ grants }) => grants),
    adminRoles: memberships.filter(({ admin }) => admin).map(({ role }) => role),
  };
}

export interface EndingFacts {
  /** The catalog must include the events' definers. */
  catalog: Catalog;
  events: EndingEvent[] | undefined;
  /** A replica does not run the events itself, and only repeats what they did on its source. */
  isReplica: boolean;
}

/** Returns why MySQL will not end this access, or did not. */
export function whyNotEnding(access: TemporaryAccess, { catalog, events, isReplica }: EndingFacts): string | undefined {
  const event = events?.find(({ name }) => name === eventName(access.id));
  const definer = event ? accountFromKey(event.definer) : access.by;
  if (events && !event) return `Its event in ${EVENT_SCHEMA} is gone.`;
  if (!catalog.find(definer)) return `Its event’s definer, ${accountLabel(definer)}, no longer exists.`;
  const missing = missingRights(asDefiner(catalog, definer), access);
  if (missing.length > 0) return `Its event’s definer, ${accountLabel(definer)}, lacks ${listed(missing)}.`;
  if (!isReplica && !catalog.data.server.runsEvents) return SCHEDULER_IS_OFF;
  if (!isReplica && event && event.status !== 'ENABLED') return 'Its event is disabled, as it is after a failover.';
  return access.secondsLeft < -OVERDUE_AFTER_SECONDS ? 'Its event is failing. MySQL’s error log says why.' : undefined;
}
