import { GATEWAY_ROLE } from '@/db/firewall/names';
import { WATCHER_ROLE } from '@/db/watch/part';
import {
  accountKey,
  accountLabel,
  compareAccounts,
  isReserved,
  nameOnly,
  sameAccount,
  type AccountName,
} from '@/lib/base/mysql/names/account';
import { providerOf } from '@/lib/base/mysql/names/providers';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { declinedNotices, leftOutNotices } from '@/lib/base/plan/left-out';
import { compare, listNotice, makePlan, type Plan, type Problem, type Step } from '@/lib/base/plan/plan';
import { uniqueBy, without } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { abilityProblems, reachProblems, unalterableProblems } from '@/lib/identity/accounts/guards';
import { alterSteps } from '@/lib/identity/accounts/plan-alter';
import type { Account, Settings } from '@/lib/identity/accounts/settings';
import { inheritedChains, type RoleGraph } from '@/lib/identity/roles/graph';
import { isOwnRole } from '@/lib/state/reconcile/own-roles';
import type { ImportFile } from './model';
import { matchesName, type AccountsFile } from './yaml/model';
import { asPruned } from './yaml/pruned';

export interface Removals {
  /** This plan locks the pruned accounts, and those that are to be dropped. */
  locks: Plan;
  toDrop: AccountName[];
}

/** Returns a check for why no file may lock or drop an account. */
function protection({ operator, server }: PlanContext, graph: RoleGraph): (name: AccountName) => string | undefined {
  const relied = inheritedChains(graph, [operator.name, ...server.mandatoryRoles]);
  return (name) => {
    if (sameAccount(name, operator.name)) return 'You are signed in with it.';
    if (isReserved(name) || name.user === 'root') return 'It is a system account.';
    if (providerOf(name)) return `${providerOf(name)} keeps it for itself.`;
    if (isOwnRole(name)) return 'It is one of Portcullis’s own roles.';
    return relied.has(accountKey(name)) ? 'It is a role that your own account holds.' : undefined;
  };
}

function whyNoWildcard(account: Account, { operator }: PlanContext, graph: RoleGraph): string | undefined {
  if (account.holdsSystemUser) return 'It has SYSTEM_USER';
  if (account.user === operator.name.user) return 'It has your user name';
  const held = inheritedChains(graph, [account]);
  const role = [GATEWAY_ROLE, WATCHER_ROLE].find((user) => held.has(accountKey({ user, host: '%' })));
  return role && `It holds ${role}`;
}

function lockSteps(account: Account, settings: Settings = { ...account.settings, locked: true }): Step[] {
  return alterSteps(nameOnly(account), account.settings, settings).map((step) => ({
    ...step,
    summary: `Lock ${accountLabel(account)}.`,
    group: { name: accountKey(account) },
  }));
}

const withReasons = (accounts: Account[], why: (account: Account) => string | undefined): string[] =>
  accounts.flatMap((account) => (why(account) ? `${accountLabel(account)}: ${why(account)}` : []));

/** A name without its host means the host %, so it would not spare the account that was meant. */
function hostlessProblems(leaveOut: string[], removed: Account[], accounts: Map<string, Account>): Problem[] {
  const left = new Set(leaveOut);
  return removed.flatMap((account) => {
    const anyHost = { user: account.user, host: '%' };
    if (!left.has(accountLabel(anyHost)) || accounts.has(accountKey(anyHost))) return [];
    return {
      message: `There is no ${accountLabel(anyHost)} to leave out. Give the host, as in ${accountLabel(account)}.`,
    };
  });
}

