import { sameAccount } from '@/lib/base/mysql/names/account';
import { grantKey, scopeKey, tableOf, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, isDynamic } from '@/lib/base/mysql/privileges/levels';
import { holdsOnSystemSchema, type Operator } from '@/lib/base/mysql/server/operator';
import { coversPattern, matchesPattern } from '@/lib/base/util/like';

function contains(wide: Scope, narrow: Scope): boolean {
  if (wide.level === 'restriction') return false;
  if (wide.level === 'proxy')
    return narrow.level === 'proxy' && ((!wide.user && !wide.host) || sameAccount(wide, narrow));
  if (wide.level === 'global' || scopeKey(wide) === scopeKey(narrow) || scopeKey(wide) === scopeKey(tableOf(narrow)))
    return true;
  if (wide.level !== 'database' || !('database' in narrow)) return false;
  if (wide.database === narrow.database) return true;
  return (narrow.level === 'database' ? coversPattern : matchesPattern)(wide.database, narrow.database);
}

/** To grant or revoke a privilege, an operator must hold it, with the grant option, and without a partial revoke there. */
export function mayGrant(operator: Operator, { scope, privilege }: Grant): boolean {
  const isExcepted = (name: string): boolean =>
    'database' in scope &&
    operator.grants.some(
      (own) =>
        own.privilege === name && scopeKey(own.scope) === scopeKey({ level: 'restriction', database: scope.database }),
    );
  const held = (name: string): Grant[] =>
    operator.grants.filter(
      (own) =>
        own.privilege === name && contains(own.scope, scope) && !(own.scope.level === 'global' && isExcepted(name)),
    );
  if (scope.level === 'proxy')
    return sameAccount(scope, operator.name) || held('PROXY').some(({ grantable }) => grantable);
  if (isDynamic(privilege))
    return held(privilege).some(({ grantable }) => grantable) || holdsOnSystemSchema(operator, 'UPDATE');
  return held(privilege).length > 0 && held(GRANT_OPTION).length > 0;
}

/**
 * An operator with partial revokes can revoke a global privilege only from a holder that has the same partial revokes
 * on it, and cannot revoke a dynamic privilege at all.
 */
export function mayRevoke(operator: Operator, grant: Grant, held: readonly Grant[]): boolean {
  const { scope, privilege } = grant;
  if (!mayGrant(operator, grant)) return false;
  if (scope.level !== 'global') return true;
  const restrictions = operator.grants.filter((own) => own.scope.level === 'restriction');
  if (isDynamic(privilege)) return restrictions.length === 0;
  // The plan revokes grantable dynamic privileges before the grant option, and grants them again after.
  const alongWith =
    privilege === GRANT_OPTION ? held.filter((other) => other.grantable && other.scope.level === 'global') : [];
  return (
    alongWith.every((other) => mayRevoke(operator, other, held)) &&
    restrictions.every((own) => own.privilege !== privilege || held.some((other) => grantKey(other) === grantKey(own)))
  );
}
