import { accountLabel } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { Problem } from '@/lib/base/plan/plan';
import { breaksPolicy, describePolicy } from '@/lib/identity/accounts/password-policy';
import type { UserSwitch } from './model';
import { hasPasswordToKeep, type OldAccount } from './worklist';

export interface KeptPassword {
  password: string;
  /** This is the field of the intent that gave the password. */
  path: string;
}

export function keptPassword(account: OldAccount, { password, byHost }: UserSwitch, path: string): KeptPassword {
  if (!hasPasswordToKeep(account)) return { password: '', path: `${path}.method` };
  const index = byHost.findIndex(({ host }) => host === account.host.toLowerCase());
  const own = byHost[index];
  return own ? { password: own.password, path: `${path}.byHost.${index}` } : { password, path: `${path}.password` };
}

export function tooWeak(who: string, { passwordPolicy }: ServerFacts): string {
  const wanted = passwordPolicy ? `${describePolicy(passwordPolicy)} ` : '';
  return `validate_password does not let the password of ${who} be set again. ${wanted}Set a random one instead.`;
}

function whyNotKept(account: OldAccount, password: string, server: ServerFacts): string | undefined {
  const who = accountLabel(account);
  if (account.looksLikeRole || account.needsPassword) return undefined;
  if (account.hasPassword && !password) return `Enter the present password of ${who}.`;
  const match = account.check?.(password);
  if (match === 'wrong') return `This is not the present password of ${who}.`;
  if (match === 'secondary')
    return `This is the secondary password of ${who}, which cannot span a change of plugin. Finish its rotation first.`;
  // How MySQL counts characters outside ASCII depends on its locale, so it is left to judge those.
  const isWeak = server.passwordPolicy && /^[ -~]*$/.test(password) && breaksPolicy(password, server.passwordPolicy);
  return isWeak ? tooWeak(who, server) : undefined;
}

export function keptProblems(account: OldAccount, { password, path }: KeptPassword, server: ServerFacts): Problem[] {
  const message = whyNotKept(account, password, server);
  return message ? [{ path, message }] : [];
}
