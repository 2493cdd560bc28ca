/** A packet's payload is sent in frames of at most this size. A full frame means that another follows. */
export const FULL_FRAME = 0xffffff;

export const OK = 0x00;
export const EOF = 0xfe;
export const ERROR = 0xff;

/** Ends one connection. With a number, the client is told first. */
export class Hangup extends Error {
  constructor(
    message: string,
    readonly errno?: number,
    readonly state = '08S01',
  ) {
    super(message);
  }
}

export interface Packet {
  payload: Buffer;
  sequence: number;
  nextSequence: number;
  /** The packet as it arrived, when that was one frame. */
  raw?: Buffer;
}

export function frames(payload: Buffer, firstSequence: number): Buffer[] {
  const parts: Buffer[] = [];
  for (let at = 0, sequence = firstSequence; at <= payload.length; at += FULL_FRAME, sequence++) {
    const body = payload.subarray(at, at + FULL_FRAME);
    parts.push(Buffer.from([body.length, body.length >> 8, body.length >> 16, sequence]), body);
  }
  return parts;
}

export function errorPayload(errno: number, state: string, message: string): Buffer {
  return Buffer.concat([Buffer.from([ERROR, errno, errno >> 8]), Buffer.from(`#${state}${message}`)]);
}

/** Reads a length-encoded integer, and says where it ends. */
export function lengthEncoded(bytes: Buffer, at: number): [value: number, end: number] {
  const first = bytes.readUInt8(at);
  if (first < 0xfc) return [first, at + 1];
  const width = first === 0xfc ? 2 : first === 0xfd ? 3 : 8;
  return [bytes.readUIntLE(at + 1, Math.min(width, 6)), at + 1 + width];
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
    if (this.chunks[0]!.length < length) this.chunks = [Buffer.concat(this.chunks)];
    return this.chunks[0]!;
  }

  private cut(length: number): Buffer {
    const front = this.front(length);
    this.size -= length;
    if (front.length === length) return this.chunks.shift()!;
    this.chunks[0] = front.subarray(length);
    return front.subarray(0, length);
  }

  next(): Packet | undefined {
    while (this.size >= 4) {
      const header = this.front(4);
      const [length, sequence] = [header.readUIntLE(0, 3), header[3]!];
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
