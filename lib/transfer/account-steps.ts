import { alterSteps } from '@/lib/accounts/plan-alter';
import { createSteps } from '@/lib/accounts/plan-create';
import { DEFAULT_SETTINGS, PASSWORD_PLUGINS, type Settings } from '@/lib/accounts/settings';
import { UNUSABLE_HASHES } from '@/lib/accounts/unusable-hash';
import { grantSteps } from '@/lib/grants/grant-steps';
import { accountLabel } from '@/lib/names/account';
import type { Step } from '@/lib/plan/plan';
import type { Grant } from '@/lib/privileges/grant';
import { type RoleGraph, roleGraph } from '@/lib/roles/graph';
import { membershipSteps } from '@/lib/roles/membership-steps';
import { account, hex, identifier, nothing, secret, sql } from '@/lib/sql/sql';
import { type AccountState, isRoleState } from './state';

/** One account's statements, by the phase they run in. Each phase runs for all accounts before the next. */
export interface PhasedSteps {
  remove: Step[];
  define: Step[];
  grant: Step[];
  /** Last, because these fail where a table or routine is missing. */
  grantOnObjects: Step[];
}

export const PHASES = ['remove', 'define', 'grant', 'grantOnObjects'] as const;

/** Whether the account must stay locked because what it signs in with cannot be brought along. */
export function lacksCredential(from: AccountState | undefined, to: AccountState): boolean {
  const keepsPassword = from?.password === 'set' && from.plugin === to.plugin;
  return (to.password !== 'none' && !to.hash && !keepsPassword) || to.factors.length > (from?.factors.length ?? 0);
}

function wantedHash(from: AccountState | undefined, to: AccountState): string | undefined {
  if (to.password === 'none') return '';
  if (to.hash) return to.hash;
  if (from?.plugin === to.plugin && from.password !== 'none') return from.hash;
  return Buffer.from(UNUSABLE_HASHES[to.plugin] ?? '')
    .toString('hex')
    .toUpperCase();
}

function createAccountSteps(to: AccountState, settings: Settings, hash: string, replayable: boolean): Step[] {
  if (isRoleState(to) && to.plugin === 'caching_sha2_password') {
    const create = {
      sql: sql`CREATE ROLE ${replayable ? sql`IF NOT EXISTS ` : nothing}${account(to)}`,
      summary: `Create role ${accountLabel(to)}.`,
    };
    return [create, ...alterSteps(to, { ...DEFAULT_SETTINGS, locked: true, passwordExpired: true }, settings)];
  }
  const authentication = {
    method: hash ? ('hash' as const) : ('none' as const),
    plugin: to.plugin,
    hash,
    hex: true,
    password: '',
  };
  return createSteps({ accounts: [{ ...to, authentication }], settings, defaultRoles: [], ifNotExists: replayable });
}

function changeAccountSteps(
  from: AccountState,
  to: AccountState,
  settings: Settings,
  hash: string | undefined,
): Step[] {
  // Only setting a password ends its expiry. Setting the same hash again does that, and changes nothing else.
  const endsExpiry = from.settings.passwordExpired && !settings.passwordExpired;
  const setsHash =
    hash !== undefined && (from.plugin !== to.plugin || hash.toUpperCase() !== (from.hash ?? '') || endsExpiry);
  if (!setsHash) return alterSteps(to, from.settings, settings);
  const credential = hash
    ? sql` AS ${secret(hex(hash))}`
    : PASSWORD_PLUGINS.includes(to.plugin)
      ? sql` BY ''`
      : nothing;
  const isSame = hash.toUpperCase() === (from.hash ?? '') && from.plugin === to.plugin;
  const lockFirst = { ...from.settings, locked: from.settings.locked || settings.locked };
  return [
    ...alterSteps(to, from.settings, lockFirst),
    {
      sql: sql`ALTER USER ${account(to)}\n  IDENTIFIED WITH ${identifier(to.plugin)}${credential}`,
      summary: isSame
        ? `End the password expiry of ${accountLabel(to)}. The password stays.`
        : `${hash ? 'Replace' : 'Remove'} the password of ${accountLabel(to)}.`,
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

const isOnObject = ({ scope }: Grant): boolean => ['table', 'column', 'routine'].includes(scope.level);

/** The statements from one state of an account, or none, to another. `from` must carry its hash. */
export function accountSteps(from: AccountState | undefined, to: AccountState, replayable = false): PhasedSteps {
  const settings = { ...to.settings, locked: to.settings.locked || lacksCredential(from, to) };
  const hash = wantedHash(from, to);
  const held = from?.grants ?? [];
  const wide = grantSteps(
    to,
    held.filter((grant) => !isOnObject(grant)),
    to.grants.filter((grant) => !isOnObject(grant)),
  );
  const narrow = grantSteps(to, held.filter(isOnObject), to.grants.filter(isOnObject));
  const roles = membershipSteps(graphOf(from), graphOf(to), [to]);
  return {
    remove: [...roles.remove, ...wide.remove, ...narrow.remove],
    define: from
      ? changeAccountSteps(from, to, settings, hash)
      : createAccountSteps(to, settings, hash ?? '', replayable),
    grant: [...wide.add, ...roles.add],
    grantOnObjects: narrow.add.map((step) => ({ ...step, independent: true })),
  };
}
