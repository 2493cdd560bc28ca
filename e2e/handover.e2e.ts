import { accountPath } from '@/lib/navigation/paths';
import { applyWith, beSignedIn, expect, name, open, pick, press, sqlPreview, test } from './support/fixtures';

test.use({ file: import.meta.filename });

test('a drop that would orphan a routine prefers the lock, and can hand it over', async ({ page, baseURL, mysql }) => {
  await mysql.sql(`CREATE DATABASE left_behind; CREATE USER departed, successor;
    GRANT EXECUTE ON left_behind.* TO departed, successor; CREATE DEFINER = departed PROCEDURE left_behind.p() DO 1`);
  await beSignedIn(page, baseURL);
  await open(page, accountPath(name('departed')));
  await press(page, /^Drop$/);
  const dialog = page.getByRole('dialog');
  await expect(dialog.getByLabel('Keep the account, locked')).toBeChecked();
  await expect(sqlPreview(dialog)).toContainText('ACCOUNT LOCK');
  await dialog.getByLabel('Hand them over, then drop').check();
  const definerField = dialog.getByRole('combobox', { name: 'New definer' });
  await definerField.fill('nobody@localhost');
  await definerField.press('Tab');
  await expect(definerField).toHaveAccessibleDescription('There is no account nobody@localhost.');
  await definerField.fill('successor@%');
  await definerField.press('Tab');
  await expect(sqlPreview(dialog)).toContainText('to successor@%');
  await pick(dialog, 'New definer', 'successor');
  await expect(definerField).toHaveValue('successor@%');
  await expect(dialog).toContainText('fail for a moment, on replicas too');
  await applyWith(page, 'Hand over and drop departed@%', dialog);
  const definer = "SELECT DEFINER FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = 'left_behind'";
  expect(await mysql.value(definer)).toBe('successor@%');
});
