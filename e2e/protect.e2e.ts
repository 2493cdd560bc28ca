import { setTimeout as sleep } from 'node:timers/promises';
import { eq } from 'drizzle-orm';
import { int, mysqlSchema, text } from 'drizzle-orm/mysql-core';
import { drizzle } from 'drizzle-orm/mysql2';
import { sendOrmRound } from '@/lib/entry/demo/orm-traffic';
import { SAMPLE_SHOP } from '@/lib/entry/demo/sample-shop';
import {
  applyWith,
  CREATE_DBA,
  expect,
  open,
  pick,
  press,
  signIn,
  sqlPreview,
  startConsole,
  test as base,
} from './support/fixtures';
import { firewallOf, group } from './support/firewall';
import { GATE, outcomeOf, runGateway } from './support/gateway';
import { picture, PICTURE_FOLDER } from './support/pictures';
import { TestMysql } from './support/test-mysql';

const INJECTION = "SELECT id, email FROM shop.customers WHERE email = '' OR 1 = 1";
const customers = mysqlSchema('shop').table('customers', { id: int(), phone: text() });
const newFeature = (db) => db.select({ phone: customers.phone }).from(customers).where(eq(customers.id, 7));

const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  async shop({}, use) {
    const mysql = await new TestMysql().start();
    await mysql.sql(`${SAMPLE_SHOP} CREATE USER shop_web IDENTIFIED BY 'pw'; GRANT SELECT, INSERT, DELETE ON shop.* TO shop_web;
      ${CREATE_DBA}`);
    const server = await startConsole(`mysql://127.0.0.1:${mysql.port}?name=production`);
    await use({ mysql, url: server.url });
    await server.stop();
    await mysql.stop();
  },
  baseURL: ({ shop }, use) => use(shop.url),
});

test.use({ file: import.meta.filename });

/** Drizzle, sending a storefront's queries until it is stopped. */
function runStorefront(connection) {
  let isRunning = true;
  const running = (async () => {
    for (let round = 0; isRunning; round++) await sendOrmRound(connection, round).then(() => sleep(50));
  })();
  return () => {
    isRunning = false;
    return running;
  };
}

test('protect an application, from an empty server to an incident', async ({ page, shop: { mysql } }) => {
  test.setTimeout(300_000);
  const dialog = page.getByRole('dialog');
  const rules = page.getByRole('list', { name: 'Rules' });
  const profilePage = '/firewall/profile?group=storefront';
  await signIn(page);

  await open(page, '/firewall');
  await press(page, 'Install the built-in firewall');
  await applyWith(page, /^Install$/);
  await mysql.sql(`CREATE USER gate IDENTIFIED BY '${GATE.password}' DEFAULT ROLE portcullis_firewall_gateway`);
  const gateway = await runGateway(mysql);
  const connect = () =>
    gateway.connect('shop_web', { database: 'shop', connectAttributes: { program_name: 'storefront' } });
  await press(page, 'New profile');
  await page.getByLabel('Name', { exact: true }).fill('storefront');
  await pick(page, 'Add a member', 'shop_web');
  await applyWith(page, 'Create profile');

  const stopStorefront = runStorefront(await connect());
  const attacker = await connect();
  await attacker.query(INJECTION);
  await expect(page.getByRole('region', { name: 'Readiness' })).toContainText(
    /Not tried in DETECTING.*at least [\d,]+ statements ran since/,
    {
      timeout: 40_000,
    },
  );
  if (PICTURE_FOLDER) await sleep(90_000);
  await picture(page, 'protect-recording', 900);

  await press(page, '1 seen once');
  await expect(rules.getByRole('code')).toHaveText(['SELECT id, email FROM shop.customers WHERE email = ? OR ? = ?']);
  await expect(rules).toContainText('1 hit by shop_web@%');
  await press(page, 'Remove all shown');
  await expect(sqlPreview(page)).toContainText('CALL');
  await picture(page, 'protect-review', 900);
  await applyWith(page, 'Apply changes');
  await press(page, 'Clear filters');
  await expect(page.getByText(/^\d+ rules, recording live/)).toBeVisible();
  await expect(rules).not.toContainText('OR ? = ?');
  await press(page, 'Mark as reviewed');
  await applyWith(page, 'Mark as reviewed', dialog);
  await expect(page.getByLabel('Show', { exact: true })).toContainText('Not reviewed (0)');
  await expect(rules).toContainText('reviewed by dba@%');

  await press(page, /^DETECTING/);
  await applyWith(page, 'Set to DETECTING');
  expect(await outcomeOf(attacker.query(INJECTION))).toBe('ok');
  await open(page, '/firewall?tab=inbox');
  await expect(page.getByRole('list', { name: 'Inbox' })).toContainText(
    /Suspicious[^]*last from 127.0.0.1 \(storefront\)/,
  );
  await open(page, profilePage);
  await expect(page.getByRole('region', { name: 'Readiness' })).toContainText(/(matched|had) no rule/);
  await press(page, /^PROTECTING/);
  await expect(dialog).toContainText(
    /OR \? = \?[^]*DETECTING (saw|has not run|counts)[^]*(matched|had) no rule[^]*DELETE in shop/,
  );
  await picture(page, 'protect-preview');
  await applyWith(page, 'Set to PROTECTING');
  expect(await outcomeOf(attacker.query(INJECTION))).toBe('blocked');
  await stopStorefront();

  await open(page, '/accounts/shop_web@%25?tab=firewall');
  await press(page, /^Pin/);
  await applyWith(page, 'Rename and pin it');
  expect(await mysql.sql("SELECT Host FROM mysql.user WHERE User = 'shop_web'")).toEqual([{ Host: 'localhost' }]);
  expect(await gateway.tryAs('shop_web', INJECTION, { database: 'shop' })).toBe('blocked');
  await open(page, '/firewall?tab=inbox');
  await page.getByLabel('Select all on this page').check();
  await press(page, 'Dismiss selected');
  await applyWith(page, 'Apply changes');

  // The check finds what the release adds, and it ships all the same.
  const release = drizzle(await connect());
  const script = Buffer.from(`${newFeature(release).toSQL().sql};\n`);
  await open(page, `${profilePage}&tab=check`);
  await page
    .getByLabel('File', { exact: true })
    .setInputFiles({ name: 'release-2.sql', mimeType: 'text/plain', buffer: script });
  await expect(page.getByRole('table', { name: 'Statements without a rule' })).toContainText('SELECT phone FROM');
  await expect(sqlPreview(page)).toContainText('CALL');
  await picture(page, 'protect-check');
  await expect(newFeature(release)).rejects.toMatchObject({ cause: { errno: 1045 } });

  await open(page, '/');
  const incident = page.getByRole('region', { name: 'Blocked by group storefront' });
  await expect(incident).toContainText('SELECT phone FROM');
  await expect(page.getByRole('link', { name: /^Firewall/ })).toContainText('1 blocked');
  await picture(page, 'protect-incident', 520);
  await press(incident, 'Allow these');
  await applyWith(page, 'Add these rules');
  expect(await newFeature(release)).toEqual([{ phone: '555-0107' }]);
  await expect(incident).toHaveCount(0);
  await open(page, `${profilePage}&show=unreviewed`);
  await expect(rules.getByRole('code')).toHaveText([/^SELECT phone FROM/]);
  await page.goto('about:blank');
  await gateway.stop();
});

