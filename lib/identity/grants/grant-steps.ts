import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantKey, scopeKey, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION } from '@/lib/base/mysql/privileges/levels';
import { account, nothing, sql } from '@/lib/base/mysql/sql/sql';
import type { Step } from '@/lib/base/plan/plan';
import type { NonEmpty } from '@/lib/base/util/lists';
import { batches, describeBatch, privilegeList, scopeSql } from './clauses';

function grantStep(holder: AccountName, grants: NonEmpty<Grant>): Step {
  const { scope, grantable } = grants[0];
  const plain = grants.filter(({ privilege }) => privilege !== GRANT_OPTION);
  // GRANT OPTION as a privilege would also make every dynamic privilege grantable; WITH GRANT OPTION does not.
  const option = grantable || plain.length < grants.length ? sql` WITH GRANT OPTION` : nothing;
  return {
    sql: sql`GRANT ${privilegeList(plain)} ON ${scopeSql(scope)} TO ${account(holder)}${option}`,
    summary: `${scope.level === 'restriction' ? 'End the partial revoke of' : 'Grant'} ${describeBatch(grants)}${grantable ? ', grantable' : ''}.`,
  };
}

function revokeStep(holder: AccountName, grants: NonEmpty<Grant>): Step {
  const { scope } = grants[0];
  return {
    sql: sql`REVOKE ${privilegeList(grants)} ON ${scopeSql(scope)} FROM ${account(holder)}`,
    summary:
      scope.level === 'restriction'
        ? `Partly revoke the global grant: no ${describeBatch(grants)}.`
        : `Revoke ${describeBatch(grants)}.`,
  };
}

/** The simulation tracks a holder's grants as MySQL would have them after each statement, side effects included. */
class Simulation {
  readonly steps: Step[] = [];
  private readonly held: Map<string, Grant>;

  constructor(
    private readonly holder: AccountName,
    grants: readonly Grant[],
    private readonly wanted: Map<string, Grant>,
  ) {
    this.held = new Map(grants.map((grant) => [grantKey(grant), grant]));
  }

  /** Returns what is held but not wanted. A privilege's own grant option goes only by revoking the privilege. */
  surplus(restrictions: boolean): Grant[] {
    return [...this.held].flatMap(([key, grant]) => {
      const wanted = this.wanted.get(key);
      return isRestriction(grant) === restrictions && (!wanted || (grant.grantable && !wanted.grantable))
        ? [grant]
        : [];
    });
  }

  lacking(test: (grant: Grant) => boolean): Grant[] {
    return [...this.wanted].flatMap(([key, grant]) => {
      const held = this.held.get(key);
      return test(grant) && (!held || (grant.grantable && !held.grantable)) ? [grant] : [];
    });
  }

  holdsGlobally(privilege: string): boolean {
    return this.held.has(grantKey({ scope: GLOBAL, privilege }));
  }

  private drop(test: (grant: Grant) => boolean): void {
    for (const [key, grant] of this.held) if (test(grant)) this.held.delete(key);
  }

  revoke(grants: Grant[]): void {
    if (grants.some((grant) => grantKey(grant) === grantKey(GLOBAL_OPTION))) {
      // Revoking this duplicates grantable dynamic privileges in the server's memory, so they are revoked first.
      const grantable = [...this.held.values()].filter((held) => held.grantable && held.scope.level === 'global');
      if (grantable.length > 0) {
        this.revoke(grantable);
        return this.revoke(grants.filter((grant) => this.held.has(grantKey(grant))));
      }
    }
    this.steps.push(...batches(grants).map((batch) => revokeStep(this.holder, batch)));
    for (const grant of grants) {
      const { scope, privilege } = grant;
      if (isRestriction(grant)) this.held.set(grantKey(grant), grant);
      else this.held.delete(grantKey(grant));
      if (scope.level === 'global') this.drop((other) => isRestriction(other) && other.privilege === privilege);
      if (scope.level === 'table')
        this.drop((other) => other.privilege === privilege && scopeKey(tableOf(other.scope)) === scopeKey(scope));
    }
  }

  grant(grants: Grant[]): void {
    this.steps.push(...batches(grants).map((batch) => grantStep(this.holder, batch)));
    for (const grant of grants) {
      if (isRestriction(grant)) this.held.delete(grantKey(grant));
      else this.held.set(grantKey(grant), grant);
      if (grant.privilege === 'PROXY' && grant.grantable) {
        this.drop((other) => isRestriction(other) && other.privilege === GRANT_OPTION);
        this.held.set(grantKey(GLOBAL_OPTION), GLOBAL_OPTION);
      }
    }
  }

  take(): Step[] {
    return this.steps.splice(0);
  }
}

const GLOBAL_OPTION: Grant = { scope: GLOBAL, privilege: GRANT_OPTION };
const isRestriction = ({ scope }: Grant): boolean => scope.level === 'restriction';

/**
 * Plans only the difference between two sets of grants, and repairs what MySQL changes besides: a table-level revoke
 * removes the column grants, and a grantable PROXY sets the global grant option.
 */
export function grantSteps(
  holder: AccountName,
  from: readonly Grant[],
  to: readonly Grant[],
): { remove: Step[]; add: Step[] } {
  const server = new Simulation(holder, from, new Map(to.map((grant) => [grantKey(grant), grant])));
  const restrict = (): void =>
    server.revoke(server.lacking((grant) => isRestriction(grant) && server.holdsGlobally(grant.privilege)));

  server.revoke(server.surplus(false));
  restrict();
  const remove = server.take();

  server.grant(server.lacking(({ scope }) => scope.level === 'proxy'));
  const proxies = server.take();
  server.revoke(server.surplus(false));
  const summary = `Take back the global grant option, which MySQL gives ${accountLabel(holder)} with a grantable PROXY.`;
  // The grant option goes last, after any grantable dynamic privileges.
  const tidied = server.take().map((step, index, all) => (index === all.length - 1 ? { ...step, summary } : step));
  server.grant(server.lacking(({ scope }) => scope.level === 'global'));
  restrict();
  // The first GRANT on a restricted database only ends the exception.
  server.grant(server.surplus(true));
  server.grant(server.lacking(() => true));
  return { remove, add: [...proxies, ...tidied, ...server.take()] };
}
