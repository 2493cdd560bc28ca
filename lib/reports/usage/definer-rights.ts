import { holds, type Operator } from '@/lib/base/mysql/server/operator';

export const DEFINERS_NEED = 'Seeing every definer needs SELECT, TRIGGER and EVENT on *.*.';

/** Clouds restrict their administrators in these, where applications keep nothing. */
const SERVER_SCHEMAS = ['mysql', 'sys'];

/** MySQL lists a routine to those with SELECT or SHOW_ROUTINE, a trigger or view with TRIGGER, and an event with EVENT. */
export function seesEveryDefiner(operator: Operator): boolean {
  const holdsEverywhere = (privilege: string): boolean =>
    holds(operator, privilege) &&
    !operator.grants.some(
      (grant) =>
        grant.privilege === privilege &&
        grant.scope.level === 'restriction' &&
        !SERVER_SCHEMAS.includes(grant.scope.database),
    );
  return ['SELECT', 'SHOW_ROUTINE'].some(holdsEverywhere) && ['TRIGGER', 'EVENT'].every(holdsEverywhere);
}
