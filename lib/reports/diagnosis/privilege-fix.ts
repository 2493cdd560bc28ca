// A fix is offered only if a forecast shows that it allows the statement, and takes nothing else away.

import { accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantKey, scopeLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import {
  COLUMN_PRIVILEGES,
  DATABASE_PRIVILEGES,
  GRANT_OPTION,
  TABLE_PRIVILEGES,
} from '@/lib/base/mysql/privileges/levels';
import type { Step } from '@/lib/base/plan/plan';
import { uniqueBy, type NonEmpty } from '@/lib/base/util/lists';
import { accessChanges, describeRights, losesAnything } from '@/lib/identity/access/access-changes';
import { answerFor, canDoNow } from '@/lib/identity/access/answer';
import { Catalog } from '@/lib/identity/access/catalog';
import type { Question } from '@/lib/identity/access/decide';
import { ignoresEscapes } from '@/lib/identity/access/escapes';
import { afterSteps } from '@/lib/identity/access/forecast';
import { ignoredGrantNotices } from '@/lib/identity/access/plan-escapes';
import { grantSteps, onItsDatabase } from '@/lib/identity/grants/grant-steps';
import type { ExistenceTest } from '@/lib/identity/grants/inspect-objects';
import { whyUngrantable } from '@/lib/identity/grants/obstacles';
import { spellDatabase } from '@/lib/identity/grants/patterns';
import { editedGrants } from '@/lib/identity/grants/plan';
import { membershipSteps, withAssignments } from '@/lib/identity/roles/membership-steps';
import type { Fix } from '@/lib/reports/findings/finding';

interface Candidate {
  fix: Fix;
  steps: Step[];
}

export interface Objects {
  databases: string[];
  exists: ExistenceTest;
  areAllSeen: boolean;
}

export function grantFor(
  { privilege, database, table, column, routine }: Question,
  catalog: Catalog,
  account: AccountName,
): Grant | undefined {
  if (database === undefined) return { scope: GLOBAL, privilege };
  if (routine)
    return (
      routine.type && { scope: { level: 'routine', database, type: routine.type, routine: routine.name }, privilege }
    );
  if (table === undefined || ![...TABLE_PRIVILEGES, GRANT_OPTION].includes(privilege)) {
    const { partialRevokes } = catalog.data.server;
    const spelling = spellDatabase(
      database,
      catalog.grantsOf(account),
      partialRevokes,
      ignoresEscapes(catalog, account),
    );
    return { scope: { level: 'database', database: spelling }, privilege };
  }
  const isOnColumn = column !== undefined && COLUMN_PRIVILEGES.includes(privilege);
  return {
    scope: isOnColumn ? { level: 'column', database, table, column } : { level: 'table', database, table },
    privilege,
  };
}

function activations(catalog: Catalog, account: AccountName): Candidate[] {
  const { graph, server } = catalog.data;
  const active = catalog.rolesAtSignIn(account);
  return catalog
    .grantedRoles(account)
    .filter((role) => !active.some((other) => sameAccount(role, other)))
    .map((role) => {
      const assignments = [{ member: account, role, granted: true, active: true }];
      return {
        fix: {
          label: `Activate the role ${accountLabel(role)} at sign-in`,
          intent: { kind: 'role.assign', assignments },
        },
        steps: membershipSteps(graph, withAssignments(graph, assignments, server.mandatoryRoles), [account]),
      };
    });
}

function granting(catalog: Catalog, account: AccountName, wanted: Grant[]): Candidate {
  const held = catalog.grantsOf(account);
  const wantedKeys = new Set(wanted.map(grantKey));
  // The account's own partial revoke is ended, since it cannot also have a grant there.
  const remove = held.filter(
    (grant) => grant.scope.level === 'restriction' && wantedKeys.has(grantKey(onItsDatabase(grant))),
  );
  const add = wanted.filter(
    (grant) => !remove.some((exception) => grantKey(onItsDatabase(exception)) === grantKey(grant)),
  );
  const describe = (grants: Grant[]): string =>
    describeRights(grants.map(({ privilege, scope }) => ({ privilege, where: scopeLabel(scope) }))).join('; ');
  return {
    fix: {
      label:
        add.length > 0
          ? `Grant ${describe(wanted).replace(GRANT_OPTION, 'the grant option')}`
          : `End the partial revoke of ${describe(remove)}`,
      intent: { kind: 'grant.change', account, add, remove },
    },
    steps: grantSteps(account, held, editedGrants(held, { add, remove }, catalog.data.server)),
  };
}

/** MySQL uses one row for a database, so a new row must repeat what the account has there by a pattern. */
function withHiddenPrivileges(
  catalog: Catalog,
  account: AccountName,
  wanted: Grant[],
  { database }: Question,
): Grant[] {
  const scope = wanted.find((grant) => grant.scope.level === 'database')?.scope;
  const byPattern = [...DATABASE_PRIVILEGES, GRANT_OPTION].filter((privilege) =>
    answerFor(catalog, account, { privilege, database }).reasons.some(({ grant }) => grant.scope.level === 'database'),
  );
  return scope ? uniqueBy([...wanted, ...byPattern.map((privilege) => ({ scope, privilege }))], grantKey) : wanted;
}

/** MySQL grants on a view that does not exist yet only together with CREATE. */
function withCreate(wanted: Grant[], exists: ExistenceTest): Grant[] {
  const view = wanted.find(({ privilege, scope }) => privilege === 'CREATE VIEW' && !exists(scope));
  return view ? uniqueBy([...wanted, { ...view, privilege: 'CREATE' }], grantKey) : wanted;
}

/** Finds a change after which the account has all of these at sign-in. `lacked` are those that it lacks now. */
export function privilegeFix(
  catalog: Catalog,
  account: AccountName,
  { needed, lacked }: { needed: Question[]; lacked: NonEmpty<Question> },
  { databases, exists }: Objects,
): Fix | undefined {
  const wanted = withCreate(
    lacked.flatMap((question) => grantFor(question, catalog, account) ?? []),
    exists,
  );
  const grants = wanted.some((grant) => whyUngrantable(grant, wanted, exists))
    ? []
    : [wanted, withHiddenPrivileges(catalog, account, wanted, lacked[0])];
  const candidates = [...activations(catalog, account), ...grants.map((each) => granting(catalog, account, each))];
  const works = ({ steps }: Candidate): boolean => {
    const change = { before: catalog, after: afterSteps(catalog, steps), databases };
    const isAllowed = needed.every((question) => canDoNow(answerFor(change.after, account, question)));
    return (
      isAllowed &&
      !losesAnything(accessChanges(change, [account])) &&
      ignoredGrantNotices(change, [account]).length === 0
    );
  };
  return candidates.find(works)?.fix;
}
