import { grantKey, grantLabel, isOnObject, type Grant } from '@/lib/base/mysql/privileges/grant';
import { PRIVILEGES_AT, sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import { listNotice, noticeIf, type Notice } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { inBrief } from '@/lib/firewall/rules/format';
import { whyNeverGrantable } from '@/lib/identity/grants/system-schemas';
import { firstLines } from '@/lib/identity/impact/limits';
import type { AllowlistNeeds } from './allowlist-needs';
import { toConnect, toSeeTables } from './databases';
import type { Holdings } from './holdings';
import type { SchemaObjects } from './inventory';
import type { NarrowGrants } from './model';
import { objectLabel, type ObjectIndex } from './objects';
import { needsOfInitConnect } from './possible-needs';

export type KeepOptions = Pick<NarrowGrants, 'keep' | 'skipRehearsal'>;

interface KeepContext {
  index: ObjectIndex;
  holdings: Holdings;
  objects: SchemaObjects;
}

export function isKeepable(name: string, index: ObjectIndex, databases: string[]): boolean {
  return (
    databases.some((database) => `${database}.*` === name) || index.all.some((object) => objectLabel(object) === name)
  );
}

function keptOnRequest(keep: string[], { index, holdings, objects }: KeepContext): Grant[] {
  const onDatabases = objects.databases
    .filter((database) => keep.includes(`${database}.*`))
    .flatMap((database) => [
      ...PRIVILEGES_AT.database.flatMap((privilege) => holdings.onDatabase(database, privilege)),
      ...holdings.grants.filter((grant) => isOnObject(grant.scope) && holdings.isIn(grant, database)),
    ]);
  const onObjects = (keep.length > 0 ? index.all : [])
    .filter((object) => keep.includes(objectLabel(object)))
    .flatMap((object) =>
      PRIVILEGES_AT[object.scope.level].flatMap((privilege) => holdings.onObject(object, privilege)),
    );
  return [...onDatabases, ...onObjects];
}

/** Leaves out each new grant on a table or a routine that a wider one makes needless. */
function withoutCovered(grants: Grant[], holdings: Holdings): Grant[] {
  const restrictions = holdings.grants.filter(({ scope }) => scope.level === 'restriction');
  const isCovered = holdings.testOf([...grants.filter(({ scope }) => !isOnObject(scope)), ...restrictions]);
  const held = new Set(holdings.grants.map(grantKey));
  return grants.filter((grant) => !isOnObject(grant.scope) || held.has(grantKey(grant)) || !isCovered(grant));
}

function needsNotices({ unconfirmed, missing, hasUnqualifiedName }: AllowlistNeeds, asGranted: Grant[]): Notice[] {
  const privileges = sortPrivileges(asGranted.map(({ privilege }) => privilege));
  const anywhere = privileges.length > 0 ? `, and ${listed(privileges, 8)} wherever it has that now` : '';
  return [
    ...listNotice(
      'rules-unconfirmed',
      `MySQL cannot confirm ${count(unconfirmed.length, 'rule')}. So the account keeps what may be needed on every table and routine named there${anywhere}:`,
      firstLines(unconfirmed.map(({ rule, reason }) => `${reason}: ${inBrief(rule)}`)),
    ),
    ...noticeIf(
      missing.length > 0,
      'rule-table-missing',
      `${listed(missing, 10)} ${missing.length === 1 ? 'does' : 'do'} not exist where the account can reach. MySQL may then answer with error 1142, not 1146.`,
    ),
    ...noticeIf(
      hasUnqualifiedName,
      'rule-table-unqualified',
      'A table that is named without a database counts for every table of that name that the account can reach now, and for MySQL’s own only if there is no other.',
    ),
  ];
}

function listingNotices(grants: Grant[]): Notice[] {
  const isRowAccess = grants.some(({ privilege }) => privilege !== 'REFERENCES');
  const advice = isRowAccess
    ? ' REFERENCES alone would do, and gives no access to rows: grant that first to narrow further.'
    : '';
  return listNotice(
    'table-listings-narrowed',
    `It lists tables or columns, and no rule shows which it looks for. It keeps these to go on seeing them, and will see no others.${advice}`,
    firstLines(grants.map(grantLabel)),
  );
}

/** Returns all that the account keeps of its privileges on databases, with notices for what its rules do not explain. */
export function keptGrants(
  needs: AllowlistNeeds,
  { keep, skipRehearsal }: KeepOptions,
  context: KeepContext,
): { grants: Grant[]; notices: Notice[] } {
  const { index, holdings, objects } = context;
  const atSignIn = needsOfInitConnect(objects.initConnect, { index, holdings, databases: needs.databases });
  const possible = [needs, atSignIn, ...(skipRehearsal ? needs.toRehearse.map((rule) => rule.mayNeed()) : [])];
  const privileges = new Set(possible.flatMap(({ asGranted }) => asGranted));
  const asGranted = holdings.grants.filter(
    ({ scope, privilege }) => privileges.has(privilege) && scope.level !== 'restriction',
  );
  const toSee = needs.listsTables
    ? uniqueBy(
        needs.databases.flatMap((database) => toSeeTables(database, index, holdings)),
        grantKey,
      )
    : [];
  const isGrantable = (grant: Grant): boolean => !whyNeverGrantable(grant);
  const forRules = uniqueBy(
    [...asGranted, ...possible.flatMap(({ grants }) => grants), ...toSee, ...keptOnRequest(keep, context)],
    grantKey,
  ).filter(isGrantable);
  const isStillUsable = (database: string): boolean =>
    forRules.some((grant) => grant.scope.level === 'global' || holdings.isIn(grant, database));
  const toUse = needs.databases
    .filter((database) => !isStillUsable(database))
    .flatMap((database) => toConnect(database, objects, holdings))
    .filter(isGrantable);
  return {
    grants: withoutCovered(uniqueBy([...forRules, ...toUse], grantKey), holdings),
    notices: [
      ...needsNotices(needs, asGranted),
      ...listingNotices(toSee),
      ...listNotice(
        'init-connect-kept',
        'MySQL runs init_connect with the account’s privileges at each sign-in. So it keeps what that may need:',
        atSignIn.asGranted.length > 0
          ? [`${listed(sortPrivileges(atSignIn.asGranted), 8)}, wherever it has that now`]
          : firstLines([...new Set(atSignIn.grants.map(grantLabel))]),
      ),
      ...listNotice(
        'default-database-kept',
        'No rule shows which database it connects to, and MySQL refuses one in which it has no privilege. So it keeps these, which you can revoke where it does not connect:',
        firstLines(toUse.map(grantLabel)),
      ),
    ],
  };
}
