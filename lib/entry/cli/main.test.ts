import { expect, test } from 'vitest';
import { runProgram } from '@/e2e/support/test-mysql';

const portcullis = (command, env = {}) =>
  runProgram(process.execPath, ['dist/portcullis.js', ...command.split(' ')], { env });
const SERVERS = { PORTCULLIS_SERVERS: 'mysql://127.0.0.1:3306' };

test.concurrent.each(['demo', 'serve', 'can', 'export', 'import', 'firewall install', 'firewall uninstall', 'gateway'])(
  '%s has --help',
  async (command) => {
    expect(await portcullis(`${command} --help`)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`Usage: portcullis ${command}`),
    });
  },
);

test.concurrent.each([
  ['PORTCULLIS_SERVERS', 'serve', { PORTCULLIS_SERVERS: '' }],
  ['PORTCULLIS_SERVERS', 'serve', { PORTCULLIS_SERVERS: 'mysql://root:a-Secret@127.0.0.1' }],
  ['PORTCULLIS_PUBLIC_URL', 'serve', { ...SERVERS, PORTCULLIS_PUBLIC_URL: 'example' }],
  ['PORTCULLIS_IDLE_MINUTES', 'serve', { ...SERVERS, PORTCULLIS_IDLE_MINUTES: 'soon' }],
  ['PORTCULLIS_STORE_URL', 'serve', { ...SERVERS, PORTCULLIS_STORE_URL: 'postgres://root:a-Secret@127.0.0.1' }],
  ['PORTCULLIS_URL', 'export', { PORTCULLIS_URL: '' }],
  ['--port', 'serve --port 0', SERVERS],
  ...[
    '--once',
    '--ignore v-*',
    '--every 1h',
    '--metrics 127.0.0.1:1',
    '--webhook a-Secret',
    '--report-to a-Secret',
  ].map((flag) => [flag.split(' ')[0], `watch install ${flag}`, { PORTCULLIS_URL: '' }]),
  ['--once', 'watch --once install', { PORTCULLIS_URL: '' }],
  ['date', 'history --since 2026-02-31', {}],
  ['date', 'history --since yesterday', {}],
  ['--format sql', 'export --json --format sql', { PORTCULLIS_URL: '' }],
  ['--listen', 'gateway --listen nowhere', {}],
])('a bad %s stops `%s` with one line that names it', async (setting, command, env) => {
  const { status, stderr } = await portcullis(command, env);
  expect([status, stderr.trim().split('\n')]).toEqual([2, [expect.stringContaining(setting)]]);
  expect(stderr).not.toContain('Secret');
});
