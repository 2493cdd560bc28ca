import { beforeAll, expect, test } from 'vitest';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { onDatabase } from '@/e2e/support/planning';
import { isAtLeast } from '@/e2e/support/version';
import { spellDatabase } from '@/lib/identity/grants/patterns';
import { diagnose } from '@/lib/reports/diagnosis/inspect';
import { readMysqlError } from '@/lib/reports/diagnosis/mysql-error';
import { readFindings } from '@/lib/reports/findings/inspect';
import { ignoredGrants } from './escapes';
import { inspectIgnoresEscapes, readCatalog } from './inspect';

const mysql = liveMysql();
const hasFault = !isAtLeast('8.2');
const ESCAPED = '`my\\_shop`.*';

beforeAll(() =>
  mysql.sql(`CREATE DATABASE my_shop; CREATE TABLE my_shop.t (a INT); CREATE DATABASE our_farm; CREATE DATABASE ourxfarm;
    CREATE TABLE ourxfarm.t (a INT); CREATE ROLE unrelated`),
);

const connects = (user, database = 'my_shop', password = '') => mysql.tryAs(user, password, 'DO 1', { database });
const codesOf = async (intent) => (await mysql.preview(intent)).notices.map(({ code }) => code);
const assigning = (user, role) => ({
  kind: 'role.assign',
  assignments: [{ member: name(user), role: name(role), granted: true, active: true }],
});

test('a role’s new grant is spelled so that its members connect, and the preview names the cost', async () => {
  await mysql.sql('CREATE ROLE clerks; CREATE USER clerk DEFAULT ROLE clerks');
  const ignoresEscapes = await mysql.inspect((context) => inspectIgnoresEscapes(context, name('clerks')));
  const add = [onDatabase(spellDatabase('my_shop', [], false, ignoresEscapes), 'SELECT')];
  const intent = { kind: 'grant.change', account: name('clerks'), add };
  expect((await codesOf(intent)).includes('database-grant-unescaped')).toBe(hasFault);
  await mysql.apply(intent);
  expect(await connects('clerk')).toBe('ok');
});

test('an account with an escaped grant still connects once it has a role, and undo restores the grant', async () => {
  await mysql.sql(`CREATE USER app; GRANT SELECT, INSERT ON ${ESCAPED} TO app WITH GRANT OPTION`);
  const before = await mysql.grants(name('app'));
  expect((await codesOf(assigning('app', 'unrelated'))).includes('database-grant-unescaped')).toBe(hasFault);
  const { undoId } = await mysql.apply(assigning('app', 'unrelated'));
  expect(await mysql.tryAs('app', '', 'INSERT INTO t TABLE t', { database: 'my_shop' })).toBe('ok');
  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect([await mysql.grants(name('app')), await connects('app')]).toEqual([before, 'ok']);
});

test('a new member of a role with an escaped grant connects, and another database that this opens is a danger', async () => {
  await mysql.sql('CREATE ROLE farmers; GRANT SELECT ON `our\\_farm`.* TO farmers');
  const intent = creating('farmer', {}, {}, { defaultRoles: [name('farmers')] });
  const dangers = (await mysql.preview(intent)).notices.filter(({ level }) => level === 'danger');
  expect(dangers.map(({ text }) => text)).toEqual(hasFault ? [expect.stringContaining('access to ourxfarm')] : []);
  await mysql.apply(intent);
  expect(await connects('farmer', 'our_farm', 'first-Secret-1')).toBe('ok');
  expect(await mysql.tryAs('farmer', 'first-Secret-1', 'TABLE ourxfarm.t')).toBe(hasFault ? 'ok' : 1142);
});

test('an account that has a table grant too still reads the database once it has a role', async () => {
  await mysql.sql(`CREATE USER mixed; GRANT SELECT ON ${ESCAPED} TO mixed; GRANT INSERT ON my_shop.t TO mixed`);
  await mysql.apply(assigning('mixed', 'unrelated'));
  expect(await mysql.tryAs('mixed', '', 'TABLE t', { database: 'my_shop' })).toBe('ok');
});

test.each([
  ['a pattern, which could open the mysql schema', 'GRANT ALL ON `my\\_%`.* TO spared'],
  ['a name that would match a system schema', 'GRANT ALL ON `my\\_ql`.* TO spared'],
  [
    'a name that a pattern would then hide',
    `GRANT SELECT ON \`my\\_%\`.* TO spared; GRANT INSERT ON ${ESCAPED} TO spared`,
  ],
])('giving a role does not respell %s', async (_, grants) => {
  await mysql.sql(`DROP USER IF EXISTS spared; CREATE USER spared; ${grants}`);
  expect((await mysql.statements(assigning('spared', 'unrelated'))).join()).not.toContain(' ON ');
  expect((await codesOf(assigning('spared', 'unrelated'))).includes('escaped-grant-ignored')).toBe(hasFault);
});

