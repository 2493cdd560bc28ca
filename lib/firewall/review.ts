import { groupBy } from '@/lib/text/lists';
import { compareText } from '@/lib/text/words';
import type { RuleSets } from './profile';
import { analyseRule, KIND_LABELS, type RuleAnalysis, tableLabel } from './rule-analysis';
import type { Operation } from './rule-tables';

export const OPERATIONS: Operation[] = ['read', 'insert', 'update', 'delete', 'ddl'];
const NO_TABLE = 'No table';

export interface ReviewedRule extends RuleAnalysis {
  rule: string;
  /** Where it is missing, if it is not in both cache and storage. */
  only?: 'cache' | 'storage';
  searchText: string;
}

export interface RuleFilter {
  q: string;
  table: string;
  operation: string;
  show: string;
}

const squeezed = (text: string): string => text.toLowerCase().replace(/[`\s]+/g, '');

/** `known` keeps analyses from one call to the next, so a live recording costs only its new rules. */
export function reviewRules({ cached, stored }: RuleSets, known: Map<string, ReviewedRule>): ReviewedRule[] {
  const [inCache, inStorage] = [new Set(cached), new Set(stored)];
  return [...new Set([...cached, ...stored])].map((rule) => {
    if (!known.has(rule)) known.set(rule, { rule, ...analyseRule(rule), searchText: squeezed(rule) });
    return { ...known.get(rule)!, only: !inStorage.has(rule) ? 'cache' : !inCache.has(rule) ? 'storage' : undefined };
  });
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
      if (!rows.has(table)) rows.set(table, { table, cells: {} });
      const cell = (rows.get(table)!.cells[use.operation] ??= { rules: 0, risky: false });
      cell.rules++;
      cell.risky ||= risks.length > 0;
    }
  }
  return [...rows.values()].sort((left, right) => compareText(left.table, right.table));
}
