import type { Account } from '@/lib/identity/accounts/settings';
import type { FirewallContext } from '@/lib/firewall/profiles/context';
import { inspectWholeProfiles } from '@/lib/firewall/profiles/inspect-context';
import type { WholeProfile } from '@/lib/firewall/profiles/profile';
import { readPrivilegeNames } from '@/lib/identity/grants/inspect';
import { inspectExistence, readDatabases, type ExistenceTest } from '@/lib/identity/grants/inspect-objects';
import { readLeftovers } from '@/lib/identity/leftovers/inspect';
import type { Leftover } from '@/lib/identity/leftovers/leftover';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { roleGraph, type RoleGraph } from '@/lib/identity/roles/graph';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import type { Lookup } from '@/lib/base/util/lookup';
import { readAccountStates } from './inspect';
import type { AccountState } from './state';

export interface CurrentState {
  /** The states include their hashes. */
  states: AccountState[];
  /** The map has at least these accounts, and the roles that they are to hold. */
  accounts: Map<string, Account>;
  leftovers: Leftover[];
  /** The graph is read only if some role is to be granted. */
  graph: RoleGraph;
  privileges: string[];
  databases: string[];
  exists: ExistenceTest;
  firewall: Lookup<FirewallContext>;
  profiles: WholeProfile[];
}

/** Reads what is needed to plan these states, and the other accounts and profiles that are named. */
export async function inspectCurrentState(
  context: Context,
  wanted: Pick<AccountState, 'user' | 'host' | 'grants' | 'roles'>[],
  others: AccountName[],
  refs: ProfileRef[],
): Promise<CurrentState> {
  const { db } = context;
  const roles = wanted.flatMap((account) => account.roles);
  const names = [...wanted, ...roles, ...others];
  return {
    ...(await inspectWholeProfiles(context, refs)),
    ...(names.length > 0 ? await readAccountStates(db, names, true) : { states: [], accounts: new Map() }),
    leftovers: await readLeftovers(db, wanted),
    graph: roles.length > 0 ? await readRoleGraph(db) : roleGraph([], []),
    privileges: await readPrivilegeNames(db),
    databases: await readDatabases(db),
    exists: await inspectExistence(
      context,
      wanted.flatMap(({ grants }) => grants),
    ),
  };
}
