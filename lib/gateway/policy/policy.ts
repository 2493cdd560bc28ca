import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '@/db/database';
import type { EnforcedProfile } from '@/lib/firewall/profiles/verdict';
import { readExempt, type Exemptions } from './exempt';
import { poll, readPasswordDates, readState, type FirewallSettings } from './poll';
import { NO_PROFILES, readProfiles } from './read-profiles';

export const LONGEST_CATCH_UP_MS = 4000;

/** Each refresh reports these changes to the accounts of open connections. */
export interface AccountChanges {
  /** These accounts were renamed or dropped. */
  gone: Set<string>;
  /** These accounts are no longer in any profile. */
  released: Set<string>;
  /** The date of its password tells an account from an earlier one of the same name. */
  passwordDates: Map<string, string>;
}

export interface PolicyObserver {
  /** Runs before the rules are read again. */
  beforeReload(): Promise<void>;
  openAccounts(): string[];
  /** Runs in the same moment as the new policy takes effect, so that no statement comes in between. */
  onRefreshed(changes: AccountChanges): void;
}

/** The policy is the last known state of the firewall. A refresh that fails changes nothing. */
export class Policy {
  private lastRead: FirewallSettings | undefined;
  private reloadAnsweredAt = 0;
  private hasFailed = false;
  private profiles = NO_PROFILES;
  private passwordDates = new Map<string, string>();
  private exempt: Exemptions = new Set();
  /** These are polled with the accounts of open connections, so that short connections need no query of their own. */
  private readonly signedInSincePoll = new Set<string>();

  constructor(
    private readonly db: Database,
    /** A sign-in waits for queries on this connection, so they must not queue behind a reload or a write. */
    private readonly quickDb: Database,
  ) {}

  private get settings(): FirewallSettings {
    if (!this.lastRead) throw new Error('The policy has not been read yet.');
    return this.lastRead;
  }

  get schemaVersion(): number {
    return this.settings.schemaVersion;
  }

  /** While the policy is stale, asking the store would only slow down every sign-in. */
  private get isStale(): boolean {
    return this.ageMs > LONGEST_CATCH_UP_MS;
  }

  get hasEvidence(): boolean {
    return this.schemaVersion > 2;
  }

  /** This is the time since the rules were last found to be current, or since MySQL last answered a reload. */
  get ageMs(): number {
    return performance.now() - Math.max(this.settings.answeredAt, this.reloadAnsweredAt);
  }

  get trace(): boolean {
    return this.settings.traces;
  }

  get maxAllowedPacket(): number {
    return this.settings.maxAllowedPacket;
  }

  get serverId(): string {
    return this.settings.serverId;
  }

  get isServerReadOnly(): boolean {
    return this.settings.isReadOnly;
  }

  /** `state` is what is being enforced, and it had all that was committed `ageMs` ago. */
  get loaded(): { state: string; ageMs: number } {
    return { state: this.settings.state, ageMs: performance.now() - this.settings.askedAt };
  }

  /** Returns undefined if nothing that this account sends is checked. */
  profilesOf(account: string): EnforcedProfile[] | undefined {
    return !this.settings.isEnabled || this.exempt.has(account) ? undefined : this.profiles.byAccount.get(account);
  }

  /** The estimate may be one round trip early but is never late, so that no rule seems to come after RECORDING. */
  serverTime(): number {
    return Math.floor(this.settings.serverAnsweredAt + performance.now() - this.settings.answeredAt);
  }

  /**
   * Resolves once whatever was committed before now is in force, or that has taken too long. An account is enlisted
   * under its new name just before it is renamed, so a sign-in can be quicker than the next refresh.
   */
  async catchUp(): Promise<void> {
    const startedAt = performance.now();
    if (this.isStale) return;
    const state = await readState(this.quickDb).catch(() => undefined);
    if (state === undefined) return;
    const isBehind = (): boolean => this.settings.state !== state && this.settings.askedAt < startedAt;
    while (isBehind() && performance.now() - startedAt < LONGEST_CATCH_UP_MS) await sleep(10);
  }

  isMember(account: string): boolean {
    return this.profiles.members.has(account);
  }

  /** Returns null if there is no such account, and undefined if that cannot be found out now. */
  async passwordDateOf(account: string, mustAsk: boolean): Promise<string | null | undefined> {
    this.signedInSincePoll.add(account);
    if (!mustAsk && this.passwordDates.has(account)) return this.passwordDates.get(account);
    if (this.isStale) return undefined;
    const dates = await readPasswordDates(this.quickDb, [account]).catch(() => undefined);
    return dates && (dates.get(account) ?? null);
  }

  /** Calls must not overlap. */
  async refresh(observer: PolicyObserver): Promise<void> {
    try {
      await this.read(observer);
      this.hasFailed = false;
    } catch (error) {
      this.hasFailed = true;
      throw error;
    }
  }

  /** A long reload does not make the policy stale, but one that keeps failing halfway must. */
  private noteAnswer(): void {
    if (!this.hasFailed) this.reloadAnsweredAt = performance.now();
  }

  private async read(observer: PolicyObserver): Promise<void> {
    const previous = this.lastRead;
    const signedIn = [...this.signedInSincePoll];
    this.signedInSincePoll.clear();
    const accountsToAsk = (also: string[]): string[] => [
      ...new Set([...observer.openAccounts(), ...signedIn, ...also]),
    ];
    let { profiles } = this;
    let released: string[] = [];
    let asked = accountsToAsk([]);
    let polled = await poll(this.db, asked);
    if (previous && polled.settings.revision !== previous.revision) await observer.beforeReload();
    // The tables are read one by one, so a reading counts only if no procedure committed in between.
    for (let revision = previous?.revision; revision !== polled.settings.revision;) {
      revision = polled.settings.revision;
      this.noteAnswer();
      profiles = await readProfiles(this.db, polled.settings.schemaVersion, profiles, () => this.noteAnswer());
      const { members } = profiles;
      released = [...this.profiles.members].filter((account) => !members.has(account));
      // Accounts are read after the profiles, because an account is dropped or renamed before it leaves its profiles.
      asked = accountsToAsk(released);
      polled = await poll(this.db, asked);
    }
    const { settings, exemptHolders, passwordDates } = polled;
    const exempt = await readExempt(this.db, settings, exemptHolders);
    const gone = passwordDates ? asked.filter((account) => !passwordDates.has(account)) : released;

    Object.assign(this, { lastRead: settings, profiles, exempt, passwordDates: passwordDates ?? new Map() });
    observer.onRefreshed({
      gone: new Set(gone),
      released: new Set(released),
      passwordDates: this.passwordDates,
    });
  }
}
