import { X509Certificate } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { readAccounts } from './inspect';
import { DEFAULT_SETTINGS } from './settings';

const mysql = liveMysql();
const PASSWORD = 'first-Secret-1';
const read = (user) => mysql.inspect(async ({ db }) => (await readAccounts(db, [name(user)])).get(`${user}@%`));
const alter = (user, settings) => ({ kind: 'account.alter', account: name(user), settings });
const signIn = (user, options = {}) => mysql.tryAs(user, PASSWORD, 'DO 1', options);
const setOwnPassword = (user, from, to, replace = '') =>
  mysql.tryAs(user, from, `ALTER USER USER() IDENTIFIED BY '${to}' ${replace}`);

describe('each clause has its effect at a real sign-in', () => {
  test('TLS and certificate rules', async () => {
    const certificate = new X509Certificate(mysql.clientCertificate().cert);
    const encrypted = { ssl: { rejectUnauthorized: false } };
    const certified = { ssl: { rejectUnauthorized: false, ...mysql.clientCertificate() } };
    const results = async (tls) => {
      await mysql.apply(alter('tls', { tls: { ...DEFAULT_SETTINGS.tls, ...tls } }));
      return [await signIn('tls'), await signIn('tls', encrypted), await signIn('tls', certified)];
    };
    await mysql.apply(creating('tls'));
    expect(await results({ mode: 'SSL' })).toEqual([1045, 'ok', 'ok']);
    expect(await results({ mode: 'X509' })).toEqual([1045, 1045, 'ok']);
    const right = { mode: 'SPECIFIED', issuer: `/${certificate.issuer}`, subject: `/${certificate.subject}` };
    expect(await results(right)).toEqual([1045, 1045, 'ok']);
    expect(await results({ ...right, subject: '/CN=other' })).toEqual([1045, 1045, 1045]);
    expect(await results({ ...right, issuer: '/CN=other' })).toEqual([1045, 1045, 1045]);
    await results({ mode: 'SPECIFIED', cipher: 'TLS_AES_128_GCM_SHA256' });
    const using = (ciphers) => signIn('tls', { ssl: { ...certified.ssl, ciphers } });
    expect([await using('TLS_AES_128_GCM_SHA256'), await using('TLS_AES_256_GCM_SHA384')]).toEqual(['ok', 1045]);
    expect(await results({ mode: 'NONE' })).toEqual(['ok', 'ok', 'ok']);
  });

  test('lock and unlock', async () => {
    await mysql.apply(creating('locked', { locked: true }));
    expect(await signIn('locked')).toBe(3118);
    await mysql.apply({ kind: 'account.state', action: 'unlock', accounts: [name('locked')] });
    expect(await signIn('locked')).toBe('ok');
  });

  test('the lock after failed sign-ins, which Unlock ends though it cannot be read', async () => {
    await mysql.apply(creating('guessed', { failedLoginAttempts: 2, lockDays: 'UNBOUNDED' }));
    expect([await mysql.tryAs('guessed', 'x'), await mysql.tryAs('guessed', 'x'), await signIn('guessed')]).toEqual([
      1045, 3955, 3955,
    ]);
    await mysql.apply({ kind: 'account.state', action: 'unlock', accounts: [name('guessed')] });
    expect(await signIn('guessed')).toBe('ok');
    expect(await mysql.notices(creating('half', { failedLoginAttempts: 2 }))).toMatch(/locks nothing/);
  });

  test('expiry now, together with a lifetime', async () => {
    await mysql.apply(creating('expired', { passwordExpired: true, passwordLifetime: 30 }));
    expect(await signIn('expired')).toBe(1862);
    expect((await read('expired')).settings).toMatchObject({ passwordExpired: true, passwordLifetime: 30 });
  });

  test('expiry by age, which leaves the flag alone', async () => {
    await mysql.apply(creating('aged', { passwordLifetime: 1 }));
    await mysql.sql(
      "UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL 3 DAY WHERE user = 'aged'; FLUSH PRIVILEGES",
    );
    expect(await signIn('aged')).toBe(1862);
    expect(await read('aged')).toMatchObject({ expired: true, settings: { passwordExpired: false } });
    await mysql.apply(alter('aged', { passwordLifetime: 'NEVER' }));
    expect(await signIn('aged')).toBe('ok');
  });

  test.each([
    ['history', { passwordHistory: 2 }],
    ['reuse', { passwordReuseDays: 5 }],
  ])('%s', async (user, settings) => {
    await mysql.apply(creating(user, settings));
    expect(await setOwnPassword(user, PASSWORD, 'second-Secret')).toBe('ok');
    expect(await setOwnPassword(user, 'second-Secret', PASSWORD)).toBe(3638);
    const outcome = await mysql.attempt({
      kind: 'account.password',
      account: name(user),
      authentication: { method: 'password', password: PASSWORD },
    });
    expect(outcome.problems).toMatchObject([{ path: 'authentication.password' }]);
  });

  test('require current', async () => {
    await mysql.apply(creating('careful', { requireCurrent: 'REQUIRED' }));
    expect(await setOwnPassword('careful', PASSWORD, 'next-Secret')).toBe(3892);
    expect(await setOwnPassword('careful', PASSWORD, 'next-Secret', `REPLACE '${PASSWORD}'`)).toBe('ok');
  });

  test('the four limits', async () => {
    await mysql.sql('CREATE DATABASE limits; CREATE TABLE limits.t (a INT)');
    const twice = async (user, settings, statement) => {
      await mysql.apply(creating(user, settings));
      await mysql.sql('GRANT INSERT ON limits.t TO ?', [user]);
      return [await mysql.tryAs(user, PASSWORD, statement), await mysql.tryAs(user, PASSWORD, statement)];
    };
    expect(await twice('queries', { maxQueriesPerHour: 1 }, 'SELECT 1')).toEqual(['ok', 1226]);
    expect(await twice('updates', { maxUpdatesPerHour: 1 }, 'INSERT INTO limits.t VALUES (1)')).toEqual(['ok', 1226]);
    expect(await twice('connects', { maxConnectionsPerHour: 1 }, 'DO 1')).toEqual(['ok', 1226]);
    await mysql.apply(creating('single', { maxUserConnections: 1 }));
    const first = await mysql.connect('single', PASSWORD);
    expect(await signIn('single')).toBe(1226);
    await first.end();
  });

  test('a default role', async () => {
    await mysql.sql('CREATE ROLE crew; GRANT SELECT ON mysql.db TO crew');
    await mysql.apply(creating('sailor', {}, {}, { defaultRoles: [name('crew')] }));
    expect(await mysql.tryAs('sailor', PASSWORD, 'SELECT 1 FROM mysql.db')).toBe('ok');
  });
});

