// On a random server, this provokes a real refusal, pastes its error, applies the fix that is offered, and tries again.
// RUNS sets the number of cases, and SEED the first.
import { beforeAll, describe, expect, test } from 'vitest';
import { liveMysql } from '@/e2e/support/live';
import { chooser, seeds } from '@/e2e/support/model/chooser';
import { PROBES } from '@/e2e/support/model/probes';
import { ADDRESSES, buildWorld, PASSWORDS, prepareServer, quoted, someWorld } from '@/e2e/support/model/world';
import { UNUSABLE_HASHES } from '@/lib/identity/accounts/unusable-hash';
import { diagnose } from './inspect';
import { readMysqlError } from './mysql-error';

/** `answers` are what the person who ran the statement would pick, and `database` what they would pick or type. */
const OTHER_STATEMENTS = [
  { statement: 'USE my_shop', answers: [/USE/] },
  { statement: 'USE shop', answers: [/USE/] },
  { statement: 'CREATE DATABASE IF NOT EXISTS my_shop', answers: [/^CREATE DATABASE/] },
  { statement: 'CREATE DATABASE IF NOT EXISTS shop', answers: [/^CREATE DATABASE/] },
  { statement: 'DROP DATABASE IF EXISTS shed', answers: [/^DROP DATABASE/] },
  { statement: 'CREATE TEMPORARY TABLE shop.x (a INT)', answers: [/TEMPORARY/] },
  { statement: 'CREATE TABLE IF NOT EXISTS shop.t (a INT)', database: 'shop' },
  { statement: 'LOCK TABLES shop.u READ', answers: [/^LOCK TABLES/], database: 'shop' },
  { statement: 'CREATE VIEW my_shop.fresh AS SELECT 1 AS a', database: 'my_shop' },
  { statement: 'DELETE FROM my_shop.u', database: 'my_shop' },
  { statement: 'REPLACE INTO shop.u SELECT 1 FROM DUAL WHERE FALSE', database: 'shop' },
  { statement: 'GRANT SELECT ON *.* TO bystander', answers: [/^GRANT/, /^SELECT$/] },
  { statement: 'GRANT INSERT ON shop.* TO bystander', answers: [/^GRANT/, /^INSERT$/] },
  { statement: 'GRANT SELECT ON shop.t TO bystander', answers: [/^SELECT$/], database: 'shop' },
  { statement: 'FLUSH TABLES', never: /RELOAD/ },
  { statement: 'SET GLOBAL max_connections = 151', never: /SUPER/ },
  { statement: 'SET SESSION sql_log_bin = 1', never: /SUPER|SYSTEM_VARIABLES/ },
  { statement: 'SHOW REPLICA STATUS', never: /SUPER/ },
  { statement: 'CREATE ROLE IF NOT EXISTS bystander', never: /CREATE USER/ },
];

/** MySQL refuses XA RECOVER with an error that says nothing of access. */
const EXPLAINABLE = PROBES.filter(({ privilege }) => privilege !== 'XA_RECOVER_ADMIN');

const MISHAPS = [
  (who) => `ALTER USER ${who} IDENTIFIED BY 'another-Secret'`,
  (who) =>
    `ALTER USER ${who} IDENTIFIED WITH caching_sha2_password AS '${UNUSABLE_HASHES.caching_sha2_password}' ACCOUNT LOCK`,
  (who) => `ALTER USER ${who} PASSWORD EXPIRE ACCOUNT LOCK`,
];

async function refusalOf(mysql, client, statement) {
  let connection;
  try {
    const way = client.address === 'localhost' ? { socketPath: mysql.server.socketPath } : mysql.from(client.address);
    connection = await mysql.connect(client.user, client.password, way);
    await connection.query('DO 1');
    await connection.query(statement).catch((error) => Promise.reject(Object.assign(error, { isSignedIn: true })));
    return undefined;
  } catch (error) {
    return error;
  } finally {
    await connection?.end().catch(() => {});
  }
}

/** Pastes the error, and answers each question truthfully. */
async function explain(mysql, client, error, { answers = [], database }) {
  const truths = [
    ...(error.isSignedIn ? answers : [/^Signing in/]),
    client.address === 'localhost' ? /socket/ : /TCP from 127/,
    RegExp(`^${database}$`),
  ];
  const read = readMysqlError(error.message);
  let denial = { ...read, user: read?.user ?? client.user, address: read?.address ?? client.address };
  for (;;) {
    const diagnosis = await mysql.inspect((context) => diagnose(context, denial));
    const answer = diagnosis.question?.answers.find(({ label }) => truths.some((truth) => truth.test(label)));
    const [cause] = diagnosis.causes;
    if (cause?.fix && (cause.isCertain || !answer)) return diagnosis;
    if (answer) denial = { ...denial, ...answer.denial };
    else if (diagnosis.question && database && !denial.database) denial = { ...denial, database };
    else return diagnosis;
  }
}

