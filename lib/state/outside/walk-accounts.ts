// An account goes from the baseline through each of our changes to the present. What does not join up is outside.
import { accountFromKey, accountKey, nameOnly } from '@/lib/base/mysql/names/account';
import { grantKey } from '@/lib/base/mysql/privileges/grant';
import type { Effect } from '@/lib/base/plan/effect';
import { getOrCreate, keyBy, uniqueBy } from '@/lib/base/util/lists';
import { isWholeAccount } from '@/lib/identity/temporary/access';
import { OBSERVED_ACCOUNTS, type ObservedAccount } from '@/lib/state/history/observed';
import { isSame } from '@/lib/state/history/versions';
import { withoutAccess, type AccountState } from '@/lib/state/reconcile/state';
import { claimOf, LOSS_OF_ANY_ROLE, sweeperClaims, withClaimed, type Claim, type SweeperFacts } from './claims';
import { foreseen, newAccount } from './foresee';
import {
  EDITS_GRANT_TABLES,
  effectsIn,
  endTimeClaim,
  runs,
  sideEffectClaims,
  unforeseenKeys,
  type OwnChange,
} from './own-change';
import { Walk, type Versions } from './walk';

/** An undo record leaves out temporary access and the secondary password, so those are taken from `like`. */
function fromUndoRecord(state: AccountState, like: ObservedAccount | undefined): ObservedAccount {
  if (!like) return { ...state, hasSecondPassword: false, endTimes: [] };
  const permanent = withoutAccess(like, like.endTimes);
  const withTemporary = <Item>(own: Item[], all: Item[], lasting: Item[], keyOf: (item: Item) => string): Item[] =>
    uniqueBy([...own, ...all.filter((item) => !lasting.includes(item))], keyOf);
  return {
    ...like,
    ...state,
    mapping: state.mapping,
    grants: withTemporary(state.grants, like.grants, permanent.grants, grantKey),
    roles: withTemporary(state.roles, like.roles, permanent.roles, accountKey),
    defaultRoles: withTemporary(state.defaultRoles, like.defaultRoles, permanent.defaultRoles, accountKey),
  };
}

export const secondsOf = (time: string): number => Date.parse(`${time.replace(' ', 'T')}Z`) / 1000;

export class AccountWalk extends Walk<ObservedAccount> {
  constructor(
    baseline: Map<string, ObservedAccount>,
    present: Map<string, ObservedAccount>,
    changes: readonly OwnChange[],
    private readonly sweeper: SweeperFacts,
  ) {
    super(OBSERVED_ACCOUNTS, baseline, present, changes);
  }

  protected withOwnWork(known: ObservedAccount, seen: ObservedAccount): ObservedAccount {
    return withClaimed(known, seen, sweeperClaims(known, seen, this.sweeper));
  }

  protected versionsAt(change: OwnChange, moment: 'before' | 'after'): Versions<ObservedAccount> | undefined {
    const { trace, record } = change;
    const states: AccountState[] | undefined = trace ? change[moment]?.accounts : record?.[moment]?.accounts;
    if (!states) return undefined;
    const byKey = keyBy(states, accountKey);
    const keys = ((trace ?? record?.subjects)?.accounts ?? []).map(accountKey);
    return new Map(
      keys.map((key) => {
        const state = byKey.get(key);
        if (trace || !state) return [key, () => state as ObservedAccount | undefined];
        return [
          key,
          () => fromUndoRecord(state, moment === 'after' ? this.nextSeen(key, change) : this.known.get(key)),
        ];
      }),
    );
  }

  protected keyAfter(change: OwnChange, key: string): string {
    return this.renamesIn(change).get(key) ?? key;
  }

  private readonly renames = new Map<OwnChange, Map<string, string>>();

  private renamesIn(change: OwnChange): Map<string, string> {
    return getOrCreate(this.renames, change, () => {
      const effects = change.steps.flatMap((step) => (step.isSure ? step.effects : []));
      return new Map(
        effects.flatMap((each) => ('to' in each ? [[accountKey(each.account), accountKey(each.to)]] : [])),
      );
    });
  }

