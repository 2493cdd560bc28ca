import type { Socket } from 'node:net';
import type { Connection, FieldPacket, QueryResult } from 'mysql2/promise';
import { CONNECTION_LOST, Failure, toFailure } from './failure';

/** This is just over the lock wait, so that a statement that only waits for a lock causes no check. */
const CHECK_AFTER_MS = 11_000;
const LONGEST_GOODBYE_MS = 5000;
const BINARY_CHARSET = 63;

export type Answer = [QueryResult, FieldPacket[]];

interface Statement {
  sql: string;
  values?: unknown[];
  rowsAsArray?: boolean;
}

interface Pending {
  longestMs: number;
  reject(failure: Failure): void;
}

/**
 * Every statement on this connection ends. The driver alone would wait for ever on a server that hangs, and it
 * forgets the statements of a connection that it is told to destroy.
 */
export class WatchedConnection {
  onLost = (): void => {};
  /** MySQL is working on the first of these, and the others wait behind it. */
  private pending: Pending[] = [];
  private readonly timers: NodeJS.Timeout[] = [];
  private lostFor: Failure | undefined;

  constructor(
    private readonly driver: Connection,
    private readonly socket: Socket,
    private readonly longestMs: number,
    private readonly isServerAnswering: () => Promise<boolean>,
  ) {
    const lose = (): void => this.destroy();
    driver.on('error', lose).on('end', lose);
  }

  /** The time limit runs from when the statement's turn comes. Throws only Failure. */
  query({ sql, values, rowsAsArray = false }: Statement, longestMs = this.longestMs): Promise<Answer> {
    if (this.lostFor) return Promise.reject(this.lostFor);
    return new Promise((resolve, reject) => {
      const statement = { longestMs, reject };
      if (this.pending.push(statement) === 1) this.watchFirst();
      const send = async (): Promise<void> => {
        try {
          resolve(await this.driver.query({ sql, rowsAsArray }, values));
        } catch (error) {
          const failure = toFailure(error);
          reject(failure);
          // A connection lost in the middle of a statement tells that statement alone, and raises no event.
          if (failure.kind === 'unreachable') this.destroy(failure);
        }
        this.pending = this.pending.filter((other) => other !== statement);
        this.watchFirst();
      };
      void send();
    });
  }

  /** Sends a statement that is already in the session's character set. Nothing else may use the connection meanwhile. */
  async queryBytes(statement: Buffer): Promise<Answer> {
    // After a SET, the driver may still be asking the server for the character set, and would overwrite ours.
    await this.query({ sql: 'DO 0' });
    const { config } = this.driver;
    const { charsetNumber } = config;
    config.charsetNumber = BINARY_CHARSET;
    try {
      return await this.query({ sql: statement.toString('latin1') });
    } finally {
      config.charsetNumber = charsetNumber;
    }
  }

  /** Lets the pending statements finish, and then says goodbye. */
  end(): void {
    const destroy = (): void => this.destroy();
    this.driver.end().then(() => setTimeout(destroy, LONGEST_GOODBYE_MS).unref(), destroy);
  }

  destroy(failure = new Failure('unreachable', CONNECTION_LOST)): void {
    if (this.lostFor) return;
    this.lostFor = failure;
    this.socket.destroy();
    for (const { reject } of this.pending.splice(0)) reject(failure);
    this.timers.forEach(clearTimeout);
    this.onLost();
  }

  private watchFirst(): void {
    this.timers.splice(0).forEach(clearTimeout);
    const [first] = this.pending;
    if (!first) return;
    const giveUp = (message: string): void => this.destroy(new Failure('unreachable', message));
    const check = async (): Promise<void> => {
      const isAnswering = await this.isServerAnswering();
      if (this.pending[0] !== first) return;
      if (isAnswering) this.timers.push(setTimeout(check, CHECK_AFTER_MS));
      else giveUp('MySQL has stopped answering. Try again once the server is back.');
    };
    this.timers.push(
      setTimeout(check, CHECK_AFTER_MS),
      setTimeout(giveUp, first.longestMs, `MySQL did not answer within ${first.longestMs / 1000} seconds.`),
    );
  }
}
