import { readFileSync } from 'node:fs';
import { BusyClients } from './support/busy-clients';
import {
  applyWith,
  CREATE_DBA,
  expect,
  name,
  open,
  pick,
  press,
  signIn,
  sqlPreview,
  test as base,
} from './support/fixtures';
import { picture } from './support/pictures';
import { TestMysql } from './support/test-mysql';
import { isAtLeast } from './support/version';

const test = base.extend({
  // The journey tidies a whole server, so it shares none with other tests.
  mysql: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const mysql = await new TestMysql().start(['--loose-mysql-native-password=ON', '--log-error-verbosity=3']);
      await mysql.sql(CREATE_DBA);
      await use(mysql);
      await mysql.stop();
    },
    { scope: 'worker' },
  ],
  async clients({ mysql }, use) {
    const clients = new BusyClients(mysql);
    await use(clients);
    await clients.stop();
  },
});

test.use({ file: import.meta.filename });

const numbered = (prefix, total) =>
  Array.from({ length: total }, (_, index) => `${prefix}_${String(index + 1).padStart(2, '0')}`);
const ANALYSTS = numbered('analyst', 14);
const CLERKS = numbered('clerk', 38);
const NEAR_MISS = 'analyst_new';
const APP_HOSTS = ['127.0.0.2', '127.0.0.3', '127.0.0.4', '127.0.0.5'];
const APP = APP_HOSTS.map((host) => `billing@'${host}'`);
const PASSWORD = 'old-Secret-1';
const ROTATED = 'new-Secret-2';

const ANALYST_WORK = ['SELECT COUNT(*) FROM shop.orders', 'TABLE reports.totals', 'CALL reports.recount()'];
const CLERK_WORK = ['TABLE shop.stock', 'UPDATE shop.stock SET amount = amount + 1'];
const APP_WORK = ['INSERT INTO shop.invoices (total) VALUES (-1)', 'SELECT MAX(id) FROM shop.invoices'];
const AT_WORK = [
  ...[...ANALYSTS.slice(0, 3), NEAR_MISS].map((user) => ({ user, statements: ANALYST_WORK })),
  ...CLERKS.slice(0, 3).map((user) => ({ user, statements: CLERK_WORK })),
];

function inheritedServer(plugin) {
  const accounts = [...ANALYSTS, NEAR_MISS, ...CLERKS, ...APP, 'oskar', 'petra'];
  return `CREATE DATABASE shop; CREATE DATABASE reports;
    CREATE TABLE shop.orders (id INT); CREATE TABLE shop.customers (id INT); CREATE TABLE shop.coupons (id INT);
    CREATE TABLE shop.stock (amount INT); INSERT INTO shop.stock VALUES (0);
    CREATE TABLE shop.invoices (id INT PRIMARY KEY AUTO_INCREMENT, total INT);
    CREATE USER ${accounts.map((account) => `${account} IDENTIFIED WITH ${plugin} BY '${PASSWORD}'`)};
    CREATE USER shop_owner IDENTIFIED BY '${PASSWORD}' ACCOUNT LOCK; GRANT ALL ON shop.* TO shop_owner;
    GRANT SELECT, INSERT, UPDATE, DELETE, CREATE, EXECUTE ON reports.* TO ${ANALYSTS}, ${NEAR_MISS};
    GRANT SELECT ON shop.orders TO ${ANALYSTS}, ${NEAR_MISS}; GRANT SELECT ON shop.customers TO ${ANALYSTS}, ${NEAR_MISS};
    GRANT DROP ON reports.* TO ${ANALYSTS};
    GRANT SELECT, INSERT, UPDATE ON shop.stock TO ${CLERKS};
    GRANT SELECT ON shop.coupons TO ${CLERKS.slice(0, 8)}; DROP TABLE shop.coupons;
    GRANT SELECT, INSERT ON shop.invoices TO ${APP};
    GRANT SELECT, UPDATE, TRIGGER ON shop.* TO oskar; GRANT SELECT, EXECUTE ON *.* TO petra;
    CREATE DEFINER = oskar VIEW reports.totals AS SELECT COUNT(*) AS orders FROM shop.orders;
    CREATE DEFINER = oskar TRIGGER shop.no_negative BEFORE INSERT ON shop.invoices FOR EACH ROW SET NEW.total = GREATEST(NEW.total, 0);
    CREATE DEFINER = petra PROCEDURE reports.recount () SELECT COUNT(*) FROM shop.customers`;
}

async function fixAll(page, title) {
  const group = page.getByRole('group', { name: title });
  const all = group.getByRole('checkbox', { name: 'Select all' });
  if (!(await all.isVisible())) await group.getByRole('heading').click();
  await all.check();
  await group
    .getByRole('button', { name: `: ${title}` })
    .filter({ hasNotText: 'Accept' })
    .click();
  const dialog = page.getByRole('dialog');
  await expect(sqlPreview(dialog)).toContainText('REVOKE');
  await applyWith(page, await dialog.locator('[type=submit]').innerText(), dialog);
  await expect(group).toHaveCount(0);
}

