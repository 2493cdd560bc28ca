import { beforeAll, expect, test } from 'vitest';
import { liveMysql, name } from '@/e2e/support/live';
import { watcherOf } from '@/e2e/support/watch';
import { sql } from '@/lib/base/mysql/sql/sql';
import { readStoredObjects } from './inspect';
import { runScript } from './run-script';
import { scriptFor } from './script';

const mysql = liveMysql();
const handing = (from, to = 'heir', drop = false) => ({
  kind: 'account.hand-over' as const,
  accounts: [name(from)],
  to: name(to),
  drop,
});
const codesOf = async (intent, as = undefined) => (await mysql.preview(intent, as)).notices.map(({ code }) => code);

beforeAll(async () => {
  await mysql.sql("CREATE USER heir ACCOUNT LOCK; CREATE USER app IDENTIFIED BY 'pw'; CREATE ROLE callérs");
  await mysql.apply({ kind: 'history.setup' });
});

/** Makes a database and a leaver of the same name, and runs the statements there with that definer for `$`. */
async function leaver(who, statements, options = {}) {
  await mysql.sql(`CREATE DATABASE ${who} COLLATE utf8mb4_0900_ai_ci; CREATE TABLE ${who}.t (a INT, b VARCHAR(40));
    CREATE USER ${who} IDENTIFIED BY 'pw'; GRANT ALL ON ${who}.* TO ${who}, heir; GRANT SELECT, INSERT ON ${who}.* TO app`);
  await write(who, statements, options);
}

async function write(who, statements, options = {}) {
  const { user, password } = mysql.operator;
  const connection = await mysql.connect(user, password, { database: who, ...options });
  for (const statement of statements) await connection.query(statement.replace('$', `DEFINER = ${who}`));
  await connection.end();
}

/** Gives all that MySQL says of a database's objects and their grants, and apart from that their definers. */
async function objectsIn(database) {
  const rows = [];
  for (const [table, prefix] of [
    ['VIEWS', 'TABLE'],
    ['ROUTINES', 'ROUTINE'],
    ['TRIGGERS', 'TRIGGER'],
    ['EVENTS', 'EVENT'],
  ])
    rows.push(
      ...(await mysql.sql(
        `SELECT * FROM information_schema.${table} WHERE ${prefix}_SCHEMA = ? ORDER BY ${prefix}_NAME`,
        [database],
      )),
    );
  const others = await mysql.sql(
    `SELECT User, Host, Routine_name, Proc_priv FROM mysql.procs_priv WHERE Db = ? ORDER BY 1, 2, 3;
    SELECT * FROM information_schema.PARAMETERS WHERE SPECIFIC_SCHEMA = ? ORDER BY SPECIFIC_NAME, ORDINAL_POSITION;
    SELECT * FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = ? ORDER BY TABLE_NAME, ORDINAL_POSITION;
    SELECT * FROM information_schema.SCHEMATA WHERE SCHEMA_NAME = ?`,
    [database, database, database, database],
  );
  return {
    definers: [...new Set(rows.map(({ DEFINER }) => DEFINER))],
    kept: [rows.map(({ DEFINER, CREATED, LAST_ALTERED, ...rest }) => rest), others],
  };
}

