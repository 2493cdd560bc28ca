import { expect, open, pick, press, signIn, sqlPreview } from './support/fixtures';
import { picture, PICTURE_FOLDER } from './support/pictures';
import { test } from './support/sample';
import { watcherOf } from './support/watch';

test.use({ file: import.meta.filename });

test.skip(!PICTURE_FOLDER, 'Only `npm run screenshots` needs these.');

test('the manual’s pictures of the sample', async ({ page }) => {
  await signIn(page);
  await open(page, '/');
  await expect(page.getByRole('heading', { name: 'Accounts with no password' })).toBeVisible();
  await picture(page, 'findings', 620);

  await open(page, '/accounts/dev_oncall@10.8.%25');
  await expect(page.getByRole('button', { name: /^Activate/ })).toBeVisible();
  await picture(page, 'account-overview', 700);

  // The graph fits itself to the window only once.
  await page.setViewportSize({ width: 1200, height: 900 });
  await open(page, '/roles?tab=graph');
  await expect(page.locator('.react-flow__node').first()).toBeVisible();
  await picture(page, 'role-graph', 900);

  await open(page, '/accounts/new');
  await page.getByLabel('User name').fill('reports');
  await page.getByLabel('Host').fill('10.30.%');
  await page.getByLabel('Signs in with').selectOption('random');
  await press(page, /^Default roles/);
  await pick(page, 'Add a default role', 'analyst');
  await page.getByRole('heading', { level: 1 }).click();
  await expect(sqlPreview(page)).toContainText('gains access');
  await picture(page, 'create-account', 680);
});

test('the manual’s picture of an outside change', async ({ page, sample: { mysql } }) => {
  const watcher = watcherOf(mysql);
  const watch = () => mysql.cli(['watch', '--once'], { PORTCULLIS_URL: watcher.url() });
  await watcher.install();
  await watch();
  await mysql.sql("GRANT SELECT ON hr.* TO marketing_export@'10.30.%'");
  await watch();
  await signIn(page);
  await open(page, '/');
  await page.getByRole('link', { name: /was granted SELECT on hr/ }).click();
  await expect(page.getByRole('table', { name: 'Differences' })).toBeVisible();
  await picture(page, 'watch-entry', 560);
});
