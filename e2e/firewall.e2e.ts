import { readFileSync } from 'node:fs';
import { firewallOf, READ, WRITE } from './support/firewall';
import { applyWith, expect, open, pick, press, beSignedIn, sqlPreview, test } from './support/fixtures';

test.use({ file: import.meta.filename });

test.beforeEach(({ page, baseURL }) => beSignedIn(page, baseURL));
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

test.describe('once installed', () => {
  test.beforeAll(({ mysql }) => firewallOf(mysql).install());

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
    await page.getByRole('textbox', { name: 'SQL' }).fill('# User@Host: a[a] @  [::1]\nSET timestamp=1;\nDO 1;');
    await expect(page.getByText('This is a log, not a script')).toBeVisible();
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
    await mysql.sql('CREATE USER twice');
    await firewallOf(mysql).group('strict', 'PROTECTING', [READ], ['twice@%']);
    await firewallOf(mysql).group('loose', 'DETECTING', [], ['twice@%']);
    await open(page, '/accounts/twice@%25?tab=firewall');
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

  test('the inbox allows and dismisses, singly and in bulk', async ({ page, mysql }) => {
    await firewallOf(mysql).group('sorted', 'PROTECTING', [READ], ['noisy@%']);
    const event = (id, rule) => [id, 'noisy@%', 'BLOCKED', 'NO_MATCH', rule, 3, '2026-01-01', '2026-01-02'];
    await mysql.sql('INSERT INTO portcullis_firewall.firewall_events VALUES ?', [
      [event('a', `${READ} LIMIT ?`), event('b', 'DROP TABLE `t`')],
    ]);
    await open(page, '/firewall?tab=inbox');
    const entry = (text) => page.getByRole('list', { name: 'Inbox' }).getByRole('listitem').filter({ hasText: text });
    await expect(entry('LIMIT')).toContainText('3 times');
    await press(entry('LIMIT'), 'Allow in sorted');
    await press(entry('DROP'), 'Dismiss');
    await applyWith(page, 'Apply changes');
    await expect(page.getByText('Nothing to review')).toBeVisible();
    expect(await firewallOf(mysql).cached('sorted')).toEqual([READ, `${READ} LIMIT ?`]);

    const many = Array.from({ length: 60 }, (_, index) => event(`many${index}`, `SELECT \`c${index}\` FROM \`bulk\``));
    await mysql.sql('INSERT INTO portcullis_firewall.firewall_events VALUES ?', [
      [...many, event('c', 'DROP TABLE `u`')],
    ]);
    await page.getByLabel('Search the inbox').fill('bulk');
    await expect(page.getByText('60 entries')).toBeVisible();
    await page.getByLabel('Select all on this page').check();
    await press(page, 'Select all 60');
    await press(page, 'Allow selected');
    await applyWith(page, 'Apply changes');
    expect(await firewallOf(mysql).cached('sorted')).toHaveLength(62);
    await page.getByLabel('Search the inbox').clear();
    await entry('DROP').getByRole('checkbox').check();
    await press(page, 'Dismiss selected');
    await applyWith(page, 'Apply changes');
    await expect(page.getByText('Nothing to review')).toBeVisible();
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
    await expect(page.getByRole('row', { name: 'huge' })).toContainText(/20,000\s*Not the active ones/);
    await page.getByRole('link', { name: 'huge' }).click();
    await expect(rulesIn(page).first()).toBeVisible();
    expect(await rulesIn(page).count()).toBeLessThan(60);
    await page.getByLabel('Search rules').fill('c19999 t199');
    await expect(rulesIn(page)).toHaveText(['SELECT c19999 FROM t199 WHERE id = ?']);
    await press(page, 'Clear filters');
    await page.getByLabel('Show', { exact: true }).selectOption('differing');
    await expect(page.getByRole('list', { name: 'Rules' })).toContainText('Saved, not active');
    await press(page, 'Reload');
    await applyWith(page, 'Reload rules');
    await expect(page.getByText('No rule matches')).toBeVisible();
    expect(await firewall.mode('huge')).toBe('PROTECTING');
  });

  test('rules are sorted and filtered by their evidence, and those unused for a month are removed', async ({
    page,
    mysql,
  }) => {
    const firewall = firewallOf(mysql);
    await firewall.group('aged', 'DETECTING', [READ, WRITE, 'DO ?'], ['day@%', 'night@%']);
    const usage = (rule, account, hits, days) =>
      mysql.sql(
        `INSERT INTO portcullis_firewall.firewall_rule_usage
    VALUES ('group', 'aged', UNHEX(SHA2(?, 256)), ?, ?, NOW() - INTERVAL 50 DAY, NOW() - INTERVAL ? DAY)`,
        [rule, account, hits, days],
      );
    await usage(READ, 'day@%', 900, 0);
    await usage(WRITE, 'night@%', 5, 40);
    await open(page, '/firewall/profile?group=aged&by=most');
    await expect(rulesIn(page)).toHaveText([/^SELECT/, /^DELETE/, /^DO/]);
    await page.getByLabel('Used by').selectOption('night@%');
    await expect(page.getByRole('list', { name: 'Rules' })).toContainText('5 hits by night@%');
    await expect(rulesIn(page)).toHaveCount(1);
    await press(page, 'Clear filters');

    // Nothing counts as unused for longer than hits have been counted.
    await expect(page.getByLabel('Show', { exact: true })).toContainText('Unused for 30 days (0)');
    await mysql.sql('UPDATE portcullis_firewall.firewall_settings SET COUNTING_SINCE = NOW() - INTERVAL 60 DAY');
    await mysql.sql('UPDATE portcullis_firewall.firewall_rule_notes SET ADDED_AT = NULL');
    await page.getByLabel('Show', { exact: true }).selectOption('unused-30');
    await expect(rulesIn(page)).toHaveText([/^DELETE/, /^DO/]);
    await press(page, 'Remove all shown');

    // A filter that changes while the page is still refreshing must not cost the receipt.
    let finishRefresh;
    const mayFinish = new Promise((resolve) => (finishRefresh = resolve));
    await page.route(/_rsc=/, (route) => mayFinish.then(() => route.continue()).catch(() => {}));
    await press(page, 'Apply changes');
    const receipt = page.getByRole('status', { name: 'Last change' });
    await expect(receipt).toContainText('Applied');
    await firewall.call('sp_firewall_group_enlist', 'aged', 'late@%');
    await press(page, 'Clear filters');
    await expect(rulesIn(page)).toHaveText([/^SELECT/]);
    finishRefresh();
    // Only the server renders this count, so the refresh is over when it shows.
    await expect(page.getByRole('link', { name: 'Members (3)' })).toBeVisible();
    await expect(page).not.toHaveURL(/show=/);
    await expect(receipt).toContainText('Applied');
    await expect(rulesIn(page)).toHaveText([/^SELECT/]);
    expect(await firewall.cached('aged')).toEqual([READ]);
  });
});
