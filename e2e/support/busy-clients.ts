import { setTimeout as sleep } from 'node:timers/promises';

const PAUSE_MS = 40;

/** Clients that keep sending statements while a test changes their accounts, and note each one that fails. */
export class BusyClients {
  failures = [];
  #clients = [];
  #mysql;
  #loop;
  #isStopping = false;
  #waiting = [];

  constructor(mysql) {
    this.#mysql = mysql;
  }

  /** A client keeps its one connection until `recycle`, unless it `reconnects` for every round. */
  async add({ user, password, statements, from = '127.0.0.1', reconnects = false }) {
    const client = { user, password, statements, from, reconnects, connection: undefined, isOld: false };
    await this.#work(client);
    this.#clients.push(client);
    this.#loop ??= this.#run();
  }

  /** Resolves once every client has sent all its statements, beginning after this call. */
  round() {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  /** Replaces connections between statements, as a pool does with those that have reached their age. */
  async recycle(users = undefined, password = undefined) {
    for (const client of this.#clients.filter(({ user }) => !users || users.includes(user)))
      Object.assign(client, { isOld: true, password: password ?? client.password });
    await this.round();
  }

  async stop() {
    this.#isStopping = true;
    await this.#loop;
    for (const { connection } of this.#clients) connection?.destroy();
  }

  async #run() {
    while (!this.#isStopping) {
      const waiting = this.#waiting.splice(0);
      await Promise.all(this.#clients.map((client) => this.#work(client)));
      for (const resolve of waiting) resolve();
      // The pause only leaves the machine some time for the browser.
      await sleep(PAUSE_MS);
    }
  }

  async #work(client) {
    const note = (what) => (error) => void this.failures.push(`${client.user}, ${what}: ${error.message}`);
    if (client.isOld || client.reconnects) {
      client.isOld = false;
      await client.connection?.end().catch(note('closing'));
      client.connection = undefined;
    }
    client.connection ??= await this.#mysql
      .connect(client.user, client.password, this.#mysql.from(client.from))
      .catch(note('signing in'));
    if (!client.connection) return;
    for (const statement of client.statements) await client.connection.query(statement).catch(note(statement));
  }
}
