import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { frames, Hangup, PacketReader } from './packets';

const MOST_UNREAD_BYTES = 256 * 1024;

/** A wire is one leg of a connection: to the client, or to MySQL. */
export class Wire {
  readonly reader: PacketReader;
  sequence = 0;
  closed = false;
  encrypted = false;
  /** While set, bytes go here and are not cut into packets. */
  onChunk?: (chunk: Buffer) => void;
  /** This is called when bytes have arrived, or the leg has closed. */
  onChange?: () => void;
  onClose?: () => void;
  /** Somebody is waiting for a packet, so reading goes on however much is buffered. */
  private awaitsPacket = false;
  private isFull = false;

  constructor(
    public socket: Socket,
    limit: number,
  ) {
    this.reader = new PacketReader(limit);
    this.listen();
  }

  private readonly receive = (chunk: Buffer): void => {
    if (this.onChunk) return this.onChunk(chunk);
    this.reader.push(chunk);
    if (!this.awaitsPacket && this.reader.buffered > MOST_UNREAD_BYTES) {
      this.isFull = true;
      this.socket.pause();
    }
    this.onChange?.();
  };

  private listen(): void {
    this.socket.on('data', this.receive).on('error', () => {});
    this.socket.on('close', () => {
      this.closed = true;
      this.onChange?.();
      this.onClose?.();
    });
  }

  /** Returns the next packet, if all of it has arrived. It must carry the expected sequence number. */
  take(): ReturnType<PacketReader['next']> {
    const packet = this.reader.next();
    this.awaitsPacket = !packet;
    if (!packet && this.isFull) {
      this.isFull = false;
      this.socket.resume();
    }
    if (!packet) return undefined;
    if (packet.sequence !== this.sequence) throw new Hangup('Got packets out of order', 1156);
    this.sequence = packet.nextSequence;
    return packet;
  }

  async read(): Promise<Buffer> {
    for (;;) {
      const packet = this.take();
      if (packet) return packet.payload;
      await this.nextChunk();
    }
  }

  /** Returns the bytes that have arrived, as soon as there are any, and leaves them unread. */
  async peek(): Promise<Buffer> {
    while (this.reader.buffered === 0) await this.nextChunk();
    const bytes = this.reader.drain();
    this.reader.push(bytes);
    return bytes;
  }

  private async nextChunk(): Promise<void> {
    if (this.closed) throw new Hangup('The connection was closed before the exchange was over', 1158);
    await new Promise<void>((resolve) => (this.onChange = resolve));
  }

  write(payload: Buffer): void {
    const parts = frames(payload, this.sequence);
    this.sequence = (this.sequence + parts.length / 2) & 0xff;
    this.socket.cork();
    for (const part of parts) this.socket.write(part);
    this.socket.uncork();
  }

  /** Whatever arrived behind the request for TLS belongs to the TLS handshake, and is never read as a packet. */
  startTls(wrap: (socket: Socket) => TLSSocket): TLSSocket {
    this.socket.off('data', this.receive).pause();
    const early = this.reader.drain();
    if (early.length > 0) this.socket.unshift(early);
    const secure = wrap(this.socket);
    this.socket = secure;
    this.encrypted = true;
    this.listen();
    return secure;
  }

  /** Sends what is queued, but does not wait for a peer that has stopped reading. */
  close(): void {
    if (this.socket.destroyed || this.socket.writableEnded) return;
    this.onChunk = () => {};
    this.socket.end().resume();
    const timer = setTimeout(() => this.socket.destroy(), 2000).unref();
    this.socket.once('close', () => clearTimeout(timer));
  }
}
