// What planners take, made without a server.

import { DEFAULT_SETTINGS } from '@/lib/identity/accounts/settings';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import { GLOBAL } from '@/lib/base/mysql/privileges/grant';
import { STATIC_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';

export const named = (key) => accountFromKey(key);
export const onDatabase = (database, privilege) => ({ scope: { level: 'database', database }, privilege });
export const globally = (privilege) => ({ scope: GLOBAL, privilege });

const EVERYTHING = [...STATIC_PRIVILEGES, 'GRANT OPTION', 'ROLE_ADMIN', 'SYSTEM_USER'];

/** A usual server, and the operator dba@% with these global privileges. */
export function planContext(privileges = EVERYTHING, server = {}) {
  return {
    operator: { name: named('dba@%'), grants: privileges.map(globally), adminRoles: [] },
    server: {
      id: 'this-server',
      name: 'test',
      readOnly: 'no',
      plugins: ['caching_sha2_password', 'sha256_password'],
      disabledPlugins: [],
      cidrOrder: 'narrower',
      defaultPlugin: 'caching_sha2_password',
      partialRevokes: false,
      lowerCaseNames: false,
      resolvesNames: true,
      mandatoryRoles: [],
      ...server,
    },
  };
}

/** Accounts by key, as `inspectAccounts` gives them. Each is given as its settings. */
export function knownAccounts(settingsByKey) {
  const usual = {
    plugin: 'caching_sha2_password',
    hasPassword: true,
    hasLoadedPlugin: true,
    looksLikeRole: false,
    factors: [],
  };
  return new Map(
    Object.entries(settingsByKey).map(([key, settings]) => [
      key,
      { ...named(key), ...usual, settings: { ...DEFAULT_SETTINGS, ...settings } },
    ]),
  );
}

export function accountState(key, { settings = {}, ...rest } = {}) {
  const usual = {
    plugin: 'caching_sha2_password',
    password: 'set',
    factors: [],
    grants: [],
    roles: [],
    defaultRoles: [],
  };
  return { ...named(key), ...usual, settings: { ...DEFAULT_SETTINGS, ...settings }, ...rest };
}

/** Each step as the preview shows it, on one line. */
export const sqlOf = (steps) => steps.map(({ sql }) => sql.display.replace(/\s*\n\s*/g, ' '));
export const problemsOf = (plan) => plan.problems.map(({ message }) => message).join('\n');
