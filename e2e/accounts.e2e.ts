import fc from 'fast-check';
import { accountPath } from '@/lib/navigation/paths';
import { sampleSignIns } from '@/lib/state/seen/sample';
import {
  applyWith,
  expect,
  name,
  open,
  pick,
  press,
  beSignedIn,
  CREATE_DBA,
  DBA,
  signIn,
  sqlPreview,
  startConsole,
  test,
} from './support/fixtures';
import { passDays } from './support/sign-ins';
import { TestMysql } from './support/test-mysql';
import { watcherOf } from './support/watch';

test.use({ file: import.meta.filename });

test.beforeEach(({ page, baseURL }) => beSignedIn(page, baseURL));

test('an account is created with every clause, and reads back as entered', async ({ page, mysql }) => {
  await mysql.sql('CREATE ROLE auditors');
  await open(page, '/accounts/new');
  await page.getByLabel('User name').fill('full');
  await page.getByLabel('Host').fill('LocalHost');
  await page.getByLabel('Password').fill('full-Secret-1');
  await press(page, /^Default roles/);
  await pick(page, 'Add a default role', 'auditors');
  const openSections = async () => {
    for (const title of [/^TLS/, /^Resource limits/, /^Password policy/, /^Locking/, /^Notes/])
      await press(page, title);
  };
  await openSections();
  const selects = {
    Require: 'SSL',
    Expiry: '',
    History: '',
    'Reuse interval': '',
    'Current password for a change': 'REQUIRED',
    'Lock time': 'UNBOUNDED',
  };
  const inputs = {
    'Queries per hour': '1000',
    'Updates per hour': '200',
    'Connections per hour': '30',
    'Simultaneous connections': '4',
    'Expiry in days': '45',
    'History in passwords': '6',
    'Reuse interval in days': '7',
    'Failed sign-ins before a lock': '3',
    Comment: '<b>it’s</b> "quoted"',
    Attributes: '{"team":"pay"}',
  };
  const field = (label) => page.getByLabel(label, { exact: true });
  await expect(field('Expiry')).toContainText('Default (never)');
  for (const [label, value] of Object.entries(selects)) await field(label).selectOption(value);
  for (const [label, value] of Object.entries(inputs)) await field(label).fill(value);
  await expect(sqlPreview(page)).toContainText(
    `CREATE USER 'full'@'localhost' IDENTIFIED BY <secret> DEFAULT ROLE 'auditors'@'%' REQUIRE SSL`,
  );
  await applyWith(page, 'Create account');

  await expect(page.getByRole('heading', { name: 'full@localhost' })).toBeVisible();
  await page.getByRole('link', { name: 'Settings' }).click();
  await openSections();
  for (const [label, value] of Object.entries({ ...selects, ...inputs })) await expect(field(label)).toHaveValue(value);
  expect(
    await mysql.tryAs('full', 'full-Secret-1', 'DO 1', {
      ssl: { rejectUnauthorized: false },
      socketPath: mysql.server.socketPath,
    }),
  ).toBe('ok');

  await field('Simultaneous connections').fill('9');
  await expect(sqlPreview(page).getByRole('code')).toHaveText(
    `ALTER USER 'full'@'localhost' WITH MAX_USER_CONNECTIONS 9;`,
  );
  await applyWith(page, 'Save changes');
  expect(await mysql.definition(name('full', 'localhost'))).toContain('MAX_USER_CONNECTIONS 9');
});

test('a random password is shown once, and no password takes an acknowledgement', async ({ page, mysql }) => {
  await open(page, '/accounts/new');
  await page.getByLabel('User name').fill('lucky');
  await page.getByLabel('Signs in with').selectOption('random');
  await press(page, 'Add another account');
  await page.getByLabel('User name').last().fill('bare');
  await page.getByLabel('Signs in with').last().selectOption('none');
  await expect(sqlPreview(page)).toContainText('No password: anyone');
  await press(page, 'Create 2 accounts');
  expect(await mysql.tryAs('bare', '')).toBe(1045);
  await page.getByLabel('I understand the risk').check();
  await press(page, 'Create 2 accounts');
  const password = await page.getByRole('dialog').getByRole('code').innerText();
  expect(await mysql.tryAs('lucky', password)).toBe('ok');
  expect((await mysql.client('mysql', ['-ubare', '-e', 'DO 1'])).status).toBe(0);
  await press(page, 'I have saved it');
  await expect(page.locator('body')).not.toContainText(password);
});

