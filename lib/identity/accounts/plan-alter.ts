import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { account, accounts, join, sql } from '@/lib/base/mysql/sql/sql';
import { listNotice, makeNotice, makePlan, noticeIf, type Plan, type Step } from '@/lib/base/plan/plan';
import { lifetimeClause, lifetimeNeedsOwnStatement, settingClauses } from './clauses';
import { changeProblems, labels, problemFor, selfNotices, selfProblems, unalterableProblems } from './guards';
import type { KnownAccounts } from './inspect';
import type { AlterAccount, SetAccountState } from './model';
import {
  describeSetting,
  lacksPassword,
  lockoutWarning,
  sameSetting,
  SETTING_KEYS,
  SETTING_LABELS,
  type Account,
  type Settings,
} from './settings';

export function describeSettingChanges(from: Settings, to: Settings, keys = SETTING_KEYS): string[] {
  return keys
    .filter((key) => !sameSetting(from[key], to[key]))
    .map((key) => `${SETTING_LABELS[key]}: ${describeSetting(key, from[key])} → ${describeSetting(key, to[key])}`);
}

export function alterSteps(name: AccountName, from: Settings, to: Settings): Step[] {
  const clauses = settingClauses(from, to);
  const alter = sql`ALTER USER ${account(name)}`;
  const steps: Step[] = [];
  if (clauses.length > 0) {
    steps.push({
      sql: join([alter, ...clauses], '\n  '),
      summary: `${describeSettingChanges(from, to).join('; ')}.`,
      effects: [{ kind: 'settings', account: name, settings: to }],
    });
  }
  if (lifetimeNeedsOwnStatement(from, to)) {
    steps.push({
      sql: sql`${alter}\n  ${lifetimeClause(to.passwordLifetime)}`,
      summary: 'Set how long later passwords last.',
      effects: [{ kind: 'settings', account: name, settings: {} }],
    });
  }
  return steps;
}

function openedNotice(unlocked: Account[]) {
  const open = unlocked.filter(lacksPassword);
  return noticeIf(
    open.length > 0,
    'no-password',
    `No password: once unlocked, anyone from a matching host can sign in as ${labels(open)}.`,
  );
}

export function planAlterAccount(intent: AlterAccount, context: PlanContext, known: KnownAccounts): Plan {
  const names = [intent.account];
  const title = `Edit ${labels(names)}`;
  const problems = [...changeProblems(context, 'alterAccounts', names, known), ...unalterableProblems(names, known)];
  const current = known?.get(accountKey(intent.account));
  if (!known) problems.push({ message: 'Editing settings needs SELECT on mysql.*, to know what they are now.' });
  if (!current) return makePlan({ title, problems });

  const from = current.settings;
  const to = { ...from, ...intent.settings };
  const steps = alterSteps(current, from, to);
  const changedByOthers = SETTING_KEYS.filter(
    (key) =>
      key in intent.seen &&
      !sameSetting(from[key], (intent.seen[key] ?? '') as Settings[typeof key]) &&
      !sameSetting(from[key], to[key]),
  );
  if (to.locked && !from.locked) problems.push(...selfProblems(context, names, 'lock'));
  if (to.passwordExpired && !from.passwordExpired) problems.push(...selfProblems(context, names, 'expire'));
  if (from.passwordExpired && !to.passwordExpired) {
    problems.push({ path: 'settings.passwordExpired', message: 'Only setting a new password ends its expiry.' });
  }
  const restricts = Object.keys(intent.settings).some(
    (key) => key === 'tls' || key.startsWith('max') || key === 'passwordLifetime',
  );
  return makePlan({
    title,
    subjects: { accounts: names },
    steps,
    problems,
    notices: [
      ...changedByOthers.map((key) =>
        makeNotice(
          'concurrent-change-overwritten',
          `Someone else changed “${SETTING_LABELS[key]}” to ${describeSetting(key, from[key])} since you opened this form. Saving overwrites that.`,
        ),
      ),
      ...(restricts && steps.length > 0 ? selfNotices(context, names) : []),
      ...openedNotice(from.locked && !to.locked ? [current] : []),
      ...noticeIf(steps.length > 0 && lockoutWarning(to), 'failed-login-tracking-incomplete'),
    ],
  });
}

const STATE_CHANGES = {
  lock: { verb: 'Lock', clause: sql`ACCOUNT LOCK`, settings: { locked: true } },
  unlock: { verb: 'Unlock', clause: sql`ACCOUNT UNLOCK`, settings: { locked: false } },
  expire: { verb: 'Expire the password of', clause: sql`PASSWORD EXPIRE`, settings: { passwordExpired: true } },
};

/** A lock after failed sign-ins is held in the server's memory, where it cannot be read. */
const mayBeLockedOut = ({ settings }: Account): boolean => settings.failedLoginAttempts > 0 && settings.lockDays !== 0;

export function planAccountState(
  { action, accounts: names }: Pick<SetAccountState, 'action' | 'accounts'>,
  context: PlanContext,
  known: KnownAccounts,
): Plan {
  const { verb, clause, settings } = STATE_CHANGES[action];
  const done = (it: Account): boolean =>
    describeSettingChanges(it.settings, { ...it.settings, ...settings }).length === 0;
  const found = names.flatMap((name) => known?.get(accountKey(name)) ?? []);
  // An account that MySQL cannot alter would fail the statement for all the others.
  const unalterable = found.filter((it) => !done(it) && unalterableProblems([it], known).length > 0);
  const differing = found.filter((it) => !done(it) && !unalterable.includes(it));
  const lockedOut =
    action === 'unlock' ? found.filter((it) => done(it) && it.hasLoadedPlugin && mayBeLockedOut(it)) : [];
  const targets = known ? [...differing, ...lockedOut] : names;
  const alreadySo = found.filter((it) => done(it) && !lockedOut.includes(it));
  const step: Step = {
    sql: sql`ALTER USER ${accounts(targets)}\n  ${clause}`,
    summary: `${verb} ${labels(targets)}.`,
    effects: targets.map((name) => ({ kind: 'settings', account: name, settings })),
    repeats: differing.length === 0,
  };
  return makePlan({
    title: `${verb} ${labels(targets.length > 0 ? targets : names)}`,
    subjects: { accounts: names },
    steps: targets.length > 0 ? [step] : [],
    problems: [
      ...changeProblems(context, 'alterAccounts', names, known),
      ...(targets.length === 0 ? unalterableProblems(unalterable, known) : []),
      ...(action === 'unlock' ? [] : selfProblems(context, names, action)),
      ...problemFor(
        action === 'expire' ? names.filter(({ user }) => user === '') : [],
        (who) => `MySQL cannot expire an anonymous account: ${who}.`,
      ),
    ],
    notices: [
      ...openedNotice(action === 'unlock' ? differing : []),
      ...listNotice(
        'plugin-not-loaded',
        'Left out, since MySQL cannot change an account whose plugin it has not loaded. Nobody can sign in as such an account now, but loading the plugin would change that:',
        targets.length > 0 ? unalterable.map(accountLabel) : [],
      ),
      ...noticeIf(
        targets.length > 0 && alreadySo.length > 0,
        'account-already-in-state',
        `Already so, and left out: ${labels(alreadySo)}.`,
      ),
      ...noticeIf(
        lockedOut.length > 0,
        'failed-login-lock-cleared',
        `Also ends any lock after failed sign-ins for ${labels(lockedOut)}.`,
      ),
    ],
  });
}
