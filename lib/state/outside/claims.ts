// A claim says which differences in an account a known cause can make. What no claim covers is an outside change.
import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantKey, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION } from '@/lib/base/mysql/privileges/levels';
import type { Effect } from '@/lib/base/plan/effect';
import { keyBy } from '@/lib/base/util/lists';
import { pickSettings, SETTING_KEYS, type SettingKey, type Settings } from '@/lib/identity/accounts/settings';
import { isWholeAccount } from '@/lib/identity/temporary/access';
import type { EndTime, ObservedAccount } from '@/lib/state/history/observed';
import { withoutAccess } from '@/lib/state/reconcile/state';

type Covers<Item> = (item: Item, how: 'added' | 'removed' | 'altered') => boolean;

export interface Claim {
  credential?: boolean;
  secondPassword?: boolean;
  /** A name can be in mandatory_roles before any account has it. */
  mandatory?: boolean;
  setting?(key: SettingKey, settings: Settings): boolean;
  grant?: Covers<Grant>;
  role?: Covers<ObservedAccount['roles'][number]>;
  defaultRole?: Covers<AccountName>;
  endTime?: Covers<EndTime>;
}

function mergeList<Item>(
  known: Item[],
  seen: Item[],
  keyOf: (item: Item) => string,
  claims: (Covers<Item> | undefined)[],
): Item[] {
  if (!claims.some(Boolean)) return known;
  const isCovered: Covers<Item> = (item, how) => claims.some((covers) => covers?.(item, how));
  const merged = keyBy(known, keyOf);
  const seenKeys = new Set(seen.map(keyOf));
  for (const [key, item] of merged) if (!seenKeys.has(key) && isCovered(item, 'removed')) merged.delete(key);
  for (const item of seen)
    if (isCovered(item, merged.has(keyOf(item)) ? 'altered' : 'added')) merged.set(keyOf(item), item);
  return [...merged.values()];
}

/** Returns the known account, with each difference from the seen one that a claim covers. */
export function withClaimed(known: ObservedAccount, seen: ObservedAccount, claims: readonly Claim[]): ObservedAccount {
  const each = <Part extends keyof Claim>(part: Part): Claim[Part][] => claims.map((claim) => claim[part]);
  const { plugin, password, mapping, passwordSetAt, factors, hasSecondPassword } = seen;
  const settings = SETTING_KEYS.filter((key) => claims.some((claim) => claim.setting?.(key, seen.settings)));
  return {
    ...known,
    ...(each('credential').includes(true) && { plugin, password, mapping, passwordSetAt, factors }),
    ...(each('secondPassword').includes(true) && { hasSecondPassword }),
    ...(each('mandatory').includes(true) && { isMandatory: seen.isMandatory }),
    settings: { ...known.settings, ...pickSettings(seen.settings, settings) },
    grants: mergeList(known.grants, seen.grants, grantKey, each('grant')),
    roles: mergeList(known.roles, seen.roles, accountKey, each('role')),
    defaultRoles: mergeList(known.defaultRoles, seen.defaultRoles, accountKey, each('defaultRole')),
    endTimes: mergeList(known.endTimes, seen.endTimes, ({ id }) => id, each('endTime')),
  };
}

/** With lower_case_table_names, MySQL stores a name otherwise than it was typed. */
export const foldedKey = (grant: Grant): string => grantKey(grant).toLowerCase();

function grantsClaim(add: readonly Grant[], remove: readonly Grant[]): Claim {
  const added = new Set(add.map(foldedKey));
  const removed = new Set(remove.map(foldedKey));
  const both = [...add, ...remove];
  const wide = both.filter(({ scope }) => ['global', 'database', 'restriction'].includes(scope.level));
  const widePrivileges = new Set(wide.map(({ privilege }) => privilege));
  const touchesOption = both.some(
    ({ scope, privilege, grantable }) => scope.level === 'global' && (grantable || privilege === GRANT_OPTION),
  );
  return {
    grant(grant, how) {
      // A grant can lift a partial revoke or pass the grantor's on, and a revoke can make one.
      if (grant.scope.level === 'restriction') return widePrivileges.has(grant.privilege);
      if (how === 'added') return added.has(foldedKey(grant));
      if (how === 'altered') return touchesOption || added.has(foldedKey(grant)) || removed.has(foldedKey(grant));
      // A revoke on a table takes its columns along.
      return removed.has(foldedKey(grant)) || removed.has(foldedKey({ ...grant, scope: tableOf(grant.scope) }));
    },
  };
}

