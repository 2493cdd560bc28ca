import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holdsOnDatabase, type Operator } from '@/lib/base/mysql/server/operator';
import { account, identifier, join, keyword, nothing, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { uniqueBy, without } from '@/lib/base/util/lists';
import type { HandoverFacts, RoutineGrant } from './inspect';
import { kindSql } from './script';
import { isRoutine, type Move } from './stored-object';

const AUTOMATIC = ['EXECUTE', 'ALTER ROUTINE'];

/** Rows that name no account cannot be granted again. */
export function grantsToKeep({ object }: Move, { grantsOn, known }: HandoverFacts): RoutineGrant[] {
  const grants = (isRoutine(object) && grantsOn?.(object)) || [];
  return grants.filter(({ holder }) => !known || known.has(accountKey(holder)));
}

export function mayGrant(operator: Operator, { object }: Move, { grantsAutomatically }: HandoverFacts): boolean {
  const needed = ['GRANT OPTION', ...(grantsAutomatically ? [] : AUTOMATIC)];
  return needed.every((privilege) => holdsOnDatabase(operator, privilege, object.database));
}

/** automatic_sp_privileges serves whoever creates a routine and lacks them. On a replica, that is its definer. */
export function automaticHolders(operator: Operator, { object, to }: Move, facts: HandoverFacts): AccountName[] {
  if (!isRoutine(object) || !facts.grantsAutomatically) return [];
  const hasThem = AUTOMATIC.every((privilege) => holdsOnDatabase(operator, privilege, object.database));
  const exists = facts.known?.has(accountKey(to)) || facts.returning.includes(accountKey(to));
  const onReplicas = facts.hasBinaryLog && exists && !sameAccount(to, operator.name);
  // The operator comes last, since it may need those privileges to grant them.
  return uniqueBy([...(onReplicas ? [to] : []), ...(hasThem ? [] : [operator.name])], accountKey);
}

/** DROP takes a routine's grants along. These statements put them back, and take away what CREATE gave by itself. */
export function grantStatements({ operator, server }: PlanContext, move: Move, facts: HandoverFacts): Sql[] {
  const { object } = move;
  const kept = grantsToKeep(move, facts);
  const on = sql`ON ${kindSql(object)} ${identifier(object.database, object.name)}`;
  const list = (privileges: string[]): Sql => (privileges.length > 0 ? join(privileges.map(keyword)) : sql`USAGE`);
  const restoring = kept.map(({ holder, privileges }) => {
    const option = privileges.includes('GRANT OPTION') ? sql` WITH GRANT OPTION` : nothing;
    return sql`GRANT ${list(without(privileges, ['GRANT OPTION']))} ${on} TO ${account(holder)}${option}`;
  });
  const holders = mayGrant(operator, move, facts) ? automaticHolders(operator, move, facts) : [];
  const removing = holders.flatMap((name) => {
    const extra = without(AUTOMATIC, kept.find(({ holder }) => sameAccount(holder, name))?.privileges ?? []);
    if (extra.length === 0) return [];
    // Only one of the source and its replica has them, and a plain REVOKE would fail on the other. The GRANT is a last
    // resort, since it stops a replica that filters the routine out.
    const from = sql`${list(extra)} ${on} FROM ${account(name)}`;
    return server.hasRevokeIfExists
      ? [sql`REVOKE IF EXISTS ${from}`]
      : [sql`GRANT ${list(extra)} ${on} TO ${account(name)}`, sql`REVOKE ${from}`];
  });
  return [...restoring, ...removing];
}
