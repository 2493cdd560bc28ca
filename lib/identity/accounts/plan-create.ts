import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { account, accounts, join, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import type { Effect, NewCredential } from '@/lib/base/plan/effect';
import { makePlan, noticeIf, type Plan, type Problem, type Step } from '@/lib/base/plan/plan';
import { firstOf, itemAt } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { identifiedClause, lifetimeClause, lifetimeNeedsOwnStatement, settingClauses } from './clauses';
import { abilityProblems, labels, problemFor, unresolvedHostNotices } from './guards';
import type { KnownAccounts } from './inspect';
import type { Authentication, CreateAccounts } from './model';
import { authenticationErrors, authenticationProblems, credentialOf, leavesNoPassword } from './plan-authentication';
import { DEFAULT_SETTINGS, lockoutWarning, type Settings } from './settings';

export const ANONYMOUS_HAS_NO_ROLES = 'An anonymous account cannot hold roles.';

export interface Creation {
  /** Each account has either the form's choice of authentication, or a ready IDENTIFIED clause. */
  accounts: (AccountName & ({ authentication: Authentication } | { identified: Sql; credential: NewCredential }))[];
  settings: Settings;
  defaultRoles: AccountName[];
  ifNotExists: boolean;
}

function creationEffects({ accounts: entries, settings, defaultRoles }: Creation, fresh: AccountName[]): Effect[] {
  const freshKeys = new Set(fresh.map(accountKey));
  return entries
    .filter((entry) => freshKeys.has(accountKey(entry)))
    .flatMap((entry): Effect[] => {
      const name = nameOnly(entry);
      const credential = 'credential' in entry ? entry.credential : credentialOf(entry.authentication);
      return [
        { kind: 'create', account: name, credential, settings },
        ...defaultRoles.map((role): Effect => ({ kind: 'grant-role', account: name, role, admin: false })),
        ...(defaultRoles.length > 0 ? [{ kind: 'default-roles' as const, account: name, roles: defaultRoles }] : []),
      ];
    });
}

/** `fresh` are the accounts that do not exist yet: a second statement must not touch the others. */
export function createSteps(creation: Creation, fresh: AccountName[] = creation.accounts): Step[] {
  const { settings, defaultRoles, ifNotExists } = creation;
  const entries = creation.accounts.map((entry) => [
    account(entry),
    'identified' in entry ? entry.identified : identifiedClause(entry.authentication),
  ]);
  const verb = ifNotExists ? sql`CREATE USER IF NOT EXISTS` : sql`CREATE USER`;
  const head: Sql[] =
    entries.length === 1
      ? [sql`${verb} ${join(firstOf(entries), '\n  ')}`]
      : [
          verb,
          join(
            entries.map((entry) => join(entry, ' ')),
            ',\n  ',
          ),
        ];
  const roles = defaultRoles.length > 0 && sql`DEFAULT ROLE ${accounts(defaultRoles)}`;
  const steps: Step[] = [
    {
      sql: join([...head, roles, ...settingClauses(DEFAULT_SETTINGS, settings)], '\n  '),
      summary:
        fresh.length === 0
          ? 'Create nothing.'
          : `Create ${labels(fresh)}${roles ? `, with ${labels(defaultRoles)} granted and active` : ''}.`,
      effects: creationEffects(creation, fresh),
      repeats: ifNotExists,
    },
  ];
  if (lifetimeNeedsOwnStatement(DEFAULT_SETTINGS, settings) && fresh.length > 0) {
    steps.push({
      sql: sql`ALTER USER ${accounts(fresh)}\n  ${lifetimeClause(settings.passwordLifetime)}`,
      summary: 'Set how long later passwords last. One statement cannot do this and expire the first.',
      effects: fresh.map((name) => ({ kind: 'settings', account: name, settings: {} })),
    });
  }
  return steps;
}

function nameProblems(intent: CreateAccounts, known: KnownAccounts): Problem[] {
  const keys = intent.accounts.map(accountKey);
  return intent.accounts.flatMap((entry, index) => {
    const at = (message: string): Problem[] => [{ path: `accounts.${index}.user`, message }];
    if (entry.anonymous !== (entry.user === '')) return at('Enter a user name.');
    if (keys.indexOf(accountKey(entry)) < index) return at('This account is already in the list.');
    return known?.has(accountKey(entry)) && !intent.ifNotExists ? at(`${labels([entry])} already exists.`) : [];
  });
}

export function planCreateAccounts(intent: CreateAccounts, context: PlanContext, known: KnownAccounts): Plan {
  const { server } = context;
  const settings = { ...DEFAULT_SETTINGS, ...intent.settings };
  const fields = intent.accounts.map(({ authentication }, index) => ({
    path: `accounts.${index}.authentication`,
    // A hash is only meaningful with its plugin, and the grammar demands one.
    authentication:
      authentication.method === 'hash'
        ? { ...authentication, plugin: authentication.plugin || server.defaultPlugin }
        : authentication,
    plugin: authentication.plugin || server.defaultPlugin,
  }));
  const entries = intent.accounts.map((entry, index) => ({
    ...entry,
    authentication: itemAt(fields, index).authentication,
  }));
  const fresh = entries.filter((entry) => !known?.has(accountKey(entry)));
  const existing = entries.filter((entry) => known?.has(accountKey(entry)));
  const open = entries.filter((_, index) => leavesNoPassword(itemAt(fields, index)));
  const missingRoles = intent.defaultRoles.filter((role) => known && !known.has(accountKey(role)));
  const steps = createSteps({ ...intent, accounts: entries, settings }, fresh).map((step) => ({
    ...step,
    repeats: step.repeats || !known,
  }));
  firstOf(steps).onFailure = { problems: authenticationErrors(fields, server) };
  const unnamed = entries.some((entry) => entry.user === '' && !entry.anonymous);
  const unsure = !known && intent.ifNotExists && steps.length > 1;

  return makePlan({
    title: fresh.length === 1 ? `Create account ${labels(fresh)}` : `Create ${count(fresh.length, 'account')}`,
    subjects: { accounts: fresh.map(nameOnly) },
    steps: !unnamed && (fresh.length > 0 || intent.ifNotExists) ? steps : [],
    problems: [
      ...abilityProblems(context, 'createAccounts'),
      ...nameProblems(intent, known),
      ...problemFor(
        intent.cloneOf && !known?.has(accountKey(intent.cloneOf)) ? [intent.cloneOf] : [],
        (who) => `The account to clone, ${who}, cannot be read.`,
      ),
      ...fields.flatMap((field) => authenticationProblems(field, server)),
      ...(intent.defaultRoles.length > 0 && entries.some(({ anonymous }) => anonymous)
        ? [{ path: 'defaultRoles', message: ANONYMOUS_HAS_NO_ROLES }]
        : []),
      ...(missingRoles.length > 0 ? [{ path: 'defaultRoles', message: `No such role: ${labels(missingRoles)}.` }] : []),
    ],
    notices: [
      ...noticeIf(
        open.length > 0,
        settings.locked ? 'no-password-while-locked' : 'no-password',
        `No password: ${settings.locked ? 'once it is unlocked, ' : ''}anyone who reaches the server from a matching host can sign in as ${labels(open)}.`,
      ),
      ...noticeIf(
        entries.some((entry) => entry.anonymous),
        'anonymous-account',
        'An anonymous account matches any user name, and can shadow named accounts on wider hosts.',
      ),
      ...noticeIf(
        intent.ifNotExists && existing.length > 0,
        'account-exists',
        `Already there, and left as it is: ${labels(existing)}.`,
      ),
      ...noticeIf(
        unsure,
        'existing-account-may-change',
        'You cannot see which accounts exist, so the second statement also changes one that does.',
      ),
      ...noticeIf(
        fresh.some(({ authentication }) => authentication.method === 'random'),
        'random-password-shown-once',
        'MySQL generates the password. It is shown once, right after this runs.',
      ),
      ...noticeIf(lockoutWarning(settings), 'failed-login-tracking-incomplete'),
      ...unresolvedHostNotices(context, fresh),
    ],
  });
}
