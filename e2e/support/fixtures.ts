import { expect, test as base } from '@playwright/test';
import { freePort } from '@/lib/entry/demo/free-port';
import { startService } from './service';
import { TestMysql } from './test-mysql';
import { cloudAdmin } from './unusual-server';

export { expect };
export { name } from './test-mysql';

export const DBA = { user: 'dba', password: 'dba-Secret-1' };
export const CREATE_DBA = `CREATE USER dba IDENTIFIED BY '${DBA.password}'; GRANT ALL ON *.* TO dba WITH GRANT OPTION`;

export async function startConsole(servers, env = {}) {
  const port = await freePort();
  const service = await startService(
    ['serve', '--port', String(port)],
    { PORTCULLIS_SERVERS: servers, ...env },
    /is serving/,
  );
  return Object.assign(service, { url: `http://127.0.0.1:${port}`, port });
}

export async function submitSignIn(scope, { user, password }) {
  await scope.getByLabel('User', { exact: true }).fill(user);
  await scope.getByLabel('Password', { exact: true }).fill(password);
  await scope.getByRole('button', { name: 'Sign in' }).click();
}

export async function signIn(page, credentials = DBA, origin = '') {
  await open(page, `${origin}/login?next=/accounts`);
  await submitSignIn(page, credentials);
  await page.waitForURL((url) => url.pathname === '/accounts');
  await takenOver(page);
}

const takenOver = (page) =>
  page.waitForFunction(() =>
    Object.keys(document.querySelector('main') ?? {}).some((key) => key.startsWith('__react')),
  );

/** Opens a page and waits until React has taken it over, so that its scripted controls work. */
export async function open(page, path) {
  await page.goto(path);
  await takenOver(page);
}

export async function openPalette(page) {
  // The shortcut is heard only once the page's effects have run, which is a moment after React has taken over.
  await expect(async () => {
    await page.keyboard.press('Control+k');
    await expect(page.getByRole('dialog').getByRole('combobox')).toBeFocused({ timeout: 1000 });
  }).toPass({ timeout: 15_000 });
}

const cookiesByConsole = new Map();

/** A test that is not about signing in takes over an earlier test's sign-in, which saves loading two pages. */
export async function beSignedIn(page, origin) {
  await page.context().addCookies(cookiesByConsole.get(origin) ?? []);
  if ((await page.request.get('/api/progress')).ok()) return;
  await signIn(page);
  cookiesByConsole.set(origin, await page.context().cookies());
}

export const press = (scope, name) => scope.getByRole('button', { name }).click();
export const sqlPreview = (scope) => scope.getByRole('region', { name: 'SQL preview' });
export const alertIn = (page) => page.getByRole('main').getByRole('alert');

export async function pick(scope, label, text) {
  await scope.getByRole('combobox', { name: label }).fill(text);
  await scope
    .getByRole('option', { name: new RegExp(`^${text}@`) })
    .first()
    .click();
}

/** Presses a plan's button and waits for its receipt. */
export async function applyWith(page, button, scope = page) {
  await press(scope, button);
  const receipt = page.getByRole('status', { name: 'Last change' });
  await expect(receipt).toContainText('Applied');
  const text = await receipt.innerText();
  await press(receipt, 'Dismiss');
  return text;
}

export const test = base.extend({
  /** Each file names itself here, which gives it a worker of its own, and so a server that no other file has used. */
  file: ['', { scope: 'worker', option: true }],
  isUnusual: [false, { scope: 'worker', option: true }],
  mysql: [
    async ({ isUnusual }, use) => {
      const mysql = await new TestMysql().start([], isUnusual);
      await mysql.sql(isUnusual ? cloudAdmin(DBA) : CREATE_DBA);
      await use(mysql);
      await mysql.stop();
    },
    { scope: 'worker' },
  ],
  server: [
    async ({ mysql }, use) => {
      const server = await startConsole(`mysql://127.0.0.1:${mysql.port}?name=test`);
      await use(server);
      await server.stop();
      // Every password in these tests holds this word, and every hash starts so.
      expect(server.output).not.toMatch(/Secret|\$A\$|unexpected-error/);
    },
    { scope: 'worker' },
  ],
  /** This console serves the usual server as "staging", and a second one as "production". */
  twoServers: [
    async ({ mysql: staging }, use) => {
      const production = await new TestMysql().start();
      await production.sql(CREATE_DBA);
      const server = await startConsole(
        `mysql://127.0.0.1:${staging.port}?name=staging,mysql://127.0.0.1:${production.port}?name=production&color=red`,
      );
      await use({ staging, production, server });
      await server.stop();
      await production.stop();
    },
    { scope: 'worker' },
  ],
  baseURL: ({ server }, use) => use(server.url),
  async page({ page }, use) {
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on(
      'console',
      (message) =>
        message.type() === 'error' &&
        !/status of (401|503)|ERR_CONNECTION_REFUSED/.test(message.text()) &&
        errors.push(message.text()),
    );
    page.on('dialog', (dialog) => dialog.accept());
    await use(page);
    expect(errors).toEqual([]);
  },
});
