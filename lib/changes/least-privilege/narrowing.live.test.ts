import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { firewallOf, group } from '@/e2e/support/firewall';
import { liveMysql, name } from '@/e2e/support/live';
import { schemaOf, someStatement } from '@/e2e/support/model/application-statements';
import { chooser, seeds } from '@/e2e/support/model/chooser';
import { isUnusualRun } from '@/e2e/support/unusual-server';
import { applyChange } from '@/lib/changes/intents/apply';
import { parseMysqlUrl } from '@/db/address';
import { forEachMember, inspectMissingPrivileges } from './inspect-missing';
import { STAND_IN_COMMENT } from './stand-in';

// Test files share their modules, and those that an earlier file loaded would keep the real finder.
vi.hoisted(() => vi.resetModules());
// The finder is made to miss one table, so that only the rehearsal can notice it.
vi.mock('@/lib/firewall/rules/tables', async (original) => {
  const finder = await original();
  return {
    ...finder,
    tableReferences: (tokens) => finder.tableReferences(tokens).filter(({ table }) => table !== 'overlooked'),
  };
});

const mysql = liveMysql();
const firewall = firewallOf(mysql);
const PASSWORD = 'app-Secret-1';
const narrowing = (user, fields = {}) => ({ kind: 'least-privilege', account: name(user), ...fields });
const run = (user, statement, database = 'shop') =>
  mysql.tryAs(user, PASSWORD, statement, { database, multipleStatements: true });
const standIns = () => mysql.value("SELECT COUNT(*) FROM mysql.user WHERE User = 'portcullis_rehearsal'");
const textsOf = ({ notices }) => notices.flatMap(({ text, items = [] }) => [text, ...items]).join('\n');

beforeAll(async () => {
  await firewall.install();
  await mysql.sql(`${schemaOf('shop')}; ${schemaOf('my_stock')}; CREATE DATABASE home; CREATE TABLE home.notes (id INT, body TEXT);
    CREATE TABLE shop.overlooked (id INT); CREATE TABLE shop.calls (n INT);
    CREATE SQL SECURITY INVOKER VIEW shop.mine AS SELECT id FROM shop.refunds;
    CREATE PROCEDURE shop.tidy() SQL SECURITY INVOKER DELETE FROM items WHERE id IN (SELECT id FROM mine);
    CREATE PROCEDURE shop.quoting() SQL SECURITY INVOKER BEGIN DO 'it''s'; DELETE FROM brands; DO 'that''s all'; END;
    CREATE FUNCTION shop.counted(n INT) RETURNS INT DETERMINISTIC BEGIN INSERT INTO shop.calls VALUES (n); RETURN n; END`);
});

/** With `asMysqlSpells`, the rules are MySQL's own digests, as earlier releases and Enterprise Firewall store them. */
async function application(user, grants, statements, asMysqlSpells = false) {
  await mysql.sql(
    `CREATE USER ${user} IDENTIFIED BY '${PASSWORD}'; ${grants.map((grant) => `GRANT ${grant} TO ${user}`).join('; ')}; SET DEFAULT ROLE ALL TO ${user}`,
  );
  const digests = [];
  for (const statement of asMysqlSpells ? statements : [])
    digests.push(await mysql.value('SELECT STATEMENT_DIGEST_TEXT(?)', [statement]));
  await firewall.group(user, 'DETECTING', [...new Set(digests)], [`${user}@%`]);
  if (!asMysqlSpells) await mysql.apply({ kind: 'firewall.rules', profile: group(user), statements });
}

async function outcomes(user, statements, database = 'shop') {
  const connection = await mysql.connect(user, PASSWORD, { database });
  const found = [];
  await connection.query('SET autocommit = OFF');
  for (const statement of statements)
    found.push(
      await connection.query(statement).then(
        () => 'ok',
        ({ message }) => `${statement}: ${message}`,
      ),
    );
  await connection.end();
  return found.filter((outcome) => outcome !== 'ok');
}

