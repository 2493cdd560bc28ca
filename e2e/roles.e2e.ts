import { applyWith, expect, name, open, openPalette, pick, press, signIn, sqlPreview, test } from './support/fixtures';
import { isAtLeast } from './support/version';

test.use({ file: import.meta.filename });

async function createRole(page, role) {
  await open(page, '/roles');
  await press(page, 'New role');
  await page.getByLabel('Names').fill(role);
  await applyWith(page, 'Create role');
  await expect(page.getByRole('heading', { name: `${role}@%` })).toBeVisible();
}

const OPERATORS = {
  'a full operator': 'ALL ON *.*',
  'a limited operator': 'CREATE ROLE, DROP ROLE, ROLE_ADMIN, CREATE USER ON *.*',
};

for (const [index, [title, rights]] of Object.entries(OPERATORS).entries()) {
  test(`${title} creates a role, fills it, assigns it, and drops it`, async ({ page, mysql, isUnusual }) => {
    const [operator, member, role, database] = ['op', 'member', 'readers', 'lib_'].map((word) => word + index);
    const spelling = isUnusual || !isAtLeast('8.2') ? database : `lib\\_${index}`;
    await mysql.sql(`CREATE DATABASE ${database}; CREATE TABLE ${database}.books (a INT); CREATE USER ${operator} IDENTIFIED BY 'op-Secret', ${member} IDENTIFIED BY 'pw';
      GRANT ${rights} TO ${operator}; GRANT SELECT ON mysql.* TO ${operator}; GRANT SELECT, SHOW VIEW ON \`${spelling}\`.* TO ${operator} WITH GRANT OPTION`);
    const reads = () => mysql.tryAs(member, 'pw', `TABLE ${database}.books`);
    await signIn(page, { user: operator, password: 'op-Secret' });
    await createRole(page, role);

    await page.getByRole('link', { name: 'Privileges', exact: true }).click();
    await page.getByLabel('Database', { exact: true }).fill(database);
    await press(page, 'Add');
    await press(page, 'Read-only');
    await expect(page.getByLabel('DELETE', { exact: true })).toBeEnabled({ enabled: index === 0 });
    await expect(sqlPreview(page)).toContainText(`GRANT SELECT, SHOW VIEW ON \`${spelling}\`.* TO '${role}'@'%'`);
    await applyWith(page, 'Apply changes');

    await page.getByRole('link', { name: 'Members' }).click();
    await pick(page, 'Add a member', member);
    await expect(sqlPreview(page)).toContainText('1 account gains access');
    expect(await reads()).toBe(1142);
    await applyWith(page, 'Apply changes');
    expect(await reads()).toBe('ok');

    await open(page, `/accounts/${member}@%25?tab=access`);
    await expect(page.getByRole('table', { name: 'Active at sign-in' })).toContainText(`${role}@%`);
    await open(page, '/access');
    await page.getByLabel('Database').selectOption(database);
    await page.getByLabel('Table', { exact: true }).selectOption('books');
    await page.getByRole('row', { name: member }).getByRole('link', { name: role }).click();

    await press(page, 'Drop');
    await expect(sqlPreview(page.getByRole('dialog'))).toContainText(`1 account loses access: ${member}@%`);
    await applyWith(page, `Drop ${role}@% and revoke it from everyone`);
    expect(await reads()).toBe(1142);
  });
}

test('an operator with only CREATE ROLE can create one, and is told what the rest needs', async ({ page, mysql }) => {
  await mysql.sql("CREATE USER maker IDENTIFIED BY 'op-Secret'; GRANT CREATE ROLE ON *.* TO maker");
  await signIn(page, { user: 'maker', password: 'op-Secret' });
  await createRole(page, 'made');
  await expect(page.getByRole('button', { name: 'Drop' })).toHaveAccessibleDescription(/DROP ROLE/);
  expect(await mysql.value("SELECT account_locked FROM mysql.user WHERE user = 'made'")).toBe('Y');
});

