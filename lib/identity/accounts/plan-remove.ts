import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds } from '@/lib/base/mysql/server/operator';
import { account, accounts, sql } from '@/lib/base/mysql/sql/sql';
import { makeNotice, makePlan, noticeIf, type Notice, type Plan, type Problem, type Step } from '@/lib/base/plan/plan';
import { count, listed } from '@/lib/base/util/words';
import { changeProblems, labels, problemFor, selfProblems, unresolvedHostNotices } from './guards';
import type { KnownAccounts } from './inspect';
import type { DefinedObject, DependentObject, Dependents } from './inspect-dependents';
import type { RenameAccount } from './model';
import type { Account } from './settings';

export const PASSWORD_IS_LOST =
  'Undo brings the password back only until this console restarts. After that the account returns locked, and needs a new one.';

function describeDependent({ kind, database, name, definer, isStoodInFor, heirs }: DependentObject): string {
  return [
    `${kind} ${database}.${name}`,
    ...(isStoodInFor ? [`whose definer ${definer} is gone`] : []),
    ...(heirs.length > 0 ? [`which will run as ${heirs.map((heir) => labels([heir])).join(' or ')}`] : []),
  ].join(', ');
}

export function unseenObjectNotices({ operator }: PlanContext): Notice[] {
  const revealing = ['SELECT', 'TRIGGER', 'EVENT'];
  const unseen = revealing.filter((privilege) => !holds(operator, privilege));
  const restricted = operator.grants.some(
    ({ scope, privilege }) => scope.level === 'restriction' && revealing.includes(privilege),
  );
  const why = unseen.length > 0 ? `you lack global ${unseen.join(', ')}` : 'your own privileges are partly revoked';
  const text = `There may be views, routines, triggers or events that you cannot see: ${why}.`;
  return noticeIf(unseen.length > 0 || restricted, 'dependents-unknown', text);
}

export function dependentNotices(context: PlanContext, { objects, proxyHolders, isHandingOver }: Dependents): Notice[] {
  const verb = objects.some(({ isStoodInFor }) => isStoodInFor) ? 'MySQL uses it as the definer of' : 'Defines';
  const outlook = objects.some(({ heirs }) => heirs.length > 0) ? 'may' : 'will';
  const notices: Notice[] = [
    makeNotice(
      'definer-objects-orphaned',
      `${verb} ${count(objects.length, 'object')}, which ${outlook} stop working if run with the definer’s rights. A locked account keeps them working.`,
      { items: objects.map(describeDependent) },
    ),
    makeNotice('proxy-grants-orphaned', 'These accounts hold a PROXY grant that keeps the old name:', {
      items: proxyHolders.map(accountLabel),
    }),
  ];
  const unseen = unseenObjectNotices(context);
  const definesNothing = objects.length === 0 && unseen.length === 0 && !isHandingOver;
  return [
    ...notices.filter(({ items }) => items?.length),
    ...unseen,
    ...noticeIf(definesNothing, 'no-definer-objects', 'Defines no view, routine, trigger or event.'),
  ];
}

export function gapNotices(objects: Omit<DefinedObject, 'definer'>[]): Notice[] {
  const routines = objects.filter(({ kind }) => kind === 'procedure' || kind === 'function');
  return noticeIf(
    routines.length > 0,
    'handover-has-gap',
    `MySQL can give a routine another definer only by dropping and creating it. So in a handover, calls of ${listed(routines.map(({ database, name }) => `${database}.${name}`))} fail for a moment, on replicas too. Keeping the definer, locked, has no such gap.`,
  );
}

export function mandatoryProblems({ server }: PlanContext, names: readonly AccountName[], verb: string): Problem[] {
  const mandatory = names.filter((name) => server.mandatoryRoles.some((role) => sameAccount(role, name)));
  return problemFor(
    mandatory,
    (who) => `A mandatory role cannot be ${verb}: ${who}. Remove it from the variable mandatory_roles first.`,
  );
}

function mayHavePassword(found: Account | undefined): boolean {
  return !found || (!found.mapping && (found.hasPassword || found.factors.length > 0));
}

export function planDropAccounts(
  names: AccountName[],
  context: PlanContext,
  known: KnownAccounts,
  dependents: Dependents,
): Plan {
  const targets = names.filter((name) => !known || known.has(accountKey(name)));
  const step: Step = {
    effects: targets.map((name) => ({ kind: 'drop', account: name })),
    sql: sql`DROP USER ${accounts(targets)}`,
    summary: `Drop ${labels(targets)}, with every privilege and role held.`,
    irreversible: targets.some((name) => mayHavePassword(known?.get(accountKey(name)))) ? PASSWORD_IS_LOST : undefined,
    repeats: !known,
  };
  return makePlan({
    title: `Drop ${labels(names)}`,
    subjects: { accounts: targets },
    steps: targets.length > 0 ? [step] : [],
    problems: [
      ...changeProblems(context, 'dropAccounts', names, known),
      ...selfProblems(context, names, 'drop'),
      ...mandatoryProblems(context, names, 'dropped'),
    ],
    notices: targets.length > 0 ? [...dependentNotices(context, dependents), ...gapNotices(dependents.objects)] : [],
  });
}

export function planRenameAccount(
  { account: from, to }: RenameAccount,
  context: PlanContext,
  found: { known: KnownAccounts; dependents: Dependents; hasMembers: boolean },
): Plan {
  const { known, dependents, hasMembers } = found;
  const unchanged = sameAccount(from, to);
  const taken = !unchanged && known?.has(accountKey(to));
  const step: Step = {
    effects: [{ kind: 'rename', account: from, to }],
    sql: sql`RENAME USER ${account(from)} TO ${account(to)}`,
    summary: 'Rename it. The password, settings, privileges and roles stay with it.',
    repeats: !known,
  };
  return makePlan({
    title: `Rename ${labels([from])} to ${labels([to])}`,
    subjects: { accounts: [from, to], renamed: { from, to } },
    steps: unchanged || taken ? [] : [step],
    problems: [
      ...changeProblems(context, 'alterAccounts', [from], known),
      ...selfProblems(context, [from], 'rename'),
      ...mandatoryProblems(context, [from], 'renamed'),
      ...(hasMembers ? [{ message: 'MySQL cannot rename a role that is granted to someone. Revoke it first.' }] : []),
      ...(taken ? [{ path: 'to.user', message: `${labels([to])} already exists.` }] : []),
    ],
    notices: unchanged ? [] : [...unresolvedHostNotices(context, [to]), ...dependentNotices(context, dependents)],
  });
}
