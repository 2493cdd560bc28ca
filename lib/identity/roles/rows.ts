import { compareAccounts, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { RoleGraph } from './graph';

export type Side = 'roles' | 'members';

export interface MembershipRow {
  other: AccountName;
  granted: boolean;
  admin: boolean;
  active: boolean;
  mandatory: boolean;
  /** A role inside a role is active whenever that one is. */
  memberIsRole: boolean;
}

export function membershipRows(
  graph: RoleGraph,
  server: ServerFacts,
  subject: AccountName,
  side: Side,
  roles: AccountName[],
): MembershipRow[] {
  const isMandatory = (role: AccountName): boolean => server.mandatoryRoles.some((name) => sameAccount(name, role));
  const held = (side === 'roles' ? graph.rolesOf(subject) : graph.membersOf(subject)).map((membership) => ({
    ...membership,
    granted: true,
  }));
  const implied = (side === 'roles' && roles.length === 0 ? server.mandatoryRoles : [])
    .filter((role) => !sameAccount(role, subject) && !held.some((membership) => sameAccount(membership.role, role)))
    .map((role) => ({ member: subject, role, admin: false, granted: false }));
  return [...held, ...implied]
    .map(({ member, role, admin, granted }) => ({
      other: side === 'roles' ? role : member,
      granted,
      admin,
      active: graph.defaultsOf(member).some((name) => sameAccount(name, role)),
      mandatory: isMandatory(role),
      memberIsRole: roles.some((name) => sameAccount(name, member)),
    }))
    .sort((left, right) => compareAccounts(left.other, right.other));
}
