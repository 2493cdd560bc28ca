import { applyWith, DBA, expect, open, press, signIn, test } from './support/fixtures';

test('findings of one kind are said once, and fixed together beyond those shown', async ({ page, mysql }) => {
  const users = Array.from({ length: 60 }, (_, index) => `bulk_${String(index).padStart(2, '0')}`).join(', ');
  await mysql.sql(`CREATE USER ${users}`);
  await signIn(page, DBA);
  await open(page, '/');
  const group = page.getByRole('group', { name: 'Accounts with no password' });
  await group.getByRole('heading').click();
  await expect(group.getByText('Anyone who reaches the server')).toHaveCount(1);
  await group.getByRole('checkbox', { name: 'Select all' }).check();
  await group.getByRole('checkbox', { name: 'Select bulk_00@%' }).focus();
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('Space');
  await expect(group.getByRole('button', { name: 'Show more' })).toBeEnabled();
  await press(page, 'Set random passwords: Accounts with no password');
  await applyWith(page, 'Set random passwords', page.getByRole('dialog'));
  await expect.poll(() => mysql.tryAs('bulk_59', '')).toBe(1045);
  expect(await mysql.tryAs('bulk_01', '')).toBe('ok');
  await mysql.sql(`DROP USER ${users}`);
});
