import { PASSWORD_PLUGINS, type Account } from '@/lib/identity/accounts/settings';

/** A host is one of a user's accounts. */
export interface Host extends Account {
  /** The secondary password has the current one's hash, as after an undo, so nothing depends on it. */
  hasSpareCopy: boolean;
}

/** Says why the account cannot get a new password beside its present one, if it cannot. */
export function whyNotRotated(account: Account): string | undefined {
  if (account.looksLikeRole) return 'It is a role.';
  if (account.barred === 'ignored') return 'MySQL ignores it, for an empty plugin or a malformed hash.';
  if (!PASSWORD_PLUGINS.includes(account.plugin)) return `${account.plugin} does not check a stored password.`;
  if (!account.hasLoadedPlugin) return `Its plugin, ${account.plugin}, is not loaded.`;
  if (account.needsPassword) return 'It was restored without its password. Use Change password on its page.';
  if (!account.hasPassword)
    return 'It has no password to keep, so a new one would refuse its clients at once. Use Change password on its page.';
  return undefined;
}

export function hasOldPassword({ hasSecondPassword, hasSpareCopy }: Host): boolean {
  return hasSecondPassword && !hasSpareCopy;
}