describe('every allowed statement still runs after narrowing', () => {
  const DATA = 'SELECT, INSERT, UPDATE, DELETE, EXECUTE';
  const HOLDINGS = [
    // With partial_revokes ON, as in the unusual run, MySQL has no patterns.
    ['ALL ON shop.*', isUnusualRun() ? 'ALL ON my_stock.*' : 'ALL ON `my\\_stock`.*'],
    [`${DATA} ON *.*`],
    ['everything'],
    [`${DATA}, LOCK TABLES ON shop.*`, `${DATA} ON my_stock.*`],
  ];
  beforeAll(() =>
    mysql.sql('CREATE ROLE everything; GRANT ALL ON shop.* TO everything; GRANT ALL ON my_stock.* TO everything'),
  );

  test.each(seeds(12))('of seed %i', async (seed) => {
    const choose = chooser(seed);
    const user = `seed${seed}`;
    const families = Array.from({ length: 4 }, () => [someStatement(choose, 'my_stock')].flat());
    await application(
      user,
      choose.one(HOLDINGS),
      families.map(([recorded]) => recorded),
      choose.maybe(),
    );
    expect(await outcomes(user, families.flat())).toEqual([]);
    expect(await mysql.notices(narrowing(user))).not.toContain('cannot confirm');
    const outcome = await mysql.apply(narrowing(user));
    expect(await outcomes(user, families.flat())).toEqual([]);
    expect(await run(user, 'SELECT body FROM home.notes')).toBe(1142);
    expect(await run(user, 'DELETE FROM unused')).toBe(1142);
    expect(textsOf(outcome)).not.toMatch(/error 114[23]/);
    const rules = await firewall.cached(user);
    expect(
      await mysql.inspect((context) => inspectMissingPrivileges(context, forEachMember([`${user}@%`], rules))),
    ).toEqual([]);
  });

  test.each([
    ['cte', 'ALL ON shop.*', ['WITH refunds AS (SELECT a FROM refunds) SELECT * FROM refunds']],
    [
      'joined',
      'ALL ON shop.*',
      ["SELECT 1 FROM (SELECT 1 n) o JOIN items a ON n AND value = 'red' JOIN (SELECT 1) d JOIN mine b"],
    ],
    ['hinted', 'ALL ON shop.*', ['SELECT 1 FROM orders o FORCE INDEX FOR ORDER BY (k) JOIN brands s']],
    ['keyword', 'SELECT ON *.*', ['SELECT a FROM tables', 'SELECT a FROM session', 'SELECT a FROM user']],
    ['computed', 'ALL ON shop.*', ['INSERT INTO items SET id = 1, a = id + 1']],
    ['locking', 'SELECT, LOCK TABLES ON shop.*', ['SELECT a FROM items FOR UPDATE']],
    ['locks', 'ALL ON shop.*', ['LOCK TABLES items WRITE, brands READ', 'UNLOCK TABLES', "SELECT GET_LOCK('a', 1)"]],
    [
      'temporary',
      'ALL ON shop.*',
      [
        'CREATE TEMPORARY TABLE t (a INT)',
        'INSERT INTO t SELECT a FROM items',
        'SELECT 1 FROM t JOIN brands',
        'DROP TABLE t',
      ],
    ],
    ['invoker', 'ALL ON shop.*', ['CALL tidy()']],
    ['quoting', 'ALL ON shop.*', ['CALL quoting()']],
    ['describing', 'INSERT ON shop.*', ['INSERT INTO items (a) VALUES (1)', 'SHOW COLUMNS FROM brands']],
    [
      'upkeep',
      'ALL ON shop.*',
      [
        'TRUNCATE log',
        'ANALYZE TABLE items',
        'SHOW CREATE TABLE all_orders',
        'EXPLAIN UPDATE brands SET a = 1',
        "ALTER TABLE events COMMENT 'a'",
      ],
    ],
  ])('of an application that is %s', async (user, grant, statements) => {
    await application(`is_${user}`, [grant], statements, true);
    await mysql.apply(narrowing(`is_${user}`));
    expect(await outcomes(`is_${user}`, statements)).toEqual([]);
    expect([await run(`is_${user}`, 'TABLE unused'), await run(`is_${user}`, 'TABLE mysql.user')]).toEqual([
      1142, 1142,
    ]);
  });
});