/** Gives 'fixed', 'no fix', or undefined if nothing was refused. */
async function runCase(mysql, server, seed) {
  const choose = chooser(seed);
  const world = someWorld(choose, server);
  await mysql.sql('DROP USER IF EXISTS bystander, ann@localhost; CREATE USER bystander');
  await mysql.sql('DROP VIEW IF EXISTS my_shop.fresh');
  const log = await buildWorld(mysql, server, world);
  const client = {
    user: 'ann',
    password: PASSWORDS.first,
    address: choose.one([...ADDRESSES, '127.0.0.1', 'localhost']),
  };
  const extras = [
    ...choose.some([`CREATE USER ann@localhost IDENTIFIED BY '${PASSWORDS.first}'`], 0.1),
    ...choose.some([choose.one(MISHAPS)(quoted(choose.one(world.accounts.filter(({ user }) => user === 'ann'))))], 0.2),
  ];
  for (const extra of extras) await mysql.sql(extra);
  const tried = choose.one(choose.maybe() ? EXPLAINABLE : OTHER_STATEMENTS);
  log.push(...extras, `SEED=${seed}, from ${client.address}: ${tried.statement}`);

  let result;
  let error = await refusalOf(mysql, client, tried.statement);
  // One fix lets the client in, and one more lets its statement run.
  while (error) {
    const { causes } = await explain(mysql, client, error, tried);
    const { fix, text } = causes[0] ?? {};
    log.push(error.message, text, fix?.label);
    if (!fix) {
      expect(String(text), log.join('\n')).toMatch(/No single grant/);
      return 'no fix';
    }
    if (tried.never) expect(causes.map((cause) => cause.fix?.label).join(), log.join('\n')).not.toMatch(tried.never);
    const { passwords } = await mysql.apply(fix.intent);
    client.password = passwords[0]?.password ?? client.password;
    const next = await refusalOf(mysql, client, tried.statement);
    const isProgress = !next || (!error.isSignedIn && next.isSignedIn);
    expect(isProgress, [...log, next?.message].join('\n')).toBe(true);
    [error, result] = [next, 'fixed'];
  }
  return result;
}

describe.each([
  ['with patterns', [], 45],
  ['with partial revokes', ['--partial-revokes=ON'], 15],
])('%s', (_, options, cases) => {
  const mysql = liveMysql(options, false);
  let server;
  beforeAll(async () => void (server = await prepareServer(mysql)));

  test('after the fix for a refusal, the sign-in or statement works', { timeout: 0 }, async () => {
    const results = [];
    for (const seed of seeds(cases)) results.push(await runCase(mysql, server, seed));
    const share = (result) => results.filter((each) => each === result).length / results.length;
    expect(share('fixed')).toBeGreaterThan(0.5);
    expect(share('no fix')).toBeLessThan(0.1);
  });

  test('a view that is yet to be created gets a fix, and a mistyped table gets none', async () => {
    await mysql.sql(`DROP VIEW IF EXISTS my_shop.fresh; CREATE USER typist IDENTIFIED BY '${PASSWORDS.first}'`);
    const client = { user: 'typist', password: PASSWORDS.first, address: '127.0.0.1' };
    const causeOf = async (statement) =>
      (await explain(mysql, client, await refusalOf(mysql, client, statement), { database: 'my_shop' })).causes[0];

    const creating = 'CREATE VIEW my_shop.fresh AS SELECT 1 AS a';
    await mysql.apply((await causeOf(creating)).fix.intent);
    expect(await refusalOf(mysql, client, creating)).toBeUndefined();

    const denial = { ...client, privilege: 'SELECT', database: 'my_shop', table: 'mistyped' };
    const [cause] = (await mysql.inspect((context) => diagnose(context, denial))).causes;
    expect(cause.text).toContain('There is no table my_shop.mistyped.');
    expect(cause.fix).toBeUndefined();

    await mysql.sql('CREATE USER blind; GRANT SELECT ON mysql.* TO blind');
    const unseen = await mysql.inspect((context) => diagnose(context, { ...denial, table: 't' }), {
      user: 'blind',
      password: '',
    });
    expect(unseen.causes[0].text).toContain('You cannot see that object');
  });
});
