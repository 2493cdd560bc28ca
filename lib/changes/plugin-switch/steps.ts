import { accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { account, identifier, join, literal, secret, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import type { Effect, NewCredential } from '@/lib/base/plan/effect';
import type { Step } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { labels } from '@/lib/identity/accounts/guards';
import { generatePassword } from '@/lib/identity/accounts/password-generator';
import { USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import { UNUSABLE_HASHES } from '@/lib/identity/accounts/unusable-hash';
import { keptPassword, tooWeak } from './kept-password';
import type { UserSwitch } from './model';
import { hasPasswordToKeep, type OldAccount } from './worklist';

const WEAK_PASSWORD = 1819;
const IDENTIFIED = sql`IDENTIFIED WITH ${identifier(USUAL_PLUGIN)}`;

const SUMMARIES = {
  keep: 'with the same password',
  random: 'with a random password',
  expire: 'with a random password that serves only to choose a new one',
};

/** This is what one account gets. */
interface Target {
  old: OldAccount;
  identified: Sql;
  credential: NewCredential;
  isSamePassword: boolean;
  generated?: string;
}

function withPassword(old: OldAccount, password: string): Omit<Target, 'isSamePassword'> {
  return {
    old,
    identified: sql`${IDENTIFIED} BY ${password ? secret(literal(password)) : literal('')}`,
    credential: { plugin: USUAL_PLUGIN, password: password ? 'set' : 'none', length: Buffer.byteLength(password) },
  };
}

function targetOf(old: OldAccount, wanted: UserSwitch, random: string): Target {
  // Naming the plugin alone empties the password, which is safe only for a role: that is locked, and has none.
  if (old.looksLikeRole)
    return {
      old,
      identified: IDENTIFIED,
      credential: { plugin: USUAL_PLUGIN, password: 'none' },
      isSamePassword: true,
    };
  if (wanted.method !== 'keep') return { ...withPassword(old, random), isSamePassword: false, generated: random };
  if (old.needsPassword) {
    const identified = sql`${IDENTIFIED} AS ${secret(literal(UNUSABLE_HASHES[USUAL_PLUGIN] ?? ''))}`;
    return { old, identified, credential: { plugin: USUAL_PLUGIN, password: 'lost' }, isSamePassword: true };
  }
  const { password } = keptPassword(old, wanted, '');
  return { ...withPassword(old, password), isSamePassword: !hasPasswordToKeep(old) || !!old.check };
}

function undoLimit(accounts: OldAccount[]): string {
  if (accounts.some(({ hasLoadedPlugin }) => !hasLoadedPlugin))
    return 'Undo cannot go back to a plugin that is not loaded.';
  return accounts.some(({ hasSecondPassword }) => hasSecondPassword)
    ? 'Undo does not bring a secondary password back, and the primary one only until this console restarts.'
    : 'Undo brings the earlier plugin and password back only until this console restarts.';
}

function switchStep(targets: Target[], { method }: UserSwitch, expires: boolean): Step {
  const accounts = targets.map(({ old }) => old);
  const clauses = targets.map(({ old, identified }) => sql`${account(old)} ${identified}`);
  const how = accounts.every(({ looksLikeRole }) => looksLikeRole)
    ? '. It stays a role'
    : `, ${SUMMARIES[method]}${expires && method !== 'expire' ? '. The password stays expired' : ''}`;
  return {
    sql: join([sql`ALTER USER`, join(clauses, ',\n  '), expires && sql`PASSWORD EXPIRE`], '\n  '),
    summary: `Switch ${labels(accounts)} to ${USUAL_PLUGIN}${how}.`,
    effects: targets.flatMap(({ old, credential, isSamePassword }): Effect[] => [
      { kind: 'credential', account: nameOnly(old), credential, earlier: isSamePassword ? 'same' : 'replaced' },
      { kind: 'settings', account: nameOnly(old), settings: { passwordExpired: expires } },
    ]),
    generated: targets.flatMap(({ old, generated }) => (generated ? [{ ...nameOnly(old), password: generated }] : [])),
    irreversible: undoLimit(accounts),
  };
}

/**
 * A user's hosts change in one atomic statement. Setting a password ends its expiry, and PASSWORD EXPIRE applies to a
 * whole statement, so the hosts that are to be expired get one of their own.
 */
export function switchSteps(accounts: OldAccount[], wanted: UserSwitch, path: string, server: ServerFacts): Step[] {
  const random = wanted.method === 'keep' ? '' : generatePassword(server);
  const expires = ({ expired }: OldAccount): boolean => expired || wanted.method === 'expire';
  return [...groupBy(accounts, (old) => String(expires(old))).values()].map((alike) => {
    const refused = [{ path: `${path}.password`, message: tooWeak(accountLabel(alike[0]), server) }];
    const targets = alike.map((old) => targetOf(old, wanted, random));
    return {
      ...switchStep(targets, wanted, expires(alike[0])),
      // One user's failure does not stop the others.
      group: { name: `user ${wanted.user}` },
      onFailure: { problems: wanted.method === 'keep' ? { [WEAK_PASSWORD]: refused } : undefined },
    };
  });
}
