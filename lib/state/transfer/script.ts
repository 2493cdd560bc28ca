import { SQL_MODE } from '@/db/connect';
import { PASSWORD_PLUGINS, USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import type { Backend } from '@/lib/firewall/profiles/backend';
import { profileSteps } from '@/lib/firewall/profiles/steps';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { changedGrants } from '@/lib/identity/grants/plan';
import { whyNeverGrantable } from '@/lib/identity/grants/system-schemas';
import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { isOnObject, scopeKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { join, literal, sql, statementLiteral, type Sql } from '@/lib/base/mysql/sql/sql';
import type { Step } from '@/lib/base/plan/plan';
import { accountSteps } from '@/lib/state/reconcile/account-steps';
import { isRoleState, type AccountState, type State } from '@/lib/state/reconcile/state';
import { firstOf, groupBy } from '@/lib/base/util/lists';
import { dependsOnPartialRevokes, respelled } from './database-names';
import {
  needAlterable,
  needMandatoryRole,
  needOfGrant,
  needPlugin,
  needRole,
  NO_PASSWORD_POLICY,
  PARTIAL_REVOKES,
  type Precondition,
} from './script-needs';

// The stock client stops at the first error, so a statement that may fail runs only if its preconditions hold.

const comment = (text: string): string => `-- ${text.replace(/\p{Cc}/gu, '?')}\n`;
const section = (heading: string, statements: Sql[]): string =>
  statements.length > 0 ? `\n${comment(heading)}${statements.map(({ text }) => `${text};\n`).join('')}` : '';

function either(needs: Precondition[], statement: Sql, otherwise: Sql): Sql {
  const test = join(
    needs.map((need) => need.test),
    ' AND ',
  );
  return sql`SET @statement = IF(${test},\n  ${statementLiteral(statement)},\n  ${statementLiteral(otherwise)});\nPREPARE chosen FROM @statement; EXECUTE chosen`;
}

const warning = (text: string): Sql => sql`SELECT ${literal(text)} AS warning`;

function onlyWith(needs: Precondition[], holder: AccountName, steps: Step[]): Sql[] {
  if (needs.length === 0) return steps.map((step) => step.sql);
  const skipped = warning(`Skipped for ${accountLabel(holder)}: ${needs.map(({ lack }) => lack).join(', or ')}.`);
  return steps.map((step) => either(needs, step.sql, skipped));
}

/** If the server cannot authenticate an account as exported, it is created locked, so that its grants have a holder. */
function definitions(account: AccountState, always: Precondition[]): Sql[] {
  const { plugin, password } = account;
  const { define } = accountSteps(undefined, account, true);
  const create = firstOf(define);
  const rest = define.slice(1);
  const hasNoPassword = password === 'none' && PASSWORD_PLUGINS.includes(plugin) && !isRoleState(account);
  const needs = [
    ...(plugin === USUAL_PLUGIN ? [] : [needPlugin(plugin)]),
    ...(hasNoPassword ? [NO_PASSWORD_POLICY] : []),
  ];
  if (needs.length === 0) return [create.sql, ...onlyWith(always, account, rest)];
  const locked: AccountState = {
    ...account,
    plugin: USUAL_PLUGIN,
    password: 'lost',
    hash: undefined,
    mapping: undefined,
  };
  return [
    either(needs, create.sql, firstOf(accountSteps(undefined, locked, true).define).sql),
    ...needs.map(
      ({ test, lack }) =>
        sql`${warning(`${accountLabel(account)}, if new, is locked and needs a password: ${lack}.`)} WHERE NOT (${test})`,
    ),
    ...onlyWith(always, account, rest),
  ];
}

function privileges(account: AccountState, always: Precondition[], isWanted: (grant: Grant) => boolean): Sql[] {
  const restricted = account.grants
    .filter(({ scope }) => scope.level === 'restriction')
    .map(({ privilege }) => privilege);
  const creatable = account.grants
    .filter(({ privilege }) => privilege === 'CREATE')
    .map(({ scope }) => scopeKey(scope));
  const needOf = (grant: Grant): Precondition | undefined => {
    const { scope, privilege } = grant;
    // Without its exceptions, a global privilege would give more than it did.
    if (['global', 'restriction'].includes(scope.level) && restricted.includes(privilege)) return PARTIAL_REVOKES;
    return scope.level === 'table' && creatable.includes(scopeKey(scope)) ? undefined : needOfGrant(grant);
  };
  // A grantable PROXY changes the global grant option, so the two are planned together.
  const optionNeed =
    account.grants
      .map((grant) => grant.privilege === 'GRANT OPTION' && grant.scope.level === 'global' && needOf(grant))
      .find(Boolean) || undefined;
  const needs = account.grants
    .filter(isWanted)
    .map((grant) => ({ grant, need: grant.scope.level === 'proxy' ? optionNeed : needOf(grant) }));
  return [...groupBy(needs, ({ need }) => (need ? need.test.text + need.lack : '')).values()].flatMap((group) => {
    const { need } = group[0];
    const steps = grantSteps(
      account,
      [],
      group.map(({ grant }) => grant),
    );
    return onlyWith(need ? [...always, need] : always, account, steps);
  });
}

const isSpelledByServer = (grant: Grant): boolean => dependsOnPartialRevokes(grant) && !whyNeverGrantable(grant);

/** The replaying server's partial_revokes decides how these database names must be spelled. */
function spelledDatabasePrivileges(account: AccountState, always: Precondition[], hadPartialRevokes: boolean): Sql[] {
  const asTheyAre = account.grants.filter(isSpelledByServer);
  const otherwise = respelled(asTheyAre, hadPartialRevokes).filter((grant) => !whyNeverGrantable(grant));
  const where = (isOn: boolean, grants: Grant[]): Sql[] => {
    const test = isOn ? PARTIAL_REVOKES.test : sql`NOT @@partial_revokes`;
    return grantSteps(account, [], grants).map((step) => either([...always, { test, lack: '' }], step.sql, sql`DO 0`));
  };
  const { added, removed } = changedGrants(asTheyAre, otherwise);
  const alike = asTheyAre.filter((grant) => !removed.includes(grant));
  return [
    ...onlyWith(always, account, grantSteps(account, [], alike)),
    ...where(hadPartialRevokes, removed),
    ...where(!hadPartialRevokes, added),
  ];
}

function assignments(account: AccountState, always: Precondition[], exported: Set<string>): Sql[] {
  const isExported = (role: AccountName): boolean => exported.has(accountKey(role));
  const isGranted = (role: AccountName): boolean => account.roles.some((held) => sameAccount(held, role));
  const whole = { ...account, grants: [] };
  const none = { ...whole, roles: [], defaultRoles: [] };
  const sure = {
    ...whole,
    roles: whole.roles.filter(isExported),
    defaultRoles: whole.defaultRoles.filter(isExported).filter(isGranted),
  };
  const needs = [
    ...whole.roles.filter((role) => !isExported(role)).map(needRole),
    ...whole.defaultRoles
      .filter((role) => !isGranted(role))
      .flatMap((role) => [needRole(role), needMandatoryRole(role)]),
  ];
  return [
    ...onlyWith(always, account, accountSteps(none, sure).grant),
    ...onlyWith([...always, ...needs], account, accountSteps(sure, whole).grant),
  ];
}

export interface ScriptSource {
  notCarried: string[];
  backend: Backend | undefined;
  partialRevokes: boolean;
  /** This server refuses to change the accounts with these keys. */
  unalterable: Set<string>;
}

/** The script is for the stock client. It sets its own sql_mode, and creates everything before anything names it. */
export function writeScript(
  { accounts, profiles }: State,
  { notCarried, backend, partialRevokes, unalterable }: ScriptSource,
): string {
  const exported = new Set(accounts.map(accountKey));
  const forEach = (write: (account: AccountState, always: Precondition[]) => Sql[]): Sql[] =>
    accounts.flatMap((account) => write(account, unalterable.has(accountKey(account)) ? [needAlterable(account)] : []));
  const granting = (isWanted: (grant: Grant) => boolean): Sql[] =>
    forEach((account, always) => privileges(account, always, isWanted));
  // MySQL refuses a partial revoke once a namesake has a grant on that database, and the global privilege would stay.
  const byUser = groupBy(accounts, ({ user }) => user);
  const mustGoFirst = ({ user, grants }: AccountState): boolean =>
    grants.some(({ scope }) => scope.level === 'restriction') && (byUser.has('') || byUser.get(user)?.length !== 1);
  const globalPrivileges = (areFirst: boolean): Sql[] =>
    forEach((account, always) =>
      mustGoFirst(account) === areFirst
        ? privileges(account, always, ({ scope }) => ['global', 'restriction', 'proxy'].includes(scope.level))
        : [],
    );
  const firewall = backend
    ? profiles.flatMap((profile) => profileSteps(backend, undefined, profile, { add: profile.rules, remove: [] }).steps)
    : [];
  return [
    comment(
      'Exported by Portcullis. An account that exists keeps its password and settings, gains these privileges, and takes these default roles.',
    ),
    comment('A statement that needs something which the server lacks is skipped, with a warning.'),
    comment(
      'Where some of these accounts or their leftover rows are there already, replay it with mysql --force, so that a refusal stops nothing else.',
    ),
    ...notCarried.map((line) => comment(`Not carried: ${line}`)),
    `\nSET NAMES utf8mb4;\nSET SESSION sql_mode = ${literal(SQL_MODE).text};\n`,
    section('Accounts and roles', forEach(definitions)),
    section('Global privileges with partial revokes', globalPrivileges(true)),
    section('Database privileges', [
      ...granting((grant) => grant.scope.level === 'database' && !isSpelledByServer(grant)),
      ...forEach((account, always) => spelledDatabasePrivileges(account, always, partialRevokes)),
    ]),
    section(
      'Privileges on tables, columns and routines',
      granting(({ scope }) => isOnObject(scope)),
    ),
    section(
      'Role assignments',
      forEach((account, always) => assignments(account, always, exported)),
    ),
    // Global privileges come last, because an operator who is not root most often lacks one of them.
    section('Global and PROXY privileges', globalPrivileges(false)),
    section(
      `Firewall profiles, for a firewall installed in ${backend?.schema}`,
      firewall.map((step) => step.sql),
    ),
  ].join('');
}
