import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { groupBy, lastOf } from '@/lib/base/util/lists';

export interface Membership {
  member: AccountName;
  role: AccountName;
  admin: boolean;
}

export interface DefaultRole {
  member: AccountName;
  role: AccountName;
}

export interface RoleGraph {
  memberships: Membership[];
  defaults: DefaultRole[];
  rolesOf(member: AccountName): Membership[];
  membersOf(role: AccountName): Membership[];
  defaultsOf(member: AccountName): AccountName[];
}

export function roleGraph(memberships: Membership[], defaults: DefaultRole[]): RoleGraph {
  const byMember = groupBy(memberships, ({ member }) => accountKey(member));
  const byRole = groupBy(memberships, ({ role }) => accountKey(role));
  const defaultsByMember = groupBy(defaults, ({ member }) => accountKey(member));
  return {
    memberships,
    defaults,
    rolesOf: (member) => byMember.get(accountKey(member)) ?? [],
    membersOf: (role) => byRole.get(accountKey(role)) ?? [],
    defaultsOf: (member) => (defaultsByMember.get(accountKey(member)) ?? []).map(({ role }) => role),
  };
}

export function pairKey({ member, role }: DefaultRole): string {
  return `${accountKey(member)}\0${accountKey(role)}`;
}

/** Finds every name that can be reached from the starts, each with a shortest chain that leads to it. */
function chainsFrom(
  starts: readonly AccountName[],
  next: (name: AccountName) => AccountName[],
): Map<string, AccountName[]> {
  const chains = new Map(starts.map((start) => [accountKey(start), [start]]));
  for (const chain of chains.values()) {
    for (const name of next(lastOf(chain))) {
      if (!chains.has(accountKey(name))) chains.set(accountKey(name), [...chain, name]);
    }
  }
  return chains;
}

export function inheritedChains(graph: RoleGraph, starts: readonly AccountName[]): Map<string, AccountName[]> {
  return chainsFrom(starts, (name) => graph.rolesOf(name).map(({ role }) => role));
}

export function memberChains(graph: RoleGraph, starts: readonly AccountName[]): Map<string, AccountName[]> {
  return chainsFrom(starts, (name) => graph.membersOf(name).map(({ member }) => member));
}

export function chainEnds(chains: Map<string, AccountName[]>): AccountName[] {
  return [...chains.values()].map((chain) => lastOf(chain));
}
