import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fail, run } from './setup.js';

export function findProgram(name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** Works only as root on Debian or Ubuntu, and says whether it did. */
export function installWithApt(...packages) {
  return (
    process.getuid?.() === 0 &&
    existsSync('/etc/debian_version') &&
    run('apt-get', ['update', '-qq']) &&
    run('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...packages])
  );
}

export function ensureHaproxy() {
  if (!findProgram('haproxy') && !installWithApt('haproxy')) fail('the balancer’s tests need HAProxy. Install it.');
}
