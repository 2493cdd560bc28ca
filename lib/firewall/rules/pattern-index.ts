import { LRUCache } from 'lru-cache';
import { covers } from './covers';
import { parsePattern } from './parse-pattern';
import type { Pattern } from './pattern';

const MOST_PARSED_CHARACTERS = 500_000;

interface Parsed {
  rules: { rule: string; pattern: Pattern }[];
  /** This many rules of the skeleton have been parsed. */
  count: number;
  characters: number;
}

/** Finds the rule that covers a statement. A pattern is some thirty times its rule's size, so few of them are kept. */
export class PatternIndex {
  /** Rules are parsed only on request, or once a statement has missed the exact ones. */
  private unindexed: string[] = [];
  private readonly bySkeleton = new Map<string, string[]>();
  private readonly parsed = new LRUCache<string, Parsed>({
    maxSize: MOST_PARSED_CHARACTERS,
    // A skeleton with very many rules must stay too, or each of its statements would parse them all again.
    sizeCalculation: ({ characters }) => Math.min(characters + 1, MOST_PARSED_CHARACTERS / 10),
  });

  add(rule: string): void {
    this.unindexed.push(rule);
  }

  covering(sent: Pattern): string | undefined {
    this.indexNewRules();
    return this.parsedRules(sent.skeleton).find(({ pattern }) => covers(pattern, sent))?.rule;
  }

  indexNewRules(): void {
    for (const rule of this.unindexed) {
      const skeleton = parsePattern(rule)?.pattern.skeleton;
      if (skeleton === undefined) continue;
      const alike = this.bySkeleton.get(skeleton);
      if (alike) alike.push(rule);
      else this.bySkeleton.set(skeleton, [rule]);
    }
    this.unindexed = [];
  }

  private parsedRules(skeleton: string): Parsed['rules'] {
    const alike = this.bySkeleton.get(skeleton) ?? [];
    const known = this.parsed.get(skeleton) ?? { rules: [], count: 0, characters: 0 };
    if (known.count === alike.length) return known.rules;
    const { rules } = known;
    let { characters } = known;
    for (const rule of alike.slice(known.count)) {
      const pattern = parsePattern(rule)?.pattern;
      if (pattern) rules.push({ rule, pattern });
      characters += rule.length;
    }
    this.parsed.set(skeleton, { rules, count: alike.length, characters });
    return rules;
  }
}
