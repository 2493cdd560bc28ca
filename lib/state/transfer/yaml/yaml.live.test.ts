import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { anyWorld, buildWorld, clearWorld, ROLES, USERS } from '@/e2e/support/arbitrary-accounts';
import { GRANT_OBJECTS } from '@/e2e/support/arbitrary-grants';
import { liveMysql, name } from '@/e2e/support/live';
import { exportServer } from '@/lib/state/transfer/export';

const mysql = liveMysql();
const SECRET = "S3cret'\\ é #pw";

beforeAll(async () => {
  await mysql.sql(`${GRANT_OBJECTS}; CREATE USER front; CREATE DATABASE shop; CREATE TABLE shop.orders (id INT, total INT);
    CREATE DATABASE my_app; CREATE TABLE my_app.t (id INT)`);
  mysql.operator = { user: 'root', password: '' };
});

const importing = (text, more = {}) => ({ kind: 'import', fileName: 'accounts.yaml', text, ...more });
const secrets = { 'the variable PW': { value: SECRET } };
const itemsOf = ({ notices }, wanted) => notices.flatMap(({ code, items }) => (code === wanted ? items : []));
const exported = async (accounts?, format = 'yaml') =>
  (await mysql.inspect((context) => exportServer(context, { format, withHashes: false, accounts }))).text;

async function expectClean(intent) {
  const { steps, problems, notices } = await mysql.preview(intent);
  expect([steps, problems, notices.filter(({ drift }) => drift)], intent.text).toEqual([[], [], []]);
}

test('the command plans without the secret, needs it to apply, and asks before it drops or prunes', async () => {
  await mysql.sql("CREATE USER bob IDENTIFIED BY 'pw', app_old IDENTIFIED BY 'pw', appXold IDENTIFIED BY 'pw'");
  const path = join(mysql.folder, 'example.yaml');
  writeFileSync(join(mysql.folder, 'ann.txt'), 'Anns-password \n');
  writeFileSync(
    path,
    `manages: ['app_*', analyst]
roles:
  analyst:
    grants:
      shop.*: [SELECT]
accounts:
  app_web@%:
    password: { env: APP_PASSWORD }
    grants:
      shop.*: [SELECT, INSERT]
  anna@%: { roles: [analyst], password: { file: ann.txt } }
  bob@%: absent
`,
  );
  const run = (flags, env = {}) => mysql.cli(['import', path, ...flags], env);
  const env = { APP_PASSWORD: `${SECRET}\n` };
  expect(await run(['--check'])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/BY <secret>[^]*APP_PASSWORD[^]*would lock them:\n-- {3}app_old@%\n-- [^ ]/),
  });
  expect(await run(['--apply', '--yes'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Line 7: app_web@% needs a password, and the variable APP_PASSWORD is not set.'),
  });
  expect(await run(['--apply'], env)).toMatchObject({ status: 2, stderr: expect.stringContaining('--yes') });
  expect(await mysql.tryAs('bob', 'pw')).toBe('ok');

  const applied = await run(['--apply', '--prune', '--yes'], env);
  expect(applied.status).toBe(0);
  expect(applied.stdout).toMatch(/ALTER USER 'bob'@'%'\s+ACCOUNT LOCK[^]*DROP USER 'bob'/);
  expect(applied.stdout + applied.stderr).not.toMatch(/S3cret|Anns-/);
  expect(await mysql.tryAs('app_web', SECRET, 'INSERT INTO shop.orders VALUES (1, 1)')).toBe('ok');
  expect(await mysql.tryAs('anna', 'Anns-password ', 'SELECT * FROM shop.orders')).toBe('ok');
  expect([await mysql.tryAs('app_old', 'pw'), await mysql.tryAs('appXold', 'pw')]).toEqual([3118, 'ok']);
  expect(await mysql.tryAs('bob', 'pw')).not.toBe('ok');
  expect((await run(['--check', '--prune'])).status).toBe(0);

  const putBack = importing('accounts: { app_old: { password: { env: PW } } }', { secrets });
  await mysql.apply(putBack);
  expect(await mysql.tryAs('app_old', 'pw')).toBe('ok');
  await expectClean(putBack);
  await mysql.sql('ALTER USER app_old ACCOUNT LOCK');
  expect(itemsOf(await mysql.preview(putBack), 'lock-kept')).toEqual(['app_old@%']);
});

