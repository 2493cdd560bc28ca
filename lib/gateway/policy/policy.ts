import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '@/db/database';
import { Failure, unlessDenied } from '@/db/failure';
import { FIREWALL_SCHEMA, PROFILE_TABLES, SCHEMA_VERSION } from '@/db/firewall/names';
import { CURRENT_STATE } from '@/db/firewall/tables';
import { users } from '@/db/schema/mysql';
import { among } from '@/lib/accounts/inspect';
import { builtInBackend } from '@/lib/firewall/profiles/backend';
import { readProfilesOn } from '@/lib/firewall/profiles/inspect';
import { profileKey } from '@/lib/firewall/profiles/profile';
import type { EnforcedProfile } from '@/lib/firewall/profiles/verdict';
import { Allowlist } from '@/lib/firewall/rules/allowlist';
import { accountFromKey, accountKey } from '@/lib/mysql/names/account';
import { selectRows } from '@/lib/mysql/sql/query';
import { identifier, ownScript, sql } from '@/lib/mysql/sql/sql';
import { readExempt, type Exemptions, type RoleSettings } from './exempt';
import { withinDeadline } from './store';

const LONGEST_CATCH_UP_MS = 4000;

interface FirewallSettings extends RoleSettings {
  VERSION: number;
  /** Version 1 has no such column. */
  SCHEMA_VERSION?: number;
  ENABLED: number;
  TRACE: number;
  REVISION: string;
  state: string;
  maxAllowedPacket: number;
  serverTime: number;
  /** When the answer arrived, on this process's clock. */
  readAt: number;
}

async function readSettings(db: Database): Promise<FirewallSettings> {
  const [settings] = await selectRows<FirewallSettings>(
    db,
    sql`SELECT firewall_settings.*, ${ownScript(CURRENT_STATE)} AS state, @@max_allowed_packet AS maxAllowedPacket,
      @@mandatory_roles AS mandatoryRoles, @@activate_all_roles_on_login AS activatesAllRoles,
      UNIX_TIMESTAMP(NOW(3)) * 1000e0 AS serverTime FROM firewall_settings`,
  );
  if (!settings) throw new Failure('invalid', 'The built-in firewall is only partly installed.');
  if (settings.VERSION > SCHEMA_VERSION)
    throw new Failure(
      'invalid',
      `The built-in firewall is version ${settings.VERSION}, and this gateway knows ${SCHEMA_VERSION}.`,
    );
  return { ...settings, readAt: performance.now() };
}

interface Profiles {
  /** The active ones. */
  byAccount: Map<string, EnforcedProfile[]>;
  /** The members of every profile, also of those that are OFF. */
  members: Set<string>;
}

async function readProfiles(db: Database, schemaVersion: number): Promise<Profiles> {
  const profiles = await readProfilesOn(db, builtInBackend(FIREWALL_SCHEMA, schemaVersion), 'cached');
  const byKey = new Map<string, EnforcedProfile>();
  for (const profile of profiles.filter(({ mode }) => mode !== 'OFF'))
    byKey.set(profileKey(profile), { ...profile, allowlist: new Allowlist([], profile.matching === 'TOLERANT') });
  for (const kind of ['group', 'account'] as const) {
    const { rules, key } = PROFILE_TABLES[kind];
    const rows = await selectRows<{ name: string; rule: string }>(
      db,
      sql`SELECT ${identifier(key)} AS name, RULE AS rule FROM ${identifier(`cache_${rules}`)}`,
    );
    for (const { name, rule } of rows) byKey.get(profileKey({ kind, name }))?.allowlist.add(rule);
  }
  const membersOf = ({ members }: { members: string[] }): string[] => members.map(accountFromKey).map(accountKey);
  const byAccount = new Map<string, EnforcedProfile[]>();
  for (const profile of byKey.values()) {
    for (const member of membersOf(profile)) byAccount.set(member, [...(byAccount.get(member) ?? []), profile]);
  }
  return { byAccount, members: new Set(profiles.flatMap(membersOf)) };
}

/** The password dates of those of these accounts that exist. Undefined if the gateway's role predates that right. */
async function readPasswordDates(db: Database, accounts: string[]): Promise<Map<string, string> | undefined> {
  if (accounts.length === 0) return new Map();
  const { user, host, passwordChangedAt } = users;
  const read = db.orm.select({ user, host, passwordChangedAt }).from(users);
  const rows = await unlessDenied(read.where(among(users, accounts.map(accountFromKey))));
  return rows && new Map(rows.map((row) => [accountKey(row), row.passwordChangedAt ?? '']));
}

/** What a refresh found out about the accounts of open connections. */
export interface AccountChanges {
  /** Renamed or dropped. */
  gone: Set<string>;
  /** No longer in any profile. */
  released: Set<string>;
  /** When the password was last set, which tells an account from an earlier one of the same name. */
  passwordDates: Map<string, string>;
}

