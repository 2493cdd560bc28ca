// A file serves many servers, so ALL and database names are spelled out for each.

import { GLOBAL, grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { isDynamic } from '@/lib/base/mysql/privileges/levels';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { escapePattern } from '@/lib/base/util/like';
import { uniqueBy } from '@/lib/base/util/lists';
import { alsoMatched, withoutEscapes } from '@/lib/identity/access/escapes';
import { asStored } from '@/lib/identity/grants/plan';
import { isRoleState, type AccountState } from '@/lib/state/reconcile/state';
import type { Entry, WrittenGrant } from './model';

export interface Ground {
  server: ServerFacts;
  privileges: string[];
  databases: string[];
}

/** `later` has the privileges that came with some version of MySQL, whether this server has them or not. */
type Versions = Ground & { later: string[] };

const LONGEST_SPELLING = 64;
const SUCCESSORS_OF_SET_USER_ID = ['SET_ANY_DEFINER', 'ALLOW_NONEXISTENT_DEFINER'];

function ignoresEscapes({ roles, defaultRoles }: Entry | AccountState, isRole: boolean, server: ServerFacts): boolean {
  const active = server.activatesAllRoles ? [...roles, ...server.mandatoryRoles] : defaultRoles;
  return server.rolesIgnoreEscapes && (isRole || active.length > 0);
}

/** Returns how a grant on this one database is spelled. A spelling that is held stays, unless it reaches too far. */
export function spellingOf(
  database: string,
  to: Pick<Entry, 'isRole'> & (Entry | AccountState),
  from: AccountState | undefined,
  { server, databases }: Ground,
): string {
  const escaped = escapePattern(database);
  if (server.partialRevokes || escaped === database) return database;
  const loose = withoutEscapes(escaped);
  const holds = (spelling: string): boolean =>
    !!from?.grants.some(({ scope }) => scope.level === 'database' && scope.database === spelling);
  if (escaped.length > LONGEST_SPELLING) return loose;
  // MySQL keeps the two spellings as two rows, so a file that has both must not have them merged.
  const isLoose = ({ scope, isPattern }: WrittenGrant): boolean =>
    !!isPattern && scope.level === 'database' && scope.database === loose;
  if (to.grants.some(isLoose)) return escaped;
  if (ignoresEscapes(to, to.isRole, server)) {
    const wasSoBefore = !!from && ignoresEscapes(from, isRoleState(from), server);
    return holds(escaped) && wasSoBefore ? escaped : loose;
  }
  return holds(loose) && !holds(escaped) && alsoMatched(escaped, databases).length === 0 ? loose : escaped;
}

/** Returns whether only another version of MySQL has this privilege, and nothing here stands for it. */
function isOfOtherVersion({ privilege, grantable }: Grant, written: Grant[], { privileges, later }: Versions): boolean {
  if (privileges.includes(privilege)) return false;
  if (!SUCCESSORS_OF_SET_USER_ID.includes(privilege)) return later.includes(privilege);
  return !SUCCESSORS_OF_SET_USER_ID.every((name) =>
    written.some((other) => other.privilege === name && !other.grantable === !grantable),
  );
}

export function fitGrants(
  entry: Entry,
  from: AccountState | undefined,
  ground: Versions,
): { grants: Grant[]; passedOver: string[] } {
  const { server, privileges } = ground;
  const held = from?.grants ?? [];
  const spelledOut = ({ isPattern, ...written }: WrittenGrant): Grant[] => {
    const grant = asStored(written, server);
    const { scope } = grant;
    if (scope.level === 'database' && !isPattern)
      return [{ ...grant, scope: { ...scope, database: spellingOf(scope.database, entry, from, ground) } }];
    if (grant.privilege !== 'ALL') return [grant];
    return [
      ...privileges.map((privilege) => ({
        scope: GLOBAL,
        privilege,
        ...(grant.grantable && isDynamic(privilege) && { grantable: true }),
      })),
      // A privilege of a plugin that is not loaded now was part of ALL when it was granted.
      ...held.filter(
        (other) =>
          other.scope.level === 'global' && isDynamic(other.privilege) && !privileges.includes(other.privilege),
      ),
    ];
  };
  const isHeld = (grant: Grant): boolean => held.some((other) => grantKey(other) === grantKey(grant));
  const passedOver = entry.grants.filter(
    (grant) => grant.scope.level === 'global' && isOfOtherVersion(grant, entry.grants, ground) && !isHeld(grant),
  );
  const wanted = entry.grants.filter((grant) => !passedOver.includes(grant));
  // A privilege that is named beside ALL keeps its own grant option.
  const ordered = [
    ...wanted.filter(({ privilege }) => privilege !== 'ALL'),
    ...wanted.filter(({ privilege }) => privilege === 'ALL'),
  ];
  return {
    grants: uniqueBy(ordered.flatMap(spelledOut), grantKey),
    passedOver: passedOver.map(({ privilege }) => privilege),
  };
}
