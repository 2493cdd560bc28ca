import { decide } from '@/lib/identity/access/decide';
import { probesOf } from '@/lib/identity/access/probes';
import { labels } from '@/lib/identity/accounts/guards';
import { describeEvent, type FirewallEvent } from '@/lib/firewall/profiles/event';
import { profileKey, type Profile } from '@/lib/firewall/profiles/profile';
import { applicableProfiles } from '@/lib/firewall/profiles/verdict';
import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { compareGrants, grantKey, scopeKey, scopeLabel, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import { DATABASE_PRIVILEGES, GRANT_OPTION, sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import { chainEnds, inheritedChains } from '@/lib/identity/roles/graph';
import { makeNotice, noticeIf, type Notice } from '@/lib/base/plan/plan';
import { groupBy, uniqueBy } from '@/lib/base/util/lists';
import type { Inventory } from './inventory';
import { needsOf } from './rule-needs';
import { isWholeAccount, describeAccess } from '@/lib/identity/temporary/access';

export interface Proposal {
  profiles: Profile[];
  /** What it holds now of the privileges that rules can speak for, directly or through its active roles. */
  granted: Grant[];
  /** What of that its rules use. */
  used: Grant[];
  /** Its direct grants afterwards. */
  grants: Grant[];
  revokedRoles: AccountName[];
  /** In words, what it would lose. Empty when there is nothing to propose. */
  unused: string[];
  notices: Notice[];
  unknowns: string[];
}

/** Rules say nothing of administrative privileges, which are therefore left alone. */
function isJudged({ scope, privilege }: Grant): boolean {
  return (
    DATABASE_PRIVILEGES.includes(privilege) ||
    (privilege === GRANT_OPTION && scope.level !== 'global' && scope.level !== 'restriction')
  );
}

export function describeGrants(grants: Grant[]): string[] {
  const groups = groupBy(grants.filter(({ scope }) => scope.level !== 'restriction').sort(compareGrants), ({ scope }) =>
    scopeKey(scope),
  );
  return [...groups.values()].map(
    (group) => `${sortPrivileges(group.map(({ privilege }) => privilege)).join(', ')} on ${scopeLabel(group[0].scope)}`,
  );
}

function unlearnedUnknowns(unlearned: FirewallEvent[] | undefined, account: AccountName): string[] {
  if (!unlearned)
    return ['You cannot read the firewall’s inbox, so it is not known whether some statements have no rule.'];
  return unlearned
    .filter((event) => event.account === accountKey(account))
    .map(
      (event) =>
        `No rule was learned for a statement. It is in the firewall’s inbox, and holds this back until it has a rule or is dismissed: ${describeEvent(event)}`,
    );
}

/** Sets what an account is granted beside what its rules use. The proposal never holds anything that it lacks now. */
export function proposeLeastPrivilege(
  { catalog, firewallContext, rules, unlearned, objects, server, temporary }: Omit<Inventory, 'accounts' | 'now'>,
  account: AccountName,
): Proposal {
  const { graph } = catalog.data;
  const profiles = applicableProfiles(firewallContext?.profiles ?? [], accountKey(account));
  const allowlist = profiles.flatMap((profile) => rules.get(profileKey(profile)) ?? []);
  const needs = needsOf(allowlist, objects);
  const inEffect = catalog.sourcesFor(account, catalog.rolesAtSignIn(account));
  const held = [inEffect.own, ...inEffect.roles].flatMap(({ grants }) => grants);
  const has = (grant: Grant): boolean =>
    probesOf(grant, [], server).every((question) => decide(inEffect, question, server).allowed);

  const used = needs.grants.flatMap((need) => {
    if (has(need)) return [need];
    // A locking read that lacks UPDATE gets by on DELETE.
    const instead = { ...need, privilege: 'DELETE' };
    const columns = held.filter(
      ({ scope, privilege }) =>
        scope.level === 'column' && privilege === need.privilege && scopeKey(tableOf(scope)) === scopeKey(need.scope),
    );
    return need.privilege === 'UPDATE' && allowlist.some((rule) => rule.includes(' FOR UPDATE')) && has(instead)
      ? [instead, ...columns]
      : columns;
  });
  const givenBy = (roles: AccountName[]): Grant[] =>
    chainEnds(inheritedChains(graph, roles)).flatMap((role) => catalog.grantsOf(role));
  const usedKeys = new Set(used.map(grantKey));
  const isExcess = (grant: Grant): boolean =>
    isJudged(grant) && grant.scope.level !== 'restriction' && !usedKeys.has(grantKey(grant));
  const excessive = catalog.rolesAtSignIn(account).filter((role) => givenBy([role]).some(isExcess));
  const revokedRoles = excessive.filter(
    (role) =>
      givenBy([role]).every(isJudged) && !server.mandatoryRoles.some((mandatory) => sameAccount(mandatory, role)),
  );
  const keptRoles = excessive.filter((role) => !revokedRoles.includes(role));
  const stillGiven = new Set(
    givenBy(
      catalog.rolesAtSignIn(account).filter((role) => !revokedRoles.some((revoked) => sameAccount(revoked, role))),
    ).map(grantKey),
  );

  const defines = objects.defined.filter(({ definer }) => definer === accountKey(account));
  const unknowns = [
    ...(allowlist.length === 0 ? ['No active profile has a rule for it.'] : []),
    ...(objects.complete ? [] : ['You cannot see every table and routine, which takes global SELECT.']),
    ...(graph.membersOf(account).length > 0 ? ['It is also a role, whose members may need more.'] : []),
    ...defines.map(
      ({ kind, database, name }) => `It defines the ${kind} ${database}.${name}, which runs with its privileges.`,
    ),
    ...temporary
      .filter((access) => sameAccount(access.account, account) && !isWholeAccount(access))
      .map((access) => `It has ${describeAccess(access)} only for a time, and narrowing would make that last.`),
    ...unlearnedUnknowns(unlearned, account),
    ...needs.unknowns,
  ];
  const direct = catalog.grantsOf(account);
  return {
    ...{ profiles, revokedRoles, unknowns },
    granted: uniqueBy(held.filter(isJudged), grantKey),
    used: uniqueBy(used, grantKey),
    grants: uniqueBy(
      [...direct.filter((grant) => !isJudged(grant)), ...used.filter((grant) => !stillGiven.has(grantKey(grant)))],
      grantKey,
    ),
    unused:
      unknowns.length > 0
        ? []
        : describeGrants(uniqueBy([...direct, ...givenBy(revokedRoles)].filter(isExcess), grantKey)),
    notices: [
      ...needs.notices,
      ...noticeIf(
        keptRoles.length > 0,
        'excess-role-kept',
        `${labels(keptRoles)} gives more than is used, but stays: it is mandatory, or also gives administrative privileges.`,
      ),
      makeNotice(
        'narrowing-limits',
        'Views, routines and triggers that run with their definer’s rights need nothing from this account. Administrative privileges and inactive roles are left alone.',
      ),
    ],
  };
}