test('a leaver who is still in the file stays locked, and a file that says to unlock them is a danger', async () => {
  await mysql.sql("CREATE USER leaver IDENTIFIED BY 'pw'");
  const files = [
    'accounts: { leaver: { locked: false } }',
    await exported([name('leaver')], 'json'),
    await exported([name('leaver')], 'grants'),
  ];
  await mysql.sql('ALTER USER leaver ACCOUNT LOCK');
  const listing = importing('accounts: { leaver: { password: { env: PW }, comment: Sales } }', { secrets });
  await mysql.apply(listing);
  expect(await mysql.tryAs('leaver', 'pw')).toBe(3118);
  expect((await mysql.preview(listing)).notices).toMatchObject([
    { code: 'lock-kept', drift: true, items: ['leaver@%'] },
  ]);
  await expectClean(importing('accounts: { leaver: { locked: true, comment: Sales } }'));
  for (const text of files) {
    const { notices } = await mysql.preview(importing(text, { fileName: undefined }));
    expect(notices.filter(({ level }) => level === 'danger')).toMatchObject([
      { code: 'accounts-unlocked', items: ['leaver@%'] },
    ]);
  }
});

test('a plan with a typo fails, on one server and on several', async () => {
  const path = join(mysql.folder, 'typo.yaml');
  writeFileSync(path, 'accounts: { front: { roles: [analist] } }');
  for (const flags of [[], ['--server', mysql.url({ user: 'root', password: '' })]])
    expect(await mysql.cli(['import', path, ...flags])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('no role analist'),
    });
});

test('what absent and manages miss is pointed out', async () => {
  await mysql.sql("CREATE USER twin@'10.%', Twin, twin@localhost");
  const preview = await mysql.preview(importing('accounts: { twin: absent, twin@localhost: {} }'));
  expect(itemsOf(preview, 'absent-namesakes-left').sort()).toEqual(['Twin@%', 'twin@10.%']);
  expect((await mysql.preview(importing('manages: [app_%]'))).problems[0].message).toMatch(/^Line 1: .*wildcard is \*/);
});

test('a name that comes to reach another database is drift', async () => {
  const intent = importing(
    'roles: { hr: { grants: { hr_db.*: [SELECT] } } }\naccounts: { hru: { password: { env: PW }, roles: [hr] } }',
    { secrets },
  );
  await mysql.apply(intent);
  await mysql.sql('CREATE DATABASE hrxdb');
  const reaches = (await mysql.tryAs('hru', SECRET, 'USE hrxdb')) === 'ok';
  expect(itemsOf(await mysql.preview(intent), 'database-name-reaches-others')).toEqual(
    reaches ? ['hr@%: hr_db also matches hrxdb'] : [],
  );
});

test('undo brings back what was pruned or dropped', async () => {
  await mysql.sql(`CREATE ROLE old_role; GRANT SELECT ON shop.* TO old_role;
    CREATE USER old_1 IDENTIFIED BY 'pw', old_2 IDENTIFIED BY 'pw', stays IDENTIFIED BY 'pw' DEFAULT ROLE old_role`);
  const signIns = () => Promise.all(['old_1', 'old_2', 'stays'].map((user) => mysql.tryAs(user, 'pw', 'USE shop')));
  const text = "manages: ['old_*']\nroles: { old_role: absent }\naccounts: { old_2: absent }";
  const { undoId } = await mysql.apply(importing(text, { prune: true }));
  expect(await signIns()).not.toContain('ok');
  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect(await signIns()).toEqual(['ok', 'ok', 'ok']);
});

test('an upload reads no variable, its account is drift, and a later run finishes it', async () => {
  const text = 'accounts: { late: { password: { env: PATH } } }';
  expect(itemsOf(await mysql.preview(importing(text)), 'passwords-not-read')).toEqual(['late@%: the variable PATH']);
  await mysql.apply(importing(text));
  expect(await mysql.tryAs('late', process.env.PATH)).not.toBe('ok');
  const plugin = await mysql.value("SELECT plugin FROM mysql.user WHERE User = 'late'");
  const account = { ...name('late'), plugin, password: 'set' };
  const json = JSON.stringify({ format: 'portcullis-snapshot', version: 1, accounts: [account] });
  for (const file of [text, 'accounts: { late: {} }', json]) {
    const { steps, notices } = await mysql.preview(importing(file));
    expect([steps, notices.some(({ drift }) => drift)]).toEqual([[], true]);
  }
  await mysql.apply(importing(text, { secrets: { 'the variable PATH': { value: SECRET } } }));
  expect(await mysql.tryAs('late', SECRET)).toBe('ok');
  await expectClean(importing(text, { secrets: { 'the variable PATH': { value: 'another' } } }));
});

