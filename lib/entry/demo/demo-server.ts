import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseMysqlUrl, type Credentials, type Target } from '@/db/address';
import { Failure } from '@/db/failure';
import { account, literal, secret, sql } from '@/lib/base/mysql/sql/sql';
import { freePort } from './free-port';
import { initializeMysql, startMysql, type LocalMysql } from './local-mysql';
import { findMysql } from './mysql-binaries';
import { generatePassword } from './password';
import { loadSample } from './sample';

const PREFERRED_PORT = 33306;
const OWNER_FILE = 'portcullis-demo.pid';
const LOADED_FILE = 'sample-loaded';

export interface DemoServer {
  mysql: LocalMysql;
  operator: Credentials;
  root: Target;
}

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && pid !== process.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Resetting deletes files, so the folder must be the demo's own, and not in use. */
async function claimFolder(folder: string): Promise<void> {
  const ownerFile = join(folder, OWNER_FILE);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  if (!existsSync(ownerFile) && readdirSync(folder).length > 0) {
    throw new Failure('invalid', `--data: ${folder} holds other files. Choose an empty or new folder.`);
  }
  const owner = existsSync(ownerFile) ? Number(readFileSync(ownerFile, 'utf8')) : 0;
  if (isRunning(owner))
    throw new Failure('busy', `A demo is already running on ${folder} (process ${owner}). Stop it, or use --data.`);
  await writeFile(ownerFile, String(process.pid));
}

/** MySQL upgrades a data folder of an earlier version for good, and cannot open one of a later version. */
function requireSameVersion(folder: string, version: string): void {
  const madeBy = readFileSync(join(folder, LOADED_FILE), 'utf8');
  const seriesOf = (text: string): string => text.split('.', 2).join('.');
  if (madeBy && seriesOf(madeBy) !== seriesOf(version))
    throw new Failure(
      'invalid',
      `The demo in ${folder} was made with MySQL ${madeBy}, and this is ${version}. Give --data another folder, or --reset to start again.`,
    );
}

/** No password is kept on disk: root and the operator get new ones at every start, before any client can connect. */
export async function startDemoServer(
  folder: string,
  reset: boolean,
  report: (progress: string) => void,
  port = PREFERRED_PORT,
): Promise<DemoServer> {
  await claimFolder(folder);
  const binaries = await findMysql(report);
  const fresh = reset || !existsSync(join(folder, LOADED_FILE));
  if (fresh) {
    report('Creating a MySQL data folder…');
    for (const name of [LOADED_FILE, 'data']) await rm(join(folder, name), { recursive: true, force: true });
    await initializeMysql(binaries, folder);
  } else {
    requireSameVersion(folder, binaries.version);
  }

  report('Starting MySQL…');
  const operator = { user: 'dba', password: generatePassword() };
  const rootCredentials = { user: 'root', password: generatePassword() };
  const initFile = join(folder, 'init.sql');
  const renewals = [rootCredentials, operator].flatMap(({ user, password }) => {
    const name = account({ user, host: 'localhost' });
    return [
      sql`CREATE USER IF NOT EXISTS ${name} ACCOUNT LOCK`,
      sql`ALTER USER ${name} IDENTIFIED WITH caching_sha2_password BY ${secret(literal(password))} REQUIRE NONE ACCOUNT UNLOCK`,
      sql`GRANT ALL ON *.* TO ${name} WITH GRANT OPTION`,
      sql`GRANT PROXY ON ''@'' TO ${name} WITH GRANT OPTION`,
    ];
  });
  await writeFile(initFile, renewals.map(({ text }) => `${text};\n`).join(''), { mode: 0o600 });
  const mysql = await startMysql(binaries, folder, await freePort(port), [`--init-file=${initFile}`]).finally(() =>
    rm(initFile),
  );

  const root = { ...parseMysqlUrl(`mysql://127.0.0.1:${mysql.port}`, 'demo'), credentials: rootCredentials };
  try {
    if (fresh) {
      report('Loading the sample…');
      await loadSample(root);
      await writeFile(join(folder, LOADED_FILE), binaries.version);
    }
    return { mysql, operator, root };
  } catch (error) {
    await mysql.stop();
    throw error;
  }
}
