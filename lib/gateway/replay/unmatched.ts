import { Failure } from '@/db/failure';
import { hasOnlyNewGateways, type Firewall } from '@/lib/firewall/profiles/backend';
import { MOST_RULES } from '@/lib/firewall/profiles/model';
import { verdictOn, verdictsOn, type EnforcedProfile } from '@/lib/firewall/profiles/verdict';
import { abbreviated } from '@/lib/firewall/rules/abbreviation';
import { Allowlist } from '@/lib/firewall/rules/allowlist';
import { LONGEST_RULE } from '@/lib/firewall/rules/length';
import { Statement } from '@/lib/firewall/rules/statement';
import { typedOutline } from '@/lib/firewall/rules/typed-text';
import type { Sender, StatementJudge } from '@/lib/gateway/statements/inspector';
import type { MemoryBudget } from './memory-budget';

const MOST_CHARACTERS = 16 * 1024 * 1024;
const LONGEST_OUTLINE = 16 * 1024;

/** The profile would block this kind of statement. No value is kept in it. */
export interface UnmatchedStatement {
  /** This rule would allow the statement. With a flaw no rule can, and this may be empty. */
  rule: string;
  flaw?: string;
  times: number;
  /** The statement first occurs on this line. */
  line?: number;
}

interface Collected extends UnmatchedStatement {
  /** MySQL checks the syntax of the outline, as it does for the gateway. */
  outline?: { text: string; sqlMode: string };
}

/** Stands in for the gateway's judge: it takes the profile as PROTECTING, and gathers what would be blocked. */
export class UnmatchedCollector implements StatementJudge {
  statements = 0;
  line: number | undefined;
  readonly found = new Map<string, Collected>();
  readonly matchedRules = new Set<string>();
  private readonly profiles: EnforcedProfile[];
  /** This has what a recording would have learned so far, so that a family of statements gives one rule. */
  private readonly learned: Allowlist;
  private characters = 0;

  constructor(
    private readonly firewall: Firewall,
    profile: EnforcedProfile,
    readonly budget: MemoryBudget,
  ) {
    this.profiles = [{ ...profile, mode: 'PROTECTING' }];
    this.learned = new Allowlist([], profile.allowlist.tolerant);
  }

  watches(): boolean {
    return true;
  }

  wouldAllow(): boolean {
    return true;
  }

  /** The answer is always yes, so that what follows a blocked PREPARE is judged as if that had been allowed. */
  allows({ account }: Sender, statements: Statement[]): boolean {
    this.budget.requireRoomToMatch(statements);
    const verdicts = hasOnlyNewGateways(this.firewall)
      ? verdictsOn(this.profiles, account, statements)
      : statements.map((statement) => verdictOn(this.profiles, account, statement));
    for (const { statement, allowed, rules } of verdicts) {
      if (rules[0]) this.matchedRules.add(rules[0]);
      this.statements++;
      if (!allowed) this.collect(statement);
    }
    return true;
  }

  private collect(statement: Statement): void {
    const known = this.found.get(this.learned.matchingRule(statement) ?? statement.digest);
    const { line } = this;
    if (known) {
      known.times++;
      // A query is judged once it is whole, which can be after a later one of another connection.
      if (line && line < (known.line ?? 0)) known.line = line;
      return;
    }
    if (statement.isUnreadable) {
      this.found.set(statement.digest, { rule: '', flaw: `${statement.digest.slice(3, -3)}.`, times: 1, line });
      return;
    }
    const rule = abbreviated(this.learned.ruleFor(statement), LONGEST_RULE);
    const { source } = statement;
    const text = source && typedOutline(source.text, source.dialect, false, LONGEST_OUTLINE);
    this.learned.add(rule);
    this.found.set(rule, {
      rule,
      times: 1,
      line,
      outline: text ? { text, sqlMode: source.dialect.sqlMode } : undefined,
    });
    this.characters += rule.length;
    if (this.found.size > MOST_RULES || this.characters > MOST_CHARACTERS)
      throw new Failure(
        'invalid',
        `By line ${line}, the file needs more than 100,000 new rules, or more than 16 MB of them. Split it.`,
      );
    this.budget.keepUnmatched(statement.digest, text ?? '');
  }
}
