import { unlessDenied } from '@/db/failure';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { ROLE_GRANTS } from '@/db/firewall/roles';
import { readAccounts } from '@/lib/accounts/inspect';
import { readObjectNames } from '@/lib/grants/inspect-objects';
import { accountFromKey } from '@/lib/names/account';
import type { Context } from '@/lib/server/inspect';
import { holds } from '@/lib/server/operator';
import { selectValues } from '@/lib/sql/query';
import { sql } from '@/lib/sql/sql';
import { enterpriseBackend } from './backend';
import { readBuiltInSettings } from './inspect';
import type { Installed } from './plan-install';

export async function inspectInstalled({ db, operator, variables }: Context): Promise<Installed> {
  const { databases, tables, routines } = await readObjectNames(db, FIREWALL_SCHEMA);
  const roles = await readAccounts(db, Object.keys(ROLE_GRANTS).map(accountFromKey));
  const [trusted] = await selectValues<number>(
    db,
    sql`SELECT NOT @@log_bin OR @@GLOBAL.log_bin_trust_function_creators`,
  );
  return {
    schema: databases.includes(FIREWALL_SCHEMA),
    tables,
    routines: routines.map(({ type, name }) => `${type} ${name}`),
    roles: [...roles.values()].map(({ user }) => user),
    complete: !!(await unlessDenied(readBuiltInSettings(db))),
    mayCreateFunctions: !!trusted || holds(operator, 'SUPER'),
    hasEnterprise: !!enterpriseBackend(variables),
  };
}