test('an account can still connect to a database that it never queries', async () => {
  await application('visitor', ['SELECT ON home.*', 'SELECT ON shop.*'], ['SELECT a FROM shop.orders']);
  expect(await mysql.notices(narrowing('visitor'))).toMatch(/which database it connects to[^]*home\.notes\.id/);
  await mysql.apply(narrowing('visitor'));
  expect([
    await run('visitor', 'SELECT a FROM shop.orders', 'home'),
    await run('visitor', 'SELECT body FROM notes', 'home'),
  ]).toEqual(['ok', 1143]);
});

test('a view can still be explained, which takes SELECT on its tables', async () => {
  const statement = 'EXPLAIN SELECT a FROM all_orders';
  await application('curious', ['ALL ON shop.*'], [statement]);
  await mysql.apply(narrowing('curious'));
  expect([await run('curious', statement), await run('curious', 'DELETE FROM orders')]).toEqual(['ok', 1142]);
});

test('an account keeps what init_connect needs, without which it could not sign in', async () => {
  await application('audited', ['ALL ON shop.*', 'SELECT, INSERT ON home.*'], ['SELECT a FROM orders']);
  await application('unrehearsed', ['ALL ON shop.*', 'INSERT ON home.notes'], ['SELECT a FROM orders']);
  await mysql.sql("SET GLOBAL init_connect = 'insert into home.notes values (connection_id(), user())'");
  onTestFinished(() => mysql.sql("SET GLOBAL init_connect = ''"));
  const root = { user: 'root', password: '' };
  await mysql.apply(narrowing('unrehearsed', { skipRehearsal: true }), root);
  expect(await run('unrehearsed', 'SELECT a FROM orders')).toBe('ok');
  expect(await mysql.notices(narrowing('audited'), root)).toMatch(/init_connect[^]*INSERT on home\.notes/);
  await mysql.apply(narrowing('audited'), root);
  expect([await run('audited', 'SELECT a FROM orders'), await run('audited', 'TABLE unused')]).toEqual(['ok', 1142]);
});

test('tables that are only looked up stay visible, and their rows do not', async () => {
  const lookUps = [
    'SHOW TABLES',
    ...['tables', 'columns', 'statistics'].map(
      (table) => `SELECT COUNT(*) FROM information_schema.${table} WHERE table_schema = DATABASE()`,
    ),
  ];
  await application('orm', ['ALL ON shop.*'], [...lookUps, 'SELECT a FROM orders']);
  const look = async () => {
    const connection = await mysql.connect('orm', PASSWORD, { database: 'shop', multipleStatements: true });
    return (await connection.query(lookUps.join(';')).finally(() => connection.end()))[0];
  };
  const before = await look();
  await mysql.apply(narrowing('orm'));
  expect(await look()).toEqual(before);
  expect(await run('orm', 'TABLE unused')).toBe(1142);
});

test('an abbreviated rule is named, and keeps the privileges on rows', async () => {
  await application('wordy', ['ALL ON shop.*'], ['SELECT a FROM orders']);
  await mysql.apply({
    kind: 'firewall.rules',
    profile: group('wordy'),
    add: [`SELECT \`a\` /* ... abbreviated; SHA-256 of the whole: ${'0'.repeat(64)} */`],
  });
  expect(await mysql.notices(narrowing('wordy'))).toContain('It is abbreviated');
  await mysql.apply(narrowing('wordy'));
  expect([await run('wordy', 'TABLE unused'), await run('wordy', 'TRUNCATE unused')]).toEqual(['ok', 1142]);
});

