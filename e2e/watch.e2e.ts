import { applyWith, beSignedIn, expect, open, press, sqlPreview, test } from './support/fixtures';
import { watcherOf } from './support/watch';

test.use({ file: import.meta.filename });

test('an outside GRANT leads the home page until it is reverted, and others are marked as expected', async ({
  page,
  baseURL,
  mysql,
}) => {
  const watcher = watcherOf(mysql);
  const sample = async () =>
    expect(await mysql.cli(['watch', '--once'], { PORTCULLIS_URL: watcher.url() })).toMatchObject({ status: 0 });
  const reads = (user) => mysql.tryAs(user, 'w-Secret', 'SELECT 1 FROM payroll.salaries');
  const dialog = page.getByRole('dialog');
  const lead = page.getByRole('region', { name: 'Changed outside Portcullis' });
  const main = page.getByRole('main');
  await mysql.sql(`CREATE DATABASE payroll; CREATE TABLE payroll.salaries (amount INT);
    CREATE USER eve IDENTIFIED BY 'w-Secret', ann IDENTIFIED BY 'w-Secret'`);
  await watcher.install();
  await beSignedIn(page, baseURL);
  await open(page, '/history');
  await expect(main).toContainText('Nothing watches this server');

  await sample();
  await mysql.sql('GRANT SELECT ON payroll.* TO eve, ann');
  await sample();
  expect(await reads('eve')).toBe('ok');
  await open(page, '/');
  await expect(lead).toContainText('2 changes made outside Portcullis widen access');
  await lead.getByRole('link', { name: 'eve@% was granted SELECT on payroll.*' }).click();
  await expect(page.getByRole('table', { name: 'Differences' }).getByRole('cell')).toHaveText(
    ['eve@%', '–', 'SELECT on payroll.*'],
    { useInnerText: true },
  );
  await expect(main).toContainText(/Probably by\s*root@/);
  await expect(page.getByRole('list', { name: 'Statements' })).toHaveCount(0);
  await press(page, 'Revert');
  await expect(sqlPreview(dialog)).toContainText('REVOKE SELECT');
  await applyWith(page, 'Revert this change', dialog);
  expect(await reads('eve')).toBe(1142);
  await expect(main).toContainText(/Reverted\s*By dba@%/);

  await open(page, '/access?tab=report');
  const reported = page.getByRole('region', { name: 'Unreviewed outside changes that widen access' });
  await expect(reported).toContainText('recorded since');
  await expect(reported.getByRole('cell', { name: 'was granted' })).toHaveText(/^ann@%/);

  await open(page, '/');
  await press(lead, 'Mark as expected: ann@%');
  await dialog.getByLabel('Reason').fill('Ticket <7>');
  await expect(sqlPreview(dialog)).toHaveAttribute('aria-busy', 'false');
  await expect(sqlPreview(dialog)).toContainText('No statement runs');
  await applyWith(page, 'Mark as expected', dialog);
  await expect(lead).toHaveCount(0);
  expect(await reads('ann')).toBe('ok');
  await open(page, '/accounts/ann@%25?tab=history');
  await expect(page.getByRole('row', { name: 'Outside Portcullis' })).toContainText(/Ticket <7>.*Expected/);

  // The revert was ours, so the next sample finds only these.
  const many = Array.from({ length: 12 }, (_, index) => `bulk_${index}`);
  await mysql.sql(`CREATE USER ${many}; GRANT SELECT ON payroll.* TO ${many}`);
  await sample();
  await open(page, '/');
  await expect(lead.getByRole('listitem')).toHaveCount(4);
  await lead.getByRole('link', { name: 'Review all 12' }).click();
  await expect(page.getByLabel('Show')).toHaveValue('widening');
  for (const user of ['bulk_1@', 'bulk_2@']) await page.getByRole('checkbox', { name: `Select ${user}` }).check();
  const selection = page.getByRole('toolbar', { name: 'Selection' });
  await press(selection, 'Revert');
  await expect(sqlPreview(dialog)).toContainText('DROP USER');
  await expect(dialog.getByRole('cell', { name: 'Dropped' })).toHaveCount(2);
  await expect(dialog.getByRole('button', { name: 'Revert 2 changes' })).toBeInViewport();
  await applyWith(page, 'Revert 2 changes', dialog);
  expect(await mysql.value("SELECT COUNT(*) FROM mysql.user WHERE User LIKE 'bulk%'")).toBe(10);
  await expect(page.getByRole('row')).toHaveCount(11);
  await page.getByLabel('Select all on this page').check();
  await press(selection, 'Mark as expected');
  await dialog.getByLabel('Reason').fill('The new team');
  await expect(sqlPreview(dialog)).toHaveAttribute('aria-busy', 'false');
  await applyWith(page, 'Mark as expected', dialog);
  await expect(main).toContainText('No change matches');

  await mysql.sql('GRANT DELETE ON payroll.* TO eve');
  await sample();
  await mysql.sql(`REVOKE DELETE ON payroll.* FROM eve; ALTER USER eve ACCOUNT LOCK;
    ALTER USER ann IDENTIFIED BY 'other-Secret'; CREATE USER zed; GRANT ALL ON *.* TO zed`);
  await sample();
  await open(page, '/');
  await expect(lead.getByRole('listitem').first()).toContainText('zed@%');
  await expect(lead.getByRole('button', { name: 'Revert: ann@%' })).toBeDisabled();
  await press(lead, 'Revert: eve@%');
  await expect(dialog).toContainText('This change has already been taken back');
  await expect(dialog.getByRole('checkbox')).toHaveCount(0);
  await press(dialog, 'Mark as expected');
  await expect(dialog).toContainText('Required.');
  await expect(sqlPreview(dialog)).toContainText('No statement runs');
  await press(dialog, 'Mark as expected');
  await expect(dialog.getByText('Say why this is expected.')).toHaveCount(1);

  await mysql.sql('UPDATE portcullis.watchers SET last_sample_at = last_sample_at - INTERVAL 30 DAY');
  await open(page, '/history');
  await expect(main).toContainText('The watcher has stopped');
});
