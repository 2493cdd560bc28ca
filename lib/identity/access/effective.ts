import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { patternRemarks } from '@/lib/identity/grants/patterns';
import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import { compareGrants, scopeKey, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import { groupBy, lastOf } from '@/lib/base/util/lists';
import { compareText, listed } from '@/lib/base/util/words';
import type { Catalog, GrantSource, GrantSources } from './catalog';
import { decide } from './decide';
import { objectLabel, UNCERTAIN, whyNotInEffect } from './explain';
import { probesOf } from './probes';

export interface AccessLine {
  scope: Scope;
  privileges: string[];
  chain: AccountName[];
  namesake: boolean;
  /** Each caveat says where these privileges do not apply after all. */
  caveats: string[];
}

export interface EffectiveAccess {
  atSignIn: AccessLine[];
  bySetRole: AccessLine[];
}

function caveatsOf(catalog: Catalog, inEffect: GrantSources, grants: Grant[], databases: string[]): string[] {
  const { server } = catalog.data;
  const limits = grants.flatMap((grant) =>
    probesOf(grant, databases, server).flatMap((question) => {
      const { obstacles, uncertain } = decide(inEffect, question, server);
      if (uncertain)
        return [{ privilege: grant.privilege, text: `may not apply on ${objectLabel(question)}. ${UNCERTAIN}` }];
      return obstacles.map((obstacle) => {
        const { scope } = obstacle.grant;
        const where = scope.level === 'restriction' ? `${scope.database}.*` : objectLabel(question);
        return { privilege: grant.privilege, text: `not on ${where}: ${whyNotInEffect(obstacle)}.` };
      });
    }),
  );
  const dead = patternRemarks(grants, databases, server.partialRevokes).filter(({ kind }) => kind === 'dead');
  const grouped = [...groupBy(limits, ({ text }) => text)].map(
    ([text, group]) => `${listed(sortPrivileges(group.map(({ privilege }) => privilege)), 5)} ${text}`,
  );
  return [...dead.map(({ text }) => text), ...grouped];
}

function linesOf(catalog: Catalog, inEffect: GrantSources, sources: GrantSource[], databases: string[]): AccessLine[] {
  const lines = sources.flatMap((source) => {
    const namesake = inEffect.namesakes.includes(source);
    const isUsed = (grant: Grant): boolean =>
      probesOf(grant, databases, catalog.data.server).some((question) =>
        decide(inEffect, question, catalog.data.server).reasons.some((reason) => reason.grant === grant),
      );
    // A role's PROXY grants are not inherited, and a namesake counts only where MySQL picks its row.
    const grants = source.grants.filter((grant) =>
      namesake
        ? isUsed(grant)
        : grant.scope.level !== 'restriction' && (grant.scope.level !== 'proxy' || source === inEffect.own),
    );
    return [...groupBy(grants.toSorted(compareGrants), ({ scope }) => scopeKey(scope)).values()].map((group) => ({
      scope: group[0].scope,
      privileges: sortPrivileges(group.map(({ privilege }) => privilege)),
      chain: source.chain.map(nameOnly),
      namesake,
      caveats: caveatsOf(catalog, inEffect, group, databases),
    }));
  });
  return lines.sort((left, right) => compareText(scopeKey(left.scope), scopeKey(right.scope)));
}

/** Lists all that an account can do, with the chain that gives it. For a role, it lists what a member gets. */
export function effectiveAccess(catalog: Catalog, principal: Principal, databases: string[]): EffectiveAccess {
  const isRole = principal.barred === 'role';
  const granted = isRole
    ? catalog.data.graph.rolesOf(principal).map(({ role }) => role)
    : catalog.grantedRoles(principal);
  const first = catalog.sourcesFor(principal, isRole ? granted : catalog.rolesAtSignIn(principal));
  const everything = catalog.sourcesFor(principal, granted);
  const active = new Set(first.roles.map(({ chain }) => accountKey(lastOf(chain))));
  return {
    atSignIn: linesOf(catalog, first, [first.own, ...first.roles, ...(isRole ? [] : first.namesakes)], databases),
    bySetRole: linesOf(
      catalog,
      everything,
      everything.roles.filter(({ chain }) => !active.has(accountKey(lastOf(chain)))),
      databases,
    ),
  };
}
