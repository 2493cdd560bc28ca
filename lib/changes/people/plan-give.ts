import { accountKey, accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { makeNotice, makePlan, noticeIf, type Notice, type Plan, type Problem } from '@/lib/base/plan/plan';
import { listed } from '@/lib/base/util/words';
import { BARRED } from '@/lib/identity/accounts/barred';
import { labels, problemFor } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import type { Authentication } from '@/lib/identity/accounts/model';
import { generatePassword } from '@/lib/identity/accounts/password-generator';
import { breaksPolicy, describePolicy } from '@/lib/identity/accounts/password-policy';
import { planCreateAccounts } from '@/lib/identity/accounts/plan-create';
import { describeSetting, sameSetting, SETTING_LABELS, type SettingKey } from '@/lib/identity/accounts/settings';
import type { GiveUser, SharedHash } from './model';
import { hasPassword, type StoredPassword } from './stored-password';

function titleOf(intent: GiveUser): string {
  return `Give ${accountLabel(intent)} ${intent.roles.length > 0 ? labels(intent.roles) : 'an account'}`;
}

/** The create form's planner names its own fields. */
function atOwnField({ path, message }: Problem): Problem {
  const field = path?.replace(/^accounts\.0\.(authentication\.)?/, '').replace('defaultRoles', 'roles');
  return { ...(field && { path: field }), message };
}

/** A hash from another server brings its plugin along, unless the operator chose one. */
function hashFor({ plugin, across }: GiveUser, { server }: PlanContext): SharedHash | undefined {
  const usable = (across?.hashes ?? []).filter((each) => server.plugins.includes(each.plugin));
  const exact = usable.find((each) => each.plugin === (plugin || server.defaultPlugin));
  return exact ?? (plugin ? undefined : usable.find(({ from }) => from));
}

function passwordProblems({ password, across }: GiveUser, { server }: PlanContext, shared?: SharedHash): Problem[] {
  const donor = across?.hashes.find(({ from }) => from);
  const { passwordPolicy } = server;
  if (across?.refusal) return [across.refusal];
  if (donor && !shared) {
    const message = `The account on ${donor.from} has ${donor.plugin}, which this one would not, so its password cannot be copied. Give the password.`;
    return [{ path: 'password', message }];
  }
  const isWeak = password !== undefined && passwordPolicy && breaksPolicy(password, passwordPolicy);
  return isWeak ? [{ path: 'password', message: describePolicy(passwordPolicy) }] : [];
}

export function planNewAccount(intent: GiveUser, context: PlanContext, known: KnownAccounts): Plan {
  const { roles, settings, across } = intent;
  const name = nameOnly(intent);
  const shared = hashFor(intent, context);
  const isGenerated = intent.password === undefined && !shared?.from;
  const password = intent.password ?? across?.generated ?? generatePassword(context.server);
  const authentication: Authentication = shared
    ? { method: 'hash', plugin: shared.plugin, password: '', hash: shared.hash, hex: true }
    : { method: 'password', plugin: intent.plugin, password, hash: '', hex: false };
  const accounts = [{ ...name, anonymous: false, authentication }];
  const plan = planCreateAccounts({ accounts, ifNotExists: false, defaultRoles: roles, settings }, context, known);
  const steps = plan.steps.map((step, index) => {
    if (index > 0) return step;
    const refusals = Object.entries(step.onFailure?.problems ?? {});
    const problems = Object.fromEntries(refusals.map(([errno, each]) => [errno, each.map(atOwnField)]));
    return { ...step, onFailure: { problems }, ...(isGenerated && { generated: [{ ...name, password }] }) };
  });
  return {
    ...plan,
    title: titleOf(intent),
    steps,
    problems: [...plan.problems.map(atOwnField), ...passwordProblems(intent, context, shared)],
    notices: [
      ...noticeIf(
        shared?.from,
        'password-copied',
        `This finishes an earlier change: the account gets the password that it has on ${shared?.from}, which is not shown again.`,
      ),
      ...plan.notices,
      ...noticeIf(
        isGenerated && !across?.refusal,
        'random-password-shown-once',
        'Portcullis generates the password when this runs, and shows it once.',
      ),
    ],
  };
}

function keptNotices(intent: GiveUser, account: StoredPassword): Notice[] {
  const who = accountLabel(account);
  const differing = (Object.keys(intent.settings) as SettingKey[])
    .filter((key) => !sameSetting(intent.settings[key] ?? account.settings[key], account.settings[key]))
    .map((key) => `“${SETTING_LABELS[key]}” (${describeSetting(key, account.settings[key])})`);
  if (intent.plugin && intent.plugin !== account.plugin) differing.push(`its plugin (${account.plugin})`);
  const isOther =
    intent.password === undefined ? !!intent.across?.generated : hasPassword(account, intent.password) === false;
  return [
    makeNotice('account-kept', `${who} exists here. It keeps its password, its settings and all that it holds.`),
    // The fingerprint travels to the browser, so it must not depend on a password.
    ...noticeIf(isOther, 'account-kept-differs', `The password of this change will not sign in as ${who} here.`).map(
      (notice) => ({ ...notice, volatile: true }),
    ),
    ...noticeIf(
      differing.length > 0,
      'account-kept-differs',
      `Left otherwise than you asked: ${listed(differing, 20)}.`,
    ),
    ...noticeIf(
      account.barred,
      'account-kept-differs',
      `${who} is left as it is. ${account.barred && BARRED[account.barred].text}`,
    ),
  ];
}

/** `assigning` is the ordinary plan that grants the roles and makes them default. */
export function planExistingAccount(intent: GiveUser, account: StoredPassword, assigning: Plan): Plan {
  const title = titleOf(intent);
  if (account.looksLikeRole)
    return makePlan({ title, problems: [{ path: 'user', message: `${accountLabel(account)} is a role here.` }] });
  // A server that has it all needs nothing of the operator, not even that it can be written to.
  const problems = assigning.steps.length > 0 ? assigning.problems : [];
  return { ...assigning, title, problems, notices: [...keptNotices(intent, account), ...assigning.notices] };
}

export function missingRolePlan(intent: GiveUser, known: KnownAccounts): Plan | undefined {
  const missing = intent.roles.filter((role) => !known?.has(accountKey(role)));
  const [problem] = problemFor(missing, (who) => `No such role on this server: ${who}.`);
  return problem && makePlan({ title: titleOf(intent), problems: [{ ...problem, path: 'roles' }] });
}
