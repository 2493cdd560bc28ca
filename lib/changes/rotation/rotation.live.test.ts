import { expect, test } from 'vitest';
import { liveMysql } from '@/e2e/support/live';
import { readHosts, readRotations } from './inspect';

const mysql = liveMysql(['--log-error-verbosity=3'], false);

const start = (user, password = undefined) => ({ kind: 'rotation.start', user, password });
const discard = (user) => ({ kind: 'rotation.discard', user });
const codes = async (intent, as = undefined) => (await mysql.preview(intent, as)).notices.map(({ code }) => code);
const signIns = (user, ...passwords) => Promise.all(passwords.map((password) => mysql.tryAs(user, password)));
const useOf = (user, as = undefined) =>
  mysql.inspect(
    async (context) => (await readRotations(context, mysql.history, await readHosts(context.db, user)))[0].use,
    as,
  );
const moveRotation = (user, seconds) =>
  mysql.sql('UPDATE mysql.user SET password_last_changed = NOW() + INTERVAL ? SECOND WHERE User = ?', [seconds, user]);

test('one statement gives every host one generated password, and names those that cannot have it', async () => {
  await mysql.sql(`CREATE USER app@'127.0.0.2' IDENTIFIED BY 'old-2' PASSWORD REQUIRE CURRENT PASSWORD HISTORY 3;
    CREATE USER app@'127.0.0.3' IDENTIFIED WITH sha256_password BY 'old-3' PASSWORD EXPIRE;
    CREATE USER app@'127.0.0.4' IDENTIFIED BY 'old-4' ACCOUNT LOCK; CREATE USER app@'127.0.0.5'; CREATE ROLE app@'10.1.1.1'`);
  const preview = await mysql.preview(start('app'));
  expect(preview.steps).toHaveLength(1);
  expect(preview.notices[0].items).toEqual([expect.stringContaining('a role'), expect.stringContaining('no password')]);
  expect(await codes(start('app'))).toContain('expired-password-works-again');

  const { passwords, ...rest } = await mysql.apply(start('app'));
  const [{ password }] = passwords;
  expect(passwords.map((each) => each.password)).toEqual([password, password, password]);
  expect(JSON.stringify([preview, rest])).not.toContain(password);
  const from = (host, secret) => mysql.tryAs('app', secret, 'DO 1', mysql.from(`127.0.0.${host}`));
  const tryAll = () => Promise.all([2, 3, 4].flatMap((host) => [from(host, password), from(host, `old-${host}`)]));
  expect(await tryAll()).toEqual(['ok', 'ok', 'ok', 'ok', 3118, 3118]);
  expect(await codes(start('app'))).toContain('second-password-pushed-out');

  const refused = await mysql.attempt(start('app', 'old-2'));
  expect(refused).toMatchObject({ status: 'failed', passwords: [], problems: [{ path: 'password' }] });
  await mysql.apply(discard('app'));
  expect(await tryAll()).toEqual(['ok', 1045, 'ok', 1045, 3118, 1045]);
  expect(await mysql.statements(discard('app'))).toEqual([]);
});

test.for(['caching_sha2_password', 'sha256_password', 'mysql_native_password'])(
  'each sign-in with the old password is counted under %s, and going back swaps the two',
  async (plugin, { skip }) => {
    if (!(await mysql.inspect(async ({ server }) => server.plugins)).includes(plugin)) skip();
    const user = `o'@'${plugin}`;
    await mysql.sql(`CREATE USER ? IDENTIFIED WITH ${plugin} BY 'old' PASSWORD HISTORY 3`, [user]);
    expect((await mysql.preview(start(user, 'old'))).problems).toMatchObject([{ path: 'password' }]);
    const authentication = { method: 'password', password: 'old' };
    const retain = { kind: 'account.password', account: { user, host: '%' }, authentication, retainCurrent: true };
    expect(await mysql.problems(retain)).toContain('the present password');
    await mysql.apply(start(user, 'new'));
    expect(await signIns(user, 'new')).toEqual(['ok']);
    expect((await useOf(user)).uses).toEqual([]);
    // The second sign-in comes from caching_sha2_password's cache.
    await signIns(user, 'old');
    const open = await mysql.connect(user, 'old');
    const use = await useOf(user);
    expect(use).toMatchObject({ verdict: 'used', uses: [{ count: 2 }] });
    expect(use.doubts[0].items).toContainEqual(expect.stringMatching(`#${open.threadId} .* with the old password`));
    expect(await codes(discard(user))).toContain('old-password-in-use');
    await open.end();

    await mysql.apply({ kind: 'rotation.go-back', user });
    expect(await signIns(user, 'old', 'new')).toEqual(['ok', 'ok']);
    await mysql.apply(discard(user));
    expect(await signIns(user, 'old', 'new')).toEqual(['ok', 1045]);
  },
);

