import { writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { readOptionFile } from '@/db/option-file';
import { liveMysql } from '@/e2e/support/live';
import { startService } from '@/e2e/support/service';
import { runProgram } from '@/e2e/support/test-mysql';
import { sheet, workbook } from '@/e2e/support/workbook';
import { freePort } from '@/lib/entry/demo/free-port';
import { clientProgram } from '@/lib/entry/demo/mysql-binaries';

const mysql = liveMysql();
const PASSWORD = 'a/b@c%41:?#;"-Secret';
beforeAll(() => mysql.sql('CREATE USER dba IDENTIFIED BY ?; GRANT SELECT ON *.* TO dba', [PASSWORD]));

function file(title, content) {
  const path = join(mysql.folder, title);
  writeFileSync(path, content, { mode: 0o600 });
  return path;
}

const CAN = ['can', 'dba', 'SELECT', '*.*'];
const url = (user = 'dba') => `mysql://${user}@127.0.0.1:${mysql.port}`;
const can = (flags, env = {}) => mysql.cli([...CAN, ...flags], { PORTCULLIS_URL: url(), MYSQL_PWD: '', ...env });
const place = () => `host=127.0.0.1\nport=${mysql.port}`;

test('the password comes from a file, from MYSQL_PWD, or from an option file and what it includes', async () => {
  const secret = file('secret', `${PASSWORD}\r\n`);
  const included = file('included.cnf', `[client]\npassword='${PASSWORD}' # rotated`);
  const options = file(
    'my.cnf',
    `[mysqld]\nport=1\n[client]\n${place()}\nuser = dba\nssl_ca=${mysql.dataFile('ca.pem')}\n!include ${included}`,
  );
  const results = await Promise.all([
    can([]),
    can(['--password-file', secret], { MYSQL_PWD: 'wrong' }),
    can([], { PORTCULLIS_URL: `${url()}?password-file=${secret}` }),
    can([], { MYSQL_PWD: PASSWORD }),
    can(['--defaults-file', options], { PORTCULLIS_URL: '', MYSQL_PWD: 'wrong' }),
    can([`--defaults-file=${included}`]),
  ]);
  expect(results.map(({ status }) => status)).toEqual([2, 0, 0, 0, 0, 0]);
});

test('an option file without a user signs in with the login name, and a missing !include is passed over', async () => {
  const { username } = userInfo();
  await mysql.sql('CREATE USER IF NOT EXISTS ?@localhost; GRANT SELECT ON mysql.* TO ?@localhost', [
    username,
    username,
  ]);
  const options = file(
    'nameless.cnf',
    `[client]\nhost=127.0.0.1\nport=${mysql.port}\n!include ${join(mysql.folder, 'absent.cnf')}`,
  );
  const { status, stderr } = await mysql.cli(['who', 'SUPER', '*.*', '--defaults-file', options], {
    PORTCULLIS_URL: '',
  });
  expect([status, stderr]).toEqual([0, '']);
});

test.each([[[]], [['-p']]])('on a terminal it asks for the password, and does not show it (%j)', async (flags) => {
  const typist = `
import os, pty, sys
pid, terminal = pty.fork()
if pid == 0: os.execv(sys.argv[1], sys.argv[1:])
seen = b''
while b'Password for' not in seen: seen += os.read(terminal, 1000)
os.write(terminal, os.environ['TYPED'].encode() + b'\\r')
while b'yes:' not in seen: seen += os.read(terminal, 1000)
print(seen.decode())`;
  const env = { PORTCULLIS_URL: url(), TYPED: PASSWORD, MYSQL_PWD: '' };
  const { stdout } = await runProgram(
    'python3',
    ['-c', typist, process.execPath, 'dist/portcullis.js', ...CAN, ...flags],
    { env },
  );
  expect(stdout).toContain('yes: dba@%');
  expect(stdout).not.toContain('Secret');
});

test('a URL and an option file that disagree are refused, and a password on the command line is not repeated', async () => {
  expect((await can(['--defaults-file', file('other.cnf', '[client]\nport=1')])).stderr).toContain('different servers');
  const remote = { PORTCULLIS_URL: 'mysql://dba@db.invalid' };
  const bySocket = await mysql.cli(
    ['export', '--defaults-file', file('socket.cnf', '[client]\nsocket=/other.sock')],
    remote,
  );
  expect(bySocket.stderr).toContain('different servers');
  for (const flag of ['-pmy-Secret', '--password=my-Secret'])
    expect(await can([flag])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^(?!.*Secret).*take no value/),
    });
});

