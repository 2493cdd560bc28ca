import { beforeAll, describe, expect, test } from 'vitest';
import { firewallOf, READ, WRITE } from '@/e2e/support/firewall';
import { liveMysql } from '@/e2e/support/live';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
const { call, cached, stored, mode } = firewall;
const setMode = (name, value) => call('sp_set_firewall_group_mode', name, value);
const refusal = [[{ result: expect.stringMatching(/^ERROR: /) }]];

test('it installs without SUPER with the binary log on, twice, and a later install adds the functions', async () => {
  await mysql.sql(`CREATE USER installer IDENTIFIED BY 'pw'; GRANT CREATE ROLE ON *.* TO installer; GRANT SELECT ON mysql.* TO installer WITH GRANT OPTION;
    GRANT ALL ON portcullis_firewall.* TO installer WITH GRANT OPTION`);
  const env = { PORTCULLIS_URL: mysql.url({ user: 'installer', password: 'pw' }) };
  expect(await mysql.value('SELECT @@log_bin')).toBe(1);
  expect(await mysql.cli(['firewall', 'install'], env)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('use CALL'),
  });
  await mysql.sql('USE portcullis_firewall');
  await firewall.group('kept', 'PROTECTING', [READ]);
  expect(await mysql.cli(['firewall', 'install'], env)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('already installed'),
  });
  expect(await mysql.statements({ kind: 'firewall.install' })).toEqual([
    expect.stringMatching(/^CREATE FUNCTION/),
    expect.stringMatching(/^CREATE FUNCTION/),
  ]);
  await mysql.apply({ kind: 'firewall.install' });
  await mysql.sql('DROP USER installer');
  expect([await mode('kept'), await cached('kept'), await setMode('kept', 'DETECTING')]).toEqual([
    'PROTECTING',
    [READ],
    [],
  ]);
});

