import { mayRevoke } from '@/lib/identity/grants/grant-option';
import { sameAccount } from '@/lib/base/mysql/names/account';
import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { holds, holdsOnDatabase, holdsOnSystemSchema, type Operator } from '@/lib/base/mysql/server/operator';
import { EVENT_SCHEMA, type GrantedAccess } from './access';
import { endsConnections } from './event';

export const SCHEDULER_IS_OFF =
  'MySQL’s event scheduler is off, so nothing would end this. Switch it on with SET PERSIST event_scheduler = ON.';

/** Returns the privileges that an event's definer lacks to end the access. */
export function missingRights(definer: Operator, access: GrantedAccess): string[] {
  const { role, grants = [] } = access;
  const kills = endsConnections(access);
  const needs: Record<string, boolean> = {
    [`EVENT on ${EVENT_SCHEMA}.*`]: !holdsOnDatabase(definer, 'EVENT', EVENT_SCHEMA),
    'SELECT on mysql.*': !holdsOnSystemSchema(definer, 'SELECT'),
    'CREATE USER': !holds(definer, 'CREATE USER') && !holdsOnSystemSchema(definer, 'UPDATE'),
    PROCESS: kills && !holds(definer, 'PROCESS'),
    CONNECTION_ADMIN: kills && !holds(definer, 'CONNECTION_ADMIN', 'SUPER'),
    ROLE_ADMIN:
      !!role && !holds(definer, 'ROLE_ADMIN', 'SUPER') && !definer.adminRoles.some((own) => sameAccount(own, role)),
  };
  return [
    ...Object.keys(needs).filter((right) => needs[right]),
    ...grants
      .filter((grant) => !mayRevoke(definer, grant, grants))
      .map((grant) => `the right to revoke ${grantLabel(grant)}`),
  ];
}
