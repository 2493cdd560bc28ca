import type { Dialect } from '@/lib/firewall/rules/dialect';
import { dialectAfter } from '@/lib/firewall/rules/session-dialect';
import { readStatements } from '@/lib/firewall/rules/statement';
import type { StatementCache } from '@/lib/gateway/statements/cache';
import { Inspector, type Sender, type StatementJudge } from '@/lib/gateway/statements/inspector';
import { eachToken } from '@/lib/base/mysql/sql/tokens';

export const NOBODY: Sender = { account: '', address: '', program: '' };

/** A slice keeps its whole string in memory, so without a copy the caches would hold large pieces of the file. */
export const detached = (text: string): string => Buffer.from(text, 'latin1').toString('latin1');

function hasPlaceholder(text: string): boolean {
  if (!text.includes('?')) return false;
  for (const token of eachToken(text)) if (token.text === '?') return true;
  return false;
}

/** A replayed connection puts its commands before the gateway's own inspector. */
export class ReplayedConnection {
  private readonly inspector: Inspector;
  private dialect: Dialect;

  constructor(
    private readonly initial: Dialect,
    private readonly judge: StatementJudge,
    cache: StatementCache,
    private readonly isScript = false,
  ) {
    this.dialect = initial;
    this.inspector = new Inspector(NOBODY, initial, 0, true, judge, cache);
  }

  query(text: string): void {
    this.inspector.identified(this.dialect);
    this.inspector.query(Buffer.from(text, 'latin1'));
    if (/^\s*PREPARE\b/i.test(text)) this.inspector.accepted({ statementId: 0, placeholders: 0 });
    this.follow(text);
  }

  prepare(text: string): void {
    this.inspector.identified(this.dialect);
    this.inspector.prepare(detached(text));
  }

  /** This is a command of the protocol that has no text. */
  command(code: number): void {
    this.inspector.decide(Buffer.of(code));
  }

  /** Judges SQL's PREPARE by itself, where the text that it prepared is not known. */
  prepareUnknown(name: string): void {
    const text = `PREPARE ${name} FROM ''`;
    this.judge.allows(
      NOBODY,
      readStatements({ text, dialect: this.dialect, prepared: false, multiStatements: false }),
      'prepare',
    );
  }

  /** Notes what statements that ran have done to the session's dialect. */
  follow(text: string): void {
    const { dialect } = this;
    const parts =
      text.includes(';') && /sql_mode|\bSET\s+(?:names|char)|character_set/i.test(text)
        ? readStatements({ text, dialect, prepared: true, multiStatements: true }).map(
            ({ source }) => source?.text ?? text,
          )
        : [text];
    for (const part of parts) this.dialect = dialectAfter(part, this.dialect, this.initial, this.isScript);
  }

  /** In a script, a ? stands for a value. */
  statement(text: string): void {
    if (hasPlaceholder(text)) this.prepare(text);
    else this.query(text);
  }
}
