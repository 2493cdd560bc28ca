import type { Socket } from 'node:net';
import type { Logger } from 'pino';
import type { ServerAddress } from '@/db/address';
import type { Judge } from '@/lib/gateway/policy/judge';
import type { AccountChanges, Policy } from '@/lib/gateway/policy/policy';
import { admit, identify, type Identity } from '@/lib/gateway/protocol/admission';
import { authenticate } from '@/lib/gateway/protocol/authentication';
import { has } from '@/lib/gateway/protocol/capabilities';
import { COMMAND, COMMANDS } from '@/lib/gateway/protocol/commands';
import { withoutEarlyPassword } from '@/lib/gateway/protocol/early-password';
import { greet } from '@/lib/gateway/protocol/handshake';
import { errorPayload, Hangup, malformed, RefusedByServer, type Packet } from '@/lib/gateway/protocol/packets';
import { ResponseTracker } from '@/lib/gateway/protocol/responses';
import type { TlsContexts } from '@/lib/gateway/protocol/tls-contexts';
import { Upstream } from '@/lib/gateway/protocol/upstream';
import { Wire } from '@/lib/gateway/protocol/wire';
import type { StatementCache } from '@/lib/gateway/statements/cache';
import { Inspector } from '@/lib/gateway/statements/inspector';

const BLOCKED = errorPayload(1045, '28000', 'Statement was blocked by Firewall');
const UNKNOWN_COMMAND = errorPayload(1047, '08S01', 'Unknown command');
const LARGEST_HANDSHAKE_PACKET = 128 * 1024;

/** This equals no real date, so the connection is ended if its account leaves its profiles. */
const UNKNOWN_DATE = 'unknown';

const accountIsGone = (): Hangup =>
  new Hangup(
    'The gateway ended this connection, because its account was renamed or dropped, or may have been replaced',
    4031,
    'HY000',
  );

export interface ConnectionServices {
  address: ServerAddress;
  contexts: TlsContexts;
  policy: Policy;
  judge: Judge;
  cache: StatementCache;
  log: Logger;
  handshakeMs: number;
  maxStatementBytes: number;
  openLocalAccounts: readonly string[];
  isLocal(clientAddress: string): boolean;
}

/** A connection takes one command at a time from its client, and sends to MySQL only what was judged. */
export class ClientConnection {
  /** MySQL gives this id in its greeting. */
  connectionId: number | undefined;
  /** The account is known once the client has signed in. */
  account: string | undefined;
  private passwordDate: string | undefined;
  private readonly client: Wire;
  private readonly server: Upstream;
  private tracker = new ResponseTracker();
  private inspector!: Inspector;
  private nonce!: Buffer;
  private program = '';
  private busy = true;
  private draining = false;
  private hasLostAccount = false;
  private ended = false;

  constructor(
    socket: Socket,
    private readonly clientAddress: string,
    private readonly services: ConnectionServices,
    private readonly onEnd: () => void,
  ) {
    this.client = new Wire(socket, LARGEST_HANDSHAKE_PACKET);
    this.server = new Upstream(services.address, LARGEST_HANDSHAKE_PACKET);
    this.client.onClose = () => this.end();
    this.signIn(async () => {
      const { address, contexts } = services;
      const greeted = await greet(this.client, this.server, address, contexts, (id) => (this.connectionId = id));
      this.nonce = greeted.nonce;
      this.program = greeted.program;
      this.server.capabilities = greeted.capabilities;
      this.tracker = new ResponseTracker(greeted.capabilities);
      return has(greeted.capabilities, 'multiStatements');
    });
  }

  /** The client gets MySQL's OK only once its account is known and admitted. */
  private signIn(begin: () => Promise<boolean>): void {
    const { client, server, services } = this;
    const timer = setTimeout(() => this.end(new Hangup('The sign-in took too long', 1159)), services.handshakeMs);
    const steps = async (): Promise<void> => {
      const stateAtStart = services.policy.loaded.state;
      server.onChunk = server.onClose = undefined;
      const multiStatements = await begin();
      const ok = await authenticate(client, server, services.address, this.nonce);
      const identity = await identify(server);
      await this.admit(identity, stateAtStart);
      const sender = { account: identity.account, address: this.clientAddress, program: this.program };
      this.inspector = new Inspector(
        sender,
        identity.dialect,
        server.capabilities,
        multiStatements,
        services.judge,
        services.cache,
      );
      client.write(ok);
      client.reader.limit = services.maxStatementBytes;
      client.onChange = this.pump;
      server.onClose = () => this.end();
      server.onChunk = this.relay;
      if (server.closed) this.end();
    };
    steps()
      .then(this.ready, this.end)
      .finally(() => clearTimeout(timer));
  }

  private async admit(identity: Identity, stateAtStart: string): Promise<void> {
    const { clientAddress, services } = this;
    const { policy } = services;
    await admit(this.server, identity, {
      clientAddress,
      openLocalAccounts: services.openLocalAccounts,
      isLocalClient: services.isLocal(clientAddress),
      clientEncrypted: this.client.encrypted,
      overSocket: !!services.address.socketPath,
    });
    const { account } = identity;
    Object.assign(this, { account, passwordDate: undefined, hasLostAccount: false });
    if (!policy.profilesOf(account)) await policy.catchUp();
    const isListed = policy.isMember(account);
    // MySQL finishes a sign-in that began before a DROP USER, and by then the account may have left its profiles.
    const mayHaveLeft = !isListed && policy.loaded.state !== stateAtStart;
    if (!isListed && !mayHaveLeft) return;
    const passwordDate = await policy.passwordDateOf(account, mayHaveLeft);
    if (passwordDate === null) throw accountIsGone();
    this.passwordDate = passwordDate ?? UNKNOWN_DATE;
  }

