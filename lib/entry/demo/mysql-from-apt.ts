import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';

const PROGRAMS = ['sbin/mysqld', 'bin/mysql', 'bin/mysqldump', 'bin/mysqlslap'];

async function run(command: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(command, args, { maxBuffer: 1 << 26 })).stdout;
}

/** The system's own mirror. Ubuntu carries MySQL in every release, Debian only in unstable. */
async function aptSources(): Promise<string> {
  const release = await readFile('/etc/os-release', 'utf8');
  const ubuntu = /^UBUNTU_CODENAME=(\w+)/m.exec(release)?.[1];
  const mirrors = (await run('apt-get', 'indextargets', '--no-release-info', '--format', '$(REPO_URI)')).split('\n');
  const mirror = mirrors.find((uri) => (ubuntu ? /\/ubuntu(-ports)?\/?$/ : /\/debian(\.list)?\/?$/).test(uri));
  if (!mirror) throw new Error('no Debian or Ubuntu mirror is configured');
  const keyring = `/usr/share/keyrings/${ubuntu ? 'ubuntu' : 'debian'}-archive-keyring.gpg`;
  const suites = ubuntu ? [ubuntu, `${ubuntu}-updates`] : ['sid'];
  return suites.map((suite) => `deb [signed-by=${keyring}] ${mirror} ${suite} main\n`).join('');
}

/** Downloads with an empty, private apt state: every library comes along, and the system is not touched. */
async function downloadPackages(work: string, report: (progress: string) => void): Promise<string[]> {
  for (const folder of ['lists/partial', 'archives/partial', 'none'])
    await mkdir(join(work, folder), { recursive: true });
  await writeFile(join(work, 'status'), '');
  await writeFile(join(work, 'sources.list'), await aptSources());
  const options = Object.entries({
    'Dir::State::lists': join(work, 'lists'),
    'Dir::State::status': join(work, 'status'),
    'Dir::Cache': work,
    'Dir::Etc::sourcelist': join(work, 'sources.list'),
    'Dir::Etc::sourceparts': join(work, 'none'),
    'APT::Sandbox::User': userInfo().username,
    'Debug::NoLocking': 'true',
  }).flatMap(([name, value]) => ['-o', `${name}=${value}`]);

  report('Fetching MySQL from the apt mirror, once. 1/3: reading the package list…');
  await run('apt-get', ...options, '-qq', 'update');
  const available = await run('apt-cache', ...options, 'pkgnames', 'mysql-');
  const packages = ['server', 'client'].map((part) => {
    const name = new RegExp(`^mysql-${part}-core(-[\\d.]+)?$`, 'm').exec(available)?.[0];
    if (!name) throw new Error(`the mirror has no mysql-${part}-core`);
    return name;
  });
  report('2/3: downloading…');
  await run('apt-get', ...options, '-qq', 'install', '--download-only', '--no-install-recommends', ...packages);
  const archives = join(work, 'archives');
  return (await readdir(archives)).filter((name) => name.endsWith('.deb')).map((name) => join(archives, name));
}

/** The packages need a newer libc than the system's, so each program starts through their own loader. */
async function writeLaunchers(root: string): Promise<void> {
  const machine = `${(await run('uname', '-m')).trim()}-linux-gnu`;
  const libraries = [`usr/lib/${machine}`, `lib/${machine}`].filter((folder) => existsSync(join(root, folder)));
  const files = await Promise.all(
    libraries.map(async (folder) => (await readdir(join(root, folder))).map((name) => `${folder}/${name}`)),
  );
  const loader = files.flat().find((path) => /\/ld-linux[^/]*$/.test(path));
  if (!loader) throw new Error('the packages hold no loader');
  const libraryPath = [...libraries, 'usr/lib/mysql/private'].map((folder) => `$root/${folder}`).join(':');
  await mkdir(join(root, 'launch'));
  for (const program of PROGRAMS) {
    const script = `#!/bin/sh\nroot="\${0%/*}/.."\nexec "$root/${loader}" --library-path "${libraryPath}" "$root/usr/${program}" "$@"\n`;
    await writeFile(join(root, 'launch', basename(program)), script, { mode: 0o755 });
  }
}

export async function unpackFromApt(folder: string, report: (progress: string) => void): Promise<void> {
  await mkdir(dirname(folder), { recursive: true });
  const work = await mkdtemp(`${folder}-`);
  try {
    const packages = await downloadPackages(work, report);
    report(`3/3: unpacking ${packages.length} packages…`);
    const root = join(work, 'root');
    for (const archive of packages) await run('dpkg-deb', '-x', archive, root);
    await writeLaunchers(root);
    // The folder appears whole or not at all.
    await rename(root, folder);
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}

export function unpackedMysql(folder: string): { mysqld: string; options: string[] } {
  return {
    mysqld: join(folder, 'launch/mysqld'),
    options: [
      `--basedir=${folder}/usr`,
      `--lc-messages-dir=${folder}/usr/share/mysql`,
      `--plugin-dir=${folder}/usr/lib/mysql/plugin`,
    ],
  };
}
