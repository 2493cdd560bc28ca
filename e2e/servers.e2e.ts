import { freePort } from '@/lib/entry/demo/free-port';
import {
  alertIn,
  applyWith,
  beSignedIn,
  DBA,
  expect,
  open,
  press,
  signIn,
  sqlPreview,
  startConsole,
  submitSignIn,
  test,
} from './support/fixtures';
import { startGreeter } from './support/greeter';
import { startHangingRelay } from './support/hanging-relay';
import { startService } from './support/service';
import { sheet, workbook } from './support/workbook';

test.use({ file: import.meta.filename });

test('each tab stays on its own server, whatever another tab signs in to', async ({
  page,
  context,
  twoServers: { staging, production, server },
}) => {
  for (const mysql of [staging, production]) await mysql.sql("CREATE USER twin IDENTIFIED BY 'twin-Secret'");
  await signIn(page, DBA, server.url);
  await open(page, `${server.url}/accounts/twin@%25`);
  await expect(page).toHaveURL(/twin@%25\?server=staging$/);

  const other = await context.newPage();
  await open(other, `${server.url}/accounts?server=production`);
  await submitSignIn(other, DBA);
  await expect(other.getByRole('banner')).toContainText('production');
  await expect(other.getByRole('banner')).toHaveCSS('border-top-color', 'rgb(220, 38, 38)');
  await expect(other).toHaveTitle('Accounts · production');

  await press(page, /^Lock$/);
  await expect(sqlPreview(page.getByRole('dialog'))).toContainText(/on\s*staging[^]*ACCOUNT LOCK/);
  expect(await applyWith(page, /^Lock/, page.getByRole('dialog'))).toContain('staging');
  expect([await staging.tryAs('twin', 'twin-Secret'), await production.tryAs('twin', 'twin-Secret')]).toEqual([
    3118,
    'ok',
  ]);

  const links = await page
    .locator('a[href^="/"]:not([target])')
    .evaluateAll((all) => all.map((link) => link.getAttribute('href')));
  expect(links.filter((href) => !href.includes('server=staging'))).toEqual([]);
  await page.getByRole('navigation', { name: 'Main' }).getByRole('link', { name: 'Accounts' }).click();
  await page.getByRole('searchbox').fill('twin');
  await expect(page.getByRole('table', { name: 'Accounts' }).getByRole('row')).toHaveText([/User/, /Locked/]);
  await page.reload();
  await expect(page.getByRole('banner')).toContainText('staging');

  await press(other, 'Sign out');
  await expect(other.getByText('Signed in as dba')).toBeVisible();
  const statusOn = async (named) => (await page.request.get(`${server.url}/api/accounts?server=${named}`)).status();
  expect([await statusOn('staging'), await statusOn('production'), await statusOn('unknown')]).toEqual([200, 401, 400]);
  await press(other, 'Sign out of all servers');
  await expect.poll(() => statusOn('staging')).toBe(401);
});

