import { readFileSync } from 'node:fs';
import { firewallOf, READ, WRITE } from './support/firewall';
import { applyWith, expect, open, pick, press, signIn, sqlPreview, test } from './support/fixtures';

test.describe.configure({ mode: 'serial' });
test.beforeEach(({ page }) => signIn(page));
test.afterAll(({ mysql }) => mysql.apply({ kind: 'firewall.uninstall' }));

const rulesIn = (page) => page.getByRole('list', { name: 'Rules' }).getByRole('code');

test('with no firewall the options are explained, and one previewed click installs the built-in one', async ({
  page,
}) => {
  await open(page, '/firewall');
  await expect(page.getByText('This server has no firewall')).toBeVisible();
  await press(page, 'Install the built-in firewall');
  await expect(sqlPreview(page)).toContainText('CREATE DATABASE portcullis_firewall');
  await applyWith(page, /^Install$/);
  await expect(page.getByText('no gateway is running, so nothing is enforced')).toBeVisible();
});

test('a group records, is reviewed by keyboard, gains rules from SQL and a file, and protects', async ({
  page,
  mysql,
}) => {
  const firewall = firewallOf(mysql);
  await mysql.sql('CREATE USER webapp');
  await open(page, '/firewall');
  await press(page, 'New profile');
  await page.getByLabel('Name', { exact: true }).fill('web/..');
  await pick(page, 'Add a member', 'webapp');
  await applyWith(page, 'Create profile');
  await expect(page.getByText('No rules yet')).toBeVisible();

  await firewall.record('web/..', READ, `${READ} OR ? = ?`, 'DELETE FROM `u`');
  await expect(rulesIn(page)).toHaveText([
    'SELECT * FROM t WHERE a = ?',
    'SELECT * FROM t WHERE a = ? OR ? = ?',
    'DELETE FROM u',
  ]);
  await press(page, 'Delete u: 1 rule, risky');
  await expect(rulesIn(page)).toHaveText(['DELETE FROM u']);
  await press(page, 'Clear filters');
  await press(page, '2 risky');
  await expect(page.getByText('the mark of an injection')).toBeVisible();
  await expect(rulesIn(page)).toHaveCount(2);
  await page.getByRole('button', { name: 'Remove rule' }).first().focus();
  await page.keyboard.press('Delete');
  await page.keyboard.press('Space');

  await press(page, 'Add rules');
  await page.getByRole('textbox', { name: 'SQL' }).fill("delete from t where a = 'private';\nselec 1");
  await page.getByLabel('Or a file').setInputFiles({
    name: 'old.fwr',
    mimeType: 'text/plain',
    buffer: Buffer.from('\ufeffSELECT `é` FROM `t` WHERE `a` IN (...) \r\n', 'utf16le'),
  });
  await press(page, 'Add 3 statements to the plan');
  await expect(page.getByText('“selec 1” cannot be a rule')).toBeVisible();
  await press(page.getByRole('row', { name: 'selec 1' }), 'Leave out');
  await applyWith(page, 'Apply changes');
  const expected = [WRITE, READ, 'SELECT `é` FROM `t` WHERE `a` IN (...)'];
  expect(await firewall.cached('web/..')).toEqual(expected);

  await press(page, /^PROTECTING/);
  await expect(sqlPreview(page.getByRole('dialog'))).toContainText(
    "sp_set_firewall_group_mode`('web/..', 'PROTECTING')",
  );
  await applyWith(page, 'Set to PROTECTING');
  await expect(page.getByText('PROTECTING, not enforced')).toBeVisible();
  expect(await firewall.stored('web/..')).toEqual(expected);

  await press(page, 'Clear filters');
  await expect(rulesIn(page)).toHaveCount(3);
  const [saved] = await Promise.all([page.waitForEvent('download'), press(page, 'Export shown')]);
  expect(
    readFileSync(await saved.path(), 'utf8')
      .trim()
      .split('\n')
      .sort(),
  ).toEqual(expected);
  await expect(page.getByRole('dialog')).toContainText(/matches exactly, so 1 rule[^]*a IN \(\.\.\.\)/);
  await press(page, 'Done');
  await press(page, 'Remove all shown');
  await expect(page.getByText('This would remove the last rule')).toBeVisible();
});

test('an account’s page says loudly when its protection is defeated, and a statement can be tried', async ({
  page,
  mysql,
}) => {
  await firewallOf(mysql).group('loose', 'DETECTING', [], ['webapp@%']);
  await open(page, '/accounts/webapp@%25?tab=firewall');
  await expect(page.getByText('NOT protected: group loose is DETECTING')).toBeVisible();
  await press(page.getByRole('row', { name: 'loose' }), 'Take out');
  await applyWith(page, 'Take it out');
  await page.getByRole('link', { name: 'Try a statement' }).click();
  await page.getByLabel('Statement', { exact: true }).fill('select * from t where a = 1 or 1 = 1');
  await press(page, 'Get the verdict');
  await expect(page.getByRole('status', { name: 'Verdict' })).toContainText(
    'It would be blocked, but no gateway is running',
  );
  await expect(page.getByRole('insertion')).toHaveText('OR ? = ?');
});

