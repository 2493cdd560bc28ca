import { expect, open, signIn, startConsole, test } from './support/fixtures';
import { loadManyAccounts } from './support/many-accounts';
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
];

test('with 10,000 accounts, pages need no more queries than with 200, and draw only what is in view', async ({
  page,
}) => {
  test.setTimeout(180_000);
  const mysql = await new TestMysql().start();
  await mysql.sql("CREATE USER dba IDENTIFIED BY 'dba-Secret-1'; GRANT ALL ON *.* TO dba");
  const server = await startConsole(`mysql://127.0.0.1:${mysql.port}`);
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
      expect(queries, path).toBeLessThanOrEqual(Math.min(few[path] + 1, 25));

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
