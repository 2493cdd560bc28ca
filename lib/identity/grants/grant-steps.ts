import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, grantKey, scopeKey, tableOf, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION } from '@/lib/base/mysql/privileges/levels';
import { account, nothing, sql } from '@/lib/base/mysql/sql/sql';
import type { Step } from '@/lib/base/plan/plan';
import { keyBy, lastOf, type NonEmpty } from '@/lib/base/util/lists';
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

  holds(grant: Pick<Grant, 'scope' | 'privilege'>): boolean {
    return this.held.has(grantKey(grant));
  }

  /** Runs one statement, and notes on its step what it changed. */
  private run(step: Step, add: Grant[], remove: Grant[]): void {
    for (const grant of remove) this.held.delete(grantKey(grant));
    for (const grant of add) this.held.set(grantKey(grant), grant);
    this.steps.push({ ...step, effects: [{ kind: 'grants', account: this.holder, add, remove }] });
  }

  /** A global revoke takes the privilege's partial revokes along, and a table's takes its column grants. */
  private takenAlong(revoked: NonEmpty<Grant>): Grant[] {
    const wide = revoked.filter(({ scope }) => scope.level === 'global' || scope.level === 'table');
    const isBelow = (other: Grant, { scope }: Grant): boolean =>
      scope.level === 'global'
        ? isRestriction(other)
        : other.scope.level === 'column' && scopeKey(tableOf(other.scope)) === scopeKey(scope);
    if (wide.length === 0) return [];
    return [...this.held.values()].filter((other) =>
      wide.some((grant) => other.privilege === grant.privilege && isBelow(other, grant)),
    );
  }

  revoke(grants: Grant[]): void {
    if (grants.some(isGlobalOption)) {
      // Revoking this duplicates grantable dynamic privileges in the server's memory, so they are revoked first.
      const grantable = [...this.held.values()].filter((held) => held.grantable && held.scope.level === 'global');
      if (grantable.length > 0) {
        this.revoke(grantable);
        return this.revoke(grants.filter((grant) => this.holds(grant)));
      }
    }
    for (const batch of batches(grants)) {
      const step = revokeStep(this.holder, batch);
      if (isRestriction(batch[0])) this.run(step, batch, []);
      else this.run(step, [], [...batch, ...this.takenAlong(batch)]);
    }
  }

  grant(grants: Grant[]): void {
    for (const batch of batches(grants)) {
      const step = grantStep(this.holder, batch);
      const [first] = batch;
      if (isRestriction(first)) this.run(step, [], batch);
      else if (first.privilege !== 'PROXY' || !first.grantable) this.run(step, batch, []);
      else {
        const exceptions = [...this.held.values()].filter(
          (held) => isRestriction(held) && held.privilege === GRANT_OPTION,
        );
        this.run(step, [...batch, GLOBAL_OPTION], exceptions);
      }
    }
  }
}

const GLOBAL_OPTION: Grant = { scope: GLOBAL, privilege: GRANT_OPTION };
const isGlobalOption = (grant: Grant): boolean => grantKey(grant) === grantKey(GLOBAL_OPTION);
const isRestriction = ({ scope }: Grant): boolean => scope.level === 'restriction';

/**
 * Plans only the difference between two sets of grants, and grants before it revokes. It repairs what MySQL changes
 * besides: a table-level revoke removes the column grants, and a grantable PROXY sets the global grant option.
 */
export function grantSteps(holder: AccountName, from: readonly Grant[], to: readonly Grant[]): Step[] {
  const wanted = keyBy(to, grantKey);
  const server = new Simulation(holder, from, wanted);
  const wants = (scope: Scope, privilege: string): boolean => wanted.has(grantKey({ scope, privilege }));
  const willRevoke = (scope: Scope, privilege: string): boolean =>
    server.holds({ scope, privilege }) && !wants(scope, privilege);
  const restrict = (isDue: (grant: Grant) => boolean): void => {
    const due = server.lacking(
      (grant) => isRestriction(grant) && server.holdsGlobally(grant.privilege) && isDue(grant),
    );
    // The first REVOKE on a database only removes a grant on it.
    server.revoke(due.map(onItsDatabase).filter((grant) => server.holds(grant)));
    server.revoke(due);
  };
  const heldAtFirst = new Set(from.map(grantKey));
  const hasNewGlobal = ({ privilege }: Grant): boolean => !heldAtFirst.has(grantKey({ scope: GLOBAL, privilege }));
  // A later revoke would take these along, so they are granted after it.
  const mustWait = ({ scope, privilege, grantable }: Grant): boolean =>
    scope.level === 'column'
      ? willRevoke(tableOf(scope), privilege)
      : scope.level === 'global' && !!grantable && willRevoke(GLOBAL, GRANT_OPTION);

  const grantProxies = (): void => {
    const hadOption = server.holds(GLOBAL_OPTION);
    server.grant(server.lacking(({ scope }) => scope.level === 'proxy'));
    if (hadOption || !willRevoke(GLOBAL, GRANT_OPTION)) return;
    server.revoke([GLOBAL_OPTION]);
    lastOf(server.steps).summary =
      `Take back the global grant option, which MySQL gives ${accountLabel(holder)} with a grantable PROXY.`;
  };

  grantProxies();
  server.grant(server.lacking((grant) => grant.scope.level === 'global' && !mustWait(grant)));
  restrict(hasNewGlobal);
  // The first GRANT on a restricted database only ends the exception.
  server.grant(
    server
      .surplus(true)
      .filter((grant) => wants(GLOBAL, grant.privilege) || wanted.has(grantKey(onItsDatabase(grant)))),
  );
  server.grant(server.lacking((grant) => !isRestriction(grant) && !mustWait(grant)));

  server.revoke(server.surplus(false));
  grantProxies();
  server.grant(server.lacking((grant) => !isRestriction(grant)));
  restrict(() => true);
  return server.steps;
}

/** Gives the database grant that a partial revoke contradicts. */
export function onItsDatabase({ scope, privilege }: Grant): Grant {
  return { scope: scope.level === 'restriction' ? { ...scope, level: 'database' } : scope, privilege };
}
