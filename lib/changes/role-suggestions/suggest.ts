import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { compareGrants, type Grant } from '@/lib/base/mysql/privileges/grant';
import { getOrCreate, sumOf, uniqueBy } from '@/lib/base/util/lists';
import type { Catalog } from '@/lib/identity/access/catalog';
import type { Obstacles } from '@/lib/changes/role-adoption/obstacles';
import { mustStayDirect } from '@/lib/changes/role-adoption/routines';
import { holdsAll, type Draft } from './drafts';
import type { ExistingRole } from './existing-roles';
import { exactKey, type Holder } from './holders';
import { suggestName } from './name';
import { nearMissesOf } from './near-misses';
import { savedBy, type Suggestion } from './suggestion';

export interface Setting {
  catalog: Catalog;
  holders: readonly Holder[];
  obstacle: Obstacles;
}

export interface Proposal {
  suggestions: Suggestion[];
  /** These accounts share grants, but so many of them had to be left out that no role is suggested. */
  leftOut: Suggestion['leftOut'];
}

const ownCost = ({ isExisting, grants, members }: Suggestion): number =>
  members.length + (isExisting ? 0 : grants.length);

const savedByDraft = ({ existing, members, grants }: Draft): number =>
  savedBy(members.length, [...grants.values()], !!existing);

/** A role would take over the rows that are left under its name, so those names are not free either. */
export function takenNames({ data }: Catalog): Set<string> {
  const names = [
    ...data.principals,
    ...data.server.mandatoryRoles,
    ...data.graph.memberships.flatMap(({ member, role }) => [member, role]),
    ...data.graph.defaults.flatMap(({ member, role }) => [member, role]),
  ];
  const keys = [...names.map(accountKey), ...data.grants.keys()];
  return new Set(keys.map((key) => key.slice(0, key.lastIndexOf('@')).toLowerCase()));
}

/** `moved` has the grants that earlier suggestions take from each account. A member must be safe with and without. */
function complete(setting: Setting, draft: Draft, taken: Set<string>, moved: Map<string, Grant[]>): Suggestion {
  const { catalog, holders, obstacle } = setting;
  const grants = [...draft.grants.values()].sort(compareGrants);
  const role = draft.existing ?? { user: suggestName(grants, taken), host: '%' };
  const members: Holder[] = [];
  const leftOut: Suggestion['leftOut'] = [];
  for (const holder of draft.members) {
    const { account } = holder;
    const earlier = moved.get(accountKey(account));
    const reason =
      obstacle(account, grants, role) ??
      (earlier && obstacle(account, uniqueBy([...earlier, ...grants], exactKey), role));
    if (reason) leftOut.push({ account, reason });
    else members.push(holder);
  }
  return {
    role,
    isExisting: !!draft.existing,
    members: members.map(({ account }) => account),
    grants,
    saved: savedByDraft({ ...draft, members }),
    nearMisses: nearMissesOf(catalog, holders, draft.grants),
    leftOut,
  };
}

/** Each suggestion's `saved` is what it saves when it is the only one taken. */
export function propose(setting: Setting, drafts: readonly Draft[]): Proposal {
  const taken = takenNames(setting.catalog);
  const moved = new Map<string, Grant[]>();
  const suggestions: Suggestion[] = [];
  const leftOut: Suggestion['leftOut'] = [];
  for (const draft of drafts.toSorted((left, right) => savedByDraft(right) - savedByDraft(left))) {
    const suggestion = complete(setting, draft, taken, moved);
    if (suggestion.saved <= 0) {
      leftOut.push(...suggestion.leftOut);
      continue;
    }
    suggestions.push(suggestion);
    taken.add(suggestion.role.user.toLowerCase());
    for (const member of suggestion.members)
      getOrCreate(moved, accountKey(member), () => []).push(...suggestion.grants);
  }
  return {
    suggestions: suggestions.sort((left, right) => right.saved - left.saved),
    leftOut: uniqueBy(leftOut, ({ account }) => accountKey(account)),
  };
}

export function roleFromAccount(
  setting: Setting,
  existing: readonly ExistingRole[],
  account: AccountName,
): Suggestion | undefined {
  const model = setting.holders.find((holder) => sameAccount(holder.account, account));
  if (!model || model.direct.size === 0) return undefined;
  const grants = model.direct;
  const draft = {
    existing: existing.find((role) => role.grants.size === grants.size && holdsAll(model, role.grants))?.role,
    members: [model, ...setting.holders.filter((holder) => holder !== model && holdsAll(holder, grants))],
    grants,
  };
  return complete(setting, draft, takenNames(setting.catalog), new Map());
}

/** This is less than the sum of what each saves alone where two roles replace the same grant of one account. */
export function savedByAll(suggestions: readonly Suggestion[]): number {
  const replaced = new Map<string, Set<string>>();
  for (const { members, grants } of suggestions) {
    const keys = grants.filter((grant) => !mustStayDirect(grant)).map(exactKey);
    for (const member of members) {
      const own = getOrCreate(replaced, accountKey(member), () => new Set());
      for (const key of keys) own.add(key);
    }
  }
  return sumOf([...replaced.values()], ({ size }) => size) - sumOf(suggestions, ownCost);
}
