import { LRUCache } from 'lru-cache';
import { getOrCreate, groupBy } from '@/lib/base/util/lists';
import { HEAP_BYTES } from '@/lib/base/util/memory';
import { covers } from './covers';
import { parsePattern } from './parse-pattern';
import { frameOf, type Pattern } from './pattern';

const SMALL_HEAP_BYTES = 256 * 1024 * 1024;
/** Parsing a skeleton again holds up every client, so patterns may fill a third of what a larger heap adds. */
const MOST_PARSED_CHARACTERS = 500_000 + Math.floor(Math.max(0, HEAP_BYTES - SMALL_HEAP_BYTES) / 90);

interface Parsed {
  rules: { rule: string; pattern: Pattern }[];
  /** This many rules of the skeleton have been parsed. */
  count: number;
  characters: number;
}

/** Finds the rule that covers a statement. A pattern is some thirty times its rule's size, so not all are kept. */
export class PatternIndex {
  /** Rules are parsed only on request, or once a statement has missed the exact ones. */
  private unindexed: string[] = [];
  private readonly bySkeleton = new Map<string, string[]>();
  /** A false condition fits many skeletons. This leads to them, and is made when a statement first has one. */
  private byFrame: Map<string, string[]> | undefined;
  private readonly parsed = new LRUCache<string, Parsed>({
    maxSize: MOST_PARSED_CHARACTERS,
    // A skeleton with very many rules must stay too, or each of its statements would parse them all again.
    sizeCalculation: ({ characters }) => Math.min(characters + 1, Math.floor(MOST_PARSED_CHARACTERS / 10)),
  });

  add(rule: string): void {
    this.unindexed.push(rule);
  }

  covering(sent: Pattern): string | undefined {
    this.indexNewRules();
    for (const skeleton of this.skeletonsFor(sent)) {
      const found = this.parsedRules(skeleton).find(({ pattern }) => covers(pattern, sent));
      if (found) return found.rule;
    }
    return undefined;
  }

  private skeletonsFor({ skeleton, hasFalse }: Pattern): string[] {
    if (!hasFalse) return [skeleton];
    this.byFrame ??= groupBy(this.bySkeleton.keys(), frameOf);
    return this.byFrame.get(frameOf(skeleton)) ?? [];
  }

  /** Returns the skeleton of each rule that is indexed, so that another index need not parse those rules. */
  skeletons(): Map<string, string> {
    const byRule = new Map<string, string>();
    for (const [skeleton, rules] of this.bySkeleton) for (const rule of rules) byRule.set(rule, skeleton);
    return byRule;
  }

  indexNewRules(knownSkeletons?: Map<string, string>): void {
    for (const rule of this.unindexed) {
      const skeleton = knownSkeletons?.get(rule) ?? parsePattern(rule)?.pattern.skeleton;
      if (skeleton === undefined) continue;
      const alike = this.bySkeleton.get(skeleton);
      if (alike) alike.push(rule);
      else {
        this.bySkeleton.set(skeleton, [rule]);
        if (this.byFrame) getOrCreate(this.byFrame, frameOf(skeleton), () => []).push(skeleton);
      }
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
