import { beforeAll, describe, expect, test } from 'vitest';
import { withDatabase } from '@/db/database';
import { liveMysql, name } from '@/e2e/support/live';
import { isOpen } from '@/e2e/support/temporary';
import { SECRETS } from '@/e2e/support/test-mysql';
import { isAtLeast } from '@/e2e/support/version';
import { applyBatch, previewBatch } from '@/lib/changes/estate/batch';

const one = liveMysql(isAtLeast('8.4') && !isAtLeast('9') ? ['--mysql-native-password=ON'] : []);
const two = liveMysql(['--caching-sha2-password-digest-rounds=12000']);
const onBoth = (text) => Promise.all([one.sql(text), two.sql(text)]);

/** Runs the intent on both servers. Without a sign-in to the second, that is as unknown as one that is down. */
async function across(intent, reachesSecond = true) {
  const members = [
    { name: 'one', target: one.target() },
    { name: 'two', ...(reachesSecond && { target: two.target() }) },
  ];
  const shown = await previewBatch(members, one.history, intent);
  const fingerprints = Object.fromEntries(shown.servers.map(({ server, preview }) => [server, preview?.fingerprint]));
  const result = await applyBatch(members, one.history, intent, { fingerprints, acknowledged: true });
  const text = JSON.stringify([shown, result]);
  expect(text).not.toMatch(SECRETS);
  const messages = result.servers.map(({ message }) => message);
  return { text, messages, states: result.servers.map(({ state }) => state), password: result.passwords[0]?.password };
}

beforeAll(() =>
  onBoth('CREATE DATABASE shop; CREATE TABLE shop.t (a INT); CREATE ROLE reader; GRANT SELECT ON shop.* TO reader'),
);

describe('offboarding', () => {
  const offboard = (user, drop = false) => ({ kind: 'user.offboard', user, drop });

  test('shuts out every host, spares other names, and can be undone', async () => {
    await one.sql(`CREATE USER ann IDENTIFIED BY 'pw', ann@'127.0.0.2' IDENTIFIED BY 'pw', Ann IDENTIFIED BY 'pw';
      CREATE ROLE ann@team`);
    const open = [await one.connect('ann', 'pw'), await one.connect('ann', 'pw', one.from('127.0.0.2'))];
    const other = await one.connect('Ann', 'pw');
    expect(await one.notices(offboard('ann'))).toMatch(/Ann@%\nann@team, a role/);
    const { undoId } = await one.apply(offboard('ann', true));
    expect(await Promise.all([...open, other].map(isOpen))).toEqual([false, false, true]);
    expect(await one.sql("SELECT Host FROM mysql.user WHERE User = 'ann'")).toEqual([{ Host: 'team' }]);
    await one.apply({ kind: 'history.undo', id: undoId });
    expect(await one.tryAs('ann', 'pw')).toBe('ok');
  });

  test('holds against a file that once pruned the account and lists it again', async () => {
    await one.sql(`CREATE USER back IDENTIFIED BY 'pw' ATTRIBUTE '{"team": "sales"}'`);
    await one.apply({ kind: 'import', text: 'manages: [back]\naccounts: {}', prune: true });
    await one.apply(offboard('back'));
    expect(await one.statements(offboard('back'))).toEqual([]);
    await one.apply({ kind: 'import', text: 'accounts: { back: {} }' });
    expect(await one.tryAs('back', 'pw')).toBe(3118);
  });

  test.each(['ALTER USER left1 ACCOUNT LOCK', 'DROP USER left2'])('ends what is left after %s', async (statement) => {
    const [user] = /left\d/.exec(statement);
    await one.sql(`CREATE USER ${user} IDENTIFIED BY 'pw'`);
    const open = await one.connect(user, 'pw');
    await one.sql(statement);
    expect(await one.statements(offboard(user))).toEqual([`KILL CONNECTION ${open.threadId}`]);
    await one.apply(offboard(user));
    expect(await isOpen(open)).toBe(false);
    expect(await one.preview(offboard(user))).toMatchObject({ steps: [], problems: [] });
  });

  test('leaves the account locked and disconnected when the drop does not run', async () => {
    await one.sql("CREATE USER half IDENTIFIED BY 'pw'");
    const open = await one.connect('half', 'pw');
    const stop = new AbortController();
    const onProgress = ({ done, total }) => void (done === total - 1 && stop.abort());
    const outcome = await one.attempt(offboard('half', true), one.operator, { signal: stop.signal, onProgress });
    expect([outcome.status, await one.tryAs('half', 'pw'), await isOpen(open)]).toEqual(['partial', 3118, false]);
    expect(await one.statements(offboard('half', true))).toEqual(["DROP USER 'half'@'%'"]);
  });

  test('names the ways past a lock', async () => {
    await one.sql(`CREATE USER owner IDENTIFIED BY 'pw', heir IDENTIFIED BY 'pw'; GRANT SELECT ON shop.* TO owner;
      CREATE DEFINER = owner VIEW shop.v AS SELECT * FROM shop.t; GRANT owner TO heir; SET DEFAULT ROLE owner TO heir;
      CREATE USER front IDENTIFIED WITH sha256_password BY 'pw'; GRANT PROXY ON owner TO front;
      SET GLOBAL check_proxy_users = ON, GLOBAL sha256_password_proxy_users = ON`);
    expect(await one.notices(offboard('owner'))).toMatch(/view shop\.v[^]*front@%, through a PROXY[^]*heir@%, which/);
    await one.apply(offboard('owner'));
    expect(await one.tryAs('heir', 'pw', 'TABLE shop.v')).toBe('ok');
    const proxied = await one.client('mysql', ['-ufront', '-ppw', '-Ne', 'SELECT CURRENT_USER()']);
    expect(proxied.stdout).toBe('owner@%\n');
  });

  test.each([
    ['root', 'You are signed in as root'],
    ['mysql.sys', 'belongs to MySQL'],
    ['portcullis_history', 'Portcullis itself'],
    ['reader', 'is a role'],
    ['root@localhost', 'without a host: root'],
  ])('refuses %s', async (user, problem) => {
    expect(await one.problems(offboard(user))).toContain(problem);
  });

  test('never calls a server clean for an operator who cannot see all of it', async () => {
    await one.sql(`CREATE USER blind IDENTIFIED BY 'pw', deaf IDENTIFIED BY 'pw'; GRANT CREATE USER ON *.* TO blind, deaf;
      GRANT PROCESS ON *.* TO blind; GRANT SELECT ON mysql.* TO deaf`);
    expect(await one.problems(offboard('nobody'), { user: 'blind', password: 'pw' })).toContain('SELECT on mysql.*');
    expect(await one.problems(offboard('nobody'), { user: 'deaf', password: 'pw' })).toContain('PROCESS');
  });
});

