import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { liveMysql, name } from '@/e2e/support/live';
import { outcomeOf } from '@/e2e/support/gateway';
import { TestMysql } from '@/e2e/support/test-mysql';
import { readOverview } from '@/lib/reports/overview/inspect';

const mysql = liveMysql([], false);
beforeAll(() =>
  mysql.sql(`CREATE DATABASE hr; CREATE TABLE hr.salaries (a INT, b INT); CREATE TABLE hr.people (a INT); CREATE DATABASE reports;
    CREATE USER owner ACCOUNT LOCK; GRANT SELECT ON hr.salaries TO owner; GRANT SELECT, EXECUTE ON reports.* TO owner`),
);

const READ = 'SELECT a FROM hr.salaries';
const onTable = (table, privilege = 'SELECT', database = 'hr') => ({
  scope: { level: 'table', database, table },
  privilege,
});
const onHr = (privilege) => ({ scope: { level: 'database', database: 'hr' }, privilege });
const codesOf = async (intent, as = undefined) => (await mysql.preview(intent, as)).notices.map(({ code }) => code);
const locking = (user) => ({ kind: 'account.state', action: 'lock', accounts: [name(user)] });

async function snapshotOf(users, edit) {
  const snapshot = JSON.parse(
    (await mysql.cli(['export', '--format', 'json', '--with-hashes', '--account', ...users])).stdout,
  );
  edit(Object.fromEntries(snapshot.accounts.map((account) => [account.user, account])));
  return { kind: 'import', text: JSON.stringify(snapshot) };
}

async function connected(user, options = {}) {
  const connection = await mysql.connect(user, 'pw', options);
  onTestFinished(() => connection.destroy());
  return connection;
}

test('an import that unlocks a leaver, locks a worker or spoils a password says so, and only a harmless one reassures', async () => {
  await mysql.sql(
    `CREATE USER leaver IDENTIFIED BY 'pw' ACCOUNT LOCK; GRANT ALL ON hr.* TO leaver; CREATE USER worker IDENTIFIED BY 'pw', bare`,
  );
  const importing = (edit) => snapshotOf(['leaver', 'worker', 'bare'], edit);
  expect(await mysql.notices(await importing(({ leaver }) => delete leaver.settings))).toMatch(
    /^This unlocks 1 existing account.*\nleaver@%\n1 account can sign in after this.*\nleaver@%: It holds SELECT, INSERT.* on hr.\*\.$/,
  );
  expect(await codesOf(await importing(({ worker }) => (worker.settings = { locked: true })))).toEqual([
    'sign-in-lost',
  ]);
  expect(await codesOf(await importing(({ bare }) => (bare.password = 'set')))).toContain('sign-in-lost');
  expect(await codesOf(await importing(({ worker }) => (worker.settings = { comment: 'Hello' })))).toEqual([
    'access-unchanged',
  ]);
});

test('a grant that moves into a role is never missing for a new connection, and an open one is offered its end', async () => {
  await mysql.sql("CREATE USER mover IDENTIFIED BY 'pw'; GRANT SELECT ON hr.salaries TO mover; CREATE ROLE payroll");
  const connection = await connected('mover');
  const intent = await snapshotOf(['mover', 'payroll'], ({ mover, payroll }) => {
    payroll.grants = mover.grants;
    Object.assign(mover, { grants: [], roles: ['payroll@%'], defaultRoles: ['payroll@%'] });
  });
  const { notices, choices } = await mysql.preview(intent);
  expect([notices.map(({ items }) => items), choices[0].name]).toEqual([
    [[`#${connection.threadId} of mover@%: loses SELECT on hr.salaries`]],
    'endConnections',
  ]);

  const between = [];
  const onProgress = async () => void between.push(await mysql.tryAs('mover', 'pw', READ));
  const outcome = await mysql.attempt(intent, undefined, { onProgress });
  expect([between, await outcomeOf(connection.query(READ))]).toEqual([['ok', 'ok', 'ok', 'ok'], 1142]);
  expect(outcome.notices.map(({ code }) => code)).toEqual(['connections-left-behind']);
});

