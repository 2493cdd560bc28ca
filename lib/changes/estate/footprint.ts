import { accountKey, compareAccounts, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import { effectsOf, othersNamedBy, revokes, type Effect } from '@/lib/base/plan/effect';
import type { Plan } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import type { Intent } from '@/lib/changes/intents/intents';

/** A footprint is what a batch keeps of a server's plan, for the sake of its replicas. It holds no secret. */
export interface Footprint {
  /** The statements fail where one of these accounts or roles is missing. */
  needed: AccountName[];
  created: AccountName[];
  /** These get a password, or lose one. */
  credentials: AccountName[];
  /** An open connection of one of these may keep what the plan takes away. */
  deprived: AccountName[];
}

const distinct = (names: readonly AccountName[]): AccountName[] =>
  uniqueBy(names.map(nameOnly), accountKey).sort(compareAccounts);

function deprives(effect: Effect): boolean {
  if (effect.kind === 'settings') return !!effect.settings.locked || !!effect.settings.passwordExpired;
  if (effect.kind === 'credential') return effect.earlier === 'replaced';
  return effect.kind === 'drop' || effect.kind === 'discard-second-password' || revokes(effect);
}

export function footprintOf({ steps }: Pick<Plan, 'steps'>): Footprint {
  const effects = effectsOf(steps).filter(({ kind }) => kind !== 'disconnect');
  const accountsOf = (isWanted: (effect: Effect) => boolean): AccountName[] =>
    distinct(effects.filter(isWanted).map(({ account }) => account));
  const named = effects.flatMap((effect) => [effect.account, ...othersNamedBy(effect)]);
  const created = accountsOf(({ kind }) => kind === 'create');
  const createdKeys = new Set(created.map(accountKey));
  return {
    needed: distinct(named).filter((name) => !createdKeys.has(accountKey(name))),
    created,
    credentials: accountsOf(({ kind }) => ['create', 'credential', 'discard-second-password'].includes(kind)),
    deprived: accountsOf(deprives),
  };
}

export function mergeFootprints(footprints: Footprint[]): Footprint {
  const all = (part: keyof Footprint): AccountName[] => distinct(footprints.flatMap((each) => each[part]));
  return { needed: all('needed'), created: all('created'), credentials: all('credentials'), deprived: all('deprived') };
}

export interface Ending {
  kind: 'connection.end-all';
  users: string[];
  accounts: AccountName[];
}

/** Says whose connections the intent ends on a replica. A leaver's go by name, so that a second run finds them too. */
export function endingOf(intent: Intent, { deprived }: Footprint): Ending {
  if (intent.kind === 'user.offboard') return { kind: 'connection.end-all', users: [intent.user], accounts: [] };
  return { kind: 'connection.end-all', users: [], accounts: intent.endConnections === true ? deprived : [] };
}

export const endsAny = ({ users, accounts }: Ending): boolean => users.length + accounts.length > 0;
