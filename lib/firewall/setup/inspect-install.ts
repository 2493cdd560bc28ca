import { eq } from 'drizzle-orm';
import { unlessDenied } from '@/db/failure';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { ROLE_GRANTS } from '@/db/firewall/roles';
import { routineGrants } from '@/db/schema/mysql';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import { enterpriseBackend } from '@/lib/firewall/profiles/backend';
import { readBuiltInSettings } from '@/lib/firewall/profiles/inspect-firewall';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holds } from '@/lib/base/mysql/server/operator';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';
import type { InstalledFirewall } from './plan-install';
import { readGrants } from '@/lib/identity/grants/inspect';

export async function inspectInstalledFirewall({ db, operator, variables }: Context): Promise<InstalledFirewall> {
  const schema = literal(FIREWALL_SCHEMA);
  const roles = await readAccounts(db, Object.keys(ROLE_GRANTS).map(accountFromKey));
  const [trusted] = await selectValues<number>(
    db,
    sql`SELECT NOT @@log_bin OR @@GLOBAL.log_bin_trust_function_creators`,
  );
  return {
    schema: (await readDatabases(db)).includes(FIREWALL_SCHEMA),
    columns: await selectRows(
      db,
      sql`SELECT TABLE_NAME AS \`table\`, COLUMN_NAME AS name, CONVERT(COLUMN_DEFAULT USING utf8mb4) AS defaultValue
        FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = ${schema}`,
    ),
    routines: await selectRows(
      db,
      sql`SELECT ROUTINE_TYPE AS type, ROUTINE_NAME AS name, ROUTINE_COMMENT AS comment
        FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = ${schema}`,
    ),
    routineGrants: await db.orm.select().from(routineGrants).where(eq(routineGrants.database, FIREWALL_SCHEMA)),
    roles: [...roles.values()].map(({ user }) => user),
    roleGrants: await readGrants(db, [...roles.values()]),
    schemaVersion: (await unlessDenied(readBuiltInSettings(db)))?.schemaVersion,
    mayCreateFunctions: !!trusted || holds(operator, 'SUPER'),
    hasEnterprise: !!enterpriseBackend(variables),
  };
}
