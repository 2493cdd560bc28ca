import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { firewallOf, READ } from '@/e2e/support/firewall';
import { liveMysql, name } from '@/e2e/support/live';
import { listHistory, readEntry } from '@/lib/state/history/inspect';
import { exportForCopy } from './compare';
import { exportRequest } from './export';

const plain = liveMysql([], false);
const literal = liveMysql(['--partial-revokes=ON'], false);
beforeAll(async () => {
  for (const mysql of [plain, literal])
    await mysql.sql(
      'CREATE DATABASE my_1; CREATE TABLE my_1.t (a INT); CREATE DATABASE myx1; CREATE TABLE myx1.t (a INT)',
    );
  await plain.apply({ kind: 'history.setup' });
});

const exported = async (mysql, format, ...users) =>
  (
    await mysql.cli([
      'export',
      '--format',
      format,
      '--with-hashes',
      ...(users.length > 0 ? ['--account', ...users] : []),
    ])
  ).stdout;
const undo = ({ undoId }) => ({ kind: 'history.undo', id: undoId });
const noticeOf = async (mysql, intent, wanted) =>
  (await mysql.preview(intent)).notices.find(({ code }) => code === wanted);
const snapshotOf = (accounts, profiles = []) =>
  JSON.stringify({ format: 'portcullis-snapshot', version: 2, accounts, profiles });
const account = (user, rest = {}) => ({ ...name(user), plugin: 'caching_sha2_password', password: 'none', ...rest });

function importFile(mysql, content, ...flags) {
  const path = join(mysql.folder, 'accounts.json');
  writeFileSync(path, content);
  return mysql.cli(['import', path, ...flags]);
}

test('replacing a password is a named risk, can be declined, and is undone only while its hash is in memory', async () => {
  await plain.sql("CREATE USER app IDENTIFIED BY 'old-Secret' WITH MAX_USER_CONNECTIONS 9");
  const text = await exported(plain, 'json', 'app');
  await plain.sql("ALTER USER app IDENTIFIED BY 'new-Secret' WITH MAX_USER_CONNECTIONS 0");
  const works = async () => [await plain.tryAs('app', 'old-Secret'), await plain.tryAs('app', 'new-Secret')];
  expect(await noticeOf(plain, { kind: 'import', text }, 'passwords-replaced')).toMatchObject({
    level: 'danger',
    items: ['app@%'],
  });

  expect((await importFile(plain, text)).stdout).toContain('give --keep-passwords');
  expect((await importFile(plain, text, '--apply', '--keep-passwords')).status).toBe(0);
  expect([await works(), await plain.definition(name('app'))]).toEqual([
    [1045, 'ok'],
    expect.stringContaining('CONNECTIONS 9'),
  ]);

  await plain.apply(undo(await plain.apply({ kind: 'import', text })));
  expect(await works()).toEqual([1045, 'ok']);
  const again = await plain.apply({ kind: 'import', text });
  plain.history.credentials.clear();
  expect(await plain.preview(undo(again))).toMatchObject({
    steps: [],
    notices: [{ code: 'entries-left-out', items: [expect.stringMatching(/^app@%: Its earlier password/)] }],
  });
  expect(
    JSON.stringify(await plain.sql('TABLE portcullis.changes')) +
      JSON.stringify(await plain.sql('TABLE portcullis.change_outcomes')),
  ).not.toContain('244124');
});

test('what is left out, by choice or not, leads the preview, the receipt and the history entry', async () => {
  const text = snapshotOf([account('taken'), account('spared'), account('alien', { plugin: 'no_such_plugin' })]);
  const intent = { kind: 'import', text, leaveOut: ['spared@%'] };
  const leading = ['entries-left-out', 'entries-declined'];
  expect((await plain.preview(intent)).notices.slice(0, 2).map(({ code }) => code)).toEqual(leading);
  expect((await importFile(plain, text, '--leave-out', 'spared')).stdout).toMatch(
    /^-- Warning: 1 entry cannot be applied/,
  );
  expect((await importFile(plain, text, '--apply', '--leave-out', 'sparred')).stderr).toContain('Not in the file');

  const { notices, undoId } = await plain.apply(intent);
  expect([notices.map(({ code }) => code), await plain.tryAs('taken', ''), await plain.tryAs('spared', '')]).toEqual([
    leading,
    'ok',
    1045,
  ]);
  const { entry } = await plain.inspect((context) => readEntry(context, plain.history, undoId));
  const { value } = await plain.inspect((context) => listHistory(context, plain.history, {}));
  expect([entry.notices, value.rows[0].leftOut]).toEqual([notices, 2]);
});

