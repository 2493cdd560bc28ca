import type { Logger } from 'pino';
import { verdictsOn, type EnforcedProfile } from '@/lib/firewall/profiles/verdict';
import { abbreviated } from '@/lib/firewall/rules/abbreviation';
import { unreadable, type Statement } from '@/lib/firewall/rules/statement';
import type { Sender, StatementJudge } from '@/lib/gateway/statements/inspector';
import type { Policy } from './policy';
import { LONGEST_EVENT, type Occurrence, type Reporter } from './reporter';
import type { SyntaxCheck } from './syntax-check';

const SYNTAX_ERROR = unreadable('MySQL could not parse it as one statement');
const BACKLOG = unreadable('Too many new rules were waiting to be stored');

/** The judge allows or blocks statements, and passes on what must be counted, learned or reported. */
export class Judge implements StatementJudge {
  /** These ran before their rule was learned, and so were counted as unmatched. */
  private readonly ranUnlearned = new WeakSet<Statement>();

  constructor(
    private readonly policy: Policy,
    private readonly reporter: Reporter,
    private readonly syntax: SyntaxCheck,
    private readonly log: Logger,
  ) {}

  watches(account: string): boolean {
    return !!this.policy.profilesOf(account);
  }

  wouldAllow(account: string, statements: Statement[]): boolean {
    return verdictsOn(this.policy.profilesOf(account) ?? [], account, statements).every(({ allowed }) => allowed);
  }

  allows(sender: Sender, statements: Statement[], purpose: 'run' | 'prepare'): boolean {
    const profiles = this.policy.profilesOf(sender.account);
    if (!profiles) return true;
    const verdicts = verdictsOn(profiles, sender.account, statements);
    const refused = verdicts.filter(({ allowed }) => !allowed);
    if (refused.length > 0) {
      this.reporter.countBlocked(profiles);
      // Each is reported, so that allowing what the inbox shows lets the whole query pass.
      const distinct = new Map(refused.map(({ statement }) => [statement.digest, statement]));
      for (const statement of distinct.values()) this.report(sender, 'BLOCKED', statement, profiles);
      return false;
    }

    const runs = purpose === 'run';
    for (const verdict of verdicts) {
      const { statement, suspicious, learners, isPassedOver } = verdict;
      if (isPassedOver || (statement.isUnreadable && learners.length > 0)) {
        if (runs) this.report(sender, 'NOT_RECORDED', statement, profiles);
      } else {
        for (const profile of learners) this.learn(sender, profile, statement, runs);
      }

      if (runs && suspicious) this.report(sender, 'SUSPICIOUS', statement, profiles);
    }
    if (!runs) return true;
    for (const verdict of verdicts) this.reporter.countGranted(sender.account, profiles, verdict);
    return true;
  }

  private learn(sender: Sender, profile: EnforcedProfile, statement: Statement, runs: boolean): void {
    const { policy, reporter } = this;
    const seenAt = policy.serverTime();
    if (runs) this.ranUnlearned.add(statement);
    this.syntax.check(statement, (parses) => {
      if (!parses) return this.report(sender, 'NOT_RECORDED', SYNTAX_ERROR, []);
      // Another statement may have added the rule meanwhile.
      let rule = profile.allowlist.matchingRule(statement);
      if (rule === undefined) {
        if (reporter.isFull) return this.report(sender, 'NOT_RECORDED', BACKLOG, []);
        rule = abbreviated(profile.allowlist.ruleFor(statement), reporter.longestRule);
        profile.allowlist.add(rule);
        reporter.record(profile, rule, seenAt);
        // The executions of a statement that is learned at its prepare will all match.
        if (!this.ranUnlearned.has(statement)) reporter.evidence.of(profile).unmatched++;
      }
      if (runs) reporter.evidence.hit(profile, sender.account, rule);
    });
  }

  private report(
    { account, address: client, program }: Sender,
    kind: Occurrence['kind'],
    statement: Statement,
    profiles: EnforcedProfile[],
  ): void {
    const { trace } = this.policy;
    // An exact profile needs the statement's own digest, and not the shortest of its family.
    const isExact = profiles.some(({ allowlist }) => !allowlist.tolerant);
    const digest = isExact || statement.isUnreadable ? statement.digest : statement.shortestOfFamily;
    const text = abbreviated(digest, Math.min(LONGEST_EVENT, this.reporter.longestRule));
    const { isUnreadable } = statement;
    this.syntax.check(statement, (parses) => {
      const rule = parses ? text : SYNTAX_ERROR.digest;
      const reason = parses && !isUnreadable ? 'NO_MATCH' : 'UNREADABLE';
      this.reporter.report({ account, kind, rule, reason, client, program });
      if (trace && kind === 'BLOCKED') this.log.warn({ event: 'blocked', account, client, rule, reason });
    });
  }
}