describe('giving an account', () => {
  const give = (user, rest = {}) => ({ kind: 'user.give', user, host: '%', roles: [name('reader')], ...rest });

  test('finishes with the first password, once a missing role is there', async () => {
    await one.sql('CREATE ROLE late');
    const intent = give('hire', { roles: [name('reader'), name('late')] });
    const first = await across(intent);
    expect(first).toMatchObject({ states: ['done', 'not-done'], text: expect.stringContaining('No such role') });
    await two.sql('CREATE ROLE late');
    expect(await across(intent)).toMatchObject({ states: ['nothing-to-do', 'done'], password: undefined });
    for (const each of [one, two]) expect(await each.tryAs('hire', first.password, 'TABLE shop.t')).toBe('ok');
  });

  test('goes on without a server that fails while the password is chosen', async () => {
    const { servers } = await withDatabase(two.target(), (db) => {
      const query = (text) => db.query(text.includes("'caching_sha2_password%'") ? 'TABLE mysql.absent' : text);
      const members = [
        { name: 'one', target: one.target() },
        { name: 'two', target: two.target(), reader: { ...db, query } },
      ];
      return previewBatch(members, one.history, give('alone'));
    });
    expect(servers).toMatchObject([{ preview: { problems: [] } }, { standing: { kind: 'unknown' } }]);
  });

  test('takes no hash from a request', async () => {
    const hash = await one.value("SELECT HEX(authentication_string) FROM mysql.user WHERE User = 'mysql.sys'");
    const forged = { across: { hashes: [{ plugin: 'caching_sha2_password', hash, from: 'two' }] } };
    await one.sql("CREATE USER victim IDENTIFIED BY 'pw'");
    for (const intent of [give('forged'), { kind: 'rotation.start', user: 'victim' }])
      expect(await one.preview({ ...intent, ...forged })).toMatchObject({ steps: [], problems: [{ path: 'across' }] });
  });

  test('takes nothing from an account that exists, and says what it leaves', async () => {
    await one.sql(`CREATE ROLE extra; CREATE USER old IDENTIFIED BY 'own-Secret' DEFAULT ROLE extra ACCOUNT LOCK`);
    const tls = { mode: 'SSL', issuer: '', subject: '', cipher: '' };
    const { states, text, messages } = await across(give('old', { password: 'new-Secret', settings: { tls } }));
    expect(states).toEqual(['done', 'done']);
    expect(text).toMatch(/will not sign in as old@%.*TLS requirement.*It is locked/);
    expect(messages[0]).toMatch(/will not sign in as old@%.*It is locked/);
    expect(await one.tryAs('old', 'own-Secret')).toBe(3118);
    expect(await one.value("SELECT COUNT(*) FROM mysql.default_roles WHERE USER = 'old'")).toBe(2);
    expect(await two.tryAs('old', 'new-Secret')).toBe(1045);
    expect(await two.tryAs('old', 'new-Secret', 'TABLE shop.t', { ssl: { rejectUnauthorized: false } })).toBe('ok');
    expect(await one.problems(give('reader', { roles: [] }))).toContain('is a role here');
  });
});

