import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { answerFor } from './answer';
import { Catalog } from './catalog';

const POWERFUL = [
  'SUPER',
  'CREATE USER',
  'GRANT OPTION',
  'FILE',
  'SHUTDOWN',
  'SYSTEM_USER',
  'ROLE_ADMIN',
  'SYSTEM_VARIABLES_ADMIN',
  'DROP',
  'DELETE',
  'UPDATE',
  'INSERT',
  'SELECT',
];

/** Returns the privileges over the whole server that an account holds, at sign-in or by SET ROLE. */
export function powersOf(catalog: Catalog, account: Principal): string[] {
  const grants = catalog.holdersFor(account).flatMap((holder) => catalog.grantsOf(holder));
  const held = new Set(grants.filter(({ scope }) => scope.level === 'global').map(({ privilege }) => privilege));
  return POWERFUL.filter((privilege) => held.has(privilege)).filter((privilege) => {
    const { when, obstacles } = answerFor(catalog, account, { privilege });
    return when !== 'never' || obstacles.length > 0;
  });
}
