import { applyIfNeeded } from './support/arbitrary-accounts';
import { firewallOf } from './support/firewall';
import { beSignedIn, expect, name, open, press, test as base } from './support/fixtures';

const numbered = (prefix) => Array.from({ length: 60 }, (_, index) => `${prefix}${String(index).padStart(2, '0')}`);
const USERS = numbered('plain_user');
const ROLES = numbered('plain_role');
const SCRIPTS = '**/_next/static/**/*.js';

const test = base.extend({
  /** Signing in takes scripts, so this page borrows the sign-in of one that has them. */
  async plain({ page, browser, baseURL }, use) {
    const context = await browser.newContext({ baseURL, javaScriptEnabled: false });
    await context.addCookies(await page.context().cookies());
    await use(await context.newPage());
    await context.close();
  },
});

test.use({ file: import.meta.filename });

const rows = (page) => page.locator('tbody tr');
const follow = (page, link) => page.getByRole('main').getByRole('link', { name: link, exact: true }).click();

async function searchFor(page, text) {
  await page.getByRole('searchbox').fill(text);
  await page.getByRole('searchbox').press('Enter');
  await expect(page).toHaveURL(new RegExp(`q=${text}(&|$)`));
}

/** Opens a page with its scripts held back, and gives the function that lets them through. */
async function openHeldBack(page, path) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(SCRIPTS, (route) => released.then(() => route.continue()));
  await page.goto(path, { waitUntil: 'commit' });
  return release;
}

test.beforeAll(async ({ mysql }) => {
  await mysql.sql(`CREATE USER ${USERS}; CREATE ROLE ${ROLES}; GRANT plain_role00 TO ${USERS};
    ALTER USER plain_user07 ACCOUNT LOCK; CREATE DATABASE plain; CREATE TABLE plain.orders (id INT);
    GRANT INSERT ON plain.orders TO ${USERS}`);
});
test.afterAll(({ mysql }) => mysql.sql(`DROP USER ${USERS}, ${ROLES}; DROP DATABASE plain`));
test.beforeEach(({ page, baseURL }) => beSignedIn(page, baseURL));

test.describe('with JavaScript off', () => {
  test('accounts are searched, paged, sorted, filtered and opened', async ({ plain }) => {
    await plain.goto('/accounts');
    await searchFor(plain, 'plain_');
    await expect(rows(plain)).toHaveCount(50);
    await follow(plain, 'Next');
    await expect(rows(plain)).toContainText(USERS.slice(50));
    await follow(plain, 'User');
    await expect(rows(plain).first()).toContainText('plain_user59');
    await follow(plain, 'Next');

    // A new search keeps the order, and starts again at the first page.
    await plain.getByLabel('Show', { exact: true }).selectOption('roles');
    await press(plain, 'Search');
    await expect(rows(plain).first()).toContainText('plain_role59');
    await plain.getByLabel('State', { exact: true }).selectOption('active');
    await press(plain, 'Search');
    await follow(plain, 'Clear the search and filters');
    await expect(plain.getByRole('searchbox')).toHaveValue('');
    await plain.getByLabel('State', { exact: true }).selectOption('locked');
    await searchFor(plain, 'plain_');
    await expect(rows(plain)).toHaveText([/plain_user07/]);

    await follow(plain, 'plain_user07');
    await follow(plain, 'Roles');
    await expect(rows(plain)).toHaveText([/plain_role00/]);
  });

  test('roles, and the members of one, are searched and paged', async ({ plain }) => {
    await plain.goto('/roles');
    await searchFor(plain, 'plain_role');
    await follow(plain, 'Next');
    await expect(rows(plain)).toHaveCount(10);
    await searchFor(plain, 'plain_role00');
    await follow(plain, '60 members, 60 inactive');
    await follow(plain, 'Next');
    await expect(rows(plain)).toHaveCount(10);
    await searchFor(plain, 'user33');
    await expect(rows(plain)).toHaveText([/plain_user33/]);
  });

  test('each question under Access is asked and answered', async ({ plain }) => {
    await plain.goto('/access');
    await plain.getByLabel('Privilege').selectOption('INSERT');
    await plain.getByLabel('Database').selectOption('plain');
    await press(plain, 'Search');
    await plain.getByLabel('Table', { exact: true }).selectOption('orders');
    await searchFor(plain, 'plain_user');
    await expect(plain.getByRole('heading', { name: '59 accounts can use INSERT on plain.orders' })).toBeVisible();
    await follow(plain, 'Next');
    await expect(rows(plain)).toHaveCount(10);

    await follow(plain, 'Access denied');
    await plain.getByLabel('MySQL’s error').fill('pasted-Secret');
    await plain.getByLabel('User name').fill('plain_user07');
    await plain.getByLabel('Client’s address').fill('10.0.0.1');
    await press(plain, 'Explain');
    await expect(plain.getByRole('list', { name: 'Causes' })).toContainText(/locked/i);
    expect(plain.url()).not.toContain('Secret');

    await follow(plain, 'Audit report');
    await plain.getByLabel('Changes from', { exact: true }).fill('2020-02-03');
    await press(plain, 'Show this period');
    await expect(plain.getByRole('article', { name: 'Audit report' })).toContainText('2020-02-03');
  });

  test('history is searched and filtered', async ({ plain, mysql }) => {
    await applyIfNeeded(mysql, { kind: 'history.setup' });
    for (const user of ['plain_user01', 'plain_user02'])
      await mysql.apply({ kind: 'account.state', action: 'expire', accounts: [name(user)] });
    await plain.goto('/history');
    await searchFor(plain, 'plain_user01');
    await expect(rows(plain)).toHaveText([/plain_user01/]);
    await plain.getByLabel('Outcome').selectOption('failed');
    await press(plain, 'Search');
    await expect(plain.getByText('No change matches')).toBeVisible();
  });

  test('the firewall’s profiles are paged, and its inbox is searched, filtered and paged', async ({ plain, mysql }) => {
    const firewall = firewallOf(mysql);
    await firewall.install();
    for (const group of numbered('plain_group')) await firewall.group(group, 'DETECTING');
    const event = (id) => [id, 'plain_user00@%', 'BLOCKED', 'NO_MATCH', `DO \`${id}\``, 1, '2026-01-01', '2026-01-02'];
    await mysql.sql('INSERT INTO portcullis_firewall.firewall_events VALUES ?', [numbered('event').map(event)]);

    await plain.goto('/firewall');
    await follow(plain, 'Next');
    await expect(plain.getByRole('table', { name: 'Profiles' }).getByRole('link')).toHaveCount(10);
    await follow(plain, 'Inbox');
    await follow(plain, 'Next');
    await expect(plain.getByText('21–40 of 60')).toBeVisible();
    await searchFor(plain, 'event42');
    await expect(plain.getByRole('list', { name: 'Inbox' }).getByRole('listitem')).toHaveText([/event42/]);
    await plain.getByLabel('Kind').selectOption('SUSPICIOUS');
    await press(plain, 'Search');
    await expect(plain.getByText('Nothing matches')).toBeVisible();
    await mysql.apply({ kind: 'firewall.uninstall' });
  });
});

