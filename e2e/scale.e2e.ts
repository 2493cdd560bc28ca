import { expect, open, signIn, startConsole, test } from './support/fixtures';
import { loadManyAccounts, userName } from './support/many-accounts';
import { TestMysql } from './support/test-mysql';

const PAGES = [
  '/accounts',
  '/roles',
  '/roles?tab=matrix',
  '/roles?tab=graph',
  '/access?database=shop&table=orders',
  '/roles/role001@%25?tab=members',
  '/roles/role001@%25',
  '/accounts/u00002@%25?tab=access',
  '/accounts/u00002@%25',
  '/access?database=shop&privilege=write',
  '/access?tab=report',
  '/api/access/denied?user=u00002&address=10.0.0.1&privilege=SELECT&database=shop',
  '/api/findings?account=u00002@%25',
  '/api/compare?with=main',
];

test('with 10,000 accounts, pages need no more queries than with 200, and draw only what is in view', async ({
  page,
}) => {
  test.setTimeout(180_000);
  const mysql = await new TestMysql().start();
  await mysql.sql("CREATE USER dba IDENTIFIED BY 'dba-Secret-1'; GRANT ALL ON *.* TO dba");
  const server = await startConsole(`mysql://127.0.0.1:${mysql.port}?name=main`);
  const selects = async () => Number((await mysql.sql("SHOW GLOBAL STATUS LIKE 'Com_select'"))[0].Value);
  const queriesPerPage = async () => {
    const counts = {};
    for (const path of PAGES) {
      const before = await selects();
      expect(await (await page.request.get(server.url + path)).text(), path).not.toContain('could not be loaded');
      counts[path] = (await selects()) - before;
    }
    return counts;
  };
  try {
    await signIn(page, undefined, server.url);
    await loadManyAccounts(mysql, 200);
    const few = await queriesPerPage();
    await loadManyAccounts(mysql, 10_000);
    // A renewed connection costs the driver one query of its own.
    for (const [path, queries] of Object.entries(await queriesPerPage()))
      expect(queries, path).toBeLessThanOrEqual(Math.min(few[path] + 1, 45));

    await open(page, `${server.url}/roles?tab=matrix`);
    const grid = page.getByRole('grid');
    await expect(grid).toContainText('u00001');
    await grid.evaluate((element) => element.scrollTo(1e6, 1e6));
    await expect(page.getByLabel('role199@% for u10000@%')).toBeChecked();
    expect(await grid.getByRole('checkbox').count()).toBeLessThan(1000);

    await open(page, `${server.url}/roles?tab=graph`);
    await expect(page.locator('.react-flow__node').first()).toBeVisible();
    await expect.poll(() => page.locator('.react-flow__node').count()).toBeLessThan(150);
  } finally {
    await server.stop();
    await mysql.stop();
  }
});

test('a snapshot of 10,000 accounts that we exported is applied in the browser, with progress', async ({ page }) => {
  test.setTimeout(600_000);
  // CI restores a part of them. With ACCOUNTS=10000, the server starts empty.
  const missing = Number(process.env.ACCOUNTS ?? 600);
  const mysql = await new TestMysql().start();
  await mysql.sql("CREATE USER dba IDENTIFIED BY 'dba-Secret-1'; GRANT ALL ON *.* TO dba WITH GRANT OPTION");
  await mysql.apply({ kind: 'history.setup' });
  await loadManyAccounts(mysql, 10_000);
  const { stdout: snapshot } = await mysql.cli(['export', '--format', 'json', '--with-hashes']);
  for (const [table, column] of Object.entries({
    user: 'User',
    db: 'User',
    role_edges: 'TO_USER',
    default_roles: 'USER',
  }))
    await mysql.sql(`DELETE FROM mysql.${table} WHERE ${column} BETWEEN ? AND ?`, [userName(0), userName(missing - 1)]);
  await mysql.sql('FLUSH PRIVILEGES');
  const server = await startConsole(`mysql://127.0.0.1:${mysql.port}`, { NODE_OPTIONS: '--max-old-space-size=512' });
  try {
    await signIn(page, undefined, server.url);
    await open(page, `${server.url}/transfer?tab=import`);
    await page.getByLabel('File').setInputFiles({ name: 'all.json', mimeType: '', buffer: Buffer.from(snapshot) });
    await expect(page.getByText(/accounts gain access/)).toBeVisible({ timeout: 120_000 });
    await page.getByRole('button', { name: 'Apply import' }).click();
    await expect(page.getByText(/^[\d,]+ of [\d,]+ statements$/)).toBeVisible({ timeout: 120_000 });
    await expect(page.getByRole('status', { name: 'Last change' })).toContainText('Applied', { timeout: 500_000 });
    expect(await mysql.tryAs(userName(0), 'many-Secret', 'SELECT * FROM shop.orders')).toBe('ok');
    expect((await mysql.cli(['export', '--format', 'json', '--with-hashes'])).stdout === snapshot).toBe(true);
  } finally {
    await server.stop();
    await mysql.stop();
  }
});