test.each(['json', 'sql'])(
  'a copy as %s has no more than its source, whatever partial_revokes is on each',
  async (format) => {
    const copy = async (from, to, grant) => {
      for (const mysql of [plain, literal]) await mysql.sql('DROP USER IF EXISTS tenant');
      await from.sql(`CREATE USER tenant; ${grant}`);
      const reads = (mysql) =>
        Promise.all(['my_1', 'myx1'].map((database) => mysql.tryAs('tenant', '', `TABLE ${database}.t`)));
      const [atSource, text] = [await reads(from), await exported(from, format, 'tenant')];
      await from.sql('DROP USER tenant');
      const { status } =
        format === 'sql'
          ? await to.client('mysql', ['-uroot'], { input: text })
          : await importFile(to, text, '--apply');
      return [status, atSource, await reads(to)];
    };
    const same = (reads) => [0, reads, reads];
    const escaped = 'GRANT SELECT ON `my\\_1`.* TO tenant';
    expect(await copy(literal, literal, escaped)).toEqual(same([1142, 1142]));
    expect(await copy(literal, plain, escaped)).toEqual(same([1142, 1142]));
    expect(await copy(literal, plain, 'GRANT SELECT ON my_1.* TO tenant')).toEqual(same(['ok', 1142]));
    expect(await copy(plain, literal, escaped)).toEqual(same(['ok', 1142]));
    expect(
      await copy(plain, literal, 'GRANT INSERT ON `my\\_1`.* TO tenant; GRANT SELECT ON my_1.* TO tenant'),
    ).toEqual([0, [1142, 'ok'], [1142, 1142]]);
  },
);

test.each(['json', 'sql'])(
  'a partial revoke beside a namesake’s grant is copied as %s, and refused where MySQL would',
  async (format) => {
    const [wide, narrow] = ["pair@'%'", "pair@'127.%'"];
    await literal.sql(`DROP USER IF EXISTS ${wide}, ${narrow}; CREATE USER ${wide}, ${narrow}; GRANT INSERT ON *.* TO ${narrow};
    REVOKE INSERT ON myx1.* FROM ${narrow}; GRANT INSERT ON myx1.* TO ${wide}`);
    const [before, text] = [await literal.grants(name('pair', '127.%')), await exported(literal, format, wide, narrow)];
    await literal.sql(`DROP USER ${wide}, ${narrow}`);
    const { status } =
      format === 'sql'
        ? await literal.client('mysql', ['-uroot'], { input: text })
        : await importFile(literal, text, '--apply');
    expect([status, await literal.grants(name('pair', '127.%'))]).toEqual([0, before]);

    await literal.sql(`DROP USER ${narrow}; CREATE USER ${narrow}`);
    const add = [{ level: 'global' }, { level: 'restriction', database: 'myx1' }].map((scope) => ({
      scope,
      privilege: 'INSERT',
    }));
    expect(await literal.problems({ kind: 'grant.change', account: name('pair', '127.%'), add })).toContain(
      'while pair@% has that grant',
    );
  },
);

test('an earlier release’s export does not say what its escapes meant, so they are kept', async () => {
  const grants = [{ on: { level: 'database', database: 'my\\_1' }, privileges: ['SELECT'] }];
  const text = JSON.stringify({
    ...JSON.parse(snapshotOf([account('elder', { grants })])),
    notCarried: ['Password history and age.'],
  });
  expect((await importFile(literal, text, '--apply')).stdout).toContain('so it is kept as it is');
  expect(await literal.tryAs('elder', '', 'TABLE my_1.t')).toBe(1142);

  // Release 0.2.0 would have imported it so.
  await literal.sql('DROP USER elder; CREATE USER elder; GRANT SELECT ON my_1.* TO elder');
  expect((await importFile(literal, text, '--check')).status).toBe(0);
});

