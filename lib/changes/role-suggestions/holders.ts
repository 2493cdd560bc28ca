import { accountKey, compareAccounts, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import { grantKey, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { getOrCreate, groupBy, keyBy } from '@/lib/base/util/lists';
import { mustStayDirect } from '@/lib/changes/role-adoption/routines';
import type { Catalog } from '@/lib/identity/access/catalog';
import { BARRED } from '@/lib/identity/accounts/barred';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { chainEnds, inheritedChains } from '@/lib/identity/roles/graph';
import { permanentGrants, permanentRoles, type TemporaryAccess } from '@/lib/identity/temporary/access';

/** Grants are kept under their `exactKey`. */
export type GrantSet = ReadonlyMap<string, Grant>;

/** A holder is an account that could become a member of a suggested role. */
export interface Holder {
  account: AccountName;
  /** A role could give these. They have no end time, and no role of the account gives them already. */
  direct: GrantSet;
  /** It has these at sign-in from roles that it holds for good. */
  inherited: GrantSet;
}

export interface Estate {
  catalog: Catalog;
  operator: AccountName;
  temporary: readonly TemporaryAccess[];
  /** MySQL cannot give a role a grant on something that is gone. */
  exists: (scope: Scope) => boolean;
}

export const exactKey = (grant: Grant): string => grantKey(grant) + (grant.grantable ? '\0grantable' : '');

export function replaceable({ direct }: Holder): Map<string, Grant> {
  return new Map([...direct].filter(([, grant]) => !mustStayDirect(grant)));
}

/** A role does not pass PROXY on, and a partial revoke gives nothing. */
export const isInheritable = ({ scope }: Grant): boolean => scope.level !== 'proxy' && scope.level !== 'restriction';

export const isOursOrSystem = (name: AccountName): boolean => isSystem(name) || name.user.startsWith('portcullis_');

/** MySQL calls an account with SYSTEM_USER a system account. It is the way back in, so it depends on no role. */
function whyNoMember({ catalog, operator }: Estate, principal: Principal): string | undefined {
  const { graph, server } = catalog.data;
  if (sameAccount(principal, operator)) return 'You are signed in with it, and your own access is left as it is.';
  if (isSystem(principal)) return 'It is a system account.';
  if (isOursOrSystem(principal)) return 'It belongs to Portcullis.';
  if (principal.barred === 'ignored') return BARRED.ignored.text;
  const isRole =
    principal.barred === 'role' ||
    graph.membersOf(principal).length > 0 ||
    server.mandatoryRoles.some((role) => sameAccount(role, principal));
  if (isRole) return 'It is a role itself.';
  return catalog.grantsOf(principal).some(({ privilege }) => privilege === 'SYSTEM_USER')
    ? 'It holds SYSTEM_USER. Such an account is the way back in, so it should depend on no role.'
    : undefined;
}

/** Explains an account that is no holder, or has nothing in `direct`. */
export function whyNothingToMove(estate: Estate, account: AccountName): string {
  const principal = estate.catalog.find(account);
  if (!principal) return 'There is no such account.';
  return (
    whyNoMember(estate, principal) ??
    (estate.catalog.grantsOf(account).length === 0
      ? 'It has no direct grants.'
      : 'Each of its direct grants is given by one of its roles already, is temporary, is on a missing object, or is PROXY.')
  );
}

export function holdersIn(estate: Estate): Holder[] {
  const { catalog, exists } = estate;
  const temporary = groupBy(estate.temporary, ({ account }) => accountKey(account));
  const lasting = (name: AccountName): Grant[] => {
    const held = catalog.grantsOf(name).filter(isInheritable);
    const ending = temporary.get(accountKey(name));
    return ending ? permanentGrants(held, ending) : held;
  };
  const byRoles = new Map<string, GrantSet>();
  return catalog.data.principals
    .filter((principal) => catalog.grantsOf(principal).length > 0 && !whyNoMember(estate, principal))
    .sort(compareAccounts)
    .map((principal) => {
      const roles = permanentRoles(catalog.rolesAtSignIn(principal), temporary.get(accountKey(principal)));
      const inherited = getOrCreate(byRoles, roles.map(accountKey).join('\0'), () =>
        keyBy(chainEnds(inheritedChains(catalog.data.graph, roles)).flatMap(lasting), exactKey),
      );
      const direct = new Map<string, Grant>();
      for (const grant of lasting(principal)) {
        const key = exactKey(grant);
        if (!inherited.has(key) && exists(grant.scope)) direct.set(key, grant);
      }
      return { account: nameOnly(principal), direct, inherited };
    });
}
