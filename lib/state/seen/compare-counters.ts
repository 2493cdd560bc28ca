import { accountKey } from '@/lib/base/mysql/names/account';
import { keyBy } from '@/lib/base/util/lists';
import type { ClientCount, Counters, Gap, Tally } from './model';

export interface Comparison {
  /** These clients have signed in or had a connection open, after `activeAfter`. */
  active: ClientCount[];
  /** This is undefined if the counts may be of any age, as at a first sample. */
  activeAfter: number | undefined;
  gap?: Gap;
}

type Earlier = Omit<Tally, 'accounts'>;

/** A TRUNCATE of accounts, users or hosts removes the idle clients, and forgets the closed connections of the rest. */
function wasTruncated(earlier: ClientCount[], lastConnectionId: number, { clients, own }: Counters): boolean {
  const present = keyBy(clients, accountKey);
  return earlier.some((before) => {
    if (before.closed === null) return false;
    const key = accountKey(before);
    const now = present.get(key);
    if (!now || now.closed === null || now.closed < before.closed) return true;
    // Every count may have climbed back to where it was, but then this very connection is missing from its own.
    return key === own.key && own.id > lastConnectionId && now.open + now.closed <= before.open + before.closed;
  });
}

/** Says who was there since the earlier sample, and for how much of that time the counters cannot tell. */
export function compareCounters(earlier: Earlier | undefined, counters: Counters, now: number): Comparison {
  const { status, clients } = counters;
  if (!earlier) return { active: clients, activeAfter: undefined };
  const from = earlier.sampledAt;
  const gap = (reason: Gap['reason'], to = now): Gap => ({ from, to, reason });
  if (!earlier.status) return { active: clients, activeAfter: undefined, gap: gap('silent') };
  if (earlier.status.serverId !== status.serverId)
    return { active: clients, activeAfter: undefined, gap: gap('failover') };
  if (!status.isCounting) return { active: clients, activeAfter: from, gap: gap('off') };

  const { startedAt, lost, lastConnectionId } = earlier.status;
  if (startedAt !== status.startedAt) {
    // Uptime is in whole seconds, so the gap is ended late rather than early.
    const upAt = Math.min(now, Math.max(from, now - (counters.uptimeSeconds - 1) * 1000));
    return { active: clients, activeAfter: from, gap: status.lost > 0 ? gap('overflow') : gap('restart', upAt) };
  }
  if (wasTruncated(earlier.clients, lastConnectionId, counters))
    return { active: clients, activeAfter: from, gap: gap('truncated') };

  const known = keyBy(earlier.clients, accountKey);
  const active = clients.filter((client) => {
    const before = known.get(accountKey(client));
    return !before || client.open > 0 || before.open > 0 || client.closed !== before.closed;
  });
  return { active, activeAfter: from, gap: status.lost > lost ? gap('overflow') : undefined };
}
