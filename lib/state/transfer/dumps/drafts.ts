import { MOST_ACCOUNTS } from '@/lib/identity/accounts/model';
import { DEFAULT_SETTINGS, USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import { accountKey, accountLabel, compareAccounts, type AccountName } from '@/lib/base/mysql/names/account';
import { compareGrants, type Grant } from '@/lib/base/mysql/privileges/grant';
import { bytesOfText, memoryProblem } from '@/lib/base/util/memory';
import type { AccountState } from '@/lib/state/reconcile/state';
import { Fault } from './statements';

/** These estimate the heap that planning and applying take, as for a snapshot. */
export const BYTES_PER_ACCOUNT = 7000;
export const BYTES_PER_ITEM = 1000;
export const COPIES_OF_A_VALUE = 8;

/** A draft is an account as the statements so far would have left it. */
export interface Draft {
  line: number;
  state: Omit<AccountState, 'grants' | 'roles'>;
  grants: Map<string, Grant>;
  roles: Map<string, AccountState['roles'][number]>;
  /** CREATE USER grants these by naming them as default roles. */
  createdWith: AccountName[];
  isIdentified: boolean;
  hasGrantLine: boolean;
  hasGlobalLine: boolean;
  hasEndTime: boolean;
  /** The account was granted ALL ON *.*. */
  all?: { grantable: boolean };
}

/** Reading cannot go on after this fault. */
export class TooLarge extends Fault {}

export class Drafts {
  readonly byKey = new Map<string, Draft>();
  private bytes: number;

  constructor(text: string) {
    this.bytes = 2 * bytesOfText(text);
  }

  /** Room is asked for before it is used, because one statement can give many privileges to many accounts. */
  reserve(bytes: number): void {
    this.bytes += bytes;
    const problem = memoryProblem(this.bytes);
    if (problem) throw new TooLarge(problem);
  }

  create(name: AccountName, line: number): Draft {
    if (this.byKey.size >= MOST_ACCOUNTS) throw new TooLarge('A dump holds at most 50,000 accounts.');
    this.reserve(BYTES_PER_ACCOUNT);
    const draft: Draft = {
      line,
      state: {
        ...name,
        plugin: USUAL_PLUGIN,
        password: 'none',
        factors: [],
        settings: DEFAULT_SETTINGS,
        defaultRoles: [],
      },
      grants: new Map(),
      roles: new Map(),
      createdWith: [],
      ...{ isIdentified: false, hasGrantLine: false, hasGlobalLine: false, hasEndTime: false },
    };
    this.byKey.set(accountKey(name), draft);
    return draft;
  }

  /** An import makes an account match the file as a whole, so part of an account is never taken for all of it. */
  get(name: AccountName): Draft {
    const draft = this.byKey.get(accountKey(name));
    if (draft) return draft;
    throw new Fault(
      `No CREATE USER for ${accountLabel(name)} comes before this. An import makes each account match the file, so it needs the account’s SHOW CREATE USER too.`,
    );
  }
}

export function toState({ state, grants, roles }: Draft): AccountState {
  return {
    ...state,
    grants: [...grants.values()].sort(compareGrants),
    roles: [...roles.values()].sort(compareAccounts),
    defaultRoles: state.defaultRoles.toSorted(compareAccounts),
  };
}
