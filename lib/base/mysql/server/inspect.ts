import { locationOf, type ServerAddress, type Target } from '@/db/address';
import { withDatabase, type Database } from '@/db/database';
import { accountFromKey, parseAccountList } from '@/lib/base/mysql/names/account';
import { parseShowGrants } from '@/lib/base/mysql/privileges/show-grants';
import { selectRow, selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import type { PasswordPolicy, PlanContext, ServerFacts } from './facts';
import { quirksOf } from './quirks';

/** A context has the facts of the server and the operator, and a connection on which to read more. */
export interface Context extends PlanContext {
  db: Database;
  /** These are the global variables that Portcullis uses. One that this server lacks is absent. */
  variables: Record<string, string | undefined>;
}

type Variables = Context['variables'];

async function readVariables(db: Database): Promise<Variables> {
  const rows = await selectRows<{ Variable_name: string; Value: string }>(
    db,
    sql`SHOW GLOBAL VARIABLES WHERE Variable_name LIKE 'validate_password%' OR Variable_name LIKE '%firewall%' OR Variable_name IN (
      'version', 'read_only', 'super_read_only', 'authentication_policy', 'default_authentication_plugin',
      'default_password_lifetime', 'password_history', 'password_reuse_interval', 'password_require_current',
      'max_user_connections', 'partial_revokes', 'lower_case_table_names', 'activate_all_roles_on_login',
      'activate_mandatory_roles', 'server_uuid', 'max_digest_length', 'log_error_verbosity', 'skip_name_resolve',
      'generated_random_password_length', 'event_scheduler', 'bind_address', 'require_secure_transport',
      'performance_schema', 'max_connect_errors', 'group_replication_group_name')`,
  );
  return Object.fromEntries(rows.map((row) => [row.Variable_name, row.Value]));
}

/** The component's variables have a dot, the older plugin's an underscore. */
function passwordPolicy(variables: Variables): PasswordPolicy | undefined {
  const setting = (name: string): string | undefined =>
    variables[`validate_password.${name}`] ?? variables[`validate_password_${name}`];
  if (!setting('policy')) return undefined;
  const unlessLow = (name: string): number => (setting('policy') === 'LOW' ? 0 : Number(setting(name)));
  return {
    length: Number(setting('length')),
    mixedCase: unlessLow('mixed_case_count'),
    digits: unlessLow('number_count'),
    special: unlessLow('special_char_count'),
    dictionary: setting('policy') === 'STRONG',
  };
}

function defaultPlugin(variables: Variables): string {
  const firstFactor = variables.authentication_policy?.split(',')[0]?.replace(/^\*:?/, '').trim();
  return firstFactor || variables.default_authentication_plugin || 'caching_sha2_password';
}

/** MySQL is asked only under PREFERRED, because every other mode settles the answer. */
async function isEncrypted(db: Database, { socketPath, sslMode }: ServerAddress): Promise<boolean> {
  if (socketPath) return true;
  if (sslMode !== 'PREFERRED') return sslMode !== 'DISABLED';
  const [cipher] = await selectRows<{ Value: string }>(db, sql`SHOW SESSION STATUS LIKE 'Ssl_cipher'`);
  return !!cipher?.Value;
}

export async function inspectContext(db: Database, address: ServerAddress): Promise<Context> {
  const [variables, session, grantLines, encrypted] = await Promise.all([
    readVariables(db),
    // SHOW VARIABLES cuts values at 1,024 characters, which a list of roles may exceed.
    selectRow<{ account: string; mandatory: string; plugins: string; disabled: string | null }>(
      db,
      sql`SELECT CURRENT_USER() AS account, @@GLOBAL.mandatory_roles AS mandatory,
          GROUP_CONCAT(IF(PLUGIN_STATUS = 'ACTIVE', PLUGIN_NAME, NULL)) AS plugins,
          GROUP_CONCAT(IF(PLUGIN_STATUS = 'DISABLED', PLUGIN_NAME, NULL)) AS disabled
        FROM information_schema.PLUGINS WHERE PLUGIN_TYPE = 'AUTHENTICATION'`,
    ),
    selectValues(db, sql`SHOW GRANTS`),
    isEncrypted(db, address),
  ]);
  const on = (name: string): boolean => variables[name] === 'ON';
  const server: ServerFacts = {
    id: variables.server_uuid ?? '',
    name: address.name,
    location: locationOf(address),
    version: variables.version ?? '',
    accountsDatabase: address.database ?? 'mysql',
    ...quirksOf(variables.version ?? '', on('partial_revokes')),
    encrypted,
    hasPublicCertificate: address.sslMode === 'VERIFY_IDENTITY' && !address.pem.ca,
    readOnly: (['super_read_only', 'read_only'] as const).find(on) ?? 'no',
    plugins: session.plugins.split(',').sort(),
    disabledPlugins: session.disabled?.split(',') ?? [],
    defaultPlugin: defaultPlugin(variables),
    passwordPolicy: passwordPolicy(variables),
    defaults: {
      lifetime: Number(variables.default_password_lifetime),
      history: Number(variables.password_history),
      reuseDays: Number(variables.password_reuse_interval),
      requireCurrent: on('password_require_current'),
      maxUserConnections: Number(variables.max_user_connections),
    },
    partialRevokes: on('partial_revokes'),
    lowerCaseNames: variables.lower_case_table_names !== '0',
    resolvesNames: !on('skip_name_resolve'),
    runsEvents: on('event_scheduler'),
    requiresTls: on('require_secure_transport'),
    randomPasswordLength: Number(variables.generated_random_password_length),
    requiredPlugin: /^\s*(\w+)/.exec(variables.authentication_policy ?? '')?.[1],
    mandatoryRoles: parseAccountList(session.mandatory),
    activatesAllRoles: on('activate_all_roles_on_login'),
    activatesMandatoryRoles: on('activate_all_roles_on_login') || on('activate_mandatory_roles'),
  };
  return {
    db,
    variables,
    server,
    operator: { name: accountFromKey(session.account), ...parseShowGrants(grantLines) },
  };
}

/** Does work on a connection of its own. */
export function withContext<T>(target: Target, work: (context: Context) => Promise<T>): Promise<T> {
  return withDatabase(target, async (db) => work(await inspectContext(db, target.address)));
}

/** Reads the server's clock, in seconds since 1970. */
export async function readServerTime(db: Database): Promise<number> {
  return (await selectRow<{ now: number }>(db, sql`SELECT UNIX_TIMESTAMP() AS now`)).now;
}