test('a member leaves a role before the role gains, and stays out of it if its leaving fails', async () => {
  await mysql.sql("CREATE ROLE growing; CREATE USER quitter IDENTIFIED BY 'pw' DEFAULT ROLE growing");
  const intent = await snapshotOf(['quitter'], ({ quitter, growing }) => {
    growing.grants = [{ on: onTable('salaries').scope, privileges: ['SELECT'] }];
    Object.assign(quitter, { roles: [], defaultRoles: [], settings: { comment: 'Left' } });
  });
  expect((await mysql.statements(intent)).map((sql) => sql.split(' ')[0])).toEqual(['ALTER', 'REVOKE', 'GRANT']);
  const onProgress = async ({ done }) => void (done === 1 && (await mysql.sql('RENAME USER quitter TO quitter2')));
  const { steps } = await mysql.attempt(intent, undefined, { onProgress });
  expect([steps.map(({ state }) => state), await mysql.tryAs('quitter2', 'pw', READ)]).toEqual([
    ['done', 'failed', 'skipped'],
    1142,
  ]);
});

test('a failed grant to a nested role stops its member’s revoke, and no other account’s connection is spared for it', async () => {
  await mysql.sql(`CREATE ROLE inner_role, outer_role; GRANT inner_role TO outer_role; CREATE TABLE hr.moved (a INT);
    CREATE USER nested IDENTIFIED BY 'pw' DEFAULT ROLE outer_role; GRANT SELECT ON hr.moved TO nested; CREATE USER a_leaver IDENTIFIED BY 'pw'`);
  const connection = await connected('a_leaver');
  const intent = await snapshotOf(['nested', 'a_leaver'], ({ nested, inner_role, a_leaver }) => {
    inner_role.grants = nested.grants;
    nested.grants = [];
    a_leaver.settings = { locked: true };
  });
  const onProgress = ({ done }) =>
    mysql.sql(['DO 1', 'RENAME TABLE hr.moved TO hr.away', 'RENAME TABLE hr.away TO hr.moved'][done] ?? 'DO 1');
  const { steps } = await mysql.attempt({ ...intent, endConnections: true }, undefined, { onProgress });
  expect(steps.map(({ sql, state }) => `${sql.split(' ')[0]} ${state}`)).toEqual([
    'ALTER done',
    'GRANT failed',
    'REVOKE skipped',
    'KILL done',
  ]);
  expect(await mysql.tryAs('nested', 'pw', 'TABLE hr.moved')).toBe('ok');
  expect(await outcomeOf(connection.query('DO 1'))).not.toBe('ok');
});

test('a gap that MySQL cannot avoid is said', async () => {
  await mysql.sql('CREATE USER narrowed; GRANT SELECT ON hr.salaries TO narrowed');
  const column = { scope: { level: 'column', database: 'hr', table: 'salaries', column: 'a' }, privilege: 'SELECT' };
  const intent = { kind: 'grant.change', account: name('narrowed'), add: [column], remove: [onTable('salaries')] };
  expect(await mysql.notices(intent)).toMatch(/lack access that they keep:\nnarrowed@%: SELECT on hr.salaries.a/);
});

test('a hundred connections inside a database keep a revoked privilege, and are ended on request', async () => {
  await mysql.sql("CREATE USER inside IDENTIFIED BY 'pw'; GRANT SELECT, INSERT ON hr.* TO inside");
  const outside = await connected('inside');
  const pool = await Promise.all(Array.from({ length: 100 }, () => connected('inside', { database: 'hr' })));
  const intent = { kind: 'grant.change', account: name('inside'), remove: [onHr('INSERT')] };
  expect(await mysql.notices(intent)).toMatch(
    /100 open connections are left behind.*\n.* and 95 more of inside@%, using hr: keeps INSERT on hr.\*$/,
  );
  await mysql.apply({ ...intent, endConnections: true });
  const outcomes = await Promise.all(pool.map((connection) => outcomeOf(connection.query('DO 1'))));
  expect([outcomes.includes('ok'), await outcomeOf(outside.query(READ))]).toEqual([false, 'ok']);
});

test('an operator without PROCESS is told that connections cannot be seen', async () => {
  await mysql.sql(
    "CREATE USER blind IDENTIFIED BY 'pw', unseen; GRANT CREATE USER ON *.* TO blind; GRANT SELECT ON mysql.* TO blind",
  );
  expect(await codesOf(locking('unseen'), { user: 'blind', password: 'pw' })).toEqual([
    'sign-in-lost',
    'connections-unseen',
  ]);
});

