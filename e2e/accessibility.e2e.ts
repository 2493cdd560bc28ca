import { faultsOf } from './support/axe';
import { expect, open, openPalette, press, signIn, sqlPreview } from './support/fixtures';
import { test } from './support/sample';

test.use({ file: import.meta.filename });

const ACCOUNT = '/accounts/shop_checkout@127.0.0.1';
const PAGES = [
  ...[
    '/login',
    '/manual/everyday-jobs',
    '/',
    '/accounts',
    '/accounts/new',
    '/access?database=shop&table=orders',
    '/history',
    '/transfer',
    '/transfer?tab=import',
    '/accounts/new?for=application',
    '/access?tab=denied&user=shop_web&address=10.9.9.9',
    '/access?tab=report',
  ],
  ...['overview', 'settings', 'privileges', 'roles', 'access', 'firewall', 'history'].map(
    (tab) => `${ACCOUNT}?tab=${tab}`,
  ),
  ...['list', 'matrix', 'graph', 'suggestions'].map((tab) => `/roles?tab=${tab}`),
  ...['overview', 'inbox', 'try'].map((tab) => `/firewall?tab=${tab}`),
  ...['rules', 'members', 'check'].map((tab) => `/firewall/profile?group=checkout&tab=${tab}`),
  '/roles/shop_read@%25?tab=members',
];

test.beforeEach(({ page }) => signIn(page));

test('every page passes axe, light and dark, and fits a phone', async ({ page }) => {
  test.setTimeout(240_000);
  const faults = [];
  const check = async (where) => faults.push(...(await faultsOf(page)).map((fault) => `${where}: ${fault}`));
  for (const path of PAGES) {
    await open(page, path);
    await check(path);
  }
  await open(page, '/history');
  await open(page, await page.getByRole('row').getByRole('link').first().getAttribute('href'));
  await check('a history entry');
  await press(page, 'Undo');
  await expect(sqlPreview(page)).toContainText('CALL');
  await check('a dialog');
  await press(page, 'Cancel');
  await press(page, 'Go to');
  await check('the palette');
  expect(faults).toEqual([]);
});

async function goTo(page, text) {
  await openPalette(page);
  await page.keyboard.type(text);
  await expect(page.getByRole('dialog').getByRole('option', { selected: true })).toContainText(new RegExp(text, 'i'));
  await page.keyboard.press('Enter');
}

async function tabTo(page, control) {
  await expect(control).toBeVisible();
  for (
    let presses = 0;
    presses < 150 && !(await control.evaluate((element) => element === document.activeElement));
    presses++
  )
    await page.keyboard.press('Tab');
  await expect(control).toBeFocused();
}

async function activate(page, scope, name) {
  await tabTo(page, scope.getByRole('button', { name }).first());
  await page.keyboard.press('Enter');
}

test('by keyboard alone: create an account and a role, undo, and change a profile’s mode', async ({
  page,
  sample: { mysql },
}) => {
  const dialog = page.getByRole('dialog');
  const receipt = page.getByRole('status', { name: 'Last change' });
  const planned = async (text) => {
    await expect(sqlPreview(page).last()).toContainText(text);
    await expect(sqlPreview(page).last()).toHaveAttribute('aria-busy', 'false');
  };
  await goTo(page, 'new account');
  await tabTo(page, page.getByLabel('User name'));
  await page.keyboard.type('typist');
  await tabTo(page, page.getByLabel('Password'));
  await page.keyboard.type('typist-Secret');
  await planned('typist');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('heading', { name: 'typist@%' })).toBeVisible();
  expect(await mysql.tryAs('typist', 'typist-Secret')).toBe('ok');

  await activate(page, receipt, 'Undo');
  await planned('DROP USER');
  await activate(page, dialog, 'Undo this change');
  await expect(receipt).toContainText('Undo: ');
  expect(await mysql.tryAs('typist', 'typist-Secret')).toBe(1045);

  await goTo(page, 'new role');
  await expect(dialog.getByRole('heading').first()).toContainText('role');
  await page.keyboard.type('typists');
  await planned('typists');
  await page.keyboard.press('Enter');
  await expect(receipt).toContainText('typists');

  await goTo(page, 'reporting');
  await activate(page, page, /^PROTECTING/);
  await planned('PROTECTING');
  await tabTo(page, dialog.locator('[type=submit]'));
  await page.keyboard.press('Enter');
  await expect(receipt).toContainText('Set group reporting to PROTECTING');
  // Enter comes before the answer here.
  await openPalette(page);
  await page.keyboard.type("'shop_worker'@'127.0.0.1'\n");
  await expect(page.getByRole('heading', { name: 'shop_worker@127.0.0.1' })).toBeVisible();
  await goTo(page, 'lock');
  await planned("ALTER USER 'shop_worker'@'127.0.0.1' ACCOUNT LOCK");
});
