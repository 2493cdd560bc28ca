import { ROTATIONS } from '@/lib/navigation/paths';
import { applyWith, beSignedIn, expect, open, press, test } from './support/fixtures';

test.use({ file: import.meta.filename });

test('a password is rotated on all hosts, seen in use, and discarded', async ({ page, baseURL, mysql }) => {
  await mysql.sql("CREATE USER turning IDENTIFIED BY 'old-Secret', turning@'10.%' IDENTIFIED BY 'old-Secret'");
  await beSignedIn(page, baseURL);
  await open(page, ROTATIONS);
  await page.getByLabel('User name').fill('turning');
  await press(page, 'Continue');
  await expect(page.getByRole('main')).toContainText('SET PERSIST log_error_verbosity = 3');
  await mysql.sql('SET GLOBAL log_error_verbosity = 3');
  await press(page, 'Rotate the password');
  const dialog = page.getByRole('dialog');
  const password = await dialog.locator('code.select-all').first().innerText();
  await press(dialog, 'I have saved');
  expect([await mysql.tryAs('turning', password), await mysql.tryAs('turning', 'old-Secret')]).toEqual(['ok', 'ok']);
  await mysql.sql('SET GLOBAL log_error_verbosity = DEFAULT');

  await press(page, 'Check again');
  await expect(page.getByRole('main')).toContainText('Still in use');
  await press(page, 'Discard the old password');
  await dialog.getByRole('checkbox', { name: /understand/ }).check();
  await applyWith(page, 'Discard it on all hosts', dialog);
  expect([await mysql.tryAs('turning', password), await mysql.tryAs('turning', 'old-Secret')]).toEqual(['ok', 1045]);
});