test('the matrix and the account list gather assignments into one plan, and the graph shows them', async ({
  page,
  mysql,
}) => {
  await mysql.sql(`CREATE ROLE grid_a, grid_b, grid_c; GRANT grid_c TO grid_b; GRANT SELECT (User) ON mysql.db TO grid_c;
    CREATE USER cell_1 IDENTIFIED BY 'pw' DEFAULT ROLE grid_a; CREATE USER cell_2 IDENTIFIED BY 'pw'`);
  const reads = (user) => mysql.tryAs(user, 'pw', 'SELECT User FROM mysql.db');
  await signIn(page);
  await open(page, '/roles?tab=matrix&account=cell_&role=grid_');
  await page.getByLabel('grid_a@% for cell_1@%').uncheck();
  await page.keyboard.press('ArrowRight');
  await page.keyboard.press('Space');
  await expect(sqlPreview(page).getByRole('code')).toHaveText([
    /GRANT 'grid_b'/,
    /SET DEFAULT ROLE 'grid_b'/,
    /REVOKE 'grid_a'/,
  ]);
  await applyWith(page, 'Apply 2 changes');
  expect([await reads('cell_1'), await reads('cell_2')]).toEqual(['ok', 1142]);

  await open(page, '/accounts?q=cell_');
  await page.getByLabel('Select all on this page').check();
  await press(page, 'Roles');
  await pick(page, 'Add a role', 'grid_b');
  await applyWith(page, 'Grant roles');
  expect(await reads('cell_2')).toBe('ok');

  await open(page, '/roles?tab=graph&focus=cell_2@%25');
  await expect(page.locator('.react-flow__node')).toHaveText([/cell_2/, /grid_b/, /grid_c/]);
  await page.getByRole('link', { name: 'grid_c' }).click();
  await page.getByRole('link', { name: 'Privileges', exact: true }).click();
  await press(page, /^mysql\.db/);
  await expect(page.getByLabel('SELECT on column User')).toBeChecked();
});

test('Enter in a picker takes the name typed in full, not one that contains it', async ({ page, mysql }) => {
  await mysql.sql('CREATE ROLE a_writer, writer; CREATE USER scribe');
  await signIn(page);
  await open(page, '/accounts/scribe@%25?tab=roles');
  await page.getByRole('combobox', { name: 'Grant a role' }).fill('writer');
  await expect(page.getByRole('option')).toHaveText(['writer@%', 'a_writer@%']);
  await page.keyboard.press('Enter');
  await expect(sqlPreview(page)).toContainText("GRANT 'writer'@'%' TO");
});

test('a picker in a dialog takes its first suggestion, and Escape closes the list before the dialog', async ({
  page,
  mysql,
}) => {
  await mysql.sql('CREATE ROLE IF NOT EXISTS aaa_first');
  await signIn(page);
  await open(page, '/roles');
  await press(page, 'Grant or revoke');
  const picker = page.getByRole('combobox', { name: 'Add a role' });
  await picker.click();
  const first = page.getByRole('listbox').getByRole('option', { name: /@/ }).first();
  const offered = await first.innerText();
  await picker.press('Enter');
  await expect(page.getByRole('button', { name: `Remove ${offered}` })).toBeVisible();

  await picker.fill('aaa');
  await picker.press('Escape');
  await expect(picker).toHaveAttribute('aria-expanded', 'false');
  await picker.press('Escape');
  await expect(page.getByRole('dialog')).toHaveCount(0);
});

test('a name that is typed and not added stops the form, and Tab adds it in place', async ({ page, mysql }) => {
  await mysql.sql('CREATE ROLE handed; CREATE USER listed_first, typed');
  await signIn(page);
  await open(page, '/roles');
  await press(page, 'Grant or revoke');
  await pick(page, 'Add a role', 'handed');
  await pick(page, 'Add an account', 'listed_first');
  await expect(sqlPreview(page)).toContainText("'listed_first'@'%'");
  const picker = page.getByRole('combobox', { name: 'Add an account' });
  await picker.fill('typed@%');
  await press(page, 'Grant roles');
  await expect(page.getByRole('dialog')).toContainText('“typed@%” is not added yet.');
  await expect(picker).toBeFocused();
  await picker.press('Tab');
  await expect(sqlPreview(page)).toContainText("'typed'@'%'");
  await expect(picker).toBeFocused();
  await applyWith(page, 'Grant roles');
  expect(await mysql.sql("SELECT 1 FROM mysql.role_edges WHERE FROM_USER = 'handed'")).toHaveLength(2);
});

