import { readFileSync } from 'node:fs';
import { applyWith, beSignedIn, expect, open, press, sqlPreview, test } from './support/fixtures';

test.use({ file: import.meta.filename });

test('a YAML upload reads no variable, prunes when asked to, and is exported again', async ({
  page,
  baseURL,
  mysql,
}) => {
  await beSignedIn(page, baseURL);
  await mysql.sql("CREATE USER y_old IDENTIFIED BY 'y-Secret'");
  const text = "manages: ['y_*']\naccounts:\n  y_new: { password: { env: PATH }, max_user_connections: 3 }\n";
  await open(page, '/transfer?tab=import');
  await page.getByLabel('File').setInputFiles({ name: 'a.yaml', mimeType: 'text/plain', buffer: Buffer.from(text) });
  await expect(sqlPreview(page)).toContainText('never reads its own variables');
  await expect(sqlPreview(page)).toContainText('Pruning would lock them');
  await page.getByLabel('Prune').check();
  await expect(sqlPreview(page)).toContainText('locks 1 managed account');
  await page.getByLabel('I understand the risk').check();
  await applyWith(page, 'Apply import');
  expect(await mysql.tryAs('y_old', 'y-Secret')).toBe(3118);
  expect(await mysql.tryAs('y_new', process.env.PATH)).not.toBe('ok');

  await open(page, '/transfer?tab=export');
  await page.getByLabel('Include password hashes').check();
  await page.getByLabel('Format').selectOption('yaml');
  const [file] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
  expect(readFileSync(await file.path(), 'utf8')).toContain(
    'y_new@%:\n    max_user_connections: 3\n    locked: true\n',
  );
});