describe('a rotation', () => {
  const rotate = (user, password = undefined) => ({ kind: 'rotation.start', user, password });

  test('that missed a server is finished with the same password, and is never repeated', async () => {
    await onBoth("CREATE USER app IDENTIFIED BY 'old-Secret', app@'10.%' IDENTIFIED BY 'old-Secret'");
    await two.sql("UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL 30 DAY WHERE User = 'app'");
    const { states, password } = await across(rotate('app'), false);
    expect(states).toEqual(['done', 'unknown']);
    expect((await across(rotate('app'), false)).states).toEqual(['nothing-to-do', 'unknown']);
    expect((await across({ kind: 'rotation.discard', user: 'app' })).text).toContain('has not reached every account');

    const second = await across(rotate('app'));
    expect(second).toMatchObject({ states: ['nothing-to-do', 'done'], password: undefined });
    expect(second.text).toContain('finishes an earlier rotation');
    for (const typed of [undefined, password])
      expect((await across(rotate('app', typed))).states).toEqual(['nothing-to-do', 'nothing-to-do']);
    for (const each of [one, two])
      expect([await each.tryAs('app', password), await each.tryAs('app', 'old-Secret')]).toEqual(['ok', 'ok']);
  });

  test('gives every plugin the generated password, with the most rounds that a server wants', async () => {
    const plugins = ['caching_sha2_password', 'sha256_password', ...(isAtLeast('9') ? [] : ['mysql_native_password'])];
    const signsIn = async (password) => (await one.client('mysql', ['-umixed', `-p${password}`, '-e', 'DO 1'])).status;
    for (const plugin of plugins) {
      await one.sql(`DROP USER IF EXISTS mixed; CREATE USER mixed IDENTIFIED WITH ${plugin} BY 'old-Secret'`);
      const { states, password } = await across(rotate('mixed'));
      expect(states).toEqual(['done', 'nothing-to-do']);
      expect([await signsIn(password), await signsIn('old-Secret'), await signsIn('other')]).toEqual([0, 0, 1]);
      if (plugin === plugins[0])
        expect(await one.value("SELECT LEFT(authentication_string, 7) FROM mysql.user WHERE User = 'mixed'")).toBe(
          '$A$00C$',
        );
    }
  });

  test('asks for the password where the plugins differ', async () => {
    await two.sql("CREATE USER apart IDENTIFIED WITH sha256_password BY 'old-Secret'");
    await one.sql("CREATE USER apart IDENTIFIED BY 'old-Secret'");
    const { password } = await across(rotate('apart'), false);
    expect((await across(rotate('apart'))).text).toContain('whose plugin differs. Give that password.');
    expect((await across(rotate('apart', password))).states).toEqual(['nothing-to-do', 'done']);
  });

  test('is not discarded while a server lacks it, however new the account is there', async () => {
    await onBoth("CREATE USER fresh IDENTIFIED BY 'old-Secret'");
    await across(rotate('fresh'), false);
    expect((await across({ kind: 'rotation.discard', user: 'fresh' })).states).toEqual(['not-done', 'not-done']);
    expect(await one.tryAs('fresh', 'old-Secret')).toBe('ok');
  });

  test('that was discarded without a server does not pass for finished there', async () => {
    await onBoth("CREATE USER missed IDENTIFIED BY 'old-Secret'");
    await two.sql("UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL 30 DAY WHERE User = 'missed'");
    const discard = { kind: 'rotation.discard', user: 'missed' };
    await across(rotate('missed'), false);
    expect((await across(discard, false)).text).toContain('two may have missed the rotation');
    expect((await across(discard)).messages[1]).toContain('has not reached every account of missed on two');
    expect(await two.tryAs('missed', 'old-Secret')).toBe('ok');
  });

  test('does not spread a password that was set on one server', async () => {
    await onBoth("CREATE USER own IDENTIFIED BY 'old-Secret'");
    await one.sql("ALTER USER own IDENTIFIED BY 'own-Secret' RETAIN CURRENT PASSWORD");
    expect((await across(rotate('own'))).states).toEqual(['not-done', 'not-done']);
    expect(await two.tryAs('own', 'own-Secret')).toBe(1045);
  });

  test('does not copy a password past a policy that refused it', async () => {
    await onBoth("CREATE USER lax IDENTIFIED BY 'old-Secret'");
    await two.sql("INSTALL COMPONENT 'file://component_validate_password'");
    try {
      for (const intent of [rotate('lax'), { kind: 'user.give', user: 'weak', host: '%' }]) {
        expect((await across({ ...intent, password: 'abc' })).states).toEqual(['done', 'not-done']);
        const { text } = await across(intent);
        expect(await two.tryAs(intent.user, 'abc')).toBe(1045);
        expect(text).toContain('the password policy on two');
      }
    } finally {
      await two.sql("UNINSTALL COMPONENT 'file://component_validate_password'");
    }
  });
});
