import { findMysql } from '@/lib/entry/demo/mysql-binaries';
import { faultsOf } from './support/axe';
import {
  test as base,
  CREATE_DBA,
  DBA,
  expect,
  open,
  press,
  sqlPreview,
  startConsole,
  submitSignIn,
} from './support/fixtures';
import { TestMysql } from './support/test-mysql';

/** CI has every version. A machine that cannot get this one makes the journey on the one that it has. */
const started = (version, options = []) =>
  findMysql(console.log, version)
    .then(
      () => version,
      () => undefined,
    )
    .then((wanted) => Object.assign(new TestMysql(), { version: wanted }).start(options, false));

async function replicate(source, replica) {
  const [{ File, Position }] = await source.sql('SHOW BINARY LOG STATUS').catch(() => source.sql('SHOW MASTER STATUS'));
  await replica.sql(
    `CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = ?, SOURCE_USER = 'root', SOURCE_SSL = 1,
      SOURCE_AUTO_POSITION = 0, SOURCE_LOG_FILE = ?, SOURCE_LOG_POS = ?; START REPLICA; SET GLOBAL super_read_only = ON`,
    [source.port, File, Position],
  );
}

const test = base.extend({
  estate: [
    // Playwright reads a fixture's needs from this pattern.
    // eslint-disable-next-line no-empty-pattern
    async ({}, use) => {
      // A fresh machine fetches both versions, and micromamba has one package cache.
      const production = await started('8.0');
      const staging = await started('8.4');
      const replica = await started('8.0', ['--server-id=2']);
      await replicate(production, replica);
      for (const mysql of [production, staging])
        await mysql.sql(`${CREATE_DBA}; CREATE DATABASE shop; CREATE ROLE analyst; GRANT SELECT ON shop.* TO analyst`);
      await staging.sql('CREATE USER ann@localhost ACCOUNT LOCK; GRANT analyst TO ann@localhost');
      await staging.sql('GRANT DELETE ON shop.* TO ann@localhost');
      await expect.poll(() => replica.tryAs(DBA.user, DBA.password)).toBe('ok');
      const servers = { production, replica, staging };
      const urls = Object.entries(servers).map(([name, { port }]) => `mysql://127.0.0.1:${port}?name=${name}`);
      const service = await startConsole(urls.join());
      await use({ ...servers, url: service.url });
      await service.stop();
      await Promise.all(Object.values(servers).map((mysql) => mysql.stop()));
      expect(service.output).not.toMatch(/Secret|\$A\$|unexpected-error/);
    },
    { timeout: 900_000 },
  ],
  baseURL: ({ estate }, use) => use(estate.url),
});

test.use({ file: import.meta.filename });

const works = (connection) =>
  connection.query('USE shop').then(
    () => true,
    () => false,
  );

