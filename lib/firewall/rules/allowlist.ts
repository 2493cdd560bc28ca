import { LRUCache } from 'lru-cache';
import { covers } from './covers';
import { LATE_KEYWORDS } from './keywords';
import { storedFingerprint } from './length';
import { parsePattern } from './parse-pattern';
import type { Pattern } from './pattern';
import type { Statement } from './statement';

const MOST_REMEMBERED_CHARACTERS = 1_000_000;
const LATE_KEYWORD_AS_NAME = new RegExp(`(?<!\\. )\`(${[...LATE_KEYWORDS].join('|')})\`(?! \\.)|\`[^\`]*\``, 'gi');

/** A rule made on an older server has, as names, words that have since become keywords. */
function withLateKeywords(rule: string): string {
  return rule.replace(LATE_KEYWORD_AS_NAME, (name, keyword?: string) => keyword?.toUpperCase() ?? name);
}

/** One profile's rules, ready to be asked. Every verdict of the built-in firewall comes from here. */
export class Allowlist {
  private readonly digests = new Set<string>();
  private readonly fingerprints = new Set<string>();
  private readonly patterns = new Map<string, Pattern[]>();
  /** Parsed only once a statement has missed the exact rules. */
  private unparsed: string[] = [];
  private readonly matchedTolerantly = new LRUCache<string, true>({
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
    if (fingerprint) return void this.fingerprints.add(fingerprint);
    for (const spelling of new Set([rule, withLateKeywords(rule)])) {
      this.digests.add(spelling);
      if (this.tolerant) this.unparsed.push(spelling);
    }
  }

  /** The rule that this profile would learn from a statement. */
  ruleFor(statement: Statement): string {
    return this.tolerant ? statement.shortestOfFamily : statement.digest;
  }

  matches(statement: Statement): boolean {
    if (statement.isUnreadable) return false;
    if (this.digests.has(statement.digest)) return true;
    if (this.tolerant && this.matchesTolerantly(statement)) return true;
    if (this.fingerprints.size === 0) return false;
    return statement.fingerprints(this.tolerant).some((fingerprint) => this.fingerprints.has(fingerprint));
  }

  private matchesTolerantly(statement: Statement): boolean {
    if (this.matchedTolerantly.get(statement.digest)) return true;
    const pattern = statement.parsed?.pattern;
    if (!pattern || !this.patternsLike(pattern).some((rule) => covers(rule, pattern))) return false;
    this.matchedTolerantly.set(statement.digest, true);
    return true;
  }

  private patternsLike({ skeleton }: Pattern): Pattern[] {
    for (const rule of this.unparsed) {
      const pattern = parsePattern(rule)?.pattern;
      if (pattern) this.patterns.set(pattern.skeleton, [...(this.patterns.get(pattern.skeleton) ?? []), pattern]);
    }
    this.unparsed = [];
    return this.patterns.get(skeleton) ?? [];
  }
}
