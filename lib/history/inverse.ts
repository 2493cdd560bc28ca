import { pickSettings, sameSetting, SETTING_KEYS } from '@/lib/accounts/settings';
import { accountKey } from '@/lib/mysql/names/account';
import { grantKey } from '@/lib/mysql/privileges/grant';
import type { AccountState, ProfileState } from '@/lib/state/state';

/** Takes back what changed from `before` to `after`, and keeps whatever else `now` has. */
function revertList<Item>(before: Item[], after: Item[], now: Item[], keyOf: (item: Item) => string): Item[] {
  const [was, became] = [before, after].map(
    (items) => new Map(items.map((item) => [keyOf(item), JSON.stringify(item)])),
  );
  const changed = (item: Item): boolean => was!.get(keyOf(item)) !== became!.get(keyOf(item));
  return [...now.filter((item) => !changed(item)), ...before.filter(changed)];
}

/** The password and plugin stay as they are now: the earlier ones were never kept. */
export function revertAccount(before: AccountState, after: AccountState, now: AccountState): AccountState {
  const changed = SETTING_KEYS.filter((key) => !sameSetting(before.settings[key], after.settings[key]));
  return {
    ...now,
    settings: { ...now.settings, ...pickSettings(before.settings, changed) },
    grants: revertList(before.grants, after.grants, now.grants, grantKey),
    roles: revertList(before.roles, after.roles, now.roles, accountKey),
    defaultRoles: revertList(before.defaultRoles, after.defaultRoles, now.defaultRoles, accountKey),
  };
}

export function revertProfile(before: ProfileState, after: ProfileState, now: ProfileState): ProfileState {
  return {
    ...now,
    mode: before.mode === after.mode ? now.mode : before.mode,
    matching: before.matching === after.matching ? now.matching : before.matching,
    trainer: before.trainer === after.trainer ? now.trainer : before.trainer,
    members: revertList(before.members, after.members, now.members, String),
    rules: revertList(before.rules, after.rules, now.rules, String),
  };
}