test('a hire, a rotation and a leaver on 8.0, its replica and 8.4, while a server hangs, goes down and refuses', async ({
  page,
  estate: { production, replica, staging },
}) => {
  test.setTimeout(300_000);
  const all = [production, replica, staging];
  const signInsWith = (password) => Promise.all(all.map((mysql) => mysql.tryAs('ann', password, 'USE shop')));
  const view = page.getByRole('region', { name: 'On all servers' });
  const dialog = page.getByRole('dialog', { name: /ann/ });
  const saving = page.getByRole('dialog', { name: 'Save this password now' });
  const planOf = (server) => sqlPreview(dialog).getByRole('group', { name: new RegExp(`\\b${server}\\b`) });
  const resultOf = (server, scope = dialog) => scope.getByRole('listitem', { name: server });
  const expectResults = async (states, scope = dialog) => {
    for (const [server, state] of Object.entries(states))
      await expect(resultOf(server, scope).getByText(state, { exact: true })).toBeVisible({ timeout: 60_000 });
  };
  const ALL_DONE = { production: 'Done', replica: 'Done', staging: 'Done' };
  const faults = [];
  const check = async (where) => faults.push(...(await faultsOf(page)).map((fault) => `${where}: ${fault}`));
  const openDialog = async (button) => {
    await expect(view.getByText('Waiting for')).toBeHidden();
    await expect(view.locator('[aria-busy=true]')).toHaveCount(0);
    await press(view, button);
  };
  const run = async (button) => {
    await expect(sqlPreview(dialog)).toHaveAttribute('aria-busy', 'false');
    const risk = dialog.getByLabel('I understand the risk');
    if (await risk.isVisible()) await risk.check();
    await press(dialog, button);
  };

  await test.step('one sign-in serves the ticked servers', async () => {
    await open(page, `/login?next=${encodeURIComponent('/accounts?q=ann')}`);
    await press(page, 'Tick all');
    await submitSignIn(page, DBA);
    await expect(view.getByRole('link', { name: 'ann@localhost on staging' })).toBeVisible();
  });

  const first = await test.step('the hire gets one password, which survives a reload until it is saved', async () => {
    await openDialog('Give access');
    await expect(dialog.getByLabel('Host')).toHaveValue('localhost');
    await expect(dialog).toContainText('ann@localhost on staging also has privileges granted directly');
    await staging.sql('DROP USER ann@localhost');
    await dialog.getByLabel('Host').fill('%');
    await dialog.getByLabel('Signs in with').selectOption('typed');
    await press(dialog, 'Tick all');
    await expect(planOf('production')).toContainText('Cannot run');
    await run('Give access');
    await expect(dialog.getByLabel('Password', { exact: true })).toHaveAccessibleDescription(/^Enter a password/);
    await dialog.getByLabel('Signs in with').selectOption('generated');
    await expect(planOf('production')).toContainText(/CREATE USER[^]*analyst/);
    await expect(planOf('replica')).toContainText('can get the change only from production');
    await press(dialog, 'Add a reason');
    await dialog.getByLabel('Reason').fill('Joined the data team');
    await check('give');
    await run('Give access on 2 servers');
    await expectResults(ALL_DONE, saving);
    const password = await saving.locator('code').innerText();
    await page.reload();
    await expect(saving.locator('code')).toHaveText(password);
    await check('given');
    expect(await signInsWith(password)).toEqual(['ok', 'ok', 'ok']);

    const opening = page.context().waitForEvent('page');
    await resultOf('staging', saving).getByRole('link', { name: 'History entry' }).click();
    const entry = await opening;
    await expect(entry.getByRole('main')).toContainText('Joined the data team');
    await expect(entry.getByRole('banner')).toContainText('staging');
    await entry.close();
    await press(saving, 'I have saved it');
    await expect(view.getByRole('link', { name: 'ann@% on replica' })).toBeVisible();
    return password;
  });
  const connections = await Promise.all(all.map((mysql) => mysql.connect('ann', first)));
  const stillOpen = () => Promise.all(connections.map(works));

  const second = await test.step('a rotation that loses a server is finished by running it again', async () => {
    await openDialog('Rotate');
    await expect(planOf('staging')).toContainText('RETAIN CURRENT PASSWORD');
    await check('rotate');
    await staging.sql('FLUSH ENGINE LOGS');
    await staging.kill();
    await run('Rotate the password on 2 servers');
    await expectResults({ ...ALL_DONE, staging: 'Unknown' }, saving);
    const password = await saving.locator('code').innerText();
    await press(saving, 'I have saved it');
    await expect(dialog.getByRole('alert')).toHaveText('Finished on 2 of 3 servers. Unknown on staging.');
    await check('half-rotated');
    await staging.resume();
    expect(await signInsWith(password)).toEqual(['ok', 'ok', 1045]);
    connections[2] = await staging.connect('ann', first);

    await press(dialog, 'Run again');
    await expect(planOf('staging')).toContainText('RETAIN CURRENT PASSWORD');
    await expect(planOf('production')).toContainText('Nothing to change');
    await run('Rotate the password on 1 server');
    await expectResults(ALL_DONE);
    await expect(resultOf('production').getByRole('link', { name: 'History entry' })).toBeVisible();
    await press(dialog, 'Done');
    await expect(view.getByRole('cell', { name: 'Yes', exact: true })).toHaveCount(3);
    expect([...(await signInsWith(first)), ...(await signInsWith(password))]).toEqual(Array(6).fill('ok'));

    await openDialog('Rotate');
    await expect(dialog.getByLabel('Step')).toHaveValue('discard');
    await expect(planOf('staging')).toContainText('DISCARD OLD PASSWORD');
    await run('Discard the old password on 2 servers');
    await expectResults(ALL_DONE);
    await press(dialog, 'Done');
    expect(await signInsWith(first)).toEqual([1045, 1045, 1045]);
    expect(await signInsWith(password)).toEqual(['ok', 'ok', 'ok']);
    expect(await stillOpen()).toEqual([true, true, true]);
    return password;
  });

  await test.step('a server that hangs is unknown, and holds up no preview', async () => {
    process.kill(staging.server.pid, 'SIGSTOP');
    try {
      await page.reload();
      for (const server of ['production', 'replica'])
        await expect(view.getByRole('link', { name: `ann@% on ${server}` })).toBeVisible();
      await press(view, 'Offboard');
      await expect(planOf('staging')).toContainText(/Unknown.*did not answer when last asked/);
      await expect(planOf('production')).toContainText(/ACCOUNT LOCK[^]*KILL CONNECTION/);
      await check('offboard with an unknown server');
      await press(dialog, 'Ask again');
    } finally {
      process.kill(staging.server.pid, 'SIGCONT');
    }
    await expect(planOf('staging')).toContainText('ACCOUNT LOCK');
    await expect(planOf('replica')).toContainText('KILL CONNECTION');
    await check('offboard');
  });

  await test.step('the leaver is shut out, and a refusal elsewhere does not sign the page out', async () => {
    await staging.sql('ALTER USER dba ACCOUNT LOCK');
    await run('Lock ann on 2 servers');
    await expectResults({ ...ALL_DONE, staging: 'Unknown' });
    expect(await signInsWith(second)).toEqual([3118, 3118, 'ok']);
    expect(await stillOpen()).toEqual([false, false, true]);
    await staging.sql('ALTER USER dba ACCOUNT UNLOCK');
    await press(dialog, 'Run again');
    await expect(planOf('staging')).toContainText(/Unknown.*not signed in/);
    await press(dialog, 'Cancel');

    await press(view, 'Sign in');
    await submitSignIn(page.getByRole('dialog'), DBA);
    await expect(view.getByRole('link', { name: 'ann@% on staging' })).toBeVisible();
    await openDialog('Offboard');
    await expect(planOf('production')).toContainText('Nothing to change');
    await run('Lock ann on 1 server');
    await expectResults({ production: 'Nothing to do', staging: 'Done' });
    await expect(dialog.getByRole('alert')).toHaveText('Finished on 3 servers.');
    await check('offboarded');
    expect(await signInsWith(second)).toEqual([3118, 3118, 3118]);
    expect(await stillOpen()).toEqual([false, false, false]);
    await press(dialog, 'Done');

    await openDialog('Offboard');
    await dialog.getByLabel('Their accounts').selectOption('drop');
    await expect(planOf('staging')).toContainText('DROP USER');
    await run('Drop ann and their privileges on 2 servers');
    await expectResults(ALL_DONE);
    expect(await signInsWith(second)).toEqual([1045, 1045, 1045]);
  });

  expect(await replica.sql('SHOW REPLICA STATUS')).toMatchObject([{ Last_SQL_Error: '', Replica_SQL_Running: 'Yes' }]);
  expect(faults).toEqual([]);
});
