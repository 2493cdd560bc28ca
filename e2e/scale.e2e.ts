import { CREATE_DBA, expect, open, signIn, startConsole, test } from './support/fixtures';
import { loadManyAccounts, userName } from './support/many-accounts';
import { TestMysql } from './support/test-mysql';

test.use({ file: import.meta.filename });

/** Each page has a text that shows its answer to be the real one. */
const PAGES = {
  '/accounts': 'u00002',
  '/roles': 'role001',
  '/roles?tab=matrix': 'u00002',
  '/roles?tab=graph': 'u00002',
  '/access?database=shop&table=orders': 'u00002',
  '/roles/role001@%25?tab=members': 'u00002',
  '/roles/role001@%25': 'u00002',
  '/accounts/u00002@%25?tab=access': 'shop',
  '/accounts/u00002@%25': 'role001',
  '/access?database=shop&privilege=write': 'write to shop',
  '/access?tab=report': 'Who can reach which database',
  '/api/access/denied?user=u00002&address=10.0.0.1&privilege=SELECT&database=shop': '"account":{"user":"u00002"',
  '/api/findings?account=u00002@%25': '"groups":',
  '/api/compare?with=main': '"differences":[]',
};

let mysql;
let server;
let queriesWith200;

async function queriesPerPage(page) {
  const selects = async () => Number((await mysql.sql("SHOW GLOBAL STATUS LIKE 'Com_select'"))[0].Value);
  const counts = {};
  for (const [path, text] of Object.entries(PAGES)) {
    const before = await selects();
    const response = await page.request.get(server.url + path, { maxRedirects: 0 });
    const body = await response.text();
    counts[path] = (await selects()) - before;
    expect(response.status(), path).toBe(200);
    expect(body.includes(text), `${path} shows ${text}`).toBe(true);
    expect(body.includes('could not be loaded'), `${path} shows a failure`).toBe(false);
  }
  return counts;
}

test.beforeAll(async ({ browser }) => {
  test.setTimeout(180_000);
  mysql = await new TestMysql().start();
  await mysql.sql(CREATE_DBA);
  server = await startConsole(`mysql://127.0.0.1:${mysql.port}?name=main`, {
    NODE_OPTIONS: '--max-old-space-size=512',
  });
  await loadManyAccounts(mysql, 200);
  const page = await browser.newPage();
  await signIn(page, undefined, server.url);
  queriesWith200 = await queriesPerPage(page);
  await page.close();
  await loadManyAccounts(mysql, 10_000);
});

test.afterAll(async () => {
  await server?.stop();
  await mysql?.stop();
});

// The shared server and its console are not needed here.
test.use({ baseURL: 'about:blank' });
test.beforeEach(({ page }) => signIn(page, undefined, server.url));

test('with 10,000 accounts, pages need no more queries than with 200, and draw only what is in view', async ({
  page,
}) => {
  test.setTimeout(180_000);
  // A renewed connection costs the driver one query of its own.
  for (const [path, queries] of Object.entries(await queriesPerPage(page)))
    expect(queries, path).toBeLessThanOrEqual(Math.min(queriesWith200[path] + 1, 45));

  await open(page, `${server.url}/roles?tab=matrix`);
  const grid = page.getByRole('grid');
  await expect(grid).toContainText('u00001');
  await grid.evaluate((element) => element.scrollTo(1e6, 1e6));
  await expect(page.getByLabel('role199@% for u10000@%')).toBeChecked();
  expect(await grid.getByRole('checkbox').count()).toBeLessThan(1000);

  await open(page, `${server.url}/roles?tab=graph`);
  await expect(page.locator('.react-flow__node').first()).toBeVisible();
  await expect.poll(() => page.locator('.react-flow__node').count()).toBeLessThan(150);
});

test('a snapshot of 10,000 accounts that we exported is applied in the browser, with progress', async ({ page }) => {
  test.setTimeout(600_000);
  // CI restores a part of them. With ACCOUNTS=10000, the server starts empty.
  const missing = Number(process.env.ACCOUNTS ?? 600);
  await mysql.apply({ kind: 'history.setup' });
  const { stdout: snapshot } = await mysql.cli(['export', '--format', 'json', '--with-hashes']);
  for (const [table, column] of Object.entries({
    user: 'User',
    db: 'User',
    role_edges: 'TO_USER',
    default_roles: 'USER',
  }))
    await mysql.sql(`DELETE FROM mysql.${table} WHERE ${column} BETWEEN ? AND ?`, [userName(0), userName(missing - 1)]);
  await mysql.sql('FLUSH PRIVILEGES');
  await open(page, `${server.url}/transfer?tab=import`);
  await page.getByLabel('File').setInputFiles({ name: 'all.json', mimeType: '', buffer: Buffer.from(snapshot) });
  await expect(page.getByText(/accounts gain access/)).toBeVisible({ timeout: 120_000 });
  await page.getByRole('button', { name: 'Apply import' }).click();
  await expect(page.getByText(/^[\d,]+ of [\d,]+ statements$/)).toBeVisible({ timeout: 120_000 });
  await expect(page.getByRole('status', { name: 'Last change' })).toContainText('Applied', { timeout: 500_000 });
  expect(await mysql.tryAs(userName(0), 'many-Secret', 'SELECT * FROM shop.orders')).toBe('ok');
  expect((await mysql.cli(['export', '--format', 'json', '--with-hashes'])).stdout === snapshot).toBe(true);
});
