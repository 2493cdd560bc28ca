// With partial_revokes OFF, the database name of a grant is a pattern. With it ON, % _ and \ are plain characters.
// So a grant that moves between the two must be spelled anew, or it would give more or less than at its source.

import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { grantKey, scopeLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { escapePattern, firstWildcard, unescapePattern } from '@/lib/base/util/like';
import { keyBy, uniqueBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { changedGrants } from '@/lib/identity/grants/plan';
import type { AccountState } from '@/lib/state/reconcile/state';
import type { Snapshot } from './snapshot';

const LONGEST_SPELLING = 64;

export function dependsOnPartialRevokes({ scope }: Grant): boolean {
  return scope.level === 'database' && /[%_\\]/.test(scope.database);
}

/** A snapshot has this among the things that it does not carry, and an import reads its source's setting from there. */
export function partialRevokesGap(isOn: boolean): string {
  return isOn
    ? 'The variable partial_revokes, which is ON here, so the database names in grants are plain names.'
    : 'The variable partial_revokes, which is OFF here, so the database names in grants are patterns.';
}

/** Returns the grants that give the same, or else less, on a server with the other setting than their source's. */
export function respelled(grants: readonly Grant[], hadPartialRevokes: boolean): Grant[] {
  const spellings = grants.flatMap(({ scope }) => (scope.level === 'database' ? scope.database : []));
  const plainNames = spellings.filter((spelling) => firstWildcard(spelling) < 0).map(unescapePattern);
  return grants.flatMap((grant) => {
    const { scope } = grant;
    if (scope.level !== 'database') return [grant];
    const spelled = (database: string): Grant[] => [{ ...grant, scope: { ...scope, database } }];
    if (hadPartialRevokes) {
      const escaped = escapePattern(scope.database);
      return escaped.length > LONGEST_SPELLING ? [] : spelled(escaped);
    }
    if (firstWildcard(scope.database) < 0) return spelled(unescapePattern(scope.database));
    // At the source, a grant on my\_shop hides the one on my_shop. Here the two would add up.
    return plainNames.includes(scope.database) ? [] : [grant];
  });
}

function describe(account: AccountState, grants: Grant[]): string[] {
  const { added, removed } = changedGrants(account.grants, grants);
  const places = (list: Grant[]): string => listed([...new Set(list.map(({ scope }) => scopeLabel(scope)))], 10);
  if (removed.length === 0) return [];
  return [
    `${accountLabel(account)}: the grants on ${places(removed)} ${added.length > 0 ? `become ones on ${places(added)}` : 'cannot be spelled here'}`,
  ];
}

/** An export of release 0.2.0 or earlier does not say. A file that was written by hand is read as patterns. */
function partialRevokesAtSource({ accounts, notCarried }: Snapshot): boolean | undefined {
  if (accounts.some(({ grants }) => grants.some(({ scope }) => scope.level === 'restriction'))) return true;
  return notCarried.length > 0 && [true, false].find((isOn) => notCarried.includes(partialRevokesGap(isOn)));
}

/** Release 0.2.0 imported an escaped name as a plain one. An account that has it so is as its snapshot wants. */
function withHeldPlainNames(account: AccountState, present: AccountState | undefined): AccountState {
  const held = new Set(present?.grants.map(grantKey));
  const grants = account.grants.map((grant) =>
    held.has(grantKey(grant)) ? grant : (respelled([grant], false).find((plain) => held.has(grantKey(plain))) ?? grant),
  );
  return { ...account, grants: uniqueBy(grants, grantKey) };
}

function unknownSourceNotices(accounts: AccountState[], present: AccountState[]): Notice[] {
  const held = keyBy(present, accountKey);
  const hasNewEscape = (account: AccountState): boolean =>
    changedGrants(held.get(accountKey(account))?.grants ?? [], account.grants).added.some(
      ({ scope }) => scope.level === 'database' && scope.database.includes('\\'),
    );
  return listNotice(
    'database-names-kept',
    'partial_revokes is ON here, so a grant on an escaped name gives nothing. The file does not say whether it did at its source, so it is kept as it is. Export again with this release, which says so. This concerns:',
    accounts.filter(hasNewEscape).map(accountLabel),
  );
}

/** Spells the file's database names for this server. What an account holds already keeps its spelling. */
export function withDatabaseNames(
  snapshot: Snapshot,
  present: AccountState[],
  { partialRevokes }: ServerFacts,
): { accounts: AccountState[]; notices: Notice[] } {
  const { accounts } = snapshot;
  const source = partialRevokesAtSource(snapshot);
  if (source === undefined && partialRevokes) {
    const held = keyBy(present, accountKey);
    const kept = accounts.map((account) => withHeldPlainNames(account, held.get(accountKey(account))));
    return { accounts: kept, notices: unknownSourceNotices(kept, present) };
  }
  if (source === undefined || source === partialRevokes) return { accounts, notices: [] };

  const held = keyBy(present, accountKey);
  const changes = accounts.map((account) => {
    const keys = new Set(held.get(accountKey(account))?.grants.map(grantKey));
    const kept = account.grants.filter((grant) => keys.has(grantKey(grant)));
    const others = respelled(
      account.grants.filter((grant) => !keys.has(grantKey(grant))),
      source,
    );
    const grants = uniqueBy([...kept, ...others], grantKey);
    const isNews = grants.some((grant) => !keys.has(grantKey(grant)));
    return {
      account: { ...account, grants },
      lines: isNews || grants.length < account.grants.length ? describe(account, grants) : [],
    };
  });
  return {
    accounts: changes.map(({ account }) => account),
    notices: listNotice(
      'database-names-respelled',
      `partial_revokes is ${source ? 'ON where the file is from, and OFF' : 'OFF where the file is from, and ON'} here. So that no grant gives more than it did there:`,
      changes.flatMap(({ lines }) => lines),
    ),
  };
}
