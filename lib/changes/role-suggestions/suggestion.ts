import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { mustStayDirect } from '@/lib/changes/role-adoption/routines';

/** A role that could replace direct grants which several accounts share. */
export interface Suggestion {
  /** For a new role, this is the suggested name, which nothing on the server has. */
  role: AccountName;
  isExisting: boolean;
  members: AccountName[];
  grants: Grant[];
  /** The direct grants that it replaces, less its own new grants and its memberships. */
  saved: number;
  /** These accounts hold nearly all of the grants. They are no members, because the role would give them more. */
  nearMisses: { account: AccountName; lacks: Grant[] }[];
  /** These accounts hold all of the grants, but their access would change if a role gave them. */
  leftOut: { account: AccountName; reason: string }[];
}

export function savedBy(members: number, grants: readonly Grant[], isExisting: boolean): number {
  const replaced = grants.filter((grant) => !mustStayDirect(grant)).length;
  return members * (replaced - 1) - (isExisting ? 0 : grants.length);
}
