import { inspectUnloadedEdits } from '@/lib/access/inspect-unloaded';
import { readProtections } from '@/lib/firewall/protection/inspect';
import { readInventory } from '@/lib/least-privilege/inspect';
import { readLeftovers } from '@/lib/leftovers/inspect';
import type { Context } from '@/lib/mysql/server/inspect';
import { groupBy } from '@/lib/util/lists';
import { accountFindings } from './account-findings';
import { FINDING_KINDS, type Finding, type FindingKind } from './finding';
import { firewallFindings } from './firewall-findings';
import { grantFindings } from './grant-findings';
import { leftoverFindings } from './leftover-findings';

const MOST_OF_A_KIND = 50;

export interface FindingsReport {
  groups: { kind: FindingKind; total: number; findings: Finding[] }[];
  /** What this operator could not check. */
  unchecked: string[];
}

export async function readFindings(context: Context): Promise<FindingsReport> {
  const inventory = await readInventory(context);
  const { firewallContext } = inventory;
  const watched = [
    ...new Set(
      (firewallContext?.profiles ?? []).filter(({ mode }) => mode !== 'OFF').flatMap(({ members }) => members),
    ),
  ].sort();
  const protections = firewallContext
    ? await readProtections(context, firewallContext.firewall, firewallContext.profiles, watched, inventory.catalog)
    : [];
  const leftovers = await readLeftovers(context.db);
  const { edits } = await inspectUnloadedEdits(context, inventory.catalog);
  const byKind = groupBy(
    [
      ...accountFindings(inventory),
      ...grantFindings(inventory),
      ...firewallFindings(inventory, protections),
      ...leftoverFindings(inventory.catalog, leftovers, edits),
    ],
    ({ kind }) => kind,
  );
  return {
    groups: (Object.keys(FINDING_KINDS) as FindingKind[]).flatMap((kind) => {
      const found = byKind.get(kind);
      return found ? [{ kind, total: found.length, findings: found.slice(0, MOST_OF_A_KIND) }] : [];
    }),
    unchecked: [
      ...(inventory.objects.complete
        ? []
        : ['grants on things that are gone, least privilege, and some definers (they need global SELECT)']),
      ...(inventory.firewallHidden ? ['the firewall (you cannot read it)'] : []),
    ],
  };
}
