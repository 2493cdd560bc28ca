import { applyWith, DBA, expect, open, press, signIn, test } from './support/fixtures';

test.use({ file: import.meta.filename });

test('findings of one kind are said once, and fixed together beyond those shown', async ({ page, mysql }) => {
  const users = Array.from({ length: 60 }, (_, index) => `a_bulk_${String(index).padStart(2, '0')}`).join(', ');
  await mysql.sql(`CREATE DATABASE in_bulk; CREATE ROLE bulk_reader; GRANT SELECT ON in_bulk.* TO bulk_reader;
    CREATE USER ${users}; GRANT bulk_reader TO ${users}`);
  await signIn(page, DBA);
  await open(page, '/');
  const group = page.getByRole('group', { name: 'Roles granted but inactive' });
  await group.getByRole('heading').click();
  await expect(group.getByText('until it runs SET ROLE')).toHaveCount(1);
  await group.getByRole('checkbox', { name: 'Select all' }).check();
  await group.getByRole('checkbox', { name: 'Select a_bulk_00@%' }).focus();
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('Space');
  await press(group, 'Activate: Roles granted but inactive');
  await applyWith(page, 'Activate', page.getByRole('dialog'));
  expect(await mysql.tryAs('a_bulk_59', '', 'USE in_bulk')).toBe('ok');
  expect(await mysql.tryAs('a_bulk_01', '', 'USE in_bulk')).toBe(1044);
  await mysql.sql(`DROP USER ${users}; DROP ROLE bulk_reader; DROP DATABASE in_bulk`);
});