test.each([
  ['memory', () => {}, () => {}],
  ['history', () => mysql.apply({ kind: 'history.setup' }), () => mysql.history.recent.clear()],
])('a connection from before a rename is found through %s, and a lock ends it', async (user, setUp, restart) => {
  await setUp();
  await mysql.sql(`CREATE USER \`${user}\` IDENTIFIED BY 'pw'`);
  const connection = await connected(user);
  const to = name(`${user}2`);
  await mysql.apply({ kind: 'account.rename', account: name(user), to });
  restart();
  const { connections } = await mysql.inspect((context) => readOverview(context, mysql.history, to));
  expect(connections).toMatchObject([{ id: connection.threadId, isFromBeforeRename: true }]);
  await mysql.apply({ ...locking(to.user), endConnections: true });
  expect(await outcomeOf(connection.query('DO 1'))).not.toBe('ok');
});

test('a connection from before a rename that another tool made is named, and can be ended by hand', async () => {
  await mysql.sql("CREATE USER early IDENTIFIED BY 'pw'");
  const connection = await connected('early');
  await mysql.sql('RENAME USER early TO late');
  expect(await mysql.notices(locking('late'))).toMatch(
    RegExp(`renamed or dropped since.*\n#${connection.threadId} early`),
  );
  await mysql.apply({ kind: 'connection.end', account: name('late'), id: connection.threadId });
  expect(await outcomeOf(connection.query('DO 1'))).not.toBe('ok');
});

test.each([
  ['renamed', { kind: 'account.rename', to: name('elsewhere') }],
  ['dropped', { kind: 'account.drop' }],
])(
  'the clients of an account that is %s do not keep its database privileges as another account',
  async (user, intent) => {
    const narrow = name(user, '127.%');
    await mysql.sql(
      `CREATE USER ${user} IDENTIFIED BY 'pw', ${user}@'127.%' IDENTIFIED BY 'pw'; GRANT SELECT ON hr.* TO ${user}@'127.%'`,
    );
    expect(await mysql.tryAs(user, 'pw', READ)).toBe('ok');
    await mysql.apply({ ...intent, account: narrow, accounts: [narrow] });
    expect(await mysql.tryAs(user, 'pw', READ)).toBe(1142);
  },
);

test('an account that is renamed to a narrower host gets its clients at once, unless that would load a hand edit', async () => {
  await mysql.sql("CREATE USER ranked IDENTIFIED BY 'wide', newcomer IDENTIFIED BY 'narrow'");
  const renaming = { kind: 'account.rename', account: name('newcomer'), to: name('ranked', '127.%') };
  await mysql.sql("UPDATE mysql.user SET Process_priv = 'Y' WHERE User = 'ranked'");
  expect([(await mysql.statements(renaming)).length, await codesOf(renaming)]).toEqual([
    1,
    expect.arrayContaining(['needs-reload']),
  ]);
  await mysql.sql("UPDATE mysql.user SET Process_priv = 'N' WHERE User = 'ranked'");
  await mysql.apply(renaming);
  expect([await mysql.tryAs('ranked', 'narrow'), await mysql.tryAs('ranked', 'wide')]).toEqual(['ok', 1045]);
});

test('a change to an account that replication uses is a risk, and the replica does stop', async () => {
  await mysql.sql(
    `CREATE USER feed IDENTIFIED WITH sha256_password BY 'feed-Secret', standby; GRANT REPLICATION SLAVE ON *.* TO feed, standby`,
  );
  const [{ File, Position }] = await mysql.sql('SHOW BINARY LOG STATUS').catch(() => mysql.sql('SHOW MASTER STATUS'));
  const replica = await new TestMysql().start(['--server-id=2'], false);
  onTestFinished(() => replica.stop());
  await replica.sql(`CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = ${mysql.port}, SOURCE_USER = 'feed', SOURCE_SSL = 0,
    SOURCE_PASSWORD = 'feed-Secret', SOURCE_LOG_FILE = '${File}', SOURCE_LOG_POS = ${Position}; START REPLICA IO_THREAD`);
  const status = async () => (await replica.sql('SHOW REPLICA STATUS'))[0];
  await expect
    .poll(() => mysql.value("SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE COMMAND LIKE 'Binlog Dump%'"))
    .toBe(1);

  const authentication = { method: 'password', password: 'feed-Secret', plugin: 'caching_sha2_password' };
  const switching = { kind: 'account.password', account: name('feed'), authentication };
  expect((await mysql.preview(switching)).notices[0]).toMatchObject({
    code: 'replication-account-changed',
    level: 'danger',
    items: [expect.stringMatching(/^feed@% is used by a replica.* without TLS/)],
  });
  expect(await codesOf(locking('standby'))).toEqual([
    'replication-account-may-be-used',
    'sign-in-lost',
    'replica-connections-unseen',
  ]);
  await mysql.apply(switching);
  await replica.sql('STOP REPLICA; START REPLICA IO_THREAD');
  await expect.poll(async () => (await status()).Last_IO_Errno).not.toBe(0);

  await replica.sql('STOP REPLICA; SET GLOBAL enforce_gtid_consistency = ON');
  const modes = (await replica.value('SELECT @@gtid_mode')) === 'OFF' ? ['OFF_PERMISSIVE', 'ON_PERMISSIVE', 'ON'] : [];
  for (const mode of modes) await replica.sql(`SET GLOBAL gtid_mode = ${mode}`);
  await replica.sql(`CREATE USER recovery, applier; GRANT INSERT ON *.* TO applier;
    CHANGE REPLICATION SOURCE TO SOURCE_USER = 'recovery' FOR CHANNEL 'group_replication_recovery';
    CHANGE REPLICATION SOURCE TO PRIVILEGE_CHECKS_USER = applier FOR CHANNEL ''`);
  expect(await replica.notices({ kind: 'account.drop', accounts: [name('recovery'), name('applier')] })).toMatch(
    /applier@% applies replicated changes.*\nrecovery@% is the recovery account of Group Replication/,
  );
});

