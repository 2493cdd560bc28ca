import { listed } from '@/lib/base/util/words';
import { profileLabel } from '@/lib/firewall/profiles/profile';
import { hostProblem, userNameProblem } from '@/lib/identity/accounts/name-rules';
import { accountKey, accountLabel, isReserved, type AccountName } from '@/lib/base/mysql/names/account';
import { providerOf } from '@/lib/base/mysql/names/providers';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { listNotice, noticeIf, withNotices, withProblems, type Notice, type Plan } from '@/lib/base/plan/plan';
import type { CurrentState } from '@/lib/state/reconcile/inspect-current';
import { isOwnRole } from '@/lib/state/reconcile/own-roles';
import { planReconcile } from '@/lib/state/reconcile/reconcile';
import { isRoleState, type AccountState } from '@/lib/state/reconcile/state';
import { withDatabaseNames } from './database-names';
import { unlockNotices, withExistingPasswords, withPasswordChoice } from './existing-passwords';
import { PROFILES_GAP } from './export';
import { withLaterPrivileges } from './later-privileges';
import { leaveOutProblems, type ImportFile } from './model';
import type { Snapshot } from './snapshot';

/** The form's rules apply, except that an empty host is allowed, because old servers wrote "any host" that way. */
function nameProblem(name: AccountName): string | undefined {
  if (isReserved(name) || providerOf(name)) return undefined;
  return userNameProblem(name.user) ?? (name.host === '' ? undefined : hostProblem(name.host));
}

/** MySQL would not store such a name as it is, so no server can have had it from CREATE USER. */
function whyUnstorable({ user, host }: AccountName): string | undefined {
  if (user !== user.trim() || host !== host.trim())
    return 'MySQL would trim the space at the start or end of its name.';
  return host.includes('@') ? 'MySQL takes no @ in a host.' : undefined;
}

function titleOf({ fileName, copiedFrom }: ImportFile, snapshot: Snapshot): string {
  const what = snapshot.isFitted ? 'accounts' : 'a snapshot';
  if (copiedFrom === undefined) return fileName ? `Import ${what} from ${fileName}` : `Import ${what}`;
  const accountsFirst = snapshot.accounts.toSorted(
    (left, right) => Number(isRoleState(left)) - Number(isRoleState(right)),
  );
  return `Copy ${listed([...accountsFirst.map(accountLabel), ...snapshot.profiles.map(profileLabel)])} from ${copiedFrom}`;
}

function nameNotices(accounts: AccountState[], plan: Plan, current: CurrentState): Notice[] {
  const odd = accounts.filter(nameProblem);
  const changed = new Set(plan.subjects.accounts?.map(accountKey));
  const isPresent = (name: AccountName): boolean => current.accounts.has(accountKey(name));
  const describe = (name: AccountName): string => `“${accountLabel(name)}”: ${nameProblem(name)}`;
  return [
    ...listNotice(
      'invalid-name-exists',
      'On the server already, though the form would refuse the name:',
      odd.filter(isPresent).map(describe),
    ),
    ...listNotice(
      'unusual-name-created',
      'Created as the file has it, though the form would refuse the name:',
      odd.filter((name) => !isPresent(name) && changed.has(accountKey(name))).map(describe),
    ),
  ];
}

function gapNotices({ accounts, notCarried }: Snapshot, plan: Plan): Notice[] {
  const profiles = notCarried.find((line) => line.startsWith(PROFILES_GAP))?.slice(PROFILES_GAP.length);
  return [
    ...noticeIf(
      !!profiles && plan.steps.length > 0,
      'profiles-not-in-file',
      `At their source, firewall profiles apply to these accounts, and do not come along:${profiles} Unless this server has its own, the accounts are unprotected here.`,
    ),
    ...listNotice(
      'own-roles-skipped',
      'Portcullis’s own roles come with the firewall and with history, so they are passed over:',
      accounts.filter(isOwnRole).map(accountLabel),
    ),
  ];
}

export function planSnapshot(file: ImportFile, context: PlanContext, snapshot: Snapshot, current: CurrentState): Plan {
  const given = snapshot.accounts.filter((account) => !isOwnRole(account));
  const asGiven = { accounts: given, notices: [] };
  const spelled = snapshot.isFitted
    ? asGiven
    : withDatabaseNames({ ...snapshot, accounts: given }, current.states, context.server);
  const later = snapshot.isFitted ? asGiven : withLaterPrivileges(spelled.accounts, current.states);
  const { accounts, kept } = file.keepPasswords
    ? withExistingPasswords(later.accounts, current.states)
    : { accounts: later.accounts, kept: [] };
  const plan = planReconcile(titleOf(file, snapshot), context, { accounts, profiles: snapshot.profiles }, current, {
    whyNotByCaller: ({ from, to }) => (from ? undefined : whyUnstorable(to)),
    leaveOut: file.leaveOut,
  });
  const noted = withNotices(withPasswordChoice(plan, current.states, kept), [
    ...unlockNotices(plan, accounts, current.states),
    ...gapNotices(snapshot, plan),
    ...spelled.notices,
    ...later.notices,
    ...nameNotices(given, plan, current),
  ]);
  return withProblems(
    noted,
    leaveOutProblems(file, [...snapshot.accounts.map(accountLabel), ...snapshot.profiles.map(profileLabel)]),
  );
}