test('a grant with an end time keeps its spelling, and the preview says what will be refused', async () => {
  await mysql.sql('CREATE USER guest');
  const until = Math.floor(Date.now() / 1000) + 3600;
  await mysql.apply({ kind: 'grant.change', account: name('guest'), add: [onDatabase('my\\_shop', 'SELECT')], until });
  expect((await codesOf(assigning('guest', 'unrelated'))).includes('escaped-grant-ignored')).toBe(hasFault);
  expect((await codesOf(assigning('guest', 'unrelated'))).includes('access-unchanged')).toBe(!hasFault);
  await mysql.apply(assigning('guest', 'unrelated'));
  expect(await connects('guest')).toBe(hasFault ? 1044 : 'ok');
});

test.each([
  ['', 'my\\_shop'],
  ['', 'my\\_%'],
  ['GRANT PROCESS ON *.* TO probe', 'my\\_shop'],
  ['GRANT SHOW VIEW ON *.* TO probe', 'my\\_shop'],
  ['GRANT INSERT ON my_shop.t TO probe', 'my\\_shop'],
  ['GRANT SELECT ON *.* TO probe', 'my\\_shop'],
  ['GRANT SELECT ON `my%`.* TO probe', 'my\\_shop'],
  ['SET DEFAULT ROLE NONE TO probe', 'my\\_shop'],
])(
  'with "%s" beside a grant on %s, reading inside the database is refused just when we say so',
  async (statement, spelling) => {
    await mysql.sql(`DROP USER IF EXISTS probe; CREATE USER probe DEFAULT ROLE unrelated;
    GRANT SELECT ON \`${spelling}\`.* TO probe; ${statement || 'DO 1'}`);
    const ignored = ignoredGrants(await mysql.inspect(readCatalog), name('probe'), ['my_shop']);
    const reads = (await mysql.tryAs('probe', '', 'TABLE t', { database: 'my_shop' })) === 'ok';
    expect(reads).toBe(!ignored.some(({ database }) => database === 'my_shop'));
  },
);

test.runIf(hasFault)('Findings and "Access denied" know the cause, and their fix lets it connect', async () => {
  await mysql.sql(
    `CREATE ROLE stuck_role; GRANT SELECT ON ${ESCAPED} TO stuck_role; CREATE USER stuck DEFAULT ROLE stuck_role`,
  );
  const { message } = await mysql.connect('stuck', '', { database: 'my_shop' }).catch((error) => error);
  const { causes } = await mysql.inspect((context) => diagnose(context, readMysqlError(message)));
  expect(causes).toMatchObject([
    { isCertain: false, text: expect.stringContaining('ignores a grant with an escaped') },
  ]);
  const { groups } = await mysql.inspect(readFindings);
  const finding = groups
    .flatMap(({ findings }) => findings)
    .find(({ code, subject }) => code === 'hidden-grant' && subject.user === 'stuck');
  expect(finding.fix).toEqual(causes[0].fix);
  expect((await mysql.cli(['can', 'stuck', 'SELECT', 'my_shop.t'])).stdout).toContain('error 1044 or 1142');
  await mysql.apply(finding.fix.intent);
  expect(await connects('stuck')).toBe('ok');
});

test('an operator is refused beforehand just the spellings that MySQL would not let them grant', async () => {
  await mysql.sql(`CREATE USER owner, taker; GRANT SELECT ON ${ESCAPED} TO owner WITH GRANT OPTION;
    GRANT SELECT ON \`ab_1\`.* TO owner WITH GRANT OPTION; GRANT SELECT ON \`cd%\`.* TO owner WITH GRANT OPTION`);
  for (const spelling of ['my\\_shop', 'my_shop', 'ab_1', 'ab\\_1', 'abx1', 'ab%1', 'cd_', 'cd%x', 'cd\\_x', 'c%']) {
    const intent = { kind: 'grant.change', account: name('taker'), add: [onDatabase(spelling, 'SELECT')] };
    const isRefused = (await mysql.problems(intent, { user: 'owner', password: '' })).includes('grant option');
    expect(await mysql.tryAs('owner', '', `GRANT SELECT ON \`${spelling}\`.* TO taker`), spelling).toBe(
      isRefused ? 1044 : 'ok',
    );
  }
});
