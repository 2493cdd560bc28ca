import { firstOf } from '@/lib/base/util/lists';

/** A packet's payload is sent in frames of at most this size. A full frame means that another follows. */
export const FULL_FRAME = 0xffffff;

export const OK = 0x00;
export const EOF = 0xfe;
export const ERROR = 0xff;

/** A row can also start with the EOF byte, but only if it has 16 MB or more. */
export const endsList = (first: number | undefined, length: number): boolean => first === EOF && length < FULL_FRAME;

/** A hangup ends one connection. Its message goes to the client and the log, so it never quotes a packet. */
export class Hangup extends Error {
  constructor(
    message: string,
    readonly errno: number,
    readonly state = '08S01',
  ) {
    super(message);
  }
}

/** MySQL refused, and the client has been given MySQL's own error. */
export class RefusedByServer extends Error {
  readonly errno: number;

  constructor(errorPacket: Buffer) {
    super('MySQL refused the connection');
    this.errno = new Fields(errorPacket, 1).integer(2);
  }
}

export const malformed = (): Hangup => new Hangup('Malformed communication packet', 1835);

export interface Packet {
  payload: Buffer;
  sequence: number;
  nextSequence: number;
  /** This is the packet as it arrived, if that was in one frame. */
  raw?: Buffer;
}

export function frameLength(bytes: Buffer, at: number): number {
  return bytes.readUIntLE(at, 3);
}

export function frames(payload: Buffer, firstSequence: number): Buffer[] {
  const parts: Buffer[] = [];
  for (let at = 0; at <= payload.length; at += FULL_FRAME) {
    const sequence = firstSequence + at / FULL_FRAME;
    const body = payload.subarray(at, at + FULL_FRAME);
    parts.push(Buffer.from([body.length, body.length >> 8, body.length >> 16, sequence]), body);
  }
  return parts;
}

/** An error in place of the greeting has no SQLSTATE. */
export function errorPayload(errno: number, state: string | undefined, message: string): Buffer {
  return Buffer.concat([Buffer.from([ERROR, errno, errno >> 8]), Buffer.from(state ? `#${state}${message}` : message)]);
}

/** Reads a packet's fields in order. Reading past its end is the sender's fault, and ends the connection. */
export class Fields {
  constructor(
    private readonly payload: Buffer,
    public at = 0,
    private readonly end = payload.length,
  ) {}

  get hasMore(): boolean {
    return this.at < this.end;
  }

  skip(length: number): this {
    if (length > this.end - this.at) throw malformed();
    this.at += length;
    return this;
  }

  bytes(length: number): Buffer {
    return this.payload.subarray(this.at, this.skip(length).at);
  }

  integer(width: 1 | 2 | 3 | 4): number {
    return this.payload.readUIntLE(this.skip(width).at - width, width);
  }

  lengthEncoded(): number {
    const first = this.integer(1);
    if (first < 0xfb) return first;
    if (first === 0xfc) return this.integer(2);
    if (first === 0xfd) return this.integer(3);
    if (first === 0xfe) return this.integer(4) + this.integer(4) * 2 ** 32;
    throw malformed();
  }

  /** Reads up to a NUL, or to the end of the packet. */
  terminated(): Buffer {
    const found = this.payload.indexOf(0, this.at);
    const text = this.bytes((found < 0 ? this.end : found) - this.at);
    if (this.hasMore) this.skip(1);
    return text;
  }
}

/** Cuts a byte stream into packets, and refuses one over the limit as soon as its header says so. */
export class PacketReader {
  private chunks: Buffer[] = [];
  private size = 0;
  private fullFrames: Buffer[] = [];
  private firstSequence = 0;

  constructor(public limit: number) {}

  get buffered(): number {
    return this.size;
  }

  push(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.size += chunk.length;
  }

  /** Gives up what is buffered, for when the stream stops being packets. */
  drain(): Buffer {
    return this.size === 0 ? Buffer.alloc(0) : this.cut(this.size);
  }

  private front(length: number): Buffer {
    if (firstOf(this.chunks).length < length) this.chunks = [Buffer.concat(this.chunks)];
    return firstOf(this.chunks);
  }

  private cut(length: number): Buffer {
    const front = this.front(length);
    this.size -= length;
    if (front.length === length) {
      this.chunks.shift();
      return front;
    }
    this.chunks[0] = front.subarray(length);
    return front.subarray(0, length);
  }

  next(): Packet | undefined {
    while (this.size >= 4) {
      const header = this.front(4);
      const length = frameLength(header, 0);
      const sequence = header.readUInt8(3);
      const earlier = this.fullFrames.length;
      if (earlier * FULL_FRAME + length > this.limit)
        throw new Hangup(`Got a packet bigger than the gateway's limit of ${this.limit} bytes`, 1153);
      if (earlier === 0) this.firstSequence = sequence;
      else if (sequence !== ((this.firstSequence + earlier) & 0xff)) throw new Hangup('Got packets out of order', 1156);
      if (this.size < 4 + length) return undefined;

      const raw = this.cut(4 + length);
      const place = { sequence: this.firstSequence, nextSequence: (sequence + 1) & 0xff };
      if (length < FULL_FRAME && earlier === 0)
        return { payload: raw.subarray(4), raw, sequence, nextSequence: place.nextSequence };
      this.fullFrames.push(raw.subarray(4));
      if (length < FULL_FRAME) return { payload: Buffer.concat(this.fullFrames.splice(0)), ...place };
    }
    return undefined;
  }
}
