import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { unsupportedServer } from '@/db/connect-errors';
import { Failure } from '@/db/failure';
import { installCommand } from './install-command';
import { unpackedMysql, unpackFromApt } from './mysql-from-apt';

export interface MysqlBinaries {
  mysqld: string;
  /** These options tell an unpacked server where its own files are. */
  options: string[];
  version: string;
}

type Report = (progress: string) => void;

export const cacheFolder = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'portcullis');

const APT_FOLDER = join(cacheFolder, 'mysql');
const DEFAULT_CONDA_VERSION = '8.4';
const USUAL_FOLDERS = [
  '/usr/sbin',
  '/usr/local/mysql/bin',
  '/opt/homebrew/opt/mysql/bin',
  '/opt/homebrew/opt/mysql@8.4/bin',
  '/usr/local/opt/mysql@8.4/bin',
];

const run = promisify(execFile);

function onPath(name: string): string[] {
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...USUAL_FOLDERS];
  return folders.map((folder) => join(folder, name)).filter((path) => existsSync(path));
}

/** Gives the server's version, or throws the reason why it cannot be used. */
async function checkVersion(mysqld: string, wanted: string | undefined): Promise<string> {
  const { stdout } = await run(mysqld, ['--no-defaults', '--version']).catch(() => {
    throw new Error('It could not be run.');
  });
  const version = /Ver (\S+)/.exec(stdout)?.[1];
  if (!version) throw new Error('It is not a MySQL server.');
  const reason = unsupportedServer(version);
  if (reason) throw new Error(reason);
  const number = version.replace(/-.*/, '');
  if (wanted && !`${number}.`.startsWith(`${wanted}.`)) throw new Error(`It is MySQL ${number}, not ${wanted}.`);
  return number;
}

async function findInstalled(condaFolder: string, wanted: string | undefined): Promise<MysqlBinaries | undefined> {
  const candidates = [
    ...onPath('mysqld').map((mysqld) => ({ mysqld, options: [] })),
    unpackedMysql(APT_FOLDER),
    {
      mysqld: join(condaFolder, 'bin/mysqld'),
      options: [
        `--basedir=${condaFolder}`,
        `--plugin-dir=${condaFolder}/lib/plugin`,
        `--lc-messages-dir=${condaFolder}/share/mysql`,
      ],
    },
  ];
  for (const candidate of candidates) {
    const version = await checkVersion(candidate.mysqld, wanted).catch(() => undefined);
    if (version) return { ...candidate, version };
  }
  return undefined;
}

async function fetchFromApt(report: Report): Promise<void> {
  if (existsSync(APT_FOLDER) || onPath('apt-get').length === 0) return;
  await unpackFromApt(APT_FOLDER, report).catch((error: Error) =>
    report(`apt could not supply MySQL: ${error.message}`),
  );
}

function condaArguments(folder: string, version: string): string[] {
  const packages = [`mysql-server=${version}`, `mysql-client=${version}`];
  return ['create', '--yes', '--prefix', folder, '--override-channels', '--channel', 'conda-forge', ...packages];
}

async function fetchFromConda(folder: string, version: string, report: Report): Promise<void> {
  const [micromamba] = onPath('micromamba');
  if (!micromamba) return;
  report(`Fetching MySQL ${version} from conda-forge, once…`);
  await run(micromamba, condaArguments(folder, version), { maxBuffer: 1 << 26 }).catch(({ message }: Error) => {
    const reason = /^(?:error|critical) +libmamba (.*)/m.exec(message)?.[1] ?? 'micromamba failed';
    report(`conda-forge could not supply MySQL ${version}: ${reason}`);
  });
}

/** Finds the configured or an installed Oracle MySQL, or else fetches one into the cache folder. */
export async function findMysql(report: Report, particular?: string): Promise<MysqlBinaries> {
  const wanted = particular || process.env.PORTCULLIS_MYSQL_VERSION || undefined;
  if (wanted && !/^\d+\.\d+(\.\d+)?$/.test(wanted))
    throw new Failure('invalid', `PORTCULLIS_MYSQL_VERSION: ${wanted} is not a version, such as 8.4 or 8.0.33.`);
  const isTooOld = wanted && unsupportedServer(/\..*\./.test(wanted) ? wanted : `${wanted}.99`);
  if (isTooOld)
    throw new Failure(
      'invalid',
      `PORTCULLIS_MYSQL_VERSION: Portcullis does not support MySQL ${wanted}. Choose 8.0 or later.`,
    );

  const configured = process.env.PORTCULLIS_MYSQLD;
  if (configured && !particular) {
    const version = await checkVersion(configured, wanted).catch((error: Error) => {
      throw new Failure('invalid', `PORTCULLIS_MYSQLD: cannot use ${configured}. ${error.message}`);
    });
    return { mysqld: configured, options: [], version };
  }

  const condaVersion = wanted ?? DEFAULT_CONDA_VERSION;
  const condaFolder = join(cacheFolder, `mysql-${condaVersion}`);
  const fromApt = () => fetchFromApt(report);
  const fromConda = () => fetchFromConda(condaFolder, condaVersion, report);
  let found = await findInstalled(condaFolder, wanted);
  // apt carries a single version, so a particular one is more likely to be on conda-forge.
  for (const fetch of wanted ? [fromConda, fromApt] : [fromApt, fromConda]) {
    if (found) break;
    await fetch();
    found = await findInstalled(condaFolder, wanted);
  }
  if (found) return found;

  const missing = `MySQL${wanted ? ` ${wanted}` : ''} was not found, and could not be fetched.`;
  // With micromamba here, conda-forge has just failed, so its command would be no help.
  const condaCommand =
    onPath('micromamba').length === 0 && `conda ${condaArguments(condaFolder, condaVersion).join(' ')}`;
  const command = (!wanted && installCommand()) || condaCommand;
  const remedy = command ? `Install it with \`${command}\`, or set` : 'Choose another version, or set';
  throw new Failure('invalid', `${missing} ${remedy} PORTCULLIS_MYSQLD to a mysqld that you have.`);
}

/** Finds a stock client program (mysql, mysqldump, mysqlslap) that belongs to this server. */
export function clientProgram({ mysqld }: MysqlBinaries, name: string): string {
  const beside = [join(dirname(mysqld), name), join(dirname(mysqld), '../bin', name)];
  return beside.find((path) => existsSync(path)) ?? name;
}