base(
  'a reviewer is led through 300 rules by keyboard, and the open page follows other people’s changes',
  async ({ page, mysql }) => {
    const firewall = firewallOf(mysql);
    const profile = group('forum');
    const dialog = page.getByRole('dialog');
    const injection = 'SELECT `id` FROM `t1` WHERE `name` = ? OR ? = ?';
    await firewall.install();
    try {
      await firewall.group('forum', 'RECORDING');
      await firewall.record(
        'forum',
        ...Array.from({ length: 297 }, (_, index) => `UPDATE \`t${index}\` SET \`name\` = ? WHERE \`id\` = ?`),
        'UPDATE `people` SET `is_admin` = ? WHERE `id` = ?',
        'DELETE FROM `api_tokens` WHERE `id` = ?',
        injection,
      );
      await signIn(page);
      await open(page, '/firewall/profile?group=forum');
      await expect(page.getByRole('region', { name: 'Guided review' })).toContainText('3 of 300 unreviewed rules');
      await press(page, 'Start the review');
      await firewall.record('forum', 'SELECT `late` FROM `t1`');
      await expect(page.getByText('301 rules, recording live')).toBeVisible();
      for (const [shown, key] of [
        [/1 of 3.*Always true/, 'n'],
        [/2 of 3.*Sets is_admin/, 'k'],
        [/1 of 3.*To be removed/, 'j'],
        [/2 of 3/, 'y'],
        [/3 of 3.*Changes api_tokens/, 'j'],
      ]) {
        await expect(dialog).toContainText(shown);
        await page.keyboard.press(key);
      }
      await expect(dialog).toContainText('You kept 1 rule and removed 1. 1 rule was skipped');
      await page.keyboard.press('Escape');
      await press(page, 'Resume the review');
      await expect(dialog).toContainText('You kept 1 rule');
      await page.keyboard.press('Space');
      await expect(sqlPreview(dialog)).toContainText('Mark 298 rules');
      await applyWith(page, 'Apply the review', dialog);
      await expect(page.getByLabel('Show', { exact: true })).toContainText('Not reviewed (2)');
      expect(await firewall.cached('forum')).not.toContain(injection);

      const main = page.getByRole('main');
      await mysql.apply({ kind: 'firewall.edit', profile, mode: 'OFF', matching: 'EXACT', enlist: ['dba@%'] });
      await expect(main.locator('[aria-current=step]')).toContainText(/^OFF/);
      await expect(main).toContainText(/Exact matching.*Members \(1\)/);
      await mysql.apply({ kind: 'firewall.delete', profile });
      await expect(main).toContainText('There is no group forum');
      await page.goto('about:blank');
    } finally {
      await mysql.apply({ kind: 'firewall.uninstall' });
    }
  },
);
