import { pickSettings, sameSetting, SETTING_KEYS, type Settings } from '@/lib/identity/accounts/settings';
import { accountKey } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantKey } from '@/lib/base/mysql/privileges/grant';
import type { AccountState, ProfileState } from '@/lib/state/reconcile/state';
import { keyBy } from '@/lib/base/util/lists';

type Revert<Value> = (before: Value, after: Value, now: Value) => Value;

/** Each fact has a way to take it back. A fact that is added to the state does not compile until it has one. */
type Reverts<State> = { [Fact in keyof Required<State>]: Revert<State[Fact]> };

const keep = <Value>(_before: Value, _after: Value, now: Value): Value => now;
const revertValue = <Value>(before: Value, after: Value, now: Value): Value => (before === after ? now : before);

/** Takes back what changed from `before` to `after`, and keeps whatever else `now` has. */
function revertList<Item>(keyOf: (item: Item) => string): Revert<Item[]> {
  return (before, after, now) => {
    const was = keyBy(before, keyOf);
    const became = keyBy(after, keyOf);
    const changed = (item: Item): boolean =>
      JSON.stringify(was.get(keyOf(item))) !== JSON.stringify(became.get(keyOf(item)));
    return [...now.filter((item) => !changed(item)), ...before.filter(changed)];
  };
}

const revertSettings: Revert<Settings> = (before, after, now) => {
  const changed = SETTING_KEYS.filter((key) => !sameSetting(before[key], after[key]));
  return { ...now, ...pickSettings(before, changed) };
};

const ACCOUNT_REVERTS: Reverts<AccountState> = {
  user: keep,
  host: keep,
  // Authentication stays as it is now. An earlier password can come back only from memory, in undo-passwords.ts.
  plugin: keep,
  password: keep,
  hash: keep,
  secondHash: keep,
  passwordSetAt: keep,
  mapping: keep,
  factors: keep,
  settings: revertSettings,
  grants: revertList(grantKey),
  roles: revertList<AccountState['roles'][number]>(accountKey),
  defaultRoles: revertList(accountKey),
};

const PROFILE_REVERTS: Reverts<ProfileState> = {
  kind: keep,
  name: keep,
  mode: revertValue,
  matching: revertValue,
  trainer: revertValue,
  members: revertList<string>(String),
  rules: revertList<string>(String),
};

function revertEach<State extends object>(reverts: Reverts<State>): Revert<State> {
  return (before, after, now) => {
    const reverted = { ...now };
    for (const fact of Object.keys(reverts) as (keyof State)[])
      reverted[fact] = reverts[fact](before[fact], after[fact], now[fact]);
    return reverted;
  };
}

/** A later partial revoke goes with its global privilege, and a later default role with its membership. */
function withoutOrphans(reverted: AccountState, now: AccountState): AccountState {
  const grants = new Set(reverted.grants.map(grantKey));
  const held = new Set(reverted.roles.map(accountKey));
  const revoked = new Set(now.roles.map(accountKey).filter((role) => !held.has(role)));
  return {
    ...reverted,
    grants: reverted.grants.filter(
      ({ scope, privilege }) => scope.level !== 'restriction' || grants.has(grantKey({ scope: GLOBAL, privilege })),
    ),
    defaultRoles: reverted.defaultRoles.filter((role) => !revoked.has(accountKey(role))),
  };
}

export const revertAccount: Revert<AccountState> = (before, after, now) =>
  withoutOrphans(revertEach(ACCOUNT_REVERTS)(before, after, now), now);
export const revertProfile: Revert<ProfileState> = revertEach(PROFILE_REVERTS);
