import { whyUngrantable } from '@/lib/identity/grants/obstacles';
import { mayGrant, mayRevoke } from '@/lib/identity/grants/grant-option';
import { asStored, changedGrants } from '@/lib/identity/grants/plan';
import { GLOBAL, grantKey, grantLabel, scopeLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { isDynamic } from '@/lib/base/mysql/privileges/levels';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { groupBy, uniqueBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import type { CurrentState } from './inspect-current';

/** MySQL has replaced each of these privileges with all of its successors. */
const SUCCESSORS: Record<string, string[]> = { SET_USER_ID: ['SET_ANY_DEFINER', 'ALLOW_NONEXISTENT_DEFINER'] };

const BEYOND_OPERATOR = 'You do not hold that with the grant option, or a partial revoke of yours is in the way.';

/** The value is as near to what was wanted as this server and operator allow. The lists say how it differs. */
export interface Adapted<Value> {
  value: Value;
  translated: string[];
  leftOut: string[];
  /** These differences remain, but do not count as failures. */
  differences?: string[];
}

type ServerObjects = Pick<CurrentState, 'privileges' | 'databases' | 'exists'>;

/** Translates a grant into one that gives the same access on this server. */
function translate(grant: Grant, wanted: readonly Grant[], objects: ServerObjects): Grant[] {
  const { privilege } = grant;
  const isKnown = (name: string): boolean => objects.privileges.includes(name);
  if (isDynamic(privilege) && !isKnown(privilege)) {
    if (SUCCESSORS[privilege]?.every(isKnown))
      return SUCCESSORS[privilege].map((successor) => ({ ...grant, privilege: successor }));
    const holds = (name: string): boolean =>
      wanted.some((other) => other.privilege === name && !other.grantable === !grant.grantable);
    const earlier = Object.entries(SUCCESSORS).find(
      ([name, later]) => isKnown(name) && later.includes(privilege) && later.every(holds),
    );
    if (earlier) return [{ ...grant, privilege: earlier[0] }];
  }
  return [grant];
}

const removalLabel = (grant: Grant): string =>
  grant.scope.level === 'restriction'
    ? `the partial revoke of ${grant.privilege} on ${scopeLabel(grant.scope)}`
    : grantLabel(grant);

/** What the account already holds is never translated or left out. */
export function adaptGrants(
  held: readonly Grant[],
  given: readonly Grant[],
  context: PlanContext,
  objects: ServerObjects,
): Adapted<Grant[]> {
  const { server, operator } = context;
  const heldKeys = new Set(held.map(grantKey));
  const translated: string[] = [];
  const inOwnTerms = given.flatMap((written) => {
    const grant = asStored(written, server);
    const result = heldKeys.has(grantKey(grant)) ? [grant] : translate(grant, given, objects);
    if (result[0] !== grant) translated.push(`${grantLabel(grant)} becomes ${listed(result.map(grantLabel))}`);
    return result;
  });
  const wanted = uniqueBy(inOwnTerms, grantKey);
  const { added, removed } = changedGrants(held, wanted);

  const whyNot = (grant: Grant): string | undefined => {
    if (isDynamic(grant.privilege) && !objects.privileges.includes(grant.privilege))
      return 'This server has no such privilege.';
    if (!mayGrant(operator, grant)) return BEYOND_OPERATOR;
    return whyUngrantable(grant, added, objects.exists);
  };
  const operatorKeys = new Set(operator.grants.map(grantKey));
  // The operator's own partial revoke passes on with a new global grant, so that one needs no statement.
  const isInherited = (grant: Grant): boolean =>
    grant.scope.level === 'restriction' &&
    operatorKeys.has(grantKey(grant)) &&
    !heldKeys.has(grantKey({ ...grant, scope: GLOBAL }));
  const unenforceable = added.filter(
    (grant) => grant.scope.level === 'restriction' && whyNot(grant) && !isInherited(grant),
  );
  const whyTooWide = ({ scope, privilege }: Grant): string | undefined =>
    scope.level === 'global' && unenforceable.some((other) => other.privilege === privilege)
      ? 'Without its partial revoke, it would give more than the file does.'
      : undefined;
  const refused = added.flatMap((grant) => {
    const reason = whyNot(grant) ?? whyTooWide(grant);
    return reason ? [{ grant, reason }] : [];
  });
  const kept = removed.filter((grant) => !mayRevoke(operator, grant, held));
  const refusedGrants = new Set(refused.map(({ grant }) => grant));
  const grants = uniqueBy([...kept, ...wanted.filter((grant) => !refusedGrants.has(grant))], grantKey);
  const keys = new Set(grants.map(grantKey));
  const lostItsGlobal = ({ scope, privilege }: Grant): boolean =>
    scope.level === 'restriction' &&
    !keys.has(grantKey({ scope: GLOBAL, privilege })) &&
    wanted.some((other) => grantKey(other) === grantKey({ scope: GLOBAL, privilege }));
  const passedOn = operator.grants.filter(
    (own) =>
      isInherited(own) &&
      keys.has(grantKey({ ...own, scope: GLOBAL })) &&
      !wanted.some((other) => grantKey(other) === grantKey(own)),
  );
  translated.push(
    ...passedOn.map(
      ({ scope, privilege }) => `${privilege} on *.* comes with your own partial revoke on ${scopeLabel(scope)}`,
    ),
  );
  const reported = refused.filter(({ grant }) => !isInherited(grant));
  return {
    value: grants.filter((grant) => !lostItsGlobal(grant)),
    translated,
    leftOut: [
      ...[...groupBy(reported, ({ reason }) => reason)].map(
        ([reason, group]) =>
          `${listed(
            group.map(({ grant }) => grantLabel(grant)),
            10,
          )}. ${reason}`,
      ),
      ...(kept.length > 0 ? [`Taking away ${listed(kept.map(removalLabel), 10)}. ${BEYOND_OPERATOR}`] : []),
    ],
  };
}