test('every kind of object keeps all but its definer through a handover with a drop, its undo and its redo', async () => {
  await leaver(
    'ann',
    [
      `SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES,PIPES_AS_CONCAT', time_zone = '+05:30'`,
      `CREATE ALGORITHM = MERGE $ VIEW vé (x, é) AS SELECT a, b FROM t WHERE b <> 'é\\' WITH LOCAL CHECK OPTION`,
      `CREATE $ FUNCTION fé(pé ENUM('é', 'b')) RETURNS VARCHAR(40) DETERMINISTIC COMMENT 'é \\ it''s' RETURN pé || 'é\\?body-Token'`,
      `CREATE $ TRIGGER z BEFORE INSERT ON t FOR EACH ROW SET NEW.b = NEW."b" || 'é\\'`,
      `CREATE $ EVENT e ON SCHEDULE EVERY 2 DAY STARTS '2037-01-01 03:00' ON COMPLETION PRESERVE DISABLE COMMENT 'é' DO DELETE FROM t WHERE b = 'é\\'`,
    ],
    { charset: 'LATIN1_GERMAN1_CI' },
  );
  await write('ann', [
    'ALTER DATABASE ann COLLATE utf8mb4_bin',
    "CREATE $ SQL SECURITY INVOKER VIEW w AS SELECT x, '😀' AS face FROM vé",
    "CREATE $ TRIGGER a BEFORE INSERT ON t FOR EACH ROW one: BEGIN SET NEW.b = CONCAT(NEW.b, '😀'); END one",
    "CREATE $ TRIGGER m BEFORE INSERT ON t FOR EACH ROW PRECEDES z SET NEW.b = CONCAT(NEW.b, 'm'); -- last",
    "CREATE $ PROCEDURE `p``q`(OUT n INT) READS SQL DATA SQL SECURITY INVOKER COMMENT 'plain' BEGIN /* ü */ SELECT 1 INTO n; END",
    'CREATE $ PROCEDURE ended() DO 1; -- last',
    "CREATE $ EVENT once ON SCHEDULE AT '2037-01-01' DO DO 1",
    'GRANT EXECUTE ON FUNCTION ann.fé TO app WITH GRANT OPTION',
    'GRANT ALTER ROUTINE ON PROCEDURE ann.`p``q` TO callérs, heir',
  ]);
  const before = await objectsIn('ann');
  const open = await mysql.connect('app', 'pw', { database: 'ann' });
  const use = async () => {
    await open.query("INSERT INTO t VALUES (1, '')");
    return (await open.query("SELECT DISTINCT é AS b, fé('é') AS f FROM vé"))[0];
  };
  expect(await use()).toEqual([{ b: 'mé\\😀', f: 'éé\\?body-Token' }]);
  expect(await codesOf({ kind: 'account.drop', accounts: [name('ann')] })).toContain('handover-has-gap');
  const intent = handing('ann', 'heir', true);
  const codes = await codesOf(intent);
  expect(codes).toEqual(
    expect.arrayContaining([
      'handover-has-gap',
      'handover-alters-database',
      'handover-may-not-replicate',
      'sign-in-lost',
    ]),
  );
  expect(codes.filter((code) => /orphaned|no-definer|lacks|loses/.test(code))).toEqual([]);

  const { undoId } = await mysql.apply(intent);
  expect(await objectsIn('ann')).toEqual({ ...before, definers: ['heir@%'] });
  expect(await use()).toEqual([{ b: 'mé\\😀', f: 'éé\\?body-Token' }]);
  expect(await mysql.tryAs('ann', 'pw')).toBe(1045);
  expect(await mysql.statements(intent)).toEqual([]);
  expect(JSON.stringify(await mysql.sql('SELECT * FROM portcullis.changes'))).not.toContain('body-Token');

  const undone = await mysql.apply({ kind: 'history.undo', id: undoId });
  expect(await objectsIn('ann')).toEqual(before);
  expect(await mysql.tryAs('ann', 'pw')).toBe('ok');
  const redo = { kind: 'history.undo' as const, id: undone.undoId };
  expect(await codesOf(redo)).not.toContain('definer-objects-orphaned');
  await mysql.apply(redo);
  expect(await objectsIn('ann')).toEqual({ ...before, definers: ['heir@%'] });
  await open.end();
});

test('the objects of a definer that is gone work again, and undo warns that it orphans them', async () => {
  await leaver('gone', [
    'CREATE $ FUNCTION f() RETURNS INT NO SQL RETURN 1',
    'CREATE $ VIEW z AS SELECT f() AS a FROM t',
    'CREATE $ VIEW a AS SELECT a FROM z',
    'DROP USER gone',
  ]);
  expect(await mysql.tryAs('app', 'pw', 'SELECT * FROM gone.a')).not.toBe('ok');
  const { undoId } = await mysql.apply(handing('gone'));
  expect(await mysql.tryAs('app', 'pw', 'SELECT * FROM gone.a')).toBe('ok');
  expect(await codesOf({ kind: 'history.undo', id: undoId })).toContain('definer-objects-orphaned');
  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect((await objectsIn('gone')).definers).toEqual(['gone@%']);
});

