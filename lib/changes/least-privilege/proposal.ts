import { runsAs } from '@/lib/identity/accounts/definers';
import { labels } from '@/lib/identity/accounts/guards';
import { describeEvent, type FirewallEvent } from '@/lib/firewall/profiles/event';
import { profileKey, type Profile } from '@/lib/firewall/profiles/profile';
import { applicableProfiles } from '@/lib/firewall/profiles/verdict';
import { accountFromKey, accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { compareGrants, GLOBAL, grantKey, scopeKey, scopeLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { DATABASE_PRIVILEGES, GRANT_OPTION, sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import { chainEnds, inheritedChains } from '@/lib/identity/roles/graph';
import { makeNotice, noticeIf, type Notice } from '@/lib/base/plan/plan';
import { groupBy, uniqueBy } from '@/lib/base/util/lists';
import { allowlistNeeds, type RuleToRehearse } from './allowlist-needs';
import type { Doubt } from './doubts';
import { Holdings } from './holdings';
import type { Inventory } from './inventory';
import { keptGrants, type KeepOptions } from './kept-grants';
import { ObjectIndex } from './objects';
import { isWholeAccount, describeAccess } from '@/lib/identity/temporary/access';

export interface Proposal {
  profiles: Profile[];
  /** The account holds these now, directly or through its active roles. Administrative privileges are left out. */
  granted: Grant[];
  /** Its rules use these of them, or may. */
  used: Grant[];
  /** The account will have these direct grants afterwards. */
  grants: Grant[];
  revokedRoles: AccountName[];
  /** This describes what the account would lose. It is empty if there is nothing to propose. */
  unused: string[];
  notices: Notice[];
  /** Nothing is proposed while there is any of these. */
  unknowns: string[];
  toRehearse: RuleToRehearse[];
  /** This many rules are left out of the rehearsal, because MySQL cannot confirm them. */
  unconfirmed: number;
  holdings: Holdings;
  index: ObjectIndex;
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

type Facts = Omit<Inventory, 'accounts' | 'now'>;

function unknownsOf(
  { catalog, unlearned, objects, temporary }: Facts,
  account: AccountName,
  allowlist: string[],
): string[] {
  const namesakes = catalog.named(account.user).filter((principal) => catalog.find(principal));
  const defines = objects.defined.filter(({ definer }) => {
    const name = accountFromKey(definer);
    return name.user === account.user && runsAs(name, namesakes).some((runner) => sameAccount(runner, account));
  });
  return [
    ...(allowlist.length === 0 ? ['No active profile has a rule for it.'] : []),
    ...(objects.complete ? [] : ['You cannot see every table and routine, which takes global SELECT.']),
    ...(catalog.data.graph.membersOf(account).length > 0 ? ['It is also a role, whose members may need more.'] : []),
    ...defines.map(
      ({ kind, database, name }) => `It defines the ${kind} ${database}.${name}, which runs with its privileges.`,
    ),
    ...temporary
      .filter((access) => sameAccount(access.account, account) && !isWholeAccount(access))
      .map((access) => `It has ${describeAccess(access)} only for a time, and narrowing would make that last.`),
    ...unlearnedUnknowns(unlearned, account),
  ];
}

/** Compares an account's grants with what its rules use. The proposal never gives it anything that it lacks now. */
export function proposeLeastPrivilege(
  facts: Facts,
  account: AccountName,
  options: KeepOptions = { keep: [], skipRehearsal: false },
  unprepared: ReadonlyMap<string, Doubt> = new Map(),
): Proposal {
  const { catalog, firewallContext, rules, objects, server } = facts;
  const profiles = applicableProfiles(firewallContext?.profiles ?? [], accountKey(account));
  const allowlist = [...new Set(profiles.flatMap((profile) => rules.get(profileKey(profile)) ?? []))];
  const index = new ObjectIndex(objects, server.lowerCaseNames);
  const holdings = new Holdings(catalog, account);
  const judgesPrepared = firewallContext?.firewall.backend.kind === 'built-in';
  const needs = allowlistNeeds(allowlist, {
    index,
    holdings,
    databases: objects.databases,
    judgesPrepared,
    unprepared,
  });
  const kept = keptGrants(needs, options, { index, holdings, objects });
  const used = kept.grants.filter(isJudged);

  const givenBy = (roles: AccountName[]): Grant[] =>
    chainEnds(inheritedChains(catalog.data.graph, roles)).flatMap((role) => catalog.grantsOf(role));
  const usedKeys = new Set(used.map(grantKey));
  const isExcess = (grant: Grant): boolean =>
    isJudged(grant) && grant.scope.level !== 'restriction' && !usedKeys.has(grantKey(grant));
  // A global privilege that stays is left with its role, which also holds its partial revokes.
  const bindsRole = (grant: Grant): boolean => !isJudged(grant) || (grant.scope.level === 'global' && !isExcess(grant));
  const activeRoles = catalog.rolesAtSignIn(account);
  const excessive = activeRoles.filter((role) => givenBy([role]).some(isExcess));
  const revokedRoles = excessive.filter(
    (role) => !givenBy([role]).some(bindsRole) && !server.mandatoryRoles.some((other) => sameAccount(other, role)),
  );
  const keptRoles = excessive.filter((role) => !revokedRoles.includes(role));
  const stillGiven = new Set(
    givenBy(activeRoles.filter((role) => !revokedRoles.some((revoked) => sameAccount(revoked, role)))).map(grantKey),
  );

  const direct = catalog.grantsOf(account);
  const stays = (grant: Grant): boolean =>
    !isJudged(grant) ||
    usedKeys.has(grantKey(grant.scope.level === 'restriction' ? { ...grant, scope: GLOBAL } : grant));
  const unknowns = unknownsOf(facts, account, allowlist);
  return {
    ...{ profiles, revokedRoles, unknowns, holdings, index, used },
    toRehearse: needs.toRehearse,
    unconfirmed: needs.unconfirmed.length,
    granted: uniqueBy(holdings.grants.filter(isJudged), grantKey),
    grants: uniqueBy([...direct.filter(stays), ...used.filter((grant) => !stillGiven.has(grantKey(grant)))], grantKey),
    unused:
      unknowns.length > 0
        ? []
        : describeGrants(uniqueBy([...direct, ...givenBy(revokedRoles)].filter(isExcess), grantKey)),
    notices: [
      ...kept.notices,
      ...noticeIf(
        keptRoles.length > 0,
        'excess-role-kept',
        `${labels(keptRoles)} gives more than is used, but stays: it is mandatory, or also gives an administrative or global privilege that stays.`,
      ),
      makeNotice(
        'narrowing-limits',
        'Views, routines and triggers that run with their definer’s rights need nothing from this account. Administrative privileges and inactive roles are left alone.',
      ),
    ],
  };
}
