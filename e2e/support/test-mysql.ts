import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, statfsSync } from 'node:fs';
import { connect as openSocket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createConnection } from 'mysql2/promise';
import { pino } from 'pino';
import { parseMysqlUrl } from '@/db/address';
import { applyChange, previewChange } from '@/lib/changes/intents/apply';
import type { Intent } from '@/lib/changes/intents/intents';
import { freePort } from '@/lib/entry/demo/free-port';
import { startMysql } from '@/lib/entry/demo/local-mysql';
import { clientProgram } from '@/lib/entry/demo/mysql-binaries';
import { createChangeHistory } from '@/lib/state/history/change-history';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { outlastsPlan } from '@/lib/base/plan/left-out';
import { prepareTemplate } from './global-setup';
import { cloudAccounts, CLOUD_ADMIN, cloudAdmin, isUnusualRun, unusualOptions } from './unusual-server';

const QUICK = [
  '--innodb-flush-log-at-trx-commit=0',
  '--sync-binlog=0',
  '--innodb-doublewrite=OFF',
  '--innodb-fast-shutdown=2',
  '--innodb-log-buffer-size=2M',
  '--innodb-log-writer-threads=OFF',
  '--innodb-sync-spin-loops=0',
  '--performance-schema-digests-size=200',
  '--performance-schema-error-size=0',
  ...['statements', 'stages', 'transactions', 'waits'].map(
    (kind) => `--performance-schema-events-${kind}-history-long-size=0`,
  ),
];
const ROOT = { user: 'root', password: '' };

/** A data folder is 100 MB, and DDL waits for the disk, so the servers are kept in memory where there is room. */
function scratchFolder() {
  const { bavail = 0, bsize = 0 } = existsSync('/dev/shm') ? statfsSync('/dev/shm') : {};
  return bavail * bsize > 4e9 ? '/dev/shm' : tmpdir();
}

/** Every password in the tests holds the word; the rest are how hashes start, as text and as hex. */
export const SECRETS = /.{0,200}(Secret|\$A\$|\$5\$|24412430|0x2435)/;

export const name = (user, host = '%') => ({ user, host });

export async function runProgram(command, args, { env = {}, input = '', cwd = undefined } = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, cwd });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  child.stdin.on('error', () => {}).end(input);
  const [status] = await once(child, 'close');
  return { status, ...output };
}

/** A real MySQL of a test's own, with the means to set it up, drive the product, and sign in as anyone. */
export class TestMysql {
  port;
  folder;
  binaries;
  options;
  server;
  admin;
  logged = '';
  history = createChangeHistory('command', pino({}, { write: (line) => (this.logged += line) }));

  /** Whom the product signs in as, unless a test says otherwise. */
  operator = ROOT;
  /** Of `target`. Handshakes would be much of a test's time, so only the commands and the console use TLS by default. */
  sslMode = 'DISABLED';

  /** A benchmark that depends on the disk sets this, and gets MySQL's own settings for durability. */
  isDurable = false;
  /** A test of several versions together sets this, such as to '8.0'. Otherwise it is the version under test. */
  version = undefined;

  async start(given = [], isUnusual = isUnusualRun()) {
    const options = isUnusual ? [...unusualOptions(), ...given] : given;
    const { binaries, template } = await prepareTemplate(options.includes('--lower-case-table-names=1'), this.version);
    Object.assign(this, {
      binaries,
      options,
      port: await freePort(),
      folder: mkdtempSync(join(this.isDurable ? tmpdir() : scratchFolder(), 'portcullis-test-')),
    });
    cpSync(template, join(this.folder, 'data'), { recursive: true });
    // Without it, the server makes itself a server_uuid of its own.
    rmSync(this.dataFile('auto.cnf'));
    await this.resume();
    if (isUnusual) {
      // With skip_name_resolve, root@localhost is for the socket alone.
      await this.sql(`CREATE USER root@'127.0.0.1' IDENTIFIED WITH caching_sha2_password;
        GRANT ALL ON *.* TO root@'127.0.0.1' WITH GRANT OPTION; GRANT PROXY ON ''@'' TO root@'127.0.0.1' WITH GRANT OPTION;
        ${cloudAccounts()}; ${cloudAdmin(CLOUD_ADMIN)}`);
      this.operator = CLOUD_ADMIN;
    }
    return this;
  }

  async resume() {
    this.server = await startMysql(this.binaries, this.folder, this.port, [
      ...(this.isDurable ? [] : QUICK),
      ...this.options,
    ]);
    this.admin = await createConnection({
      ...ROOT,
      socketPath: this.server.socketPath,
      multipleStatements: true,
      jsonStrings: true,
    });
    this.admin.on('error', () => {});
    await this.admin.query("SET sql_mode = 'STRICT_TRANS_TABLES'");
  }

