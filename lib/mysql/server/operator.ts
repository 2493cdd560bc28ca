import type { AccountName } from '@/lib/mysql/names/account';
import type { ShownGrants } from '@/lib/mysql/privileges/show-grants';

export interface Operator extends ShownGrants {
  name: AccountName;
}

/** Whether the operator holds any of these privileges globally. */
export function holds({ grants }: Operator, ...privileges: string[]): boolean {
  return grants.some(({ scope, privilege }) => scope.level === 'global' && privileges.includes(privilege));
}

export function holdsOnSystemSchema(operator: Operator, privilege: string): boolean {
  const at = (level: 'database' | 'restriction'): boolean =>
    operator.grants.some(
      (grant) => grant.privilege === privilege && grant.scope.level === level && grant.scope.database === 'mysql',
    );
  return at('database') || (holds(operator, privilege) && !at('restriction'));
}