test.skipIf(isUnusualRun())('a name keeps nothing on a table or a database that differs in case', async () => {
  await mysql.sql(`CREATE DATABASE cased; CREATE DATABASE CASED; CREATE TABLE CASED.memo (a INT);
    ${['log', 'LOG', 'memo', 'Memo'].map((table) => `CREATE TABLE cased.${table} (a INT)`).join('; ')}`);
  const statements = ['TRUNCATE `log`', 'SELECT a FROM cased.memo'];
  await application('exact', ['ALL ON cased.*', 'ALL ON CASED.*'], statements);
  await mysql.apply(narrowing('exact'));
  expect(await outcomes('exact', statements, 'cased')).toEqual([]);
  for (const table of ['LOG', 'Memo', 'CASED.memo'])
    expect(await run('exact', `DELETE FROM ${table}`, 'cased')).toBe(1142);
  expect((await mysql.grants(name('exact'))).join()).not.toMatch(/`LOG`|`Memo`|SELECT ON `CASED`/);
});

describe('the rehearsal', () => {
  test('goes on past a rule that fails for another reason than privileges', async () => {
    await mysql.sql(`CREATE DATABASE odd;
      ${['brands', 'products', 'fields', 'columns', 'sizes'].map((table) => `CREATE TABLE odd.${table} (id INT)`).join('; ')}`);
    const failing = (column) =>
      `SELECT * FROM JSON_TABLE((SELECT JSON_ARRAYAGG(id) FROM brands), '$[*]' COLUMNS (${column} INT PATH '$')) j, products`;
    await application('odd', ['ALL ON odd.*'], [failing('a'), failing('sizes'), 'SELECT id FROM brands']);
    expect(await mysql.notices(narrowing('odd'))).toMatch(/cannot confirm 1 rule[^]*error 1210/);
    expect(textsOf(await mysql.apply(narrowing('odd')))).toMatch(/confirmed 1 rule.*2 other rules[^]*error 1210/);
    const tables = ['products', 'sizes', 'fields', 'columns'];
    expect(await Promise.all(tables.map((table) => run('odd', `TABLE ${table}`, 'odd')))).toEqual([
      'ok',
      'ok',
      1142,
      1142,
    ]);
  });

  test('stops the change where the finder missed a table, and --keep is the way on', async () => {
    const statement = 'SELECT 1 FROM orders JOIN overlooked';
    await application('missed', ['ALL ON shop.*'], [statement]);
    const before = await mysql.grants(name('missed'));
    const outcome = await mysql.attempt(narrowing('missed'));
    expect([outcome.status, outcome.undoId, await standIns()]).toEqual(['failed', undefined, 0]);
    expect(textsOf(outcome)).toMatch(/keep what the account has on shop\.overlooked[^]*JOIN overlooked.*error 1142/);
    expect(outcome.notices.flatMap(({ keep }) => keep ?? [])).toEqual(['shop.overlooked']);
    expect(await mysql.grants(name('missed'))).toEqual(before);

    expect(await mysql.problems(narrowing('missed', { keep: ['shop.typo'] }))).toContain('There is no shop.typo');
    const { undoId } = await mysql.apply(narrowing('missed', { keep: ['shop.overlooked'] }));
    expect([await run('missed', statement), await run('missed', 'TABLE unused')]).toEqual(['ok', 1142]);
    await mysql.apply({ kind: 'history.undo', id: undoId });
    expect([await mysql.grants(name('missed')), await standIns()]).toEqual([before, 0]);
  });

  test('ends no connection when it fails', async () => {
    await application('spared', ['ALL ON shop.*'], ['SELECT 1 FROM orders JOIN overlooked']);
    const connection = await mysql.connect('spared', PASSWORD, { database: 'shop' });
    onTestFinished(() => connection.destroy());
    const { status, steps } = await mysql.asRoot(() => mysql.attempt(narrowing('spared', { endConnections: true })));
    expect([status, steps.at(-1)]).toMatchObject(['failed', { sql: expect.stringMatching(/^KILL/), state: 'skipped' }]);
    await connection.query('DO 1');
  });

  test('runs no rule, has no more than the account, and keeps its password to itself', async () => {
    await application(
      'quiet',
      ['SELECT, DELETE, EXECUTE ON shop.*'],
      [
        'SELECT counted(1) FROM orders WHERE a LIKE counted(2) AND ROUND(a, counted(3))',
        'DO counted(4)',
        'SET @n = counted(NOW())',
        'DELETE FROM calls',
        'UPDATE orders SET a = 1',
      ],
    );
    await mysql.sql('INSERT INTO shop.calls VALUES (0)');
    const { steps } = await mysql.preview(narrowing('quiet'));
    expect(await standIns()).toBe(0);
    let held;
    const outcome = await mysql.attempt(narrowing('quiet'), undefined, {
      async onProgress({ done }) {
        if (steps[done - 1].sql.includes('PREPARE'))
          held = await mysql.grants(
            name('portcullis_rehearsal', await mysql.inspect(({ operator }) => operator.name.host)),
          );
      },
    });
    const withoutName = (lines) => lines.map((line) => line.replace(/ TO .*/, ''));
    expect(withoutName(held)).toEqual(withoutName(await mysql.grants(name('quiet'))));
    expect([outcome.status, outcome.passwords, await standIns()]).toEqual(['applied', [], 0]);
    expect(outcome.steps[0].sql).toContain('BY <secret>');
    expect(await mysql.sql('TABLE shop.calls')).toEqual([{ n: 0 }]);
  });

  test('cleans up after an interruption, and after an earlier one that could not', async () => {
    await application('halted', ['ALL ON shop.*'], ['SELECT a FROM orders']);
    await mysql.sql('CREATE USER portcullis_rehearsal@elsewhere');
    expect(await mysql.problems(narrowing('halted'))).toContain('which Portcullis did not make');
    await mysql.sql('ALTER USER portcullis_rehearsal@elsewhere COMMENT ?', [STAND_IN_COMMENT]);
    const interruption = new AbortController();
    const onProgress = ({ done }) => void (done === 2 && interruption.abort());
    const outcome = await mysql.attempt(narrowing('halted'), undefined, { signal: interruption.signal, onProgress });
    expect([outcome.status, await standIns(), await run('halted', 'TABLE unused')]).toEqual(['failed', 0, 'ok']);
  });

  test('signs in by socket and by TLS, despite a password policy, an anonymous account and a mandatory role', async () => {
    await application('by_socket', ['ALL ON shop.*'], ['SELECT a FROM orders']);
    await application('by_tls', ['ALL ON shop.*'], ['SELECT a FROM orders']);
    await mysql.sql(`CREATE USER ''@localhost ACCOUNT LOCK; CREATE ROLE everyone; SET GLOBAL mandatory_roles = 'everyone';
      INSTALL COMPONENT 'file://component_validate_password'`);
    try {
      await mysql.sql(
        'SET GLOBAL validate_password.special_char_count = 12, validate_password.length = 60, require_secure_transport = ON',
      );
      const urls = {
        by_socket: `mysql://root@localhost?socket=${mysql.server.socketPath}`,
        by_tls: `${mysql.url()}?ssl-mode=REQUIRED`,
      };
      for (const [user, url] of Object.entries(urls)) {
        const apply = (fingerprint) =>
          applyChange(parseMysqlUrl(url, 'test'), mysql.history, narrowing(user), { fingerprint, acknowledged: true });
        const { outcome } = await apply((await apply('')).preview.fingerprint);
        expect(outcome.steps.filter(({ state }) => state !== 'done')).toEqual([]);
      }
    } finally {
      await mysql.sql(`SET GLOBAL require_secure_transport = OFF, mandatory_roles = ''; DROP USER ''@localhost;
        UNINSTALL COMPONENT 'file://component_validate_password'`);
    }
  });

  test('takes CREATE USER, and an operator without it can go on by keeping more', async () => {
    await application('managed', ['SELECT, DELETE ON shop.*'], ['SELECT 1 FROM orders JOIN overlooked']);
    await application('owned', ['SELECT, DELETE ON shop.*'], ['SELECT 1 FROM orders']);
    const dba = { user: 'dba', password: 'dba-Secret-1' };
    await mysql.sql(`CREATE USER dba IDENTIFIED BY '${dba.password}' DEFAULT ROLE portcullis_firewall_admin;
      GRANT SELECT, PROCESS ON *.* TO dba; GRANT ALL ON shop.* TO dba WITH GRANT OPTION`);
    expect(await mysql.problems(narrowing('managed'), dba)).toMatch(/CREATE USER.*without a rehearsal/);
    await mysql.apply(narrowing('managed', { skipRehearsal: true }), dba);
    expect([await run('managed', 'TABLE overlooked'), await run('managed', 'TABLE unused')]).toEqual(['ok', 1142]);
    await mysql.sql('GRANT CREATE USER ON *.* TO dba');
    const policy = await mysql.value('SELECT @@authentication_policy');
    await mysql.sql("SET GLOBAL authentication_policy = '*,*'");
    const refused = await mysql
      .attempt(narrowing('owned'), dba)
      .finally(() => mysql.sql('SET GLOBAL authentication_policy = ?', [policy]));
    expect(refused).toMatchObject({ status: 'failed', problems: [{ message: expect.stringContaining('--skip') }] });
    expect((await mysql.apply(narrowing('owned'), dba)).steps.some(({ isRehearsal }) => isRehearsal)).toBe(true);
  });
});

