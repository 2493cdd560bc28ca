import { alterSteps } from '@/lib/identity/accounts/plan-alter';
import { createSteps } from '@/lib/identity/accounts/plan-create';
import { DEFAULT_SETTINGS, PASSWORD_PLUGINS, USUAL_PLUGIN, type Settings } from '@/lib/identity/accounts/settings';
import { UNUSABLE_HASHES } from '@/lib/identity/accounts/unusable-hash';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import { isOnObject, type Grant } from '@/lib/base/mysql/privileges/grant';
import { account, hex, identifier, literal, nothing, secret, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import type { Step } from '@/lib/base/plan/plan';
import { roleGraph, type RoleGraph } from '@/lib/identity/roles/graph';
import { membershipSteps } from '@/lib/identity/roles/membership-steps';
import { isRoleState, type AccountState } from './state';

/** One account's statements, by the phase they run in. Each phase runs for all accounts before the next. */
export interface PhasedSteps {
  remove: Step[];
  define: Step[];
  /** One that fails costs the account no other. */
  grant: Step[];
}

export const PHASES = ['remove', 'define', 'grant'] as const;

/** Whether what the account signs in with cannot be brought along, so that it must stay locked. */
export function lacksCredential(from: AccountState | undefined, to: AccountState): boolean {
  const keepsPassword =
    from?.plugin === to.plugin && (from.password === 'set' || (from.password === 'lost' && to.password === 'lost'));
  const isGiven = to.password === 'none' || !!to.hash || !!to.mapping;
  return (!isGiven && !keepsPassword) || to.factors.length > (from?.factors.length ?? 0);
}

const toHex = (text: string): string => Buffer.from(text).toString('hex').toUpperCase();

/** The authentication string in hexadecimal, if it is known. */
const stringOf = ({ mapping, hash }: AccountState): string | undefined =>
  mapping ? toHex(mapping) : hash?.toUpperCase();

function wantedString(from: AccountState | undefined, to: AccountState): string {
  if (to.password === 'none') return '';
  const kept = from?.plugin === to.plugin && from.password !== 'none' ? (stringOf(from) ?? '') : undefined;
  return stringOf(to) ?? kept ?? toHex(UNUSABLE_HASHES[to.plugin] ?? '');
}

function identifiedWith({ plugin, mapping }: AccountState, string: string): Sql {
  const identified = sql`IDENTIFIED WITH ${identifier(plugin)}`;
  if (!string) return identified;
  return sql`${identified} AS ${mapping ? literal(mapping) : secret(hex(string))}`;
}

function createAccountSteps(to: AccountState, settings: Settings, string: string, replayable: boolean): Step[] {
  const ifNotExists = replayable ? sql`IF NOT EXISTS ` : nothing;
  if (isRoleState(to) && to.plugin === USUAL_PLUGIN) {
    const create = { sql: sql`CREATE ROLE ${ifNotExists}${account(to)}`, summary: `Create role ${accountLabel(to)}.` };
    return [create, ...alterSteps(to, { ...DEFAULT_SETTINGS, locked: true, passwordExpired: true }, settings)];
  }
  const entry = { ...nameOnly(to), identified: identifiedWith(to, string) };
  return createSteps({ accounts: [entry], settings, defaultRoles: [], ifNotExists: replayable });
}

function changeAccountSteps(from: AccountState, to: AccountState, settings: Settings, string: string): Step[] {
  // Only setting a password ends its expiry. Setting the same hash again does that, and changes nothing else.
  const endsExpiry = from.settings.passwordExpired && !settings.passwordExpired;
  const isSame = from.plugin === to.plugin && string === (stringOf(from) ?? '');
  if (isSame && !endsExpiry) return alterSteps(to, from.settings, settings);
  const emptyPassword = !string && PASSWORD_PLUGINS.includes(to.plugin) ? sql` BY ''` : nothing;
  const lockFirst = { ...from.settings, locked: from.settings.locked || settings.locked };
  const what = to.mapping ? 'authentication string' : 'password';
  return [
    ...alterSteps(to, from.settings, lockFirst),
    {
      sql: sql`ALTER USER ${account(to)}\n  ${identifiedWith(to, string)}${emptyPassword}`,
      summary: isSame
        ? `End the password expiry of ${accountLabel(to)}. The password stays.`
        : `${string ? 'Replace' : 'Remove'} the ${what} of ${accountLabel(to)}.`,
      irreversible: isSame ? undefined : 'Portcullis keeps no passwords, so it cannot bring an earlier one back.',
    },
    ...alterSteps(to, { ...lockFirst, passwordExpired: false }, settings),
  ];
}

function graphOf(state: AccountState | undefined): RoleGraph {
  return state
    ? roleGraph(
        state.roles.map(({ admin, ...role }) => ({ member: state, role, admin })),
        state.defaultRoles.map((role) => ({ member: state, role })),
      )
    : roleGraph([], []);
}

const isNarrow = ({ scope }: Grant): boolean => isOnObject(scope);

type PlannedFact =
  | 'user'
  | 'host'
  | 'plugin'
  | 'password'
  | 'hash'
  | 'mapping'
  | 'factors'
  | 'settings'
  | 'grants'
  | 'roles'
  | 'defaultRoles';
type Covers<Facts extends PlannedFact> = Facts;

/** A fact that is added to the state does not compile until `accountSteps` plans it and PlannedFact names it. */
export type EveryFactIsPlanned = Covers<keyof AccountState>;

/** The statements from one state of an account, or none, to another. `from` must carry its hash. */
export function accountSteps(from: AccountState | undefined, to: AccountState, replayable = false): PhasedSteps {
  const settings = { ...to.settings, locked: to.settings.locked || lacksCredential(from, to) };
  const string = wantedString(from, to);
  const held = from?.grants ?? [];
  const wide = grantSteps(
    to,
    held.filter((grant) => !isNarrow(grant)),
    to.grants.filter((grant) => !isNarrow(grant)),
  );
  const narrow = grantSteps(to, held.filter(isNarrow), to.grants.filter(isNarrow));
  const roles = membershipSteps(graphOf(from), graphOf(to), [to]);
  return {
    remove: [...roles.remove, ...wide.remove, ...narrow.remove],
    define: from
      ? changeAccountSteps(from, to, settings, string)
      : createAccountSteps(to, settings, string, replayable),
    grant: [...wide.add, ...roles.add, ...narrow.add].map((step) => ({ ...step, onFailure: { proceed: true } })),
  };
}