test('one sign-in shows a person on the ticked servers, and the rest as unknown', async ({
  page,
  context,
  twoServers: { staging, production },
}) => {
  await staging.sql('CREATE ROLE s_reader; CREATE USER s_ann DEFAULT ROLE s_reader');
  await production.sql('CREATE USER s_ann ACCOUNT LOCK; CREATE USER s_annika');
  const [relay, unticked] = [await startHangingRelay(production.port), await startGreeter('8.4.2')];
  const ports = {
    staging: staging.port,
    production: production.port,
    alias: staging.port,
    hung: relay.port,
    down: await freePort(),
    unticked: unticked.port,
  };
  const server = await startConsole(
    Object.entries(ports)
      .map(([name, port]) => `mysql://127.0.0.1:${port}?name=${name}`)
      .join(','),
  );
  await open(page, `${server.url}/accounts?q=s_ann`);
  await expect(page.getByRole('checkbox', { checked: true })).toHaveCount(0);
  await press(page, 'Tick all');
  for (const name of ['alias', 'unticked']) await page.getByRole('checkbox', { name }).uncheck();
  await submitSignIn(page, DBA);
  await expect(page.getByRole('list', { name: 'Sign-ins' }).getByRole('listitem')).toHaveText([
    /down.*Failed.*Cannot reach/,
    /staging.*Signed in/,
    /production.*Signed in/,
    /hung.*Signed in/,
  ]);
  expect([unticked.received, (await context.cookies()).length]).toEqual([[], 1]);
  await press(page, 'Try again where it failed');
  await expect(page.getByLabel('Server')).toHaveValue('down');
  await expect(page.getByLabel('Password', { exact: true })).toHaveValue(DBA.password);
  relay.hang();
  await press(page, 'Continue without it');

  const all = page.getByRole('region', { name: 'On all servers' });
  const rows = all.getByRole('row');
  await expect(rows).toHaveText([/Server/, /staging.*Active.*≠.*s_reader≠/, /production.*Locked.*≠.*None≠/]);
  await expect(all).toContainText(/(Waiting for|Unknown on)\s*hung/);

  await page.getByRole('checkbox', { name: 'Select s_ann@%' }).check();
  await press(page, /^Lock$/);
  const dialog = page.getByRole('dialog');
  const others = dialog.getByRole('region', { name: 'Other servers' });
  await expect(others).toContainText(/s_ann is also on production \(locked\).*Unknown.*alias.*down.*unticked/);
  await expect(others.getByRole('link')).toHaveAttribute('href', '/accounts?q=s_ann&server=staging');
  await applyWith(page, /^Lock/, dialog);
  await expect(rows.nth(1)).toContainText('Locked');

  relay.stop();
  await expect(all.getByRole('button', { name: 'Try again' })).toBeVisible();
  await press(all, 'Sign in');
  await expect(dialog.getByLabel('Server')).toHaveValue('alias');
  await submitSignIn(dialog, DBA);
  await expect(all.getByRole('group', { name: 'Counted once' })).toContainText('Same server as staging');
  await expect(all.getByRole('status')).toHaveText('Accounts on 2 servers. Unknown on 3 servers.');

  await all.getByRole('link', { name: 's_annika' }).click();
  await expect(page).toHaveURL(/person=s_annika/);
  await expect(rows).toHaveText([/Server/, /production/]);
  await expect(all.getByRole('group', { name: 'No account on' })).toContainText('staging');
  await page.getByRole('searchbox').fill('s_nobody');
  await expect(all.getByRole('heading')).toHaveText('s_nobody on all servers');
  await expect(all.getByRole('status')).toHaveText('No account on 2 servers. Unknown on 3 servers.');
  await Promise.all([server.stop(), unticked.stop()]);
  expect(server.output).not.toMatch(/Secret|unexpected-error/);
});

test('two tabs that sign in at once both stay signed in', async ({ page, context, twoServers: { server } }) => {
  const tabs = { staging: page, production: await context.newPage() };
  for (const [name, tab] of Object.entries(tabs)) {
    await open(tab, `${server.url}/login?next=/accounts&server=${name}`);
    await tab.getByLabel('User', { exact: true }).fill(DBA.user);
    await tab.getByLabel('Password', { exact: true }).fill(DBA.password);
  }
  await Promise.all(Object.values(tabs).map((tab) => tab.locator('form').evaluate((form) => form.requestSubmit())));
  for (const tab of Object.values(tabs)) await expect(tab.getByRole('searchbox')).toBeVisible();
  for (const name of Object.keys(tabs))
    expect((await page.request.get(`${server.url}/api/accounts?server=${name}`)).status()).toBe(200);
});