test.each([
  ['cannot revoke it', { user: 'limited', password: '' }, []],
  ['leaves the role out', undefined, ['--leave-out', 'inner_role@%']],
])('a role that keeps a privilege gets no new member, if the operator %s', async (_, operator, flags) => {
  await plain.sql(`DROP USER IF EXISTS inner_role, outer_role, joiner, limited;
    CREATE ROLE inner_role, outer_role; GRANT inner_role TO outer_role;
    CREATE USER joiner IDENTIFIED BY 'a-Secret'; GRANT outer_role TO joiner; SET DEFAULT ROLE ALL TO joiner;
    CREATE USER limited; GRANT CREATE USER, ROLE_ADMIN ON *.* TO limited; GRANT SELECT ON mysql.* TO limited`);
  const path = join(plain.folder, 'joiner.json');
  writeFileSync(path, await exported(plain, 'json', 'inner_role', 'outer_role', 'joiner'));
  await plain.sql('REVOKE outer_role FROM joiner; GRANT SELECT ON myx1.t TO inner_role');

  const { stdout, stderr } = await plain.cli(['import', path, '--apply', ...flags], {
    PORTCULLIS_URL: plain.url(operator),
  });
  expect(stdout + stderr).toContain('joiner@%: The role outer_role@%. It would give more than the file says');
  expect(await plain.tryAs('joiner', 'a-Secret', 'TABLE myx1.t')).toBe(1142);
});

test('a role that keeps an admin option gets no new member', async () => {
  await plain.sql(
    'CREATE ROLE lower_role, upper_role; GRANT lower_role TO upper_role; CREATE USER climber DEFAULT ROLE upper_role',
  );
  const content = await exported(plain, 'json', 'upper_role', 'climber');
  await plain.sql('REVOKE upper_role FROM climber; GRANT lower_role TO upper_role WITH ADMIN OPTION');
  await importFile(plain, content, '--apply', '--leave-out', 'upper_role@%');
  expect(await plain.tryAs('climber', '', 'GRANT lower_role TO climber')).toBe(1227);
});

test('keeping passwords does not open a locked account that has none', async () => {
  await plain.sql("CREATE USER definer IDENTIFIED BY 'file-Secret'");
  const text = await exported(plain, 'json', 'definer');
  await plain.sql("ALTER USER definer IDENTIFIED BY '' ACCOUNT LOCK");
  await plain.apply({ kind: 'import', text, keepPasswords: true });
  expect([await plain.tryAs('definer', ''), await plain.tryAs('definer', 'file-Secret')]).toEqual([1045, 'ok']);
});

test('an import that grants a temporary role for good removes its end time, and undoing a drop makes nothing permanent', async () => {
  await plain.sql("CREATE ROLE on_call; CREATE USER visitor IDENTIFIED BY 'pw' DEFAULT ROLE on_call");
  const text = await exported(plain, 'json', 'visitor');
  await plain.sql('REVOKE on_call FROM visitor');
  const until = Math.floor(Date.now() / 1000) + 3600;
  await plain.apply({
    kind: 'role.assign',
    assignments: [{ member: name('visitor'), role: name('on_call'), granted: true, active: true }],
    until,
  });
  await plain.apply({ kind: 'import', text });
  expect(await plain.definition(name('visitor'))).not.toContain('portcullis_ends_');

  await plain.apply({ kind: 'temporary.set', account: name('visitor'), until });
  await plain.apply(undo(await plain.apply({ kind: 'account.drop', accounts: [name('visitor')] })));
  expect(await plain.tryAs('visitor', 'pw')).not.toBe('ok');
});

test('a host with a space or a quote moves', async () => {
  await literal.sql(`CREATE USER odd@'web 1', odd@'o''brien'`);
  const snapshot = JSON.parse(await exported(literal, 'json'));
  const text = JSON.stringify({ ...snapshot, accounts: snapshot.accounts.filter(({ user }) => user === 'odd') });
  expect((await importFile(plain, text, '--apply')).status).toBe(0);
  expect(await plain.value("SELECT GROUP_CONCAT(Host ORDER BY Host) FROM mysql.user WHERE User = 'odd'")).toBe(
    "o'brien,web 1",
  );
});