  /**
   * The firewall knows an account by its name, and MySQL leaves a connection open under a name that is gone. No
   * profile can be relied on for such a connection, so it ends before its next command.
   */
  follow({ gone, released, passwordDates }: AccountChanges): void {
    const { account } = this;
    if (account === undefined) return;
    this.passwordDate ??= passwordDates.get(account);
    const wasReplaced = released.has(account) && this.passwordDate !== passwordDates.get(account);
    if (!gone.has(account) && !wasReplaced) return;
    this.hasLostAccount = true;
    this.pump();
  }

  private readonly ready = (): void => {
    this.busy = false;
    this.pump();
  };

  /** Starts the commands that have arrived, for as long as each is finished at once. */
  private readonly pump = (): void => {
    try {
      while (!this.busy && !this.ended) {
        this.client.sequence = 0;
        if (this.hasLostAccount) return this.end(accountIsGone());
        if (this.draining && !this.tracker.inTransaction) return this.end();
        if (this.client.socket.writableNeedDrain) return this.awaitDrain(this.client);
        if (this.server.socket.writableNeedDrain) return this.awaitDrain(this.server);
        const packet = this.client.take();
        if (!packet) return;
        this.start(packet);
      }
    } catch (error) {
      this.client.sequence ||= 1;
      this.end(error);
    }
  };

  private awaitDrain({ socket }: Wire): void {
    this.busy = true;
    socket.once('drain', this.ready);
  }

  /** Takes no further command until the gateway's own exchange with MySQL is over. */
  private after<Answer>(exchange: Promise<Answer>, next: (answer: Answer) => void): void {
    this.busy = true;
    exchange
      .then((answer) => {
        this.busy = false;
        if (!this.ended && !this.hasLostAccount) next(answer);
        this.pump();
      })
      .catch(this.end);
  }

  private start(packet: Packet): void {
    const code = packet.payload[0];
    if (code === undefined) throw malformed();
    if (code === COMMAND.changeUser) return this.changeUser(packet);
    const handling = this.inspector.decide(packet.payload);
    if (handling.action === 'identify') {
      this.after(identify(this.server), (identity) => {
        this.inspector.identified(identity.dialect);
        this.start(packet);
      });
    } else if (handling.action === 'block') {
      const answer = (): void => this.client.write(BLOCKED);
      if (handling.resetStatement === undefined) answer();
      else this.after(this.server.resetStatement(handling.resetStatement), answer);
    } else if (handling.action === 'forward') {
      this.forward(handling.payload ? { ...packet, payload: handling.payload, raw: undefined } : packet);
    }
  }

  private changeUser({ payload }: Packet): void {
    this.busy = true;
    const command = withoutEarlyPassword(payload, 'change-user', this.server.capabilities);
    this.signIn(() => {
      this.server.sequence = 0;
      this.server.write(command);
      return Promise.resolve(this.inspector.multiStatements);
    });
  }

  private forward({ raw, payload }: Packet): void {
    const response = COMMANDS[payload.readUInt8(0)]?.response;
    if (!response) return this.client.write(UNKNOWN_COMMAND);
    if (response !== 'none') {
      this.busy = true;
      this.tracker.expect(response);
    }
    this.server.sequence = 0;
    if (raw) this.server.socket.write(raw);
    else this.server.write(payload);
  }

  /** Results are passed on as they arrive, and reading from MySQL pauses while the client is slow. */
  private readonly relay = (chunk: Buffer): void => {
    const { client, server, tracker } = this;
    const isAwaited = !tracker.done;
    try {
      if (isAwaited) tracker.feed(chunk);
      if (isAwaited && tracker.done && !tracker.failed) this.inspector.accepted(tracker);
    } catch (error) {
      return this.end(error);
    }
    if (!client.socket.write(chunk) && !server.socket.isPaused()) {
      server.socket.pause();
      client.socket.once('drain', () => server.socket.resume());
    }
    if (isAwaited && tracker.done) this.ready();
  };

  /** Ends the connection once it is between commands and outside a transaction. */
  drain(): void {
    this.draining = true;
    this.pump();
  }

  readonly end = (reason?: unknown): void => {
    if (this.ended) return;
    this.ended = true;
    if (reason) this.explain(reason);
    this.client.close();
    this.server.socket.destroy();
    this.onEnd();
  };

  private explain(reason: unknown): void {
    const { log } = this.services;
    const who = { client: this.clientAddress, account: this.account };
    if (reason instanceof RefusedByServer) return log.warn({ event: 'sign-in-refused', ...who, errno: reason.errno });
    if (reason instanceof Hangup) {
      this.client.write(errorPayload(reason.errno, reason.state, reason.message));
      const event = reason.errno === 1835 ? 'malformed-packet' : 'connection-refused';
      return log.warn({ event, ...who, reason: reason.message });
    }
    this.client.write(errorPayload(1815, 'HY000', 'Internal error in the gateway. Its log has the details'));
    // The message is left out, since it could quote a packet.
    const { name, stack = '' } = reason as Error;
    log.error({
      event: 'internal-error',
      ...who,
      error: name,
      stack: stack.match(/^ {4}at .*/gm)?.map((line) => line.trim()),
    });
  }
}
