import { readCatalog } from '@/lib/identity/access/inspect';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import { readDefinedObjects } from '@/lib/identity/accounts/inspect-dependents';
import { readUnlearned } from '@/lib/firewall/inbox/inspect';
import { readRulesOn } from '@/lib/firewall/profiles/inspect';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { profileKey, type Profile } from '@/lib/firewall/profiles/profile';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { accountKey, compareAccounts, type AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { seesEveryObject } from '@/lib/base/mysql/server/operator';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import type { Inventory, SchemaObjects } from './inventory';
import type { Database } from '@/db/database';
import { wholeCatalog } from '@/lib/identity/access/grant-cache';
import { type Cache, NO_CACHE } from '@/lib/base/util/cache';
import type { Account } from '@/lib/identity/accounts/settings';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import { readTemporaryAccess, readAllTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { tallyRulesOn } from '@/lib/firewall/profiles/inspect-tallies';

/** The bodies in sys are left out, because they are long and hardly ever needed. */
export async function readTablesAndRoutines(db: Database): Promise<Pick<SchemaObjects, 'tables' | 'routines'>> {
  const [tables, routines] = await Promise.all([
    selectRows<SchemaObjects['tables'][number]>(
      db,
      sql`SELECT TABLE_SCHEMA AS \`database\`, TABLE_NAME AS \`table\`, TABLE_TYPE = 'VIEW' AS isView,
          SECURITY_TYPE <=> 'INVOKER' AS invoker,
          IF(SECURITY_TYPE = 'INVOKER' AND TABLE_SCHEMA <> 'sys', VIEW_DEFINITION, NULL) AS body
        FROM information_schema.TABLES LEFT JOIN information_schema.VIEWS USING (TABLE_SCHEMA, TABLE_NAME) ORDER BY 1, 2`,
    ),
    selectRows<SchemaObjects['routines'][number]>(
      db,
      sql`SELECT ROUTINE_SCHEMA AS \`database\`, ROUTINE_NAME AS routine, ROUTINE_TYPE AS type, SECURITY_TYPE = 'INVOKER' AS invoker,
          IF(SECURITY_TYPE = 'INVOKER' AND ROUTINE_SCHEMA <> 'sys' AND EXTERNAL_LANGUAGE = 'SQL', ROUTINE_DEFINITION, NULL) AS body
        FROM information_schema.ROUTINES ORDER BY 1, 2, 3`,
    ),
  ]);
  return { tables, routines };
}

async function readObjects({ db, operator }: Context): Promise<SchemaObjects> {
  const [databases, defined, tablesAndRoutines, columns, [initConnect = '']] = await Promise.all([
    readDatabases(db),
    readDefinedObjects(db),
    readTablesAndRoutines(db),
    selectRows<SchemaObjects['columns'][number]>(
      db,
      sql`SELECT TABLE_SCHEMA AS \`database\`, TABLE_NAME AS \`table\`, COLUMN_NAME AS \`column\` FROM information_schema.COLUMNS
        WHERE ORDINAL_POSITION = 1 OR (TABLE_SCHEMA, TABLE_NAME) IN (SELECT Db, Table_name FROM mysql.columns_priv)
        ORDER BY 1, 2, ORDINAL_POSITION`,
    ),
    selectValues(db, sql`SELECT COALESCE(@@GLOBAL.init_connect, '')`),
  ]);
  return { complete: seesEveryObject(operator), databases, defined, columns, initConnect, ...tablesAndRoutines };
}

async function readRulesOf(
  context: Context,
  firewall: Firewall | undefined,
  profiles: Profile[],
  cache: Cache,
): Promise<Pick<Inventory, 'rules' | 'rulesVersion'>> {
  if (!firewall || profiles.length === 0) return { rules: new Map(), rulesVersion: '' };
  const rulesVersion = JSON.stringify([
    profiles.map(profileKey),
    await tallyRulesOn(context, firewall.backend, ['cached']),
  ]);
  const readOne = async (profile: Profile) =>
    [profileKey(profile), await readRulesOn(context.db, firewall.backend, profile, 'cached')] as const;
  return {
    rulesVersion,
    rules: new Map(await cache.get('rules', () => Promise.all(profiles.map(readOne)), rulesVersion)),
  };
}

async function readOwnAccounts(db: Database, about?: AccountName[]): Promise<Account[]> {
  return [...(await readAccounts(db, about)).values()].filter((account) => !isSystem(account)).sort(compareAccounts);
}

/** The inventory covers the whole server, or only what bears on the accounts in `about`. */
export async function readInventory(
  context: Context,
  about?: AccountName[],
  cache: Cache = NO_CACHE,
): Promise<Inventory> {
  const [accounts, catalog, objects, { status, value: firewallContext }] = await Promise.all([
    about ? readOwnAccounts(context.db, about) : cache.get('accounts', () => readOwnAccounts(context.db)),
    about ? readCatalog(context, about) : wholeCatalog(context, cache),
    readObjects(context),
    inspectFirewallContext(context),
  ]);

  const keys = about?.map(accountKey);
  const active = (firewallContext?.profiles ?? []).filter(
    ({ mode, members }) => mode !== 'OFF' && members.some((member) => keys?.includes(member) ?? true),
  );
  const members = keys ?? active.flatMap((profile) => profile.members);
  const unlearned = firewallContext ? await readUnlearned(context.db, firewallContext, members) : [];
  const { server, operator } = context;
  return {
    server,
    operator,
    catalog,
    objects,
    firewallContext,
    ...(await readRulesOf(context, firewallContext?.firewall, active, cache)),
    unlearned,
    temporary: about ? await readTemporaryAccess(context.db, about) : await readAllTemporaryAccess(context.db, cache),
    now: Date.now(),
    firewallHidden: status === 'denied',
    accounts,
  };
}

/** Without PROCESS, no replica is seen. The members of a group are left out, since they all have the same tables. */
export async function hasReplicas(db: Database): Promise<boolean> {
  const readers = sql`SELECT ID FROM information_schema.PROCESSLIST WHERE COMMAND LIKE 'Binlog Dump%'`;
  return (await selectRows(db, readers)).length > 0;
}