test('undo brings the old password back, and leaves nothing at stake', async () => {
  await mysql.sql("CREATE USER regret IDENTIFIED BY 'old'");
  const { undoId } = await mysql.apply(start('regret', 'new'));
  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect(await signIns('regret', 'old', 'new')).toEqual(['ok', 1045]);
  expect(await useOf('regret')).toBeUndefined();
  expect(await mysql.inspect(({ db }) => readHosts(db, 'regret'))).toMatchObject([{ hasSecondPassword: false }]);
});

test('undoing the undo leaves both passwords working as the rotation did', async () => {
  await mysql.sql("CREATE USER waver IDENTIFIED BY 'old'");
  const undo = ({ undoId }) => mysql.apply({ kind: 'history.undo', id: undoId });
  await undo(await undo(await mysql.apply(start('waver', 'new'))));
  expect(await signIns('waver', 'old', 'new')).toEqual(['ok', 'ok']);
  await mysql.apply(discard('waver'));
  expect(await signIns('waver', 'old', 'new')).toEqual([1045, 'ok']);
});

test('silence counts only if no older connection is open, and the log can be read', async () => {
  await mysql.sql(`CREATE USER pool IDENTIFIED BY 'old', helper IDENTIFIED BY 'pw';
    GRANT CREATE USER ON *.* TO helper; GRANT SELECT ON mysql.* TO helper`);
  const open = await mysql.connect('pool', 'old');
  await mysql.apply(start('pool', 'new'));
  expect(await useOf('pool')).toMatchObject({
    verdict: 'unknown',
    doubts: [{ items: [expect.stringMatching(`#${open.threadId} .* older than the rotation`)] }],
  });
  await open.end();
  await expect.poll(async () => (await useOf('pool')).verdict).toBe('unseen');
  expect(await codes(discard('pool'))).not.toContain('old-password-use-unknown');

  const helper = { user: 'helper', password: 'pw' };
  expect(JSON.stringify(await useOf('pool', helper))).toMatch(/GRANT SELECT ON performance_schema.*Without PROCESS/);
  expect(await codes(discard('pool'), helper)).toContain('old-password-use-unknown');
});

test('notes from before the rotation do not count, and those from before a rename are a doubt', async () => {
  await mysql.sql("CREATE USER early IDENTIFIED BY 'old'");
  await mysql.apply(start('early', 'new'));
  await signIns('early', 'old');
  await mysql.sql('RENAME USER early TO late');
  expect((await useOf('late')).doubts).toContainEqual(expect.objectContaining({ items: ['early@%'], matters: true }));
  await mysql.sql('RENAME USER late TO early');
  await moveRotation('early', 5);
  expect((await useOf('early')).uses).toEqual([]);
  await moveRotation('early', -86_400);
  expect(JSON.stringify(await useOf('early'))).toContain('the server started');
});

