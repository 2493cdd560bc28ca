import { parse } from 'csv-parse/sync';
import { beforeAll, expect, test } from 'vitest';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { FINDING_KINDS, subjectName } from '@/lib/reports/findings/finding';
import { readFindings, readFindingsOf } from '@/lib/reports/findings/inspect';
import { readDefinition } from '@/lib/reports/overview/inspect-definition';
import { readReport } from './inspect-report';

const mysql = liveMysql();
beforeAll(() =>
  mysql.sql(`CREATE DATABASE shop; CREATE TABLE shop.t (a INT, b INT); CREATE ROLE writing; GRANT DELETE ON shop.* TO writing;
    CREATE USER reader IDENTIFIED BY 'pw', '=cmd' IDENTIFIED BY 'pw', later IDENTIFIED BY 'pw', boss IDENTIFIED BY 'pw', reader@'127.0.0.2' IDENTIFIED BY 'pw';
    GRANT SELECT ON shop.* TO reader; GRANT INSERT (a) ON shop.t TO '=cmd'; GRANT writing TO later; GRANT SELECT, DROP ON *.* TO boss`),
);
const report = (period = {}) => mysql.inspect((context) => readReport(context, mysql.history, period));

test('`who` answers any read and any write, and its CSV holds no formula', async () => {
  const who = async (...args) => (await mysql.cli(['who', ...args])).stdout;
  const writers = JSON.parse(await who('write', 'shop.*', '--format', 'json')).filter(
    ({ user }) => !/^(root|mysql\.)/.test(user),
  );
  expect(writers.map(({ account, when, where }) => `${account} ${when} ${where}`)).toEqual([
    'boss@% at sign-in shop.*',
    '=cmd@% at sign-in shop.t.a',
    'later@% by SET ROLE shop.*',
    'writing@% at sign-in shop.*',
  ]);
  expect(await who('read', 'shop.t.b')).toMatch(/^reader@%: shop.t.b at sign-in$/m);
  expect(
    parse(await who('INSERT', 'shop.t', '--format', 'csv'), { columns: true }).map(({ account }) => account),
  ).toContain("'=cmd@%");
});

test('the report says who reaches which database, and lists as unused only what nobody signed in as', async () => {
  await mysql.tryAs('reader', 'pw', 'DO 1', mysql.from('127.0.0.2'));
  await mysql.tryAs('boss', 'pw');
  // While the narrower account is newer than the server's start, that client may have had the wider one.
  expect((await report()).unused.accounts).not.toContainEqual(name('reader'));
  await mysql.sql("UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL 1 DAY WHERE User = 'reader'");
  const { reach, powerful, unused } = await report();
  expect(reach.filter(({ database }) => database === 'shop').map(({ can, accounts }) => `${can}: ${accounts}`)).toEqual(
    ['write in part: =cmd@%', 'write by SET ROLE: later@%', 'read: reader@%,reader@127.0.0.2'],
  );
  expect(powerful).toContainEqual({ account: name('boss'), powers: ['DROP', 'SELECT'] });
  expect(unused.accounts.filter(({ user }) => /reader|boss|root/.test(user))).toEqual([name('reader')]);
  expect(Date.now() / 1000 - unused.since).toBeCloseTo(
    Number((await mysql.sql("SHOW STATUS LIKE 'Uptime'"))[0].Value),
    -2,
  );
});

test('the report holds the changes of its period alone', async () => {
  await mysql.apply({ kind: 'history.setup' });
  for (const user of ['in_march', 'today']) await mysql.apply(creating(user));
  await mysql.sql("UPDATE portcullis.changes SET started_at = '2020-03-31 23:59:59' WHERE title LIKE '%in_march%'");
  const titles = async (period) => (await report(period)).changes.value.rows.map(({ title }) => title);
  expect([await titles({}), await titles({ from: '2020-03-01', to: '2020-03-31' })]).toEqual([
    ['Create account today@%'],
    ['Create account in_march@%'],
  ]);
});

test('`findings --fail-on` passes once each finding is fixed or accepted with a reason', async () => {
  const run = (severity) => mysql.cli(['findings', '--json', '--fail-on', severity]);
  const first = await run('high');
  const { findings } = JSON.parse(first.stdout);
  expect([first.status, findings.map(({ kind }) => kind)]).toEqual([
    1,
    expect.arrayContaining(['no-password-validation', 'tls-optional', 'no-password-expiry']),
  ]);
  expect(findings.map(({ code }) => code)).toEqual(findings.map(({ kind }) => kind));
  const high = (await mysql.inspect(readFindings)).groups
    .filter(({ kind }) => FINDING_KINDS[kind].severity === 'high')
    .flatMap((group) => group.findings)
    .map(({ kind, subject, facts }) => ({ finding: kind, subject: subjectName(subject), facts }));
  expect(await mysql.problems({ kind: 'finding.accept', ...high[0], reason: ' ' })).toContain('Say why');
  for (const finding of high) await mysql.apply({ kind: 'finding.accept', ...finding, reason: "It's a test server" });
  const second = await run('high');
  expect([second.status, (await run('medium')).status, JSON.parse(second.stdout).accepted[0].accepted.reason]).toEqual([
    0,
    1,
    "It's a test server",
  ]);
  await mysql.apply({ kind: 'finding.reopen', ...high[0] });
  expect((await run('high')).status).toBe(1);
});

test('a setting that is put right is no longer a finding', async () => {
  const kinds = async () =>
    (await mysql.inspect(readFindings)).groups
      .map(({ kind }) => kind)
      .filter((kind) => /^(no-password-|tls-)/.test(kind));
  await mysql.sql(
    "SET GLOBAL require_secure_transport = ON, default_password_lifetime = 90; INSTALL COMPONENT 'file://component_validate_password'",
  );
  mysql.sslMode = 'REQUIRED';
  const left = await kinds();
  await mysql.sql(
    "SET GLOBAL require_secure_transport = OFF, default_password_lifetime = 0; UNINSTALL COMPONENT 'file://component_validate_password'",
  );
  expect(left).toEqual([]);
});

test('an account has its own findings, and its definition shows no hash', async () => {
  const account = name("x AS 'y");
  await mysql.sql(
    "CREATE USER ?@'%' IDENTIFIED BY 'pw', ?@'10.%'; GRANT SUPER ON *.* TO ?@'%'",
    Array(3).fill(account.user),
  );
  const reasons = ({ groups }) =>
    groups
      .flatMap(({ findings }) => findings)
      .filter(({ subject }) => subject.user === account.user && subject.host === '%')
      .map(({ kind }) => kind);
  expect(reasons(await mysql.inspect((context) => readFindingsOf(context, account)))).toEqual([
    'open-and-powerful',
    'shadowed',
  ]);
  const { creation } = await mysql.inspect((context) => readDefinition(context, account));
  expect(creation).toMatch(
    /^CREATE USER `x AS 'y`@`%` IDENTIFIED WITH 'caching_sha2_password' AS <secret> REQUIRE NONE/,
  );
});

test('a pattern keeps its escapes', async () => {
  await mysql.sql("CREATE DATABASE app_1; CREATE USER apps IDENTIFIED BY 'pw'; GRANT SELECT ON `app\\_%`.* TO apps");
  const rows = (await report()).reach.filter(({ accounts }) => accounts.includes('apps@%'));
  expect(rows.map(({ database }) => database).sort()).toEqual(['app\\_%', 'app_1']);
});