test('the inbox allows one statement and dismisses another', async ({ page, mysql }) => {
  const event = (id, rule) => [id, 'webapp@%', 'BLOCKED', 'NO_MATCH', rule, 3, '2026-01-01', '2026-01-02'];
  await mysql.sql('INSERT INTO portcullis_firewall.firewall_events VALUES ?', [
    [event('a', `${READ} LIMIT ?`), event('b', 'DROP TABLE `t`')],
  ]);
  await open(page, '/firewall?tab=inbox');
  const entry = (text) => page.getByRole('list', { name: 'Inbox' }).getByRole('listitem').filter({ hasText: text });
  await expect(entry('LIMIT')).toContainText('3 times');
  await press(entry('LIMIT'), 'Allow in web/..');
  await press(entry('DROP'), 'Dismiss');
  await applyWith(page, 'Apply changes');
  await expect(page.getByText('Nothing to review')).toBeVisible();
  expect(await firewallOf(mysql).cached('web/..')).toEqual([WRITE, READ, `${READ} LIMIT ?`, expect.anything()]);
});

test('review shows one rule for each family with what may repeat, and removes the family whole', async ({
  page,
  mysql,
}) => {
  const firewall = firewallOf(mysql);
  const [one, many] = [
    'INSERT INTO `t` VALUES ( DEFAULT , ? )',
    'INSERT INTO `t` VALUES ( DEFAULT , ? ) , ( DEFAULT , ? )',
  ];
  await firewall.group('family', 'DETECTING', [one, many, READ]);
  await open(page, '/firewall/profile?group=family');
  await expect(rulesIn(page)).toHaveText(['SELECT * FROM t WHERE a = ?', 'INSERT INTO t VALUES (DEFAULT, ?), ...']);
  await expect(page.getByRole('list', { name: 'Rules' }).getByRole('mark')).toHaveText('(DEFAULT, ?), ...');
  await press(page, 'Match exactly');
  await applyWith(page, 'Match exactly', page.getByRole('dialog'));
  await expect(rulesIn(page)).toHaveCount(3);
  await press(page, 'Match tolerantly');
  await applyWith(page, 'Match tolerantly', page.getByRole('dialog'));
  await press(page.getByRole('listitem').filter({ hasText: 'Includes 1 narrower rule' }), 'Remove rule');
  await applyWith(page, 'Apply changes');
  expect(await firewall.cached('family')).toEqual([READ]);
});

test('over a megabyte of rules is added from a file', async ({ page, mysql }) => {
  const firewall = firewallOf(mysql);
  await firewall.group('bulky', 'DETECTING');
  const rules = Array.from({ length: 300 }, (_, index) => `SELECT \`${'c'.repeat(4000)}\` FROM \`t${index}\``);
  await open(page, '/firewall/profile?group=bulky');
  await press(page, 'Add rules');
  await page
    .getByLabel('Or a file')
    .setInputFiles({ name: 'a.fwr', mimeType: 'text/plain', buffer: Buffer.from(rules.join('\n')) });
  await press(page, 'Add 300 statements to the plan');
  await applyWith(page, 'Apply changes');
  expect(await firewall.cached('bulky')).toHaveLength(300);
});

test('20,000 rules are searchable and drawn only as far as they are in view, and a hand edit shows as a difference', async ({
  page,
  mysql,
}) => {
  const firewall = firewallOf(mysql);
  await firewall.group(
    'huge',
    'PROTECTING',
    Array.from({ length: 20_000 }, (_, index) => `SELECT \`c${index}\` FROM \`t${index % 200}\` WHERE \`id\` = ?`),
  );
  await firewall.store('huge', WRITE);
  await open(page, '/firewall');
  await expect(page.getByRole('row', { name: 'huge' })).toContainText(/20,000\s*Differ/);
  await page.getByRole('link', { name: 'huge' }).click();
  await expect(rulesIn(page).first()).toBeVisible();
  expect(await rulesIn(page).count()).toBeLessThan(60);
  await page.getByLabel('Search rules').fill('c19999 t199');
  await expect(rulesIn(page)).toHaveText(['SELECT c19999 FROM t199 WHERE id = ?']);
  await press(page, 'Clear filters');
  await page.getByLabel('Show', { exact: true }).selectOption('differing');
  await expect(page.getByRole('list', { name: 'Rules' })).toContainText('Storage only');
  await press(page, 'Reload');
  await applyWith(page, 'Reload rules');
  await expect(page.getByText('No rule matches')).toBeVisible();
  expect(await firewall.mode('huge')).toBe('PROTECTING');
});
