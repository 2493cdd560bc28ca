import { LRUCache } from 'lru-cache';
import { withLateKeywords } from './keyword-names';
import { REMOVED_KEYWORDS } from './keywords';
import { storedFingerprint } from './length';
import { PatternIndex } from './pattern-index';
import type { Statement } from './statement';

const MOST_REMEMBERED_CHARACTERS = 1_000_000;

const REMOVED_KEYWORD = new RegExp(`\\b(${[...REMOVED_KEYWORDS].join('|')})\\b|\`[^\`]*\``, 'g');

/** A rule that MySQL 8.0 itself digested has keywords where we see names, and has lost their letter case. */
function withRemovedKeywords(rule: string): string[] {
  const spell = (inCase: (word: string) => string): string =>
    rule.replace(REMOVED_KEYWORD, (name, keyword?: string) => (keyword ? `\`${inCase(keyword)}\`` : name));
  return rule.includes('MASTER_') ? [spell((word) => word), spell((word) => word.toLowerCase())] : [];
}

/** Every verdict of the built-in firewall comes from a profile's allowlist. */
export class Allowlist {
  // Each of these maps leads to the rule as it is stored.
  private readonly byDigest = new Map<string, string>();
  private readonly byFingerprint = new Map<string, string>();
  private readonly patterns = new PatternIndex();
  private readonly matchedTolerantly = new LRUCache<string, string>({
    maxSize: MOST_REMEMBERED_CHARACTERS,
    sizeCalculation: (_, digest) => digest.length + 100,
  });

  constructor(
    rules: Iterable<string>,
    readonly tolerant: boolean,
  ) {
    for (const rule of rules) this.add(rule);
  }

  add(rule: string): void {
    const fingerprint = storedFingerprint(rule);
    if (fingerprint) return void this.byFingerprint.set(fingerprint, rule);
    for (const spelling of new Set(
      [rule, ...withRemovedKeywords(rule)].flatMap((each) => [each, withLateKeywords(each)]),
    )) {
      this.byDigest.set(spelling, rule);
      if (this.tolerant) this.patterns.add(spelling);
    }
  }

  /** The size only ever rises, so it shows whether a rule has been added. */
  get size(): number {
    return this.byDigest.size + this.byFingerprint.size;
  }

  skeletons(): Map<string, string> {
    return this.patterns.skeletons();
  }

  /** Parses the rules added so far, so that no later statement has to wait for that. */
  parseRules(knownSkeletons?: Map<string, string>): void {
    this.patterns.indexNewRules(knownSkeletons);
  }

  /** Returns the rule that this profile would learn from a statement. */
  ruleFor(statement: Statement): string {
    return this.tolerant ? statement.shortestOfFamily : statement.digest;
  }

  /** Returns the rule that allows the statement, if any does. An exact match is preferred. */
  matchingRule(statement: Statement): string | undefined {
    if (statement.isUnreadable) return undefined;
    const rule = this.knownRule(statement);
    if (rule !== undefined) return rule;
    const { earlierSpellings } = statement;
    for (const earlier of earlierSpellings) {
      const earlierRule = this.knownRule(earlier);
      if (earlierRule !== undefined) return earlierRule;
    }
    for (const spelling of [statement, ...earlierSpellings]) {
      const found = this.tolerantRule(spelling) ?? this.abbreviatedRule(spelling);
      if (found !== undefined) return found;
    }
    return undefined;
  }

  /** Whether a rule covers a digest depends on nothing but the two, so the answer can be remembered. */
  private knownRule({ digest }: Statement): string | undefined {
    return this.byDigest.get(digest) ?? this.matchedTolerantly.get(digest);
  }

  matches(statement: Statement): boolean {
    return this.matchingRule(statement) !== undefined;
  }

  private abbreviatedRule(statement: Statement): string | undefined {
    if (this.byFingerprint.size === 0) return undefined;
    return statement
      .fingerprints(this.tolerant)
      .map((fingerprint) => this.byFingerprint.get(fingerprint))
      .find(Boolean);
  }

  private tolerantRule(statement: Statement): string | undefined {
    if (!this.tolerant) return undefined;
    const sent = statement.parsed?.pattern;
    const spelling = sent && this.patterns.covering(sent);
    const rule = spelling && this.byDigest.get(spelling);
    if (rule) this.matchedTolerantly.set(statement.digest, rule);
    return rule;
  }
}