test('allowing a statement that the account may not run says so, and offers the grant', async () => {
  await application('grown', ['ALL ON shop.*'], ['SELECT a FROM orders']);
  await mysql.apply(narrowing('grown'));
  const allowing = (statement, fields = {}) => ({
    kind: 'firewall.rules',
    profile: group('grown'),
    statements: [statement],
    ...fields,
  });
  expect(await mysql.notices(allowing('SELECT id FROM orders'))).not.toContain('lacks');
  const update = 'UPDATE brands SET a = 1 WHERE id = 2';
  expect(textsOf(await mysql.apply(allowing(update)))).toMatch(
    /grown@% lacks a privilege[^]*GRANT SELECT, UPDATE ON `shop`.`brands` TO 'grown'@'%';/,
  );
  expect(await run('grown', update)).toBe(1142);
  await mysql.apply(allowing(update, { grantMissing: true }));
  expect(await run('grown', update)).toBe('ok');

  await mysql.sql(`INSERT INTO firewall_events SET ID = 'new', USERHOST = 'grown@%', KIND = 'BLOCKED', REASON = 'NO_MATCH',
    RULE = 'DELETE FROM \`items\`', HITS = 1, FIRST_SEEN = UTC_TIMESTAMP(), LAST_SEEN = UTC_TIMESTAMP()`);
  const settling = { kind: 'firewall.settle', allow: [{ id: 'new', profile: group('grown') }] };
  expect(await mysql.notices(settling)).toContain('GRANT DELETE ON `shop`.`items`');
  await mysql.apply({ ...settling, grantMissing: true });
  expect(await run('grown', 'DELETE FROM items')).toBe('ok');
});