export interface PolicyObserver {
  /** Runs before the rules are read again. */
  beforeReload(): Promise<void>;
  openAccounts(): string[];
  /** Runs in the same moment as the new policy takes effect, so that no statement comes in between. */
  onRefreshed(news: AccountChanges): void;
}

/** The last known state of the firewall. A refresh that fails changes nothing. */
export class Policy {
  private lastRead: FirewallSettings | undefined;
  private profiles: Profiles = { byAccount: new Map(), members: new Set() };
  private passwordDates = new Map<string, string>();
  private exempt: Exemptions = new Set();

  constructor(
    private readonly db: Database,
    /** For the questions that a sign-in waits on, which must not queue behind a reload. */
    private readonly quickDb: Database,
  ) {}

  private get settings(): FirewallSettings {
    if (!this.lastRead) throw new Error('The policy has not been read yet.');
    return this.lastRead;
  }

  get schemaVersion(): number {
    return this.settings.SCHEMA_VERSION ?? 1;
  }

  /** Asking the store would then only slow down every sign-in. The console already shows this gateway as behind. */
  private get isStale(): boolean {
    return this.ageMs > LONGEST_CATCH_UP_MS;
  }

  get hasEvidence(): boolean {
    return this.schemaVersion > 2;
  }

  /** How long ago the rules were last found to be current. */
  get ageMs(): number {
    return performance.now() - this.settings.readAt;
  }

  get trace(): boolean {
    return !!this.settings.TRACE;
  }

  get maxAllowedPacket(): number {
    return this.settings.maxAllowedPacket;
  }

  /** What is being enforced, and when that was last found to be current, on the server's clock. */
  get loaded(): { state: string; at: number } {
    return { state: this.settings.state, at: this.settings.serverTime };
  }

  /** Undefined when nothing that this account sends is checked. */
  profilesOf(account: string): EnforcedProfile[] | undefined {
    return !this.settings.ENABLED || this.exempt.has(account) ? undefined : this.profiles.byAccount.get(account);
  }

  /** The server's clock, early by at most one round trip and never late, so that no recording seems to come after its end. */
  serverTime(): number {
    return Math.floor(this.settings.serverTime + performance.now() - this.settings.readAt);
  }

  /**
   * Resolves once whatever was committed before now is in force, or that has taken too long. An account is enlisted
   * under its new name just before it is renamed, so a sign-in can be quicker than the next refresh.
   */
  async catchUp(): Promise<void> {
    const startedAt = performance.now();
    if (this.isStale) return;
    const current = await withinDeadline(this.quickDb, readSettings(this.quickDb), LONGEST_CATCH_UP_MS).catch(
      () => undefined,
    );
    if (!current) return;
    const isBehind = (): boolean => this.settings.state !== current.state && this.settings.readAt < current.readAt;
    while (isBehind() && performance.now() - startedAt < LONGEST_CATCH_UP_MS) await sleep(10);
  }

  isMember(account: string): boolean {
    return this.profiles.members.has(account);
  }

  /** Null if there is no such account, and undefined if that cannot be found out now. */
  async passwordDateOf(account: string, mustAsk: boolean): Promise<string | null | undefined> {
    if (!mustAsk && this.passwordDates.has(account)) return this.passwordDates.get(account);
    if (this.isStale) return undefined;
    const reading = readPasswordDates(this.quickDb, [account]);
    const dates = await withinDeadline(this.quickDb, reading, LONGEST_CATCH_UP_MS).catch(() => undefined);
    return dates && (dates.get(account) ?? null);
  }

  async refresh(observer: PolicyObserver): Promise<void> {
    const previous = this.lastRead;
    let settings = await readSettings(this.db);
    if (previous && settings.REVISION !== previous.REVISION) await observer.beforeReload();
    let { profiles } = this;
    // The tables are read one by one, so a reading counts only if no procedure committed in between.
    for (let revision = previous?.REVISION; revision !== settings.REVISION; settings = await readSettings(this.db)) {
      revision = settings.REVISION;
      profiles = await readProfiles(this.db, settings.SCHEMA_VERSION ?? 1);
    }
    const exempt = await readExempt(this.db, settings);

    // Read after the profiles: an account is dropped or renamed first, and leaves its profiles afterwards.
    const released =
      profiles === this.profiles ? [] : [...this.profiles.members].filter((key) => !profiles.members.has(key));
    const asked = [...new Set([...observer.openAccounts(), ...released])];
    const passwordDates = await readPasswordDates(this.db, asked);
    const gone = passwordDates ? asked.filter((account) => !passwordDates.has(account)) : released;

    // A refresh that was given up on may end after a later one.
    if (this.lastRead !== previous) return;
    Object.assign(this, { lastRead: settings, profiles, exempt, passwordDates: passwordDates ?? new Map() });
    observer.onRefreshed({
      gone: new Set(gone),
      released: new Set(released),
      passwordDates: this.passwordDates,
    });
  }
}
