import { isRoleState } from '@/lib/state/reconcile/state';
import { sumOf } from '@/lib/base/util/lists';
import { accountDifferences, changesMethod, type AccountDifference, type ObservedChange } from './describe-difference';

/** MySQL counts each of these statements under this name. The first pattern that matches tells which one a text is. */
const STATEMENTS = {
  grant: /^GRANT\b.*\bON\b/,
  grant_roles: /^GRANT\b/,
  revoke_all: /^REVOKE ALL(?: PRIVILEGES)?(?:, GRANT OPTION| ON \*\.\*) FROM\b/,
  revoke: /^REVOKE\b.*\bON\b/,
  revoke_roles: /^REVOKE\b/,
  create_user: /^CREATE USER\b/,
  create_role: /^CREATE ROLE\b/,
  drop_user: /^DROP USER\b/,
  drop_role: /^DROP ROLE\b/,
  rename_user: /^RENAME USER\b/,
  alter_user_default_role: /^(?:SET|ALTER USER NAME) DEFAULT ROLE\b/,
  alter_user: /^ALTER USER\b/,
  set_password: /^SET PASSWORD\b/,
  flush: /^FLUSH\b/,
};

export type StatementKind = keyof typeof STATEMENTS;
export const STATEMENT_KINDS = Object.keys(STATEMENTS) as StatementKind[];

export function kindOfStatement(text: string): StatementKind | undefined {
  const shape = text
    .replace(/'(?:[^'\\]|\\[^]|'')*'|`(?:[^`]|``)*`/g, '?')
    .replace(/\s+/g, ' ')
    .replace('?@?', 'NAME');
  return STATEMENT_KINDS.find((kind) => STATEMENTS[kind].test(shape));
}

/** One user, from one client host, ran this many statements of a kind, and more that failed. `host` is not the host of an account. */
export interface Tally {
  user: string;
  host: string;
  kind: StatementKind;
  ran: number;
  failed: number;
}

export interface Counters {
  /** This tells one run of one server from another. */
  run: string;
  /** The server's own totals also count what the tallies miss, such as a statement inside a procedure. */
  totals: Partial<Record<StatementKind, number>>;
  /** These are missing if they could not be read, or were too many to keep. */
  tallies?: Tally[];
}

/** A change of ours ran this statement, as an operator with this user name. */
export interface OwnStatement {
  user: string;
  kind: StatementKind;
}

/** Each list has the kinds of statement that can make one part of the difference. */
function causesOf(difference: AccountDifference): StatementKind[][] {
  const { before, after, granted, revoked, restricted, lifted, rolesGranted, rolesRevoked, settings } = difference;
  if (!after) return [before && isRoleState(before) ? ['drop_user', 'drop_role'] : ['drop_user']];
  const isNew = !before;
  const causes: [boolean | number, StatementKind[]][] = [
    [isNew, isRoleState(after) ? ['create_role', 'create_user'] : ['create_user']],
    [difference.isRenamed, ['rename_user']],
    [granted.length + lifted.length, ['grant']],
    [revoked.length + (isNew ? 0 : restricted.length), ['revoke', 'revoke_all']],
    [rolesGranted.length, isNew ? ['grant_roles', 'create_user'] : ['grant_roles']],
    [rolesRevoked.length, ['revoke_roles']],
    [difference.hasNewPassword, ['alter_user', 'set_password']],
    [changesMethod(difference) || settings.some((key) => key !== 'passwordExpired'), ['alter_user']],
    [settings.includes('passwordExpired') && !difference.hasNewPassword, ['alter_user']],
    [!isNew && difference.defaultsAdded.length, ['alter_user_default_role']],
    [rolesRevoked.length === 0 && difference.defaultsRemoved.length, ['alter_user_default_role']],
  ];
  return causes.flatMap(([applies, kinds]) => (applies ? [kinds] : []));
}

function kindsBehind(change: ObservedChange): StatementKind[] {
  const differences = accountDifferences(change);
  // The members of a dropped role lose it without a statement of their own.
  const dropsRole = differences.some(({ after }) => !after);
  const kinds = differences.flatMap(causesOf).flat();
  return [...new Set(kinds)].filter((kind) => !dropsRole || kind !== 'revoke_roles');
}

const tallyKey = ({ user, host, kind }: Tally): string => `${kind} ${user}@${host}`;

/** Returns the rise of each tally, or nothing if the counters started again. */
function risesBetween(earlier: Counters, now: Counters): Tally[] | undefined {
  if (earlier.run !== now.run || !earlier.tallies || !now.tallies) return undefined;
  const rises = new Map(now.tallies.map((tally) => [tallyKey(tally), tally]));
  for (const tally of earlier.tallies) {
    const later = rises.get(tallyKey(tally));
    if (!later || later.ran < tally.ran || later.failed < tally.failed) return undefined;
    rises.set(tallyKey(tally), { ...later, ran: later.ran - tally.ran, failed: later.failed - tally.failed });
  }
  return [...rises.values()];
}

/**
 * Names, for each change, every client that ran a statement which could have made it. `writers` has the clients that
 * have ever written a row, and so may have edited the grant tables by hand.
 */
export function authorsOf(
  changes: readonly ObservedChange[],
  earlier: Counters,
  now: Counters,
  own: readonly OwnStatement[],
  writers: ReadonlySet<string>,
): string[][] {
  const rises = risesBetween(earlier, now);
  if (!rises) return changes.map(() => []);

  const clientsThatRan = (kind: StatementKind): string[] | undefined => {
    const tallies = rises.filter((tally) => tally.kind === kind);
    const total = (now.totals[kind] ?? 0) - (earlier.totals[kind] ?? 0);
    if (total > sumOf(tallies, ({ ran, failed }) => ran + failed)) return undefined;
    const isExplained = (user: string): boolean =>
      sumOf(tallies, (tally) => (tally.user === user ? tally.ran : 0)) <=
      own.filter((statement) => statement.user === user && statement.kind === kind).length;
    return tallies.filter(({ user, ran }) => ran > 0 && !isExplained(user)).map(({ user, host }) => `${user}@${host}`);
  };
  const clients = new Map(STATEMENT_KINDS.map((kind) => [kind, clientsThatRan(kind)]));
  const editors = (clients.get('flush') ?? []).filter((client) => writers.has(client));
  // An account that was dropped and created again looks as if it had been given a password.
  const remakers = (clients.get('create_user') ?? []).filter((client) => clients.get('drop_user')?.includes(client));

  return changes.map((change) => {
    const kinds = kindsBehind(change);
    const candidates = kinds.map((kind) => clients.get(kind));
    // Where somebody unseen may have done it, a list of the others would point away from them.
    if (candidates.length === 0 || candidates.includes(undefined)) return [];
    const remade = kinds.includes('set_password') ? remakers : [];
    const named = [...new Set([...candidates.flatMap((each) => each ?? []), ...remade])];
    return (named.length > 0 ? named : editors).toSorted();
  });
}