test('a refusal lands on its field, and nothing typed is lost', async ({ page, mysql }) => {
  await mysql.sql("INSTALL COMPONENT 'file://component_validate_password'");
  await open(page, '/accounts/new');
  await page.getByLabel('User name').fill('duck🦆');
  await expect(page.getByLabel('User name')).toHaveAccessibleDescription(/emoji/);
  await page.getByLabel('User name').fill('weak');
  await page.getByLabel('Password').fill('short');
  await press(page, 'Create account');
  await expect(page.getByLabel('Password')).toHaveAccessibleDescription(/too weak/);
  await expect(page.getByLabel('Password')).toHaveValue('short');
  await mysql.sql("UNINSTALL COMPONENT 'file://component_validate_password'");
});

test('a search is kept in the URL, and ends when a link is followed', async ({ page }) => {
  const follow = (link) => page.getByRole('navigation').getByRole('link', { name: link, exact: true }).click();
  const search = page.getByRole('searchbox');
  await open(page, '/accounts');
  for (const link of ['Accounts', 'Roles']) {
    await search.fill('nobody');
    await expect(page).toHaveURL(/q=nobody/);
    await follow(link);
    await expect(page).toHaveURL(new RegExp(`/${link.toLowerCase()}$`));
    await expect(search).toHaveValue('');
  }
});

test('search, bulk lock and bulk drop', async ({ page, mysql }) => {
  await mysql.sql("CREATE USER batch_a IDENTIFIED BY 'pw', batch_b IDENTIFIED BY 'pw', bystander IDENTIFIED BY 'pw'");
  await open(page, '/accounts');
  await page.getByLabel('Search accounts').fill('batch');
  await expect(page).toHaveURL(/q=batch/);
  await expect(page.getByRole('row')).toHaveCount(3);
  await page.getByLabel('Select all on this page').check();
  await press(page, /^Lock$/);
  await applyWith(page, 'Lock 2 accounts');
  await expect(page.getByRole('row', { name: 'Locked' })).toHaveCount(2);
  expect([await mysql.tryAs('batch_a', 'pw'), await mysql.tryAs('bystander', 'pw')]).toEqual([3118, 'ok']);
  await page.getByLabel('Select all on this page').check();
  await press(page, 'Drop');
  await applyWith(page, 'Drop 2 accounts and their privileges');
  await expect(page.getByText('No account matches')).toBeVisible();
});

test('rotate, rename, clone and drop', async ({ page, mysql }) => {
  await mysql.sql("CREATE USER life IDENTIFIED BY 'old-Secret' WITH MAX_USER_CONNECTIONS 7");
  const dialog = page.getByRole('dialog');
  await open(page, accountPath(name('life'), 'settings'));
  await press(page, 'Change password');
  await dialog.getByLabel('Password', { exact: true }).fill('new-Secret');
  await dialog.getByLabel('Keep the current one working too').check();
  await applyWith(page, 'Change password', dialog);
  expect(await mysql.tryAs('life', 'old-Secret')).toBe('ok');
  await press(page, 'Discard it');
  await page.getByRole('checkbox', { name: /understand/ }).check();
  await applyWith(page, 'Discard the secondary password');
  expect(await mysql.tryAs('life', 'old-Secret')).toBe(1045);

  await press(page, 'More');
  await press(page, 'Rename');
  await dialog.getByLabel('User name').fill('afterlife');
  await applyWith(page, 'Rename account');
  await expect(page.getByRole('heading', { name: 'afterlife@%' })).toBeVisible();
  expect(await mysql.tryAs('afterlife', 'new-Secret')).toBe('ok');

  await press(page, 'More');
  await page.getByRole('link', { name: 'Clone' }).click();
  await page.getByLabel('User name').fill('twin');
  await page.getByLabel('Password').fill('twin-Secret');
  await applyWith(page, 'Create account');
  expect(await mysql.definition(name('twin'))).toContain('MAX_USER_CONNECTIONS 7');
  await press(page, 'Drop');
  await applyWith(page, 'Drop twin@% and its privileges');
  await expect(page).toHaveURL(/accounts$/);
  expect(await mysql.tryAs('twin', 'twin-Secret')).toBe(1045);
});