test.each([
  'UPDATE items SET a = 1 WHERE status = 2',
  'SELECT 1 FROM orders JOIN refunds FOR UPDATE',
  'INSERT INTO log (a) VALUES (1) ON DUPLICATE KEY UPDATE a = VALUES(a)',
  'DELETE e FROM events e JOIN session',
  'SELECT twice(a) FROM my_stock.orders',
])('the grant that is offered is enough for %s', async (statement) => {
  const user = `lacks${statement.length}`;
  await application(user, ['SELECT ON shop.orders'], [statement]);
  expect(await run(user, statement)).not.toBe('ok');
  await mysql.apply({ kind: 'firewall.rules', profile: group(user), statements: [statement], grantMissing: true });
  expect(await run(user, statement)).toBe('ok');
});

test('an account that MySQL runs a missing definer’s view as is not narrowed', async () => {
  await application('heir', ['ALL ON shop.*'], ['SELECT id FROM items']);
  await mysql.sql("CREATE DEFINER = heir@'10.1.1.1' VIEW shop.inherited AS SELECT id FROM shop.refunds");
  onTestFinished(() => mysql.sql('DROP VIEW shop.inherited'));
  const { problems } = await mysql.preview(narrowing('heir'));
  expect(problems.map(({ message }) => message).join(' ')).toContain('It defines the view shop.inherited');
});
