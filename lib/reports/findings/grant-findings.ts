import { WATCHER_ROLE } from '@/db/watch/part';
import { reach, REACH } from '@/lib/identity/access/access-changes';
import { Forecast } from '@/lib/identity/access/forecast';
import { canConnect } from '@/lib/identity/accounts/barred';
import { labels } from '@/lib/identity/accounts/guards';
import type { Account } from '@/lib/identity/accounts/settings';
import { patternRemarks } from '@/lib/identity/grants/patterns';
import type { Inventory, SchemaObjects } from '@/lib/changes/least-privilege/inventory';
import { accountKey, accountLabel, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantLabel, scopeLabel, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { chainEnds, inheritedChains } from '@/lib/identity/roles/graph';
import { firstWildcard, matchesPattern, unescapePattern } from '@/lib/base/util/like';
import { listed } from '@/lib/base/util/words';
import {
  explainIgnoredGrant,
  ignoredGrants,
  unescaping,
  withoutEscapes,
  type IgnoredGrant,
} from '@/lib/identity/access/escapes';
import type { Catalog } from '@/lib/identity/access/catalog';
import { uniqueBy } from '@/lib/base/util/lists';
import { makeFinding, type Finding } from './finding';

const regrant = (account: AccountName, label: string, change: { add?: Grant[]; remove?: Grant[] }): Finding['fix'] => ({
  label,
  intent: { kind: 'grant.change', account: nameOnly(account), ...change },
});

function hiddenGrants({ catalog, objects, server }: Inventory, account: Account): Finding[] {
  const grants = catalog.grantsOf(account);
  const on = (spelling: string | undefined): Grant[] =>
    grants.filter(({ scope }) => scope.level === 'database' && scope.database === spelling);
  const mayBePattern = grants.some(({ scope }) => scope.level === 'database' && /[%_\\]/.test(scope.database));
  return (mayBePattern ? patternRemarks(grants, objects.databases, server.partialRevokes) : []).flatMap(
    ({ kind, spelling, rival, database, text }): Finding[] => {
      const found = makeFinding(
        'hidden-grant',
        nameOnly(account),
        text,
        undefined,
        on(spelling).map((grant) => `${grantLabel(grant)}, ${kind} ${rival ?? ''}`),
      );
      if (kind === 'dead') return [{ ...found, fix: regrant(account, 'Revoke it', { remove: on(spelling) }) }];
      if (!rival) return [];
      const lost = on(spelling).filter(({ privilege }) => !on(rival).some((grant) => grant.privilege === privilege));
      const add = lost.map(({ privilege }): Grant => ({ scope: { level: 'database', database: rival }, privilege }));
      if (lost.length === 0) return [];
      // A role's or a namesake's row can hide the rival in its turn.
      const forecast = new Forecast(catalog);
      forecast.apply([{ kind: 'grants', account, add, remove: [] }]);
      const after = forecast.catalogAround(account);
      const works = lost.every(({ privilege }) => reach(after, account, { privilege, database }) === REACH.atSignIn);
      return [{ ...found, fix: works ? regrant(account, `Add to ${rival}.*`, { add }) : undefined }];
    },
  );
}

export function unescapingFix(catalog: Catalog, ignored: IgnoredGrant): Finding['fix'] {
  const change = unescaping(catalog, ignored);
  const whom = sameAccount(ignored.holder, ignored.account) ? '' : ` to ${accountLabel(ignored.holder)}`;
  return change && regrant(ignored.holder, `Grant on ${withoutEscapes(ignored.spelling)}.*${whom} instead`, change);
}

function ignoredEscapes({ catalog, objects }: Inventory, account: Account): Finding[] {
  if (!canConnect(account)) return [];
  return uniqueBy(ignoredGrants(catalog, account, objects.databases), ({ spelling }) => spelling).map((ignored) =>
    makeFinding('hidden-grant', nameOnly(account), explainIgnoredGrant(ignored), unescapingFix(catalog, ignored), [
      `${ignored.spelling}, ignored`,
    ]),
  );
}

function existenceTest(
  { databases, tables, columns, routines }: SchemaObjects,
  { catalog, server }: Inventory,
): (scope: Scope) => boolean {
  const known = new Set([
    ...databases,
    ...tables.map(({ database, table }) => `${database}\0${table}`),
    ...columns.map(({ database, table, column }) => `${database}\0${table}\0${column.toLowerCase()}`),
    ...routines.map(({ database, routine, type }) => `${database}\0\0${type}${routine.toLowerCase()}`),
  ]);
  return (scope) => {
    switch (scope.level) {
      case 'database':
        return server.partialRevokes
          ? /[%\\]/.test(scope.database) || known.has(scope.database)
          : scope.database.includes('%') ||
              known.has(unescapePattern(scope.database)) ||
              (firstWildcard(scope.database) >= 0 &&
                databases.some(
                  (name) => name.length === scope.database.length && matchesPattern(scope.database, name),
                ));
      case 'table':
        return known.has(`${scope.database}\0${scope.table}`);
      case 'column':
        return known.has(`${scope.database}\0${scope.table}\0${scope.column.toLowerCase()}`);
      case 'routine':
        return (
          scope.type === 'LIBRARY' || known.has(`${scope.database}\0\0${scope.type}${scope.routine.toLowerCase()}`)
        );
      case 'proxy':
        return scope.user === '' || !!catalog.find(scope);
      default:
        return true;
    }
  };
}

function roleFindings({ catalog, server }: Inventory, account: Account): Finding[] {
  const { graph } = catalog.data;
  const subject = nameOnly(account);
  if (account.looksLikeRole) {
    const isUsed =
      graph.membersOf(account).length > 0 ||
      server.mandatoryRoles.some((role) => sameAccount(role, account)) ||
      account.user.startsWith('portcullis_');
    const held = catalog.grantsOf(account).map(grantLabel);
    const reason = {
      reason: `Nobody holds it${held.length > 0 ? `, though it has ${listed(held, 2)}` : ''}.`,
      common: 'Nobody holds it.',
      own: held.length > 0 ? `Has ${listed(held, 2)}.` : '',
    };
    return isUsed
      ? []
      : [
          makeFinding(
            'unused-role',
            subject,
            reason,
            {
              label: 'Drop it',
              destructive: true,
              intent: { kind: 'role.drop', roles: [subject] },
            },
            held,
          ),
        ];
  }
  const granted = graph.rolesOf(account).map(({ role }) => role);
  const defaults = graph.defaultsOf(account);
  if (!canConnect(account) || granted.every((role) => defaults.some((other) => sameAccount(role, other)))) return [];
  const active = new Set(chainEnds(inheritedChains(graph, catalog.rolesAtSignIn(account))).map(accountKey));
  const inactive = granted.filter((role) => !active.has(accountKey(role)));
  const assignments = inactive.map((role) => ({ member: subject, role, granted: true, active: true }));
  const effect = 'gives it nothing until it runs SET ROLE. If that is not meant, activate or revoke the role.';
  const reason = {
    reason: `${labels(inactive)} ${effect}`,
    common: `An inactive role ${effect}`,
    own: labels(inactive),
  };
  return inactive.length > 0
    ? [
        makeFinding(
          'inactive-role',
          subject,
          reason,
          {
            label: 'Activate',
            intent: { kind: 'role.assign', assignments },
          },
          inactive.map(accountKey),
        ),
      ]
    : [];
}

export function grantFindings(inventory: Inventory): Finding[] {
  const exists = existenceTest(inventory.objects, inventory);
  return inventory.accounts.flatMap((account) => {
    // The watcher's role can read the firewall and temporary access even before they are installed.
    const gone =
      inventory.objects.complete && accountKey(account) !== `${WATCHER_ROLE}@%`
        ? inventory.catalog.grantsOf(account).filter(({ scope }) => !exists(scope))
        : [];
    const objects = listed([...new Set(gone.map(({ scope }) => scopeLabel(scope)))]);
    const risk = 'and would have them on anything created under that name.';
    const reason = {
      reason: `It holds privileges on ${objects}, ${risk}`,
      common: `It holds privileges on something that is gone, ${risk}`,
      own: objects,
    };
    const goneFindings: Finding[] =
      gone.length > 0
        ? [
            makeFinding(
              'gone-object',
              nameOnly(account),
              reason,
              regrant(account, 'Revoke', { remove: gone }),
              gone.map(grantLabel),
            ),
          ]
        : [];
    return [
      ...hiddenGrants(inventory, account),
      ...ignoredEscapes(inventory, account),
      ...goneFindings,
      ...roleFindings(inventory, account),
    ];
  });
}
