import { EOF, ERROR, FULL_FRAME, Hangup, lengthEncoded, OK } from './packets';

/** `rows`: any packets up to an EOF or an error. */
export type ResponseKind = 'single' | 'results' | 'prepare' | 'rows';

const IN_TRANSACTION = 0x01;
const MORE_RESULTS = 0x08;
const CURSOR_OPEN = 0x40;
// Enough of a packet to find the status flags of an OK.
const HEAD_BYTES = 24;

/** Follows a response as it streams past, to know where it ends. It keeps no more than the start of one packet. */
export class ResponseTracker {
  done = true;
  failed = false;
  inTransaction = false;
  statementId = 0;
  private state: ResponseKind | 'columns' | 'definitions' | 'last' = 'single';
  private listsLeft = 0;
  private skipping = 0;
  private continued = false;
  private carried: Buffer | undefined;

  expect(kind: ResponseKind): void {
    this.state = kind;
    this.done = this.failed = false;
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

      const length = chunk.length - at < 4 ? undefined : chunk[at]! | (chunk[at + 1]! << 8) | (chunk[at + 2]! << 16);
      if (length === undefined || chunk.length - at - 4 < Math.min(length, HEAD_BYTES))
        return void (this.carried = Buffer.from(chunk.subarray(at)));
      if (!this.continued) this.advance(chunk, at + 4, length);
      this.continued = length === FULL_FRAME;
      this.skipping = 4 + length;
    }
  }

  private endResult(status: number): void {
    this.inTransaction = (status & IN_TRANSACTION) !== 0;
    this.state = status & MORE_RESULTS ? 'results' : 'last';
  }

  private advance(chunk: Buffer, at: number, length: number): void {
    const first = length > 0 ? chunk[at] : undefined;
    // A row can start with the same byte, but only a row of 16 MB or more.
    const isEof = first === EOF && length < 9;
    this.failed = first === ERROR;
    if (this.failed || this.state === 'single') {
      this.state = 'last';
    } else if (this.state === 'results') {
      if (first === 0xfb) throw new Hangup('MySQL asked for a local file, which the gateway does not pass on');
      if (first === OK) this.endResult(chunk.readUInt16LE(lengthEncoded(chunk, lengthEncoded(chunk, at + 1)[1])[1]));
      else this.state = 'columns';
    } else if (this.state === 'prepare') {
      this.statementId = chunk.readUInt32LE(at + 1);
      this.listsLeft = Number(chunk.readUInt16LE(at + 5) > 0) + Number(chunk.readUInt16LE(at + 7) > 0);
      this.state = this.listsLeft > 0 ? 'definitions' : 'last';
    } else if (isEof) {
      const status = chunk.readUInt16LE(at + 3);
      if (this.state === 'definitions') this.state = --this.listsLeft > 0 ? 'definitions' : 'last';
      else if (this.state === 'columns' && !(status & CURSOR_OPEN)) this.state = 'rows';
      else this.endResult(status);
    }
  }
}
