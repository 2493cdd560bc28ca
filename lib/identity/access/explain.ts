import { BARRED } from '@/lib/identity/accounts/barred';
import { accountLabel } from '@/lib/base/mysql/names/account';
import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { itemAt } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import type { Answer } from './answer';
import type { Obstacle, Question, Reason } from './decide';

export function objectLabel({ database, table, column, routine }: Omit<Question, 'privilege'>): string {
  return [database ?? '*', table ?? routine?.name ?? '*', ...(column ? [column] : [])].join('.');
}

export function explainReason({ chain, grant, namesake }: Reason): string {
  if (namesake)
    return `${grantLabel(grant)}, held by ${accountLabel(itemAt(chain, 1))}, whose rows MySQL also applies to this account’s clients`;
  return [...chain.map(accountLabel), grantLabel(grant)].join(' → ');
}

export function whyNotInEffect({ kind, by }: Obstacle): string {
  if (kind === 'hidden') return `hidden by the grant on ${by}.*`;
  return kind === 'excepted' ? 'a partial revoke' : 'this column only';
}

export const UNCERTAIN =
  'Another grant or partial revoke of equal rank disagrees. Which one MySQL follows cannot be read, and can change at a restart.';

export function explainAnswer({ when, barred, reasons, obstacles, roles, uncertain }: Answer): string[] {
  const setRole = roles && `SET ROLE ${listed(roles.map(accountLabel), 20).replace(' and ', ', ') || 'NONE'}`;
  return [
    ...(barred ? [BARRED[barred].text] : []),
    ...(uncertain ? [UNCERTAIN] : []),
    ...obstacles.map((obstacle) => `${explainReason(obstacle)} (${whyNotInEffect(obstacle)})`),
    ...(setRole ? [`Not at sign-in, but after ${setRole}:`] : []),
    ...reasons.map(explainReason),
    ...(when === 'never' && obstacles.length === 0 ? ['No grant covers it, directly or through a role.'] : []),
  ];
}