test('a server with 60 accounts is tidied, and no client’s statement fails', async ({ page, mysql, clients }) => {
  test.setTimeout(240_000);
  const oldPlugin = isAtLeast('9.0') ? 'sha256_password' : 'mysql_native_password';
  await mysql.sql(inheritedServer(oldPlugin));
  expect(await mysql.value("SELECT COUNT(*) FROM mysql.user WHERE User NOT RLIKE '^(root|dba|mysql[.].*)$'")).toBe(60);
  for (const client of AT_WORK) await clients.add({ ...client, password: PASSWORD });
  await clients.add({ user: ANALYSTS[0], password: PASSWORD, statements: ANALYST_WORK, reconnects: true });
  for (const [index, from] of APP_HOSTS.entries())
    await clients.add({ user: 'billing', password: PASSWORD, statements: APP_WORK, from, reconnects: index === 0 });

  const dialog = page.getByRole('dialog');
  const directGrants = async (user) => (await mysql.grants(name(user))).filter((line) => / ON `/.test(line));
  const job = (title, work) =>
    test.step(title, async () => {
      await work();
      await clients.round();
      expect(clients.failures.slice(0, 10)).toEqual([]);
    });
  await signIn(page);

  await job('roles replace the copied grants', async () => {
    await open(page, '/roles?tab=suggestions');
    await page.getByRole('link', { name: '14 accounts share these 9 grants' }).click();
    await expect(page.getByRole('rowheader', { name: NEAR_MISS })).toContainText('all but DROP');
    await page.getByLabel('Role name').fill('analysts');
    await expect(sqlPreview(page)).toContainText("CREATE ROLE 'analysts'");
    await picture(page, 'tidy-suggestion', 1130);
    await applyWith(page, 'Create the role');

    await page.getByRole('link', { name: '38 accounts share these 3 grants' }).click();
    await expect(page.getByRole('heading', { name: '38 accounts share these 3 grants' })).toBeVisible();
    await page.getByLabel('Role name').fill('clerks');
    await expect(sqlPreview(page)).toContainText("CREATE ROLE 'clerks'");
    await applyWith(page, 'Create the role');
    // Only an account with an older connection keeps its direct grants.
    expect(await directGrants(ANALYSTS.at(-1))).toEqual([]);
    expect(await directGrants(ANALYSTS[1])).toHaveLength(3);
  });

  await job('once the pools have reconnected, the findings are fixed in bulk', async () => {
    await clients.recycle();
    await open(page, '/');
    await fixAll(page, 'Direct grants that a role has replaced');
    await fixAll(page, 'Grants on something that is gone');
    for (const user of [...ANALYSTS, ...CLERKS]) expect(await directGrants(user)).toEqual([]);
    expect(await mysql.tryAs(NEAR_MISS, PASSWORD, 'DROP TABLE IF EXISTS reports.scratch')).toBe(1142);
  });

  await job('the application’s password is rotated on its four hosts', async () => {
    await open(page, '/accounts/rotate?user=billing');
    await page.getByLabel('Rotate to').selectOption('typed');
    await page.getByLabel('Password', { exact: true }).fill(ROTATED);
    await expect(sqlPreview(page)).toHaveAttribute('aria-busy', 'false');
    await applyWith(page, 'Rotate the password');
    await clients.round();
    await press(page, 'Check again');
    await expect(page.getByText('Still in use')).toBeVisible();

    await clients.recycle(['billing'], ROTATED);
    await press(page, 'Discard the old password');
    // The old password was in use a moment ago.
    await dialog.getByLabel('I understand the risk').check();
    await applyWith(page, 'Discard it on all hosts', dialog);
    for (const host of APP_HOSTS) expect(await mysql.tryAs('billing', PASSWORD, 'DO 1', mysql.from(host))).toBe(1045);
  });

  await job('one leaver’s view and trigger are handed over, and one with a routine is locked', async () => {
    await open(page, '/accounts/oskar@%25');
    await press(page, 'Drop');
    await pick(dialog, 'New definer', 'shop_owner');
    await expect(sqlPreview(dialog)).toContainText('DROP USER');
    await applyWith(page, 'Hand over and drop', dialog);
    expect(await mysql.tryAs('oskar', PASSWORD)).toBe(1045);

    await open(page, '/accounts/petra@%25');
    await press(page, 'Drop');
    await expect(dialog.getByLabel('Keep the account, locked')).toBeChecked();
    await expect(sqlPreview(dialog)).toContainText('ACCOUNT LOCK');
    await applyWith(page, 'Lock petra', dialog);
    expect(await mysql.tryAs('petra', PASSWORD)).toBe(3118);
  });

  await job('every account leaves the old plugin', async () => {
    await open(page, '/accounts/plugins');
    for (const user of ['billing', ...AT_WORK.map((client) => client.user)]) {
      await page.getByLabel(`What to do with ${user}`).selectOption('keep');
      for (const field of await page.getByLabel(`Present password of ${user}`).all())
        await field.fill(user === 'billing' ? ROTATED : PASSWORD);
    }
    await press(page, 'Random for the rest');
    await expect(sqlPreview(page)).toContainText('Signing in changes for');
    await expect(sqlPreview(page)).toHaveAttribute('aria-busy', 'false');
    // These clients have no TLS, but they fetch the server's key.
    await expect(sqlPreview(page)).toContainText('billing from ');
    await page.evaluate(() => scrollTo(0, 0));
    await picture(page, 'tidy-plugins', 860);
    await page.getByLabel('I understand the risk').check();
    await press(page, /^Switch \d+ users/);

    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download as text')]);
    const [, password] = /clerk_38@%\t(.+)/.exec(readFileSync(await download.path(), 'utf8'));
    await press(page, 'I have saved them');
    expect(await mysql.tryAs('clerk_38', password, 'TABLE shop.stock')).toBe('ok');
    expect(await mysql.value('SELECT COUNT(*) FROM mysql.user WHERE plugin = ?', [oldPlugin])).toBe(0);
    await clients.round();
    await clients.recycle();
  });

  // No write slipped past the trigger while it was replaced.
  expect(await mysql.sql('SELECT DISTINCT total FROM shop.invoices')).toEqual([{ total: 0 }]);
});
