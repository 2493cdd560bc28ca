import { isSpace } from '@/lib/firewall/rules/characters';
import { dependsOnDialect, type Dialect } from '@/lib/firewall/rules/dialect';
import { readStatements, unreadable, type Statement } from '@/lib/firewall/rules/statement';
import { has } from '@/lib/gateway/protocol/capabilities';
import { COMMAND, COMMANDS } from '@/lib/gateway/protocol/commands';
import { Fields } from '@/lib/gateway/protocol/packets';
import { readBoundTypes, startOfQueryText, withBoundTypes } from '@/lib/gateway/protocol/parameters';
import type { StatementCache } from './cache';
import { Prepared, PreparedStatements } from './prepared';
import { readingOf, type Reading } from './reading';

/** A variable's name can also be spelled with an escape or an accent. */
const MAY_NAME_DIALECT = /sql_mode|names|char|execute|[\\\x80-\xff]/i;
// Our own query would overwrite what these statements ask about. They read the same in every dialect.
const ASKS_ABOUT_LAST_STATEMENT =
  /^(SHOW (WARNINGS|ERRORS)( LIMIT [\d, ]+)?|SELECT (ROW_COUNT\(\)|FOUND_ROWS\(\)|@@warning_count))$/i;
// The stock client sends this at every start, to see it fail. It can do nothing else.
const CLIENT_PROBE = 'select $$';
const SQL_PREPARE = /^PREPARE\s+(\w+)\s+FROM\s+'([^\\\x80-\xff]*)'$/i;
const SQL_EXECUTE = /^EXECUTE `?(\w+)`?(?: USING [ @?,]+)?$/;

export type CommandHandling =
  /** The command goes to MySQL as it came, or with this payload. */
  | { action: 'forward'; payload?: Buffer }
  /** The client is told that it was blocked, after MySQL has forgotten this statement's long values. */
  | { action: 'block'; resetStatement?: number }
  /** The command expects no answer, and MySQL must not see it. */
  | { action: 'drop' }
  /** MySQL must be asked for the session's dialect before the command can be decided. */
  | { action: 'identify' };

const FORWARD: CommandHandling = { action: 'forward' };
const BLOCK: CommandHandling = { action: 'block' };
const IDENTIFY: CommandHandling = { action: 'identify' };

/** This test is cheap because it does not lex the text, and it errs toward yes. */
function mayStartSet(text: string): boolean {
  for (const { index } of text.matchAll(/(?:set|execute)\b/gi)) {
    let before = index;
    while (before > 0 && isSpace(text.charCodeAt(before - 1)) && text[before - 1] !== '\n') before--;
    if (before === 0 || /[;/\d!\n\x80-\xff]/.test(text.charAt(before - 1))) return true;
  }
  return false;
}

/** Returns the name and the text in PREPARE name FROM 'text', if the text is one plain ASCII literal. */
function readSqlPrepare({ digest, source }: Statement): { name: string; text: string } | undefined {
  const [, name = '', literal] = (digest.endsWith(' FROM ?') && source && SQL_PREPARE.exec(source.text.trim())) || [];
  if (literal === undefined || literal.replaceAll("''", '').includes("'")) return undefined;
  return { name: name.toLowerCase(), text: literal.replaceAll("''", "'") };
}

export interface Sender {
  account: string;
  address: string;
  /** The client gives this name itself, so it proves nothing. */
  program: string;
}

export interface StatementJudge {
  /** Returns false if nothing that this account sends is checked. */
  watches(account: string): boolean;
  /** Gives the verdict without counting, learning or reporting anything. */
  wouldAllow(account: string, statements: Statement[]): boolean;
  /** All the statements of a command run, or none. A prepare is checked and learned, but only its executions count. */
  allows(sender: Sender, statements: Statement[], purpose: 'run' | 'prepare'): boolean;
}

/** Keeps what must be known of one signed-in connection to judge its commands. */
export class Inspector {
  private dialectInDoubt = false;
  private readonly prepared = new PreparedStatements();
  private readonly withAttributes: boolean;
  /** This records the effect of the current command, once the server has accepted it. */
  private onAccepted: ((prepared: { statementId: number; placeholders: number }) => void) | undefined;

  constructor(
    private readonly sender: Sender,
    private dialect: Dialect,
    capabilities: number,
    public multiStatements: boolean,
    private readonly judge: StatementJudge,
    private readonly cache: StatementCache,
  ) {
    this.withAttributes = has(capabilities, 'queryAttributes');
  }

  accepted(prepared: { statementId: number; placeholders: number }): void {
    this.onAccepted?.(prepared);
  }

  identified(dialect: Dialect): void {
    this.dialect = dialect;
    this.dialectInDoubt = false;
  }

  decide(payload: Buffer): CommandHandling {
    this.onAccepted = undefined;
    const code = payload.readUInt8(0);
    if (code === COMMAND.query) return this.query(payload, this.withAttributes ? startOfQueryText(payload) : 1);
    const statementId = (): number => new Fields(payload, 1).integer(4);
    switch (code) {
      case COMMAND.prepare:
        return this.prepare(payload.toString('latin1', 1));
      case COMMAND.execute:
        return this.execute(statementId(), payload);
      case COMMAND.sendLongData:
        return this.sendLongValue(this.prepared.get(statementId()));
      case COMMAND.resetStatement:
        Object.assign(this.prepared.get(statementId()) ?? {}, { longValues: 'none' });
        return FORWARD;
      case COMMAND.closeStatement:
        this.prepared.forget(statementId());
        return FORWARD;
      case COMMAND.setOption:
        this.onAccepted = () => (this.multiStatements = payload[1] === 0);
        return FORWARD;
      case COMMAND.resetConnection:
        this.prepared.forgetAll();
        this.dialectInDoubt = true;
        return FORWARD;
      case COMMAND.listFields:
        // The stock client sends this at every start to complete names, so it is refused without an event.
        return this.judge.wouldAllow(this.sender.account, [unreadable('')]) ? FORWARD : BLOCK;
      default:
        if (COMMANDS[code] && !COMMANDS[code].unjudgeable) return FORWARD;
        return this.runUnreadable(`Protocol command ${code}, which no rule can describe`);
    }
  }

