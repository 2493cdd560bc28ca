import { labels, reachProblems, unalterableProblems, unresolvedHostNotices } from '@/lib/identity/accounts/guards';
import { PASSWORD_PLUGINS } from '@/lib/identity/accounts/settings';
import { patternRemarks } from '@/lib/identity/grants/patterns';
import { changedGrants, stateProblems } from '@/lib/identity/grants/plan';
import { whyNameIsTaken } from '@/lib/identity/leftovers/plan';
import { accountKey, accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import { providerOf } from '@/lib/base/mysql/names/providers';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { compare, listNotice, noticeIf, type Comparison, type Notice } from '@/lib/base/plan/plan';
import { roleGraph, type RoleGraph } from '@/lib/identity/roles/graph';
import { loopProblems } from '@/lib/identity/roles/plan-assign';
import { count } from '@/lib/base/util/words';
import { accountSteps, lacksCredential, PHASES, type PhasedSteps } from './account-steps';
import { acceptsPlugin, adaptAccount, type RoleRefusalCheck } from './adapt-account';
import type { CurrentState } from './inspect-current';
import { accountLines, isRoleState, type AccountState } from './state';
import { isWider, withHolders } from './wider-roles';

/** MySQL refuses a hash of another shape. The patterns match its hexadecimal form. */
const HASH_SHAPES: Record<string, RegExp | undefined> = {
  caching_sha2_password: /^24.{138,}$/,
  sha256_password: /^24/,
  mysql_native_password: /^2A.{80}$/i,
};

export interface AccountChange {
  from: AccountState | undefined;
  to: AccountState;
  phases: PhasedSteps;
}

export interface AccountsPart {
  changes: AccountChange[];
  comparison: Comparison[];
  notices: Notice[];
  /** Each line says what is left as it is, and why. */
  leftOut: string[];
  /** The operator chose to leave these accounts as they are. */
  declined: string[];
}

/** A check returns the reason to leave an account as it is, if there is one. */
export type RefusalCheck = (change: AccountChange) => string | undefined;

const hasSteps = ({ phases }: AccountChange): boolean => PHASES.some((phase) => phases[phase].length > 0);

function graphAfter(graph: RoleGraph, wanted: AccountState[]): RoleGraph {
  const keys = new Set(wanted.map(accountKey));
  const given = wanted.flatMap((account) =>
    account.roles.map(({ admin, ...role }) => ({ member: nameOnly(account), role, admin })),
  );
  return roleGraph([...graph.memberships.filter(({ member }) => !keys.has(accountKey(member))), ...given], []);
}

/** Returns a check for reasons not to try any of an account's statements. */
function refusalTest(context: PlanContext, wanted: AccountState[], current: CurrentState): RefusalCheck {
  const keys = new Set(wanted.map(accountKey));
  const leftovers = new Map(current.leftovers.map((leftover) => [accountKey(leftover), leftover]));
  return ({ from, to, phases }) => {
    const leftover = leftovers.get(accountKey(to));
    if (leftover && !from) return whyNameIsTaken(leftover);
    const missingRoles = to.roles.filter(
      (role) => !keys.has(accountKey(role)) && !current.accounts.has(accountKey(role)),
    );
    if (missingRoles.length > 0) return `There is no role ${labels(missingRoles)}, here or in the file.`;
    const changesPlugin = from?.plugin !== to.plugin && !isRoleState(to);
    if (changesPlugin && !acceptsPlugin(context, to.plugin))
      return `The plugin ${to.plugin} is not active on this server, or authentication_policy forbids it.`;
    if (changesPlugin && from?.password === 'set' && to.password !== 'none' && !to.hash && !to.mapping)
      return `Changing its plugin to ${to.plugin} needs a password or hash.`;
    if (to.hash && to.hash !== from?.hash && HASH_SHAPES[to.plugin]?.test(to.hash) === false)
      return `Its hash is not one of ${to.plugin}.`;
    const toCreate = isRoleState(to) ? 'createRoles' : 'createAccounts';
    const ability = from ? 'alterAccounts' : toCreate;
    const refusal = phases.define.length > 0 && lacking(context, ability);
    if (refusal) return refusal;
    return [
      ...reachProblems(context, [to], current.accounts),
      ...unalterableProblems([to], current.accounts),
      ...stateProblems(to.grants, context.server),
    ][0]?.message;
  };
}

function compareStates({ from, to }: AccountChange): Comparison {
  const lockedOut: AccountState = {
    ...to,
    password: to.hash ? to.password : 'lost',
    settings: { ...to.settings, locked: true },
  };
  const otherHash = from?.hash && to.hash && from.hash !== to.hash.toUpperCase() ? ['Password: replaced'] : [];
  return compare(accountLabel(to), accountLines(from), [
    ...accountLines(lacksCredential(from, to) ? lockedOut : to),
    ...otherHash,
  ]);
}

function isOpen(state: AccountState | undefined): boolean {
  return state?.password === 'none' && !state.settings.locked && PASSWORD_PLUGINS.includes(state.plugin);
}

/** Describes the new database grants that will give less, or more, than they seem to. */
function spellingRemarks({ from, to }: AccountChange, { server }: PlanContext, { databases }: CurrentState): string[] {
  const { added } = changedGrants(from?.grants ?? [], to.grants);
  const spellings = added.flatMap(({ scope }) =>
    scope.level === 'database' && /[%_\\]/.test(scope.database) ? [scope.database] : [],
  );
  if (spellings.length === 0) return [];
  return patternRemarks(to.grants, databases, server.partialRevokes)
    .filter(({ spelling, rival = '' }) => spellings.includes(spelling) || spellings.includes(rival))
    .map(({ text }) => `${accountLabel(to)}: ${text}`);
}

export function reconcileAccounts(
  context: PlanContext,
  given: AccountState[],
  current: CurrentState,
  whyNotByCaller: RefusalCheck,
  leaveOut: ReadonlySet<string>,
): AccountsPart {
  const isPassedOver = (account: AccountState): boolean => !!providerOf(account) && !context.mayChangeSystemAccounts;
  const wanted = given.filter((account) => !isPassedOver(account));
  const present = new Map(current.states.map((state) => [accountKey(state), state]));
  const whyNot = refusalTest(context, wanted, current);
  const graph = graphAfter(current.graph, wanted);
  const leftOutRoles = new Set<string>();
  let widerRoles = new Set<string>();
  const whyNotRole: RoleRefusalCheck = (member, role) => {
    if (leftOutRoles.has(accountKey(role))) return 'That role is left out.';
    if (widerRoles.has(accountKey(role))) return 'It would give more than the file says, since a revoke is left out.';
    return loopProblems(graph, [{ member, role }])[0]?.message;
  };
  const consider = (account: AccountState) => {
    const from = present.get(accountKey(account));
    const { value: to, ...remarks } = adaptAccount(from, account, context, current, whyNotRole);
    const change = { from, to, phases: accountSteps(from, to) };
    return {
      ...change,
      ...remarks,
      isDeclined: leaveOut.has(accountLabel(account)),
      refusal: hasSteps(change) ? (whyNotByCaller(change) ?? whyNot(change)) : undefined,
    };
  };
  // Roles are considered first, so that the members of one that is left out still get everything else.
  const wider: AccountState[] = [];
  for (const role of wanted.filter((account) => graph.membersOf(account).length > 0)) {
    const { from, to, isDeclined, refusal, leftOut } = consider(role);
    const isLeftAlone = isDeclined || !!refusal;
    if (!from && isLeftAlone) leftOutRoles.add(accountKey(role));
    if (from && (isLeftAlone || leftOut.length > 0) && isWider(isLeftAlone ? from : to, role)) wider.push(role);
  }
  widerRoles = withHolders(wider, current.graph, graph);
  const all = wanted.map(consider);
  const considered = all.filter(({ isDeclined }) => !isDeclined);
  const declined = all.filter((change) => change.isDeclined && hasSteps(change));

  const accepted = considered.filter(({ refusal }) => !refusal);
  const changes = accepted.filter(hasSteps);
  const labelled = (account: AccountState, lines: string[]): string[] =>
    lines.map((line) => `${accountLabel(account)}: ${line}`);
  const locked = accepted.filter(({ from, to }) => lacksCredential(from, to)).map(({ to }) => to);
  const opened = changes.filter(({ from, to }) => isOpen(to) && !isOpen(from)).map(({ to }) => to);
  return {
    changes,
    comparison: all.filter((change) => hasSteps(change) && (change.isDeclined || !change.refusal)).map(compareStates),
    declined: declined.map(({ to }) => accountLabel(to)),
    leftOut: considered.flatMap(({ to, refusal, leftOut }) => labelled(to, refusal ? [refusal] : leftOut)),
    notices: [
      ...listNotice(
        'adapted-to-server',
        'Adapted to this server:',
        accepted.flatMap(({ to, translated }) => labelled(to, translated)),
      ),
      ...listNotice(
        'locked-without-password',
        `No password or multi-factor setting comes along for ${count(locked.length, 'account')}. Each stays locked until you give it one:`,
        locked.map(accountLabel),
        { drift: locked.some(({ settings }) => !settings.locked) },
      ),
      ...listNotice(
        'own-credential-kept',
        'Left otherwise than the file has it:',
        accepted.flatMap(({ to, differences = [] }) => labelled(to, differences)),
        { drift: true },
      ),
      ...listNotice(
        'cloud-accounts-skipped',
        'A cloud keeps these for itself, so they are passed over:',
        given.filter(isPassedOver).map(accountLabel),
      ),
      ...listNotice(
        'imported-database-patterns',
        'Check how these database names are spelled:',
        changes.flatMap((change) => spellingRemarks(change, context, current)),
      ),
      ...unresolvedHostNotices(
        context,
        changes.flatMap(({ from, to }) => (from || isRoleState(to) ? [] : [to])),
      ),
      ...noticeIf(
        opened.length > 0,
        'no-password',
        `No password: anyone from a matching host can sign in as ${labels(opened)}.`,
      ),
    ],
  };
}
