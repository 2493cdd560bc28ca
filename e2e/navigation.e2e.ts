import { beSignedIn, expect, open, signIn, test } from './support/fixtures';

test.use({ file: import.meta.filename });

const section = (page, name) => page.getByRole('navigation', { name: 'Main' }).getByRole('link', { name });

test.beforeEach(async ({ page, baseURL }) => {
  await beSignedIn(page, baseURL);
  await open(page, '/accounts');
});

test('a slow page says at once that it is loading', async ({ page, mysql }) => {
  const holder = await mysql.connect('root', '');
  await holder.query('LOCK TABLES mysql.role_edges WRITE');
  await section(page, 'Roles').click();
  await expect(page.getByRole('progressbar', { name: 'Loading the page' })).toBeVisible();
  await expect(page.getByRole('main')).toHaveAttribute('aria-busy', 'true');
  await holder.end();
  await expect(page.getByRole('heading', { name: 'Roles' })).toBeVisible();
  await expect(page.getByRole('progressbar')).toBeHidden();
});

test('Back, Forward and the page’s own link show what the server says now', async ({ page, mysql }) => {
  await section(page, 'Roles').click();
  await expect(page.getByRole('heading', { name: 'Roles' })).toBeVisible();
  await mysql.sql('CREATE USER aa_meanwhile');
  await page.goBack();
  await expect(page.getByRole('link', { name: 'aa_meanwhile' })).toBeVisible();
  await mysql.sql('DROP USER aa_meanwhile; CREATE ROLE aa_later');
  await page.goForward();
  await expect(page.getByRole('link', { name: 'aa_later' })).toBeVisible();
  await section(page, 'Accounts').click();
  await expect(page.getByRole('heading', { name: 'Accounts' })).toBeVisible();
  await mysql.sql('DROP ROLE aa_later; CREATE USER aa_again');
  await section(page, 'Accounts').click();
  await expect(page.getByRole('link', { name: 'aa_again' })).toBeVisible();
});

test('a screen links to its part of the manual, which needs no sign-in', async ({ page, context }) => {
  await open(page, '/access?tab=denied');
  const address = await page.getByRole('link', { name: 'Help for this page' }).getAttribute('href');
  await context.clearCookies();
  await page.goto(address);
  await expect(page.getByRole('heading', { name: 'Explain "Access denied"' })).toBeInViewport();
  expect(
    await page
      .getByRole('main')
      .getByRole('img')
      .evaluateAll((all) => all.map((image) => image.naturalWidth)),
  ).toEqual([1200, 1200, 1200]);
  await page.getByRole('main').getByRole('link', { name: 'preset' }).click();
  await expect(page.getByRole('heading', { name: 'Privileges' })).toBeInViewport();
  for (const path of ['/manual/..%2FREADME', '/manual/images/..%2F..%2Fpackage.json'])
    expect((await page.request.get(path)).status()).toBe(404);
});

test('a sign-in that MySQL refuses when a page is asked for leads to the sign-in page', async ({ page, mysql }) => {
  await mysql.sql("CREATE USER brief IDENTIFIED BY 'brief-Secret-1'");
  await page.context().clearCookies();
  await signIn(page, { user: 'brief', password: 'brief-Secret-1' });
  await page.goto('/manual');
  await mysql.sql('DROP USER brief');
  for (const { id } of await mysql.sql("SELECT id FROM information_schema.PROCESSLIST WHERE user = 'brief'"))
    await mysql.sql(`KILL ${id}`);
  await page.goto('/accounts?q=%22%3E&show=all', { waitUntil: 'commit' });
  await page.waitForURL((url) => url.pathname === '/login');
  expect(new URL(page.url()).searchParams.get('next')).toBe('/accounts?q=%22%3E&show=all');
});

test('a link opens in another tab with Ctrl, and a visitor who asks for a list is redirected', async ({
  page,
  context,
  request,
}) => {
  const [tab] = await Promise.all([
    context.waitForEvent('page'),
    section(page, 'Roles').click({ modifiers: ['Control'] }),
  ]);
  await expect(tab.getByRole('heading', { name: 'Roles' })).toBeVisible();
  await expect(page.getByRole('heading', { name: 'Accounts' })).toBeVisible();
  expect((await request.get('/accounts', { maxRedirects: 0 })).status()).toBe(307);
});

test('clearing a search at once, and returning to the window, show what the server says now', async ({
  page,
  mysql,
}) => {
  await page.getByRole('searchbox').fill('dba');
  await expect(page.getByRole('row')).toHaveCount(2);
  await mysql.sql('CREATE USER aa_unseen');
  await page.getByRole('searchbox').fill('');
  await expect(page.getByRole('link', { name: 'aa_unseen' })).toBeVisible();

  await open(page, '/roles');
  await mysql.sql('DROP USER aa_unseen; CREATE ROLE aa_elsewhere');
  await page.evaluate(() => dispatchEvent(new Event('focus')));
  await expect(page.getByRole('link', { name: 'aa_elsewhere' })).toBeVisible();
});
