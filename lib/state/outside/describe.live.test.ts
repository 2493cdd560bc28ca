import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { firewallOf, group, READ, WRITE } from '@/e2e/support/firewall';
import { prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { outsideOf } from '@/e2e/support/outside';
import { SECRETS } from '@/e2e/support/test-mysql';
import { watcherOf } from '@/e2e/support/watch';
import { readEntry } from '@/lib/state/history/inspect';
import { sampleOutsideChanges } from './sample';

const mysql = liveMysql();
const watcher = watcherOf(mysql);
const firewall = firewallOf(mysql);
const PASSWORD = 'a-Secret-1';
const BY = `IDENTIFIED BY '${PASSWORD}'`;
const DELETE = 'DELETE FROM shop.orders WHERE FALSE';

const sample = async () => (await watcher.sample(sampleOutsideChanges)).recorded;
const tryAs = (user, statement = undefined, options = undefined) => mysql.tryAs(user, PASSWORD, statement, options);
const reverting = ({ id }, rest = {}) => ({ kind: 'history.undo', id, ...rest });
const revert = (entry, rest = {}) => mysql.apply(reverting(entry, rest));

async function found() {
  const ids = await sample();
  const stored = await mysql.inspect((context) => Promise.all(ids.map((id) => readEntry(context, mysql.history, id))));
  expect(JSON.stringify(stored)).not.toMatch(SECRETS);
  return stored.map(({ entry: { id, title, notices, outside, undoable } }) => ({
    id,
    title,
    undoable,
    widens: outside.widens,
    by: outside.probablyBy,
    said: notices.flatMap(({ text, items = [] }) => [text, ...items]).join('\n'),
  }));
}

/** Runs statements that the watcher then takes as known. */
async function given(statements) {
  await mysql.sql(statements);
  await sample();
}

/** Runs statements around the product, and gives the one entry that the watcher makes of them. */
async function outside(statements) {
  await mysql.sql(statements);
  const entries = await found();
  expect(entries, entries.map(({ title }) => title).join('; ')).toHaveLength(1);
  return entries[0];
}

/** A password's time is kept to the second, so a new one shows only if the earlier one is older. */
const aged = (user) =>
  `UPDATE mysql.user SET password_last_changed = password_last_changed - INTERVAL 1 HOUR WHERE User = '${user}'`;

async function restart() {
  await mysql.sql('FLUSH ENGINE LOGS');
  await mysql.kill();
  await mysql.resume();
}

async function wholeServer() {
  const names = await mysql.sql('SELECT User AS user, Host AS host FROM mysql.user ORDER BY 1, 2');
  return Promise.all(names.map(async (each) => [await mysql.definition(each), await mysql.grants(each)]));
}

beforeAll(async () => {
  await watcher.install();
  await prepareForGateway(mysql);
  await given('CREATE DATABASE shop; CREATE TABLE shop.orders (id INT)');
});

describe('an account’s change', () => {
  test('a grant to a role names its members through nested roles, and its revert takes only that back', async () => {
    await given(`CREATE ROLE clerk, lead_clerk; GRANT clerk TO lead_clerk; CREATE USER ann ${BY} DEFAULT ROLE lead_clerk;
      CREATE USER aside ${BY}`);
    const entry = await outside('GRANT DELETE ON shop.* TO clerk');
    expect(entry).toMatchObject({ title: 'The role clerk@% was granted DELETE on shop.*', widens: true });
    expect(entry.said).toBe('1 account gains access: ann@%.\nDELETE on shop.*');
    expect([await tryAs('ann', DELETE), await tryAs('aside', DELETE)]).toEqual(['ok', 1142]);

    await given('GRANT SELECT ON shop.* TO clerk');
    expect(await mysql.notices(reverting(entry))).toContain('clerk@%: now has SELECT on shop.*');
    expect((await revert(entry)).title).toBe('Revert “The role clerk@% was granted DELETE on shop.*”');
    expect([await tryAs('ann', DELETE), await tryAs('ann', 'TABLE shop.orders')]).toEqual([1142, 'ok']);
  });

  test('a grant to a role inside a mandatory one reaches everyone', async () => {
    await given(`CREATE ROLE everyone, inner_role; GRANT inner_role TO everyone; CREATE USER anyone ${BY};
      SET GLOBAL mandatory_roles = 'everyone', GLOBAL activate_all_roles_on_login = ON`);
    try {
      const entry = await outside('GRANT DELETE ON shop.* TO inner_role');
      expect(entry.said).toMatch(/accounts gain access: .*anyone@%/);
      expect(await tryAs('anyone', DELETE)).toBe('ok');
    } finally {
      await given("SET GLOBAL mandatory_roles = '', GLOBAL activate_all_roles_on_login = OFF");
    }
  });

  test('a revoke narrows, unless it uncovers a wider grant', async () => {
    await given(`CREATE USER bob ${BY}; GRANT DELETE ON \`sh%\`.* TO bob; GRANT SELECT, INSERT ON shop.* TO bob`);
    const plain = await outside('REVOKE INSERT ON shop.* FROM bob');
    expect(plain).toMatchObject({ title: 'bob@% lost INSERT on shop.*', widens: false });
    expect(await tryAs('bob', DELETE)).toBe(1142);

    const uncovering = await outside('REVOKE SELECT ON shop.* FROM bob');
    expect(uncovering).toMatchObject({ widens: true, said: expect.stringContaining('gains access: bob@%.\nDELETE') });
    expect(await tryAs('bob', DELETE)).toBe('ok');
    await revert(uncovering);
    expect([await tryAs('bob', DELETE), await tryAs('bob', 'TABLE shop.orders')]).toEqual([1142, 'ok']);
  });

  test('a revoke can uncover a grant on a later database, or where two patterns meet', async () => {
    await given(`CREATE USER bea ${BY}; GRANT DELETE ON \`%p\`.* TO bea; GRANT SELECT ON \`sho%\`.* TO bea;
      GRANT SELECT ON soap.* TO bea`);
    expect((await outside('REVOKE SELECT ON soap.* FROM bea')).said).toContain('DELETE on soap.*');
    expect(await tryAs('bea', DELETE)).toBe(1142);
    expect((await outside('REVOKE SELECT ON `sho%`.* FROM bea')).said).toContain('DELETE on shop.*');
    expect(await tryAs('bea', DELETE)).toBe('ok');
  });

  test('each kind has its title and verdict, and its revert leaves the server exactly as it was', async () => {
    await given(`CREATE ROLE spare, held, lent; CREATE USER cy ${BY} DEFAULT ROLE held REQUIRE SSL WITH MAX_USER_CONNECTIONS 5;
      GRANT lent TO cy WITH ADMIN OPTION; GRANT SELECT ON shop.* TO cy;
      CREATE USER shut ${BY} ACCOUNT LOCK; CREATE USER unguarded; ${aged('cy')}`);
    const before = await wholeServer();
    for (const [statements, title, widens] of [
      ['ALTER USER shut ACCOUNT UNLOCK', 'shut@% was unlocked', true],
      ['ALTER USER cy ACCOUNT LOCK', 'cy@% was locked', false],
      [
        'ALTER USER cy REQUIRE NONE PASSWORD EXPIRE NEVER',
        'cy@% no longer needs TLS and had “Expiry” set to never',
        true,
      ],
      ['ALTER USER cy REQUIRE X509', 'cy@% had its TLS requirement changed', false],
      ['GRANT PROXY ON root@localhost TO cy', 'cy@% was granted PROXY on root@localhost', true],
      ['GRANT SELECT ON shop.* TO cy WITH GRANT OPTION', 'cy@% was granted GRANT OPTION on shop.*', true],
      ['GRANT held TO cy WITH ADMIN OPTION', 'cy@% was granted the role held@% with the admin option', true],
      ['REVOKE lent FROM cy; GRANT lent TO cy', 'cy@% lost the admin option for the role lent@%', false],
      ['SET DEFAULT ROLE ALL TO cy', 'cy@% now has the role lent@% active at sign-in', true],
      ['SET DEFAULT ROLE NONE TO cy', 'cy@% no longer has the role held@% active at sign-in', false],
      ['DROP ROLE held', 'The role held@% was dropped, and taken from cy@%', false],
      ['CREATE ROLE empty_role', 'The role empty_role@% was created', false],
      [`CREATE USER asleep ${BY} ACCOUNT LOCK`, 'asleep@% was created, locked', false],
      [`CREATE USER awake ${BY} PASSWORD EXPIRE`, 'awake@% was created', true],
      ["RENAME USER cy TO cy@'10.%'", 'cy@% was renamed to cy@10.%', true],
      ['RENAME USER cy TO cyd', 'cy@% was renamed to cyd@%', false],
      [
        'RENAME USER cy TO cyd; GRANT spare TO cyd; REVOKE SELECT ON shop.* FROM cyd',
        'cy@% was renamed to cyd@%, was granted the role spare@% and lost SELECT on shop.*',
        true,
      ],
      [`ALTER USER unguarded ${BY}`, 'unguarded@% had its password changed', true],
    ]) {
      const entry = await outside(statements);
      expect([statements, entry.title, entry.widens, entry.undoable]).toEqual([statements, title, widens, true]);
      await revert(entry);
      expect([statements, await wholeServer()]).toEqual([statements, before]);
    }
  });

  test('reverting a new all-powerful account drops it, and can end its connection', async () => {
    const entry = await outside(`CREATE USER back ${BY}; GRANT ALL ON *.* TO back WITH GRANT OPTION`);
    expect(entry).toMatchObject({ title: 'back@% was created with ALL on *.* with the grant option', widens: true });
    expect(entry.said).toContain('1 new account can sign in: back@%.');
    const open = await mysql.connect('back', PASSWORD);
    const { notices } = await mysql.preview(reverting(entry));
    expect(notices.map(({ code }) => code)).toContain('connections-left-behind');

    await revert(entry, { endConnections: true });
    await expect(open.query(DELETE)).rejects.toThrow();
    expect(await tryAs('back')).toBe(1045);
  });

  test('a dropped account widens only if its clients fall to more, and it returns locked', async () => {
    const from = mysql.from('127.0.0.9');
    await given(`CREATE USER dee ${BY}, dee@'127.0.0.9' ${BY}, dee@'127.0.0.8' ${BY};
      GRANT DELETE ON *.* TO dee; GRANT DELETE, SELECT ON *.* TO dee@'127.0.0.8'; GRANT SELECT ON *.* TO dee@'127.0.0.9'`);
    expect((await outside("DROP USER dee@'127.0.0.8'")).widens).toBe(false);
    expect(await tryAs('dee', DELETE, from)).toBe(1142);
    const entry = await outside("DROP USER dee@'127.0.0.9'");
    expect(entry).toMatchObject({ title: 'dee@127.0.0.9 was dropped', widens: true });
    expect(entry.said).toContain('From 127.0.0.9: dee@% in place of dee@127.0.0.9');
    expect(await tryAs('dee', DELETE, from)).toBe('ok');

    expect(await mysql.notices(reverting(entry))).toContain('stays locked until you give it one:\ndee@127.0.0.9');
    await revert(entry);
    expect(await tryAs('dee', 'DO 1', from)).not.toBe('ok');
    await mysql.sql(`ALTER USER dee@'127.0.0.9' ${BY} ACCOUNT UNLOCK`);
    expect([await tryAs('dee', DELETE, from), await tryAs('dee', 'TABLE shop.orders', from)]).toEqual([1142, 'ok']);
    await sample();
  });

  test('a replaced password cannot be put back, and a removed one leaves the account locked', async () => {
    await given(
      `CREATE USER eve ${BY}, fay ${BY}, gus ${BY}, hal ${BY}; ${['eve', 'fay', 'gus', 'hal'].map(aged).join(';')}`,
    );
    const replaced = await outside("ALTER USER eve IDENTIFIED BY 'b-Secret-2'; GRANT DELETE ON shop.* TO eve");
    expect(replaced.title).toBe('eve@% was granted DELETE on shop.* and had its password changed');
    expect(await mysql.notices(reverting(replaced))).toMatch(/eve@%: The earlier password cannot be put back.*Lock/);
    await revert(replaced);
    expect(await mysql.tryAs('eve', 'b-Secret-2', DELETE)).toBe(1142);

    const cannot = { widens: true, undoable: false, said: expect.stringContaining('cannot be put back') };
    const second = await outside("ALTER USER gus IDENTIFIED BY 'b-Secret-2' RETAIN CURRENT PASSWORD");
    expect(second).toMatchObject(cannot);
    expect([second.said.includes('stops working'), await tryAs('gus')]).toEqual([false, 'ok']);
    const switched = await outside("ALTER USER hal IDENTIFIED WITH sha256_password BY 'b-Secret-2'");
    expect(switched).toMatchObject({ ...cannot, title: 'hal@% was switched to sha256_password' });

    const removed = await outside("ALTER USER fay IDENTIFIED BY ''");
    expect(removed).toMatchObject({ title: 'fay@% had its password removed', widens: true, undoable: true });
    expect(await mysql.tryAs('fay', '')).toBe('ok');
    await revert(removed);
    expect(await mysql.tryAs('fay', '')).not.toBe('ok');
  });

  test('a system account is no hiding place', async () => {
    const before = await wholeServer();
    for (const statements of [
      "GRANT DELETE ON *.* TO 'mysql.sys'@localhost; ALTER USER 'mysql.sys'@localhost ACCOUNT UNLOCK",
      `CREATE USER 'mysql.backup' ${BY}`,
      `CREATE USER rdsadmin ${BY}`,
    ]) {
      const entry = await outside(statements);
      expect(entry.widens).toBe(true);
      const { notices } = await mysql.preview(reverting(entry));
      expect(notices).toContainEqual(expect.objectContaining({ code: 'system-account-reverted', level: 'danger' }));
      await revert(entry);
      expect(await wholeServer()).toEqual(before);
    }
  });

  test('a role of Portcullis’s own comes back with its members', async () => {
    const before = await wholeServer();
    await revert(await outside('DROP ROLE portcullis_firewall_gateway'));
    expect(await wholeServer()).toEqual(before);
  });

  test('what was later built on a grant or a role goes with it', async () => {
    await given(`SET GLOBAL partial_revokes = ON; CREATE ROLE later; CREATE USER ivy ${BY}`);
    const granted = await outside('GRANT DELETE ON *.* TO ivy; GRANT later TO ivy');
    await given('SET DEFAULT ROLE later TO ivy');
    const restricted = await outside('REVOKE DELETE ON shop.* FROM ivy');
    expect(restricted).toMatchObject({ title: 'ivy@% got a partial revoke of DELETE on shop.*', widens: false });
    const lifted = await outside('GRANT DELETE ON shop.* TO ivy');
    expect(lifted).toMatchObject({ title: 'ivy@% had its partial revoke of DELETE on shop.* lifted', widens: true });
    expect(await tryAs('ivy', DELETE)).toBe('ok');
    await revert(lifted);
    expect(await tryAs('ivy', DELETE)).toBe(1142);

    await revert(granted);
    expect(await mysql.grants(name('ivy'))).toEqual(['GRANT USAGE ON *.* TO `ivy`@`%`']);
    expect(await mysql.definition(name('ivy'))).not.toContain('DEFAULT ROLE');
    await given('SET GLOBAL partial_revokes = OFF');
  });
});

describe('a profile’s change', () => {
  const call = (procedure, ...values) =>
    mysql.admin.format(`CALL portcullis_firewall.${procedure}(${values.map(() => '?')})`, values);
  const editRules = (add, remove) => call('sp_edit_group_rules', 'web', JSON.stringify(add), JSON.stringify(remove));

  test('widens when the gateway lets more through, and its revert blocks that again', async () => {
    await mysql.sql("CREATE USER web IDENTIFIED BY 'pw'; GRANT ALL ON app.* TO web");
    await firewall.group('web', 'PROTECTING', [READ, 'SELECT ?'], ['web@%']);
    await firewall.group('second', 'PROTECTING', [WRITE]);
    await firewall.call('sp_set_group_matching', 'web', 'EXACT');
    await sample();
    const write = 'DELETE FROM t WHERE a = 0';
    const gateway = await runGateway(mysql);
    onTestFinished(() => gateway.stop());
    const throughGateway = (statement) => expect.poll(() => gateway.tryAs('web', statement), { timeout: 10_000 });
    for (const [statements, title, statement = write] of [
      [call('sp_set_firewall_group_mode', 'web', 'DETECTING'), 'group web went from PROTECTING to DETECTING'],
      [call('sp_firewall_group_delist', 'web', 'web@%'), 'group web lost the member web@%'],
      [call('sp_firewall_group_enlist', 'second', 'web@%'), 'group second gained the member web@%'],
      [editRules([WRITE], []), 'group web gained 1 rule'],
      [call('sp_firewall_group_remove', 'web'), 'group web was deleted'],
      [
        call('sp_set_group_matching', 'web', 'TOLERANT'),
        'group web was switched to tolerant matching',
        'SELECT * FROM t WHERE a = TRUE',
      ],
      ['RENAME USER web TO webby', 'web@% was renamed to webby@%', null],
    ]) {
      const entry = await outside(statements);
      expect(entry).toMatchObject({ title: expect.stringContaining(title), widens: true });
      if (statement) await throughGateway(statement).toBe('ok');
      await mysql.attempt(reverting(entry));
      await throughGateway(statement ?? write).toBe('blocked');
      expect(await firewall.cached('web')).toEqual([READ, 'SELECT ?']);
    }
    expect(await outside(editRules([], ['SELECT ?']))).toMatchObject({ widens: false });
  });

  test('reverting a new account leaves the profile that already listed its name', async () => {
    await mysql.apply({ kind: 'firewall.create', profile: group('waiting'), mode: 'OFF', members: ['newcomer@%'] });
    await revert(await outside(`CREATE USER newcomer ${BY}`));
    expect(await firewall.members('waiting')).toEqual(['newcomer@%']);
  });
});

describe('the probable author', () => {
  const from = mysql.from('127.0.0.7');
  const runAs = async (user, statement, expected = 'ok') => expect(await tryAs(user, statement, from)).toBe(expected);
  const authors = async () => (await found()).map(({ by }) => by.join(' '));
  const [KIM, LEE] = ['kim@127.0.0.7', 'lee@127.0.0.7'];

  beforeAll(() =>
    given(
      `CREATE USER kim ${BY}, lee ${BY}, tom ${BY}; GRANT ALL ON *.* TO kim, lee WITH GRANT OPTION; ${aged('tom')}`,
    ),
  );

  test('is whoever ran the fitting statement, and not whoever failed or ran another', async () => {
    for (const statement of [
      'CREATE ROLE crew',
      'GRANT crew TO tom',
      'SET DEFAULT ROLE crew TO tom',
      'ALTER USER tom DEFAULT ROLE NONE',
      'REVOKE crew FROM tom',
      'GRANT SELECT, INSERT ON shop.* TO tom',
      'REVOKE INSERT ON shop.* FROM tom',
      'REVOKE ALL, GRANT OPTION FROM tom',
      `SET PASSWORD FOR tom = '${PASSWORD}'`,
      'DROP ROLE crew',
      'CREATE USER tim',
      'ALTER USER tim ACCOUNT LOCK',
      'RENAME USER tim TO tam',
      'DROP USER tam',
    ]) {
      await runAs('lee', 'GRANT SELECT ON shop.* TO nobody', 1410);
      await runAs('lee', 'FLUSH PRIVILEGES');
      await runAs('kim', statement);
      expect([statement, await authors()]).toEqual([statement, [KIM]]);
    }
  });

  test('is each of several, but never the operator of a change of ours', async () => {
    const operator = { user: 'lee', password: PASSWORD };
    await mysql.apply({ kind: 'account.state', action: 'lock', accounts: [name('tom')] }, operator);
    await runAs('kim', "ALTER USER kim COMMENT 'x'");
    expect(await authors()).toEqual([KIM]);

    await runAs('lee', "ALTER USER kim COMMENT 'y'");
    await runAs('kim', "ALTER USER kim COMMENT 'z'");
    expect(await authors()).toEqual([`${KIM} ${LEE}`]);
  });

  test('is not lost by acting just after a sample has read the server', async () => {
    await runAs('lee', "ALTER USER tom COMMENT 'x'");
    await outsideOf(mysql).watchWith((text) => text.startsWith('START') && runAs('kim', 'GRANT FILE ON *.* TO tom'));
    await runAs('lee', 'GRANT USAGE ON *.* TO tom');
    expect(await authors()).toEqual([`${KIM} ${LEE}`]);
  });

  test('of an edit of the grant tables is whoever wrote rows and flushed', async () => {
    await runAs('lee', 'FLUSH TABLES');
    await runAs('kim', "UPDATE mysql.user SET Process_priv = 'Y' WHERE User = 'tom'");
    await runAs('kim', 'FLUSH PRIVILEGES');
    expect(await authors()).toEqual([KIM]);
  });

  test('is nobody when a statement is hidden from the counters', async () => {
    const hiders = [
      () => mysql.sql("PREPARE hidden FROM 'GRANT SELECT ON hidden_0.* TO tom'; EXECUTE hidden"),
      async () => {
        await runAs('kim', 'GRANT SELECT ON hidden_1.* TO tom');
        await mysql.sql('TRUNCATE performance_schema.events_statements_summary_by_account_by_event_name');
      },
      async () => {
        await runAs('kim', 'GRANT SELECT ON hidden_2.* TO tom');
        await restart();
      },
    ];
    for (const hide of hiders) {
      await hide();
      await runAs('lee', 'GRANT USAGE ON *.* TO tom');
      expect(await authors()).toEqual(['']);
    }
    await runAs('kim', 'GRANT INSERT ON shop.* TO tom');
    expect(await authors()).toEqual([KIM]);
  });

  test('is nobody without performance_schema', async () => {
    mysql.options = [...mysql.options, '--performance-schema=OFF'];
    await restart();
    await sample();
    await runAs('kim', 'GRANT UPDATE ON shop.* TO tom');
    expect(await authors()).toEqual(['']);
  });
});
