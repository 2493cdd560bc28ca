import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anySettings, ROLES, USERS } from '@/e2e/support/arbitrary-accounts';
import { anyGrants } from '@/e2e/support/arbitrary-grants';
import { accountKey, compareAccounts } from '@/lib/base/mysql/names/account';
import { compareGrants, GLOBAL, grantLabel } from '@/lib/base/mysql/privileges/grant';
import { STATIC_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { decodeText } from '@/lib/base/util/decode';
import { DEFAULT_SETTINGS } from '@/lib/identity/accounts/settings';
import { writeGrantsScript } from '../grants-script';
import { writeScript } from '../script';
import { completeDump } from './complete';
import { looksLikeDump } from './looks';
import { readDump } from './read';

// pt-show-grants wrote these. Release 3.2.1 writes raw hashes, and Latin-1.
const fixture = (name) => decodeText(readFileSync(`e2e/support/dumps/pt-${name}.sql`)).text;
const OLD = fixture('3.2.1-mysql-8.0');
const PRIVILEGES = [...STATIC_PRIVILEGES, 'BACKUP_ADMIN', 'FLUSH_PRIVILEGES'];
const NATIVE = `*${'A1'.repeat(20)}`;
const hexOf = (text) => Buffer.from(text).toString('hex').toUpperCase();
const created = (user = 'a') => `CREATE USER '${user}'@'%' IDENTIFIED WITH 'mysql_native_password' AS '${NATIVE}'`;
const whole = (clauses = '', more = '') => `${created()} ${clauses};\nGRANT USAGE ON *.* TO a;\n${more}`;

function read(text, states = []) {
  expect(looksLikeDump(text)).toBe(true);
  const dump = readDump(text);
  expect(dump.problems).toBeUndefined();
  const { snapshot, notices } = completeDump(dump, { states, privileges: PRIVILEGES });
  const byUser = Object.fromEntries(snapshot.accounts.map((account) => [account.user, account]));
  return { ...byUser, accounts: snapshot.accounts, remarks: notices.flatMap(({ items }) => items).join('\n') };
}
const problems = (text) =>
  readDump(text)
    .problems?.map(({ message }) => message)
    .join('\n');
const labels = ({ grants }) => grants.map(grantLabel);

const state = (name, rest) => ({
  ...{ ...name, plugin: 'caching_sha2_password', password: 'none', factors: [], settings: DEFAULT_SETTINGS },
  ...{ grants: [], roles: [], defaultRoles: [], ...rest },
});
const write = (accounts, withHashes = true) =>
  writeGrantsScript(accounts, { notCarried: ['A\nthing.'], partialRevokes: true, withHashes, privileges: PRIVILEGES });

const anyAccount = (name, roles) =>
  fc
    .record({
      credential: fc.constantFrom(
        { password: 'none' },
        { password: 'set' },
        { password: 'lost' },
        { password: 'set', plugin: 'mysql_native_password', hash: hexOf(NATIVE) },
        { password: 'set', plugin: 'auth_socket', mapping: "o'\\s;\n" },
      ),
      factors: fc.subarray(['authentication_ldap_simple', 'authentication_webauthn']),
      settings: anySettings,
      flags: fc.record({ locked: fc.boolean(), passwordExpired: fc.boolean() }),
      grants: anyGrants(true),
      held: fc.subarray(roles),
      admin: fc.boolean(),
    })
    .map(({ credential, factors, settings, flags, grants, held, admin }) =>
      state(name, {
        ...credential,
        factors: credential.password === 'none' ? [] : factors,
        settings: { ...DEFAULT_SETTINGS, ...settings, ...flags },
        grants: grants.toSorted(compareGrants),
        roles: held.map((role) => ({ ...role, admin })),
        defaultRoles: held.slice(1),
      }),
    );

test('any accounts are read back as they were written', () => {
  const namesake = { ...USERS[0], host: 'localhost' };
  const anyAccounts = fc.tuple(
    ...[...USERS, namesake].map((name) => anyAccount(name, ROLES)),
    anyAccount(ROLES[0], [ROLES[1]]),
  );
  fc.assert(
    fc.property(anyAccounts, fc.boolean(), (accounts, withHashes) => {
      const text = write(accounts, withHashes);
      expect(read(text).accounts.toSorted(compareAccounts)).toEqual(accounts.toSorted(compareAccounts));
      expect(write(accounts.toReversed(), withHashes)).toBe(text);
    }),
    { seed: 27, numRuns: 25 },
  );
});

test('the export is short, and has roles before their members', () => {
  const role = (user, rest) =>
    state({ user, host: '%' }, { settings: { ...DEFAULT_SETTINGS, locked: true, passwordExpired: true }, ...rest });
  const holding = (user) => ({ roles: [{ user, host: '%', admin: false }] });
  const all = PRIVILEGES.map((privilege) => ({ scope: GLOBAL, privilege }));
  const accounts = [
    state({ user: 'ann', host: '%' }, { password: 'set', grants: all, ...holding('outer') }),
    role('outer', holding('within')),
    role('within'),
  ];
  expect(write(accounts, false).split('\n\n').slice(1)).toEqual([
    "-- within@%\nCREATE ROLE IF NOT EXISTS 'within'@'%';",
    "-- outer@%\nCREATE ROLE IF NOT EXISTS 'outer'@'%';\nGRANT 'within'@'%' TO 'outer'@'%';",
    expect.stringMatching(
      /^-- ann@%\nCREATE USER .* AS '\$A\$005\$NO\.PASSWORD.*' ACCOUNT LOCK \/\*.*\*\/;\nGRANT ALL PRIVILEGES ON \*\.\* TO 'ann'@'%';\nGRANT 'outer'@'%' TO 'ann'@'%';$/,
    ),
    '-- End of the accounts and grants.\n',
  ]);
  expect(labels(read(write(accounts)).ann)).toEqual(labels({ grants: all.sort(compareGrants) }));
});

test('a dump of pt-show-grants is read whole', () => {
  const { accounts, ann, ops, zoë, remarks } = read(OLD);
  expect(accounts.map(accountKey)).toEqual(['writer@10.%', 'reader@%', 'ann@%', 'ops@%', 'zoë@localhost']);
  expect(remarks).toMatch(/own accounts are passed over: mysql.sys@localhost/);
  expect(ann.settings).toEqual({
    ...DEFAULT_SETTINGS,
    ...{ maxQueriesPerHour: 500, maxUserConnections: 7, passwordLifetime: 90, passwordHistory: 3 },
    ...{ passwordReuseDays: 30, requireCurrent: 'OPTIONAL', failedLoginAttempts: 4, lockDays: 'UNBOUNDED' },
    ...{ comment: 'it\'s a \\ "note"; -- é\nnext', attributes: '{"team":"a\'b"}' },
  });
  expect(ann.roles.map(({ admin }) => admin)).toEqual([false, true]);
  expect(labels(ann)).toEqual([
    'DELETE on shop.t',
    ...['SELECT on shop.t.a', 'UPDATE on shop.t.a', 'SELECT on shop.t.b c'],
    ...['ALTER ROUTINE', 'EXECUTE', 'GRANT OPTION'].map((privilege) => `${privilege} on function shop.f`),
    'EXECUTE on procedure shop.p',
  ]);
  expect(ops.hash).toMatch(/^244124303035242B6F5C4266331F621D60030D10183B4A6944273C/);
  expect(labels(ops)).toEqual(expect.arrayContaining(['CONNECTION_ADMIN on *.*, grantable', 'no INSERT on mysql.*']));
  expect(zoë.settings.tls.subject).toBe('/CN=Zo\\xC3\\xAB');
});

test.each(['drop', 'revoke'])('pt-show-grants --%s gives the same accounts, and says what it passes over', (option) => {
  const { ops, zoë, remarks } = read(fixture(`3.7.1-mysql-9.7-${option}`));
  expect([ops, zoë].map(labels)).toEqual([read(OLD).ops, read(OLD).zoë].map(labels));
  expect(remarks).toMatch(/passes over these lines: \d/);
});

test('what a tool does not print is not taken from an existing account', () => {
  const { accounts, ann, ops, zoë } = read(OLD);
  const separate = read(fixture('3.7.1-mysql-9.7-separate'), accounts);
  expect([separate.ann.roles, separate.ops.grants]).toEqual([ann.roles, ops.grants]);
  expect(separate.remarks).toMatch(/--separate leaves out role grants and partial revokes/);

  const hidden = { scope: { level: 'restriction', database: 'mysql' }, privilege: 'GRANT OPTION' };
  const again = read(OLD, [
    { ...ops, grants: [...ops.grants, hidden] },
    { ...zoë, settings: { ...zoë.settings, passwordLifetime: 30 } },
  ]);
  expect(again.ops.grants).toContainEqual(hidden);
  expect(again.zoë.settings.passwordLifetime).toBe(30);
});

// This follows MySQL Shell's source, with the statements as 5.7 and 8.0 print them.
const SHELL = `-- MySQLShell dump 2.0.1
/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!50503 SET NAMES utf8mb4 */;
SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO';
--
-- Dumping user accounts
--

-- begin user 'r'@'%'
CREATE ROLE IF NOT EXISTS \`r\`@\`%\`;
-- end user 'r'@'%'

-- begin user 'a'@'%'
${created()} REQUIRE NONE PASSWORD EXPIRE DEFAULT ACCOUNT UNLOCK /*!80021 COMMENT 'x */ y' */;
-- end user 'a'@'%'

-- begin grants 'a'@'%'
GRANT ALL PRIVILEGES ON *.* TO 'a'@'%' WITH GRANT OPTION;
GRANT SELECT (id, total) ON \`shop\`.\`t\` TO 'a'@'%';
GRANT PROXY ON ''@'' TO 'a'@'%' WITH GRANT OPTION;
/* GRANT SELECT ON \`other\`.* TO 'a'@'%' */;
/*!80001 GRANT \`r\`@\`%\` TO \`a\`@\`%\` */;
REVOKE  ON \`sys\`.* FROM \`a\`@\`%\`;
-- end grants 'a'@'%'

-- begin default role 'a'@'%'
SET DEFAULT ROLE \`r\`@\`%\` TO 'a'@'%';
-- end default role 'a'@'%'

-- End of dumping user accounts
`;

test('a dump of MySQL Shell is read whole', () => {
  const { a, r, remarks } = read(SHELL);
  expect(r.settings).toMatchObject({ locked: true, passwordExpired: true });
  expect(a).toMatchObject({ hash: hexOf(NATIVE), defaultRoles: [{ user: 'r' }], roles: [{ user: 'r' }] });
  expect(a.settings.comment).toBe('x */ y');
  expect(labels(a)).toEqual(
    expect.arrayContaining([
      ...['SUPER on *.*', 'FLUSH_PRIVILEGES on *.*, grantable', 'SELECT on shop.t.total'],
      ...["PROXY on ''@, grantable", 'no GRANT OPTION on sys.*'],
    ]),
  );
  expect(remarks).toMatch(/Line 21 is commented out/);
});

test.each([
  ["IDENTIFIED WITH 'caching_sha2_password' AS '<secret>'", { password: 'set', hash: undefined }],
  ['IDENTIFIED WITH "caching_sha2_password" AS <secret>', { password: 'set', hash: undefined }],
  [`identified with mysql_native_password as x'${hexOf(NATIVE)}'`, { hash: hexOf(NATIVE) }],
  ["IDENTIFIED WITH AWSAuthenticationPlugin AS 'RDS'", { plugin: 'AWSAuthenticationPlugin', mapping: 'RDS' }],
  [
    "IDENTIFIED WITH 'auth_socket' AND IDENTIFIED WITH 'authentication_ldap_simple' AS 'cn=a' AND IDENTIFIED WITH 'authentication_fido'",
    { plugin: 'auth_socket', factors: ['authentication_ldap_simple', 'authentication_fido'] },
  ],
  ['IDENTIFIED WITH auth_socket DEFAULT ROLE r', { roles: [{ user: 'r', host: '%', admin: false }] }],
])('%s', (clause, expected) => {
  expect(read(`CREATE USER a@10.0.0.1 ${clause}; GRANT SELECT ON d.* TO "a"@'10.0.0.1';`).a).toMatchObject(expected);
});

test('temporary access is not made permanent', () => {
  const { accounts, remarks } = read(whole(`ATTRIBUTE '{"portcullis_ends_1": {"at": 1}}'`));
  expect(accounts).toEqual([]);
  expect(remarks).toMatch(/temporary access.*a@%/);
});

test.each([
  [whole('', 'DROP DATABASE shop;'), /^Line 3: This DROP DATABASE statement is no part/],
  [whole('', "\n/*!50000 INSERT INTO t VALUES ('hunter2') */;"), /^Line 4: This INSERT statement/],
  [whole('', 'SET GLOBAL read_only = 0;'), /^Line 3: This SET GLOBAL/],
  [whole('', "SET sql_mode = 'NO_BACKSLASH_ESCAPES';"), /^Line 3: .*backslash escapes/],
  [whole('', "SET PASSWORD FOR a = 'hunter2';"), /^Line 3: .*plain text/],
  [whole('', "ALTER USER a IDENTIFIED WITH sha256_password BY 'hunter2';"), /^Line 3: .*plain text/],
  [whole('', "GRANT SELECT ON d.* TO a IDENTIFIED BY 'hunter2';"), /^Line 3: .*plain text/],
  ["CREATE USER a IDENTIFIED BY 'it's; hunter2';", /^Line 1: .*plain text/],
  ["CREATE USER a IDENTIFIED WITH caching_sha2_password AS 'hunter2';", /^Line 1: This hash is not one of/],
  ['CREATE USER a IDENTIFIED WITH x AS 0xFF00;', /^Line 1: MySQL cannot store this hash/],
  [OLD.replace('$A$005$+o', '$A$005$ÿo'), /^Line 35: .*raw bytes were changed/],
  [whole('', 'GRANT SELECT ON shop.* TO ann;'), /^Line 3: No CREATE USER for ann@%/],
  ...[
    'GRANT CREATE ROLE, CREATE USER ON *.* TO ann;\nGRANT SELECT ON shop.* TO ann;',
    'Grants for ann@%\nGRANT USAGE ON *.* TO `ann`@`%`\n',
    '+---+\n| Grants for ann@% |\n+---+\n| GRANT USAGE ON *.* TO `ann`@`%` |\n+---+\n',
    '*************************** 1. row ***************************\nGrants for ann@%: GRANT USAGE ON *.* TO `ann`@`%`\n',
  ].map((text) => [text, /^This file has grants but no CREATE USER.*SHOW CREATE USER.*YAML[^\n]*$/]),
  [whole('', "ALTER USER 'b'@'%' ACCOUNT LOCK;"), /^Line 3: No CREATE USER for b@%/],
  ['CREATE USER IF NOT EXISTS a; GRANT SELECT ON d.* TO a;', /does not say how a@% signs in/],
  [`${created()};`, /no GRANT to a@%/],
  [whole('', `${created()};`), /^Line 3: a@% is created twice, first in line 1/],
  [whole('', 'DROP USER a;'), /^Line 3: This drops a@%/],
  [whole('', 'REVOKE SELECT ON d.* FROM a;'), /^Line 3: .*partial revoke/],
  [whole('', 'REVOKE r FROM a;'), /^Line 3: .*partial revoke/],
  [whole('', 'GRANT PROCESS ON d.* TO a;'), /^Line 3: PROCESS cannot be granted at the database level/],
  [whole('', 'GRANT SELECT ON t TO a;'), /^Line 3: .*name its database/],
  [whole('', 'GRANT SELECT ON *.* TO a AS root WITH ROLE r;'), /^Line 3: This statement cannot be read/],
  [whole('PASSWORD HISTORY 70000'), /^Line 1: History: /],
  [whole("ATTRIBUTE 'hunter2'"), /^Line 1: .*not a JSON object/],
  [whole("REQUIRE SUBJECT '/CN=o'neil' ISSUER 'o'x'"), /^Line 1: .*apostrophe/],
  [OLD.replace('DELETE, SELECT', 'REFERENCES , SELECT'), /lost the columns of REFERENCES/],
  [writeScript({ accounts: [], profiles: [] }, { notCarried: [], unalterable: new Set() }), /is for the mysql client/],
])('refusal %#', (text, expected) => {
  expect(looksLikeDump(text)).toBe(true);
  expect(problems(text)).toMatch(expected);
  expect(problems(text)).not.toContain('hunter2');
});

test('a file that was cut off is refused', () => {
  const cuts = (text, from, to) => Array.from({ length: to - from }, (_, index) => text.slice(0, from + index));
  const own = write([state(USERS[0], { grants: [{ scope: GLOBAL, privilege: 'SELECT' }] })]);
  const all = [
    ...[own, SHELL].flatMap((text) => cuts(text, 0, text.length - 1)),
    // pt-show-grants marks no end, but prints a line on *.* for every account.
    ...cuts(OLD, OLD.indexOf("ann'@"), OLD.indexOf(';\nGRANT `reader`')),
  ];
  expect(all.filter((text) => !problems(text))).toEqual([]);
});

test('a cut that cannot be known is pointed out where it would take something away', () => {
  const { accounts } = read(OLD);
  expect(read(OLD.slice(0, OLD.indexOf('REVOKE INSERT')), accounts).remarks).toMatch(/ops@%.*not cut off/);
  expect(read(OLD, accounts).remarks).not.toMatch(/cut off/);
  const stopped = `-- Roles\nCREATE ROLE IF NOT EXISTS r;\n-- End of roles listing\n${fixture('3.7.1-mysql-9.7-revoke')}`;
  expect(read(stopped).remarks).toMatch(/--revoke fails at the first account that holds a role/);
});

test.each([
  'Create user accounts\nuser,host\nann,%',
  'Grant access to staff;;\nuser;host;comment\nann;%;x',
  'Grant read access on shop.orders to these people\nuser,host\nann,%',
  'user@host,comment\nann@%,"ran\nGRANT SELECT ON shop.* TO ann;"',
  'User-Name,comment\nann,"ran\nGRANT SELECT ON shop.* TO ann;"',
  'user,comment\nann,"ran\nGRANT SELECT ON shop.* TO ann;"',
  'accounts:\n  ann@%:\n    comment: |\n      GRANT SELECT ON shop.* TO ann',
])('%j is no dump', (text) => expect(looksLikeDump(text)).toBe(false));

test('one statement cannot fill the memory', () => {
  const names = Array.from({ length: 9000 }, (_, index) => `u${index}`).join();
  expect(problems(whole(`COMMENT '${"''".repeat(300_000)}'`))).toMatch(/^Line 1: .*too long/);
  expect(problems(`CREATE ROLE ${names}; GRANT ${names} TO ${names};`)).toMatch(/too large for the \d+ MB/);
});
