import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeEach, expect, test, vi } from 'vitest';
import { readMembers } from './target';

const folder = mkdtempSync(join(tmpdir(), 'portcullis-test-'));
afterAll(() => rmSync(folder, { recursive: true }));
beforeEach(() => {
  vi.stubEnv('PORTCULLIS_URL', 'mysql://root:usual-Secret@127.0.0.1:1');
  vi.stubEnv('MYSQL_PWD', '');
});
afterEach(() => void vi.unstubAllEnvs());

function file(title, content) {
  writeFileSync(join(folder, title), content, { mode: 0o600 });
  return join(folder, title);
}

const signIns = async (flags) =>
  (await readMembers(flags)).map(
    ({ name, target: { credentials } }) => `${name} ${credentials.user}:${credentials.password}`,
  );

test('a URL’s own password stays with it, and the others share one', async () => {
  const server = [
    'mysql://a:own@127.0.0.1:1?name=first',
    `mysql://b@127.0.0.1:2?password-file=${file('own', 'filed\n')}`,
    'root@127.0.0.1:3',
  ];
  const own = ['first a:own', '127.0.0.1:2 b:filed'];
  expect(await signIns({ server })).toEqual([...own, '127.0.0.1:3 root:']);
  vi.stubEnv('MYSQL_PWD', 'inherited');
  expect(await signIns({ server })).toEqual([...own, '127.0.0.1:3 root:inherited']);
  expect(await signIns({ server, passwordFile: file('all', 'shared') })).toEqual([...own, '127.0.0.1:3 root:shared']);
});

test('an option file gives its sign-in only to the server that it names, if it names one', async () => {
  const server = ['127.0.0.1:1', '127.0.0.1:2', '127.0.0.1:2'];
  const anywhere = file('any.cnf', '[client]\nuser=dba\npassword=shared');
  expect(await signIns({ server, defaultsFile: anywhere })).toEqual([
    '127.0.0.1:1 dba:shared',
    '127.0.0.1:2 dba:shared',
  ]);
  const one = file('one.cnf', '[client]\nuser=dba\npassword=shared\nport=1');
  await expect(signIns({ server, defaultsFile: one })).rejects.toThrow('--server number 2 and --defaults-file');
});

test.each([
  ['mysql://127.0.0.1:2', 'with a user'],
  ['', 'expected a URL'],
  ['postgres://a:a-Secret@127.0.0.1', 'expected a URL'],
  ['mysql://a:a-Secret@127.0.0.1:2?name=first', 'two URLs have the name first'],
  ['mysql://a:a-Secret@127.0.0.1:2?name=a%0Ab', 'control character'],
  ['mysql://a:12?Secret=x@127.0.0.1', 'Percent-encode'],
  ['mysql://a:12?name=Secret@127.0.0.1', 'Percent-encode'],
  ['mysql://a:b@c?Secret=x@127.0.0.1', 'Percent-encode'],
  ['mysql://a:b@c?name=Secret@127.0.0.1', 'Percent-encode'],
  ['mysql://a:a/Secret@127.0.0.1', 'Percent-encode'],
  ['mysql://a:a%Secret@127.0.0.1', 'Percent-encode'],
])('--server %s is refused without its password', async (url, problem) => {
  const { message } = await readMembers({ server: ['mysql://a@127.0.0.1:1?name=first', url] }).catch((error) => error);
  expect(message).toContain(problem);
  expect(message).not.toContain('Secret');
});
