import { accountFromKey, type AccountName } from '@/lib/base/mysql/names/account';
import { itemAt } from '@/lib/base/util/lists';

export interface RoleEntry {
  /** The index is into `names`. */
  index: number;
  mandatory: boolean;
  /** The name has members, but does not look like a role. */
  alsoAccount: boolean;
  signsIn: boolean;
}

/** The overview uses indexes for names, so that it is small enough to send whole for 10,000 accounts. */
export interface RoleOverview {
  /** These are the keys of all accounts and roles, sorted. */
  names: string[];
  roles: RoleEntry[];
  memberships: [member: number, role: number, active: number, admin: number][];
}

export interface RoleSummary extends RoleEntry {
  name: AccountName;
  members: number;
  inactiveMembers: number;
  contains: AccountName[];
}

export function summariseRoles({ names, roles, memberships }: RoleOverview): RoleSummary[] {
  const summaries = new Map(
    roles.map((role): [number, RoleSummary] => [
      role.index,
      { ...role, name: accountFromKey(itemAt(names, role.index)), members: 0, inactiveMembers: 0, contains: [] },
    ]),
  );
  for (const [member, role, active] of memberships) {
    const summary = summaries.get(role);
    if (!summary) continue;
    summary.members++;
    if (!active) summary.inactiveMembers++;
    summaries.get(member)?.contains.push(summary.name);
  }
  return [...summaries.values()];
}
