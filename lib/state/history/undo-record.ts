import { unlessDenied } from '@/db/failure';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { without } from '@/lib/base/util/lists';
import { inspectWholeProfiles } from '@/lib/firewall/profiles/inspect-context';
import { findProfile, type WholeProfile } from '@/lib/firewall/profiles/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Subjects } from '@/lib/base/plan/plan';
import { isWholeAccount, type TemporaryAccess } from '@/lib/identity/temporary/access';
import { readAccountStates, toProfileState } from '@/lib/state/reconcile/inspect';
import {
  credentialIn,
  withRolePlugin,
  type CredentialState,
  type ProfileState,
  type State,
} from '@/lib/state/reconcile/state';

/** Undo needs the subjects of a change as they were before and after it. The record holds no hash. */
export interface UndoRecord {
  subjects: Subjects;
  before: State;
  /** The subjects had this access for a time. `before` leaves it out. */
  temporary?: TemporaryAccess[];
  /** No revert can take back these parts of an outside change. */
  beyondRevert?: string[];
  /** This is missing if the change's end was never seen. */
  after?: State;
}

/** These are the credentials, with their hashes, of the accounts that a change created, dropped or gave a password. */
export interface KeptCredentials {
  before: Map<string, CredentialState>;
  after: Map<string, CredentialState>;
}

export interface PastChange {
  id: string;
  credentials?: KeptCredentials;
  title: string;
  record: UndoRecord;
  /** The change ran on the server with this server_uuid. */
  serverId?: string;
  /** The watcher found the change, which was made with another tool. */
  isOutside?: boolean;
}

/** Release 0.1.0 recorded a role's plugin, and not a profile's matching, which was exact. */
function upgraded({ accounts, profiles }: State): State {
  return {
    accounts: accounts.map(withRolePlugin),
    profiles: profiles.map((profile) => ({ ...profile, matching: profile.matching ?? 'EXACT' })),
  };
}

export function parseUndoRecord(stored: string, stateAfter: string | null): UndoRecord {
  const { subjects, before, temporary, beyondRevert } = JSON.parse(stored) as UndoRecord;
  return {
    subjects,
    temporary,
    beyondRevert,
    before: upgraded(before),
    after: stateAfter ? upgraded(JSON.parse(stateAfter) as State) : undefined,
  };
}

/** Only the rules that a change is about are kept, because the others may change by themselves in a recording. */
export function profileInQuestion(profile: WholeProfile, subjects: Subjects): ProfileState {
  const only = findProfile(subjects.profiles ?? [], profile)?.rules;
  const wanted = only && new Set(only);
  const rules = [...new Set([...profile.rules.cached, ...profile.rules.stored])];
  return toProfileState(profile, wanted ? rules.filter((rule) => wanted.has(rule)) : rules);
}

export interface CapturedState {
  state: State;
  temporary: TemporaryAccess[];
  /** The hashes are kept apart from the state, which is stored. */
  credentials: Map<string, CredentialState>;
}

/** Reads the subjects, and the credentials of those in `withHashes`. Gives undefined if the operator may not. */
export async function captureState(
  context: Context,
  subjects: Subjects,
  withHashes: readonly AccountName[],
): Promise<CapturedState | undefined> {
  const { accounts: names = [], profiles: refs = [] } = subjects;
  const found =
    names.length > 0
      ? await unlessDenied(readAccountStates(context.db, names, withHashes.length > 0))
      : { states: [], temporary: [] };
  const { firewall, profiles } = await inspectWholeProfiles(context, refs);
  if (!found || firewall.status === 'denied') return undefined;

  // Undo cannot bring an end time back, so such an account must return locked, without its password.
  const ending = found.temporary.filter(isWholeAccount).map(({ account }) => accountKey(account));
  const wanted = new Set(without(withHashes.map(accountKey), ending));
  const subjectKeys = new Set(names.map(accountKey));
  return {
    temporary: found.temporary.filter(({ account }) => subjectKeys.has(accountKey(account))),
    state: {
      accounts: found.states.map(({ hash, secondHash, ...account }) => account),
      profiles: profiles.map((profile) => profileInQuestion(profile, subjects)),
    },
    credentials: new Map(
      found.states
        .filter((account) => wanted.has(accountKey(account)))
        .map((account) => [accountKey(account), credentialIn(account)]),
    ),
  };
}