  /** Creates, drops or renames. A step that is not sure counts if the account was later seen to agree. */
  private changeExistence(change: OwnChange, effect: Effect, isSure: boolean): void {
    const key = accountKey(effect.account);
    const known = this.known.get(key);
    if (effect.kind === 'create' && !known && (isSure || this.seenAfter(change, key)))
      this.set(key, newAccount(effect));
    if (!isSure && this.seenAfter(change, key)) return;
    if (effect.kind === 'drop') this.set(key, undefined);
    if (effect.kind === 'rename' && known && (isSure || this.seenAfter(change, accountKey(effect.to)))) {
      this.set(key, undefined);
      this.set(accountKey(effect.to), { ...known, ...nameOnly(effect.to) });
    }
  }

  /** Without a look at the account before the change, what was due by then is taken to have ended. */
  private endWhatWasDue(change: OwnChange, key: string): void {
    const known = this.known.get(key);
    if (!known?.endTimes.length || !change.trace) return;
    const left = new Set(this.seenAfter(change, key)?.endTimes.map(({ id }) => id));
    const began = secondsOf(change.trace.at);
    const ended = known.endTimes.filter(({ id, until }) => until <= began && !left.has(id));
    this.set(key, {
      ...withoutAccess(known, ended),
      settings: { ...known.settings, locked: known.settings.locked || ended.some(isWholeAccount) },
      endTimes: known.endTimes.filter((end) => !ended.includes(end)),
    });
  }

  private claim(change: OwnChange, key: string, claims: Claim[]): void {
    const known = this.known.get(key);
    const seen = this.seenAfter(change, key);
    if (known && seen && known !== seen) this.set(key, withClaimed(known, seen, claims));
  }

  protected replay(change: OwnChange): void {
    const keys = (change.trace?.accounts ?? []).map(accountKey);
    if (!change.before?.accounts) for (const key of keys) this.endWhatWasDue(change, key);

    const ofAll = [endTimeClaim(change), runs(change, EDITS_GRANT_TABLES) ? LOSS_OF_ANY_ROLE : {}];
    const claims = new Map(keys.map((key) => [key, [...ofAll]]));
    for (const { effects, isSure } of change.steps) {
      for (const effect of effects) {
        const key = accountKey(effect.account);
        this.changeExistence(change, effect, isSure);
        const known = this.known.get(key);
        if (known && isSure && !change.after?.accounts)
          this.set(key, foreseen(known, effect, this.seenAfter(change, key)));
        claims.get(key)?.push(claimOf(effect));
        // What the change did to an account before renaming it shows under the new name.
        if (effect.kind === 'rename') claims.get(accountKey(effect.to))?.push(...(claims.get(key) ?? []));
      }
    }
    for (const [key, ofAccount] of claims) this.claim(change, key, ofAccount);
    for (const key of unforeseenKeys(change)) {
      const seen = this.seenAfter(change, key);
      this.set(key, seen && { ...seen, ...accountFromKey(key) });
    }

    const sideEffects = sideEffectClaims(change);
    if (sideEffects) for (const [key, account] of this.known) this.claim(change, key, sideEffects(account));
    this.takeDroppedRoles(change);
  }

  /** Members lose a dropped role, whatever they are later seen to have. */
  private takeDroppedRoles(change: OwnChange): void {
    const names = change.trace
      ? effectsIn(change).flatMap((each) => (each.kind === 'drop' ? accountKey(each.account) : []))
      : unforeseenKeys(change);
    const dropped = new Set(names.filter((key) => !this.known.has(key)));
    if (dropped.size === 0) return;
    for (const [key, account] of this.known) {
      const lost = account.roles.filter((role) => dropped.has(accountKey(role))).map((role) => ({ role }));
      if (lost.length > 0) this.set(key, withoutAccess(account, lost));
    }
  }

  protected keysAtStake(change: OwnChange): string[] {
    const sideEffects = sideEffectClaims(change);
    const bystanders = [...(sideEffects ? this.known : [])].filter(([key, known]) => {
      const seen = this.present.get(key);
      return seen && !isSame(this.kind, known, withClaimed(known, seen, sideEffects?.(known) ?? []));
    });
    return [
      ...(change.trace?.accounts ?? []).map(accountKey),
      ...unforeseenKeys(change),
      ...bystanders.map(([key]) => key),
    ];
  }
}
