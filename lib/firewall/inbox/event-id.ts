import { createHash } from 'node:crypto';
import type { FirewallEvent } from '@/lib/firewall/profiles/event';

export function eventId({
  account,
  kind,
  reason,
  rule,
}: Pick<FirewallEvent, 'account' | 'kind' | 'reason' | 'rule'>): string {
  return createHash('sha256').update([account, kind, reason, rule].join('\0')).digest('hex');
}
