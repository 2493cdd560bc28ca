// Where nobody saw an account after a change of ours, the change's effects say what it must have become.
import { nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { Effect } from '@/lib/base/plan/effect';
import { DEFAULT_SETTINGS, USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import type { ObservedAccount } from '@/lib/state/history/observed';
import { withoutAccess } from '@/lib/state/reconcile/state';
import { foldedKey } from './claims';

export function newAccount({ account, credential, settings }: Effect & { kind: 'create' }): ObservedAccount {
  return {
    ...nameOnly(account),
    plugin: credential.plugin || USUAL_PLUGIN,
    password: credential.password,
    hasSecondPassword: false,
    factors: [],
    settings: { ...DEFAULT_SETTINGS, ...settings },
    grants: [],
    roles: [],
    defaultRoles: [],
    endTimes: [],
  };
}

function grantsAfter(held: Grant[], add: readonly Grant[], remove: readonly Grant[], seen: Grant[]): Grant[] {
  const heldByKey = new Map(held.map((grant) => [foldedKey(grant), grant]));
  const seenByKey = new Map(seen.map((grant) => [foldedKey(grant), grant]));
  const removed = new Set(remove.map(foldedKey));
  // A grant on a database that has a partial revoke only lifts that.
  const lifts = ({ scope, privilege }: Grant): boolean =>
    scope.level === 'database' && heldByKey.has(foldedKey({ scope: { ...scope, level: 'restriction' }, privilege }));
  const added = add.filter(
    (grant) => !lifts(grant) && (!heldByKey.has(foldedKey(grant)) || removed.has(foldedKey(grant))),
  );
  return [
    ...held.filter((grant) => !removed.has(foldedKey(grant))),
    ...added.map((grant) => seenByKey.get(foldedKey(grant)) ?? grant),
  ];
}

/** Only what is certain is foreseen. `seen` is the account as it was next seen, and gives MySQL's spelling of names. */
export function foreseen(account: ObservedAccount, effect: Effect, seen: ObservedAccount | undefined): ObservedAccount {
  switch (effect.kind) {
    case 'settings':
      return {
        ...account,
        settings: { ...account.settings, locked: effect.settings.locked ?? account.settings.locked },
      };
    case 'grants':
      return { ...account, grants: grantsAfter(account.grants, effect.add, effect.remove, seen?.grants ?? []) };
    case 'grant-role': {
      const isIt = (role: AccountName): boolean => sameAccount(role, effect.role);
      const admin = effect.admin || !!account.roles.find(isIt)?.admin;
      return {
        ...account,
        roles: [...account.roles.filter((role) => !isIt(role)), { ...nameOnly(effect.role), admin }],
      };
    }
    case 'revoke-role':
      return withoutAccess(account, [{ role: effect.role }]);
    default:
      return account;
  }
}