test('privileges in many places are paged and searched, and an edit outlasts both', async ({ page, mysql }) => {
  const grants = Array.from({ length: 60 }, (_, index) => `GRANT SELECT ON many${index + 10}.* TO wide`);
  await mysql.sql(`CREATE USER wide; ${grants.join(';')}`);
  await signIn(page);
  await open(page, '/accounts/wide@%25?tab=privileges');
  await expect(page.getByText('1–50 of 61')).toBeVisible();
  await press(page, 'Next');
  await page.getByRole('button', { name: /^many69/ }).click();
  await page.getByLabel('INSERT', { exact: true }).check();
  await page.getByLabel('Search databases and tables').fill('many10');
  await expect(page.getByText('1–1 of 1')).toBeVisible();
  await expect(sqlPreview(page)).toContainText('GRANT INSERT ON `many69`.*');
  await applyWith(page, 'Apply changes');
  await mysql.sql('DROP USER wide');
});

test('the palette starts the jobs that are about one account', async ({ page, mysql }) => {
  await mysql.sql('CREATE USER picked; GRANT SELECT, INSERT ON picks.* TO picked');
  const choose = async (words, option) => {
    await openPalette(page);
    await page.keyboard.type(words);
    await page.getByRole('option', { name: option }).last().click();
  };
  await signIn(page);
  await choose('revoke direct', 'Revoke direct grants');
  await expect(page).toHaveURL(/show=grants-to-revoke/);
  await choose('role from', 'Make a role from an account');
  await pick(page.getByRole('dialog'), 'Account', 'picked');
  await expect(page.getByRole('heading', { name: '1 account holds these 2 grants' })).toBeVisible();
  await press(page, 'Make a role from an account');
  await pick(page.getByRole('dialog'), 'Account', 'dba');
  await expect(page.getByText('You are signed in with it')).toBeVisible();
  await choose('hand over', 'Choose a leaver');
  await pick(page.getByRole('dialog'), 'Account', 'picked');
  await expect(page.getByRole('dialog', { name: 'Hand over the objects of picked@%' })).toBeVisible();
  await mysql.sql('DROP USER picked');
});

test('a role is made from an account, and a near miss can join once its gap is left out', async ({ page, mysql }) => {
  await mysql.sql(`CREATE DATABASE mill; CREATE TABLE mill.sacks (a INT);
    CREATE USER miller1 IDENTIFIED BY 'pw', miller2 IDENTIFIED BY 'pw', miller3 IDENTIFIED BY 'pw', almost IDENTIFIED BY 'pw';
    GRANT SELECT, INSERT, UPDATE, DELETE, CREATE, ALTER, INDEX ON mill.* TO miller1, miller2, miller3, almost;
    GRANT DROP ON mill.* TO miller1, miller2, miller3`);
  const untouched = await mysql.grants(name('miller3'));
  const box = (what) => page.getByRole('checkbox', { name: `Include ${what}` });
  await signIn(page);
  await open(page, '/accounts/miller1@%25');
  await openPalette(page);
  await page.keyboard.type('make a role');
  await page.getByRole('option', { name: 'Make a role from this account' }).click();
  await expect(page.getByRole('heading', { name: '3 accounts share these 8 grants' })).toBeVisible();
  await expect(page.getByRole('rowheader', { name: /almost/ })).toContainText('all but DROP');
  await expect(box('almost@%')).toBeDisabled();

  await box('DROP on mill.*').uncheck();
  await box('almost@%').check();
  await box('miller3@%').uncheck();
  await page.getByLabel('Role name').fill('miller2');
  await expect(page.getByLabel('Role name')).toHaveAccessibleDescription(/is an account/);
  await page.getByLabel('Role name').fill('millers');
  await expect(sqlPreview(page)).toContainText("CREATE ROLE 'millers'");
  await applyWith(page, 'Create the role');

  expect(await mysql.grants(name('miller1'))).toContain('GRANT DROP ON `mill`.* TO `miller1`@`%`');
  expect(await mysql.grants(name('miller3'))).toEqual(untouched);
  expect((await mysql.grants(name('almost'))).join()).not.toContain('`mill`.*');
  expect(await mysql.tryAs('almost', 'pw', 'TABLE mill.sacks')).toBe('ok');
  expect(await mysql.tryAs('almost', 'pw', 'DROP TABLE mill.sacks')).toBe(1142);
  await mysql.sql('DROP USER miller1, miller2, miller3, almost, millers');
});
