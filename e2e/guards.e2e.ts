import { readdirSync, readFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { expect, open, press, signIn, test } from './support/fixtures';

test.use({ file: import.meta.filename });

// Taken from the tree and the build, so that a new route or action is covered without anyone remembering to.
const routesIn = (folder, file) =>
  readdirSync(folder, { recursive: true })
    .filter((path) => path.endsWith(file))
    .map((path) => `/${path.slice(0, -file.length)}`.replace(/\[\w+\]/, 'dba@%25').replace(/(.)\/$/, '$1'));
const handlers = routesIn('app/api', 'route.ts').map((path) => `/api${path}`);
const pages = routesIn('app/(console)', 'page.tsx');
const actions = () =>
  Object.entries(JSON.parse(readFileSync('.next/server/server-reference-manifest.json', 'utf8')).node);

function send(server, path, headers, body = undefined) {
  return new Promise((resolve, reject) => {
    const request = httpRequest(
      `${server.url}${path}`,
      { method: body ? 'POST' : 'GET', headers, agent: false },
      async (response) => {
        resolve({
          status: response.statusCode,
          headers: response.headers,
          text: Buffer.concat(await response.toArray()).toString(),
        });
      },
    );
    request.on('error', reject).end(body);
  });
}

const intent = {
  kind: 'account.create',
  accounts: [{ user: 'intruder', host: '%', authentication: { method: 'random' } }],
};
const MESSAGE = JSON.stringify({ server: 'test', request: { intent, fingerprint: '', attemptId: '1' } });
const call = (server, id, headers) =>
  send(server, '/login', { 'next-action': id, origin: server.url, ...headers }, JSON.stringify([MESSAGE]));

async function expectRefusedAsSignedOut(server, headers) {
  for (const path of handlers) {
    const body = readFileSync(`app${path}/route.ts`, 'utf8').includes('const POST') ? 'DO 1' : undefined;
    expect((await send(server, path, { ...headers, origin: server.url }, body)).status, path).toBe(401);
  }
  for (const path of pages) {
    const { status, headers: answer, text } = await send(server, path, headers);
    expect([status, answer.location], path).toEqual([307, expect.stringMatching(/^\/(login|accounts)/)]);
    expect(text).not.toContain('caching_sha2_password');
  }
  const guarded = actions().filter(([, action]) => action.exportedName !== 'signInAction');
  expect(guarded.length).toBe(actions().length - 1);
  for (const [id] of guarded) expect((await call(server, id, headers)).text).toContain('"kind":"signed-out"');
}

async function signedInCookie(page) {
  await signIn(page);
  const [{ name, value }] = await page.context().cookies();
  return `${name}=${value}`;
}

test('every page, handler and action refuses a visitor', async ({ server }) => {
  await expectRefusedAsSignedOut(server, {});
  expect((await send(server, '/healthz', {})).status).toBe(200);
});

test('a cookie replayed after sign-out is refused everywhere', async ({ page, server }) => {
  const cookie = await signedInCookie(page);
  expect((await send(server, '/api/accounts', { cookie })).status).toBe(200);
  await press(page, 'Sign out');
  await page.waitForURL('**/login');
  await expectRefusedAsSignedOut(server, { cookie });
});

test('a foreign Origin or Host is refused, even with a good cookie', async ({ page, server }) => {
  const cookie = await signedInCookie(page);
  for (const origin of ['https://other.test', 'http://127.0.0.1:1', 'null']) {
    for (const path of [...handlers, ...pages])
      expect((await send(server, path, { cookie, origin })).status, path).toBe(403);
    for (const [id] of actions()) expect((await call(server, id, { cookie, origin })).status).toBe(403);
  }
  expect((await send(server, '/login', { cookie }, '[]')).status).toBe(403);
  expect(
    (await send(server, '/api/accounts', { cookie, 'sec-fetch-site': 'same-site', 'sec-fetch-mode': 'no-cors' }))
      .status,
  ).toBe(403);
  expect((await send(server, '/accounts', { cookie, host: 'rebound.test' })).status).toBe(421);
});

test('pages carry a strict policy, are not cached, and ask nothing of anyone else', async ({ page, server }) => {
  const origins = new Set();
  page.on('request', (request) => origins.add(new URL(request.url()).origin));
  const { headers } = await send(server, '/accounts', { cookie: await signedInCookie(page) });
  expect(headers['content-security-policy']).toMatch(/default-src 'none'; script-src 'nonce-[^']+' 'strict-dynamic';/);
  expect(headers['cache-control']).toContain('no-store');
  expect([...origins]).toEqual([server.url]);
});

test.describe('with a finger or the keyboard', () => {
  test.use({ hasTouch: true });

  test('a control that cannot be used says why', async ({ page, mysql }) => {
    await mysql.sql(
      "CREATE USER onlooker@localhost IDENTIFIED BY 'look-Secret-1'; GRANT SELECT ON *.* TO onlooker@localhost",
    );
    await signIn(page, { user: 'onlooker', password: 'look-Secret-1' });
    await open(page, '/accounts');
    await page.getByRole('button', { name: 'New account' }).focus();
    await expect(page.getByRole('tooltip')).toContainText('CREATE USER');

    await open(page, '/accounts/onlooker@localhost?tab=privileges');
    await press(page, /^Global/);
    const tick = page.getByRole('checkbox', { name: 'INSERT', exact: true });
    await tick.tap({ force: true });
    await expect(page.getByRole('tooltip')).toContainText('grant option');
    await expect(tick).not.toBeChecked();
  });
});
