import type { Catalog } from '@/lib/identity/access/catalog';
import { describeLeftover, effectOf, type Leftover } from '@/lib/identity/leftovers/leftover';
import { nameOnly } from '@/lib/base/mysql/names/account';
import { PAGES } from '@/lib/navigation/paths';
import { listed } from '@/lib/base/util/words';
import { makeFinding, type Finding, type Words } from './finding';

function reachesAnAccount(catalog: Catalog, { user, hasAccount, grants }: Leftover): boolean {
  if (hasAccount) return false;
  if (user === '') return grants.some(({ scope }) => scope.level === 'database');
  const hasNamesake = catalog.data.principals.some((principal) => principal.user === user);
  return hasNamesake && grants.some(({ scope }) => 'database' in scope);
}

function whyLeftover(leftover: Leftover): Words & { reason: string } {
  const what = leftover.hasAccount ? 'Left over' : 'No such account exists, but its rows do';
  const own = `${listed(describeLeftover(leftover))}.`;
  return { reason: `${what}: ${own} ${effectOf(leftover)}`, common: `${what}. ${effectOf(leftover)}`, own };
}

export function leftoverFindings(catalog: Catalog, leftovers: Leftover[], unloadedEdits: string[]): Finding[] {
  const findings = leftovers.map((leftover): Finding =>
    makeFinding(
      reachesAnAccount(catalog, leftover) ? 'leftover-in-effect' : 'leftover',
      nameOnly(leftover),
      whyLeftover(leftover),
      {
        label: leftover.hasAccount ? 'Repair' : 'Drop it',
        destructive: !leftover.hasAccount,
        intent: { kind: 'leftovers.remove', account: nameOnly(leftover) },
      },
      describeLeftover(leftover),
    ),
  );
  if (unloadedEdits.length === 0) return findings;
  return [
    ...findings,
    makeFinding(
      'unloaded-edits',
      { part: 'Grant tables', href: PAGES.access },
      `Access will change at the next restart. ${listed(unloadedEdits, 2)}.`,
      { label: 'Load them', intent: { kind: 'leftovers.load' } },
      unloadedEdits,
    ),
  ];
}
