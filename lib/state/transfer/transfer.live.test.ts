import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import {
  anyWorld,
  applyIfNeeded,
  buildWorld,
  clearWorld,
  describeWorld,
  passwordOf,
  ROLES,
  USERS,
} from '@/e2e/support/arbitrary-accounts';
import { GRANT_OBJECTS } from '@/e2e/support/arbitrary-grants';
import { liveMysql, name } from '@/e2e/support/live';
import { exportServer } from './export';

const [source, target] = [liveMysql(), liveMysql()];
beforeAll(async () => {
  await Promise.all([source, target].map((mysql) => mysql.sql(`${GRANT_OBJECTS}; CREATE USER front`)));
  // These accounts hold more than a cloud's administrator can grant. other-servers.live.test.ts has that operator.
  target.operator = { user: 'root', password: '' };
  await target.apply({ kind: 'firewall.install' });
});

const exported = async (format, withHashes = true) =>
  (await source.inspect((context) => exportServer(context, { format, withHashes, accounts: [...USERS, ...ROLES] })))
    .text;
const importing = (text) => ({ kind: 'import', text });
const snapshotOf = (accounts, profiles = []) =>
  JSON.stringify({ format: 'portcullis-snapshot', version: 1, accounts, profiles });

function importFile(content, ...flags) {
  const path = join(target.folder, 'input');
  writeFileSync(path, content);
  return target.cli(['import', path, ...flags]);
}

async function expectCopied() {
  expect(await describeWorld(target)).toEqual(await describeWorld(source));
  for (const account of USERS)
    expect(await target.tryAs(account.user, passwordOf(account), 'DO 1', { ssl: { rejectUnauthorized: false } })).toBe(
      'ok',
    );
}

test('a snapshot reproduces its accounts on an empty server and on a drifted one', async () => {
  await fc.assert(
    fc.asyncProperty(anyWorld, anyWorld, async (world, drifted) => {
      await buildWorld(source, world);
      const snapshot = importing(await exported('json'));
      await clearWorld(target);
      await target.apply(snapshot);
      await expectCopied();
      await buildWorld(target, drifted, () => 'another-Secret');
      await applyIfNeeded(target, snapshot);
      await expectCopied();
    }),
    { seed: 6, numRuns: Number(process.env.RUNS ?? 4), endOnFailure: true },
  );
});

