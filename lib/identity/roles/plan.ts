import { createdRole } from '@/lib/base/plan/effect';
import { canConnect } from '@/lib/identity/accounts/barred';
import {
  abilityProblems,
  labels,
  missingProblems,
  problemFor,
  reachProblems,
  selfProblems,
} from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import type { Dependents } from '@/lib/identity/accounts/inspect-dependents';
import { dependentNotices, mandatoryProblems, PASSWORD_IS_LOST } from '@/lib/identity/accounts/plan-remove';
import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds } from '@/lib/base/mysql/server/operator';
import { accounts, nothing, sql } from '@/lib/base/mysql/sql/sql';
import { listNotice, makePlan, noticeIf, withNotices, type Notice, type Plan, type Step } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import type { RoleGraph } from './graph';
import type { CreateRoles, DropRoles } from './model';

const NOT_A_PLAIN_ROLE =
  'With DROP ROLE alone you can drop only locked accounts, and none that holds SYSTEM_USER. One of these is not a plain role.';

export function planCreateRoles(intent: CreateRoles, context: PlanContext, known: KnownAccounts): Plan {
  const { ifNotExists } = intent;
  const roles = uniqueBy(intent.roles, accountKey);
  const existing = roles.filter((role) => known?.has(accountKey(role)));
  const fresh = roles.filter((role) => !existing.includes(role));
  const step: Step = {
    effects: fresh.map(createdRole),
    sql: sql`CREATE ROLE ${ifNotExists ? sql`IF NOT EXISTS ` : nothing}${accounts(roles)}`,
    summary: fresh.length > 0 ? `Create ${labels(fresh)}, with no privileges and no members yet.` : 'Create nothing.',
    repeats: ifNotExists || !known,
  };
  return makePlan({
    title: fresh.length === 1 ? `Create role ${labels(fresh)}` : `Create ${count(fresh.length, 'role')}`,
    subjects: { accounts: fresh },
    steps: fresh.length > 0 || ifNotExists ? [step] : [],
    problems: [
      ...abilityProblems(context, 'createRoles'),
      ...(existing.length > 0 && !ifNotExists
        ? [{ path: 'roles', message: `Already there: ${labels(existing)}.` }]
        : []),
    ],
    notices: noticeIf(
      existing.length > 0 && ifNotExists,
      'role-exists',
      `Already there, and left as it is: ${labels(existing)}.`,
    ),
  });
}

function memberNotices(graph: RoleGraph | undefined, roles: readonly AccountName[]): Notice[] {
  const memberships = roles.flatMap((role) => graph?.membersOf(role) ?? []);
  const items = memberships.map(
    ({ member, role, admin }) =>
      `${accountLabel(member)}${roles.length > 1 ? ` in ${accountLabel(role)}` : ''}${admin ? ' (admin option)' : ''}`,
  );
  return listNotice('role-memberships-ended', `Ends ${count(items.length, 'membership')}:`, items.sort());
}

/** Any dropped account may also serve as a role. */
export function withEndedMemberships(plan: Plan, graph: RoleGraph | undefined, dropped: readonly AccountName[]): Plan {
  return withNotices(plan, memberNotices(graph, dropped));
}

function dropSummary(roles: readonly AccountName[], graph: RoleGraph | undefined): string {
  if (!graph || roles.some((role) => graph.membersOf(role).length > 0))
    return `Drop ${labels(roles)}, which every member loses.`;
  return `Drop ${labels(roles)}, which ${roles.length === 1 ? 'has' : 'have'} no members.`;
}

export function planDropRoles(
  intent: DropRoles,
  context: PlanContext,
  found: { known: KnownAccounts; graph?: RoleGraph; dependents: Dependents },
): Plan {
  const { known, graph, dependents } = found;
  const roles = uniqueBy(intent.roles, accountKey);
  const present = roles.flatMap((role) => known?.get(accountKey(role)) ?? []);
  const unlocked = present.filter(canConnect);
  const withPassword = present.filter((role) => role.settings.locked && role.hasPassword);
  const step: Step = {
    effects: (known ? present : roles).map((role) => ({ kind: 'drop', account: role })),
    sql: sql`DROP ROLE ${intent.ifExists ? sql`IF EXISTS ` : nothing}${accounts(roles)}`,
    summary: known && present.length === 0 ? 'Drop nothing.' : dropSummary(known ? present : roles, graph),
    onFailure: { problems: { 1227: [{ path: 'roles', message: NOT_A_PLAIN_ROLE }] } },
    irreversible: present.some(({ hasPassword }) => hasPassword) ? PASSWORD_IS_LOST : undefined,
    repeats: intent.ifExists || !known,
  };
  return makePlan({
    title: `Drop role ${labels(roles)}`,
    subjects: { accounts: roles },
    steps: !known || present.length > 0 || intent.ifExists ? [step] : [],
    problems: [
      ...abilityProblems(context, 'dropRoles'),
      ...(intent.ifExists ? [] : missingProblems(roles, known)),
      ...reachProblems(context, roles, known),
      ...selfProblems(context, roles, 'drop'),
      ...mandatoryProblems(context, roles, 'dropped'),
      ...problemFor(
        holds(context.operator, 'CREATE USER') ? [] : unlocked,
        (who) => `DROP ROLE alone drops only locked accounts. Dropping ${who} needs CREATE USER.`,
      ),
    ],
    notices: [
      ...noticeIf(
        unlocked.length > 0,
        'dropped-role-can-sign-in',
        `Not only a role: ${labels(unlocked)} can sign in, and that account goes too.`,
      ),
      ...noticeIf(
        withPassword.length > 0,
        'dropped-role-has-password',
        `Has a password, so it may be a locked account, not only a role: ${labels(withPassword)}.`,
      ),
      ...noticeIf(
        !known,
        'role-members-unknown',
        'Without SELECT on mysql.* you cannot see who holds this role, or whether it is an account that signs in.',
      ),
      ...memberNotices(graph, roles),
      ...dependentNotices(context, dependents).filter(({ items }) => items),
    ],
  });
}

/** A dropped role's members lose it, so undo must know them too. */
export function withMembers(plan: Plan, graph: RoleGraph | undefined): Plan {
  const dropped = plan.subjects.accounts ?? [];
  const members = dropped.flatMap((role) => graph?.membersOf(role).map(({ member }) => member) ?? []);
  return { ...plan, subjects: { ...plan.subjects, accounts: uniqueBy([...dropped, ...members], accountKey) } };
}