test('the views and routines that expose a table are named, in previews and by `who`', async () => {
  await mysql.sql(`CREATE DEFINER = owner VIEW reports.pay AS SELECT a FROM hr.salaries;
    CREATE DEFINER = owner VIEW reports.summary AS SELECT COUNT(*) AS n FROM reports.pay;
    CREATE SQL SECURITY INVOKER VIEW reports.own_pay AS SELECT a FROM hr.salaries;
    CREATE DEFINER = owner PROCEDURE reports.payslips () SELECT a FROM hr.salaries;
    CREATE USER viewer IDENTIFIED BY 'pw', caller IDENTIFIED BY 'pw', invoker IDENTIFIED BY 'pw', both_ways IDENTIFIED BY 'pw';
    GRANT SELECT ON reports.summary TO viewer; GRANT EXECUTE ON PROCEDURE reports.payslips TO caller;
    GRANT SELECT ON reports.own_pay TO invoker; GRANT SELECT ON hr.salaries TO both_ways; GRANT SELECT ON reports.pay TO both_ways`);
  const tries = () =>
    Promise.all(
      [
        ['viewer', 'TABLE reports.summary'],
        ['caller', 'CALL reports.payslips()'],
        ['invoker', 'TABLE reports.own_pay'],
      ].map(([user, sql]) => mysql.tryAs(user, 'pw', sql)),
    );
  expect(await tries()).toEqual(['ok', 'ok', 1356]);
  const { stdout } = await mysql.cli(['who', 'read', 'hr.salaries']);
  expect(stdout).toContain('viewer@%: hr.salaries (through the view reports.summary)');
  expect(stdout).toContain('caller@%: hr.salaries (through the procedure reports.payslips)');
  expect(stdout).not.toContain('invoker@%');

  const change = (user, edit) => ({ kind: 'grant.change', account: name(user), ...edit });
  const through = 'SELECT on hr.salaries, through the view reports.pay';
  expect(await mysql.notices(change('both_ways', { remove: [onTable('salaries')] }))).toContain(
    `both_ways@%: ${through}`,
  );
  expect(await mysql.notices(change('invoker', { add: [onTable('pay', 'SELECT', 'reports')] }))).toContain(
    `invoker@%: ${through}`,
  );
  const disowning = change('owner', { remove: [onTable('salaries')] });
  expect(await mysql.notices(disowning)).toMatch(
    /its users lose this too:\n[^]*caller@%.*reports.payslips[^]*viewer@%.*reports.summary/,
  );
  await mysql.apply(disowning);
  expect(await tries()).toEqual([1356, 1142, 1356]);
});

test('a new password beside the old one is not reported as unfinished because connections stay', async () => {
  await mysql.sql("CREATE USER rotated IDENTIFIED BY 'old-Secret'");
  const connection = await mysql.connect('rotated', 'old-Secret');
  const { notices } = await mysql.apply({
    kind: 'account.password',
    account: name('rotated'),
    authentication: { method: 'password', password: 'new-Secret' },
    retainCurrent: true,
    endConnections: true,
  });
  expect(notices.map(({ code }) => code)).not.toContain('read-back-differs');
  await connection.end();
});
