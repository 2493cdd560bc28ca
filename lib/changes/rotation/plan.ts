import { accountKey, accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { account, hex, identifier, join, secret, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import type { Effect } from '@/lib/base/plan/effect';
import { leftOutNotices } from '@/lib/base/plan/left-out';
import { listNotice, makePlan, noticeIf } from '@/lib/base/plan/plan';
import type { Notice, Plan, Problem, Step } from '@/lib/base/plan/plan';
import { keyBy } from '@/lib/base/util/lists';
import { changeProblems, includesOperator, labels, selfNotices } from '@/lib/identity/accounts/guards';
import { breaksPolicy, describePolicy } from '@/lib/identity/accounts/password-policy';
import { sharedPasswordStep } from '@/lib/identity/accounts/password-step';
import { hasOldPassword, whyNotRotated, type Host } from './hosts';
import type { RotatePassword } from './model';
import { pushedOutNotices, useNotices } from './notices';
import type { Rotation } from './old-password-use';
import { keeperNotices, type Keeper } from './replication';

export interface RotationFacts extends Rotation {
  keeper?: Keeper;
}

function problemsOf({ user, hosts }: RotationFacts, changed: Host[], context: PlanContext): Problem[] {
  if (hosts.length === 0)
    return [{ message: `There is no user ${user} on this server. Give the name without a host.` }];
  return changeProblems(context, 'alterAccounts', changed, keyBy(hosts, accountKey));
}

function alterEach(hosts: Host[], clause: (host: Host) => Sql): Sql {
  const clauses = hosts.map((host) => sql`${account(host)} ${clause(host)}`);
  return join([sql`ALTER USER`, join(clauses, ',\n  ')], hosts.length > 1 ? '\n  ' : ' ');
}

function expiryNotices(hosts: Host[]): Notice[] {
  const text = 'A new password ends the expiry of these accounts, so the password that had expired works again too:';
  return listNotice('expired-password-works-again', text, hosts.filter(({ expired }) => expired).map(accountLabel));
}

function refusals(password: string | undefined, { server }: PlanContext): Record<number, Problem[]> {
  const policy = server.passwordPolicy ? ` ${describePolicy(server.passwordPolicy)}` : '';
  if (password === undefined)
    return { 1819: [{ message: `MySQL refused the generated password. Try again.${policy}` }] };
  return {
    1819: [{ path: 'password', message: `MySQL refused this password as too weak.${policy}` }],
    3638: [{ path: 'password', message: 'The password history of one of the accounts forbids reusing this password.' }],
  };
}

export function planRotation({ user, password }: RotatePassword, context: PlanContext, facts: RotationFacts): Plan {
  const hosts = facts.hosts.filter((host) => !whyNotRotated(host));
  const names = hosts.map(nameOnly);
  const leftOut = facts.hosts.flatMap((host) => {
    const reason = whyNotRotated(host);
    return reason ? `${accountLabel(host)}: ${reason}` : [];
  });
  const { passwordPolicy } = context.server;
  const step: Step = {
    ...sharedPasswordStep({ accounts: names, password, retaining: names }, context.server),
    summary: `Give ${labels(names)} one new password, and keep the present one working as the secondary password.`,
    irreversible:
      'Undo restores the old password only in the console that made this change, until it restarts. “Go back to the old password” works until that is discarded.',
    repeats: true,
    onFailure: { problems: refusals(password, context) },
  };
  return makePlan({
    title: `Rotate the password of ${user}`,
    subjects: { accounts: names, passwords: names },
    steps: hosts.length > 0 ? [step] : [],
    problems: [
      ...problemsOf(facts, hosts, context),
      ...(hosts.length === 0 ? leftOut.map((message) => ({ message: `Nothing to rotate for ${message}` })) : []),
      ...(password !== undefined && passwordPolicy && breaksPolicy(password, passwordPolicy)
        ? [{ path: 'password', message: describePolicy(passwordPolicy) }]
        : []),
    ],
    notices: [
      ...leftOutNotices(hosts.length > 0 ? leftOut : [], {}),
      ...pushedOutNotices(hosts.filter(hasOldPassword), facts.use),
      ...expiryNotices(hosts),
      ...keeperNotices(user, facts.keeper, 'rotate'),
      ...noticeIf(
        includesOperator(context, names),
        'own-password-changed',
        'This is your own account. Sign in again with the new password before you discard the old one.',
      ),
      ...noticeIf(
        password === undefined,
        'random-password-shown-once',
        'Portcullis generates the password when this runs, and shows it once.',
      ),
    ],
  });
}

export function planDiscard(context: PlanContext, facts: RotationFacts): Plan {
  const { user, keeper, use } = facts;
  const kept = facts.hosts.filter(({ hasSecondPassword }) => hasSecondPassword);
  const isAlterable = (host: Host): boolean => host.hasLoadedPlugin && host.barred !== 'ignored';
  const hosts = kept.filter(isAlterable);
  const names = hosts.map(nameOnly);
  const leftOut = kept
    .filter((host) => !isAlterable(host))
    .map((host) => `${accountLabel(host)}: ${whyNotRotated(host)}`);
  const step: Step = {
    sql: alterEach(hosts, () => sql`DISCARD OLD PASSWORD`),
    summary: `Discard the old password of ${labels(names)}, so that only the current one works.`,
    effects: names.map((name) => ({ kind: 'discard-second-password', account: name })),
    irreversible: 'MySQL forgets the old password. To have it work again, someone who knows it must rotate to it.',
  };
  const losing = hosts.filter(hasOldPassword);
  return makePlan({
    title: `Discard the old password of ${user}`,
    subjects: { accounts: names },
    steps: hosts.length > 0 ? [step] : [],
    problems: problemsOf(facts, hosts, context),
    notices: [
      ...leftOutNotices(leftOut, {}),
      ...(losing.length > 0
        ? [...useNotices(use), ...keeperNotices(user, keeper, 'discard'), ...selfNotices(context, losing)]
        : []),
    ],
  });
}

/** Gives each account the password behind a hash, which is in hexadecimal, and keeps its present one working. */
export function retainingStatement(hosts: Host[], hashOf: (host: Host) => string | undefined): Sql {
  return alterEach(
    hosts,
    (host) =>
      sql`IDENTIFIED WITH ${identifier(host.plugin)} AS ${secret(hex(hashOf(host) ?? ''))} RETAIN CURRENT PASSWORD`,
  );
}

/** Setting the secondary password's hash, and retaining the current one, makes the two change places. */
export function planGoingBack(context: PlanContext, facts: RotationFacts, secondHashes: Map<string, string>): Plan {
  const hosts = facts.hosts.filter((host) => hasOldPassword(host) && !whyNotRotated(host));
  const names = hosts.map(nameOnly);
  const step: Step = {
    sql: retainingStatement(hosts, (host) => secondHashes.get(accountKey(host))),
    summary: `Make the old password of ${labels(names)} the current one, and keep the new one working as the secondary password.`,
    // The same two passwords work before and after.
    effects: names.map((name): Effect => ({
      kind: 'credential',
      account: name,
      credential: { plugin: '', password: 'set' },
      earlier: 'same',
    })),
    irreversible: 'Undo does not swap the passwords again. Going back a second time does.',
    repeats: true,
  };
  return makePlan({
    title: `Go back to the old password of ${facts.user}`,
    subjects: { accounts: names },
    steps: hosts.length > 0 ? [step] : [],
    problems: problemsOf(facts, hosts, context),
    notices: [
      ...noticeIf(
        hosts.length > 0,
        'passwords-swapped',
        'Both passwords keep working. From then on, “the old password” is the one that is current now: its use is shown, and discarding removes it.',
      ),
      ...expiryNotices(hosts),
    ],
  });
}