  private get isWatched(): boolean {
    return this.judge.watches(this.sender.account);
  }

  /** An account without a profile is not checked. It may get one later, so possible session changes are noted. */
  private passUnread(text: string): void {
    this.prepared.forgetNamed();
    this.dialectInDoubt ||= MAY_NAME_DIALECT.test(text) && mayStartSet(text);
  }

  /** Judges statements that would run now, and notes what running them may change. */
  private run(reading: Reading, executedName?: string): boolean {
    if (!this.judge.allows(this.sender, reading.statements, 'run')) return false;
    if (reading.mayChangeDialect) this.dialectInDoubt = true;
    // MySQL does not let a procedure replace the prepared statement that called it.
    if (reading.mayPrepareUnseen) this.prepared.forgetNamed(executedName);
    return true;
  }

  private runUnreadable(reason: string): CommandHandling {
    return this.run(readingOf([unreadable(reason)])) ? FORWARD : BLOCK;
  }

  /** The query's text is all of `bytes` from `start` on. */
  query(bytes: Buffer, start = 0): CommandHandling {
    const { dialect, multiStatements, isWatched } = this;
    const mayBeProbe = bytes.length - start === CLIENT_PROBE.length;
    let reading =
      isWatched && !this.dialectInDoubt && !mayBeProbe ? this.cache.lookUp(bytes, start, dialect) : undefined;
    if (!reading) {
      const text = bytes.toString('latin1', start);
      if (!isWatched || text === CLIENT_PROBE) {
        this.passUnread(text);
        return FORWARD;
      }
      if (this.dialectInDoubt && !ASKS_ABOUT_LAST_STATEMENT.test(text.trim())) return IDENTIFY;
      reading = readingOf(readStatements({ text, dialect, multiStatements, prepared: false }));
    }
    const allowed = reading.hidesStatement ? this.runIndirect(reading.statements) : this.run(reading);
    return allowed ? FORWARD : BLOCK;
  }

  /** SQL's PREPARE and EXECUTE pass only together with the statement behind them, which their digests hide. */
  private runIndirect(statements: Statement[]): boolean {
    const only = statements.length === 1 ? statements[0] : undefined;
    const given = only && readSqlPrepare(only);
    if (given) {
      const prepared = new Prepared(given.text, this.dialect);
      if (!this.judge.allows(this.sender, [only, ...prepared.readingIn(this.dialect).statements], 'prepare'))
        return false;
      this.prepared.forget(given.name);
      this.onAccepted = () => this.prepared.keep(given.name, prepared);
      return true;
    }
    const name = SQL_EXECUTE.exec(only?.digest ?? '')?.[1]?.toLowerCase() ?? '';
    const hidden = this.prepared.get(name)?.readingIn(this.dialect).statements ?? [
      unreadable('PREPARE or EXECUTE whose statement is not one plain literal, or was prepared before a CALL'),
    ];
    return this.run(readingOf([...statements, ...hidden]), name);
  }

  prepare(text: string): CommandHandling {
    const { isWatched } = this;
    if (this.dialectInDoubt && (isWatched || dependsOnDialect(text))) return IDENTIFY;
    const prepared = new Prepared(text, this.dialect);
    if (isWatched && !this.judge.allows(this.sender, prepared.readingIn(this.dialect).statements, 'prepare'))
      return BLOCK;
    this.onAccepted = ({ statementId, placeholders }) => {
      prepared.placeholders = placeholders;
      this.prepared.keep(statementId, prepared);
    };
    return FORWARD;
  }

  /** A long value comes ahead of its execution, and reaches MySQL only if that would be allowed now. */
  private sendLongValue(prepared: Prepared | undefined): CommandHandling {
    if (!prepared) return this.isWatched ? { action: 'drop' } : FORWARD;
    const isAllowed =
      !this.isWatched || this.judge.wouldAllow(this.sender.account, prepared.readingIn(this.dialect).statements);
    prepared.longValues = isAllowed && prepared.longValues !== 'withheld' ? 'sent' : 'withheld';
    return prepared.longValues === 'sent' ? FORWARD : { action: 'drop' };
  }

  private execute(id: number, payload: Buffer): CommandHandling {
    const prepared = this.prepared.get(id);
    const { isWatched } = this;
    if (!prepared) return this.runUnreadable('Executes a statement that was never prepared');
    if (isWatched && this.dialectInDoubt) return IDENTIFY;
    if (!isWatched) this.passUnread(prepared.text);
    const isAllowed = !isWatched || this.run(prepared.readingIn(this.dialect));
    const { longValues, unsentTypes } = prepared;
    prepared.longValues = 'none';
    const mayRun = isAllowed && longValues !== 'withheld';
    if (mayRun && !unsentTypes) return FORWARD;

    const bound = readBoundTypes(payload, prepared.placeholders, this.withAttributes);
    if (!mayRun) {
      if (bound?.types) prepared.unsentTypes = bound;
      return { action: 'block', resetStatement: longValues === 'none' ? undefined : id };
    }
    prepared.unsentTypes = undefined;
    if (!bound || bound.types || !unsentTypes?.types || bound.count !== unsentTypes.count) return FORWARD;
    return { action: 'forward', payload: withBoundTypes(payload, bound.flagAt, unsentTypes.types) };
  }
}
