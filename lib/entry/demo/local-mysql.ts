import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '@/db/failure';
import type { MysqlBinaries } from './mysql-binaries';

export interface LocalMysql {
  port: number;
  socketPath: string;
  pid: number;
  stop(): Promise<void>;
}

/**
 * The shell holds a pipe from this process. When that closes, however this process ended, it stops the
 * server, so not even a SIGKILL leaves a mysqld behind.
 */
const SUPERVISOR = `exec 3<&0; "$@" </dev/null & server=$!
{ read _ <&3; kill $server; } 2>/dev/null & watcher=$!
wait $server; status=$?; kill $watcher 2>/dev/null; exit $status`;

function launch(binaries: MysqlBinaries, folder: string, options: string[]) {
  const common = [`--user=${userInfo().username}`, `--log-error=${join(folder, 'error.log')}`];
  const small = ['--loose-innodb-redo-log-capacity=16M', '--innodb-buffer-pool-size=64M'];
  const command = [binaries.mysqld, '--no-defaults', ...binaries.options, ...common, ...small, ...options];
  const child = spawn('sh', ['-c', SUPERVISOR, 'sh', ...command], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  return { child, exited: once(child, 'exit') };
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

function startFailure(folder: string): Failure {
  const log = join(folder, 'error.log');
  const reason = readOrEmpty(log).match(/(?<=\[ERROR\] ).*/)?.[0] ?? 'no reason was logged';
  return new Failure('server', `MySQL did not start: ${reason} (see ${log})`);
}

/** Makes `folder`/data, in which root has no password. */
export async function initializeMysql(binaries: MysqlBinaries, folder: string, options: string[] = []): Promise<void> {
  const unfinished = join(folder, `data-${process.pid}`);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await rm(unfinished, { recursive: true, force: true });
  const [status] = await launch(binaries, folder, ['--initialize-insecure', `--datadir=${unfinished}`, ...options])
    .exited;
  if (status !== 0) throw startFailure(folder);
  await rename(unfinished, join(folder, 'data'));
}

export async function startMysql(
  binaries: MysqlBinaries,
  folder: string,
  port: number,
  options: string[] = [],
): Promise<LocalMysql> {
  // A socket's path is limited to about 100 bytes, which the data folder's may exceed.
  const runFolder = mkdtempSync(join(tmpdir(), 'portcullis-'));
  const socketPath = join(runFolder, 'mysql.sock');
  const pidFile = join(runFolder, 'mysql.pid');
  rmSync(join(folder, 'error.log'), { force: true });
  const { child, exited } = launch(binaries, folder, [
    `--datadir=${join(folder, 'data')}`,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--socket=${socketPath}`,
    `--pid-file=${pidFile}`,
    '--loose-mysqlx=OFF',
    '--secure-file-priv=NULL',
    ...options,
  ]);
  const stop = async (): Promise<void> => {
    child.stdin.destroy();
    await exited;
    rmSync(runFolder, { recursive: true, force: true });
  };
  const deadline = Date.now() + 120_000;
  while (!readOrEmpty(join(folder, 'error.log')).includes('ready for connections')) {
    if (child.exitCode !== null || Date.now() > deadline) {
      await stop();
      throw startFailure(folder);
    }
    await sleep(50);
  }
  return { port, socketPath, pid: Number(readOrEmpty(pidFile)), stop };
}
