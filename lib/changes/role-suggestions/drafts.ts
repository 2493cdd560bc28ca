import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { itemAt } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import type { ExistingRole } from './existing-roles';
import { replaceable, type GrantSet, type Holder } from './holders';
import { mineRoles } from './mine';

/** A draft goes by the grants alone. It has no name yet, and nobody has checked that its members' access stays. */
export interface Draft {
  existing?: AccountName;
  members: Holder[];
  grants: GrantSet;
}

/** These are each holder's direct grants that no draft replaces yet. */
type Remaining = Map<Holder, Map<string, Grant>>;

export function holdsAll({ direct }: Holder, grants: GrantSet): boolean {
  for (const key of grants.keys()) if (!direct.has(key)) return false;
  return true;
}

/** The widest role goes first, so that an account gets one role and not each of its parts. */
function takeExistingRoles(remaining: Remaining, roles: readonly ExistingRole[]): Draft[] {
  return roles
    .toSorted((left, right) => right.grants.size - left.grants.size)
    .flatMap(({ role, grants }) => {
      const members: Holder[] = [];
      for (const [holder, rest] of remaining) {
        if (!holdsAll(holder, grants)) continue;
        const replaced = [...grants.keys()].filter((key) => rest.has(key));
        // A membership that replaces one grant saves nothing.
        if (replaced.length < 2) continue;
        for (const key of replaced) rest.delete(key);
        members.push(holder);
      }
      return members.length > 0 ? [{ existing: role, members, grants }] : [];
    });
}

async function newRoles(remaining: Remaining): Promise<Draft[]> {
  const holders = [...remaining.keys()];
  const rests = [...remaining.values()];
  const distinct = new Map<string, Grant>();
  for (const rest of rests) for (const [key, grant] of rest) distinct.set(key, grant);
  const entries = [...distinct].sort(([left], [right]) => compareText(left, right));
  const numbers = new Map(entries.map(([key], index) => [key, index]));
  const mined = await mineRoles(rests.map((rest) => [...rest.keys()].flatMap((key) => numbers.get(key) ?? [])));
  return mined.map((role) => ({
    members: role.members.map((index) => itemAt(holders, index)),
    grants: new Map(role.grants.map((index) => itemAt(entries, index))),
  }));
}

export async function draftRoles(holders: readonly Holder[], existing: readonly ExistingRole[]): Promise<Draft[]> {
  const remaining: Remaining = new Map(holders.map((holder) => [holder, replaceable(holder)]));
  return [...takeExistingRoles(remaining, existing), ...(await newRoles(remaining))];
}
