import { leftOutNotices } from '@/lib/base/plan/left-out';
import { PASSWORD_PLUGINS, USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import { planDelete } from '@/lib/firewall/profiles/plan';
import { findProfile } from '@/lib/firewall/profiles/profile';
import { accountKey, accountLabel, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { combinePlans, compare, listNotice, makePlan, noticeIf, type Notice, type Plan } from '@/lib/base/plan/plan';
import { acceptsPlugin } from '@/lib/state/reconcile/adapt-account';
import { toProfileState } from '@/lib/state/reconcile/inspect';
import type { CurrentState } from '@/lib/state/reconcile/inspect-current';
import { planReconcile } from '@/lib/state/reconcile/reconcile';
import type { AccountState, ProfileState, State } from '@/lib/state/reconcile/state';
import { rowsInShort } from './in-short';
import { revertAccount, revertProfile } from './inverse';
import {
  credentialDiffers,
  mayBeAnotherAccount,
  withEarlierCredential,
  withOutsideCredentialsReverted,
  withPasswordsRestored,
} from './undo-passwords';
import { profileInQuestion, type PastChange } from './undo-record';
import { ACCOUNTS, changedVersions, conflictsOf, isTakenBack, PROFILES, type Versions } from './versions';
import { describeTemporary, isWholeAccount } from '@/lib/identity/temporary/access';

/** An account whose plugin the server lacks can come back only under another. */
function withUsablePlugin(account: AccountState, context: PlanContext): AccountState {
  if (acceptsPlugin(context, account.plugin) || PASSWORD_PLUGINS.includes(account.plugin)) return account;
  return {
    ...account,
    plugin: USUAL_PLUGIN,
    password: 'lost',
    hash: undefined,
    secondHash: undefined,
    mapping: undefined,
  };
}

const conflictNotices = (conflicts: string[]): Notice[] =>
  listNotice(
    'undo-conflicts',
    'Changed since then. Undo takes back only its own change, as far as that still can be done:',
    conflicts.slice(0, 200),
    { drift: true },
  );

function accountConflicts(versions: Versions<AccountState>, change: PastChange): string[] {
  const { label, before, after, now } = versions;
  const isAnother = after && now && mayBeAnotherAccount(after, now, change);
  const consequence = before ? 'changes' : 'drops';
  return [
    ...(isAnother
      ? [`${label}: was dropped and created again, or given a new password. Undo ${consequence} it all the same`]
      : []),
    ...conflictsOf(ACCOUNTS, versions),
  ];
}

const undoTitle = ({ title, isOutside }: PastChange): string => (isOutside ? `Revert “${title}”` : `Undo: ${title}`);

export const planNothingToUndo = (change: PastChange): Plan => makePlan({ title: undoTitle(change) });

const END_UNSEEN =
  'How that change ended was never recorded, so this also takes back anything done to the same subjects since.';

function otherServerNotices({ server }: PlanContext, { serverId }: PastChange): Notice[] {
  const text =
    'That change ran on a server of this name with another server_uuid, such as the primary before a failover.';
  return noticeIf(!!serverId && serverId !== server.id, 'undo-on-other-server', text);
}

/** Renaming back keeps the password, which dropping one name and restoring the other would not. */
export function renameBack(
  { record }: PastChange,
  current: CurrentState,
): { account: AccountName; to: AccountName } | undefined {
  const { renamed } = record.subjects;
  if (!renamed) return undefined;
  const wasRenamed = record.after
    ? record.after.accounts.some((account) => sameAccount(account, renamed.to))
    : current.accounts.has(accountKey(renamed.to));
  return wasRenamed ? { account: renamed.to, to: renamed.from } : undefined;
}

/** Returns whether an outside rename has been taken back since, with all that came with it. */
export function isRenamedBack({ record, isOutside }: PastChange, { accounts, states }: CurrentState): boolean {
  const { renamed } = record.subjects;
  if (!isOutside || !renamed || record.beyondRevert?.length || accounts.has(accountKey(renamed.to))) return false;
  const [before, now] = [record.before.accounts, states].map((list) =>
    list.find((each) => sameAccount(each, renamed.from)),
  );
  const after = record.after?.accounts.find((each) => sameAccount(each, renamed.to));
  return (
    !!before && !!now && !credentialDiffers(before, now) && isTakenBack(ACCOUNTS, { label: '', before, after, now })
  );
}

/** Returns what else changed in a renamed account, as a change under its new name. */
function besidesRename(change: PastChange, account: AccountName): PastChange {
  const { subjects, before, after = { accounts: [] } } = change.record;
  const later = after.accounts.filter((state) => sameAccount(state, account));
  const earlier = before.accounts.filter((state) => subjects.renamed && sameAccount(state, subjects.renamed.from));
  const record = {
    subjects: { accounts: [account] },
    beyondRevert: change.record.beyondRevert,
    before: {
      accounts: later.length > 0 ? earlier.map((state) => ({ ...state, ...nameOnly(account) })) : [],
      profiles: [],
    },
    after: { accounts: later, profiles: [] },
  };
  return { ...change, record };
}

/** Renaming back keeps whatever the account has become since, so the plan lists those changes. */
export function asUndoOfRename(
  rename: Plan,
  account: AccountName,
  context: PlanContext,
  change: PastChange,
  current: CurrentState,
): Plan {
  const after = change.record.after?.accounts.find((state) => sameAccount(state, account));
  const now = current.states.find((state) => sameAccount(state, account));
  const conflicts =
    after && now ? accountConflicts({ label: accountLabel(account), before: after, after, now }, change) : [];
  const { restore } = planUndo(context, besidesRename(change, account), current);
  const notices = [...otherServerNotices(context, change), ...conflictNotices(conflicts)];
  const first = rename.steps.length > 0 ? restore : makePlan({ title: restore.title });
  return {
    ...combinePlans({ ...first, notices: [...notices, ...first.notices] }, rename),
    subjects: { ...rename.subjects, undoes: change.id },
  };
}

/** Nothing is restored for an account that the change created, or that someone has dropped or created again since. */
function restoredAccount(
  { before, after, now }: Versions<AccountState>,
  context: PlanContext,
  change: PastChange,
): AccountState | undefined {
  if (!before) return undefined;
  if (after && now) return revertAccount(before, after, now);
  if (after || now) return undefined;
  const account = withUsablePlugin(withEarlierCredential(before, change), context);
  const hadEndTime = change.record.temporary?.some(
    (access) => isWholeAccount(access) && sameAccount(access.account, account),
  );
  return hadEndTime ? { ...account, settings: { ...account.settings, locked: true } } : account;
}

/** Undo cannot bring an end time back, so it says what that means for a dropped account or role. */
function endTimeNotices({ record }: PastChange, changed: Versions<AccountState>[]): Notice[] {
  const returning = changed.flatMap(({ before, after, now }) => (before && !after && !now ? accountKey(before) : []));
  const lost = (record.temporary ?? []).filter(({ account, role }) =>
    [account, role].some((name) => name && returning.includes(accountKey(name))),
  );
  return listNotice(
    'end-time-not-restored',
    'Undo brings back no temporary access, and an account that had an end time comes back locked. Give these again if they are still wanted:',
    lost.map(describeTemporary),
  );
}

function restoredProfile({ before, after }: Versions<ProfileState>, current: CurrentState): ProfileState | undefined {
  if (!before) return undefined;
  const now = findProfile(current.profiles, before);
  if (after && now) return revertProfile(before, after, toProfileState(now, now.rules.cached));
  if (!after && !now) return before;
  return undefined;
}

function withoutGoneRoles(
  accounts: AccountState[],
  current: CurrentState,
): { accounts: AccountState[]; conflicts: string[] } {
  const returning = new Set(accounts.map(accountKey));
  const exists = (role: AccountName): boolean =>
    returning.has(accountKey(role)) || current.accounts.has(accountKey(role));
  return {
    accounts: accounts.map((account) => ({
      ...account,
      roles: account.roles.filter(exists),
      defaultRoles: account.defaultRoles.filter(exists),
    })),
    conflicts: accounts.flatMap((account) =>
      account.roles
        .filter((role) => !exists(role))
        .map((role) => `${accountLabel(account)}: its role ${accountLabel(role)} no longer exists`),
    ),
  };
}

function createdBy<Item>(changed: Versions<Item>[]): Item[] {
  return changed.flatMap(({ before, now }) => (!before && now ? [now] : []));
}

/** Who loses protection is said once, by the plan that restores, for all profiles together. */
function planDeletions(created: ProfileState[], { firewall, profiles }: CurrentState): Plan[] {
  if (firewall.status !== 'found') return [];
  const context = { ...firewall.value, profiles: [] };
  return profiles.filter((profile) => findProfile(created, profile)).map((profile) => planDelete(context, profile));
}

/** MySQL changes its own accounts at an upgrade, and a cloud changes its own at any time. */
export function systemAccountNotices({ subjects }: Plan): Notice[] {
  return listNotice(
    'system-account-reverted',
    'These have the names of system accounts. If an upgrade or a cloud provider made that change, reverting it can break the server:',
    (subjects.accounts ?? []).filter(isSystem).map(accountLabel),
  );
}

export interface UndoPlan {
  restore: Plan;
  /** The change created these accounts. */
  accountsToDrop: AccountName[];
  deleteProfiles: Plan[];
}

/** Takes back just what a change did. Later changes to the same subjects are kept, and shown as conflicts. */
export function planUndo(context: PlanContext, change: PastChange, current: CurrentState): UndoPlan {
  const { subjects, before } = change.record;
  const now: State = {
    accounts: current.states,
    profiles: current.profiles.map((profile) => profileInQuestion(profile, subjects)),
  };
  const concerned = new Set((subjects.accounts ?? []).map(accountKey));
  const after = change.record.after ?? {
    ...now,
    accounts: now.accounts.filter((account) => concerned.has(accountKey(account))),
  };
  const accounts = changedVersions(ACCOUNTS, before.accounts, after.accounts, now.accounts);
  const profiles = changedVersions(PROFILES, before.profiles, after.profiles, now.profiles);

  const restored = withoutGoneRoles(
    accounts.flatMap((versions) => restoredAccount(versions, context, change) ?? []),
    current,
  );
  const withCredentials = change.isOutside ? withOutsideCredentialsReverted : withPasswordsRestored;
  const passwords = withCredentials(restored.accounts, change, current.states);
  const wanted: State = {
    accounts: passwords.accounts,
    profiles: profiles.flatMap((versions) => restoredProfile(versions, current) ?? []),
  };
  const restore = planReconcile(undoTitle(change), context, wanted, current, {
    deletedProfiles: createdBy(profiles),
  });

  const isBack =
    change.isOutside &&
    restore.steps.length === 0 &&
    accounts.every((versions) => isTakenBack(ACCOUNTS, versions)) &&
    profiles.every((versions) => isTakenBack(PROFILES, versions));
  const conflicts = [
    ...accounts.flatMap((versions) => accountConflicts(versions, change)),
    ...restored.conflicts,
    ...profiles.flatMap((versions) => conflictsOf(PROFILES, versions)),
  ];
  restore.notices.unshift(
    ...leftOutNotices([...passwords.leftOut, ...(change.record.beyondRevert ?? [])], { drift: true }),
    ...otherServerNotices(context, change),
    ...conflictNotices(isBack ? [] : conflicts),
    ...endTimeNotices(change, accounts),
    ...noticeIf(!change.record.after, 'undo-outcome-unknown', END_UNSEEN),
  );
  const dropped = createdBy(accounts).map((state) => compare(accountLabel(state), ACCOUNTS.lines(state), ['Dropped']));
  const deleted = createdBy(profiles).map((state) =>
    compare(PROFILES.label(state), PROFILES.lines(state), ['Deleted']),
  );
  const comparison = restore.comparison && {
    ...restore.comparison,
    rows: rowsInShort([...dropped, ...deleted, ...restore.comparison.rows]),
  };
  return {
    restore: { ...restore, comparison },
    accountsToDrop: createdBy(accounts).map(nameOnly),
    deleteProfiles: planDeletions(createdBy(profiles), current),
  };
}