test('a change to several servers says only what is true of each', async ({
  page,
  twoServers: { staging, production, server },
}) => {
  await production.sql("CREATE USER s_bo IDENTIFIED BY 'bo-Secret'; CREATE USER s_gone IDENTIFIED BY 'gone-Secret'");
  // A new account would be taken for an unfinished hire, whose password is copied.
  await production.sql("UPDATE mysql.user SET password_last_changed = '2020-01-01' WHERE user = 's_bo'");
  await open(page, `${server.url}/login?next=/accounts`);
  await page.getByRole('checkbox', { name: 'production' }).check();
  await submitSignIn(page, DBA);
  await page.waitForURL((url) => url.pathname === '/accounts');
  await open(page, page.url());
  const all = page.getByRole('region', { name: 'On all servers' });
  const dialog = page.getByRole('dialog');
  const running = page.getByRole('status', { name: 'Running change' });
  const isAction = (request) => request.method() === 'POST';
  const hold = async (isHeld) => {
    let release;
    const held = new Promise((resolve) => (release = resolve));
    await page.route(/\/accounts/, async (route) => {
      if (isHeld(route.request())) await held;
      await route.fallback();
    });
    return release;
  };
  const run = async (button) => {
    await expect(dialog.getByRole('button', { name: button })).toBeEnabled();
    const risk = dialog.getByLabel('I understand the risk');
    if (await risk.isVisible()) await risk.check();
    await press(dialog, button);
  };

  await test.step('servers that answer after the dialog has opened are planned', async () => {
    const release = await hold((request) => request.url().includes('/api/accounts/person'));
    await page.getByRole('searchbox').fill('s_bo');
    await press(all, 'Offboard');
    await expect(sqlPreview(dialog)).toContainText('Unknown');
    release();
    await expect(sqlPreview(dialog)).toContainText('ACCOUNT LOCK');
    await press(dialog, 'Cancel');
  });

  await test.step('a generated password is not offered for an account that kept its own', async () => {
    await press(all, 'Give access');
    await dialog.getByRole('checkbox', { name: 'staging' }).check();
    await expect(dialog).toContainText('already on production, and a generated password will differ');
    await press(dialog, 'Tick all');
    await run('Give access on 1 server');
    await expect(dialog).toHaveAccessibleName('Save this password now');
    const password = await dialog.locator('code').innerText();
    expect([await staging.tryAs('s_bo', password), await production.tryAs('s_bo', password)]).toEqual(['ok', 1045]);
    await expect(dialog).toContainText('except production, where it was not set');
  });

  await test.step('after a reload, the page waits for the result, and is then read again', async () => {
    const release = await hold(isAction);
    await page.reload();
    await expect(running).toBeVisible();
    await expect(all.getByRole('status')).toHaveText('Accounts on 2 servers.');
    await staging.sql("CREATE USER s_bo@'10.%'");
    release();
    await expect(all.getByRole('link', { name: 's_bo@10.% on staging' })).toBeVisible();
    await press(dialog, 'I have saved it');
  });

  await test.step('the results of a lock do not count for a drop', async () => {
    await expect(all.getByRole('status')).toHaveText('Accounts on 2 servers.');
    await press(all, 'Offboard');
    await expect(dialog.getByRole('button', { name: 'Lock s_bo on 2 servers' })).toBeEnabled();
    await staging.sql('CREATE USER s_bo@localhost');
    await run('Lock s_bo on 2 servers');
    await expect(dialog.getByRole('alert')).toHaveText('Finished on 1 of 2 servers. Not done on staging.');
    await press(dialog, 'Run again');
    await dialog.getByLabel('Their accounts').selectOption('drop');
    await dialog.getByRole('checkbox', { name: 'production' }).uncheck();
    await run('Drop s_bo and their privileges on 1 server');
    await expect(dialog.getByRole('alert')).toHaveText('Finished on 1 server.');
    expect(await production.tryAs('s_bo', 'bo-Secret')).toBe(3118);
    await press(dialog, 'Done');
  });

  await test.step('a change that is hidden shows that it runs', async () => {
    await press(all, 'Offboard');
    await dialog.getByLabel('Their accounts').selectOption('drop');
    await expect(dialog.getByRole('button', { name: 'Drop s_bo and their privileges on 1 server' })).toBeEnabled();
    const release = await hold(isAction);
    await run('Drop s_bo and their privileges on 1 server');
    await press(dialog, 'Hide, and let it run');
    await expect(running).toBeVisible();
    release();
    await expect(dialog.getByRole('alert')).toHaveText('Finished on 2 servers.');
    await expect(all.getByRole('status')).toHaveText('No account on 2 servers.');
    await expect(running).toBeHidden();
    await press(dialog, 'Done');
    await page.getByRole('searchbox').fill('s_gon');
    await expect(all).toContainText('No user named exactly s_gon was found');
  });

  await test.step('the connections of a dropped account can be ended', async () => {
    const connection = await production.connect('s_gone', 'gone-Secret');
    await production.sql('DROP USER s_gone');
    await page.getByRole('searchbox').fill('s_gone');
    await expect(all.getByRole('status')).toHaveText('No account on 2 servers.');
    await expect(all.getByRole('button', { name: 'Offboard' })).toBeEnabled();
    await press(all, 'Offboard');
    await run('End the connections on 1 server');
    await expect(dialog.getByRole('alert')).toHaveText('Finished on 2 servers.');
    await expect(connection.query('DO 0')).rejects.toThrow();
  });
});

