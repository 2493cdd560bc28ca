import type { WatchPart } from './part';

export const COUNTERS: WatchPart = {
  createTables: () => [],
  writes: [],
  reads: [['SELECT', 'performance_schema.events_statements_summary_by_account_by_event_name']],
};
