import { SQL_MODE } from '@/db/connect';
import { createSteps } from '@/lib/identity/accounts/plan-create';
import { PASSWORD_PLUGINS, USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import { UNUSABLE_HASHES } from '@/lib/identity/accounts/unusable-hash';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { whyNeverGrantable } from '@/lib/identity/grants/system-schemas';
import { scopeSql } from '@/lib/identity/grants/clauses';
import { accountKey, accountLabel, compareAccounts, type AccountName } from '@/lib/base/mysql/names/account';
import { scopeKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { DATABASE_PRIVILEGES, GRANT_OPTION, isDynamic } from '@/lib/base/mysql/privileges/levels';
import { account, hex, join, literal, nothing, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { tokenize } from '@/lib/base/mysql/sql/tokens';
import { groupBy, keyBy, type NonEmpty } from '@/lib/base/util/lists';
import { accountSteps } from '@/lib/state/reconcile/account-steps';
import { isRoleState, type AccountState } from '@/lib/state/reconcile/state';
import { dependsOnPartialRevokes } from './database-names';
import { FIRST_LINE, LAST_LINE, NOT_CARRIED, withheldNote } from './dumps/own-format';
import { needOfGrant } from './script-needs';

export interface GrantsSource {
  notCarried: string[];
  partialRevokes: boolean;
  withHashes: boolean;
  /** These are all the privileges that the server has, which ALL stands for. */
  privileges: string[];
}

const comment = (text: string): string => `-- ${text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, '?')}\n`;

function line({ text }: Sql, note = ''): string {
  const pieces = text.includes('\n')
    ? tokenize(text).map((token) => (token.kind === 'space' ? ' ' : token.text))
    : [text];
  return `${pieces.join('')}${note && ` ${note}`};\n`;
}

function authenticationString({ plugin, password, hash, mapping }: AccountState, isWithheld: boolean): Sql {
  const unusable = UNUSABLE_HASHES[plugin];
  if (isWithheld || password === 'lost') return unusable ? sql` AS ${literal(unusable)}` : nothing;
  if (mapping) return sql` AS ${literal(mapping)}`;
  return hash ? sql` AS ${hex(hash)}` : nothing;
}

/** An account that cannot be carried whole is locked. Without its password it also gets a hash that none gives. */
function definition(state: AccountState, withHashes: boolean): string[] {
  const { plugin, password, hash, mapping, factors, settings } = state;
  if (isRoleState(state) && plugin === USUAL_PLUGIN)
    return accountSteps(undefined, state, true).define.map((step) => line(step.sql));
  const isOpen = password === 'none' && PASSWORD_PLUGINS.includes(plugin);
  const isWithheld = isOpen ? !withHashes : password === 'set' && !hash && !mapping;
  const isWhole = !isWithheld && factors.length === 0;
  const identified = sql`IDENTIFIED WITH ${literal(plugin)}${authenticationString(state, isWithheld)}`;
  const withheld = isOpen ? 'none' : 'set';
  const note = isWhole
    ? ''
    : withheldNote({ password: isWithheld ? withheld : undefined, factors, wasLocked: settings.locked });
  return createSteps({
    accounts: [{ ...state, identified, credential: { plugin, password } }],
    settings: { ...settings, locked: settings.locked || !isWhole },
    defaultRoles: [],
    ifNotExists: true,
  }).map((step, index) => line(step.sql, index === 0 ? note : ''));
}

/** Returns the groups of these grants that ALL stands for. It is shorter, and means the same on every version. */
function wholeScopes(grants: Grant[], privileges: string[]): NonEmpty<Grant>[] {
  const wide = grants.filter(({ scope }) => scope.level === 'global' || scope.level === 'database');
  return [...groupBy(wide, ({ scope }) => scopeKey(scope)).values()].filter((group) => {
    const held = new Set(group.map(({ privilege }) => privilege));
    const all = group[0].scope.level === 'global' ? privileges : DATABASE_PRIVILEGES;
    const hasOption = held.delete(GRANT_OPTION);
    const isAlike = group.every(({ privilege, grantable }) => !isDynamic(privilege) || !!grantable === hasOption);
    return isAlike && held.size === all.length && all.every((privilege) => held.has(privilege));
  });
}

function privilegeLines(holder: AccountName, grants: Grant[], privileges: string[]): string[] {
  const whole = wholeScopes(grants, privileges);
  const inWhole = new Set(whole.flat());
  const grantAll = (group: NonEmpty<Grant>): Sql => {
    const option = group.some(({ privilege }) => privilege === GRANT_OPTION) ? sql` WITH GRANT OPTION` : nothing;
    return sql`GRANT ALL PRIVILEGES ON ${scopeSql(group[0].scope)} TO ${account(holder)}${option}`;
  };
  // A grantable PROXY brings the global grant option along. So it goes first, and a wanted option is still written out.
  const proxies = grants.filter(({ scope }) => scope.level === 'proxy');
  const option = grants.filter(({ scope, privilege }) => scope.level === 'global' && privilege === GRANT_OPTION);
  const between = (from: Grant[], to: Grant[]): Sql[] => grantSteps(holder, from, to).map((step) => step.sql);
  return [
    ...between(option, [...option, ...proxies]),
    ...whole.map(grantAll),
    ...between([...proxies, ...inWhole], grants),
  ].map((statement) => line(statement));
}

function roleLines(member: AccountName, roles: AccountState['roles'], defaultRoles: AccountName[]): string[] {
  const grants = roles.map(
    (role) => sql`GRANT ${account(role)} TO ${account(member)}${role.admin ? sql` WITH ADMIN OPTION` : nothing}`,
  );
  const defaults = sql`SET DEFAULT ROLE ${join(defaultRoles.map(account))} TO ${account(member)}`;
  return [...grants, ...(defaultRoles.length > 0 ? [defaults] : [])].map((statement) => line(statement));
}

/** Roles come first, and each after those that it holds. Otherwise the order is by name. */
function inOrder(accounts: AccountState[]): AccountState[] {
  const sorted = accounts.toSorted(compareAccounts);
  const byKey = keyBy(sorted, accountKey);
  const seen = new Set<AccountState>();
  const ordered = new Set<AccountState>();
  const waiting = [...sorted.filter(isRoleState), ...sorted].reverse();
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const roles = seen.has(next) ? [] : next.roles.flatMap((role) => byKey.get(accountKey(role)) ?? []);
    seen.add(next);
    const first = roles.filter((role) => !seen.has(role)).reverse();
    if (first.length > 0) waiting.push(next, ...first);
    else ordered.add(next);
  }
  return [...ordered];
}

/** Returns a test for the grants that a server may refuse, or that would make it refuse a later line. */
function latenessTest(
  accounts: AccountState[],
  privileges: string[],
): (holder: AccountState) => (grant: Grant) => boolean {
  const restricted = accounts.filter(({ grants }) => grants.some(({ scope }) => scope.level === 'restriction'));
  const restrictedByUser = groupBy(restricted, ({ user }) => user);
  return (holder) => {
    // MySQL refuses a partial revoke once a namesake, or the anonymous user, has a grant on that database.
    const rivals = holder.user === '' ? restricted : (restrictedByUser.get(holder.user) ?? []);
    const blocksRevoke = rivals.some((other) => other !== holder);
    const inAll = new Set(wholeScopes(holder.grants, privileges).flat());
    return (grant) =>
      (grant.scope.level === 'database' && blocksRevoke) ||
      (grant.scope.level !== 'restriction' && !!whyNeverGrantable(grant)) ||
      (isDynamic(grant.privilege) && !inAll.has(grant) && !!needOfGrant(grant));
  };
}

/** With partial_revokes OFF these grants would give more, so the client is made to stop before it creates anything. */
function sqlMode(accounts: AccountState[], partialRevokes: boolean): Sql {
  const needsIt = (grant: Grant): boolean => grant.scope.level === 'restriction' || dependsOnPartialRevokes(grant);
  return partialRevokes && accounts.some(({ grants }) => grants.some(needsIt))
    ? sql`IF(@@partial_revokes, ${literal(SQL_MODE)}, 'This file needs partial_revokes=ON')`
    : literal(SQL_MODE);
}

/** Writes one statement to a line, with no date, so that the file changes only where the server does. */
export function writeGrantsScript(
  accounts: AccountState[],
  { notCarried, partialRevokes, withHashes, privileges }: GrantsSource,
): string {
  const exported = new Set(accounts.map(accountKey));
  const isLateFor = latenessTest(accounts, privileges);
  const blocks = inOrder(accounts).map((state) => {
    const { grants, roles, defaultRoles } = state;
    const isLate = isLateFor(state);
    const inside = roles.filter((role) => exported.has(accountKey(role)));
    const outside = roles.filter((role) => !exported.has(accountKey(role)));
    const insideKeys = new Set(inside.map(accountKey));
    const areDefaultsSure = defaultRoles.every((role) => insideKeys.has(accountKey(role)));
    return {
      main: [
        `\n${comment(accountLabel(state))}`,
        ...definition(state, withHashes),
        ...privilegeLines(
          state,
          grants.filter((grant) => !isLate(grant)),
          privileges,
        ),
        ...roleLines(state, inside, areDefaultsSure ? defaultRoles : []),
      ].join(''),
      late: [
        ...privilegeLines(state, grants.filter(isLate), privileges),
        ...roleLines(state, outside, areDefaultsSure ? [] : defaultRoles),
      ].join(''),
    };
  });
  const late = blocks.map((block) => block.late).join('');
  return [
    comment(FIRST_LINE),
    comment(
      'The mysql client stops at a table, plugin or privilege that the server lacks. portcullis import checks first.',
    ),
    ...notCarried.map((text) => comment(NOT_CARRIED + text)),
    line(sql`SET NAMES utf8mb4`),
    line(sql`SET SESSION sql_mode = ${sqlMode(accounts, partialRevokes)}`),
    ...blocks.map((block) => block.main),
    late &&
      `\n${comment('These come last, since a server may lack what they name, or they would block a partial revoke.')}${late}`,
    `\n${comment(LAST_LINE)}`,
  ].join('');
}