test('a locked account without a password is not opened, and an account is not made a role', async () => {
  await mysql.sql(
    "CREATE USER shut ACCOUNT LOCK; CREATE USER person IDENTIFIED WITH caching_sha2_password BY 'pw' PASSWORD EXPIRE",
  );
  const preview = await mysql.preview(importing('accounts: { shut: {}, person: { plugin: sha256_password } }'));
  expect([preview.steps, itemsOf(preview, 'still-without-password')]).toEqual([[], ['shut@%']]);
  const opening = await mysql.preview(importing('accounts: { shut: { password: none } }'));
  expect([opening.steps, itemsOf(opening, 'lock-kept')]).toEqual([[], ['shut@%']]);
  expect(itemsOf(preview, 'plugin-differs')).toHaveLength(1);
  expect((await mysql.preview(importing('roles: { person: {} }'))).problems[0].message).toMatch(/under accounts/);
});

test('an open account without a password gets the file’s, unless passwords are kept', async () => {
  await mysql.sql('CREATE USER open_door');
  const intent = importing('accounts: { open_door: { password: { env: PW } } }', { secrets });
  await expectClean({ ...intent, keepPasswords: true });
  expect(itemsOf(await mysql.preview(intent), 'passwords-replaced')).toEqual(['open_door@%']);
  await mysql.apply(intent);
  expect(await mysql.tryAs('open_door', SECRET)).toBe('ok');
});

test('ALL, privileges of other versions and names with _ settle on every version', async () => {
  const file = (columns) => `
roles:
  app_reader: { grants: { my_app.*: [SELECT] } }
accounts:
  dba@LocalHost:
    locked: true
    grants: { '*.*': [ALL, GRANT OPTION], shop.*: [ALL], shop.orders: [ALL], shop.orders.id: [ALL] }
  ops:
    locked: true
    grants: { '*.*': [FLUSH_PRIVILEGES, MANAGE_DATA_MASKING_POLICY, SET_USER_ID] }
  member: { password: { env: PW }, roles: [app_reader] }
  direct:
    password: { env: PW }
    grants: { my\\_app.*: [SELECT], Crm_EU.*: [SELECT], ${columns} shop.orders.id: [SELECT] }`;
  await mysql.apply(importing(file('shop.orders: [SELECT],'), { secrets }));
  await mysql.apply(importing(file('')));
  await expectClean(importing(file('')));
  for (const user of ['member', 'direct']) expect(await mysql.tryAs(user, SECRET, 'USE my_app')).toBe('ok');
  expect(await mysql.tryAs('direct', SECRET, 'SELECT id FROM shop.orders')).toBe('ok');
  expect(await mysql.tryAs('direct', SECRET, 'SELECT total FROM shop.orders')).toBe(1143);
  await mysql.sql('CREATE USER by_hand ACCOUNT LOCK; GRANT ALL ON *.* TO by_hand');
  await expectClean(importing("accounts: { by_hand: { locked: true, grants: { '*.*': ALL } } }"));
  expect(await exported([name('by_hand')])).toContain("'*.*': [ALL]\n");
});

test('neither * nor absent reaches the operator, their roles or a system account', async () => {
  await mysql.sql(`CREATE ROLE inner_role, spare_role, portcullis_firewall_admin; CREATE USER outer_role, boss IDENTIFIED BY 'pw', rdsadmin, super;
    GRANT inner_role TO outer_role; GRANT outer_role TO boss; GRANT ALL ON *.* TO boss WITH GRANT OPTION; GRANT SYSTEM_USER ON *.* TO super;
    CREATE ROLE portcullis_watcher; CREATE USER boss@'10.%'; CREATE USER watching DEFAULT ROLE portcullis_watcher`);
  const spared = [
    'boss',
    'outer_role',
    'inner_role',
    'rdsadmin',
    'root@localhost',
    'mysql.sys@localhost',
    'portcullis_firewall_admin',
  ];
  mysql.operator = { user: 'boss', password: 'pw' };
  try {
    const pruning = await mysql.preview(importing("manages: ['*']", { prune: true }));
    expect(itemsOf(pruning, 'accounts-pruned')).toContain('front@%');
    expect(pruning.steps.map(({ sql }) => sql).join()).not.toMatch(
      /'(boss|watching|root|rdsadmin|super|mysql|portcullis)|_role/,
    );
    expect(itemsOf(pruning, 'roles-not-pruned')).toContain('spare_role@%');
    const dropping = await mysql.preview(
      importing(`accounts: { ${spared.map((each) => `${each}: absent`).join(', ')} }`),
    );
    expect([dropping.steps, itemsOf(dropping, 'entries-left-out').length]).toEqual([[], spared.length]);
    expect((await mysql.preview(importing('accounts: {}', { prune: true }))).problems).toHaveLength(1);
  } finally {
    mysql.operator = { user: 'root', password: '' };
  }
});