test('a trigger that cannot be created again is not dropped, and neither is its definer', async () => {
  await leaver('bob', ['CREATE $ TRIGGER g BEFORE UPDATE ON t FOR EACH ROW SET NEW.b = 1', 'ALTER TABLE t DROP b']);
  const before = await objectsIn('bob');
  const outcome = await mysql.attempt(handing('bob', 'heir', true));
  expect(outcome).toMatchObject({ status: 'failed', notices: [] });
  expect(outcome.steps[0].error).toContain('1054');
  expect(await objectsIn('bob')).toEqual(before);
  expect(await mysql.tryAs('bob', 'pw')).toBe('ok');
});

test('behind an open transaction, the plan gives up and leaves the function as it was', async () => {
  await leaver('cat', ['CREATE $ FUNCTION f() RETURNS INT NO SQL RETURN 1']);
  const before = await objectsIn('cat');
  const busy = await mysql.connect('cat', 'pw');
  await busy.query('BEGIN');
  await busy.query('SELECT cat.f() FROM cat.t');
  expect((await mysql.attempt(handing('cat'))).steps[0].error).toContain('held a lock for 2 seconds');
  await busy.end();
  expect(await objectsIn('cat')).toEqual(before);
});

test('the preview says what the new definer lacks, or has besides', async () => {
  await leaver('dan', [
    'CREATE $ TRIGGER g AFTER INSERT ON t FOR EACH ROW DELETE FROM log',
    'CREATE TABLE log (a INT)',
  ]);
  expect(await mysql.notices(handing('dan', 'app'))).toContain('trigger dan.g: TRIGGER on dan.t; DELETE on dan.log');
  expect(await codesOf({ ...handing('dan'), to: name('root', 'localhost') })).toContain('new-definer-has-more');
  expect(await mysql.problems(handing('dan', 'nobody'))).toBe('There is no account nobody@%.');
  expect(await mysql.problems(handing('dan', 'dan'))).toContain('other than');
});

test('an operator is told what it lacks, and keeps nothing from automatic_sp_privileges', async () => {
  await leaver('eve', ['CREATE $ PROCEDURE p() DO 1', 'GRANT EXECUTE ON PROCEDURE p TO app']);
  await mysql.sql("CREATE USER op IDENTIFIED BY 'pw'; GRANT SELECT ON *.* TO op");
  const op = { user: 'op', password: 'pw' };
  expect(await mysql.problems(handing('eve'), op)).toMatch(/CREATE ROUTINE, ALTER ROUTINE[^]*SET_ANY_DEFINER/);
  expect(await codesOf(handing('eve'), op)).toContain('dependents-unknown');
  await mysql.sql('GRANT SET_ANY_DEFINER ON *.* TO op').catch(() => mysql.sql('GRANT SET_USER_ID ON *.* TO op'));
  await mysql.sql('GRANT CREATE ROUTINE, ALTER ROUTINE ON eve.* TO op WITH GRANT OPTION');
  const before = await objectsIn('eve');
  expect((await mysql.attempt(handing('eve'), op)).status).toBe('applied');
  expect(await objectsIn('eve')).toEqual({ ...before, definers: ['heir@%'] });
  expect(await mysql.tryAs('app', 'pw', 'CALL eve.p()')).toBe('ok');
});

test('without SYSTEM_USER, a handover from or to a definer with it is refused beforehand', async () => {
  await leaver('sue', ['CREATE $ VIEW v AS SELECT a FROM t', 'CREATE $ PROCEDURE p() DO 1']);
  await mysql.sql(`CREATE USER plain_op IDENTIFIED BY 'pw'; GRANT ALL ON *.* TO plain_op WITH GRANT OPTION;
    REVOKE SYSTEM_USER ON *.* FROM plain_op; CREATE ROLE systemic; GRANT SYSTEM_USER ON *.* TO systemic`);
  const op = { user: 'plain_op', password: 'pw' };
  const before = await objectsIn('sue');
  for (const who of ['sue', 'heir'])
    for (const what of ['SYSTEM_USER ON *.*', 'systemic']) {
      await mysql.sql(`GRANT ${what} TO ${who}`);
      expect(await mysql.problems(handing('sue'), op)).toContain(
        `You need SYSTEM_USER, because this concerns ${who}@%`,
      );
      expect(await mysql.tryAs('plain_op', 'pw', `CREATE DEFINER = ${who} VIEW sue.x AS SELECT 1`)).toBe(1227);
      await mysql.sql(`REVOKE ${what} FROM ${who}`);
    }
  await mysql.apply(handing('sue'), op);
  expect(await objectsIn('sue')).toEqual({ ...before, definers: ['heir@%'] });
  await mysql.sql('DROP ROLE systemic');
});

