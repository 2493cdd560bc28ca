import { accountKey, accountLabel, isReserved, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { providerOf } from '@/lib/base/mysql/names/providers';
import { lacking, type Ability } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds } from '@/lib/base/mysql/server/operator';
import { makeNotice, type Notice, type Problem } from '@/lib/base/plan/plan';
import { listed } from '@/lib/base/util/words';
import type { KnownAccounts } from './inspect';
import { isHostName } from './name-rules';

export function labels(names: readonly AccountName[]): string {
  return listed(names.map(accountLabel));
}

/** Gives one problem that names all the accounts, or none if the list is empty. */
export function problemFor(names: readonly AccountName[], message: (who: string) => string): Problem[] {
  return names.length > 0 ? [{ message: message(labels(names)) }] : [];
}

export function abilityProblems(context: PlanContext, ability: Ability): Problem[] {
  const message = lacking(context, ability);
  return message ? [{ message }] : [];
}

export function missingProblems(names: readonly AccountName[], known: KnownAccounts): Problem[] {
  const missing = names.filter((name) => known && !known.has(accountKey(name)));
  return problemFor(missing, (who) => `Not on this server: ${who}.`);
}

/** Returns why these existing accounts are out of this operator's reach, if they are. */
export function reachProblems(
  { operator, mayChangeSystemAccounts }: PlanContext,
  names: readonly AccountName[],
  known: KnownAccounts,
): Problem[] {
  const guarded = mayChangeSystemAccounts ? [] : names;
  const system = holds(operator, 'SYSTEM_USER')
    ? []
    : names.filter((name) => known?.get(accountKey(name))?.holdsSystemUser);
  return [
    ...problemFor(
      guarded.filter(isReserved),
      (who) => `The server depends on ${who}. Portcullis does not change a system account.`,
    ),
    ...guarded
      .filter(providerOf)
      .slice(0, 1)
      .map((name) => ({
        message: `${accountLabel(name)} is one of the accounts that ${providerOf(name)} keeps for itself, which Portcullis does not change.`,
      })),
    ...problemFor(system, (who) => `Only an operator with SYSTEM_USER can change ${who}, because of that privilege.`),
  ];
}

export function ignoredProblems(names: readonly AccountName[], known: KnownAccounts): Problem[] {
  const ignored = names.filter((name) => known?.get(accountKey(name))?.barred === 'ignored');
  return problemFor(
    ignored,
    (who) => `MySQL ignores ${who}, for an empty plugin or a malformed hash. Drop and create it again.`,
  );
}

/** MySQL refuses ALTER USER, and any GRANT or REVOKE of a privilege, for an account whose plugin it lacks. */
export function unalterableProblems(names: readonly AccountName[], known: KnownAccounts): Problem[] {
  const unloaded = names.filter((name) => {
    const account = known?.get(accountKey(name));
    return account && !account.hasLoadedPlugin && account.barred !== 'ignored';
  });
  return [
    ...ignoredProblems(names, known),
    ...problemFor(
      unloaded,
      (who) =>
        `MySQL cannot change ${who}, whose plugin is not loaded. Switch its plugin first; the home page offers that.`,
    ),
  ];
}

export function unresolvedHostNotices({ server }: PlanContext, names: readonly AccountName[]): Notice[] {
  const named = server.resolvesNames ? [] : names.filter(({ host }) => isHostName(host));
  const text = `skip_name_resolve is ON, so MySQL matches only addresses, and nobody can sign in as ${labels(named)}.`;
  return named.length > 0 ? [makeNotice('host-name-not-resolved', text)] : [];
}

export function changeProblems(
  context: PlanContext,
  ability: Ability,
  names: readonly AccountName[],
  known: KnownAccounts,
): Problem[] {
  return [
    ...abilityProblems(context, ability),
    ...missingProblems(names, known),
    ...reachProblems(context, names, known),
  ];
}

export function includesOperator({ operator }: PlanContext, names: readonly AccountName[]): boolean {
  return names.some((name) => sameAccount(name, operator.name));
}

export function selfProblems(context: PlanContext, names: readonly AccountName[], verb: string): Problem[] {
  const own = accountLabel(context.operator.name);
  return includesOperator(context, names)
    ? [{ message: `You are signed in as ${own}. Use another account to ${verb} it.` }]
    : [];
}

export function selfNotices(context: PlanContext, names: readonly AccountName[]): Notice[] {
  const text = 'This changes the account that you are signed in with, and may shut you out.';
  return includesOperator(context, names) ? [makeNotice('own-account-changed', text)] : [];
}