test('all six IDENTIFIED forms, in one statement', async () => {
  await mysql.sql(
    "INSTALL PLUGIN mysql_no_login SONAME 'mysql_no_login.so'; CREATE USER donor IDENTIFIED BY 'donor-Secret'",
  );
  const hash = await mysql.value("SELECT authentication_string FROM mysql.user WHERE user = 'donor'");
  const forms = {
    by: { method: 'password', password: PASSWORD },
    random: { method: 'random' },
    with: { method: 'none', plugin: 'mysql_no_login' },
    withBy: { method: 'password', plugin: 'sha256_password', password: PASSWORD },
    withRandom: { method: 'random', plugin: 'sha256_password' },
    asText: { method: 'hash', hash },
    asHex: { method: 'hash', hex: true, hash: `0x${Buffer.from(hash).toString('hex')}` },
  };
  const accounts = Object.entries(forms).map(([user, authentication]) => ({ ...name(user), authentication }));
  const { steps, passwords } = await mysql.apply({ kind: 'account.create', accounts });
  expect(steps).toHaveLength(1);
  expect(JSON.stringify(steps)).not.toMatch(/Secret|\$A\$|0x24/);
  expect(passwords.map(({ user }) => user)).toEqual(['random', 'withRandom']);
  const known = [
    ...passwords,
    { user: 'by', password: PASSWORD },
    { user: 'withBy', password: PASSWORD },
    { user: 'asText', password: 'donor-Secret' },
    { user: 'asHex', password: 'donor-Secret' },
  ];
  for (const { user, password } of known) expect(await mysql.tryAs(user, password), user).toBe('ok');
  expect(await mysql.tryAs('with', '')).not.toBe('ok');
});

const text = fc.string({ unit: fc.constantFrom(...'a\'"\\`%é🦆 \n'), maxLength: 6 });
const number = (least, most) => fc.oneof(fc.constantFrom(least, most), fc.integer({ min: least, max: 9 }));
const anySettings = fc.record(
  {
    tls: fc.oneof(
      fc.constantFrom('NONE', 'SSL', 'X509').map((mode) => ({ ...DEFAULT_SETTINGS.tls, mode })),
      fc.record(
        { mode: fc.constant('SPECIFIED'), issuer: text, subject: text.map((value) => `/CN=${value}`), cipher: text },
        { noNullPrototype: true },
      ),
    ),
    maxQueriesPerHour: number(0, 4294967295),
    maxUpdatesPerHour: number(0, 4294967295),
    maxConnectionsPerHour: number(0, 4294967295),
    maxUserConnections: number(0, 4294967295),
    passwordLifetime: fc.oneof(fc.constantFrom('DEFAULT', 'NEVER'), number(1, 65535)),
    passwordHistory: fc.oneof(fc.constant('DEFAULT'), number(0, 65535)),
    passwordReuseDays: fc.oneof(fc.constant('DEFAULT'), number(0, 65535)),
    requireCurrent: fc.constantFrom('DEFAULT', 'REQUIRED', 'OPTIONAL'),
    failedLoginAttempts: number(0, 32767),
    lockDays: fc.oneof(fc.constant('UNBOUNDED'), number(0, 32767)),
    locked: fc.boolean(),
    comment: text,
    attributes: fc.constantFrom(
      '',
      '{"a":{"x":1}}',
      '{"a":{"y":[null]}}',
      '{"a":"it\'s","n":12345678901234567890}',
      '{"a":{}}',
    ),
  },
  { requiredKeys: [] },
);

test('any settings read back as entered, an edit leaves the rest alone, and planning again gives no steps', async () => {
  const property = fc.asyncProperty(anySettings, anySettings, async (first, edit) => {
    await mysql.sql('DROP USER IF EXISTS subject');
    await mysql.apply(creating('subject', first));
    expect((await read('subject')).settings).toEqual({ ...DEFAULT_SETTINGS, ...first });
    const hash = () => mysql.value("SELECT HEX(authentication_string) FROM mysql.user WHERE user = 'subject'");
    const before = await hash();
    if ((await mysql.statements(alter('subject', edit))).length > 0) await mysql.apply(alter('subject', edit));
    expect((await read('subject')).settings).toEqual({ ...DEFAULT_SETTINGS, ...first, ...edit });
    expect(await mysql.statements(alter('subject', edit))).toEqual([]);
    expect(await hash()).toBe(before);
  });
  await fc.assert(property, { seed: 2, numRuns: 40 });
});