test('the watcher takes neither a handover nor a switch of plugin for an outside change', async () => {
  await leaver('wes', ['CREATE $ PROCEDURE p() DO 1', 'GRANT EXECUTE ON PROCEDURE p TO app']);
  await write('wes', ['CREATE $ TRIGGER g BEFORE INSERT ON t FOR EACH ROW DO 1']);
  await mysql.sql(`GRANT EXECUTE ON PROCEDURE wes.p TO wes;
    CREATE USER ${['keep', 'random', 'expire'].map((user) => `to_${user} IDENTIFIED WITH sha256_password BY 'pw'`)};
    ALTER USER to_keep IDENTIFIED BY 'pw2' RETAIN CURRENT PASSWORD`);
  const watcher = watcherOf(mysql);
  await watcher.install();
  const outsideChanges = async () => {
    expect(await mysql.cli(['watch', '--once'], { PORTCULLIS_URL: watcher.url() })).toMatchObject({ status: 0 });
    return mysql.sql('SELECT title FROM portcullis.changes JOIN portcullis.outside_changes ON change_id = id');
  };
  expect(await outsideChanges()).toEqual([]);
  const { undoId } = await mysql.apply(handing('wes', 'heir', true));
  expect(await outsideChanges()).toEqual([]);
  await mysql.apply({ kind: 'history.undo', id: undoId });
  const users = ['keep', 'random', 'expire'].map((method) => ({ user: `to_${method}`, method, password: 'pw2' }));
  await mysql.apply({ kind: 'plugin.switch', users });
  expect(await outsideChanges()).toEqual([]);
  await mysql.sql('GRANT SELECT ON wes.* TO to_keep');
  expect(await outsideChanges()).toHaveLength(1);
});

test('a function with the name of a loadable one is refused, since DROP FUNCTION would drop that', async () => {
  await leaver('fay', [
    'CREATE $ FUNCTION Service_Release_Locks() RETURNS INT NO SQL RETURN 1',
    "CREATE FUNCTION service_release_locks RETURNS INT SONAME 'locking_service.so'",
  ]);
  expect(await mysql.problems(handing('fay'))).toContain('loadable function');
});

test('needs and excess cover temporary tables, each assignment to NEW, and single tables', async () => {
  await leaver('gil', [
    'CREATE $ PROCEDURE p() CREATE TEMPORARY TABLE x (a INT)',
    'CREATE $ TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET @a = 1, NEW.a = 2',
  ]);
  const notices = await mysql.notices(handing('gil', 'app'));
  expect(notices).toMatch(/procedure gil.p: .*CREATE TEMPORARY TABLES on gil/);
  expect(notices).toMatch(/trigger gil.g: .*UPDATE/);

  await leaver('hal', ['CREATE $ VIEW v AS SELECT a FROM t']);
  await mysql.sql(`REVOKE ALL ON hal.* FROM hal; GRANT SELECT ON hal.t TO hal;
    CREATE USER wider; GRANT SELECT, DELETE ON hal.t TO wider; GRANT DELETE ON hal.v TO app`);
  expect(await mysql.notices(handing('hal', 'wider'))).toContain('view hal.v: DELETE on hal.t');
  expect(await mysql.tryAs('app', 'pw', 'DELETE FROM hal.v')).not.toBe('ok');
  await mysql.apply(handing('hal', 'wider'));
  expect(await mysql.tryAs('app', 'pw', 'DELETE FROM hal.v')).toBe('ok');
});

test('a connection lost after the DROP leaves a copy, which the result and the next preview explain', async () => {
  await leaver('ivy', ['CREATE $ TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET NEW.a = 7']);
  const { notices } = await mysql.inspect(async ({ db }) => {
    const [object] = await readStoredObjects(db, [{ kind: 'trigger', database: 'ivy', name: 'g' }]);
    const script = scriptFor({ object, to: name('heir') }, []);
    return runScript(db, { ...script, define: [sql`KILL CONNECTION_ID()`, ...script.define] }, 'mysql');
  });
  expect(notices[0].text).toContain('without the IF FALSE');
  expect(await mysql.notices(handing('ivy', 'heir', true))).toContain('trigger ivy.portcullis_spare_');
  await mysql.sql('DROP DATABASE ivy');
});
