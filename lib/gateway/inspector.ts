import type { Identity } from './admission';
import { COMMAND, COMMANDS } from './commands';
import { dependsOnDialect, type Dialect } from './dialect';
import { type Digests, isUnreadable, MAY_NAME_DIALECT, mayChangeDialect, type Reading, unreadable } from './digests';
import type { Judge } from './judge';
import { Hangup } from './packets';

const MOST_PREPARED_BYTES = 64 * 1024 * 1024;
const MAY_START_SET = /(?:^|[;/\d!\n])\s*(?:set|execute)\b/i;
// Our own query would overwrite what these ask about. They read the same in every dialect.
const ASKS_ABOUT_LAST_STATEMENT =
  /^\s*(SHOW (WARNINGS|ERRORS)( LIMIT [\d, ]+)?|SELECT (ROW_COUNT\(\)|FOUND_ROWS\(\)|@@warning_count))\s*$/i;
// The stock client sends this at every start, to see it fail. It can do nothing else.
const CLIENT_PROBE = 'select $$';
const SQL_PREPARE = /^\s*PREPARE\s+(\w+)\s+FROM\s+'((?:[^'\\\x80-\xff]|'')*)'\s*;?\s*$/i;
const SQL_EXECUTE = /^EXECUTE `?(\w+)`?(?: USING [ @?,]+)?$/;

interface Prepared {
  text: string;
  dialect: Dialect;
  /** Kept once known, with the dialect in which the server might have prepared it again. */
  read?: { readings: Reading[]; dialect: Dialect };
}

type Maybe<T> = T | Promise<T>;

const then = <T, U>(value: Maybe<T>, next: (value: T) => Maybe<U>): Maybe<U> =>
  value instanceof Promise ? value.then(next) : next(value);

/** Keeps what must be known of one signed-in connection to judge its commands. */
export class Inspector {
  private dialect: Dialect;
  private dialectInDoubt = false;
  private readonly prepared = new Map<number, Prepared>();
  /** By SQL's own PREPARE, whose digest hides the text. */
  private readonly named = new Map<string, Prepared>();
  private preparedBytes = 0;
  /** Remembers the command now under way, once the server has accepted it. */
  private onAccepted: ((statementId: number) => void) | undefined;

  constructor(
    private readonly identity: Identity,
    public multiStatements: boolean,
    private readonly services: { judge: Judge; digests: Digests; identify(): Promise<Identity> },
  ) {
    this.dialect = identity.dialect;
  }

  accepted(statementId: number): void {
    this.onAccepted?.(statementId);
  }

  /** Whether the command may go to the server. Not a promise unless the server had to be asked something. */
  check(payload: Buffer): Maybe<boolean> {
    this.onAccepted = undefined;
    const code = payload[0]!;
    if (code === COMMAND.query || code === COMMAND.prepare)
      return this.checkText(payload.toString('latin1', 1), code === COMMAND.prepare);
    if (code === COMMAND.execute) return this.checkExecute(this.prepared.get(payload.readUInt32LE(1)));
    if (code === COMMAND.closeStatement) this.forget(this.prepared, payload.readUInt32LE(1));
    if (code === COMMAND.setOption) this.onAccepted = () => (this.multiStatements = payload[1] === 0);
    // The stock client's name completion: refused like the rest, but not worth an event at every start.
    if (code === COMMAND.listFields) return !this.services.judge.isProtected(this.identity.account);
    if (code === COMMAND.resetConnection) {
      for (const statements of [this.prepared, this.named]) statements.clear();
      Object.assign(this, { preparedBytes: 0, dialectInDoubt: true });
    }
    return (
      (!!COMMANDS[code] && !COMMANDS[code].unjudgeable) ||
      this.services.judge.allows(
        this.identity.account,
        [unreadable(`Protocol command ${code}, which no rule can describe`)],
        false,
      )
    );
  }

  private get isWatched(): boolean {
    return !!this.services.judge.policy.profilesOf(this.identity.account);
  }

  private settleDialect(needed: boolean): Maybe<void> {
    if (!needed || !this.dialectInDoubt) return;
    return this.services.identify().then(({ dialect }) => void Object.assign(this, { dialect, dialectInDoubt: false }));
  }

  private forget<Key>(statements: Map<Key, Prepared>, key: Key): void {
    this.preparedBytes -= statements.get(key)?.text.length ?? 0;
    statements.delete(key);
  }