for (const mode of ['', 'ANSI_QUOTES', 'NO_BACKSLASH_ESCAPES,PAD_CHAR_TO_FULL_LENGTH']) {
  test(`any name and password is refused, or stored exactly, reachable and signs in (sql_mode ${mode || 'empty'})`, async ({
    page,
    mysql,
  }) => {
    const pieces = [...'\'"`\\@%/?#&+.;_- é名🦆ab\n', '%25', '%2F', '..'];
    const text = (maxLength) => fc.string({ unit: fc.constantFrom(...pieces), maxLength });
    const examples = ['', 'new', '..', 'a/../b', '%', "'a'", 'a\\', '100%25'].map((user) => [user, `\\'${user}`]);
    let stored = 0;
    await mysql.sql('SET GLOBAL sql_mode = ?', [mode]);
    const property = fc.asyncProperty(text(5), text(8), async (user, password) => {
      const intent = {
        kind: 'account.create',
        accounts: [{ ...name(user), anonymous: user === '', authentication: { method: 'password', password } }],
      };
      const { problems } = await mysql.preview(intent);
      if (problems.length > 0)
        return expect(problems[0].path).toMatch(/^accounts\.0\.(user|authentication\.password)$/);
      await mysql.apply(intent);
      stored++;
      const connection = await mysql.connect(user, password);
      expect((await connection.query('SELECT CURRENT_USER() AS me'))[0][0].me).toBe(`${user}@%`);
      await connection.end();
      await page.goto(accountPath(name(user)));
      expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(`${user || "''"}@%`);
      await mysql.apply({ kind: 'account.drop', accounts: [name(user)] });
    });
    await fc
      .assert(property, { seed: mode.length, numRuns: Number(process.env.RUNS ?? 12), examples })
      .finally(() => mysql.sql('SET GLOBAL sql_mode = DEFAULT'));
    expect(stored).toBeGreaterThan(7);
  });
}

test('an account that nobody has used for 90 days is found in the list, and locked from its overview', async ({
  page,
  isUnusual,
}) => {
  test.skip(isUnusual, 'The unusual server has no performance_schema to count sign-ins.');
  // A watcher would change the findings and history of the server that the other tests share.
  const mysql = await new TestMysql().start([], false);
  const server = await startConsole(`mysql://127.0.0.1:${mysql.port}`);
  try {
    await mysql.sql(
      `${CREATE_DBA}; CREATE USER busy IDENTIFIED BY 'busy-Secret-1', idle IDENTIFIED BY 'idle-Secret-1'`,
    );
    await signIn(page, DBA, server.url);
    await expect(page.getByRole('link', { name: 'Start a watcher' })).toHaveAttribute('href', /\/manual\/watch$/);

    const watcher = watcherOf(mysql);
    await watcher.install();
    await watcher.sample(sampleSignIns);
    await passDays(mysql, 100);
    await mysql.tryAs('busy', 'busy-Secret-1');
    await watcher.sample(sampleSignIns);
    await open(page, `${server.url}/accounts`);
    const table = page.getByRole('table', { name: 'Accounts' });
    await expect(table.getByRole('row', { name: /idle/ })).toContainText('Not seen since watching began on');
    await expect(table.getByRole('row', { name: /busy/ }).getByTitle(/^Last seen between/)).toBeVisible();
    await page.getByLabel('State').selectOption('Unused for 90 days');
    await expect(page).toHaveURL(/state=unused/);
    await expect(table.getByRole('row')).toHaveText([/Last seen/, /idle/]);

    await table.getByRole('link', { name: 'idle' }).click();
    await expect(page.getByRole('definition').filter({ hasText: 'Not seen since watching began on' })).toBeVisible();
    await press(page, 'Lock it: idle@%');
    await applyWith(page, 'Lock it', page.getByRole('dialog'));
    expect(await mysql.tryAs('idle', 'idle-Secret-1')).toBe(3118);
  } finally {
    await page.goto('about:blank');
    await server.stop();
    await mysql.stop();
  }
});
