import { userInfo } from 'node:os';
import { freePort } from '@/lib/entry/demo/free-port';
import { alertIn, DBA, expect, open, press, signIn, startConsole, submitSignIn, test } from './support/fixtures';
import { startGreeter } from './support/greeter';

test.use({ file: import.meta.filename });

test('a visitor signs in, returns to the page asked for, and sees where they are', async ({ page, context, mysql }) => {
  await open(page, '/accounts?q=dba');
  await submitSignIn(page, { ...DBA, password: 'wrong-Secret' });
  await expect(alertIn(page)).toContainText('MySQL refused this user and password');
  await submitSignIn(page, DBA);
  await expect(page).toHaveURL(/accounts\?q=dba/);
  await expect(page.getByRole('banner')).toContainText(/test\s*MySQL \d+\.\d+.*dba@%/s);
  expect(await context.cookies()).toMatchObject([{ httpOnly: true, sameSite: 'Lax' }]);

  await mysql.sql('SET GLOBAL super_read_only = ON');
  await page.reload();
  await mysql.sql('SET GLOBAL read_only = OFF');
  await expect(page.getByRole('banner')).toContainText('Read-only');
  await expect(page.getByRole('button', { name: 'New account' })).toHaveAccessibleDescription(/read-only/);
});

for (const mode of ['', 'NO_BACKSLASH_ESCAPES']) {
  test(`an expired password leads to a change (sql_mode ${mode || 'empty'})`, async ({ page, mysql }) => {
    const [user, old, fresh] = [`egret${mode.length}`, "old\\'Secret", "new\\'Secret"];
    await mysql.sql(
      'CREATE USER ? IDENTIFIED BY ? PASSWORD EXPIRE PASSWORD REQUIRE CURRENT PASSWORD HISTORY 2; SET GLOBAL sql_mode = ?',
      [user, old, mode],
    );
    await open(page, '/login?next=/accounts');
    await submitSignIn(page, { user, password: old });
    const choose = async (password) => {
      await page.getByLabel('New password').fill(password);
      await page.getByLabel('Repeat it').fill(password);
      await press(page, 'Change password and sign in');
    };
    await choose(old);
    await expect(alertIn(page)).toContainText('history');
    await choose(fresh);
    await expect(page.getByText('You see only names')).toBeVisible();
    await expect(page.getByRole('button', { name: 'New account' })).toHaveAccessibleDescription(/CREATE USER/);
    await mysql.sql('SET GLOBAL sql_mode = DEFAULT');
    expect(await mysql.tryAs(user, fresh)).toBe('ok');
  });
}

test('each server that cannot be used says why, and guessing is throttled', async ({ page, mysql }) => {
  const [maria, old] = [await startGreeter('5.5.5-10.11.6-MariaDB'), await startGreeter('5.7.44')];
  await mysql.sql("INSTALL PLUGIN auth_socket SONAME 'auth_socket.so'");
  await mysql.sql('CREATE USER peer@localhost IDENTIFIED WITH auth_socket AS ?', [userInfo().username]);
  const servers = {
    maria: [`127.0.0.1:${maria.port}?`, /is MariaDB/],
    old: [`127.0.0.1:${old.port}?`, /is MySQL 5\.7/],
    down: [`127.0.0.1:${await freePort()}?`, /Cannot reach MySQL/],
    strict: [`127.0.0.1:${mysql.port}?ssl-mode=VERIFY_IDENTITY&`, /TLS to .* failed/],
    socket: [`localhost?socket=${mysql.server.socketPath}&`, /by system user/],
    good: [`127.0.0.1:${mysql.port}?`, /MySQL refused/],
  };
  const server = await startConsole(
    Object.entries(servers)
      .map(([label, [url]]) => `mysql://${url}name=${label}`)
      .join(','),
  );
  await open(page, `${server.url}/login`);
  for (const [label, [, message]] of Object.entries(servers)) {
    await page.getByLabel('Server').selectOption(label);
    await submitSignIn(page, { user: 'peer', password: 'any-Secret' });
    await expect(alertIn(page)).toContainText(message);
  }
  for (let attempt = 0; attempt < 5; attempt++) await press(page, 'Sign in');
  await expect(alertIn(page)).toContainText('Too many failed sign-ins');
  await Promise.all([server.stop(), maria.stop(), old.stop()]);
});

test('an idle sign-in ends on the server', async ({ page, mysql }) => {
  const server = await startConsole(`mysql://127.0.0.1:${mysql.port}`, { PORTCULLIS_IDLE_MINUTES: '0.05' });
  await signIn(page, DBA, server.url);
  const status = async () =>
    (await page.request.get(`${server.url}/api/accounts`, { headers: { 'x-portcullis-background': '1' } })).status();
  await expect.poll(status).toBe(401);
  await server.stop();
});
