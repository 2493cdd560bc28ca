import type { Dialect } from '@/lib/firewall/rules/dialect';
import { readStatements, type Statement } from '@/lib/firewall/rules/statement';
import { Hangup } from '@/lib/gateway/protocol/packets';
import type { BoundTypes } from '@/lib/gateway/protocol/parameters';
import { readingOf, type Reading } from './reading';

const MOST_PREPARED_BYTES = 64 * 1024 * 1024;

/** A prepared statement is judged at every execution, since the profile may have changed since it was prepared. */
export class Prepared {
  placeholders = 0;
  /** Long values for the next execution were either all sent to MySQL, or some were withheld. */
  longValues: 'none' | 'sent' | 'withheld' = 'none';
  /** These types came with a blocked execution. The client believes that MySQL has them, and will not resend them. */
  unsentTypes: BoundTypes | undefined;
  private lastRead?: { dialect: Dialect; reading: Reading };

  constructor(
    readonly text: string,
    private readonly dialect: Dialect,
  ) {}

  /** After a change to a table the server parses the text again, so it must pass in the present dialect too. */
  readingIn(present: Dialect): Reading {
    if (this.lastRead?.dialect === present) return this.lastRead.reading;
    const read = (dialect: Dialect): Statement[] =>
      readStatements({ text: this.text, dialect, prepared: true, multiStatements: false });
    const statements = read(this.dialect);
    if (present !== this.dialect)
      statements.push(...read(present).filter(({ digest }) => digest !== statements[0]?.digest));
    this.lastRead = { dialect: present, reading: readingOf(statements) };
    return this.lastRead.reading;
  }
}

/** The protocol's prepared statements are kept by number, and those of SQL's own PREPARE by name. */
export class PreparedStatements {
  private readonly statements = new Map<number | string, Prepared>();
  private readonly names = new Set<string>();
  private bytes = 0;

  get(key: number | string): Prepared | undefined {
    return this.statements.get(key);
  }

  keep(key: number | string, statement: Prepared): void {
    this.forget(key);
    this.statements.set(key, statement);
    if (typeof key === 'string') this.names.add(key);
    this.bytes += statement.text.length;
    if (this.bytes > MOST_PREPARED_BYTES)
      throw new Hangup('The gateway keeps at most 64 MB of prepared statements for a connection', 1461, '42000');
  }

  forget(key: number | string): void {
    this.bytes -= this.statements.get(key)?.text.length ?? 0;
    this.statements.delete(key);
    if (typeof key === 'string') this.names.delete(key);
  }

  /** A procedure may have prepared anything under any name, so the named statements can no longer be trusted. */
  forgetNamed(except?: string): void {
    for (const name of this.names) if (name !== except) this.forget(name);
  }

  forgetAll(): void {
    for (const key of this.statements.keys()) this.forget(key);
  }
}