test('pruning can leave an account out, and end connections later', async () => {
  await mysql.sql("CREATE USER gone_1 IDENTIFIED BY 'pw', gone_2 IDENTIFIED BY 'pw'");
  const connection = await mysql.connect('gone_1', 'pw');
  const intent = importing("manages: ['gone_*']", { prune: true, leaveOut: ['gone_2@%'] });
  await mysql.sql("CREATE USER gone_3@'10.%'");
  const { problems } = await mysql.preview({ ...intent, leaveOut: ['gone_3@%'] });
  expect(problems).toMatchObject([{ message: expect.stringContaining('gone_3@10.%') }]);
  await mysql.apply(intent);
  expect([await mysql.tryAs('gone_1', 'pw'), await mysql.tryAs('gone_2', 'pw')]).toEqual([3118, 'ok']);
  await mysql.apply({ ...intent, endConnections: true });
  await expect(connection.query('DO 1')).rejects.toThrow();
});

test('an absent account whose drop fails is left locked', async () => {
  await mysql.sql(`CREATE USER keeper IDENTIFIED BY 'pw', maker IDENTIFIED BY 'pw'; GRANT SELECT, CREATE USER ON *.* TO keeper;
    CREATE DEFINER = maker VIEW shop.made AS SELECT 1`);
  const path = join(mysql.folder, 'absent.yaml');
  writeFileSync(path, 'accounts: { maker: absent }');
  const url = mysql.url({ user: 'keeper', password: 'pw' });
  const { status, stdout } = await mysql.cli(['import', path, '--apply', '--yes', '--json', '--server', url]);
  expect([status, JSON.parse(stdout).error.code]).toEqual([2, 'servers-not-done']);
  expect(await mysql.tryAs('maker', 'pw')).toBe(3118);
});

test('an export imports back with no steps, and makes the same accounts again', async () => {
  await fc.assert(
    fc.asyncProperty(anyWorld, async (world) => {
      await buildWorld(mysql, world);
      const text = await exported([...USERS, ...ROLES]);
      await expectClean(importing(text));
      await clearWorld(mysql);
      const withPasswords = text.replace(/^( {2}\S+@%'?):( {})?$/gm, '$1:\n    password: { env: PW }');
      await mysql.apply(importing(withPasswords, { secrets }));
      expect(await exported([...USERS, ...ROLES])).toBe(text);
    }),
    { seed: 27, numRuns: Number(process.env.RUNS ?? 2), endOnFailure: true },
  );
});

test('a whole server with odd names imports back with no steps', async () => {
  await mysql.sql(`CREATE ROLE '007', 'no', 'a@b', '~', '<<'; CREATE DATABASE myXapp; CREATE DATABASE \`a.b\`; CREATE TABLE \`a.b\`.\`*\` (\`c d\` INT);
    CREATE USER ''@'10.9.%', '#x: [y]'@'::1' REQUIRE SUBJECT '/CN=a, b' COMMENT 'two\\nlines';
    CREATE USER '''q''', 'e'@'' ATTRIBUTE '{"n": 12345678901234567890}';
    GRANT '007', 'no', 'a@b', '~', '<<' TO 'e'@''; GRANT SELECT ON my_app.* TO '''q'''; GRANT INSERT ON \`my\\_app\`.* TO '''q''';
    GRANT SELECT ON \`log%\`.* TO 'no'; GRANT SELECT ON \`100\\%\`.* TO 'no'; GRANT SELECT (\`c d\`) ON \`a.b\`.\`*\` TO 'no'`);
  const text = await exported();
  const hasPatterns = !Number(await mysql.value('SELECT @@partial_revokes'));
  expect(text.includes('pattern my_app.*: [SELECT]')).toBe(hasPatterns);
  expect(text).not.toMatch(/^manages/m);
  await expectClean(importing(text));
});
