import { accountKey, sameAccount } from '@/lib/base/mysql/names/account';
import type { Scope } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import type { Account } from '@/lib/identity/accounts/settings';
import type { RoleGraph } from '@/lib/identity/roles/graph';
import type { SelectedFix } from './model';

/** This changes when the account gets another password, and holds no secret. */
export function credentialStamp({ plugin, hasPassword, passwordChangedAt }: Account): string {
  return [plugin, hasPassword, passwordChangedAt].join(' ');
}

export interface Present {
  known: KnownAccounts;
  graph: RoleGraph | undefined;
  isBack(scope: Scope): boolean;
}

/** A page can be old, and nobody reads hundreds of statements, so a fix that no longer fits is left out for a reason. */
export function whyLeftOut(
  finding: string,
  { intent, stamp }: SelectedFix,
  { operator }: PlanContext,
  { known, graph, isBack }: Present,
): string | undefined {
  switch (intent.kind) {
    case 'account.password':
    case 'account.discard-old-password': {
      const account = known?.get(accountKey(intent.account));
      if (account && stamp !== undefined && stamp !== credentialStamp(account))
        return 'Its password or plugin has changed since it was found.';
      // The sign-in would end in the middle of the plan, before the other new passwords were shown.
      return sameAccount(intent.account, operator.name)
        ? 'You are signed in with it, so change its password on its own.'
        : undefined;
    }
    case 'role.assign': {
      const isRevoked = intent.assignments.some(
        ({ member, role }) => graph && !graph.rolesOf(member).some((held) => sameAccount(held.role, role)),
      );
      return isRevoked ? 'A role to activate is no longer granted to it.' : undefined;
    }
    case 'role.drop':
      return intent.roles.some((role) => graph?.membersOf(role).length) ? 'It has members now.' : undefined;
    case 'grant.change':
      return finding === 'gone-object' && intent.remove.some(({ scope }) => isBack(scope))
        ? 'Something that it has privileges on exists again.'
        : undefined;
    default:
      return undefined;
  }
}