test.each(['', 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'])(
  'the stock client replays the script under sql_mode “%s”',
  async (mode) => {
    await buildWorld(source, fc.sample(anyWorld, { seed: mode.length, numRuns: 1 })[0]);
    await clearWorld(target);
    expect(
      await target.client('mysql', ['-uroot', `--init-command=SET sql_mode = '${mode}'`], {
        input: await exported('sql'),
      }),
    ).toMatchObject({ status: 0, stderr: '' });
    await expectCopied();
  },
);

test('without hashes, accounts arrive locked, and those that exist keep their password', async () => {
  const [world] = fc.sample(anyWorld, { seed: 1, numRuns: 1 });
  for (const mysql of [source, target]) await buildWorld(mysql, world);
  const snapshot = await exported('json', false);
  expect(snapshot).not.toContain('"hash"');
  expect((await importFile(snapshot, '--check')).status).toBe(0);
  await clearWorld(target);
  expect((await importFile(snapshot, '--check')).status).toBe(1);
  expect((await importFile(snapshot, '--apply')).stdout).toContain('stays locked');
  expect(await target.definition(USERS[0])).toContain('ACCOUNT LOCK');
  expect(await target.tryAs('ann', '')).toBe(1045);
});

test('one account that fails does not stop the rest', async () => {
  const account = (user, on) => ({
    ...name(user),
    plugin: 'caching_sha2_password',
    password: 'none',
    settings: { locked: true },
    grants: [{ on, privileges: ['SELECT'] }],
  });
  const table = (table) => ({ level: 'table', database: 'shop_eu', table });
  const accounts = [
    account('a_bad', table('missing')),
    { ...account('b_plugin', table('t')), plugin: 'nope' },
    account('c_good', table('t')),
  ];
  const { status, stdout } = await importFile(snapshotOf(accounts), '--apply');
  expect(status).toBe(2);
  expect(stdout).toMatch(/a_bad.*There is no table shop_eu.missing[^]*b_plugin.*not active/);
  expect((await target.grants(name('c_good')))[1]).toContain('`shop_eu`.`t`');
});

test('a grant on a missing table does not stop the same account’s other grants', async () => {
  const grants = ['a_missing', 't'].map((table) => ({
    on: { level: 'table', database: 'shop_eu', table },
    privileges: ['select'],
  }));
  const outcome = await target.attempt(
    importing(snapshotOf([{ ...name('partly'), plugin: 'caching_sha2_password', password: 'set', grants }])),
  );
  expect(outcome.steps.map(({ state }) => state)).toEqual(['done', 'done']);
  expect((await target.grants(name('partly')))[1]).toContain('`shop_eu`.`t`');
});

test('a hand-written snapshot is told what cannot work', async () => {
  const account = { ...name('idle'), plugin: 'caching_sha2_password', password: 'set', defaultRoles: ['front@%'] };
  const profile = { kind: 'group', name: 'g', mode: 'OFF', rules: ['select * from t where a = 1'] };
  expect(await target.notices(importing(snapshotOf([account], [profile])))).toMatch(
    /not among its roles[^]*would match nothing/,
  );
});

test('--check does not take a firewall that it cannot read for drift', async () => {
  await target.sql("CREATE USER cron IDENTIFIED BY 'cron-Secret'; GRANT SELECT ON mysql.* TO cron");
  const path = join(target.folder, 'input');
  writeFileSync(path, snapshotOf([], [{ kind: 'group', name: 'g', mode: 'OFF' }]));
  const checked = await target.cli(['import', path, '--check'], {
    PORTCULLIS_URL: target.url({ user: 'cron', password: 'cron-Secret' }),
  });
  expect(checked).toMatchObject({ status: 2, stderr: expect.stringContaining('cannot read the firewall') });
});

test('a firewall profile comes back from either format with its mode, members and rules', async () => {
  const profile = { kind: 'group', name: "w'eb" };
  await target.apply({ kind: 'firewall.create', profile, mode: 'OFF', members: ['front@%'] });
  await target.apply({ kind: 'firewall.rules', profile, statements: ['SELECT 1', 'SELECT a FROM t'] });
  await target.apply({ kind: 'firewall.edit', profile, mode: 'PROTECTING' });
  const write = async (format) => (await target.cli(['export', '--format', format, '--profile', profile.name])).stdout;
  const [snapshot, script] = [await write('json'), await write('sql')];
  expect(JSON.parse(snapshot).profiles).toMatchObject([
    { mode: 'PROTECTING', members: ['front@%'], rules: { length: 2 } },
  ]);
  for (const restore of [
    () => importFile(snapshot, '--apply'),
    () => target.client('mysql', ['-uroot'], { input: script }),
  ]) {
    await target.apply({ kind: 'firewall.delete', profile });
    expect((await restore()).status).toBe(0);
    expect(await write('json')).toBe(snapshot);
  }
});

test('a CSV creates accounts that sign in, and hands over generated passwords once', async () => {
  await target.sql('CREATE ROLE staff; GRANT SELECT ON shop_eu.* TO staff');
  const csv = 'user,password,roles,comment\n007,"pä,Secret",staff,René\nrandy,,,\n';
  const clean = (await importFile(csv)).stdout;
  const saved = 'Accounts;;;\r\n User ;PASSWORD;Roles;Comment\r\n;;;\r\n007;pä,Secret;staff;René\r\nrandy;;;\r\n';
  for (const bytes of [
    Buffer.from(saved, 'latin1'),
    Buffer.from(`\ufeff${saved}`),
    Buffer.from(`\ufeff${saved}`, 'utf16le'),
  ])
    expect((await importFile(bytes)).stdout).toBe(clean);
  const { stdout, stderr } = await importFile(csv, '--apply');
  expect(stdout + stderr).not.toContain('Secret');
  const generated = /^randy@%\t(.*)$/m.exec(stdout)[1];
  expect(stderr).not.toContain(generated);
  expect(await target.tryAs('randy', generated)).toBe('ok');
  expect(await target.tryAs('007', 'pä,Secret', 'SELECT * FROM shop_eu.t')).toBe('ok');
});

test('a CSV’s errors come all at once, by row and column, and nothing runs', async () => {
  const problems = await target.problems(
    importing('user,roles,locked\nfine,,\nx,nope,\n,,yes\ny,nope,perhaps\nfine,,\nz@bad*host,,\n'),
  );
  expect(problems.split('\n').map((line) => line.split(':')[0])).toEqual([
    'Row 3, column roles',
    'Row 4, column user',
    'Row 5, column locked',
    'Row 5, column roles',
    'Row 6, column user',
    'Row 7, column host',
  ]);
  expect(await target.problems(importing(`user\n${'a\n'.repeat(50_001)}`))).toContain('50,000 rows');
});
