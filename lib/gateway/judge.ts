import type { Logger } from 'pino';
import { verdictOf } from '@/lib/firewall/verdict';
import type { Reading } from './digests';
import type { ActiveProfile, Policy } from './policy';
import type { Reporter } from './reporter';

/** Decides on statements that have been read, and notes down what follows from that. */
export class Judge {
  constructor(
    readonly policy: Policy,
    private readonly reporter: Reporter,
    private readonly log: Logger,
  ) {}

  isProtected(account: string): boolean {
    return !verdictOf(this.policy.profilesOf(account) ?? [], account, () => false).allowed;
  }

  /** All the statements of a command run, or none. A prepare is checked and learned, but only its executions count. */
  allows(account: string, readings: Reading[], isPrepare: boolean): boolean {
    // Asked again here, because the policy may have changed while the statement was being read.
    const profiles = this.policy.profilesOf(account);
    if (!profiles) return true;
    const verdicts = readings.map((reading) =>
      verdictOf(profiles, account, ({ rules }) => !reading.flaw && (reading.rule === '' || rules.has(reading.rule))),
    );
    const refused = verdicts.findIndex(({ allowed }) => !allowed);
    if (refused >= 0) this.block(account, readings[refused]!);
    else
      for (const [index, { suspicious, learners }] of verdicts.entries())
        this.grant(account, readings[index]!, learners, isPrepare, suspicious);
    return refused < 0;
  }

  private block(account: string, { rule, flaw }: Reading): void {
    this.reporter.counts.denied++;
    this.reporter.report({ account, rule, kind: 'BLOCKED', reason: flaw ?? 'NO_MATCH' });
    if (this.policy.settings!.trace) this.log.warn({ event: 'blocked', account, rule, reason: flaw ?? 'NO_MATCH' });
  }

  private grant(
    account: string,
    { rule, flaw }: Reading,
    learners: ActiveProfile[],
    isPrepare: boolean,
    suspicious: boolean,
  ): void {
    const { reporter } = this;
    for (const profile of flaw ? [] : learners)
      if (!profile.rules.has(rule) && reporter.record(profile, rule, this.policy.serverTime())) profile.rules.add(rule);
    if (isPrepare) return;
    reporter.counts.granted++;
    if (flaw && learners.length > 0) reporter.report({ account, rule, kind: 'NOT_RECORDED', reason: flaw });
    if (suspicious) {
      reporter.counts.suspicious++;
      reporter.report({ account, rule, kind: 'SUSPICIOUS', reason: flaw ?? 'NO_MATCH' });
    }
  }
}
