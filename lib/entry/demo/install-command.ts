import { existsSync, readFileSync } from 'node:fs';

const OS_RELEASE = '/etc/os-release';

/** These systems package Oracle's MySQL. Others, such as Debian, Arch and Alpine, have only MariaDB. */
const COMMANDS: Record<string, string> = {
  darwin: 'brew install mysql@8.4',
  ubuntu: 'sudo apt-get install mysql-server',
  fedora: 'sudo dnf install mysql-server',
  rhel: 'sudo dnf install mysql-server',
};

/** Gives the command that installs MySQL from this system's own packages, if they have it. */
export function installCommand(
  platform: string = process.platform,
  osRelease = existsSync(OS_RELEASE) ? readFileSync(OS_RELEASE, 'utf8') : '',
): string | undefined {
  const families = [...osRelease.matchAll(/^ID(?:_LIKE)?="?([^"\n]*)/gm)].flatMap(([, ids = '']) => ids.split(' '));
  return [platform, ...families].map((system) => COMMANDS[system]).find(Boolean);
}
