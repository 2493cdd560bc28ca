import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { freePort } from '@/lib/entry/demo/free-port';
import { applyWith, open, press, signIn } from './support/fixtures';
import { startService } from './support/service';
import { runProgram } from './support/test-mysql';

test.use({ file: import.meta.filename });

const OUTSIDE_CHANGE = /marketing_export.* was granted SELECT on hr/;

let folder;
let demo;

async function startDemo(page, ...args) {
  demo = await startService(['demo', '--data', folder, ...args], {}, /Ctrl-C stops/);
  const [, url, user, password] = /running at (\S+)\s+User\s+(\S+)\s+Password\s+(\S+)/.exec(demo.output);
  await signIn(page, { user, password }, url);
  return { url, mysqlPort: Number(/MySQL is on 127.0.0.1:(\d+)/.exec(demo.output)[1]) };
}

const processesUsingFolder = async () =>
  (await runProgram('ps', ['-Aww', '-o', 'args'])).stdout.split('\n').filter((line) => line.includes(folder));

test.describe.configure({ mode: 'serial', timeout: 180_000 });
test.beforeAll(() => void (folder = mkdtempSync(join(tmpdir(), 'portcullis-demo-'))));
test.afterEach(() => demo?.stop());
test.afterAll(() => rmSync(folder, { recursive: true, force: true }));

test('the demo takes a free port, keeps its data, and leaves no process behind', async ({ page }) => {
  const busy = createServer().listen(0, '127.0.0.1');
  await once(busy, 'listening');
  const first = await startDemo(page, '--port', String(busy.address().port));
  busy.close();
  expect(demo.output).toContain('is busy');
  expect(await page.getByRole('row').count()).toBeGreaterThan(24);
  await open(page, first.url);
  await expect(page.getByRole('link', { name: OUTSIDE_CHANGE })).toBeVisible();
  await open(page, `${first.url}/roles?tab=suggestions`);
  await expect(page.getByRole('rowheader', { name: 'milan' })).toContainText('all but DROP');
  await open(page, `${first.url}/accounts/new`);
  await page.getByLabel('User name').fill('keeper');
  await page.getByLabel('Password').fill('keeper-Secret');
  await applyWith(page, 'Create account');
  await page.goto('about:blank');
  expect(await demo.stop('SIGINT')).toBe(0);
  expect(await processesUsingFolder()).toEqual([]);
  await expect(once(connect(first.mysqlPort, '127.0.0.1'), 'connect')).rejects.toThrow('ECONNREFUSED');

  const second = await startDemo(page);
  await expect(page.getByRole('link', { name: 'keeper' })).toBeVisible();
  // Neither the new account nor the passwords of the new start count as changed outside.
  await open(page, `${second.url}/history?show=outside`);
  await expect(page.getByRole('link', { name: OUTSIDE_CHANGE })).toBeVisible();
  await expect(page.getByRole('main').locator('a[href^="/history/"]')).toHaveCount(1);
  await demo.stop('SIGKILL');
  await expect.poll(processesUsingFolder).toEqual([]);

  writeFileSync(join(folder, 'sample-loaded'), '8.1.0');
  await expect(startDemo(page)).rejects.toThrow(/made with MySQL 8.1.0.*--reset/);
});

test('after --reset, a newcomer goes from recording to a blocked injection in the inbox', async ({ page }) => {
  const ports = { mysql: await freePort(), gateway: await freePort() };
  const { url, mysqlPort } = await startDemo(
    page,
    '--reset',
    '--mysql-port',
    String(ports.mysql),
    '--gateway-port',
    String(ports.gateway),
  );
  expect(mysqlPort).toBe(ports.mysql);
  expect(demo.output).toContain(`the gateway on 127.0.0.1:${ports.gateway}`);
  expect(demo.output).not.toMatch(/next/i);
  await expect(page.getByRole('link', { name: 'shop_web' })).toBeVisible();
  await expect(page.getByRole('link', { name: 'keeper' })).toHaveCount(0);

  await open(page, `${url}/firewall`);
  await expect(page.getByRole('table', { name: 'Live gateways' })).toContainText('127.0.0.1');
  await page.getByRole('table', { name: 'Profiles' }).getByRole('link', { name: 'storefront' }).click();
  await expect(page.getByText(/^1\d rules, recording live/)).toBeVisible();
  await expect(page.getByRole('img', { name: 'may repeat' })).toHaveCount(3);
  await press(page, /^PROTECTING/);
  await applyWith(page, 'Set to PROTECTING');
  await press(page, 'Send a sample injection');
  await expect(page.getByText('the attacker got: Statement was blocked by Firewall.')).toBeVisible();
  await page.getByRole('link', { name: 'inbox', exact: true }).click();
  const blocked = page.getByRole('list', { name: 'Inbox' }).getByRole('listitem').filter({ hasText: 'Blocked' });
  await expect(blocked).toContainText('shop_web@127.0.0.1');
  await expect(blocked.getByRole('insertion')).toHaveText('OR ? = ?');
});
