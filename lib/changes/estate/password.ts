import { accountKey, nameOnly } from '@/lib/base/mysql/names/account';
import type { Effect } from '@/lib/base/plan/effect';
import type { Outcome, Step } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';

export function setsPassword(effect: Effect): boolean {
  return 'credential' in effect && effect.credential.password === 'set';
}

/** Lists the accounts to which these steps give the batch's password. */
export function passwordsSetBy(steps: Step[], password: string): Outcome['passwords'] {
  const effects = steps.flatMap((step) => step.effects ?? []);
  const expired = new Set(
    effects.flatMap((effect) =>
      'settings' in effect && effect.settings.passwordExpired ? accountKey(effect.account) : [],
    ),
  );
  return effects.filter(setsPassword).map(({ account }) => ({
    ...nameOnly(account),
    password,
    ...(expired.has(accountKey(account)) && { expired: true }),
  }));
}

export function distinctPasswords(passwords: Outcome['passwords']): Outcome['passwords'] {
  return uniqueBy(passwords, (entry) => JSON.stringify([accountKey(entry), entry.password]));
}