test.each([
  ['log_error_verbosity', 2, 3],
  ['log_error_suppression_list', 'ER_CACHING_SHA2_PASSWORD_SECOND_PASSWORD_USED_INFORMATION', ''],
  ['log_error_suppression_list', '13302', ''],
])('with %s = %s, use is unknown, and stays so for the time that it lasted', async (name, blind, usual) => {
  await mysql.sql("DROP USER IF EXISTS blind; CREATE USER blind IDENTIFIED BY 'old'");
  await mysql.apply(start('blind', 'new'));
  await mysql.sql(`SET GLOBAL ${name} = ?`, [blind]);
  await signIns('blind', 'old');
  const use = await useOf('blind');
  await mysql.sql(`SET GLOBAL ${name} = ?`, [usual]);
  expect(use).toMatchObject({ verdict: 'unknown', uses: [] });
  expect(use.doubts[0].items[0]).toContain(`SET PERSIST ${name}`);
  await moveRotation('blind', -5);
  expect((await useOf('blind')).doubts[0]).toMatchObject({
    text: expect.stringContaining(`${name} was set`),
    matters: true,
  });
});

test.each([
  ['feed', 'REPLICATION SLAVE ON *.*', 'SOURCE_PASSWORD'],
  ['member', 'REPLICATION SLAVE, GROUP_REPLICATION_STREAM ON *.*', 'group_replication_recovery'],
  ['mysql_innodb_cluster_7', 'USAGE ON *.*', 'MySQL Shell'],
  ['routing', 'UPDATE ON mysql_innodb_cluster_metadata.*', 'keyring'],
])('%s gets a warning of its own', async (user, grant, advice) => {
  await mysql.sql(`CREATE USER ${user} IDENTIFIED BY 'old'; GRANT ${grant} TO ${user}`);
  expect(JSON.stringify(await mysql.preview(start(user)))).toContain(advice);
  await mysql.apply(start(user));
  expect(await codes(discard(user))).toContain('replication-password-discarded');
});

test('an operator rotates their own hundred hosts without giving the current password', async () => {
  const hosts = Array.from({ length: 99 }, (_, index) => `own@'10.0.0.${index}' IDENTIFIED BY 'old'`);
  await mysql.sql(`CREATE USER ${hosts}, own IDENTIFIED BY 'old' PASSWORD REQUIRE CURRENT;
    GRANT CREATE USER ON *.* TO own; GRANT SELECT ON mysql.* TO own`);
  const own = { user: 'own', password: 'old' };
  const { passwords } = await mysql.apply(start('own'), own);
  expect(passwords).toHaveLength(100);
  expect(await signIns('own', 'old', passwords[0].password)).toEqual(['ok', 'ok']);
  expect(await codes(discard('own'), own)).toContain('own-account-changed');
});

test.each(['nobody', 'app@%', '', '😀', 'mysql.sys'])('%j is refused', async (user) => {
  expect(await mysql.problems(start(user))).not.toEqual([]);
});

test('the command plans, rotates, and discards a password in use only with --yes', async () => {
  await mysql.sql("CREATE USER job IDENTIFIED BY 'old', job@'10.%' IDENTIFIED BY 'old'");
  const { stdout } = await mysql.cli(['rotate', 'job', '--apply']);
  const [, password] = /^job@.*\t(.+)$/m.exec(stdout);
  expect(stdout.split(password)).toHaveLength(2);
  expect(await signIns('job', 'old', password)).toEqual(['ok', 'ok']);
  expect((await mysql.cli(['rotate', 'job', '--discard'])).stdout).toContain('MySQL noted 1 sign-in');
  expect((await mysql.cli(['rotate', 'job', '--discard', '--apply'])).stderr).toContain('--yes');
  await mysql.cli(['rotate', 'job', '--discard', '--apply', '--yes']);
  expect(await signIns('job', 'old', password)).toEqual([1045, 'ok']);
});

