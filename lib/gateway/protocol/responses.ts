import { has } from './capabilities';
import { endsList, ERROR, Fields, frameLength, FULL_FRAME, Hangup, OK, EOF } from './packets';

/** A `rows` response is any packets up to an EOF or an error. */
export type ResponseKind = 'single' | 'results' | 'prepare' | 'rows';

const IN_TRANSACTION = 0x01;
const MORE_RESULTS = 0x08;
const CURSOR_OPEN = 0x40;
const OUT_PARAMETERS = 0x1000;
// This much of a packet is enough to find the status flags of an OK.
const HEAD_BYTES = 24;

function statusOfOk(fields: Fields): number {
  fields.lengthEncoded();
  fields.lengthEncoded();
  return fields.integer(2);
}

/** Follows a response as it streams past, to know where it ends. It keeps no more than the start of one packet. */
export class ResponseTracker {
  done = true;
  failed = false;
  inTransaction = false;
  /** These describe the statement that was just prepared. */
  statementId = 0;
  placeholders = 0;
  private state: ResponseKind | 'columns' | 'definitions' | 'last' = 'single';
  /** Of a prepared statement's definitions, this counts the EOFs still to come, or without EOFs the packets. */
  private definitionsLeft = 0;
  private holdsOutParameters = false;
  private skipping = 0;
  private continued = false;
  private carried: Buffer | undefined;

  /** Without EOF packets, nothing separates a result's columns from its rows, and an OK ends it. */
  private readonly sendsEof: boolean;

  constructor(private readonly capabilities = 0) {
    this.sendsEof = !has(capabilities, 'deprecateEof');
  }

  expect(kind: ResponseKind): void {
    this.state = kind;
    this.done = this.failed = this.holdsOutParameters = false;
  }

  feed(received: Buffer): void {
    const chunk = this.carried ? Buffer.concat([this.carried, received]) : received;
    this.carried = undefined;
    let at = 0;
    for (;;) {
      const skipped = Math.min(this.skipping, chunk.length - at);
      at += skipped;
      this.skipping -= skipped;
      if (this.skipping > 0) return;
      if (this.state === 'last' && !this.continued) return void (this.done = true);
      if (at === chunk.length) return;

      const length = chunk.length - at < 4 ? undefined : frameLength(chunk, at);
      if (length === undefined || chunk.length - at - 4 < Math.min(length, HEAD_BYTES))
        return void (this.carried = Buffer.from(chunk.subarray(at)));
      if (!this.continued && !this.isPlainItem(chunk[at + 4])) this.advance(chunk, at + 4, length);
      this.continued = length === FULL_FRAME;
      this.skipping = 4 + length;
    }
  }

  /** Most packets are a column's definition or a row, and do not change the state. */
  private isPlainItem(first: number | undefined): boolean {
    return first !== EOF && first !== ERROR && (this.state === 'rows' || this.state === 'columns');
  }

  private endResult(status: number): void {
    this.inTransaction = (status & IN_TRANSACTION) !== 0;
    this.state = status & MORE_RESULTS ? 'results' : 'last';
  }

  private advance(chunk: Buffer, at: number, length: number): void {
    const first = length > 0 ? chunk[at] : undefined;
    const fields = (): Fields => new Fields(chunk, at + 1, at + Math.min(length, HEAD_BYTES));
    this.failed = first === ERROR;
    if (this.failed || this.state === 'single') this.state = 'last';
    else if (this.state === 'prepare') this.readPrepared(fields());
    else if (this.state === 'definitions') this.readDefinition(endsList(first, length));
    else if (this.state === 'results' && first === OK) this.endResult(statusOfOk(fields()));
    else if (this.state === 'results') this.startResult(first);
    else if (endsList(first, length)) this.endList(this.sendsEof ? fields().skip(2).integer(2) : statusOfOk(fields()));
  }

  private startResult(first: number | undefined): void {
    if (first === 0xfb) throw new Hangup('The gateway does not offer LOAD DATA LOCAL', 3948, '42000');
    this.state = this.sendsEof ? 'columns' : 'rows';
  }

  private endList(status: number): void {
    if (this.state === 'columns' && !(status & CURSOR_OPEN)) {
      this.holdsOutParameters = (status & OUT_PARAMETERS) !== 0;
      this.state = 'rows';
      return;
    }
    // The EOF after a CALL's OUT parameters does not say that the CALL's own OK is still to come.
    this.endResult(this.holdsOutParameters ? status | MORE_RESULTS : status);
    this.holdsOutParameters = false;
  }

  private readPrepared(fields: Fields): void {
    this.statementId = fields.integer(4);
    const columns = fields.integer(2);
    this.placeholders = fields.integer(2);
    const hasMetadata = !has(this.capabilities, 'optionalMetadata') || fields.skip(3).integer(1) !== 0;
    // MySQL 8.0 counts the ? in ORDER BY ? but sends no definition for it, so an EOF is surer than the count.
    const lists = [columns, this.placeholders].filter((count) => count > 0).length;
    const definitions = hasMetadata ? columns + this.placeholders : 0;
    this.definitionsLeft = this.sendsEof ? lists : definitions;
    this.state = this.definitionsLeft > 0 ? 'definitions' : 'last';
  }

  private readDefinition(isEof: boolean): void {
    if (isEof || !this.sendsEof) this.definitionsLeft--;
    if (this.definitionsLeft === 0) this.state = 'last';
  }
}
