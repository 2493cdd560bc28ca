import type { Socket } from 'node:net';
import type { Logger } from 'pino';
import type { ServerAddress } from '@/db/address';
import { openSocket } from '@/db/connect';
import { admit, identify } from './admission';
import { authenticate } from './authentication';
import { COMMAND, COMMANDS } from './commands';
import type { Digests } from './digests';
import { greet, type TlsContexts } from './handshake';
import { Inspector } from './inspector';
import type { Judge } from './judge';
import { errorPayload, Hangup, type Packet } from './packets';
import { ResponseTracker } from './responses';
import { Wire } from './wire';

const BLOCKED = errorPayload(1045, '28000', 'Statement was blocked by Firewall');
const UNKNOWN_COMMAND = errorPayload(1047, '08S01', 'Unknown command');
const LARGEST_HANDSHAKE_PACKET = 128 * 1024;

export interface SessionServices {
  address: ServerAddress;
  contexts: TlsContexts;
  judge: Judge;
  digests: Digests;
  log: Logger;
  handshakeMs: number;
  maxStatementBytes: number;
  openLocalAccounts: readonly string[];
  isLocal(clientAddress: string): boolean;
}

/** One client and its connection to MySQL. It takes one command at a time, and sends on only what was judged. */
export class Session {
  /** MySQL's id for the connection, once it has greeted. */
  connectionId: number | undefined;
  signedIn = false;
  private readonly client: Wire;
  private readonly server: Wire;
  private readonly clientAddress: string;
  private readonly tracker = new ResponseTracker();
  private inspector!: Inspector;
  private nonce!: Buffer;
  private busy = true;
  private draining = false;
  private ended = false;

  constructor(
    socket: Socket,
    private readonly services: SessionServices,
    private readonly onEnd: () => void,
  ) {
    this.clientAddress = (socket.remoteAddress ?? '').replace(/^::ffff:/, '');
    this.client = new Wire(socket, LARGEST_HANDSHAKE_PACKET);
    this.server = new Wire(openSocket(services.address), LARGEST_HANDSHAKE_PACKET);
    this.client.onClose = () => this.end();
    this.signIn(async () => {
      const greeted = await greet(
        this.client,
        this.server,
        services.address,
        services.contexts,
        (id) => (this.connectionId = id),
      );
      this.nonce = greeted.nonce;
      return greeted.multiStatements;
    });
  }

  /** The client hears of its success only once its account is known and admitted. */
  private signIn(begin: () => Promise<boolean>): void {
    const { client, server, services } = this;
    const timer = setTimeout(() => this.end(new Hangup('The sign-in took too long', 1159)), services.handshakeMs);
    const steps = async (): Promise<void> => {
      server.onChunk = server.onClose = undefined;
      const multiStatements = await begin();
      const ok = await authenticate(client, server, services.address, this.nonce);
      const identity = await identify(server);
      const { clientAddress } = this;
      const { openLocalAccounts } = services;
      await admit(server, identity, {
        clientAddress,
        openLocalAccounts,
        isLocalClient: services.isLocal(clientAddress),
        clientEncrypted: client.encrypted,
        overSocket: !!services.address.socketPath,
      });
      this.inspector = new Inspector(identity, multiStatements, { ...services, identify: () => this.identifyAgain() });
      client.write(ok);
      client.reader.limit = services.maxStatementBytes;
      client.onChange = this.pump;
      server.onClose = () => this.end();
      server.onChunk = this.relay;
      this.signedIn = true;
      if (server.closed) this.end();
    };
    steps()
      .then(this.ready, this.end)
      .finally(() => clearTimeout(timer));
  }

  private async identifyAgain(): ReturnType<typeof identify> {
    this.server.onChunk = undefined;
    const identity = await identify(this.server);
    this.server.onChunk = this.relay;
    return identity;
  }

  private readonly ready = (): void => {
    this.busy = false;
    this.pump();
  };

  /** Starts the commands that have arrived, for as long as each is finished at once. */
  private readonly pump = (): void => {
    try {
      while (!this.busy && !this.ended) {
        if (this.draining && !this.tracker.inTransaction) return this.end();
        const congested = this.client.socket.writableNeedDrain
          ? this.client
          : this.server.socket.writableNeedDrain && this.server;
        if (congested) {
          this.busy = true;
          return void congested.socket.once('drain', this.ready);
        }
        this.client.sequence = 0;
        const packet = this.client.take();
        if (!packet) return;
        this.start(packet);
      }
    } catch (error) {
      this.client.sequence = 1;
      this.end(error);
    }
  };

  private start(packet: Packet): void {
    const code = packet.payload[0];
    if (code === COMMAND.changeUser) {
      this.busy = true;
      return this.signIn(() => {
        this.send(packet);
        return Promise.resolve(this.inspector.multiStatements);
      });
    }
    if (code === undefined) throw new Hangup('Malformed communication packet', 1835);
    const allowed = this.inspector.check(packet.payload);
    if (typeof allowed === 'boolean') return this.conclude(packet, allowed);
    this.busy = true;
    allowed
      .then((verdict) => {
        this.conclude(packet, verdict);
        this.pump();
      })
      .catch(this.end);
  }

  private conclude(packet: Packet, allowed: boolean): void {
    const response = allowed && COMMANDS[packet.payload[0]!]?.response;
    this.busy = !!response && response !== 'none';
    if (this.ended) return;
    if (!response) return this.client.write(allowed ? UNKNOWN_COMMAND : BLOCKED);
    if (response !== 'none') this.tracker.expect(response);
    this.send(packet);
  }

  private send({ raw, payload, nextSequence }: Packet): void {
    this.server.sequence = 0;
    if (raw) this.server.socket.write(raw);
    else this.server.write(payload);
    this.server.sequence = nextSequence;
  }

  /** Results pass as they come, and MySQL waits while the client does. */
  private readonly relay = (chunk: Buffer): void => {
    const { client, server, tracker } = this;
    if (!client.socket.write(chunk) && !server.socket.isPaused()) {
      server.socket.pause();
      client.socket.once('drain', () => server.socket.resume());
    }
    if (tracker.done) return;
    try {
      tracker.feed(chunk);
      if (!tracker.done) return;
      if (!tracker.failed) this.inspector.accepted(tracker.statementId);
      this.ready();
    } catch (error) {
      this.end(error);
    }
  };

  /** Ends the connection once it is between commands and outside a transaction. */
  drain(): void {
    this.draining = true;
    this.pump();
  }

  readonly end = (reason?: unknown): void => {
    if (this.ended) return;
    this.ended = true;
    // Only our own messages are logged: another error's could quote a packet.
    if (reason instanceof Hangup && reason.errno) {
      this.client.write(errorPayload(reason.errno, reason.state, reason.message));
      this.services.log.warn({ event: 'connection-refused', client: this.clientAddress, reason: reason.message });
    } else if (reason && !(reason instanceof Hangup)) {
      this.services.log.warn({ event: 'malformed-packet', client: this.clientAddress, error: (reason as Error).name });
    }
    this.client.close();
    this.server.socket.destroy();
    this.onEnd();
  };
}
