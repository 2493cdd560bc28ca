import { readFileSync } from 'node:fs';
import {
  applyWith,
  DBA,
  expect,
  name,
  open,
  pick,
  press,
  signIn,
  sqlPreview,
  submitSignIn,
  test,
} from './support/fixtures';
import { picture } from './support/pictures';

test.use({ file: import.meta.filename });

const PASSWORD = 'job-Secret-1';
const IDENTIFIED = `IDENTIFIED BY '${PASSWORD}'`;
const READ = 'SELECT ON mysql.*';

const isOpen = (connection) =>
  connection.query('DO 1').then(
    () => true,
    () => false,
  );
const card = (page, title) => page.locator('section', { has: page.getByRole('heading', { name: title }) });

async function fromPalette(page, text) {
  await press(page, 'Go to');
  await page.getByRole('dialog').getByRole('combobox').fill(text);
  await page.getByRole('dialog').getByRole('option', { name: text }).first().click();
}

async function makeOperator(mysql, user, rights) {
  const grants = rights.map((right) => `GRANT ${right} TO ${user} WITH GRANT OPTION`);
  await mysql.sql([`CREATE USER ${user} ${IDENTIFIED}`, ...grants].join(';'));
  return { user, password: PASSWORD };
}

// Each job is done twice. The second operator has only the rights that docs/production.md gives for it.
for (const [id, title] of [
  ['a', 'an administrator'],
  ['b', 'an operator with few rights'],
]) {
  const operatorFor = (mysql, job, rights) => (id === 'a' ? DBA : makeOperator(mysql, `${job}_operator`, rights));

  test.describe(title, () => {
    test('sees an account at a glance, and ends one of its connections', async ({ page, mysql }) => {
      const user = `seen_${id}`;
      await mysql.sql(`CREATE ROLE ${user}_read, ${user}_write; GRANT SELECT ON seen.* TO ${user}_read;
        CREATE USER ${user} ${IDENTIFIED} DEFAULT ROLE ${user}_read; GRANT ${user}_write TO ${user}`);
      const first = await mysql.connect(user, PASSWORD);
      const second = await mysql.connect(user, PASSWORD);
      await signIn(page, await operatorFor(mysql, 'see', [READ, 'PROCESS, CONNECTION_ADMIN ON *.*']));
      const row = page.getByRole('row', { name: `Select ${user}@%` });
      await page.getByRole('searchbox').fill(user);
      await expect(row.getByRole('cell')).toContainText([`${user}_read, ${user}_write`, '2']);
      await row.getByRole('link').click();

      await expect(card(page, 'Summary')).toContainText('It can sign in from any host');
      await expect(card(page, 'What it can do')).toContainText(/seen\.\*\s*SELECT/);
      await expect(card(page, 'Findings')).toContainText(`${user}_write`);
      await expect(card(page, 'SHOW GRANTS')).toContainText((await mysql.grants(name(user))).at(-1));
      await expect(card(page, 'SHOW CREATE USER')).toContainText('AS <secret>');
      expect(await page.content()).not.toMatch(/\$A\$|0x2441/);

      await press(page, `End connection ${first.threadId}`);
      await applyWith(page, 'End the connection');
      expect([await isOpen(first), await isOpen(second)]).toEqual([false, true]);
      await second.end();

      await card(page, 'Summary')
        .getByRole('link', { name: `${user}_read` })
        .click();
      await expect(card(page, 'Summary')).toContainText(new RegExp(`Members\\s*${user}@%`));
    });

    test('sets up an application, whose settings connect', async ({ page, mysql }) => {
      const user = `blog${id}`;
      await signIn(page, await operatorFor(mysql, 'app', ['CREATE USER ON *.*', `ALL ON ${user}.*`]));
      await fromPalette(page, 'Set up an application');
      await page.getByLabel('User name').fill(user);
      await page.getByLabel('Privileges', { exact: true }).selectOption('Schema owner');
      await expect(sqlPreview(page)).toContainText(`CREATE DATABASE \`${user}\``);
      await press(page, 'Set up the application');

      const uri = await page.getByLabel('URL', { exact: true }).innerText();
      const password = decodeURIComponent(new URL(uri).password);
      const connection = await mysql.connect(undefined, undefined, { uri, host: undefined, port: undefined });
      await connection.query('CREATE TABLE posts (id INT)');
      await expect(connection.query('TABLE mysql.db')).rejects.toMatchObject({ errno: 1142 });
      await connection.end();
      await press(page, 'I have saved it');
      await expect(page.getByRole('heading', { name: `${user}@%` })).toBeVisible();
      await expect(page.locator('body')).not.toContainText(password);
    });

    test('grants a role for a time, and MySQL takes it from an open connection', async ({ page, mysql }) => {
      const user = `oncall_${id}`;
      await mysql.sql(
        `CREATE ROLE ${user}_role; GRANT SELECT ON mysql.db TO ${user}_role; CREATE USER ${user} ${IDENTIFIED}`,
      );
      const rights = [
        READ,
        'CREATE USER, ROLE_ADMIN, PROCESS, CONNECTION_ADMIN ON *.*',
        'SELECT, INSERT, EVENT ON portcullis_temporary.*',
      ];
      // Only an administrator can set the server up.
      if (id === 'b') await mysql.cli(['temporary', 'install']);
      await signIn(page, await operatorFor(mysql, 'lend', rights));
      await fromPalette(page, 'Grant a role for a time');
      await pick(page, 'Add a role', `${user}_role`);
      await pick(page, 'Add an account', user);
      await page.getByLabel('Ends', { exact: true }).selectOption('In 8 hours');
      await expect(sqlPreview(page)).toContainText('INTO `portcullis_temporary`.`end_times`');
      await applyWith(page, 'Grant roles');
      const connection = await mysql.connect(user, PASSWORD);
      await connection.query('TABLE mysql.db');

      const temporaryRow = page
        .getByRole('list', { name: 'Temporary access' })
        .getByRole('listitem')
        .filter({ hasText: user });
      await expect(temporaryRow).toContainText(/ends in 8 hours/i);
      await press(temporaryRow, 'Extend');
      // The field is in the browser's time zone, which is India's in these tests.
      const soon = new Date(Date.now() + 6000 + 5.5 * 3_600_000).toISOString().slice(0, 19);
      await page.getByLabel(/^End time \(Asia/).fill(soon.replace(/:00$/, ':01'));
      await applyWith(page, 'Set the end time');
      await expect.poll(() => isOpen(connection)).toBe(false);
      expect(await mysql.tryAs(user, PASSWORD, 'TABLE mysql.db')).toBe(1142);
      await expect(temporaryRow).toHaveCount(0);
    });

    test('locks a leaver on one host and drops them on all, and spares the other’s connection', async ({
      page,
      mysql,
    }) => {
      const user = `leaver_${id}`;
      await mysql.sql(`CREATE USER ${user}@'127.0.0.2' ${IDENTIFIED}, ${user}@'127.%' ${IDENTIFIED}`);
      const narrow = await mysql.connect(user, PASSWORD, mysql.from('127.0.0.2'));
      const wide = await mysql.connect(user, PASSWORD, mysql.from('127.0.0.3'));
      await signIn(page, await operatorFor(mysql, 'leave', [READ, 'CREATE USER, PROCESS, CONNECTION_ADMIN ON *.*']));
      await page.getByRole('searchbox').fill(user);
      await page.getByLabel(`Select ${user}@127.%`).check();
      await press(page, /^Lock$/);
      await page.getByLabel('End their connections too').check();
      await expect(sqlPreview(page)).toContainText(`KILL CONNECTION ${wide.threadId}`);
      await applyWith(page, `Lock ${user}@127.%`);
      expect([await isOpen(narrow), await isOpen(wide)]).toEqual([true, false]);

      await page.getByLabel(`Select ${user}@127.%`).check();
      await press(page, /^Drop$/);
      await page.getByLabel('On every host').check();
      await page.getByLabel('End their connections too').check();
      await expect(sqlPreview(page)).toContainText(`KILL CONNECTION ${narrow.threadId}`);
      // This operator cannot see the views and routines that the accounts may define.
      if (id === 'b') await page.getByLabel('I understand the risk').check();
      await applyWith(page, /^Drop .* privileges$/);
      expect(await isOpen(narrow)).toBe(false);
      expect(await mysql.tryAs(user, PASSWORD, 'DO 1', mysql.from('127.0.0.2'))).toBe(1045);
    });

    test('pastes “Access denied”, and fixes it', async ({ page, mysql }) => {
      const user = `denied_${id}`;
      await mysql.sql(`CREATE USER ${user} ${IDENTIFIED}, ${user}@'127.0.0.0/24' ${IDENTIFIED} ACCOUNT LOCK`);
      const error = await mysql.connect(user, PASSWORD, mysql.from('127.0.0.4')).catch(({ message }) => message);
      await signIn(page, await operatorFor(mysql, 'explain', [READ, 'CREATE USER ON *.*']));
      await fromPalette(page, 'Access denied');
      await page.getByLabel('MySQL’s error').fill(error);
      await expect(page.getByRole('heading', { name: 'MySQL picks' })).toContainText(`${user}@127.0.0.0/24`);
      await expect(page.getByRole('list', { name: 'Causes' })).toContainText('It is locked');
      if (id === 'a') await picture(page, 'access-denied', 640);
      await press(page, /^Unlock it/);
      await applyWith(page, 'Unlock it', page.getByRole('dialog'));
      expect(await mysql.tryAs(user, PASSWORD, 'DO 1', mysql.from('127.0.0.4'))).toBe('ok');
      await expect(page.getByRole('list', { name: 'Causes' })).toContainText('Nothing, with the right password');
      await page
        .getByLabel('MySQL’s error')
        .fill(
          'ERROR 1227 (42000): Access denied; you need (at least one of) the PROCESS privilege(s) for this operation',
        );
      await expect(page.getByLabel('User name')).toHaveValue('');
    });

    test('answers an auditor, and accepts a finding', async ({ page, mysql }) => {
      const [writer, reader, database] = ['writer', 'reader', 'books'].map((word) => `audit${word}${id}`);
      await mysql.sql(`CREATE DATABASE ${database}; CREATE TABLE ${database}.t (a INT); CREATE USER ${writer} ${IDENTIFIED}, ${reader};
        GRANT DELETE ON ${database}.t TO ${writer}; GRANT SELECT ON ${database}.* TO ${reader}`);
      expect(await mysql.tryAs(writer, PASSWORD, `DELETE FROM ${database}.t`)).toBe('ok');
      await signIn(
        page,
        await operatorFor(mysql, 'audit', ['SELECT ON *.*', 'CREATE, INSERT, DELETE ON portcullis.*']),
      );
      await open(page, `/access?database=${database}`);
      await page.getByLabel('Privilege').selectOption('Any write');
      await expect(page.getByRole('row', { name: writer })).toContainText(`${database}.t`);
      const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Export CSV').click()]);
      const csv = readFileSync(await download.path(), 'utf8');
      expect([csv.includes(writer), csv.includes(reader)]).toEqual([true, false]);

      await open(page, '/');
      await press(page, `Accept: ${reader}@%`);
      await page.getByLabel('Why it is acceptable').fill(`Kiosk ${id}`);
      await applyWith(page, 'Accept the finding');
      const { findings } = JSON.parse((await mysql.cli(['findings', '--json'])).stdout);
      expect(findings.filter(({ subject }) => subject === `${reader}@%`)).toEqual([]);

      await fromPalette(page, 'Print an audit report');
      const part = (label) => page.getByRole('region', { name: label, exact: true });
      await expect(part('Who can reach which database').getByRole('row', { name: writer })).toContainText(
        'write in part',
      );
      await expect(part('No sign-in since the server started')).toContainText(reader);
      await expect(part('No sign-in since the server started')).not.toContainText(writer);
      await expect(part('Accepted findings')).toContainText(`Kiosk ${id}`);
      await page.emulateMedia({ media: 'print' });
      await expect(page.getByRole('banner')).toBeHidden();
      await mysql.sql(`DROP USER ${reader}`);
    });

    test('compares staging with production, and copies one account across', async ({
      page,
      twoServers: { staging, production, server },
    }) => {
      const user = `moved_${id}`;
      await staging.sql(`CREATE ROLE ${user}_role; GRANT SELECT ON mysql.db TO ${user}_role;
        CREATE USER ${user} ${IDENTIFIED} DEFAULT ROLE ${user}_role; CREATE USER ${user}_not ${IDENTIFIED}`);
      const rights = id === 'a' ? ['ALL ON *.*'] : [READ, 'CREATE USER, ROLE_ADMIN ON *.*'];
      await signIn(page, await operatorFor(staging, 'copy', [READ]), server.url);
      await open(page, `${server.url}/accounts?server=production`);
      await submitSignIn(page, await makeOperator(production, `receiver_${id}`, rights));
      await expect(page.getByRole('banner')).toContainText('production');
      await open(page, `${server.url}/transfer?tab=compare&server=production&q=${user}`);
      await page.getByLabel(`Select account ${user}@%`).check();
      await press(page, 'Copy to production');
      await page.getByLabel('Copy passwords too').check();
      await expect(sqlPreview(page)).toContainText(/CREATE USER[^]*AS <secret>/);
      await applyWith(page, 'Copy to production', page.getByRole('dialog'));
      expect(await production.tryAs(user, PASSWORD, 'TABLE mysql.db')).toBe('ok');
      expect(await production.tryAs(`${user}_not`, PASSWORD)).toBe(1045);
      await expect(page.getByRole('row')).toHaveText([/Name/, /_not/]);
    });
  });
}

test('an operator who lacks a job’s rights is told which, and nothing runs', async ({ page, mysql }) => {
  await mysql.sql(`CREATE USER held ${IDENTIFIED}`);
  await signIn(page, await makeOperator(mysql, 'helpdesk', [READ, 'CREATE USER ON *.*']));
  await open(page, '/accounts/held@%25');
  await expect(card(page, 'Open connections')).toContainText('needs PROCESS');
  await press(page, /^Lock$/);
  await expect(page.getByLabel('End their connections too')).toHaveAccessibleDescription(/CONNECTION_ADMIN/);
  // The buttons move when the preview arrives, and a click at that moment misses.
  await expect(sqlPreview(page)).toContainText('ACCOUNT LOCK');
  await press(page, 'Cancel');
  await press(page, 'More');
  await press(page, 'Set an end time');
  await expect(page.getByRole('dialog')).toContainText(/you lack .*EVENT on portcullis_temporary/);
  await expect(page.getByRole('button', { name: 'Set the end time' })).toBeDisabled();

  await open(page, '/accounts/new?for=application');
  await page.getByLabel('User name').fill('refused');
  await page.getByLabel('Database').fill('unmade');
  await page.keyboard.press('Enter');
  await expect(page.getByLabel('Database')).toHaveAccessibleDescription(/you lack CREATE/);
  expect(await mysql.value("SELECT COUNT(*) FROM mysql.user WHERE User = 'refused'")).toBe(0);
});
