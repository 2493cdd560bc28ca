import { once } from 'node:events';
import { request } from 'node:http';
import {
  alertIn,
  applyWith,
  beSignedIn,
  DBA,
  expect,
  name,
  open,
  press,
  signIn,
  sqlPreview,
  submitSignIn,
  test,
} from './support/fixtures';
import { firewallOf } from './support/firewall';
import { addAccount, GATE, runGateway } from './support/gateway';

test.use({ file: import.meta.filename });

test.beforeEach(({ page, baseURL }) => beSignedIn(page, baseURL));

const exists = async (mysql, user) =>
  (await mysql.value('SELECT COUNT(*) FROM mysql.user WHERE user = ?', [user])) === 1;

async function fillNewAccount(page, user) {
  await open(page, '/accounts/new');
  await page.getByLabel('User name').fill(user);
  await page.getByLabel('Password').fill('typed-Secret');
  await expect(sqlPreview(page)).toContainText(`CREATE USER '${user}'`);
  await expect(sqlPreview(page)).toHaveAttribute('aria-busy', 'false');
}

/** Makes account statements wait, while reading goes on. */
async function holdLock(mysql) {
  const holder = await mysql.connect('root', '');
  await holder.query('LOCK TABLES mysql.user READ');
  return holder;
}

test('MySQL killed while browsing is reported, and the same sign-in works once it is back', async ({ page, mysql }) => {
  await open(page, '/accounts');
  await mysql.kill();
  await page.getByRole('searchbox').fill('dba');
  await expect(alertIn(page)).toContainText('No connection');
  await mysql.resume();
  await press(page, 'Try again');
  await expect(page.getByRole('row')).toHaveCount(2);
  await expect(page.getByRole('searchbox')).toHaveValue('dba');
});

test('MySQL frozen, killed and restarted hangs no page, and loses nothing that a gateway recorded', async ({
  page,
  mysql,
}) => {
  test.slow();
  const firewall = firewallOf(mysql);
  await mysql.apply({ kind: 'firewall.install' });
  await mysql.sql(`CREATE USER gate IDENTIFIED BY '${GATE.password}' DEFAULT ROLE portcullis_firewall_gateway`);
  await addAccount(mysql, 'f_learner');
  await firewall.group('f_learn', 'RECORDING', [], ['f_learner@%']);
  const gateway = await runGateway(mysql, { metrics: { host: '127.0.0.1', port: 0 } });
  const health = async () => (await fetch(`http://127.0.0.1:${gateway.metricsPort}/healthz`)).status;
  const send = (statement) => gateway.tryAs('f_learner', statement, { database: undefined });
  const isWaiting = (start) =>
    mysql.value("SELECT COUNT(*) > 0 FROM information_schema.PROCESSLIST WHERE STATE LIKE 'Waiting%' AND INFO LIKE ?", [
      start,
    ]);

  // The test servers flush their log only once a second.
  await mysql.sql('FLUSH ENGINE LOGS');
  // The locks hold the gateway in the middle of a write, and Findings in the middle of a read, until MySQL is frozen.
  const holder = await mysql.connect('root', '');
  await holder.query('LOCK TABLES portcullis_firewall.firewall_rule_notes READ, mysql.proxies_priv WRITE');
  const loading = page.goto('/');
  await expect.poll(() => isWaiting('%proxies_priv%')).toBe(1);
  expect(await send('SELECT 1')).toBe('ok');
  await expect.poll(() => isWaiting('%firewall_rule_notes%')).toBe(1);
  process.kill(mysql.server.pid, 'SIGSTOP');
  try {
    await expect(alertIn(page)).toContainText('No connection', { timeout: 60_000 });
    await loading;
    await expect.poll(() => gateway.lines.join(), { timeout: 30_000 }).toMatch(/"store-failed","task":"reporting"/);
    expect([await health(), (await page.request.get('/healthz')).status()]).toEqual([503, 200]);
  } finally {
    await mysql.kill();
    holder.destroy();
    await mysql.resume();
  }

  await expect.poll(() => send('DO 1'), { timeout: 30_000 }).toBe('ok');
  await expect.poll(() => firewall.cached('f_learn'), { timeout: 30_000 }).toEqual(['DO ?', 'SELECT ?']);
  await expect.poll(health, { timeout: 30_000 }).toBe(200);
  for (const [path, heading] of Object.entries({ '/': 'Findings', '/roles': 'Roles', '/access': 'Access' })) {
    await open(page, path);
    await expect(page.getByRole('heading', { name: heading, level: 1 })).toBeVisible();
  }
  await gateway.stop();
  await mysql.apply({ kind: 'firewall.uninstall' });
  await mysql.sql('DROP USER gate, f_learner');
});

test('MySQL killed in the middle of a plan leaves an outcome that is unknown, and the form as typed', async ({
  page,
  mysql,
}) => {
  await fillNewAccount(page, 'f_killed');
  const holder = await holdLock(mysql);
  await press(page, 'Create account');
  await expect
    .poll(() => mysql.value("SELECT COUNT(*) FROM performance_schema.processlist WHERE INFO LIKE 'CREATE USER%'"))
    .toBe(1);
  await mysql.kill();
  holder.destroy();
  await expect(alertIn(page).first()).toContainText(
    '0 of 1 statement ran for certain, and the outcome of one is unknown',
  );
  await expect(page.getByRole('button', { name: 'Try again' })).toBeVisible();
  await mysql.resume();
  await press(page, 'Try again');
  await expect(sqlPreview(page)).toContainText('CREATE USER');
  await applyWith(page, 'Create account');
  expect(await mysql.tryAs('f_killed', 'typed-Secret')).toBe('ok');
});

