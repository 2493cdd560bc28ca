import { analyseRule, KIND_LABELS, tableLabel, type RuleAnalysis } from '@/lib/firewall/rules/analysis';
import { familiesOf } from '@/lib/firewall/rules/families';
import { parsePattern } from '@/lib/firewall/rules/parse-pattern';
import type { Pattern } from '@/lib/firewall/rules/pattern';
import type { Operation } from '@/lib/firewall/rules/tables';
import { getOrCreate, groupBy, without } from '@/lib/util/lists';
import { compareText } from '@/lib/util/words';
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
}

export interface RuleFilter {
  q: string;
  table: string;
  operation: string;
  show: string;
}

const squeezed = (text: string): string => text.toLowerCase().replace(/[`\s]+/g, '');

/** One entry for each family of rules. `known` keeps analyses between calls, so a live recording costs only its new rules. */
export function reviewRules(
  { cached, stored }: RuleSets,
  matching: Matching,
  known: Map<string, AnalysedRule>,
): ReviewedRule[] {
  const analysed = (rule: string): AnalysedRule =>
    getOrCreate(known, rule, () => ({
      ...analyseRule(rule),
      searchText: squeezed(rule),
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

export function withNarrower(rules: ReviewedRule[]): string[] {
  return rules.flatMap(({ rule, narrower }) => [rule, ...narrower]);
}

export function filterRules(rules: ReviewedRule[], { q, table, operation, show }: RuleFilter): ReviewedRule[] {
  const words = q.split(/\s+/).map(squeezed).filter(Boolean);
  return rules.filter(
    (rule) =>
      words.every((word) => rule.searchText.includes(word)) &&
      (show === 'risky' ? rule.risks.length > 0 : show !== 'differing' || !!rule.only) &&
      ((!table && !operation) ||
        rule.uses.some((use) => (!table || tableLabel(use) === table) && (!operation || use.operation === operation))),
  );
}

const KIND_ORDER = Object.keys(KIND_LABELS);

/** Under the table that a rule changes or first reads, or under its kind. */
export function groupRules(rules: ReviewedRule[], by: string): [heading: string, rules: ReviewedRule[]][] {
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