const isRemoval = (_item: unknown, how: string): boolean => how === 'removed';

/** The account loses this role, also as a default role. */
export function lossOf(role: AccountName): Claim {
  const covers: Covers<AccountName> = (each, how) => how === 'removed' && sameAccount(each, role);
  return { role: covers, defaultRole: covers };
}

export const LOSS_OF_ANY_ROLE: Claim = { role: isRemoval, defaultRole: isRemoval };

export function claimOf(effect: Effect): Claim {
  switch (effect.kind) {
    case 'create':
      return { credential: true, secondPassword: true, mandatory: true, setting: () => true };
    case 'drop':
      return { ...LOSS_OF_ANY_ROLE, grant: isRemoval, endTime: isRemoval };
    case 'credential':
      return { credential: true, secondPassword: true, setting: (key) => key === 'passwordExpired' };
    case 'discard-second-password':
      return { secondPassword: true };
    case 'settings':
      return {
        setting: (key, { locked }) => (key === 'locked' ? locked === effect.settings.locked : key in effect.settings),
      };
    case 'grants':
      return grantsClaim(effect.add, effect.remove);
    case 'grant-role':
      return { role: (role, how) => how !== 'removed' && sameAccount(role, effect.role) && role.admin <= effect.admin };
    case 'revoke-role':
      return lossOf(effect.role);
    case 'default-roles':
      return {
        defaultRole: (role, how) => effect.roles.some((each) => sameAccount(each, role)) === (how !== 'removed'),
      };
    case 'rename':
      return { mandatory: true };
    case 'load':
    case 'disconnect':
      return {};
  }
}

export function holdsAccess(account: ObservedAccount, end: EndTime): boolean {
  if (isWholeAccount(end)) return !account.settings.locked;
  const { grants, roles } = withoutAccess(account, [end]);
  return grants.length < account.grants.length || roles.length < account.roles.length;
}

/** A revoke of these can only take away. A partial revoke goes with its global privilege. */
function revokeClaim(grants: readonly Grant[], seen: ObservedAccount): Claim {
  const { grant: covers } = grantsClaim([], grants);
  const held = new Set(seen.grants.map(grantKey));
  const widens = (grant: Grant): boolean =>
    grant.scope.level === 'restriction' && held.has(grantKey({ ...grant, scope: GLOBAL }));
  return {
    grant: (grant, how) =>
      (how === 'removed' ? !widens(grant) : how === 'altered' && !grant.grantable) && !!covers?.(grant, how),
  };
}

/** These tell which temporary access the sweeper may have ended. */
export interface SweeperFacts {
  /** This is the server's time, in seconds since 1970. */
  now: number;
  /** The sweeper's table says that it has ended these, whatever their time once was. */
  endedIds: ReadonlySet<string>;
}

/** The sweeper takes the access away, and then its end time. An end time that goes while the access stays is not its work. */
export function sweeperClaims(known: ObservedAccount, seen: ObservedAccount, { now, endedIds }: SweeperFacts): Claim[] {
  return known.endTimes.flatMap((end): Claim[] => {
    const present = seen.endTimes.find(({ id }) => id === end.id);
    if ((present ?? end).until > now && (present || !endedIds.has(end.id))) return [];
    const removal: Claim = { endTime: ({ id }, how) => id === end.id && how === 'removed' && !holdsAccess(seen, end) };
    if (end.role) return [removal, lossOf(end.role)];
    if (!end.grants) return [removal, { setting: (key, { locked }) => key === 'locked' && locked }];
    return [removal, revokeClaim(end.grants, seen)];
  });
}
