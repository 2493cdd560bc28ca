import { coversDatabase } from '@/lib/identity/grants/patterns';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { firstWildcard, unescapePattern } from '@/lib/base/util/like';
import type { Question } from './decide';

/** Returns the real objects to test a grant on. A pattern gives what it matches now, and a sample for later names. */
export function probesOf(
  { scope, privilege }: Grant,
  databases: readonly string[],
  { partialRevokes }: ServerFacts,
): Question[] {
  switch (scope.level) {
    case 'global':
      return [{ privilege }];
    case 'restriction':
      return [{ privilege, database: scope.database }];
    case 'database': {
      const isPattern = !partialRevokes && firstWildcard(scope.database) >= 0;
      const matching = isPattern ? databases.filter((name) => coversDatabase(scope.database, name, false)) : [];
      const sample = partialRevokes ? scope.database : unescapePattern(scope.database);
      return [...new Set([...matching, sample])].map((database) => ({ privilege, database }));
    }
    case 'table':
      return [{ privilege, database: scope.database, table: scope.table }];
    case 'column':
      return [{ privilege, database: scope.database, table: scope.table, column: scope.column }];
    case 'routine':
      return [{ privilege, database: scope.database, routine: { name: scope.routine, type: scope.type } }];
    case 'proxy':
      return [];
  }
}
