import { accountKey, accountLabel, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext, ServerFacts } from '@/lib/base/mysql/server/facts';
import type { NoticeCode } from '@/lib/base/plan/notice-codes';
import { listNotice, makePlan, noticeIf, type Notice, type Plan, type Problem } from '@/lib/base/plan/plan';
import { keyBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import {
  changeProblems,
  ignoredProblems,
  includesOperator,
  selfNotices,
  selfProblems,
} from '@/lib/identity/accounts/guards';
import { USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import { firstLines } from '@/lib/identity/impact/limits';
import { clientNotices } from './clients';
import { keptPassword, keptProblems } from './kept-password';
import type { UserSwitch } from './model';
import { switchSteps } from './steps';
import { hasPasswordToKeep, type Clients, type OldAccount, type UserAccounts } from './worklist';

interface Chosen extends UserAccounts {
  wanted: UserSwitch;
  path: string;
}

function accountsBy(chosen: Chosen[], ...methods: UserSwitch['method'][]): OldAccount[] {
  return chosen.flatMap(({ old, wanted }) => (methods.includes(wanted.method) ? old : []));
}

function about(code: NoticeCode, text: string, accounts: AccountName[]): Notice[] {
  return listNotice(code, text, firstLines(accounts.map(accountLabel)));
}

function remembersPasswords(
  { settings: { passwordHistory, passwordReuseDays } }: OldAccount,
  { defaults }: ServerFacts,
): boolean {
  const history = passwordHistory === 'DEFAULT' ? defaults.history : passwordHistory;
  const reuseDays = passwordReuseDays === 'DEFAULT' ? defaults.reuseDays : passwordReuseDays;
  return history > 0 || reuseDays > 0;
}

function passwordNotices(chosen: Chosen[], server: ServerFacts): Notice[] {
  const all = chosen.flatMap(({ old }) => old);
  const kept = accountsBy(chosen, 'keep');
  const empty = kept.filter(({ hasPassword, looksLikeRole }) => !hasPassword && !looksLikeRole);
  return [
    ...about(
      'kept-password-unchecked',
      'What you typed cannot be checked, because these have a hash of an unknown form. If it is not the present password, their clients are cut off:',
      kept.filter((account) => hasPasswordToKeep(account) && !account.check),
    ),
    ...about(
      'second-password-lost',
      'A secondary password cannot span a change of plugin. Clients that still use that of these accounts are refused:',
      all.filter(({ hasSecondPassword }) => hasSecondPassword),
    ),
    ...about(
      'no-password',
      'These have no password, and keep having none. Anyone from a matching host can sign in as:',
      empty.filter(({ settings }) => !settings.locked),
    ),
    ...about(
      'no-password-while-locked',
      'These keep having no password, so anyone can sign in once they are unlocked:',
      empty.filter(({ settings }) => settings.locked),
    ),
    ...about(
      'password-lifetime-restarted',
      'MySQL counts a kept password as new, so its lifetime starts again for:',
      kept.filter(({ hasPassword, passwordExpiresAt, expired }) => hasPassword && passwordExpiresAt && !expired),
    ),
    ...about(
      'password-history-cleared',
      'MySQL forgets an account’s earlier passwords when its plugin changes, so the rules on reuse start again for:',
      all.filter((account) => account.hasPassword && remembersPasswords(account, server)),
    ),
    ...noticeIf(
      accountsBy(chosen, 'random', 'expire').some(({ looksLikeRole }) => !looksLikeRole),
      'random-password-shown-once',
      'Each user gets one random password for all their hosts. The passwords are shown once, and can be downloaded.',
    ),
  ];
}

function ownNotices(chosen: Chosen[], context: PlanContext): Notice[] {
  // The operator is safe only with a password that is known to be the same, on a secure connection.
  const isSafe = (account: OldAccount): boolean => context.server.encrypted && !!account.check;
  return selfNotices(context, [
    ...accountsBy(chosen, 'random'),
    ...accountsBy(chosen, 'keep').filter((account) => !isSafe(account)),
  ]);
}

function policyProblems({ requiredPlugin = USUAL_PLUGIN }: ServerFacts): Problem[] {
  const message = `authentication_policy allows only ${requiredPlugin}. Change it to allow ${USUAL_PLUGIN} first.`;
  return requiredPlugin === USUAL_PLUGIN ? [] : [{ message }];
}

export function planPluginSwitch(
  switches: UserSwitch[],
  context: PlanContext,
  known: ReadonlyMap<string, UserAccounts>,
  clients: Clients,
): Plan {
  const { server } = context;
  const missing = switches.filter(({ user }) => !known.has(user)).map(({ user }) => user || "''");
  const chosen = switches
    .flatMap((wanted, index): Chosen[] => {
      const accounts = known.get(wanted.user);
      return accounts?.old.length ? [{ ...accounts, wanted, path: `users.${index}` }] : [];
    })
    // The operator's own account goes last.
    .sort((left, right) => Number(includesOperator(context, left.old)) - Number(includesOperator(context, right.old)));
  const accounts = chosen.flatMap(({ old }) => old);
  const byKey = keyBy(accounts, accountKey);
  const names = accounts.map(nameOnly);
  const who = chosen.length === 1 ? chosen[0]?.user || "''" : count(chosen.length, 'user');

  return makePlan({
    title: `Switch ${who} to ${USUAL_PLUGIN}`,
    subjects: { accounts: names, passwords: names },
    steps: chosen.flatMap(({ old, wanted, path }) => switchSteps(old, wanted, path, server)),
    problems: [
      ...(missing.length > 0 ? [{ message: `Not on this server: ${listed(missing)}.` }] : []),
      ...changeProblems(context, 'alterAccounts', names, byKey),
      ...ignoredProblems(names, byKey),
      ...(chosen.length > 0 ? policyProblems(server) : []),
      ...selfProblems(context, accountsBy(chosen, 'expire'), 'expire'),
      ...chosen
        .filter(({ wanted }) => wanted.method === 'keep')
        .flatMap(({ old, wanted, path }) =>
          old.flatMap((account) => keptProblems(account, keptPassword(account, wanted, path), server)),
        ),
    ],
    notices: [
      ...ownNotices(chosen, context),
      ...passwordNotices(chosen, server),
      ...about(
        'proxying-lost',
        `check_proxy_users is ON, and MySQL does no such mapping for ${USUAL_PLUGIN}. Clients of these get only the account’s own privileges, and not those of the one that it proxies:`,
        accounts.filter(({ isProxy }) => isProxy),
      ),
      ...about(
        'other-hosts-unchanged',
        'These accounts of the same users have another plugin, and keep it and their password:',
        chosen.flatMap(({ others }) => others),
      ),
      ...(accounts.some(({ looksLikeRole }) => !looksLikeRole) ? clientNotices(clients) : []),
    ],
  });
}
