import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { firewallOf, group } from './support/firewall';
import { applyWith, beSignedIn, expect, open, press, sqlPreview, test } from './support/fixtures';

test.use({ file: import.meta.filename });

const RULES = ['SELECT `a` FROM `orders`', 'TRUNCATE `carts`', 'SHOW TABLES'];

async function application(mysql, user) {
  await mysql.sql(`CREATE DATABASE ${user}; CREATE USER ${user} IDENTIFIED BY 'pw'; GRANT ALL ON ${user}.* TO ${user};
    ${['orders', 'carts', 'brands', 'notes'].map((table) => `CREATE TABLE ${user}.${table} (a INT)`).join('; ')}`);
  await firewallOf(mysql).install();
  await firewallOf(mysql).group(user, 'PROTECTING', RULES, [`${user}@%`]);
  return (statement) => mysql.tryAs(user, 'pw', statement, { database: user });
}

test('grants are narrowed after a rehearsal, and a checked statement gets the grant that it lacks', async ({
  page,
  mysql,
  server,
}) => {
  const run = await application(mysql, 'kiosk');
  await beSignedIn(page, server.url);
  await open(page, '/accounts/kiosk%40%25?tab=firewall');
  await press(page, 'Compare');
  const dialog = page.getByRole('dialog');
  await expect(dialog.getByLabel('Also keep')).not.toBeFocused();
  await expect(dialog.getByRole('button', { name: 'Narrow its grants' })).toBeInViewport();
  await dialog.getByLabel('Also keep').fill('kiosk.notes');
  await expect(sqlPreview(dialog)).toContainText(/First a rehearsal[^]*`notes`[^]*cannot confirm 1 rule/);
  expect(await applyWith(page, 'Narrow its grants', dialog)).toContain('MySQL confirmed 2 rules');
  expect([await run('TABLE orders'), await run('TABLE notes'), await run('TABLE brands')]).toEqual(['ok', 'ok', 1142]);

  await open(page, '/firewall?tab=try&account=kiosk%40%25');
  await page.getByLabel('Statement').fill('DELETE FROM orders');
  await press(page, 'Get the verdict');
  await expect(page.getByRole('status', { name: 'Verdict' })).toContainText('GRANT DELETE ON `kiosk`.`orders`');

  await open(page, '/firewall/profile?group=kiosk&tab=check');
  await page
    .getByLabel('File', { exact: true })
    .setInputFiles({ name: 'new.sql', mimeType: 'text/plain', buffer: Buffer.from('SELECT a FROM brands;') });
  await expect(sqlPreview(page)).toContainText('Also grant the missing privileges');
  await press(page, 'Grant it');
  await applyWith(page, 'Grant', page.getByRole('dialog'));
  expect(await run('TABLE brands')).toBe('ok');
  await expect(page.getByText('now has the privileges that it lacked')).toBeVisible();
});

test('a rehearsal that fails offers to keep what is at stake', async ({ page, mysql, server }) => {
  const run = await application(mysql, 'stall');
  // The preview cannot prepare a function without its database, so only the rehearsal meets the unknown column.
  await mysql.sql('CREATE FUNCTION stall.same(n INT) RETURNS INT DETERMINISTIC RETURN n');
  const statements = ['SELECT same(notes) FROM orders'];
  await mysql.apply({ kind: 'firewall.rules', profile: group('stall'), statements });
  await beSignedIn(page, server.url);
  await open(page, '/accounts/stall%40%25?tab=firewall');
  await press(page, 'Compare');
  const dialog = page.getByRole('dialog');
  await expect(sqlPreview(dialog)).toContainText('First a rehearsal');
  await press(dialog, 'Narrow its grants');
  await expect(dialog).toContainText('for another reason than privileges');
  await press(dialog, 'Keep it');
  await expect(dialog.getByLabel('Also keep')).toHaveValue('stall.notes');
  await expect(sqlPreview(dialog)).toContainText('ON `stall`.`notes`');
  await applyWith(page, 'Narrow its grants', dialog);
  expect([await run('TABLE notes'), await run('TABLE brands')]).toEqual(['ok', 1142]);
});

test('firewall narrow runs nothing without --apply, and check and learn name a missing grant', async ({ mysql }) => {
  const run = await application(mysql, 'till');
  const shown = await mysql.cli(['firewall', 'narrow', 'till']);
  expect([shown.status, await run('TABLE brands')]).toEqual([0, 'ok']);
  expect(shown.stdout).toMatch(/CREATE USER 'portcullis_rehearsal'[^]*DROP USER[^]*REVOKE[^]*Nothing was run/);
  expect((await mysql.cli(['firewall', 'narrow', 'nobody'])).status).toBe(2);
  expect([(await mysql.cli(['firewall', 'narrow', 'till', '--apply'])).status, await run('TABLE brands')]).toEqual([
    0, 1142,
  ]);

  const file = join(mysql.folder, 'till.sql');
  writeFileSync(file, 'SELECT a FROM brands;');
  const grant = "GRANT SELECT ON `till`.`brands` TO 'till'@'%';";
  expect((await mysql.cli(['firewall', 'learn', 'till', file, '--apply'])).stdout).toContain(grant);
  expect(await mysql.cli(['firewall', 'check', 'till', file])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(grant),
  });
  await mysql.cli(['firewall', 'learn', 'till', file, '--apply', '--grant-missing']);
  expect(await run('TABLE brands')).toBe('ok');
  writeFileSync(file, 'INSERT INTO notes VALUES (1);');
  await mysql.cli(['firewall', 'learn', 'till', file, '--apply', '--grant-missing']);
  expect(await run('INSERT INTO notes VALUES (1)')).toBe('ok');
});
