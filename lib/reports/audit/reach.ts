import { answerFor } from '@/lib/identity/access/answer';
import { ANY_PRIVILEGE } from '@/lib/identity/access/any-privilege';
import { Catalog } from '@/lib/identity/access/catalog';
import type { Question } from '@/lib/identity/access/decide';
import { probesOf } from '@/lib/identity/access/probes';
import { canConnect } from '@/lib/identity/accounts/barred';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { accountLabel, compareAccounts } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { firstWildcard, unescapePattern } from '@/lib/base/util/like';
import { getOrCreate, itemAt } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';

const EVERY_DATABASE = 'Every database';

/** These accounts can all do the same in one database. */
export interface Reach {
  database: string;
  /** This is a phrase such as "read and write in part". */
  can: string;
  accounts: string[];
}

const KIND_OF = new Map(
  Object.entries(ANY_PRIVILEGE).flatMap(([kind, privileges]) => privileges.map((privilege) => [privilege, kind])),
);
const EXTENTS = ['', ' in part', ' by SET ROLE', ' in part by SET ROLE'];

/** Where reading and writing differ, each says its own extent, so that neither is taken for the other's. */
function describeExtents({ read, write }: Record<string, number | undefined>): string {
  if (read === undefined) return write === undefined ? '' : `write${itemAt(EXTENTS, write)}`;
  if (write === undefined) return `read${itemAt(EXTENTS, read)}`;
  if (read === write) return `read and write${itemAt(EXTENTS, read)}`;
  return `read${itemAt(EXTENTS, read) || ' all of it'}; write${itemAt(EXTENTS, write) || ' all of it'}`;
}

/** A pattern is tested on a sample name, which lacks its escapes. Its row has the pattern as it was granted. */
function rowName({ scope }: Grant, { database }: Question, databases: ReadonlySet<string>): string {
  if (database === undefined) return EVERY_DATABASE;
  const isSample =
    scope.level === 'database' && firstWildcard(scope.database) >= 0 && database === unescapePattern(scope.database);
  return isSample && !databases.has(database) ? scope.database : database;
}

/** Describes how far an account can read or write in each database. */
function reachOf(
  catalog: Catalog,
  principal: Principal,
  probes: (grant: Grant) => Question[],
  databases: ReadonlySet<string>,
): Map<string, string> {
  const best = new Map<string, Record<string, number>>();
  const grants = catalog.holdersFor(principal).flatMap((holder) => catalog.grantsOf(holder));
  const excepted = [
    ...new Set(
      grants.flatMap(({ scope, privilege }) =>
        scope.level === 'restriction' && KIND_OF.has(privilege) ? scope.database : [],
      ),
    ),
  ];
  for (const grant of grants) {
    const kind = KIND_OF.get(grant.privilege);
    if (!kind) continue;
    for (const question of probes(grant)) {
      const database = rowName(grant, question, databases);
      const extents = getOrCreate(best, database, (): Record<string, number> => ({}));
      if (extents[kind] === 0) continue;
      // No partial revoke applies to the empty database name, so it stands for every database without one.
      const { when } = answerFor(catalog, principal, { ...question, database: question.database ?? '' });
      if (when !== 'never')
        extents[kind] = Math.min(extents[kind] ?? Infinity, (when === 'set-role' ? 2 : 0) + (question.table ? 1 : 0));
    }
  }
  const described = [...best].flatMap(([database, extents]): [string, string][] => {
    const can = describeExtents(extents);
    const exceptions =
      database === EVERY_DATABASE && excepted.length > 0 ? `, with partial revokes on ${excepted.join(', ')}` : '';
    return can ? [[database, can + exceptions]] : [];
  });
  return new Map(described);
}

/** Returns who can read or write in which database, of the accounts that can sign in. */
export function reachByDatabase(catalog: Catalog, databases: string[]): Reach[] {
  const known = new Map<string, Question[]>();
  const probes = (grant: Grant): Question[] =>
    getOrCreate(known, grantKey(grant), () => probesOf(grant, databases, catalog.data.server));
  const existing = new Set(databases);
  const rows = new Map<string, Reach>();
  for (const principal of catalog.data.principals.filter(canConnect).sort(compareAccounts)) {
    for (const [database, can] of reachOf(catalog, principal, probes, existing))
      getOrCreate(rows, `${database}\0${can}`, (): Reach => ({ database, can, accounts: [] })).accounts.push(
        accountLabel(principal),
      );
  }
  const isGlobal = ({ database }: Reach): number => Number(database === EVERY_DATABASE);
  return [...rows.values()].sort(
    (left, right) =>
      isGlobal(right) - isGlobal(left) ||
      compareText(left.database, right.database) ||
      compareText(right.can, left.can),
  );
}
