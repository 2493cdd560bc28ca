import { expect, test } from 'vitest';
import { installCommand } from './install-command';

test.each([
  ['darwin', '', 'brew install mysql@8.4'],
  ['linux', 'ID=linuxmint\nID_LIKE="ubuntu debian"', 'sudo apt-get install mysql-server'],
  ['linux', 'VERSION_ID="9.4"\nID="rocky"\nID_LIKE="rhel centos fedora"', 'sudo dnf install mysql-server'],
  ['linux', 'ID=debian', undefined],
  ['linux', 'ID=arch', undefined],
])('on %s with %j, MySQL is installed by %s', (platform, osRelease, command) => {
  expect(installCommand(platform, osRelease)).toBe(command);
});
