import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { liveMysql, name } from '@/e2e/support/live';
import { uniqueBy } from '@/lib/base/util/lists';
import { answerFor, canDoNow } from './answer';
import { readCatalog } from './inspect';
import { whoCan } from './who-can';

const mysql = liveMysql(['--caching-sha2-password-digest-rounds=5000']);
const DATABASES = ['shop_eu', 'shopxeu', 'farm'];
const ROLES = ['r0', 'r1', 'r2', 'r3'];
// The third shares its user name with an account on a wider host, whose rows MySQL also consults.
const ACCOUNTS = [name('u0'), name('u1'), name('u2', 'localhost')];
const HOLDERS = [...ROLES, 'u0', 'u1', 'u2@localhost', 'u2', "''@'%'"];

beforeAll(async () => {
  for (const database of DATABASES) {
    await mysql.sql(
      `CREATE DATABASE ${database}; CREATE TABLE ${database}.t (a INT, b INT); CREATE PROCEDURE ${database}.p () DO 1`,
    );
  }
});

/** Each question with a statement that needs exactly that privilege. */
const TRIALS = [
  ...DATABASES.flatMap((database) => {
    const table = { database, table: 't', allColumns: ['a', 'b'] };
    return [
      [{ privilege: 'SELECT', ...table }, `SELECT * FROM ${database}.t`],
      [{ privilege: 'SELECT', ...table, column: 'a' }, `SELECT a FROM ${database}.t`],
      [{ privilege: 'UPDATE', ...table, column: 'b' }, `UPDATE ${database}.t SET b = 1`],
      [{ privilege: 'DELETE', ...table }, `DELETE FROM ${database}.t`],
      [{ privilege: 'EXECUTE', database, routine: { name: 'p' } }, `CALL ${database}.p()`],
      [{ privilege: 'EVENT', database }, `DROP EVENT IF EXISTS ${database}.e`],
    ];
  }),
  [{ privilege: 'XA_RECOVER_ADMIN' }, 'XA RECOVER'],
];

const one = (values) => fc.constantFrom(...values);
const privileges = fc
  .subarray(['SELECT', 'UPDATE', 'DELETE', 'EXECUTE', 'EVENT'], { minLength: 1 })
  .map((list) => list.join(', '));
const grant = fc.oneof(
  fc.tuple(privileges, one(['*.*'])),
  fc.tuple(
    privileges,
    one(['shop_eu', 'shop\\_eu', 'shopxeu', 'sh%', '%', 'farm', 'fa_m']).map((database) => `\`${database}\`.*`),
  ),
  fc.tuple(
    privileges,
    one(DATABASES).map((database) => `${database}.*`),
  ),
  fc.tuple(
    one(['SELECT', 'UPDATE', 'DELETE', 'SELECT (a)', 'SELECT (b)', 'UPDATE (a)', 'UPDATE (b)']),
    one(DATABASES).map((database) => `${database}.t`),
  ),
  fc.oneof(
    fc.tuple(
      one(['EXECUTE']),
      one(DATABASES).map((database) => `PROCEDURE ${database}.p`),
    ),
    fc.constant(['XA_RECOVER_ADMIN', '*.*']),
  ),
);
const pairs = (lefts, rights) => lefts.flatMap((left) => rights.map((right) => [left, right]));
const world = fc.record({
  grants: fc.array(fc.tuple(one(HOLDERS), grant), { minLength: 10, maxLength: 24 }),
  revokes: fc.array(fc.tuple(one(HOLDERS), one(['SELECT', 'UPDATE', 'DELETE', 'EXECUTE', 'EVENT']), one(DATABASES)), {
    minLength: 30,
    maxLength: 60,
  }),
  nesting: fc.subarray(
    pairs(ROLES, ROLES).filter(([outer, inner]) => outer < inner),
    { maxLength: 3 },
  ),
  memberships: fc.uniqueArray(fc.tuple(one(HOLDERS.slice(4, 7)), one(ROLES), fc.boolean()), {
    maxLength: 6,
    selector: ([member, role]) => member + role,
  }),
  mandatory: one(['', '', '', 'r3', 'r0']),
  activateAll: one([false, false, false, true]),
  activateMandatory: fc.boolean(),
});

