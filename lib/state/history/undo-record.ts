import { unlessDenied } from '@/db/failure';
import { inspectWholeProfiles } from '@/lib/firewall/profiles/inspect-context';
import { findProfile, type WholeProfile } from '@/lib/firewall/profiles/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Subjects } from '@/lib/base/plan/plan';
import { readAccountStates, toProfileState } from '@/lib/state/reconcile/inspect';
import { withRolePlugin, type ProfileState, type State } from '@/lib/state/reconcile/state';

/** Undo needs the subjects of a change as they were before and after it. The record holds no hash. */
export interface UndoRecord {
  subjects: Subjects;
  before: State;
  /** This is missing if the change's end was never seen. */
  after?: State;
}

export interface PastChange {
  title: string;
  record: UndoRecord;
  /** The change ran on the server with this server_uuid. */
  serverId?: string;
}

/** Release 0.1.0 recorded a role's plugin, and not a profile's matching, which was exact. */
function upgraded({ accounts, profiles }: State): State {
  return {
    accounts: accounts.map(withRolePlugin),
    profiles: profiles.map((profile) => ({ ...profile, matching: profile.matching ?? 'EXACT' })),
  };
}

export function parseUndoRecord(stored: string, stateAfter: string | null): UndoRecord {
  const { subjects, before } = JSON.parse(stored) as UndoRecord;
  return {
    subjects,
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

/** The state is undefined if the operator may not read the subjects. */
export async function captureState(context: Context, subjects: Subjects): Promise<State | undefined> {
  const { accounts: names = [], profiles: refs = [] } = subjects;
  const accounts = names.length > 0 ? (await unlessDenied(readAccountStates(context.db, names)))?.states : [];
  const { firewall, profiles } = await inspectWholeProfiles(context, refs);
  if (!accounts || firewall.status === 'denied') return undefined;

  return { accounts, profiles: profiles.map((profile) => profileInQuestion(profile, subjects)) };
}
