import { readFileSync } from 'node:fs';
import { applyWith, expect, name, open, press, beSignedIn, sqlPreview, test } from './support/fixtures';

test.use({ file: import.meta.filename });

test.beforeEach(({ page, baseURL }) => beSignedIn(page, baseURL));

async function downloaded(page, start) {
  const [download] = await Promise.all([page.waitForEvent('download'), start()]);
  return readFileSync(await download.path(), 'utf8');
}

const choose = (page, text) =>
  page.getByLabel('File').setInputFiles({ name: 'file', mimeType: 'text/plain', buffer: Buffer.from(text) });

test('a finding is fixed with a reason, undone from its receipt, and both are in history', async ({ page, mysql }) => {
  await mysql.sql(
    "CREATE ROLE h_role; CREATE USER h_user IDENTIFIED BY 'h-Secret'; GRANT SELECT ON mysql.* TO h_role; GRANT h_role TO h_user",
  );
  const reads = () => mysql.tryAs('h_user', 'h-Secret', 'SELECT 1 FROM mysql.db');
  const dialog = page.getByRole('dialog');
  await open(page, '/history');
  await press(page, 'Set up history');
  await expect(sqlPreview(dialog)).toContainText('CREATE DATABASE');
  await applyWith(page, 'Create the schema', dialog);

  await open(page, '/');
  await page.getByText('Roles granted but inactive').click();
  await press(page, 'Activate: h_user@%');
  await press(dialog, 'Add a reason');
  await dialog.getByLabel('Reason').fill('=Ticket <7>');
  await press(dialog, 'Activate');
  await expect(page.getByRole('button', { name: 'Undo' })).toBeVisible();
  expect(await reads()).toBe('ok');
  await press(page, 'Undo');
  await expect(sqlPreview(dialog)).toContainText('SET DEFAULT ROLE NONE');
  await applyWith(page, 'Undo this change', dialog);
  expect(await reads()).toBe(1142);

  await open(page, '/roles/h_role@%25?tab=history');
  await expect(page.getByRole('cell', { name: '=Ticket <7>' })).toBeVisible();
  await open(page, '/history');
  await page.getByRole('searchbox').fill('ticket <');
  await expect(page).toHaveURL(/q=ticket/);
  await page.reload();
  await expect(page.getByRole('row')).toHaveCount(2);
  expect(await downloaded(page, () => page.getByRole('link', { name: 'Export CSV' }).click())).toContain(
    `"'=Ticket <7>"`,
  );
  await page.getByRole('row').getByRole('link').click();
  await expect(page.getByRole('list', { name: 'Statements' })).toContainText('SET DEFAULT ROLE');

  await open(page, '/history');
  await page.getByRole('searchbox').fill('ticket <');
  await expect(page).toHaveURL(/q=ticket/);
  await expect(page.getByRole('row')).toHaveCount(2);
  await page.getByRole('row').getByRole('link').click();
  await expect(page.getByRole('list', { name: 'Statements' })).toBeVisible();
  await page.goBack();
  await expect(page.getByRole('searchbox')).toHaveValue('ticket <');
  await expect(page.getByRole('row')).toHaveCount(2);
});

test('an exported snapshot shows drift side by side, and ends it', async ({ page, mysql }) => {
  await mysql.sql("CREATE USER t_user IDENTIFIED BY 't-Secret'; GRANT SELECT ON a.* TO t_user");
  const before = await mysql.grants(name('t_user'));
  await open(page, '/transfer');
  await page.getByLabel('Format').selectOption('json');
  const snapshot = await downloaded(page, () => press(page, 'Download'));
  await mysql.sql('REVOKE SELECT ON a.* FROM t_user; GRANT DROP ON b.* TO t_user');
  await open(page, '/transfer?tab=import');
  await choose(page, snapshot);
  await expect(page.getByRole('table', { name: 'Differences' }).getByRole('cell')).toHaveText([
    '',
    't_user@%',
    'DROP on b.*',
    'SELECT on a.*',
  ]);
  await applyWith(page, 'Apply import');
  expect(await mysql.grants(name('t_user'))).toEqual(before);
});

test('a CSV creates accounts, and their random passwords are handed over', async ({ page, mysql }) => {
  await open(page, '/transfer?tab=import');
  await choose(page, 'User;Host\nc_one;\nc_two;%\n');
  await expect(sqlPreview(page)).toContainText('c_two');
  await press(page, 'Apply import');
  const lines = (await downloaded(page, () => press(page, 'Download as text'))).trim().split('\n');
  expect(await mysql.tryAs('c_two', lines[1].split('\t')[1])).toBe('ok');
});
