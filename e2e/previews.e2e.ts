import { applyWith, beSignedIn, expect, open, openPalette, press, signIn, sqlPreview, test } from './support/fixtures';

test.use({ file: import.meta.filename });

test.beforeEach(({ page, baseURL }) => beSignedIn(page, baseURL));

const choose = (page, text) =>
  page.getByLabel('File').setInputFiles({ name: 'file', mimeType: 'text/plain', buffer: Buffer.from(text) });
const isAlive = (connection) =>
  connection.query('DO 1').then(
    () => true,
    () => false,
  );

test('a rename offers to end its connections, and its undo leads back to the old name’s page', async ({
  page,
  mysql,
}) => {
  await mysql.sql("CREATE USER p_old IDENTIFIED BY 'p-Secret'");
  const connection = await mysql.connect('p_old', 'p-Secret');
  const dialog = page.getByRole('dialog');
  await open(page, '/accounts/p_old@%25');
  await press(page, 'More');
  await press(page, 'Rename');
  await dialog.getByLabel('User name').fill('p_new');
  await expect(sqlPreview(dialog)).toContainText('1 open connection is left behind');
  await dialog.getByLabel('End their connections too').check();
  await expect(sqlPreview(dialog)).toContainText(`KILL CONNECTION ${connection.threadId}`);
  await press(dialog, 'Rename account');
  await expect(page).toHaveURL(/p_new/);
  expect(await isAlive(connection)).toBe(false);

  await press(page, 'Undo');
  await expect(sqlPreview(dialog)).toContainText('RENAME USER');
  await applyWith(page, 'Undo this change', dialog);
  await expect(page).toHaveURL(/p_old/);
  await expect(page.getByRole('heading', { level: 1 })).toContainText('p_old');
});

test('an import keeps a password and leaves an entry out on request, and its receipt and history entry say so', async ({
  page,
  mysql,
}) => {
  await mysql.sql("CREATE USER p_kept IDENTIFIED BY 'file-Secret', p_made, p_spared");
  const { stdout } = await mysql.cli([
    'export',
    '--format',
    'json',
    '--with-hashes',
    '--account',
    'p_kept',
    'p_made',
    'p_spared',
  ]);
  await mysql.sql("ALTER USER p_kept IDENTIFIED BY 'live-Secret'; DROP USER p_made, p_spared");
  await open(page, '/transfer?tab=import');
  await choose(page, stdout);
  await expect(sqlPreview(page)).toContainText('replaces the password of 1 existing account');
  await page.getByLabel('Keep the existing passwords').check();
  await page.getByLabel('Include p_spared@%').uncheck();
  await expect(page.getByText('You chose to leave out 1 entry')).toBeVisible();
  await expect(sqlPreview(page)).not.toContainText('replaces the password');
  await page.getByLabel('I understand the risk').check();
  expect(await applyWith(page, 'Apply import')).toMatch(/^Applied, 1 left out:[^]*p_spared@%/);
  expect([
    await mysql.tryAs('p_kept', 'live-Secret'),
    await mysql.tryAs('p_made', ''),
    await mysql.tryAs('p_spared', ''),
  ]).toEqual(['ok', 'ok', 1045]);

  // The entry opens whether history is on or off.
  await open(page, '/history');
  await page.getByRole('row').filter({ hasText: 'Applied, 1 left out' }).getByRole('link').click();
  await expect(page.getByText('You chose to leave out 1 entry')).toBeVisible();
  await press(page, 'Undo');
  await applyWith(page, 'Undo this change', page.getByRole('dialog'));
  await expect(page.getByRole('main').getByText('Undone').first()).toBeVisible();
});

test('generated passwords outlast a reload during the import and after it, until they are saved', async ({
  page,
  mysql,
}) => {
  await open(page, '/transfer?tab=import');
  await choose(page, 'user\np_one\np_two\n');
  await expect(sqlPreview(page)).toContainText('p_two');
  await mysql.sql("DO GET_LOCK('portcullis.change', 0)");
  await press(page, 'Apply import');
  await expect
    .poll(() => mysql.value("SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE STATE = 'User lock'"))
    .toBe(1);
  await page.reload();
  await mysql.sql("DO RELEASE_LOCK('portcullis.change')");
  const password = page.getByRole('table', { name: 'Generated passwords' }).locator('code').last();
  const shown = await password.innerText();
  expect(await mysql.tryAs('p_two', shown)).toBe('ok');

  await page.reload();
  await expect(password).toHaveText(shown);
  await Promise.all([
    page.waitForResponse((response) => response.request().method() === 'POST'),
    press(page, 'I have saved them'),
  ]);
  await open(page, '/accounts?q=p_two');
  await page.getByRole('link', { name: 'p_two' }).click();
  await expect(page.getByRole('heading', { level: 1 })).toContainText('p_two');
  await expect(page.getByRole('dialog')).toHaveCount(0);
});

test('“Access denied” asks before it offers a grant', async ({ page, mysql }) => {
  await mysql.sql("CREATE USER p_maker IDENTIFIED BY 'p-Secret'");
  await open(page, '/access?tab=denied');
  await page
    .getByLabel('MySQL’s error')
    .fill("ERROR 1044 (42000): Access denied for user 'p_maker'@'%' to database 'pnew'");
  await expect(page.getByText('Which was refused?')).toBeVisible();
  await expect(page.getByRole('button', { name: /^Grant / })).toHaveCount(0);
  await press(page, 'CREATE DATABASE');
  await press(page, /^Grant CREATE on pnew/);
  await applyWith(page, /^Grant CREATE/, page.getByRole('dialog'));
  expect(await mysql.tryAs('p_maker', 'p-Secret', 'CREATE DATABASE pnew')).toBe('ok');
});

test('a page whose scripts fail to load says so', async ({ browser, context, baseURL }) => {
  const broken = await browser.newContext({ baseURL, storageState: await context.storageState() });
  const page = await broken.newPage();
  await page.route('**/*.js', (route) => route.abort());
  await page.goto('/accounts');
  await expect(page.getByText('scripts have not loaded')).toBeVisible();
  await broken.close();
});

test('the palette puts an account of exactly the typed name first', async ({ page, mysql }) => {
  await mysql.sql("CREATE USER `export` IDENTIFIED BY 'p-Secret'");
  await open(page, '/accounts');
  await openPalette(page);
  await page.getByRole('dialog').getByRole('combobox').fill('export');
  await page.keyboard.press('Enter');
  await expect(page).toHaveURL(/accounts\/export/);
});

test('an operator with only SELECT on mysql.* can ask about any database, and is told what is not known', async ({
  page,
  mysql,
}) => {
  await mysql.sql(`CREATE USER p_auditor IDENTIFIED BY 'p-Secret', p_app; GRANT SELECT ON mysql.* TO p_auditor;
    CREATE DATABASE p_hidden; GRANT SELECT ON \`p\\_hidden\`.* TO p_app`);
  await page.context().clearCookies();
  await signIn(page, { user: 'p_auditor', password: 'p-Secret' });
  await open(page, '/access');
  await expect(page.locator('datalist option[value=p_hidden]')).toHaveCount(1);
  await page.getByLabel('Database').fill('p_hidden');
  await expect(page.getByRole('row').filter({ hasText: 'p_app' })).toContainText('All of it');
  await open(page, '/access?tab=report');
  await expect(page.getByRole('region', { name: 'Accepted findings' })).toContainText('not known');
  await open(page, '/');
  await expect(page.getByText('You have no rights on history')).toBeVisible();
});