export function planRemovals(
  { prune, leaveOut, endConnections }: ImportFile,
  context: PlanContext,
  { manages, entries, absent }: AccountsFile,
  accounts: Map<string, Account>,
  graph: RoleGraph,
): Removals {
  const whyProtected = protection(context, graph);
  const listed = new Set([...entries, ...absent].map(accountKey));
  const unlisted = [...accounts.values()]
    .filter((account) => !listed.has(accountKey(account)) && manages.some((name) => matchesName(name, account.user)))
    .sort(compareAccounts);
  const whySpared = (account: Account): string | undefined => {
    const why = !account.looksLikeRole && !manages.includes(account.user) && whyNoWildcard(account, context, graph);
    return whyProtected(account) ?? (why ? `${why}, so only its exact name in manages prunes it.` : undefined);
  };
  const whyBeyond = (account: Account): string | undefined => reachProblems(context, [account], accounts)[0]?.message;
  const whyNotLocked = (account: Account): string | undefined =>
    whyBeyond(account) ?? unalterableProblems([account], accounts)[0]?.message ?? lacking(context, 'alterAccounts');
  const whyNotDropped = (account: Account): string | undefined =>
    whyProtected(account) ?? whyBeyond(account) ?? lacking(context, 'dropAccounts');
  const isOpen = ({ settings }: Account): boolean => !settings.locked;
  const isChosen = (account: Account): boolean => !leaveOut.includes(accountLabel(account));

  const managed = unlisted.filter((account) => !whySpared(account));
  const pruned = prune ? managed.filter(isOpen) : [];
  const unwanted = absent.flatMap((name) => accounts.get(accountKey(name)) ?? []);
  const toLock = pruned.filter((account) => isChosen(account) && !whyNotLocked(account));
  const toDrop = unwanted.filter((account) => isChosen(account) && !whyNotDropped(account));
  const steps = [
    ...toLock.flatMap((account) => lockSteps(account, asPruned(account.settings))),
    // A drop that fails must not leave an account that can sign in.
    ...toDrop.filter((account) => !whyNotLocked(account)).flatMap((account) => lockSteps(account)),
  ];
  // An account that an earlier run locked may still have connections to end.
  const lockedBefore =
    prune && endConnections ? managed.filter((account) => !isOpen(account) && isChosen(account)) : [];
  const absentUsers = new Set(absent.map(({ user }) => user.toLowerCase()));
  const namesakes = without(
    [...accounts.values()]
      .filter(
        (account) => absentUsers.has(account.user.toLowerCase()) && !listed.has(accountKey(account)) && isOpen(account),
      )
      .sort(compareAccounts)
      .map(accountLabel),
    toLock.map(accountLabel),
  );
  const row = (before: string, after: string[]) => (account: Account) =>
    compare(accountLabel(account), [before], after);

  const locks = makePlan({
    title: '',
    steps,
    subjects: { accounts: [...toLock, ...lockedBefore].map(nameOnly) },
    comparison: {
      headings: ['On the server now', 'Afterwards'],
      rows: [
        ...pruned.filter((account) => !whyNotLocked(account)).map(row('Locked: no', ['Locked: yes'])),
        ...unwanted.filter((account) => !whyNotDropped(account)).map(row('Exists', [])),
      ],
    },
    problems: [
      ...(steps.length > 0 ? abilityProblems(context, 'write') : []),
      ...hostlessProblems(leaveOut, [...toLock, ...toDrop], accounts),
    ],
    notices: [
      ...leftOutNotices(
        [
          ...withReasons(pruned.filter(isChosen), whyNotLocked),
          ...withReasons(unwanted.filter(isChosen), whyNotDropped),
        ],
        { drift: true },
      ),
      ...declinedNotices([...pruned, ...unwanted].filter((account) => !isChosen(account)).map(accountLabel)),
      ...listNotice('absent-dropped', 'The file has these as absent, so they are dropped:', toDrop.map(accountLabel)),
      ...listNotice(
        'absent-namesakes-left',
        'absent means one account, with the host % unless it gives another. These have such a user name too, and are left open. List each, or write it as absent:',
        namesakes,
      ),
      ...listNotice(
        'accounts-pruned',
        `This locks ${count(toLock.length, 'managed account')} that the file lacks:`,
        toLock.map(accountLabel),
      ),
      ...listNotice(
        'accounts-not-pruned',
        'The file manages these accounts and lacks them. Pruning would lock them:',
        prune ? [] : managed.filter(isOpen).map(accountLabel),
      ),
      ...listNotice(
        'roles-not-pruned',
        'The file manages these roles and lacks them. A lock means nothing for a role, so their members keep them. To drop one, write it as absent:',
        managed.filter(({ looksLikeRole }) => looksLikeRole).map(accountLabel),
      ),
      ...listNotice(
        'spared-from-pruning',
        'The file manages these and lacks them, but pruning leaves them able to sign in:',
        withReasons(unlisted.filter(isOpen), whySpared),
      ),
    ],
  });
  return { locks, toDrop: toDrop.map(nameOnly) };
}

/** Removals come after their replacements are made, and before a change to the operator's own account. */
export function withRemovals(plan: Plan, { operator }: PlanContext, ...removals: Plan[]): Plan {
  const all = [plan, ...removals];
  const isOwn = ({ group }: Step): boolean => group?.name === accountKey(operator.name);
  const named = (key: 'accounts' | 'related'): AccountName[] =>
    uniqueBy(
      all.flatMap(({ subjects }) => subjects[key] ?? []),
      accountKey,
    );
  return {
    ...plan,
    steps: [
      ...plan.steps.filter((step) => !isOwn(step)),
      ...removals.flatMap(({ steps }) => steps),
      ...plan.steps.filter(isOwn),
    ],
    notices: all.flatMap(({ notices }) => notices),
    problems: uniqueBy(
      all.flatMap(({ problems }) => problems),
      ({ message }) => message,
    ),
    comparison: plan.comparison && {
      ...plan.comparison,
      rows: all.flatMap(({ comparison }) => comparison?.rows ?? []),
    },
    subjects: {
      ...plan.subjects,
      accounts: named('accounts'),
      related: named('related'),
      profiles: all.flatMap(({ subjects }) => subjects.profiles ?? []),
    },
  };
}
