import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { account, join, literal, secret, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { makePlan, noticeIf, type Plan, type Problem, type Step } from '@/lib/base/plan/plan';
import { identifiedClause } from './clauses';
import { changeProblems, ignoredProblems, includesOperator, labels, selfProblems } from './guards';
import type { KnownAccounts } from './inspect';
import type { Authentication, ChangePassword } from './model';
import { authenticationErrors, authenticationProblems, credentialOf, leavesNoPassword } from './plan-authentication';
import { PASSWORD_PLUGINS, type Account } from './settings';

const NOT_KEPT = 'Portcullis keeps no passwords, so it cannot bring the earlier one back.';

export function discardStep(name: AccountName): Step {
  return {
    sql: sql`ALTER USER ${account(name)}\n  DISCARD OLD PASSWORD`,
    summary: 'Discard the secondary password, so that only the current one works.',
    effects: [{ kind: 'discard-second-password', account: name }],
    irreversible: NOT_KEPT,
  };
}

/** Naming a plugin needs CREATE USER, and naming a password plugin alone would also expire the account. */
function alteredClause(authentication: Authentication, plugin: string, changesPlugin: boolean): Sql {
  const named = { ...authentication, plugin: changesPlugin || authentication.method === 'hash' ? plugin : '' };
  if (authentication.method !== 'none') return identifiedClause(named);
  return PASSWORD_PLUGINS.includes(plugin)
    ? join([identifiedClause(named).text ? identifiedClause(named) : sql`IDENTIFIED`, sql`BY ''`], ' ')
    : identifiedClause({ ...named, plugin });
}

function retainProblems(intent: ChangePassword, current: Account | undefined, changesPlugin: boolean): Problem[] {
  const reason =
    (intent.authentication.method === 'none' && 'A secondary password cannot be kept beside an empty one.') ||
    (current && changesPlugin && 'The current password cannot be kept when the plugin changes.') ||
    (current && !current.hasPassword && 'The account has no password to keep.');
  return intent.retainCurrent && reason ? [{ path: 'retainCurrent', message: reason }] : [];
}

export function planChangePassword(intent: ChangePassword, context: PlanContext, known: KnownAccounts): Plan {
  const { authentication, retainCurrent, expire } = intent;
  const names = [intent.account];
  const own = includesOperator(context, names);
  const current = known?.get(accountKey(intent.account));
  const plugin = authentication.plugin || current?.plugin || context.server.defaultPlugin;
  const changesPlugin = !!authentication.plugin && authentication.plugin !== current?.plugin;
  const field = { path: 'authentication', authentication, plugin };
  const wrongCurrent = [{ path: 'currentPassword', message: 'Enter your current password correctly.' }];
  const secondSurvives =
    !!current?.hasSecondPassword && !changesPlugin && authentication.method !== 'none' && !retainCurrent;

  const staysRole = !!current?.looksLikeRole && authentication.method === 'none';

  const unlocks = intent.unlock && !staysRole && (current?.settings.locked ?? true);
  const settings = { passwordExpired: expire || staysRole, ...(unlocks && { locked: false }) };
  const earlier = retainCurrent ? 'retained' : 'replaced';
  const summary = retainCurrent
    ? 'Set a new password, and keep the current one working as the secondary password.'
    : `Replace the password of ${labels(names)}.`;

  const change: Step = {
    sql: join(
      [
        sql`ALTER USER ${account(intent.account)}`,
        staysRole
          ? identifiedClause({ ...authentication, plugin })
          : alteredClause(authentication, plugin, changesPlugin),
        own && !!intent.currentPassword && sql`REPLACE ${secret(literal(intent.currentPassword))}`,
        retainCurrent && sql`RETAIN CURRENT PASSWORD`,
        (expire || staysRole) && sql`PASSWORD EXPIRE`,
        unlocks && sql`ACCOUNT UNLOCK`,
      ],
      '\n  ',
    ),
    summary: unlocks ? `${summary} Unlock the account.` : summary,
    effects: [
      { kind: 'credential', account: intent.account, credential: credentialOf(authentication), earlier },
      { kind: 'settings', account: intent.account, settings },
    ],
    irreversible: NOT_KEPT,
    repeats: true,
    onFailure: {
      problems: { ...authenticationErrors([field], context.server), 3891: wrongCurrent, 3892: wrongCurrent },
    },
  };
  const discards = intent.discardOld && !retainCurrent && (secondSurvives || !known);
  return makePlan({
    title: `Change the password of ${labels(names)}`,
    subjects: { accounts: names },
    steps: discards ? [change, { ...discardStep(intent.account), repeats: !known }] : [change],
    problems: [
      ...changeProblems(context, own && !changesPlugin ? 'write' : 'alterAccounts', names, known),
      ...ignoredProblems(names, known),
      ...authenticationProblems(field, context.server),
      ...retainProblems(intent, current, changesPlugin),
      ...(expire ? selfProblems(context, names, 'expire') : []),
    ],
    notices: [
      ...noticeIf(
        leavesNoPassword(field) && !staysRole,
        'no-password',
        `No password: anyone from a matching host can sign in as ${labels(names)}.`,
      ),
      ...noticeIf(own, 'own-password-changed', 'This is your own account. You will be asked to sign in again.'),
    ],
  });
}

export function planDiscardOldPassword(name: AccountName, context: PlanContext, known: KnownAccounts): Plan {
  const needed = !known || known.get(accountKey(name))?.hasSecondPassword;
  return makePlan({
    title: `Discard the secondary password of ${labels([name])}`,
    subjects: { accounts: [name] },
    steps: needed ? [{ ...discardStep(name), repeats: !known }] : [],
    problems: changeProblems(context, includesOperator(context, [name]) ? 'write' : 'alterAccounts', [name], known),
  });
}
