import { RUNNER_ROUTINE, TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { SWEEPER, sameAccount } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantKey, grantLabel, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, isDynamic } from '@/lib/base/mysql/privileges/levels';
import { holds, holdsOnSystemSchema, type Operator } from '@/lib/base/mysql/server/operator';
import { uniqueBy } from '@/lib/base/util/lists';
import { mayGrant, mayRevoke } from '@/lib/identity/grants/grant-option';
import { endsConnections, type GrantedAccess } from './access';
import type { Sweeper } from './inspect-sweeper';

/** Returns what an operator lacks to end this access by hand. Nobody gets the sweeper to do more than that. */
export function missingRights(operator: Operator, access: GrantedAccess): string[] {
  const { role, grants = [] } = access;
  const kills = endsConnections(access);
  const needs: Record<string, boolean> = {
    'SELECT on mysql.*': !holdsOnSystemSchema(operator, 'SELECT'),
    'CREATE USER': !holds(operator, 'CREATE USER') && !holdsOnSystemSchema(operator, 'UPDATE'),
    PROCESS: kills && !holds(operator, 'PROCESS'),
    CONNECTION_ADMIN: kills && !holds(operator, 'CONNECTION_ADMIN', 'SUPER'),
    ROLE_ADMIN:
      !!role && !holds(operator, 'ROLE_ADMIN', 'SUPER') && !operator.adminRoles.some((own) => sameAccount(own, role)),
  };
  return [
    ...Object.keys(needs).filter((right) => needs[right]),
    ...grants
      .filter((grant) => !mayRevoke(operator, grant, grants))
      .map((grant) => `the right to revoke ${grantLabel(grant)}`),
  ];
}

export const globally = (privilege: string): Grant => ({ scope: GLOBAL, privilege });
export const onDatabase = (database: string, privilege: string): Grant => ({
  scope: { level: 'database', database },
  privilege,
});

export function executeRunner(database: string): Grant {
  return { scope: { level: 'routine', database, type: 'PROCEDURE', routine: RUNNER_ROUTINE }, privilege: 'EXECUTE' };
}

/** MySQL lets an account revoke only what it could grant. */
function withGrantOption(grant: Grant): Grant[] {
  if (isDynamic(grant.privilege)) return [{ ...grant, grantable: true }];
  return [grant, { scope: tableOf(grant.scope), privilege: GRANT_OPTION }];
}

/** Returns the grants that the sweeper's account lacks to end all of this access, or with none, to run at all. */
export function lackedBySweeper(sweeper: Sweeper, accesses: readonly GrantedAccess[]): Grant[] {
  const held = new Set(sweeper.grants.map(grantKey));
  const asOperator = { name: SWEEPER, grants: sweeper.grants, adminRoles: [] };
  const toEndConnections = [
    globally('CONNECTION_ADMIN'),
    // These show which definers there are.
    ...(sweeper.hasPerformanceSchema ? [] : [globally('SHOW_ROUTINE'), globally('TRIGGER')]),
  ];
  const fixed = [
    ...['CREATE USER', 'PROCESS'].map(globally),
    ...['mysql', 'performance_schema'].map((database) => onDatabase(database, 'SELECT')),
    ...['SELECT', 'UPDATE', 'DELETE', 'EXECUTE', 'EVENT'].map((privilege) => onDatabase(TEMPORARY_SCHEMA, privilege)),
    ...(accesses.some(({ role }) => role) ? [globally('ROLE_ADMIN')] : []),
    ...(accesses.some(endsConnections) ? toEndConnections : []),
  ];
  const lent = accesses.flatMap(({ grants = [] }) => grants).filter((grant) => !mayGrant(asOperator, grant));
  return uniqueBy([...lent.flatMap(withGrantOption), ...fixed], grantKey).filter(
    (grant) => grant.grantable || !held.has(grantKey(grant)),
  );
}

/** Returns whether the operator can give this to the sweeper's account. */
export function mayGiveSweeper(operator: Operator, sweeper: Sweeper, grant: Grant): boolean {
  return mayChangeSweeper(operator, sweeper) && mayGrant(operator, grant);
}

export function mayChangeSweeper(operator: Operator, { grants }: Sweeper): boolean {
  return holds(operator, 'SYSTEM_USER') || !grants.some(({ privilege }) => privilege === 'SYSTEM_USER');
}