async function build(
  { grants, revokes, nesting, memberships, mandatory, activateAll, activateMandatory },
  partialRevokes,
) {
  const statements = [
    `SET GLOBAL mandatory_roles = ''; DROP USER IF EXISTS ${HOLDERS.join(', ')}; SET GLOBAL partial_revokes = ${partialRevokes}`,
    `CREATE ROLE ${ROLES.join(', ')}; CREATE USER ${HOLDERS.slice(4).join(', ')}`,
    ...grants.map(([holder, [what, where]]) => `GRANT ${what} ON ${where} TO ${holder}`),
    ...nesting.map(([outer, inner]) => `GRANT ${inner} TO ${outer}`),
    ...memberships.map(([member, role]) => `GRANT ${role} TO ${member}`),
    ...HOLDERS.slice(4, 7).map((member) => {
      const defaults = memberships.filter((entry) => entry[0] === member && entry[2]).map(([, role]) => role);
      return `SET DEFAULT ROLE ${defaults.join(', ') || 'NONE'} TO ${member}`;
    }),
  ];
  await mysql.sql(statements.join(';'));
  const holdsGlobally = (holder, privilege) =>
    grants.some(([other, [what, where]]) => other === holder && where === '*.*' && what.includes(privilege));
  for (const [holder, privilege, database] of partialRevokes ? uniqueBy(revokes, String) : []) {
    // MySQL answers 1141 when it mistakes a namesake's row for the holder's own.
    if (holdsGlobally(holder, privilege))
      await mysql
        .sql(`REVOKE ${privilege} ON ${database}.* FROM ${holder}`)
        .catch((error) => expect(error.errno).toBe(1141));
  }
  await mysql.sql(`SET GLOBAL mandatory_roles = '${mandatory}', GLOBAL activate_all_roles_on_login = ${activateAll}`);
  // Servers before 9.5 lack this variable.
  await mysql.sql(`SET GLOBAL activate_mandatory_roles = ${activateMandatory}`).catch(() => {});
}

const DENIED = [1044, 1142, 1143, 1227, 1370, 1401];
const succeeds = (connection, statement) =>
  connection.query(statement).then(
    () => true,
    (error) => (DENIED.includes(error.errno) ? false : Promise.reject(error)),
  );

test.each([false, true])(
  'our answer is what happens when the account tries it (partial_revokes %s)',
  async (partialRevokes) => {
    const tally = { allowed: 0, refused: 0, bySetRole: 0, uncertain: 0 };
    const property = fc.asyncProperty(world, async (drawn) => {
      await build(drawn, partialRevokes);
      const everything = await mysql.inspect(async (context) => {
        const catalogs = {};
        for (const [{ privilege }] of TRIALS) catalogs[privilege] ??= await readCatalog(context, undefined, privilege);
        return catalogs;
      });
      for (const account of ACCOUNTS) {
        const catalog = await mysql.inspect((context) => readCatalog(context, [account]));
        const answers = TRIALS.map(([question]) => answerFor(catalog, catalog.find(account), question));
        const connection = await mysql.connect(account.user, '');
        for (const [index, [question, statement]] of TRIALS.entries()) {
          if (answers[index].uncertain) {
            tally.uncertain++;
            continue;
          }
          const happened = await succeeds(connection, statement);
          expect(canDoNow(answers[index]), `${account.user}: ${statement}`).toBe(happened);
          expect(
            whoCan(everything[question.privilege], question, [])
              .filter((holder) => canDoNow(holder) && !holder.parts)
              .some((answer) => answer.account.user === account.user && answer.account.host === account.host),
          ).toBe(happened);
          tally[happened ? 'allowed' : 'refused']++;
        }
        for (const [index, { when, roles, uncertain }] of answers.entries()) {
          if (when === 'sign-in' || uncertain) continue;
          await connection.query(
            `SET ROLE ${when === 'never' ? 'ALL' : roles.map(({ user }) => user).join(', ') || 'NONE'}`,
          );
          expect(
            await succeeds(connection, TRIALS[index][1]),
            `${account.user} after SET ROLE: ${TRIALS[index][1]}`,
          ).toBe(when === 'set-role');
          if (when === 'set-role') tally.bySetRole++;
        }
        await connection.end();
      }
    });
    await fc.assert(property, { seed: 7, numRuns: Number(process.env.RUNS ?? 40), endOnFailure: true });
    expect(tally.allowed + tally.refused).toBeGreaterThanOrEqual(2000);
    expect(Math.min(tally.allowed, tally.refused)).toBeGreaterThan(400);
    expect(tally.uncertain).toBeLessThan(tally.allowed / 100);
    expect(tally.bySetRole).toBeGreaterThan(50);
  },
);

test('two rows of equal rank that disagree are never promised', async () => {
  await mysql.sql(`SET GLOBAL mandatory_roles = ''; DROP USER IF EXISTS ${HOLDERS.join(', ')}; SET GLOBAL partial_revokes = OFF;
    CREATE USER tied; GRANT SELECT ON shop_eu.* TO tied; GRANT DELETE ON \`shop%\`.* TO tied`);
  const catalog = await mysql.inspect((context) => readCatalog(context));
  const answer = answerFor(catalog, catalog.find(name('tied')), {
    privilege: 'SELECT',
    database: 'shop_eu',
    table: 't',
  });
  expect([answer.uncertain, canDoNow(answer)]).toEqual([true, false]);
});
