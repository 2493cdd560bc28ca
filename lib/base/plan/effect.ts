import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { Settings } from '@/lib/base/mysql/server/account-settings';

/** This describes how an account authenticates after a statement, and never holds the secret. */
export interface NewCredential {
  /** An empty plugin means the account's present one, or for a new account the server's default. */
  plugin: string;
  /** With `lost`, the account has a hash that no password gives. */
  password: 'set' | 'none' | 'lost';
  /** This is the password's length in bytes, if it is known. */
  length?: number | 'random';
}

/**
 * An effect is what a statement does to one account or role, MySQL's side effects included. A plan's order and all that
 * its preview says about access are worked out from the effects of its steps.
 */
export type Effect = { account: AccountName } & (
  | { kind: 'create'; credential: NewCredential; settings: Partial<Settings> }
  | { kind: 'drop' }
  | { kind: 'rename'; to: AccountName }
  | { kind: 'settings'; settings: Partial<Settings> }
  | { kind: 'credential'; credential: NewCredential; earlier: 'replaced' | 'retained' | 'same' }
  | { kind: 'discard-second-password' }
  | { kind: 'grants'; add: readonly Grant[]; remove: readonly Grant[] }
  | { kind: 'grant-role'; role: AccountName; admin: boolean }
  | { kind: 'revoke-role'; role: AccountName }
  | { kind: 'default-roles'; roles: readonly AccountName[] }
  /** The account's rows were edited by hand, and MySQL now loads them. */
  | { kind: 'load' }
  | { kind: 'disconnect'; connectionId: number }
);

export function effectsOf(steps: readonly { effects?: Effect[] }[]): Effect[] {
  return steps.flatMap(({ effects = [] }) => effects);
}

export function createdRole(account: AccountName): Effect {
  const settings = { locked: true, passwordExpired: true };
  return { kind: 'create', account, credential: { plugin: '', password: 'none' }, settings };
}

/** Returns whether the effect revokes a privilege or a role. A partial revoke does so by being added. */
export function revokes(effect: Effect): boolean {
  if (effect.kind !== 'grants') return effect.kind === 'revoke-role';
  const isPartialRevoke = ({ scope }: Grant): boolean => scope.level === 'restriction';
  return effect.add.some(isPartialRevoke) || !effect.remove.every(isPartialRevoke);
}

/** Returns the accounts and roles that the effect needs, besides its own account. */
export function othersNamedBy(effect: Effect): readonly AccountName[] {
  if ('role' in effect) return [effect.role];
  if (effect.kind === 'default-roles') return effect.roles;
  return effect.kind === 'rename' ? [effect.to] : [];
}

export function changesPrivileges({ kind }: Effect): boolean {
  return !['settings', 'credential', 'discard-second-password', 'disconnect'].includes(kind);
}

export function onlyEndsConnections(steps: readonly { effects?: Effect[] }[]): boolean {
  return steps.every(({ effects }) => effects?.[0]?.kind === 'disconnect');
}