test.each(['0.1.0', '0.2.0'])(
  'the own roles in a snapshot of release %s are passed over, installed or not',
  async (release) => {
    const snapshot = JSON.parse(readFileSync(`e2e/released/${release}/snapshot-with-own-roles.json`, 'utf8'));
    const text = JSON.stringify({ ...snapshot, accounts: snapshot.accounts.filter(({ user }) => user !== 'root') });
    await importFile(literal, text, '--apply');
    expect(await literal.value("SELECT COUNT(*) FROM mysql.user WHERE User LIKE 'portcullis%'")).toBe(0);

    await firewallOf(plain).install();
    const before = await plain.grants(name('portcullis_firewall_gateway'));
    expect((await importFile(plain, text, '--apply')).status).toBe(0);
    // The file has no hashes, so its accounts wait for a password. Nothing else differs.
    const { steps, notices } = await plain.preview({ kind: 'import', text });
    expect([
      (await importFile(plain, text, '--check')).status,
      steps,
      notices.filter(({ drift }) => drift).map(({ code }) => code),
      await plain.grants(name('portcullis_firewall_gateway')),
    ]).toEqual([1, [], ['locked-without-password'], before]);
    const today = await exported(plain, 'json');
    expect(JSON.parse(today).accounts.filter(({ user }) => user.startsWith('portcullis'))).toEqual([]);
    expect((await importFile(plain, today, '--check', '--strict')).status).toBe(0);
  },
);

test('a copy says which protection stays behind, which roles give more here, and what it copies', async () => {
  await firewallOf(plain).install();
  await plain.sql('CREATE ROLE crew; CREATE USER guarded DEFAULT ROLE crew');
  await literal.sql('CREATE ROLE crew; GRANT DROP ON myx1.* TO crew');
  await firewallOf(plain).group('web', 'PROTECTING', [READ], ['guarded@%']);
  const request = exportRequest.parse({ format: 'json', accounts: [name('guarded')], profiles: [] });
  const copy = await plain.inspect((from) => literal.inspect((to) => exportForCopy(from, to, request)));
  expect(copy).toMatchObject({ profilesLeftBehind: ['web'], widerRoles: ['crew@%: DROP on myx1.*'] });
  const intent = { kind: 'import', text: copy.text, copiedFrom: 'staging' };
  expect((await literal.preview(intent)).title).toBe('Copy guarded@% from staging');
  expect((await noticeOf(literal, intent, 'profiles-not-in-file')).text).toContain('web (PROTECTING)');
});

test('undoing an import of two PROTECTING profiles says that their member loses its protection', async () => {
  await firewallOf(plain).install();
  await plain.sql('CREATE USER twice');
  const profiles = ['one', 'two'].map((each) => ({
    kind: 'group',
    name: each,
    mode: 'PROTECTING',
    members: ['twice@%'],
    rules: [READ],
  }));
  const imported = await plain.apply({ kind: 'import', text: snapshotOf([], profiles) });
  expect((await noticeOf(plain, undo(imported), 'protection-lost')).text).toContain('twice@%');
});

test('Ctrl-C in `import --apply` prints a password for every account that was made', async () => {
  const path = join(literal.folder, 'many.csv');
  writeFileSync(path, `user\n${Array.from({ length: 2000 }, (_, index) => `many${index}\n`).join('')}`);
  const child = spawn(process.execPath, ['dist/portcullis.js', 'import', path, '--apply'], {
    env: { ...process.env, PORTCULLIS_URL: literal.url() },
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  let stdout = '';
  child.stdout.on('data', (text) => (stdout += text));
  const made = () => literal.value("SELECT COUNT(*) FROM mysql.user WHERE User LIKE 'many%'");
  await expect.poll(made, { timeout: 60_000 }).toBeGreaterThan(2);
  child.kill('SIGINT');
  const [status] = await once(child, 'close');
  const printed = [...stdout.matchAll(/^(many\d+)@%\t(.+)$/gm)];
  expect([status, printed.length, printed.length < 2000]).toEqual([2, await made(), true]);
  expect(await literal.tryAs(printed.at(-1)[1], printed.at(-1)[2])).toBe('ok');
});
