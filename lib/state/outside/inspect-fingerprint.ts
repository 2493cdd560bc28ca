// A fingerprint tells in one query whether anything that the watcher compares has changed. CHECKSUM TABLE would not do:
// it has only 32 bits, and it is a digest of the password hashes too.
import { createHash } from 'node:crypto';
import { getTableColumns, type Table } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { PROFILE_TABLES } from '@/db/firewall/names';
import * as tables from '@/db/schema/mysql';
import { DATABASE_COLUMNS, GLOBAL_COLUMNS } from '@/db/schema/privilege-columns';
import { selectRow, selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, join, literal, ownScript, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { MAPPING_PLUGINS } from '@/lib/identity/accounts/settings';
import { UNUSABLE_HASHES } from '@/lib/identity/accounts/unusable-hash';
import type { Backend } from '@/lib/firewall/profiles/backend';
import { tableOn } from '@/lib/firewall/profiles/inspect';

/** The order of the rows does not matter. The binary separator spares converting between the columns' character sets. */
function digestOf(table: Sql, values: Sql[]): Sql {
  return sql`(SELECT CONCAT(COUNT(*), HEX(BIT_XOR(UNHEX(SHA2(CONCAT_WS(0x00, ${join(values)}), 256))))) FROM ${table})`;
}

const nullable = (value: Sql): Sql => sql`IFNULL(${value}, '-')`;
const flags = (columns: Record<string, string>): Sql[] => Object.values(columns).map((name) => identifier(name));

function columnsOf(table: Table, ...leftOut: string[]): Sql[] {
  return Object.values(getTableColumns(table))
    .filter(({ name }) => !leftOut.includes(name))
    .map(({ name, notNull }) => (notNull ? identifier(name) : nullable(identifier(name))));
}

const WITHOUT_SECRETS = [
  sql`LENGTH(authentication_string) > 0`,
  sql`authentication_string IN (${join(Object.values(UNUSABLE_HASHES).map((hash) => literal(hash ?? null)))})`,
  sql`IF(plugin IN (${join(MAPPING_PLUGINS.map(literal))}), authentication_string, '')`,
  sql`JSON_REMOVE(JSON_REPLACE(User_attributes, '$.additional_password', TRUE), '$.multi_factor_authentication')`,
  sql`JSON_EXTRACT(User_attributes, '$.multi_factor_authentication[*].plugin')`,
].map(nullable);

const OF_ACCOUNTS = [
  sql`HEX(@@GLOBAL.mandatory_roles)`,
  digestOf(sql`mysql.user`, [
    ...columnsOf(tables.users, 'authentication_string', 'User_attributes'),
    ...flags(GLOBAL_COLUMNS),
    ...WITHOUT_SECRETS,
  ]),
  digestOf(sql`mysql.db`, [...columnsOf(tables.databaseGrants), ...flags(DATABASE_COLUMNS)]),
  ...Object.entries({
    global_grants: tables.globalGrants,
    tables_priv: tables.tableGrants,
    columns_priv: tables.columnGrants,
    procs_priv: tables.routineGrants,
    proxies_priv: tables.proxyGrants,
    role_edges: tables.roleEdges,
    default_roles: tables.defaultRoles,
  }).map(([name, table]) => digestOf(identifier('mysql', name), columnsOf(table))),
];

function ofProfiles(backend: Backend): Sql[] {
  return (['cached', 'stored'] as const).flatMap((location) =>
    backend.profileKinds.flatMap((kind) => {
      const { profiles, rules, key } = PROFILE_TABLES[kind];
      const facts = [key, 'MODE', 'USERHOST', ...(backend.hasMatching ? ['MATCHING'] : [])];
      const members = digestOf(tableOn(location, backend, 'firewall_membership'), [sql`GROUP_ID`, sql`MEMBER_ID`]);
      return [
        digestOf(tableOn(location, backend, profiles), facts.map(ownScript).map(nullable)),
        digestOf(tableOn(location, backend, rules), [identifier(key), sql`RULE`]),
        ...(kind === 'group' ? [members] : []),
      ];
    }),
  );
}

async function readDigests(db: Database, digests: Sql[]): Promise<string> {
  return (await selectRow<{ digests: string }>(db, sql`SELECT CONCAT_WS(' ', ${join(digests)}) AS digests`)).digests;
}

export const readAccountDigests = (db: Database): Promise<string> => readDigests(db, OF_ACCOUNTS);
export const readProfileDigests = (db: Database, backend: Backend): Promise<string> =>
  readDigests(db, ofProfiles(backend));

export function fingerprintOf(...digests: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(digests)).digest('hex');
}

/** These counts show a change that was made and taken back between two fingerprints. */
export async function readStatementCounts(db: Database): Promise<string> {
  const pattern = '^Com_(grant|revoke|set_password|(create|drop|alter|rename)_(user|role))';
  return JSON.stringify(await selectRows(db, sql`SHOW GLOBAL STATUS WHERE Variable_name REGEXP ${literal(pattern)}`));
}