test('every other way to end an old password shows the same evidence', async () => {
  const account = { user: 'side', host: '%' };
  await mysql.sql(`CREATE USER side IDENTIFIED BY 'old', side@'10.%' IDENTIFIED BY 'old', side_feed IDENTIFIED BY 'old';
    GRANT REPLICATION SLAVE ON *.* TO side_feed`);
  const retain = { kind: 'account.password', account, authentication: { method: 'random' }, retainCurrent: true };
  expect(await codes(retain)).not.toContain('second-password-pushed-out');
  for (const user of ['side', 'side_feed']) await mysql.apply(start(user, 'new'));
  await signIns('side', 'old');
  const one = (name) => ({ kind: 'account.discard-old-password', account: name });
  const together = (...intents) => ({
    kind: 'finding.fix',
    finding: 'second-password',
    fixes: intents.map((intent) => ({ subject: intent.account.user, intent })),
  });
  expect(await codes(one(account))).toContain('old-password-in-use');
  expect(await codes(one({ ...account, host: '10.%' }))).not.toContain('old-password-in-use');
  const { notices } = await mysql.preview(together(one(account), one({ user: 'side_feed', host: '%' })));
  expect(notices.filter(({ level }) => level === 'danger').map(({ code }) => code)).toEqual([
    'old-password-in-use',
    'replication-password-discarded',
  ]);
  expect(notices.find(({ code }) => code === 'old-password-sign-ins').items).toEqual([
    expect.stringMatching(/^side@%: 1 sign-in/),
  ]);
  for (const intent of [retain, together(retain)])
    expect(await codes(intent)).toEqual(
      expect.arrayContaining(['second-password-pushed-out', 'old-password-sign-ins']),
    );
  expect(await codes(one(account), { user: 'side', password: 'new' })).toContain('old-password-use-unchecked');
  await mysql.apply(retain);
  expect(await signIns('side', 'old', 'new')).toEqual([1045, 'ok']);
});

test('a plain change of password keeps the old one, so its earlier use still counts', async () => {
  await mysql.sql("CREATE USER typo IDENTIFIED BY 'old'");
  await mysql.apply(start('typo', 'nwe'));
  await signIns('typo', 'old');
  await mysql.sql("DO SLEEP(1); ALTER USER typo IDENTIFIED BY 'new'");
  expect((await useOf('typo')).doubts).toContainEqual(
    expect.objectContaining({ items: [expect.stringMatching(/^typo@%: 1 sign-in/)], matters: true }),
  );
  expect(await signIns('typo', 'old')).toEqual(['ok']);
});

test('every plan that empties MySQL’s cache names the clients without TLS', async () => {
  await mysql.sql("CREATE USER api IDENTIFIED BY 'old', uncached IDENTIFIED WITH sha256_password BY 'old'");
  const account = { user: 'api', host: '%' };
  const plainly = () => mysql.client('mysql', ['-uapi', '-pold', '--ssl-mode=DISABLED', '-e', 'DO 1']);
  expect(await codes(start('uncached'))).not.toContain('clients-unseen');
  expect(await codes(start('api'))).toContain('clients-unseen');
  expect(await codes(start('api'))).not.toContain('clients-may-be-refused');

  const open = await mysql.connect('api', 'old', mysql.from('127.0.0.2'));
  for (const intent of [start('api', 'new'), { kind: 'rotation.go-back', user: 'api' }]) {
    await signIns('api', 'old');
    expect((await plainly()).status).toBe(0);
    expect((await mysql.preview(intent)).notices).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ code: 'clients-may-be-refused', level: 'danger' }),
        expect.objectContaining({ items: expect.arrayContaining(['api from 127.0.0.2: 1 connection']) }),
      ]),
    );
    await mysql.apply(intent);
    expect((await plainly()).stderr).toContain('2061');
  }
  await signIns('api', 'new');
  expect((await plainly()).stderr).toContain('2061');
  const change = { kind: 'account.password', account, authentication: { method: 'random' } };
  expect(await codes(change)).toContain('clients-may-be-refused');
  const rename = { kind: 'account.rename', account, to: { ...account, host: '127.%' } };
  expect(await codes(rename)).toContain('clients-without-tls');

  await signIns('api', 'old');
  expect(await codes(discard('api'))).not.toContain('clients-without-tls');
  await mysql.apply(discard('api'));
  expect((await plainly()).status).toBe(0);
  await open.end();
});
