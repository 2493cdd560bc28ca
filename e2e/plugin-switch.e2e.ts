import { readFileSync } from 'node:fs';
import { beSignedIn, expect, open, press, sqlPreview, test } from './support/fixtures';

test.use({ file: import.meta.filename });

test('users leave an old plugin together, and the new passwords outlive a reload', async ({ page, baseURL, mysql }) => {
  await mysql.sql(`CREATE USER sw_app IDENTIFIED WITH sha256_password BY 'app-Secret-1',
    sw_ann IDENTIFIED WITH sha256_password BY 'x', sw_ann@'10.%' IDENTIFIED WITH sha256_password BY 'y'`);
  await beSignedIn(page, baseURL);
  await open(page, '/accounts/plugins?q=sw_');
  await page.getByLabel('What to do with sw_app').selectOption('keep');
  const present = page.getByLabel('Present password of sw_app');
  await present.fill('wrong');
  await expect(present).toHaveAccessibleDescription('This is not the present password of sw_app@%.');
  await present.fill('app-Secret-1');
  await press(page, 'Random for the rest');
  await expect(sqlPreview(page)).toContainText('Signing in changes for 3 accounts');
  await expect(sqlPreview(page)).toContainText('is the same. This holds for sw_ann@');
  await press(page, 'Switch 2 users');

  await expect(page.getByRole('table', { name: 'Generated passwords' }).locator('code')).toHaveCount(1);
  await open(page, '/accounts/plugins?q=sw_');
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download as CSV')]);
  const [, password] = /"sw_ann","%","(.+)","no"/.exec(readFileSync(await download.path(), 'utf8'));
  await press(page, 'I have saved it');
  expect([await mysql.tryAs('sw_ann', password), await mysql.tryAs('sw_app', 'app-Secret-1')]).toEqual(['ok', 'ok']);
});
