import { LRUCache } from 'lru-cache';
import { LATE_FUNCTIONS, LATE_KEYWORDS, REMOVED_KEYWORDS } from './keywords';
import { storedFingerprint } from './length';
import { PatternIndex } from './pattern-index';
import type { Statement } from './statement';

const MOST_REMEMBERED_CHARACTERS = 1_000_000;
const LATE_KEYWORD_AS_NAME = new RegExp(
  `(?<!\\. )\`(${[...LATE_KEYWORDS, ...LATE_FUNCTIONS].join('|')})\`(?! \\.)|\`[^\`]*\``,
  'gi',
);

/** A rule from an older server quotes, as names, words that have since become keywords. */
function withLateKeywords(rule: string): string {
  return rule.replace(LATE_KEYWORD_AS_NAME, (name, keyword?: string) => keyword?.toUpperCase() ?? name);
}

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
    return this.byDigest.get(statement.digest) ?? this.tolerantRule(statement) ?? this.abbreviatedRule(statement);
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
    const known = this.matchedTolerantly.get(statement.digest);
    if (known) return known;
    const sent = statement.parsed?.pattern;
    const spelling = sent && this.patterns.covering(sent);
    const rule = spelling && this.byDigest.get(spelling);
    if (rule) this.matchedTolerantly.set(statement.digest, rule);
    return rule;
  }
}