  /** For work that takes privileges which a cloud's administrator lacks. */
  async asRoot(work) {
    const { operator } = this;
    this.operator = ROOT;
    return work().finally(() => (this.operator = operator));
  }

  async kill() {
    this.admin.destroy();
    process.kill(this.server.pid, 'SIGKILL');
    await this.server.stop();
    this.server = undefined;
  }

  async stop() {
    if (this.server) await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
    if (SECRETS.test(this.logged)) throw new Error(`A secret was logged: ${SECRETS.exec(this.logged)[0]}`);
  }

  /** Runs set-up SQL as root, around the product. */
  async sql(text, values = undefined) {
    return (await this.admin.query(text, values))[0];
  }

  async value(text, values = undefined) {
    return Object.values((await this.sql(text, values))[0] ?? {})[0];
  }

  async grants({ user, host }) {
    return (await this.sql('SHOW GRANTS FOR ?@?', [user, host])).map((row) => Object.values(row)[0]);
  }

  async definition({ user, host }) {
    await this.sql('SET print_identified_with_as_hex = ON');
    return this.value('SHOW CREATE USER ?@?', [user, host]);
  }

  dataFile(file) {
    return join(this.folder, 'data', file);
  }

  clientCertificate() {
    return { cert: readFileSync(this.dataFile('client-cert.pem')), key: readFileSync(this.dataFile('client-key.pem')) };
  }

  url({ user, password } = this.operator, port = this.port) {
    return `mysql://${encodeURIComponent(user)}:${encodeURIComponent(password)}@127.0.0.1:${port}`;
  }

  target(credentials = this.operator) {
    return parseMysqlUrl(`${this.url(credentials)}?ssl-mode=${this.sslMode}`, 'test');
  }

  /** From one of the machine's other loopback addresses. */
  from(localAddress) {
    return { stream: () => openSocket({ host: '127.0.0.1', port: this.port, localAddress }) };
  }

  /** Signs in with the plain driver, as an application would. */
  async connect(user, password, options = {}) {
    const connection = await createConnection({
      host: '127.0.0.1',
      port: this.port,
      user,
      password,
      allowPublicKeyRetrieval: true,
      ...options,
    });
    connection.on('error', () => {});
    return connection;
  }

  /** 'ok', or the number of the error that signing in or the statement gave. */
  async tryAs(user, password, statement = 'DO 1', options = {}) {
    let connection;
    try {
      connection = await this.connect(user, password, options);
      await connection.query(statement);
      return 'ok';
    } catch (error) {
      // MySQL 8.4 refuses an unknown user name with either number, at random.
      const isUnknown = error.errno === 1524 && !(await this.value('SELECT 1 FROM mysql.user WHERE User = ?', [user]));
      return isUnknown ? 1045 : (error.errno ?? error.code);
    } finally {
      await connection?.end().catch(() => {});
    }
  }

  client(program, args, options = {}) {
    return runProgram(
      clientProgram(this.binaries, program),
      ['--no-defaults', '-h127.0.0.1', `-P${this.port}`, ...args],
      options,
    );
  }

  cli(args, env = {}) {
    return runProgram(process.execPath, ['dist/portcullis.js', ...args], {
      env: { PORTCULLIS_URL: this.url(), ...env },
    });
  }

  inspect(read, as = this.operator) {
    return withContext(this.target(as), read);
  }

  preview(intent: Intent, as = this.operator) {
    return this.inspect((context) => previewChange(context, this.history, intent), as);
  }

  async problems(intent: Intent, as = this.operator) {
    return (await this.preview(intent, as)).problems.map(({ message }) => message).join('\n');
  }

  async notices(intent: Intent, as = this.operator) {
    return (await this.preview(intent, as)).notices.flatMap(({ text, items = [] }) => [text, ...items]).join('\n');
  }

  async statements(intent: Intent, as = this.operator) {
    return (await this.preview(intent, as)).steps.map(({ sql }) => sql.replace(/\s*\n\s*/g, ' '));
  }

  /** Previews and applies, as a form does, and gives the outcome whatever it is. */
  async attempt(intent: Intent, as = this.operator, confirmation = {}) {
    const preview = await this.preview(intent, as);
    const result = await applyChange(this.target(as), this.history, intent, {
      fingerprint: preview.fingerprint,
      acknowledged: true,
      ...confirmation,
    });
    if (!result.ran) throw new Error(`Not run: ${JSON.stringify(result.preview)}`);
    return result.outcome;
  }

  /** The same, for a change that must run whole and read back as asked. */
  async apply(intent: Intent, as = this.operator) {
    const outcome = await this.attempt(intent, as);
    if (outcome.status !== 'applied' || !outcome.notices.every(outlastsPlan))
      throw new Error(`Not applied: ${JSON.stringify(outcome, null, 1)}`);
    return outcome;
  }
}
