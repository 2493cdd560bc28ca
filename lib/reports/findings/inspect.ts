import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { readAcceptances, type Acceptance } from '@/lib/changes/acceptance/inspect';
import { readCatalog } from '@/lib/identity/access/inspect';
import { inspectUnloadedEdits } from '@/lib/identity/access/inspect-unloaded';
import { readNamesakes } from '@/lib/identity/connections/inspect-namesakes';
import { readProtections } from '@/lib/firewall/protection/inspect';
import { readInventory } from '@/lib/changes/least-privilege/inspect';
import type { Inventory } from '@/lib/changes/least-privilege/inventory';
import { readLeftovers } from '@/lib/identity/leftovers/inspect';
import { accountKey, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { withFlaws } from '@/lib/identity/temporary/inspect-health';
import { groupBy, keyBy, without } from '@/lib/base/util/lists';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { accountFindings } from './account-findings';
import { readAdoptionFindings } from './adoption-findings';
import { FINDING_KINDS, subjectName, wordsOf, type Finding, type FindingKind } from './finding';
import { firewallFindings, leastPrivilegeFindings } from './firewall-findings';
import { grantFindings } from './grant-findings';
import { readDeadRuleFindings } from './inspect-dead-rule-findings';
import { checkWatched, type Checked } from './inspect-watch';
import { leftoverFindings } from './leftover-findings';
import { readCopiedGrantFindings } from './role-findings';
import { serverFindings } from './server-findings';
import { notEndingFindings, outlivedFindings, sweeperFindings } from './temporary-findings';
import { type Cache, NO_CACHE } from '@/lib/base/util/cache';
import { NEVER_ACCEPTED } from '@/lib/changes/acceptance/never-accepted';
import { TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { readOutlivedEnds } from '@/lib/identity/temporary/inspect-outlived';
import { inspectSweeper } from '@/lib/identity/temporary/inspect-sweeper';

export interface AcceptedFinding extends Finding {
  acceptance: Acceptance;
}

export interface FindingsReport {
  groups: { kind: FindingKind; total: number; findings: Finding[] }[];
  accepted: AcceptedFinding[];
  /** The operator cannot read which findings were accepted, so all count as open. */
  areAcceptancesHidden: boolean;
  /** These are the checks that this operator lacks the privileges for. */
  unchecked: string[];
}

async function readTemporaryFindings(
  context: Context,
  inventory: Inventory,
  about?: AccountName[],
): Promise<Finding[]> {
  const { catalog, objects } = inventory;
  if (inventory.temporary.length === 0 && !objects.databases.includes(TEMPORARY_SCHEMA)) return [];
  const sweeper = await inspectSweeper(context);
  const temporary = await withFlaws(context, inventory.temporary, {
    sweeper,
    wholeCatalog: about ? undefined : catalog,
  });
  return [
    ...notEndingFindings(temporary),
    ...sweeperFindings(sweeper, temporary),
    ...outlivedFindings(await readOutlivedEnds(context, catalog)),
  ];
}

async function findingsIn(
  context: Context,
  inventory: Inventory,
  cache: Cache,
  about?: AccountName[],
): Promise<Finding[]> {
  const { firewallContext, catalog } = inventory;
  const active = (firewallContext?.profiles ?? []).filter(({ mode }) => mode !== 'OFF');
  const members = [...new Set(active.flatMap((profile) => profile.members))].sort();
  const watched = about ? members.filter((key) => about.some((name) => accountKey(name) === key)) : members;
  const protections = firewallContext
    ? await readProtections(context, firewallContext.firewall, firewallContext.profiles, watched, catalog)
    : [];
  const leftovers = await cache.get('leftovers', () => readLeftovers(context.db, about));
  // The unloaded edits are never cached, because FLUSH PRIVILEGES ends them without changing a row.
  const edits = about ? [] : (await inspectUnloadedEdits(context, catalog)).edits;

  const checkAccounts = (): Promise<Finding[]> =>
    Promise.resolve([
      ...accountFindings(inventory),
      ...grantFindings(inventory),
      ...serverFindings(context, inventory.accounts),
    ]);
  const checkRules = (): Promise<Finding[]> =>
    Promise.resolve(watched.flatMap((account) => leastPrivilegeFindings(inventory, account)));
  const { objects, operator, now, rulesVersion, unlearned } = inventory;
  // The days until a password expires are counted anew each minute.
  const minute = Math.floor(now / 60_000);
  return [
    ...(await cache.get(`findings for ${accountKey(operator.name)}`, checkAccounts, [objects, minute])),
    ...(await cache.get('least privilege', checkRules, [objects, active, rulesVersion, unlearned])),
    ...firewallFindings(inventory, protections),
    ...(about ? [] : await readDeadRuleFindings(context, firewallContext, cache)),
    ...leftoverFindings(catalog, leftovers, edits),
    ...(await readTemporaryFindings(context, inventory, about)),
    ...(await readAdoptionFindings(context, catalog)),
    ...(about ? [] : await readCopiedGrantFindings(context, inventory, cache)),
  ];
}

function widened(finding: Finding, { at }: Acceptance): Finding {
  const more = `This is more than was accepted on ${at.slice(0, 10)}.`;
  const { common, own } = wordsOf(finding);
  return { ...finding, reason: `${finding.reason} ${more}`, words: { common, own: `${own} ${more}`.trim() } };
}

async function toReport(
  context: Context,
  inventory: Inventory,
  { findings, unchecked }: Checked,
  most: number,
): Promise<FindingsReport> {
  const stored = await readAcceptances(context.db);
  const acceptances = keyBy(stored.value?.all ?? [], ({ finding, subject }) => `${finding} ${subject}`);
  const accepted: AcceptedFinding[] = [];
  const open: Finding[] = [];
  for (const finding of findings) {
    const acceptance = acceptances.get(`${finding.kind} ${subjectName(finding.subject)}`);
    if (!acceptance || acceptance.hasEnded || finding.kind === NEVER_ACCEPTED) open.push(finding);
    else if (!acceptance.scope || without(finding.facts, acceptance.scope.facts).length === 0)
      accepted.push({ ...finding, acceptance });
    else open.push(widened(finding, acceptance));
  }
  const byKind = groupBy(open, ({ kind }) => kind);
  return {
    accepted,
    areAcceptancesHidden: stored.status === 'denied',
    groups: (Object.keys(FINDING_KINDS) as FindingKind[]).flatMap((kind) => {
      const found = byKind.get(kind);
      return found ? [{ kind, total: found.length, findings: found.slice(0, most) }] : [];
    }),
    unchecked: [
      ...(inventory.objects.complete
        ? []
        : ['grants on things that are gone, least privilege, and some definers (they need global SELECT)']),
      ...(inventory.firewallHidden ? ['the firewall (you cannot read it)'] : []),
      ...(stored.status === 'denied'
        ? [`which findings were accepted (that needs SELECT on ${HISTORY_SCHEMA}.accepted_findings)`]
        : []),
      ...unchecked,
    ],
  };
}

interface FindingsOptions {
  /** Without it, nothing that a watcher stored is checked. */
  history?: ChangeHistory;
  mostOfAKind?: number;
  alreadyRead?: Inventory;
  cache?: Cache;
}

export async function readFindings(
  context: Context,
  { history, mostOfAKind = 50, alreadyRead, cache = NO_CACHE }: FindingsOptions = {},
): Promise<FindingsReport> {
  const inventory = alreadyRead ?? (await readInventory(context, undefined, cache));
  const watched = await checkWatched(context, history, inventory);
  const findings = [...(await findingsIn(context, inventory, cache)), ...watched.findings];
  return toReport(context, inventory, { ...watched, findings }, mostOfAKind);
}

export async function readFindingsOf(
  context: Context,
  name: AccountName,
  history?: ChangeHistory,
): Promise<FindingsReport> {
  // The accounts that could shadow this one are read too.
  const about = [name, ...(await readNamesakes(context.db, [name.user, '']))].map(nameOnly);
  const inventory = await readInventory(context, about);
  const proxied = inventory.catalog
    .grantsOf(name)
    .flatMap(({ scope }) => (scope.level === 'proxy' ? [nameOnly(scope)] : []));
  const catalog = proxied.length > 0 ? await readCatalog(context, [...about, ...proxied]) : inventory.catalog;
  const watched = await checkWatched(context, history, inventory, [name]);
  const own = [...(await findingsIn(context, { ...inventory, catalog }, NO_CACHE, about)), ...watched.findings].filter(
    ({ subject }) => 'user' in subject && sameAccount(subject, name),
  );
  return toReport(context, inventory, { ...watched, findings: own }, Infinity);
}