test('what is entered while scripts are held back takes effect once they run', async ({ page }) => {
  const release = await openHeldBack(page, '/accounts');
  await page.getByRole('searchbox').fill('plain_role');
  await page.getByLabel('Show', { exact: true }).selectOption('roles');
  await expect(page.getByLabel('Select all on this page')).toBeDisabled();
  await page.getByRole('searchbox').focus();
  release();
  await expect(rows(page).first()).toContainText('plain_role00');
  await page.keyboard.type('42');
  await expect(rows(page)).toHaveText([/plain_role42/]);
  await expect(page).toHaveURL(/q=plain_role42&show=roles/);
});

test('an error that is pasted while scripts are held back is explained once they run', async ({ page }) => {
  const release = await openHeldBack(page, '/access?tab=denied');
  const error = "Access denied for user 'plain_user07'@'10.0.0.1'. Account is locked.";
  await page.getByLabel('MySQL’s error').fill(error);
  release();
  await expect(page.getByRole('list', { name: 'Causes' })).toContainText(/locked/i);
  await expect(page.getByLabel('MySQL’s error')).toHaveValue(error);
});

test('once scripts run, paging and sorting keep the selection, and no link is prefetched', async ({ page }) => {
  const pagesFetched = [];
  page.on('request', (request) => request.headers().rsc && pagesFetched.push(request.url()));
  await open(page, '/accounts?q=plain_user');
  await page.getByRole('link', { name: 'plain_user00' }).hover();
  await page.getByLabel('Select plain_user00@%').check();
  await follow(page, 'Next');
  await expect(page.getByRole('toolbar')).toContainText(/1 selected\s*1 not in view/);
  await follow(page, 'User');
  await expect(rows(page).first()).toContainText('plain_user59');
  await expect(page.getByRole('toolbar')).toContainText('1 selected');
  expect(pagesFetched).toEqual([]);
});

for (const [part, path, ask] of [
  ['bulk actions', '/accounts?q=plain_user', (page) => page.getByLabel('Select plain_user00@%').check()],
  ['the command palette', '/accounts', (page) => press(page, 'Go to')],
  ['the role graph', '/roles', (page) => follow(page, 'Graph')],
]) {
  test(`a failure to load the script of ${part} is shown`, async ({ page, browser, baseURL }) => {
    // This page has its own context, because the shared one fails a test on any error in the browser's console.
    const context = await browser.newContext({ baseURL });
    await context.addCookies(await page.context().cookies());
    const broken = await context.newPage();
    await open(broken, path);
    await broken.route(SCRIPTS, (route) => route.abort());
    await ask(broken);
    await expect(broken.getByRole('alert').filter({ hasText: 'could not be loaded' })).toBeVisible();
    await expect(broken.getByRole('navigation', { name: 'Main' })).toBeVisible();
    await context.close();
  });
}
