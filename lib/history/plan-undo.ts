import { PASSWORD_PLUGINS, USUAL_PLUGIN } from '@/lib/accounts/settings';
import { profileKey, profileLabel, type WholeProfile } from '@/lib/firewall/profiles/profile';
import { accountKey, accountLabel, nameOnly, sameAccount, type AccountName } from '@/lib/mysql/names/account';
import type { PlanContext } from '@/lib/mysql/server/facts';
import { compare, listNotice, type Notice } from '@/lib/plan/plan';
import { acceptsPlugin } from '@/lib/state/adapt-account';
import { toProfileState } from '@/lib/state/inspect';
import type { CurrentState } from '@/lib/state/inspect-current';
import { planReconcile, type ReconcilePlan } from '@/lib/state/reconcile';
import { accountLines, profileLines, type AccountState, type State } from '@/lib/state/state';
import { revertAccount, revertProfile } from './inverse';
import { profileInQuestion, type UndoRecord } from './undo-record';

interface Kind<Item> {
  keyOf(item: Item): string;
  label(item: Item): string;
  lines(item: Item | undefined): string[];
}

interface Versions<Item> {
  before?: Item;
  after?: Item;
  now?: Item;
}

const ACCOUNTS: Kind<AccountState> = { keyOf: accountKey, label: accountLabel, lines: accountLines };
const PROFILES: Kind<State['profiles'][number]> = { keyOf: profileKey, label: profileLabel, lines: profileLines };

const isSame = <Item>(kind: Kind<Item>, left?: Item, right?: Item): boolean =>
  kind.lines(left).sort().join('\n') === kind.lines(right).sort().join('\n');

/** The subjects that the change did change, and that are not already back as they were. */
function versionsOf<Item>(kind: Kind<Item>, before: Item[], after: Item[], now: Item[]): Versions<Item>[] {
  const [was, became, is] = [before, after, now].map((items) => new Map(items.map((item) => [kind.keyOf(item), item])));
  return [...new Set([...was!.keys(), ...became!.keys()])]
    .map((key) => ({ before: was!.get(key), after: became!.get(key), now: is!.get(key) }))
    .filter(
      (versions) => !isSame(kind, versions.before, versions.after) && !isSame(kind, versions.before, versions.now),
    );
}

function conflictsIn<Item>(kind: Kind<Item>, changed: Versions<Item>[]): string[] {
  return changed.flatMap(({ before, after, now }) => {
    const label = kind.label((before ?? after)!);
    if (!now || !after)
      return !now === !after
        ? []
        : [`${label}: ${now ? 'exists again, and is left as it is' : 'no longer exists, and is not brought back'}`];
    const difference = compare(label, kind.lines(after), kind.lines(now));
    return [
      ...difference.after.map((line) => `${label}: now has ${line}`),
      ...difference.before.map((line) => `${label}: no longer has ${line}`),
    ];
  });
}

export function isUndoable({ before, after }: UndoRecord): boolean {
  if (!after) return true;
  // A change of password alone leaves nothing to take back.
  const sameCredential = (state: AccountState): AccountState => ({ ...state, plugin: '', password: 'set' });
  const [was, became] = [before, after].map(({ accounts }) => accounts.map(sameCredential));
  return (
    versionsOf(ACCOUNTS, was!, became!, became!).length +
      versionsOf(PROFILES, before.profiles, after.profiles, after.profiles).length >
    0
  );
}

/** An account whose plugin the server lacks can come back only under another. */
function withUsablePlugin(account: AccountState, context: PlanContext): AccountState {
  if (acceptsPlugin(context, account.plugin) || PASSWORD_PLUGINS.includes(account.plugin)) return account;
  return { ...account, plugin: USUAL_PLUGIN, password: 'lost', mapping: undefined };
}

const conflictNotices = (conflicts: string[]): Notice[] =>
  listNotice(
    'danger',
    'Changed since then. Undo takes back only its own change, as far as that still can be done:',
    conflicts.slice(0, 200),
    { drift: true },
  );

/** For undoing a rename, which takes along whatever the account has become since. */
export function renamedAccountNotices({ subjects, after }: UndoRecord, current: CurrentState): Notice[] {
  const renamed = (states: AccountState[] = []) => states.find((state) => sameAccount(state, subjects.renamed!.to));
  const versions = { after: renamed(after?.accounts), now: renamed(current.states) };
  return versions.after && versions.now ? conflictNotices(conflictsIn(ACCOUNTS, [versions])) : [];
}

export interface UndoPlan extends ReconcilePlan {
  /** What the change created, and undo therefore removes. */
  created: { accounts: AccountName[]; profiles: WholeProfile[] };
}

/** Takes back just what a change did. Later changes to the same subjects are kept, and shown as conflicts. */
export function planUndo(
  title: string,
  context: PlanContext,
  { subjects, before, after: seen }: UndoRecord,
  current: CurrentState,
): UndoPlan {
  const now: State = {
    accounts: current.states,
    profiles: current.profiles.map((profile) => profileInQuestion(profile, subjects)),
  };
  const concerned = new Set((subjects.accounts ?? []).map(accountKey));
  const after = seen ?? { ...now, accounts: now.accounts.filter((account) => concerned.has(accountKey(account))) };
  const [accounts, profiles] = [
    versionsOf(ACCOUNTS, before.accounts, after.accounts, now.accounts),
    versionsOf(PROFILES, before.profiles, after.profiles, now.profiles),
  ];
  const whole = (key: string): WholeProfile => current.profiles.find((profile) => profileKey(profile) === key)!;

  const restored = accounts.flatMap((versions) =>
    !versions.before
      ? []
      : versions.after && versions.now
        ? [revertAccount(versions.before, versions.after, versions.now)]
        : versions.after || versions.now
          ? []
          : [withUsablePlugin(versions.before, context)],
  );
  const returning = new Set(restored.map(accountKey));
  const exists = (role: AccountName): boolean =>
    returning.has(accountKey(role)) || current.accounts.has(accountKey(role));
  const goneRoles = restored.flatMap((account) =>
    account.roles
      .filter((role) => !exists(role))
      .map((role) => `${accountLabel(account)}: its role ${accountLabel(role)} no longer exists`),
  );
  const wanted: State = {
    accounts: restored.map((account) => ({
      ...account,
      roles: account.roles.filter(exists),
      defaultRoles: account.defaultRoles.filter(exists),
    })),
    profiles: profiles.flatMap((versions) => {
      if (!versions.before || !versions.after !== !versions.now) return [];
      const profile = versions.now && whole(profileKey(versions.now));
      return [
        profile
          ? revertProfile(versions.before, versions.after!, toProfileState(profile, profile.rules.cached))
          : versions.before,
      ];
    }),
  };

  const { plan, accounts: changed } = planReconcile(title, context, wanted, current);
  const conflicts = [...conflictsIn(ACCOUNTS, accounts), ...goneRoles, ...conflictsIn(PROFILES, profiles)];
  const notices: Notice[] = [
    ...conflictNotices(conflicts),
    ...(seen
      ? []
      : [
          {
            level: 'danger' as const,
            text: 'How that change ended was never recorded, so this also takes back anything done to the same subjects since.',
          },
        ]),
  ];
  return {
    accounts: changed,
    plan: { ...plan, notices: [...notices, ...plan.notices] },
    created: {
      accounts: accounts.flatMap((versions) => (!versions.before && versions.now ? [nameOnly(versions.now)] : [])),
      profiles: profiles.flatMap((versions) =>
        !versions.before && versions.now ? [whole(profileKey(versions.now))] : [],
      ),
    },
  };
}
