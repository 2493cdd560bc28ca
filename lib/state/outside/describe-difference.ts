import { sameSetting, SETTING_KEYS, type SettingKey } from '@/lib/identity/accounts/settings';
import { profileKey } from '@/lib/firewall/profiles/profile';
import { accountKey, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { keyBy, uniqueBy } from '@/lib/base/util/lists';
import type { UndoRecord } from '@/lib/state/history/undo-record';
import type { AccountState, ProfileState } from '@/lib/state/reconcile/state';

/** `subjects.passwords` names the accounts whose password changed, where their states cannot show it. */
export type ObservedChange = Required<Pick<UndoRecord, 'subjects' | 'before' | 'after'>>;

type HeldRole = AccountState['roles'][number];

/** A state is missing if the account did not exist then. A renamed account has both, and its new name. */
export interface AccountDifference {
  name: AccountName;
  before?: AccountState;
  after?: AccountState;
  isRenamed: boolean;
  hasNewPassword: boolean;
  settings: SettingKey[];
  /** These hold no partial revokes. Gaining or losing only the right to pass something on counts too. */
  granted: Grant[];
  revoked: Grant[];
  /** These are the partial revokes that were made, and those that were lifted from a privilege that is still held. */
  restricted: Grant[];
  lifted: Grant[];
  rolesGranted: HeldRole[];
  rolesRevoked: HeldRole[];
  defaultsAdded: AccountName[];
  defaultsRemoved: AccountName[];
}

export interface ProfileDifference {
  profile: ProfileState;
  before?: ProfileState;
  after?: ProfileState;
}

/** Returns what `items` has and `others` lacks, or has without the option to pass it on. */
function beyond<Item>(
  items: Item[],
  others: Item[],
  keyOf: (item: Item) => string,
  hasOption: (item: Item) => boolean,
) {
  const byKey = keyBy(others, keyOf);
  return items.filter((item) => {
    const other = byKey.get(keyOf(item));
    return !other || (hasOption(item) && !hasOption(other));
  });
}

const isRestriction = ({ scope }: Grant): boolean => scope.level === 'restriction';

function gains(from: AccountState | undefined, to: AccountState | undefined) {
  const grants = beyond(to?.grants ?? [], from?.grants ?? [], grantKey, ({ grantable }) => !!grantable);
  return {
    grants: grants.filter((grant) => !isRestriction(grant)),
    restrictions: grants.filter(isRestriction),
    roles: beyond<HeldRole>(to?.roles ?? [], from?.roles ?? [], accountKey, ({ admin }) => admin),
    defaults: beyond(to?.defaultRoles ?? [], from?.defaultRoles ?? [], accountKey, () => false),
  };
}

function differenceOf(
  name: AccountName,
  before: AccountState | undefined,
  after: AccountState | undefined,
  isPasswordListed: boolean,
): AccountDifference {
  const gained = gains(before, after);
  const lost = gains(after, before);
  const held = new Set(after?.grants.map(grantKey));
  const stays = !!before && !!after;
  return {
    name,
    before,
    after,
    isRenamed: stays && !sameAccount(before, after),
    hasNewPassword:
      stays && (isPasswordListed || before.password !== after.password || before.passwordSetAt !== after.passwordSetAt),
    settings: stays ? SETTING_KEYS.filter((key) => !sameSetting(before.settings[key], after.settings[key])) : [],
    granted: gained.grants,
    revoked: lost.grants,
    restricted: gained.restrictions,
    lifted: lost.restrictions.filter(({ privilege }) => held.has(grantKey({ scope: GLOBAL, privilege }))),
    rolesGranted: gained.roles,
    rolesRevoked: lost.roles,
    defaultsAdded: gained.defaults,
    defaultsRemoved: lost.defaults,
  };
}

export function accountDifferences({ subjects, before, after }: ObservedChange): AccountDifference[] {
  const { renamed, passwords = [] } = subjects;
  const laterName = (name: AccountName): AccountName =>
    renamed && sameAccount(name, renamed.from) ? renamed.to : nameOnly(name);
  const was = keyBy(before.accounts, (account) => accountKey(laterName(account)));
  const is = keyBy(after.accounts, accountKey);
  const listed = new Set(passwords.map(laterName).map(accountKey));
  return uniqueBy([...before.accounts.map(laterName), ...after.accounts.map(nameOnly)], accountKey).map((name) => {
    const key = accountKey(name);
    return differenceOf(name, was.get(key), is.get(key), listed.has(key));
  });
}

export function profileDifferences({ before, after }: ObservedChange): ProfileDifference[] {
  const was = keyBy(before.profiles, profileKey);
  const is = keyBy(after.profiles, profileKey);
  return [...new Map([...was, ...is])].map(([key, profile]) => ({ profile, before: was.get(key), after: is.get(key) }));
}

/** The plugin, the outside user that it stands for, and the further factors decide how a client proves who it is. */
export function changesMethod({ before, after }: AccountDifference): boolean {
  const methodOf = ({ plugin, mapping, factors }: AccountState): string => JSON.stringify([plugin, mapping, factors]);
  return !!before && !!after && methodOf(before) !== methodOf(after);
}
