import type { Database } from '@/db/database';
import { Failure } from '@/db/failure';
import { FIREWALL_SCHEMA, FIREWALL_VERSION, PROFILE_TABLES } from '@/db/firewall/names';
import { builtInBackend } from '@/lib/firewall/backend';
import { readProfilesOn } from '@/lib/firewall/inspect-profiles';
import { type Profile, profileKey } from '@/lib/firewall/profile';
import { accountKey, parseAccountList } from '@/lib/names/account';
import { selectRows, selectValues } from '@/lib/sql/query';
import { identifier, sql } from '@/lib/sql/sql';
import type { Limits } from './digests';

export interface ActiveProfile extends Profile {
  rules: Set<string>;
}

interface Settings extends Limits {
  firewallVersion: number;
  enabled: number;
  trace: number;
  revision: string;
  mandatoryRoles: string;
  activatesAllRoles: number;
  serverTime: number;
  /** When the answer arrived, on this process's clock. */
  readAt: number;
}

async function readSettings(db: Database): Promise<Settings> {
  const [settings] = await selectRows<Settings>(
    db,
    sql`SELECT VERSION AS firewallVersion, ENABLED AS enabled, TRACE AS trace, REVISION AS revision, @@version AS version,
      @@max_digest_length AS maxDigestLength, @@max_allowed_packet AS maxAllowedPacket, @@mandatory_roles AS mandatoryRoles,
      @@activate_all_roles_on_login AS activatesAllRoles, UNIX_TIMESTAMP(NOW(3)) * 1000e0 AS serverTime FROM firewall_settings`,
  );
  if (settings?.firewallVersion === FIREWALL_VERSION) return { ...settings, readAt: performance.now() };
  throw new Failure(
    'invalid',
    settings
      ? `The built-in firewall is version ${settings.firewallVersion}, and this gateway knows ${FIREWALL_VERSION}.`
      : 'The built-in firewall is only partly installed.',
  );
}

async function readActiveProfiles(db: Database): Promise<Map<string, ActiveProfile[]>> {
  const active = (await readProfilesOn(db, builtInBackend(FIREWALL_SCHEMA), 'cached')).filter(
    ({ mode }) => mode !== 'OFF',
  );
  const byKey = new Map(active.map((profile) => [profileKey(profile), { ...profile, rules: new Set<string>() }]));
  for (const kind of ['group', 'account'] as const) {
    const { rules, key } = PROFILE_TABLES[kind];
    const rows = await selectRows<{ name: string; rule: string }>(
      db,
      sql`SELECT ${identifier(key)} AS name, RULE AS rule FROM ${identifier(`cache_${rules}`)}`,
    );
    for (const { name, rule } of rows) byKey.get(profileKey({ kind, name }))?.rules.add(rule);
  }
  const byAccount = new Map<string, ActiveProfile[]>();
  for (const profile of byKey.values()) {
    for (const member of profile.members) byAccount.set(member, [...(byAccount.get(member) ?? []), profile]);
  }
  return byAccount;
}

const EXEMPT_HOLDERS = sql`WITH RECURSIVE holder (user, host, direct) AS (
  SELECT USER, HOST, TRUE FROM mysql.global_grants WHERE PRIV = 'FIREWALL_EXEMPT'
  UNION SELECT TO_USER, TO_HOST, FALSE FROM holder JOIN mysql.role_edges ON FROM_HOST = host AND FROM_USER = user)`;

/** Who holds FIREWALL_EXEMPT, directly or through a role that is active at sign-in. */
async function readExempt(
  db: Database,
  { mandatoryRoles, activatesAllRoles }: Settings,
): Promise<Set<string> | 'everyone'> {
  const holders = await selectRows<{ user: string; host: string; direct: number }>(
    db,
    sql`${EXEMPT_HOLDERS} SELECT * FROM holder`,
  );
  const keys = new Set(holders.map(accountKey));
  const mandatory = parseAccountList(mandatoryRoles).some((role) => keys.has(accountKey(role)));
  if (
    mandatory &&
    (activatesAllRoles ||
      (await selectRows<{ Value: string }>(db, sql`SHOW GLOBAL VARIABLES LIKE 'activate_mandatory_roles'`))[0]
        ?.Value === 'ON')
  )
    return 'everyone';
  if (activatesAllRoles || (!mandatory && holders.every(({ direct }) => direct))) return keys;
  const byDefaultRole = await selectValues(
    db,
    sql`${EXEMPT_HOLDERS} SELECT CONCAT(defaults.USER, '@', defaults.HOST) FROM mysql.default_roles AS defaults
      JOIN holder ON DEFAULT_ROLE_USER = holder.user AND DEFAULT_ROLE_HOST = holder.host`,
  );
  return new Set([...holders.filter(({ direct }) => direct).map(accountKey), ...byDefaultRole]);
}

/** The last known state of the firewall. A refresh that fails changes nothing. */
export class Policy {
  settings: Settings | undefined;
  private byAccount = new Map<string, ActiveProfile[]>();
  private exempt: Set<string> | 'everyone' = new Set();

  constructor(private readonly db: Database) {}

  /** Undefined when nothing that this account sends is checked. */
  profilesOf(account: string): ActiveProfile[] | undefined {
    return !this.settings!.enabled || this.exempt === 'everyone' || this.exempt.has(account)
      ? undefined
      : this.byAccount.get(account);
  }

  /** The server's clock, early by at most one round trip and never late, so that no recording seems to come after its end. */
  serverTime(): number {
    return Math.floor(this.settings!.serverTime + performance.now() - this.settings!.readAt);
  }

  async refresh(): Promise<Settings> {
    let settings = await readSettings(this.db);
    let [byAccount, revision] = [this.byAccount, this.settings?.revision];
    // The tables are read one by one, so a reading counts only if no procedure committed in between.
    while (revision !== settings.revision) {
      revision = settings.revision;
      byAccount = await readActiveProfiles(this.db);
      settings = await readSettings(this.db);
    }
    const exempt = await readExempt(this.db, settings);
    Object.assign(this, { settings, byAccount, exempt });
    return settings;
  }
}
