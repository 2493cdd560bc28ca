import { scopeLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION } from '@/lib/base/mysql/privileges/levels';

const ON_THE_WHOLE_SCHEMA = ['SELECT', 'INSERT', 'UPDATE', 'DELETE', 'DROP', 'LOCK TABLES', GRANT_OPTION];
const EDITABLE_TABLES = /^setup_(actors|objects)$/;

/** Each privilege can be granted only on these tables of performance_schema. TRUNCATE needs DROP. */
const TABLES_THAT_TAKE: Record<string, RegExp | undefined> = {
  SELECT: /^/,
  [GRANT_OPTION]: /^/,
  INSERT: EDITABLE_TABLES,
  DELETE: EDITABLE_TABLES,
  UPDATE: /^(setup_(?!metrics$)|threads$)/,
  DROP: /^(events_|binary_log_transaction_compression_stats$|setup_(actors|objects)$|(accounts|hosts|users|host_cache|global_status|prepared_statements_instances)$|status_by_)|_summary_/,
};

/** MySQL restricts grants on information_schema and performance_schema, whoever gives them. */
export function whyNeverGrantable({ scope, privilege }: Grant): string | undefined {
  if (!('database' in scope)) return undefined;
  if (scope.database.toLowerCase() === 'information_schema')
    return 'MySQL takes no grants on information_schema, which everyone can read.';
  if (scope.level === 'restriction' || scope.database !== 'performance_schema') return undefined;
  const isTaken =
    'table' in scope ? TABLES_THAT_TAKE[privilege]?.test(scope.table) : ON_THE_WHOLE_SCHEMA.includes(privilege);
  return isTaken ? undefined : `MySQL does not let anyone hold ${privilege} on ${scopeLabel(scope)}.`;
}
