import { analyseRule, KIND_LABELS, tableLabel, type RuleAnalysis } from '@/lib/firewall/rules/analysis';
import { familiesOf } from '@/lib/firewall/rules/families';
import { parsePattern } from '@/lib/firewall/rules/parse-pattern';
import type { Pattern } from '@/lib/firewall/rules/pattern';
import type { Operation } from '@/lib/firewall/rules/tables';
import { getOrCreate, groupBy, without } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import {
  combinedEvidence,
  NO_EVIDENCE,
  secondsUnused,
  wasSeenOnce,
  type ProfileEvidence,
  type RuleEvidence,
} from './evidence';
import type { Matching, RuleSets } from './profile';

export const OPERATIONS: Operation[] = ['read', 'insert', 'update', 'delete', 'ddl'];
const NO_TABLE = 'No table';

export interface AnalysedRule extends RuleAnalysis {
  searchText: string;
  pattern: Pattern | undefined;
}

export interface ReviewedRule extends AnalysedRule {
  rule: string;
  /** Rules that allow nothing that this one does not. They are shown and removed with it. */
  narrower: string[];
  /** Where it is missing, if it is not in both cache and storage. */
  only?: 'cache' | 'storage';
  evidence?: RuleEvidence;
  secondsUnused?: number;
}

export interface RuleFilter {
  q: string;
  table: string;
  operation: string;
  /** One of SHOW_TESTS, or `unused-` and a number of days. */
  show: string;
  member?: string;
}

const searchable = (text: string): string => text.toLowerCase().replace(/[`\s]+/g, '');

/** One entry for each family of rules. `known` keeps analyses between calls, so a live recording costs only its new rules. */
export function reviewRules(
  { cached, stored }: RuleSets,
  matching: Matching,
  known: Map<string, AnalysedRule>,
): ReviewedRule[] {
  const analysed = (rule: string): AnalysedRule =>
    getOrCreate(known, rule, () => ({
      ...analyseRule(rule),
      searchText: searchable(rule),
      pattern: parsePattern(rule)?.pattern,
    }));
  const inStorage = new Set(stored);
  const enforced = familiesOf(cached, (rule) => (matching === 'TOLERANT' ? analysed(rule).pattern : undefined));
  return [
    ...enforced.map((family): ReviewedRule => ({
      ...analysed(family.rule),
      ...family,
      only: inStorage.has(family.rule) ? undefined : 'cache',
    })),
    ...without(stored, cached).map((rule): ReviewedRule => ({
      ...analysed(rule),
      rule,
      narrower: [],
      only: 'storage',
    })),
  ];
}

export function withEvidence(
  rules: ReviewedRule[],
  ids: Map<string, string>,
  profile: ProfileEvidence,
): ReviewedRule[] {
  return rules.map((family) => {
    if (family.only === 'storage') return family;
    const evidence = combinedEvidence(
      withNarrower([family]).map((rule) => profile.rules[ids.get(rule) ?? ''] ?? NO_EVIDENCE),
    );
    return { ...family, evidence, secondsUnused: secondsUnused(evidence, profile) };
  });
}

const SHOW_TESTS: Record<string, ((rule: ReviewedRule) => boolean) | undefined> = {
  risky: ({ risks }) => risks.length > 0,
  differing: ({ only }) => !!only,
  unreviewed: ({ evidence }) => !!evidence && !evidence.review,
  reviewed: ({ evidence }) => !!evidence?.review,
  once: ({ evidence }) => !!evidence && wasSeenOnce(evidence),
};

export function unusedDays(show: string): number | undefined {
  return Number(/^unused-(\d+)$/.exec(show)?.[1]) || undefined;
}

export function isShown(rule: ReviewedRule, show: string): boolean {
  const days = unusedDays(show);
  if (days) return (rule.secondsUnused ?? 0) >= days * 86_400;
  return !Object.hasOwn(SHOW_TESTS, show) || !!SHOW_TESTS[show]?.(rule);
}

export const EVIDENCE_ORDERS: Record<string, { label: string; rank(evidence: RuleEvidence): number } | undefined> = {
  fewest: { label: 'Fewest hits first', rank: ({ hits }) => hits },
  most: { label: 'Most hits first', rank: ({ hits }) => -hits },
  newest: { label: 'Newest first', rank: ({ firstSeen, addedAt }) => -(firstSeen ?? addedAt ?? 0) },
  idle: { label: 'Longest unused first', rank: ({ lastSeen }) => lastSeen ?? 0 },
};

export function withNarrower(rules: ReviewedRule[]): string[] {
  return rules.flatMap(({ rule, narrower }) => [rule, ...narrower]);
}

export function filterRules(rules: ReviewedRule[], { q, table, operation, show, member }: RuleFilter): ReviewedRule[] {
  const words = q.split(/\s+/).map(searchable).filter(Boolean);
  return rules.filter(
    (rule) =>
      words.every((word) => rule.searchText.includes(word)) &&
      isShown(rule, show) &&
      (!member || !!rule.evidence?.members.includes(member)) &&
      ((!table && !operation) ||
        rule.uses.some((use) => (!table || tableLabel(use) === table) && (!operation || use.operation === operation))),
  );
}

const KIND_ORDER = Object.keys(KIND_LABELS);

/** Under the table that a rule changes or first reads, or under its kind, or in one of EVIDENCE_ORDERS. */
export function groupRules(rules: ReviewedRule[], by: string): [heading: string, rules: ReviewedRule[]][] {
  const order = Object.hasOwn(EVIDENCE_ORDERS, by) ? EVIDENCE_ORDERS[by] : undefined;
  if (order) {
    const rankOf = ({ evidence = NO_EVIDENCE }: ReviewedRule): number => order.rank(evidence);
    return [[order.label, rules.toSorted((left, right) => rankOf(left) - rankOf(right))]];
  }
  const byKind = rules.toSorted((left, right) => KIND_ORDER.indexOf(left.kind) - KIND_ORDER.indexOf(right.kind));
  if (by === 'kind') return [...groupBy(byKind, ({ kind }) => KIND_LABELS[kind])];
  const tableOf = ({ uses }: ReviewedRule): string =>
    uses[0] ? tableLabel(uses.find(({ operation }) => operation !== 'read') ?? uses[0]) : NO_TABLE;
  return [...groupBy(byKind, tableOf)].sort(
    ([left], [right]) => Number(left === NO_TABLE) - Number(right === NO_TABLE) || compareText(left, right),
  );
}

export interface MapRow {
  table: string;
  cells: Partial<Record<Operation, { rules: number; risky: boolean }>>;
}

export function mapRules(rules: ReviewedRule[]): MapRow[] {
  const rows = new Map<string, MapRow>();
  for (const { uses, risks } of rules) {
    for (const [index, use] of uses.entries()) {
      const table = tableLabel(use);
      if (uses.some((other, at) => at < index && other.operation === use.operation && tableLabel(other) === table))
        continue;
      const row = getOrCreate(rows, table, (): MapRow => ({ table, cells: {} }));
      const cell = (row.cells[use.operation] ??= { rules: 0, risky: false });
      cell.rules++;
      cell.risky ||= risks.length > 0;
    }
  }
  return [...rows.values()].sort((left, right) => compareText(left.table, right.table));
}
