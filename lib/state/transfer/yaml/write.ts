import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { scopeKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, hasOwnGrantOption, PRIVILEGES_AT, sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import { escapePattern, unescapePattern } from '@/lib/base/util/like';
import { groupBy, type NonEmpty } from '@/lib/base/util/lists';
import { alsoMatched } from '@/lib/identity/access/escapes';
import { PASSWORD_PLUGINS, USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import { isRoleState, type AccountState } from '@/lib/state/reconcile/state';
import { spellingOf, type Ground } from './fit-grants';
import { hasPercentWildcard, writeName, writePlace, type Place } from './names';
import { quoted } from './scalars';
import { settingLines } from './settings';

const LONGEST_LINE = 100;

const isRole = (account: AccountState): boolean => isRoleState(account) && account.plugin === USUAL_PLUGIN;
const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
const section = (key: string, lines: string[]): string[] => (lines.length > 0 ? [`${key}:`, ...indented(lines)] : []);

function listLines(key: string, items: string[]): string[] {
  const line = `${key}: [${items.map(quoted).join(', ')}]`;
  return line.length <= LONGEST_LINE
    ? [line]
    : section(
        key,
        items.map((item) => `- ${quoted(item)}`),
      );
}

/** A database is written by its plain name if reading that gives this very grant back, and it reaches no other. */
function placeOf({ scope }: Grant, account: AccountState, ground: Ground): Place {
  if (scope.level !== 'database' || ground.server.partialRevokes) return { scope };
  const database = unescapePattern(scope.database);
  const escaped = escapePattern(database);
  const isPlain =
    !hasPercentWildcard(scope.database) &&
    spellingOf(database, { ...account, isRole: isRole(account) }, account, ground) === scope.database &&
    (scope.database === escaped || alsoMatched(escaped, ground.databases).length === 0);
  return isPlain ? { scope: { ...scope, database } } : { scope, isPattern: true };
}

function privilegeWords(grants: NonEmpty<Grant>, ground: Ground): string[] {
  const { level } = grants[0].scope;
  const held = new Map(grants.map((grant) => [grant.privilege, grant]));
  const hasOption = held.has(GRANT_OPTION) || (level === 'proxy' && !!grants[0].grantable);
  const isOdd = (name: string): boolean => hasOwnGrantOption(name) && !!held.get(name)?.grantable !== hasOption;
  const all = level === 'global' ? ground.privileges : PRIVILEGES_AT[level];
  const isAll = all.length > 1 && all.every((name) => held.has(name));
  const named = sortPrivileges([...held.keys()]).filter(
    (name) => name !== GRANT_OPTION && (!isAll || !all.includes(name) || isOdd(name)),
  );
  return [
    ...(isAll ? ['ALL'] : []),
    ...named.map((name) => (isOdd(name) ? `${name} ${hasOption ? 'WITHOUT' : 'WITH'} GRANT OPTION` : name)),
    ...(hasOption ? [GRANT_OPTION] : []),
  ];
}

function entryLines(account: AccountState, ground: Ground): string[] {
  const { plugin, password, mapping, settings, grants, roles, defaultRoles } = account;
  const asRole = isRole(account);
  const grantLines = (areRevokes: boolean): string[] =>
    [
      ...groupBy(
        grants.filter(({ scope }) => (scope.level === 'restriction') === areRevokes),
        ({ scope }) => scopeKey(scope),
      ).values(),
    ].flatMap((group) =>
      listLines(quoted(writePlace(placeOf(group[0], account, ground))), privilegeWords(group, ground)),
    );
  const roleLines = (key: string, names: AccountName[]): string[] =>
    listLines(
      key,
      names.map((name) => writeName(name, true)),
    );
  const adminRoles = roles.filter(({ admin }) => admin);
  const areUsualDefaults = defaultRoles.map(accountKey).join('\0') === (asRole ? [] : roles).map(accountKey).join('\0');
  const isEmptyPassword = password === 'none' && PASSWORD_PLUGINS.includes(plugin) && !asRole && !settings.locked;
  const lines = [
    ...(plugin === USUAL_PLUGIN ? [] : [`plugin: ${quoted(plugin)}`]),
    ...(mapping ? [`as: ${quoted(mapping)}`] : []),
    ...(isEmptyPassword ? ['password: none'] : []),
    ...settingLines(asRole ? { ...settings, locked: false, passwordExpired: false } : settings),
    ...(roles.length > 0 ? roleLines('roles', roles) : []),
    ...(adminRoles.length > 0 ? roleLines('admin_roles', adminRoles) : []),
    ...(areUsualDefaults ? [] : roleLines('default_roles', defaultRoles)),
    ...section('grants', grantLines(false)),
    ...section('partial_revokes', grantLines(true)),
  ];
  const key = quoted(writeName(account, asRole));
  return lines.length > 0 ? section(key, lines) : [`${key}: {}`];
}

/** The file is sorted and has no date, so it changes only when the server does. It has no `manages`, which is a choice. */
export function writeYaml(accounts: AccountState[], notCarried: string[], ground: Ground): string {
  const linesOf = (chosen: AccountState[]): string[] => chosen.flatMap((account) => entryLines(account, ground));
  const others = linesOf(accounts.filter((account) => !isRole(account)));
  return [
    '# Accounts and roles, for `portcullis import`. This file does not carry:',
    ...notCarried.map((line) => `# - ${line.replace(/[\p{C}\u2028\u2029]/gu, ' ')}`),
    '#',
    '# To let --prune lock the accounts that this file lacks, name the users that it is in charge of:',
    "# manages: ['app_*']",
    '',
    ...section('roles', linesOf(accounts.filter(isRole))),
    ...(others.length > 0 ? section('accounts', others) : ['accounts: {}']),
    '',
  ].join('\n');
}