  private keep<Key>(statements: Map<Key, Prepared>, key: Key, text: string): void {
    statements.set(key, { text, dialect: this.dialect });
    if ((this.preparedBytes += text.length) > MOST_PREPARED_BYTES)
      throw new Hangup('Too much prepared text on one connection');
  }

  private forgetNamed(): void {
    for (const name of this.named.keys()) this.forget(this.named, name);
  }

  /** Nothing of an account without a profile is read. But it may get one, so what could have changed is noted. */
  private passUnread(text: string): true {
    if (this.named.size > 0) this.forgetNamed();
    this.dialectInDoubt ||= MAY_START_SET.test(text) && MAY_NAME_DIALECT.test(text);
    return true;
  }

  private checkText(text: string, prepared: boolean): Maybe<boolean> {
    const watched = this.isWatched && text !== CLIENT_PROBE;
    if (prepared) this.onAccepted = (id) => this.keep(this.prepared, id, text);
    if (!watched)
      return prepared ? then(this.settleDialect(dependsOnDialect(text)), () => true) : this.passUnread(text);
    return then(this.settleDialect(this.dialectInDoubt && !ASKS_ABOUT_LAST_STATEMENT.test(text)), () =>
      then(
        this.services.digests.read({ text, prepared, dialect: this.dialect, multiStatements: this.multiStatements }),
        (readings) =>
          readings.some(hidesStatement) ? this.checkIndirect(text, readings) : this.decide(readings, prepared),
      ),
    );
  }

  private decide(readings: Reading[], isPrepare: boolean): boolean {
    const allowed = this.services.judge.allows(this.identity.account, readings, isPrepare);
    if (allowed && !isPrepare && readings.some(mayChangeDialect)) this.dialectInDoubt = true;
    // What could not be read may have prepared anything, under any name.
    if (allowed && readings.some(isUnreadable)) this.forgetNamed();
    return allowed;
  }

  /** PREPARE and EXECUTE pass only together with the statement behind them, which must be a plain literal. */
  private async checkIndirect(text: string, readings: Reading[]): Promise<boolean> {
    const [, name, literal] = (readings.length === 1 && text.length < 65_536 && SQL_PREPARE.exec(text)) || [];
    const inner = literal?.replaceAll("''", "'");
    const statement =
      inner === undefined
        ? readings.length === 1 && this.named.get(SQL_EXECUTE.exec(readings[0]!.rule)?.[1]?.toLowerCase() ?? '')
        : { text: inner, dialect: this.dialect };
    const allowed = this.decide(
      [
        ...readings,
        ...(statement
          ? await this.readPrepared(statement)
          : [unreadable('PREPARE or EXECUTE whose statement is not one plain literal')]),
      ],
      inner !== undefined,
    );
    if (allowed && inner !== undefined) {
      this.forget(this.named, name!.toLowerCase());
      this.onAccepted = () => this.keep(this.named, name!.toLowerCase(), inner);
    }
    return allowed;
  }

  /** Judged at every execution, since the profile may have changed since it was prepared. */
  private checkExecute(statement: Prepared | undefined): Maybe<boolean> {
    if (!this.isWatched) return this.passUnread(statement?.text ?? '');
    if (!statement) return this.decide([unreadable('Executes a statement that was never prepared')], false);
    return then(this.settleDialect(true), () =>
      then(this.readPrepared(statement), (readings) => this.decide(readings, false)),
    );
  }

  /** After a change to a table the server parses the text again, so it must pass in the present dialect too. */
  private readPrepared(statement: Prepared): Maybe<Reading[]> {
    const { dialect } = this;
    if (statement.read?.dialect === dialect) return statement.read.readings;
    const reads = [...new Set([statement.dialect, dialect])].map((each) =>
      this.services.digests.read({ text: statement.text, dialect: each, prepared: true, multiStatements: false }),
    );
    return Promise.all(reads).then(([first, second = []]) => {
      const readings = [...first!, ...second.filter(({ rule, flaw }) => flaw || rule !== first![0]?.rule)];
      if (!readings.some(isUnreadable)) statement.read = { readings, dialect };
      return readings;
    });
  }
}

const hidesStatement = ({ rule }: Reading): boolean => rule.startsWith('PREPARE ') || rule.startsWith('EXECUTE ');
