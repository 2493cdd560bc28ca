import { createdRole, effectsOf, revokes, type NewCredential } from '@/lib/base/plan/effect';
import { alterSteps } from '@/lib/identity/accounts/plan-alter';
import { createSteps } from '@/lib/identity/accounts/plan-create';
import { DEFAULT_SETTINGS, PASSWORD_PLUGINS, USUAL_PLUGIN, type Settings } from '@/lib/identity/accounts/settings';
import { UNUSABLE_HASHES } from '@/lib/identity/accounts/unusable-hash';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import { account, hex, identifier, literal, nothing, secret, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import type { Step } from '@/lib/base/plan/plan';
import { roleGraph, type RoleGraph } from '@/lib/identity/roles/graph';
import { membershipSteps } from '@/lib/identity/roles/membership-steps';
import { isRoleState, type AccountState, type WantedAccount } from './state';

/** Each phase runs for all accounts before the next begins. */
export interface PhasedSteps {
  define: Step[];
  /** These steps change privileges and roles. */
  grant: Step[];
}

export const PHASES = ['define', 'grant'] as const;

/** An account must stay locked if its password or further factors cannot be brought along. */
export function lacksCredential(from: AccountState | undefined, to: WantedAccount): boolean {
  const keepsPassword =
    from?.plugin === to.plugin && (from.password === 'set' || (from.password === 'lost' && to.password === 'lost'));
  const isGiven = to.password === 'none' || !!to.hash || !!to.mapping || !!to.newPassword;
  return (!isGiven && !keepsPassword) || to.factors.length > (from?.factors.length ?? 0);
}

const toHex = (text: string): string => Buffer.from(text).toString('hex').toUpperCase();

/** Returns the authentication string in hexadecimal, if it is known. */
const stringOf = ({ mapping, hash }: AccountState): string | undefined =>
  mapping ? toHex(mapping) : hash?.toUpperCase();

function wantedString(from: AccountState | undefined, to: AccountState): string {
  if (to.password === 'none') return '';
  const kept = from?.plugin === to.plugin && from.password !== 'none' ? (stringOf(from) ?? '') : undefined;
  return stringOf(to) ?? kept ?? toHex(UNUSABLE_HASHES[to.plugin] ?? '');
}

function credentialFor({ plugin, newPassword }: WantedAccount, string: string): NewCredential {
  if (newPassword) return { plugin, password: 'set', length: Buffer.byteLength(newPassword) };
  if (!string) return { plugin, password: 'none' };
  return { plugin, password: string === toHex(UNUSABLE_HASHES[plugin] ?? '') ? 'lost' : 'set' };
}

function identifiedWith({ plugin, mapping, newPassword }: WantedAccount, string: string): Sql {
  const identified = sql`IDENTIFIED WITH ${identifier(plugin)}`;
  if (newPassword) return sql`${identified} BY ${secret(literal(newPassword))}`;
  if (!string) return identified;
  return sql`${identified} AS ${mapping ? literal(mapping) : secret(hex(string))}`;
}

function createAccountSteps(to: AccountState, settings: Settings, string: string, replayable: boolean): Step[] {
  const ifNotExists = replayable ? sql`IF NOT EXISTS ` : nothing;
  if (isRoleState(to) && to.plugin === USUAL_PLUGIN) {
    const create = {
      sql: sql`CREATE ROLE ${ifNotExists}${account(to)}`,
      summary: `Create role ${accountLabel(to)}.`,
      effects: [createdRole(nameOnly(to))],
    };
    return [create, ...alterSteps(to, { ...DEFAULT_SETTINGS, locked: true, passwordExpired: true }, settings)];
  }
  const entry = { ...nameOnly(to), identified: identifiedWith(to, string), credential: credentialFor(to, string) };
  return createSteps({ accounts: [entry], settings, defaultRoles: [], ifNotExists: replayable });
}

/** A secondary password can be made only by retaining a current one, so the account starts with that. */
function createWithTwoPasswords(to: AccountState, settings: Settings, string: string, secondHash: string): Step[] {
  const unexpired = { ...settings, passwordExpired: false };
  const retain: Step = {
    sql: sql`ALTER USER ${account(to)}\n  ${identifiedWith(to, string)}\n  RETAIN CURRENT PASSWORD`,
    summary: `Give ${accountLabel(to)} its current password, and keep the first as its secondary password.`,
    effects: [
      { kind: 'credential', account: nameOnly(to), credential: credentialFor(to, string), earlier: 'retained' },
    ],
  };
  return [...createAccountSteps(to, unexpired, secondHash, false), retain, ...alterSteps(to, unexpired, settings)];
}

function changeAccountSteps(from: AccountState, to: WantedAccount, settings: Settings, string: string): Step[] {
  // Only setting a password ends its expiry. Setting the same hash again does that, and changes nothing else.
  const endsExpiry = from.settings.passwordExpired && !settings.passwordExpired;
  const isSame = from.plugin === to.plugin && string === (stringOf(from) ?? '') && !to.newPassword;
  if (isSame && !endsExpiry) return alterSteps(to, from.settings, settings);
  const emptyPassword = !string && !to.newPassword && PASSWORD_PLUGINS.includes(to.plugin) ? sql` BY ''` : nothing;
  const lockFirst = { ...from.settings, locked: from.settings.locked || settings.locked };
  const what = to.mapping ? 'authentication string' : 'password';
  const verb = string ? 'Replace' : 'Remove';
  return [
    ...alterSteps(to, from.settings, lockFirst),
    {
      sql: sql`ALTER USER ${account(to)}\n  ${identifiedWith(to, string)}${emptyPassword}`,
      summary: isSame
        ? `End the password expiry of ${accountLabel(to)}. The password stays.`
        : `${to.newPassword ? 'Set' : verb} the ${what} of ${accountLabel(to)}.`,
      effects: [
        {
          kind: 'credential',
          account: nameOnly(to),
          credential: credentialFor(to, string),
          earlier: isSame ? 'same' : 'replaced',
        },
      ],
      irreversible: isSame ? undefined : 'Undo brings an earlier password back only until this console restarts.',
    },
    ...alterSteps(to, { ...lockFirst, passwordExpired: false }, settings),
  ];
}

function graphOf(state: AccountState | undefined): RoleGraph {
  return state
    ? roleGraph(
        state.roles.map(({ admin, ...role }) => ({ member: nameOnly(state), role, admin })),
        state.defaultRoles.map((role) => ({ member: nameOnly(state), role })),
      )
    : roleGraph([], []);
}

function splitAtFirstRevoke(steps: Step[]): [Step[], Step[]] {
  const index = steps.findIndex(({ effects = [] }) => effects.some(revokes));
  return index < 0 ? [steps, []] : [steps.slice(0, index), steps.slice(index)];
}

type PlannedFact =
  | 'user'
  | 'host'
  | 'plugin'
  | 'password'
  | 'hash'
  | 'secondHash'
  | 'passwordSetAt'
  | 'mapping'
  | 'factors'
  | 'settings'
  | 'grants'
  | 'roles'
  | 'defaultRoles';
type Covers<Facts extends PlannedFact> = Facts;

/** A fact that is added to the state does not compile until `accountSteps` plans it and PlannedFact names it. */
export type EveryFactIsPlanned = Covers<keyof AccountState>;

/** Plans the way to a state of an account, from another or from none. `from` must carry its hash. */
export function accountSteps(from: AccountState | undefined, to: WantedAccount, replayable = false): PhasedSteps {
  const settings = { ...to.settings, locked: to.settings.locked || lacksCredential(from, to) };
  const string = wantedString(from, to);
  const name = nameOnly(to);
  const [addGrants, revokeGrants] = splitAtFirstRevoke(grantSteps(name, from?.grants ?? [], to.grants));
  const [addRoles, revokeRoles] = splitAtFirstRevoke(membershipSteps(graphOf(from), graphOf(to), [name]));
  const granting = [...addGrants, ...addRoles, ...revokeGrants, ...revokeRoles];
  // One grant that fails need not stop the others. A revoke may rely on the grants before it.
  const takesAway = effectsOf(granting).some(revokes);
  const grant = takesAway ? granting : granting.map((step) => ({ ...step, onFailure: { proceed: true } }));
  if (from) return { define: changeAccountSteps(from, to, settings, string), grant };

  // A partial revoke can only follow its global grant, so a new account stays locked until it has run.
  const atFirst = { ...settings, locked: settings.locked || (takesAway && !replayable) };
  return {
    define:
      to.secondHash && !replayable
        ? createWithTwoPasswords(to, atFirst, string, to.secondHash)
        : createAccountSteps(to, atFirst, string, replayable),
    grant: [...grant, ...alterSteps(name, atFirst, settings)],
  };
}