test('a statement stuck on a lock gives up, says so, and does not run later', async ({ page, mysql }) => {
  await fillNewAccount(page, 'f_stuck');
  const holder = await holdLock(mysql);
  await press(page, 'Create account');
  await expect(alertIn(page)).toContainText(/Nothing was changed.*Another session held a lock/, { timeout: 40_000 });
  await holder.end();
  expect(await exists(mysql, 'f_stuck')).toBe(false);
  await expect(sqlPreview(page)).toHaveAttribute('aria-busy', 'false');
  await applyWith(page, 'Create account');
});

for (const [index, [fault, change, password]] of [
  ['locked', 'ACCOUNT LOCK', 'op-Secret'],
  ['given another password', "IDENTIFIED BY 'new-Secret'", 'new-Secret'],
].entries()) {
  test(`an operator who is ${fault} changes nothing, and keeps what they typed`, async ({ page, mysql }) => {
    const [user, created] = [`f_op${index}`, `f_new${index}`];
    await mysql.sql(`CREATE USER ${user} IDENTIFIED BY 'op-Secret'; GRANT SELECT, CREATE USER ON *.* TO ${user}`);
    await signIn(page, { user, password: 'op-Secret' });
    await fillNewAccount(page, created);
    await mysql.sql(`ALTER USER ${user} ${change}`);
    await press(page, 'Create account');
    await expect(page.getByRole('dialog')).toContainText(/no longer accepts your sign-in.*Nothing was run/);
    expect(await exists(mysql, created)).toBe(false);
    await mysql.sql(`ALTER USER ${user} ACCOUNT UNLOCK`);
    await submitSignIn(page.getByRole('dialog'), { user, password });
    await expect(page.getByRole('dialog')).toBeHidden();
    await applyWith(page, 'Create account');
    expect(await mysql.tryAs(created, 'typed-Secret')).toBe('ok');
  });
}

test('a sign-in that ends over a half-filled form is renewed in place', async ({ page, context, mysql }) => {
  await fillNewAccount(page, 'f_half');
  await context.clearCookies();
  await page.getByLabel('Host').fill('127.0.0.1');
  await submitSignIn(page.getByRole('dialog'), DBA);
  await expect(sqlPreview(page)).toContainText(`'f_half'@'127.0.0.1'`);
  await applyWith(page, 'Create account');
  expect(await mysql.tryAs('f_half', 'typed-Secret')).toBe('ok');
});

test('a request past the size limit is refused before its body is sent', async ({ server }) => {
  const statusFor = async (bytes) => {
    const sent = request(`${server.url}/accounts`, {
      method: 'POST',
      headers: { origin: server.url, 'content-length': bytes },
    });
    sent.on('error', () => {}).flushHeaders();
    const [response] = await once(sent, 'response');
    sent.destroy();
    return response.statusCode;
  };
  expect([await statusFor(81 * 2 ** 20), await statusFor(65 * 2 ** 10)]).toEqual([413, 401]);
});

test('a double click runs a plan once', async ({ page, mysql }) => {
  const creations = async () => Number((await mysql.sql("SHOW GLOBAL STATUS LIKE 'Com_create_user'"))[0].Value);
  await fillNewAccount(page, 'f_double');
  const before = await creations();
  await page.getByRole('button', { name: 'Create account' }).dblclick();
  await expect(page.getByRole('heading', { name: 'f_double@%' })).toBeVisible();
  expect(await creations()).toBe(before + 1);
});

test('of two operators editing one account, the second sees the first’s change before overwriting it', async ({
  page,
  browser,
  server,
  mysql,
}) => {
  await mysql.sql("CREATE USER f_shared IDENTIFIED BY 'shared-Secret'");
  const other = await browser.newPage({ baseURL: server.url });
  await signIn(other);
  for (const [editor, limit] of [
    [page, '5'],
    [other, '9'],
  ]) {
    await open(editor, '/accounts/f_shared@%25?tab=settings');
    await press(editor, /^Resource limits/);
    await editor.getByLabel('Simultaneous connections').fill(limit);
    await expect(sqlPreview(editor)).toContainText(`MAX_USER_CONNECTIONS ${limit}`);
  }
  await other.getByLabel('Queries per hour').fill('100');
  await expect(sqlPreview(other)).toContainText('MAX_QUERIES_PER_HOUR 100');
  await applyWith(other, 'Save changes');
  await other.close();
  await press(page, 'Save changes');
  await expect(alertIn(page)).toContainText('Nothing was run');
  await expect(sqlPreview(page)).toContainText('Someone else changed “Simultaneous connections” to 9');
  await page.getByLabel('I understand the risk').check();
  await applyWith(page, 'Save changes');
  expect(await mysql.definition(name('f_shared'))).toContain('MAX_QUERIES_PER_HOUR 100 MAX_USER_CONNECTIONS 5');
});
