import type * as z from 'zod';
import { Failure } from '@/db/failure';
import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { readPrincipals } from '@/lib/identity/accounts/inspect-principals';
import { withRules } from '@/lib/firewall/profiles/inspect';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { profileKey } from '@/lib/firewall/profiles/profile';
import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import { compare, type Comparison } from '@/lib/base/plan/plan';
import { onItsDatabase } from '@/lib/identity/grants/grant-steps';
import { changedGrants } from '@/lib/identity/grants/plan';
import { chainEnds, inheritedChains } from '@/lib/identity/roles/graph';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import { readAccountStates, toProfileState } from '@/lib/state/reconcile/inspect';
import { isOwnRole } from '@/lib/state/reconcile/own-roles';
import { accountLines, isRoleState, profileLines, type State } from '@/lib/state/reconcile/state';
import { keyBy, without } from '@/lib/base/util/lists';
import { compareText, listed } from '@/lib/base/util/words';
import { exportRequest, exportServer, type Exported } from './export';

const MOST_LINES = 50;

export interface Difference extends Comparison {
  key: string;
  kind: 'account' | 'role' | 'profile';
  on: 'both' | 'here' | 'there';
}

export interface ServerComparison {
  /** `before` is what only this server has, and `after` what only the other has. */
  differences: Difference[];
  same: number;
  notCompared: string[];
}

async function readWholeState(context: Context): Promise<State & { isFirewallHidden: boolean }> {
  const { db, server, operator } = context;
  if (!holdsOnSystemSchema(operator, 'SELECT'))
    throw new Failure('denied', `Comparing needs SELECT on mysql.*, which you lack on ${server.name}.`);
  const { states } = await readAccountStates(db);
  const { status, value } = await inspectFirewallContext(context);
  const whole = value
    ? await Promise.all(value.profiles.map((profile) => withRules(db, value.firewall.backend, profile)))
    : [];
  return {
    accounts: states.filter((state) => !isOwnRole(state)),
    profiles: whole.map((profile) => toProfileState(profile, profile.rules.cached)),
    isFirewallHidden: status === 'denied',
  };
}

interface Subject extends Pick<Difference, 'key' | 'kind' | 'subject'> {
  lines: string[];
}

function subjectsOf({ accounts, profiles }: State, withProfiles: boolean): Map<string, Subject> {
  const subjects = [
    ...accounts.map((account): Subject => ({
      key: `account ${accountKey(account)}`,
      kind: isRoleState(account) ? 'role' : 'account',
      subject: accountKey(account),
      lines: accountLines(account),
    })),
    ...(withProfiles ? profiles : []).map((profile): Subject => ({
      key: `profile ${profileKey(profile)}`,
      kind: 'profile',
      subject: profile.name,
      lines: profileLines(profile),
    })),
  ];
  return keyBy(subjects, ({ key }) => key);
}

function inFewLines(lines: string[]): string[] {
  return lines.length > MOST_LINES
    ? [...lines.slice(0, MOST_LINES - 1), `and ${lines.length - MOST_LINES + 1} more`]
    : lines;
}

export async function compareServers(here: Context, there: Context): Promise<ServerComparison> {
  const [own, other] = await Promise.all([readWholeState(here), readWholeState(there)]);
  const withProfiles = !own.isFirewallHidden && !other.isFirewallHidden;
  const ours = subjectsOf(own, withProfiles);
  const theirs = subjectsOf(other, withProfiles);
  const all = [...new Map([...ours, ...theirs]).values()].map(({ key, kind, subject }): Difference => {
    const { before, after } = compare(subject, ours.get(key)?.lines ?? [], theirs.get(key)?.lines ?? []);
    const onlyOn = ours.has(key) ? 'here' : 'there';
    return {
      key,
      kind,
      subject,
      before: inFewLines(before),
      after: inFewLines(after),
      on: ours.has(key) && theirs.has(key) ? 'both' : onlyOn,
    };
  });
  const differences = all
    .filter(({ before, after }) => before.length + after.length > 0)
    .sort((left, right) => compareText(left.key, right.key));
  return {
    differences,
    same: all.length - differences.length,
    notCompared: [
      'passwords',
      'temporary access',
      'Portcullis’s own roles',
      ...(withProfiles ? [] : ['firewall profiles, which you cannot read on both servers']),
    ],
  };
}

async function widerRoles(from: Context, to: Context, roles: AccountName[]): Promise<string[]> {
  const source = keyBy((await readAccountStates(from.db, roles)).states, accountKey);
  return (await readAccountStates(to.db, roles)).states.flatMap((role) => {
    const there = source.get(accountKey(role));
    const { added, removed } = changedGrants(there?.grants ?? [], role.grants);
    const more = [
      ...added.filter(({ scope }) => scope.level !== 'restriction').map(grantLabel),
      ...removed.filter(({ scope }) => scope.level === 'restriction').map((grant) => grantLabel(onItsDatabase(grant))),
      ...without(role.roles.map(accountLabel), there?.roles.map(accountLabel) ?? []).map((name) => `the role ${name}`),
    ];
    return more.length > 0 && !isOwnRole(role) ? [`${accountLabel(role)}: ${listed(more, 6)}`] : [];
  });
}

/** Exports the chosen accounts, with only those of their roles that the receiving server lacks. */
export async function exportForCopy(
  from: Context,
  to: Context,
  request: z.output<typeof exportRequest>,
): Promise<Exported> {
  const chosen = new Set(request.accounts?.map(accountKey));
  const present = new Set((await readPrincipals(to)).map(accountKey));
  const isCopied = (name: AccountName): boolean => chosen.has(accountKey(name)) || !present.has(accountKey(name));
  const exported = await exportServer(from, request, isCopied);
  const held = chainEnds(inheritedChains(await readRoleGraph(from.db), request.accounts ?? []));
  return {
    ...exported,
    widerRoles: await widerRoles(
      from,
      to,
      held.filter((name) => !isCopied(name)),
    ),
  };
}