test('an option file’s password is read as the stock client reads it', async () => {
  const written = fc.string({ unit: fc.constantFrom(...'ab #;="\'\\sn'), minLength: 1, maxLength: 8 });
  for (const text of fc.sample(written, { seed: 5, numRuns: 60 })) {
    const path = file('random.cnf', `[client]\nuser=quoted\n${place()}\npassword = ${text}\n`);
    await mysql.sql('DROP USER IF EXISTS quoted; CREATE USER quoted IDENTIFIED BY ?', [
      readOptionFile(path).options.password ?? '',
    ]);
    const { stderr } = await runProgram(clientProgram(mysql.binaries, 'mysql'), [
      `--defaults-file=${path}`,
      '-e',
      'DO 1',
    ]);
    expect(stderr, text).toBe('');
  }
});

test('the gateway’s recipe works with a password that would break a URL', async () => {
  await mysql.apply({ kind: 'firewall.install' });
  await mysql.sql('CREATE USER gateway IDENTIFIED BY ? DEFAULT ROLE portcullis_firewall_gateway', [PASSWORD]);
  const port = await freePort();
  const args = ['gateway', '--listen', `127.0.0.1:${port}`, '--password-file', file('gateway', `${PASSWORD}\n`)];
  const gateway = await startService(args, { PORTCULLIS_URL: url('gateway') }, /is listening/);
  expect(await mysql.tryAs('dba', PASSWORD, 'DO 1', { port })).toBe('ok');
  await gateway.stop();
});

test.each([
  ['brackets', () => '['.repeat(10e6), /nested more than 32/],
  [
    'empty objects',
    () => `{"format":"portcullis-snapshot","version":1,"accounts":[${'{},'.repeat(15e6)}{}]}`,
    /Split it/,
  ],
  [
    'faulty accounts',
    () =>
      `{"format":"portcullis-snapshot","version":1,"accounts":[${`{"roles":[${'1,'.repeat(150_000)}1]},`.repeat(20)}{}]}`,
    /accounts\.0/,
  ],
  ['empty cells', () => `user\n${','.repeat(45e6)}`, /2 million cells/],
  ['empty lines', () => `user\n${'\n'.repeat(45e6)}`, /50,000 rows/],
])('a file of %s is refused within a 256 MB heap', async (_, content, message) => {
  const result = await mysql.cli(['import', file('huge', content())], { NODE_OPTIONS: '--max-old-space-size=256' });
  expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

const SNAPSHOT_START = '{"format":"portcullis-snapshot","version":2,';

test.each([
  [
    'long cells',
    () => `user,comment\n${Array.from({ length: 2000 }, (_, row) => `u${row},é€${'x'.repeat(4000)}\n`).join('')}`,
  ],
  ['Windows-1252', () => Buffer.from(`user\n${'\x80'.repeat(3e6)}`, 'latin1')],
  ['escapes', () => `${SNAPSHOT_START}"notCarried":["${'a\\n'.repeat(1e6)}"]}`],
  ['XML entities', () => workbook({ A: sheet([['user'], [`<![CDATA[€${'&'.repeat(3e6)}]]>`]]) })],
])('a file of %s that is within the limits, but too much for the heap, gives one line', async (_, content) => {
  const result = await mysql.cli(['import', file('large', content())], { NODE_OPTIONS: '--max-old-space-size=48' });
  expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(/too large for the 48 MB.*size=\d+.*\n$/) });
});
