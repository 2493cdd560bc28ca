import { listed } from '@/lib/base/util/words';
import { noticeIf, type Plan } from './plan';

export function withReplicaWarning(plan: Plan, sources: string[]): Plan {
  const text = `This server is a replica of ${listed(sources)}. A change here does not reach its source, and can stop replication when the source changes the same thing. Make it there instead.`;
  return { ...plan, notices: [...noticeIf(sources.length > 0, 'server-is-replica', text), ...plan.notices] };
}
