import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { unsupportedServer } from '@/db/connect-errors';
import { Failure } from '@/db/failure';
import { unpackedMysql, unpackFromApt } from './mysql-from-apt';

export interface MysqlBinaries {
  mysqld: string;
  /** Options that tell an unpacked server where its own files are. */
  options: string[];
}

export const cacheFolder = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'portcullis');

const USUAL_FOLDERS = ['/usr/sbin', '/usr/local/mysql/bin', '/opt/homebrew/opt/mysql/bin'];

function onPath(name: string): string[] {
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...USUAL_FOLDERS];
  return folders.map((folder) => join(folder, name)).filter((path) => existsSync(path));
}

async function whyUnusable(mysqld: string): Promise<string | undefined> {
  try {
    const { stdout } = await promisify(execFile)(mysqld, ['--no-defaults', '--version']);
    const version = /Ver (\S+)/.exec(stdout)?.[1];
    return version ? unsupportedServer(version) : 'It is not a MySQL server.';
  } catch {
    return 'It could not be run.';
  }
}

/** mysql-memory-server's public call also owns the data folder and deletes it, so only its downloader is used. */
async function downloadFromOracle(): Promise<string> {
  const load = createRequire(import.meta.url);
  const part = (path: string) => load(`mysql-memory-server/dist/src/${path}.js`);
  const options = part('constants').DEFAULT_OPTIONS;
  const binary = part('libraries/Version').default('8.4.x', options.arch);
  return part('libraries/Downloader').downloadBinary(binary, options, new (part('libraries/Logger').default)('ERROR'));
}

/** A configured or installed Oracle MySQL; else the system's apt packages, unpacked; else Oracle's download. */
export async function findMysql(report: (progress: string) => void): Promise<MysqlBinaries> {
  const configured = process.env.PORTCULLIS_MYSQLD;
  if (configured) {
    const reason = await whyUnusable(configured);
    if (reason) throw new Failure('invalid', `PORTCULLIS_MYSQLD: cannot use ${configured}. ${reason}`);
    return { mysqld: configured, options: [] };
  }
  for (const mysqld of onPath('mysqld')) {
    if (!(await whyUnusable(mysqld))) return { mysqld, options: [] };
  }
  const folder = join(cacheFolder, 'mysql');
  if (!existsSync(folder) && onPath('apt-get').length > 0) {
    await unpackFromApt(folder, report).catch((error: Error) => report(`apt could not supply MySQL: ${error.message}`));
  }
  if (existsSync(folder)) return unpackedMysql(folder);
  report('Downloading MySQL from Oracle (once; several hundred MB)…');
  try {
    return { mysqld: await downloadFromOracle(), options: [] };
  } catch (error) {
    throw new Failure('invalid', `No MySQL server found (${String(error)}). Install one, or set PORTCULLIS_MYSQLD.`);
  }
}

/** A stock client program (mysql, mysqldump, mysqlslap) that belongs to this server. */
export function clientProgram({ mysqld }: MysqlBinaries, name: string): string {
  const beside = [join(dirname(mysqld), name), join(dirname(mysqld), '../bin', name)];
  return beside.find((path) => existsSync(path)) ?? name;
}