describe('once installed', () => {
  beforeAll(firewall.install);

  test('a DBA’s Enterprise calls work from the stock client, with the admin role alone', async () => {
    await mysql.sql("CREATE USER fwadmin IDENTIFIED BY 'pw' DEFAULT ROLE portcullis_firewall_admin");
    const script = `SET sql_safe_updates = ON;
    CALL portcullis_firewall.sp_set_firewall_mode('a@b', 'PROTECTING');
    INSERT INTO portcullis_firewall.firewall_whitelist (USERHOST, RULE) VALUES ('a@b', portcullis_firewall.normalize_statement('select * from t where a = 1'));
    CALL portcullis_firewall.sp_reload_firewall_rules('a@b');
    CALL portcullis_firewall.sp_set_firewall_mode('a@b', 'protecting');
    SELECT * FROM portcullis_firewall.firewall_users;
    SELECT portcullis_firewall.mysql_firewall_flush_status() AS flushed;`;
    const { stdout, status } = await mysql.client('mysql', ['-ufwadmin', '-ppw'], { input: script });
    expect([status, stdout.trim().split('\n')]).toEqual([
      0,
      [
        'result',
        'ERROR: PROTECTING mode requested for a@b but the allowlist is empty.',
        'read_firewall_whitelist(arg_userhost,FW.rule)',
        'Rules added: 1, already existed: 0.',
        'USERHOST\tMODE',
        'a@b\tPROTECTING',
        'flushed',
        'OK',
      ],
    ]);
  });

  test('RECORDING loads stored rules, leaving it saves recorded ones, and RESET clears both', async () => {
    await firewall.store('life', READ);
    expect(await setMode('life', 'RECORDING')).toEqual([
      [{ 'read_firewall_group_allowlist(arg_group_name,FW.rule)': 'Rules added: 1, already existed: 0.' }],
    ]);
    await firewall.record('life', WRITE);
    expect(await stored('life')).toEqual([READ]);
    expect(await setMode('life', 'PROTECTING')).toEqual([]);
    expect(await stored('life')).toEqual([WRITE, READ]);
    await call('sp_firewall_group_enlist', 'life', 'app@%');
    await setMode('life', 'RESET');
    expect([await mode('life'), await cached('life'), await stored('life'), await firewall.members('life')]).toEqual([
      'OFF',
      [],
      [],
      ['app@%'],
    ]);
  });

  test('hand edits behave as in Enterprise 8.4: a deleted rule returns, an inserted one waits for a reload, which leaves OFF', async () => {
    await firewall.group('hand', 'PROTECTING', [READ]);
    await mysql.sql("DELETE FROM firewall_group_allowlist WHERE NAME = 'hand'");
    await firewall.store('hand', WRITE);
    await setMode('hand', 'DETECTING');
    expect([await cached('hand'), await stored('hand')]).toEqual([[READ], [WRITE, READ]]);
    await call('sp_reload_firewall_group_rules', 'hand');
    expect([await mode('hand'), await cached('hand')]).toEqual(['OFF', [WRITE, READ]]);
  });

  test('the two-argument form keeps the training account, and the three-argument form overwrites it', async () => {
    const trainer = () => mysql.value("SELECT USERHOST FROM firewall_groups WHERE NAME = 'trained'");
    await call('sp_set_firewall_group_mode_and_user', 'trained', 'RECORDING', 'coach@%');
    await setMode('trained', 'OFF');
    expect([await trainer(), await firewall.members('trained')]).toEqual(['coach@%', []]);
    await call('sp_set_firewall_group_mode_and_user', 'trained', 'OFF', null);
    expect(await trainer()).toBeNull();
  });

  test('rules and names that differ only in case stay apart', async () => {
    await firewall.group('case', 'PROTECTING', ['SELECT * FROM `T`', 'SELECT * FROM `t`']);
    await call('sp_edit_group_rules', 'case', '[]', JSON.stringify(['SELECT * FROM `T`']));
    expect([await cached('case'), await stored('case'), await mode('CASE')]).toEqual([
      ['SELECT * FROM `t`'],
      ['SELECT * FROM `t`'],
      undefined,
    ]);
  });

  test('rename, migrate, delist and remove, and what each refuses', async () => {
    await firewall.group('old', 'PROTECTING', [READ], ['app@%', 'job@%']);
    expect(await call('sp_firewall_group_rename', 'old', 'kept')).toEqual(refusal);
    await call('sp_firewall_group_rename', 'old', 'new');
    await call('sp_firewall_group_delist', 'new', 'job@%');
    expect([await mode('old'), await mode('new'), await stored('new'), await firewall.members('new')]).toEqual([
      undefined,
      'PROTECTING',
      [READ],
      ['app@%'],
    ]);
    expect(await call('sp_migrate_firewall_user_to_group', 'a@b', 'new')).toEqual(refusal);
    await call('sp_firewall_group_remove', 'new');
    expect(await call('sp_migrate_firewall_user_to_group', 'a@b', 'new')).toEqual([]);
    expect([
      await mode('new'),
      await cached('new'),
      await firewall.members('new'),
      await mysql.sql('TABLE firewall_users'),
    ]).toEqual(['PROTECTING', [READ], ['a@b'], []]);
    for (const [procedure, ...values] of [
      ['sp_firewall_group_enlist', 'nowhere', 'a@b'],
      ['sp_firewall_group_enlist', 'new', 'nohost'],
      ['sp_set_firewall_group_mode', 'new', 'LOUD'],
      ['sp_set_firewall_group_mode', null, 'OFF'],
      ['sp_firewall_group_remove', 'nowhere'],
    ]) {
      expect(await call(procedure, ...values), procedure).toEqual(refusal);
    }
  });

  test('an error rolls the whole call back', async () => {
    await firewall.group('atomic', 'PROTECTING', [READ]);
    await mysql.sql("CREATE TRIGGER fail BEFORE UPDATE ON firewall_groups FOR EACH ROW SIGNAL SQLSTATE '45000'");
    await expect(setMode('atomic', 'RESET')).rejects.toMatchObject({ sqlState: '45000' });
    await mysql.sql('DROP TRIGGER fail');
    expect([await mode('atomic'), await cached('atomic'), await stored('atomic')]).toEqual([
      'PROTECTING',
      [READ],
      [READ],
    ]);
  });

  test('a recording that arrives late is kept, unless it was seen after RECORDING ended or before a reset', async () => {
    await firewall.group('late', 'RECORDING');
    const whileRecording = await firewall.now();
    await setMode('late', 'DETECTING');
    await firewall.recordAt(whileRecording, 'late', READ);
    expect([await cached('late'), await stored('late')]).toEqual([[READ], [READ]]);
    await firewall.record('late', WRITE);
    expect(await cached('late')).toEqual([READ]);
    await setMode('late', 'RESET');
    await firewall.recordAt(whileRecording, 'late', WRITE);
    expect(await cached('late')).toEqual([]);
  });

  test('normalize_statement refuses a digest that would be cut', async () => {
    const wide = (columns) =>
      `SELECT ${Array.from({ length: columns }, (_, index) => `col${index}`)} FROM t WHERE a IN (1, 2) LIMIT 1, 2`;
    expect((await call('normalize_statement', wide(70)))[0][0].normalize_statement).toMatch(
      /`col69` FROM `t` WHERE `a` IN \(\.\.\.\) LIMIT \?, \.\.\.$/,
    );
    for (const statement of [wide(200), `SELECT ${'a'.repeat(900)}, ${'b'.repeat(200)}`])
      await expect(call('normalize_statement', statement)).rejects.toThrow('max_digest_length');
  });

  test('the gateway’s role can record, but can neither change a mode nor remove a rule', async () => {
    await mysql.sql("CREATE USER gate IDENTIFIED BY 'pw' DEFAULT ROLE portcullis_firewall_gateway");
    await firewall.group('least', 'RECORDING');
    const tries = (statement) => mysql.tryAs('gate', 'pw', statement, { database: 'portcullis_firewall' });
    expect([await tries(`CALL sp_record_group_rules('least', '[{"rule": "DO ?"}]')`), await cached('least')]).toEqual([
      'ok',
      ['DO ?'],
    ]);
    const forbidden = [
      "CALL sp_set_firewall_group_mode('least', 'OFF')",
      'DELETE FROM cache_firewall_group_allowlist',
      'UPDATE firewall_settings SET ENABLED = 0',
      "UPDATE cache_firewall_groups SET MODE = 'OFF'",
      'TABLE mysql.user',
    ];
    for (const statement of forbidden) expect([1142, 1143, 1370], statement).toContain(await tries(statement));
  });

  test('uninstall leaves nothing', async () => {
    expect((await mysql.cli(['firewall', 'uninstall'])).status).toBe(0);
    expect(
      await mysql.sql(
        "SELECT user FROM mysql.user WHERE user LIKE 'portcullis%' UNION SELECT SCHEMA_NAME FROM information_schema.SCHEMATA WHERE SCHEMA_NAME LIKE 'portcullis%'",
      ),
    ).toEqual([]);
    expect(await mysql.cli(['firewall', 'uninstall'])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('not installed'),
    });
  });
});
