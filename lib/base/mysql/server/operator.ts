import type { AccountName } from '@/lib/base/mysql/names/account';
import type { ShownGrants } from '@/lib/base/mysql/privileges/show-grants';
import { matchesPattern } from '@/lib/base/util/like';

export interface Operator extends ShownGrants {
  name: AccountName;
}

/** Returns whether the operator holds any of these privileges globally. */
export function holds({ grants }: Operator, ...privileges: string[]): boolean {
  return grants.some(({ scope, privilege }) => scope.level === 'global' && privileges.includes(privilege));
}

export function holdsOnDatabase(operator: Operator, privilege: string, database: string): boolean {
  const at = (level: 'database' | 'restriction'): boolean =>
    operator.grants.some(
      (grant) =>
        grant.privilege === privilege && grant.scope.level === level && matchesPattern(grant.scope.database, database),
    );
  return at('database') || (holds(operator, privilege) && !at('restriction'));
}

export function holdsOnSystemSchema(operator: Operator, privilege: string): boolean {
  return holdsOnDatabase(operator, privilege, 'mysql');
}

/** MySQL shows a database, table, view or routine only to those with a privilege on it. */
export function seesEveryObject(operator: Operator): boolean {
  const isRestricted = operator.grants.some(
    ({ scope, privilege }) => scope.level === 'restriction' && privilege === 'SELECT',
  );
  return holds(operator, 'SELECT') && !isRestricted;
}