test('serve takes a bare host and port', async ({ page, mysql }) => {
  const port = await freePort();
  const server = await startService(['serve', `127.0.0.1:${mysql.port}`, '--port', String(port)], {}, /is serving/);
  await signIn(page, DBA, `http://127.0.0.1:${port}`);
  await expect(page.getByRole('banner')).toContainText(`127.0.0.1:${mysql.port}`);
  await server.stop();
});

test.describe('signed in', () => {
  test.beforeEach(({ page, baseURL }) => beSignedIn(page, baseURL));

  test('the server holds a dangerous plan that a browser sends unacknowledged', async ({ page, mysql }) => {
    await open(page, '/accounts/new');
    await page.getByLabel('User name').fill('s_open');
    await page.getByLabel('Signs in with').selectOption('none');
    await page.getByLabel('I understand the risk').check();
    await expect(sqlPreview(page)).toHaveAttribute('aria-busy', 'false');
    await page.route('**/accounts/new', (route) =>
      route.continue({
        postData: route.request().postData()?.replace('acknowledged\\":true', 'acknowledged\\":false'),
      }),
    );
    await press(page, 'Create account');
    await expect(alertIn(page)).toContainText('must be acknowledged');
    expect(await mysql.tryAs('s_open', '')).toBe(1045);
  });

  test('a running change cannot be cancelled, and its failure is seen even after leaving', async ({ page, mysql }) => {
    await mysql.sql('CREATE USER s_slow');
    await open(page, '/accounts');
    await page.getByRole('searchbox').fill('s_slow');
    await page.getByRole('link', { name: 's_slow' }).click();
    await page.waitForURL(/s_slow@/);
    await press(page, /^Lock$/);
    const dialog = page.getByRole('dialog');
    await expect(sqlPreview(dialog)).toContainText('ACCOUNT LOCK');
    const holder = await mysql.connect('root', '');
    await holder.query('LOCK TABLES mysql.user READ');
    await press(dialog, /^Lock/);
    await expect(dialog.getByRole('button', { name: 'Cancel' })).toBeDisabled();
    await expect(dialog.getByRole('button', { name: 'Close' })).toBeHidden();
    const waiting = () => mysql.value("SELECT ID FROM information_schema.PROCESSLIST WHERE INFO LIKE 'ALTER USER%'");
    await expect.poll(waiting).toBeDefined();
    await page.goBack();
    await expect(dialog).toBeHidden();
    await mysql.sql(`KILL QUERY ${await waiting()}`);
    await holder.end();
    await expect(page.getByRole('status', { name: 'Last change' })).toContainText('MySQL refused this');
  });

  test('choosing columns after a preset grants those columns alone', async ({ page, mysql }) => {
    await mysql.sql(
      "CREATE DATABASE s_hr; CREATE TABLE s_hr.staff (who TEXT, salary INT); CREATE USER s_clerk IDENTIFIED BY 's-Secret'",
    );
    await open(page, '/accounts/s_clerk@%25?tab=privileges');
    await page.getByLabel('Add privileges on').selectOption('table');
    await page.getByLabel('Database', { exact: true }).fill('s_hr');
    await page.getByLabel('Table', { exact: true }).fill('staff');
    await press(page, /^Add$/);
    await page.getByRole('button', { name: 'Read-only' }).last().click();
    await page.getByLabel('SELECT on column who').check();
    await expect(sqlPreview(page)).toContainText('SELECT (`who`)');
    await applyWith(page, /^Apply|^Save/);
    const selects = (column) => mysql.tryAs('s_clerk', 's-Secret', `SELECT ${column} FROM s_hr.staff`);
    expect([await selects('who'), await selects('salary')]).toEqual(['ok', 1143]);
  });

  test('a preset takes the end time from a privilege, and ticking it off and on does not', async ({ page, mysql }) => {
    await mysql.sql("CREATE DATABASE lending; CREATE USER s_borrower IDENTIFIED BY 's-Secret'");
    const add = [{ scope: { level: 'database', database: 'lending' }, privilege: 'SELECT' }];
    const until = Math.floor(Date.now() / 1000) + 3600;
    await mysql.apply({ kind: 'grant.change', account: { user: 's_borrower', host: '%' }, add, until });
    await open(page, '/accounts/s_borrower@%25?tab=privileges');
    await expect(page.getByRole('list', { name: 'Temporary access' })).toHaveCount(1);
    const heading = page.getByRole('heading', { name: /lending/ });
    const section = heading.locator('..');
    await heading.getByRole('button').click();
    await section.getByLabel('SELECT', { exact: true }).uncheck();
    await section.getByLabel('SELECT', { exact: true }).check();
    await expect(sqlPreview(page)).toContainText('Tick or untick');
    await press(section, 'Read-only');
    await applyWith(page, 'Apply changes');
    await expect(page.getByRole('list', { name: 'Temporary access' })).toHaveCount(0);
  });

  test('leftover grants are opened from Findings, and dropped', async ({ page, mysql }) => {
    await mysql.sql(
      "INSERT INTO mysql.db (Host, Db, User, Select_priv) VALUES ('%', 's_scratch', '', 'Y'); FLUSH PRIVILEGES",
    );
    await open(page, '/');
    await page.getByRole('link', { name: "''@%" }).click();
    await expect(page.getByRole('main')).toContainText(/Every account that connects[^]*SELECT on s_scratch/);
    await press(page, 'Drop');
    await expect(sqlPreview(page)).toContainText("DROP USER ''@'%'");
    await applyWith(page, 'Drop these rows');
    expect(await mysql.value("SELECT COUNT(*) FROM mysql.db WHERE User = ''")).toBe(0);
  });

  test('an Excel workbook creates accounts', async ({ page, mysql }) => {
    const buffer = workbook({
      Staff: sheet([
        ['User', 'Password'],
        ['s_excel', 'excel-Secret'],
      ]),
    });
    await open(page, '/transfer?tab=import');
    await page.getByLabel('File').setInputFiles({ name: 'staff.xlsx', mimeType: '', buffer });
    await expect(sqlPreview(page)).toContainText('s_excel');
    expect(await applyWith(page, 'Apply import')).toContain('staff.xlsx');
    expect(await mysql.tryAs('s_excel', 'excel-Secret')).toBe('ok');
  });
});
