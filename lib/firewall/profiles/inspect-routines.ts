import type { Database } from '@/db/database';
import { DOCUMENTED_ROUTINES } from '@/db/firewall/documented-routines';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { OWN_ROUTINES } from '@/db/firewall/own-routines';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holds, holdsOnDatabase, seesEveryObject } from '@/lib/base/mysql/server/operator';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';

/** Returns "TYPE name" for each routine of the schema that the operator can see. */
export function readRoutines(db: Database, schema: string): Promise<string[]> {
  return selectValues(
    db,
    sql`SELECT CONCAT(ROUTINE_TYPE, ' ', ROUTINE_NAME COLLATE utf8mb3_bin) FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = ${literal(schema)}`,
  );
}

/** Functions are left out, because not every installer may create them. */
function proceduresOf(schemaVersion: number): string[] {
  const routines =
    schemaVersion > 2
      ? [...DOCUMENTED_ROUTINES, ...OWN_ROUTINES]
      : DOCUMENTED_ROUTINES.filter(({ name }) => name.startsWith('sp_'));
  return routines.filter(({ type }) => type === 'PROCEDURE').map(({ name }) => name);
}

/** Returns the procedures that the built-in firewall lacks. An operator from whom MySQL hides routines gets none. */
export async function readMissingRoutines({ db, operator }: Context, schemaVersion: number): Promise<string[]> {
  const seesRoutines =
    seesEveryObject(operator) ||
    holds(operator, 'SHOW_ROUTINE') ||
    holdsOnDatabase(operator, 'EXECUTE', FIREWALL_SCHEMA);
  if (!seesRoutines) return [];
  const present = await readRoutines(db, FIREWALL_SCHEMA);
  return proceduresOf(schemaVersion).filter((name) => !present.includes(`PROCEDURE ${name}`));
}
