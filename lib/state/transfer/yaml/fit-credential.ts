import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { PASSWORD_PLUGINS, USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import { credentialIn, isRoleState, type AccountState, type WantedAccount } from '@/lib/state/reconcile/state';
import type { Entry, PasswordSource } from './model';
import { isPruned } from './pruned';

type Credential = Pick<
  WantedAccount,
  'plugin' | 'password' | 'hash' | 'mapping' | 'newPassword' | 'settings' | 'factors'
>;

export interface FittedCredential {
  credential: Credential;
  /** The account is to get its first password from here. */
  needs?: PasswordSource;
  /** The account exists, and nobody can sign in until it gets a password. */
  isWaiting?: boolean;
  /** Someone locked the account, and the file does not say what is to become of that. */
  keepsLock?: boolean;
}

/** Returns whether the account has yet to get the way of signing in that the entry asks for. */
function isUnfinished(entry: Entry, from: AccountState): boolean {
  if (from.password === 'lost') return true;
  if (from.password === 'set' || !PASSWORD_PLUGINS.includes(from.plugin)) return false;
  // Unlocking an account without a password would open it to anyone, which only `password: none` asks for.
  if (entry.password === 'none') return isRoleState(from);
  return typeof entry.password === 'object' || from.settings.locked;
}

/** An account that can sign in keeps its password, its plugin, and whether that password has expired. */
export function fitCredential(
  entry: Entry,
  from: AccountState | undefined,
  { defaultPlugin }: ServerFacts,
  passwordFrom: (source: PasswordSource) => string | undefined,
): FittedCredential {
  const { settings, password, mapping } = entry;
  const factors = from?.factors ?? [];
  if (entry.isRole) return { credential: { plugin: USUAL_PLUGIN, password: 'none', settings, factors } };

  const kept = from && {
    ...credentialIn(from),
    factors,
    settings: { ...settings, passwordExpired: from.settings.passwordExpired },
  };
  const plugin = entry.plugin ?? from?.plugin ?? defaultPlugin;
  if (from && kept && !isUnfinished(entry, from)) {
    const isRemapped = !!mapping && plugin === from.plugin;
    const isPutBack = isPruned(from.settings) && !isPruned(settings);
    // A pipeline applies with --yes, and must not let in a leaver who is still in the file.
    const keepsLock = from.settings.locked && !settings.locked && !entry.unlocks && !isPutBack;
    const credential = { ...kept, settings: { ...kept.settings, locked: settings.locked || keepsLock } };
    return {
      credential: isRemapped ? { ...credential, password: 'set', hash: undefined, mapping } : credential,
      keepsLock,
    };
  }

  const fresh = { plugin, settings, factors };
  if (mapping) return { credential: { ...fresh, password: 'set', mapping } };
  if (password === 'none' || !PASSWORD_PLUGINS.includes(plugin)) return { credential: { ...fresh, password: 'none' } };
  const newPassword = password && passwordFrom(password);
  if (newPassword || !from || !kept) return { credential: { ...fresh, password: 'set', newPassword }, needs: password };
  return {
    credential: { ...kept, settings: { ...kept.settings, locked: settings.locked || from.settings.locked } },
    needs: password,
    isWaiting: !settings.locked,
  };
}
