import type { Database } from '@/db/database';
import { accountKey, parseAccountList } from '@/lib/base/mysql/names/account';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { sql, type Sql } from '@/lib/base/mysql/sql/sql';

export interface RoleSettings {
  mandatoryRoles: string;
  activatesAllRoles: number;
}

export interface Exemptions {
  has(account: string): boolean;
}

const EVERYONE: Exemptions = { has: () => true };

export interface ExemptHolder {
  user: string;
  host: string;
  /** This is 0 if the account holds the privilege through a role, which may not be active. */
  direct: number;
}

/** This CTE defines `holder`, whose rows are each an ExemptHolder. */
export const EXEMPT_HOLDERS: Sql = sql`WITH RECURSIVE holder (user, host, direct) AS (
  SELECT USER, HOST, TRUE FROM mysql.global_grants WHERE PRIV = 'FIREWALL_EXEMPT'
  UNION SELECT TO_USER, TO_HOST, FALSE FROM holder JOIN mysql.role_edges ON FROM_HOST = host AND FROM_USER = user)`;

async function activatesMandatoryRoles(db: Database): Promise<boolean> {
  const [variable] = await selectRows<{ Value: string }>(
    db,
    sql`SHOW GLOBAL VARIABLES LIKE 'activate_mandatory_roles'`,
  );
  return variable?.Value === 'ON';
}

/** Returns who holds FIREWALL_EXEMPT, directly or through a role that is active at sign-in. */
export async function readExempt(
  db: Database,
  { mandatoryRoles, activatesAllRoles }: RoleSettings,
  holders: ExemptHolder[],
): Promise<Exemptions> {
  const keys = new Set(holders.map(accountKey));
  const mandatory = parseAccountList(mandatoryRoles).some((role) => keys.has(accountKey(role)));
  if (mandatory && (activatesAllRoles || (await activatesMandatoryRoles(db)))) return EVERYONE;
  if (activatesAllRoles || (!mandatory && holders.every(({ direct }) => direct))) return keys;
  const byDefaultRole = await selectValues(
    db,
    sql`${EXEMPT_HOLDERS} SELECT CONCAT(defaults.USER, '@', defaults.HOST) FROM mysql.default_roles AS defaults
      JOIN holder ON DEFAULT_ROLE_USER = holder.user AND DEFAULT_ROLE_HOST = holder.host`,
  );
  return new Set([...holders.filter(({ direct }) => direct).map(accountKey), ...byDefaultRole]);
}
