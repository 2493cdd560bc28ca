// On a random server with random flaws, this applies the fix of each finding, and tries what the finding was about.
import { beforeAll, expect, test } from 'vitest';
import { liveMysql } from '@/e2e/support/live';
import { chooser, seeds } from '@/e2e/support/model/chooser';
import { ADDRESSES, buildWorld, HOSTS, PASSWORDS, prepareServer, quoted, someWorld } from '@/e2e/support/model/world';
import { accountKey } from '@/lib/base/mysql/names/account';
import { UNUSABLE_HASHES } from '@/lib/identity/accounts/unusable-hash';
import { subjectName } from './finding';
import { readFindings } from './inspect';

const mysql = liveMysql([], false);
let server;
beforeAll(async () => void (server = await prepareServer(mysql)));

const FLAWS = [
  (who) => `ALTER USER ${who} IDENTIFIED BY ''`,
  (who) => `ALTER USER ${who} IDENTIFIED BY '${PASSWORDS.second}' RETAIN CURRENT PASSWORD`,
  (who) => `ALTER USER ${who} IDENTIFIED WITH caching_sha2_password AS '${UNUSABLE_HASHES.caching_sha2_password}'`,
  (who) => `ALTER USER ${who} IDENTIFIED WITH sha256_password BY '${PASSWORDS.first}'`,
  (who) => `ALTER USER ${who} PASSWORD EXPIRE INTERVAL 90 DAY;
    UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL 85 DAY WHERE CONCAT(QUOTE(User), '@', QUOTE(Host)) = "${who}"`,
  (who) => `GRANT SELECT ON gone.* TO ${who}`,
  (who) => `GRANT INSERT ON \`sh%\`.* TO ${who}; GRANT SELECT ON shop.* TO ${who}`,
];

const tryAs = ({ user, host }, password, statement = undefined) =>
  mysql.tryAs(user || 'anyone', password, statement, mysql.from(ADDRESSES[HOSTS.indexOf(host)]));

/** Each gives whether what the finding was about is over, as far as a client can tell. */
const PROOFS = {
  'no-password': async ({ subject }, password) =>
    (await tryAs(subject, '')) !== 'ok' && (await tryAs(subject, password)) === 'ok',
  'second-password': async ({ subject }) => (await tryAs(subject, PASSWORDS.first)) !== 'ok',
  'cannot-sign-in': async ({ subject }, password) => (await tryAs(subject, password)) === 'ok',
  'deprecated-plugin': async ({ subject }, password) => (await tryAs(subject, password)) === 'ok',
  anonymous: async ({ subject }) => (await tryAs(subject, PASSWORDS.first)) !== 'ok',
  'hidden-grant': async ({ subject, reason, facts }) => {
    const database = /^On (\w+),|connects to (\w+)/.exec(reason).slice(1).find(Boolean);
    const statements = facts.map((fact) =>
      fact.startsWith('INSERT')
        ? 'INSERT INTO u SELECT 1 FROM DUAL WHERE FALSE'
        : fact.startsWith('SELECT') && 'TABLE u',
    );
    const connection = await mysql.connect(subject.user || 'anyone', PASSWORDS.first, {
      ...mysql.from(ADDRESSES[HOSTS.indexOf(subject.host)]),
      database,
    });
    for (const statement of statements.filter(Boolean)) await connection.query(statement);
    await connection.end();
    return true;
  },
};

async function fixable() {
  const { groups } = await mysql.inspect(readFindings);
  return groups
    .flatMap(({ findings }) => findings)
    .filter(({ fix, subject }) => fix?.intent && subject.user !== 'root');
}

const identity = ({ code, subject, facts }) => JSON.stringify([code, subjectName(subject), facts]);

test('after a finding’s fix, the finding is gone, and so is what it was about', { timeout: 0 }, async () => {
  const fixed = new Set();
  for (const seed of seeds(14)) {
    const choose = chooser(seed);
    const world = someWorld(choose, server);
    const log = await buildWorld(mysql, server, world);
    const flawed = choose.one(world.accounts.filter(({ user }) => user));
    log.push(FLAWS[seed % FLAWS.length](quoted(flawed)));
    await mysql.sql(log.at(-1));

    const all = await fixable();
    const fresh = all.filter(({ code }) => !fixed.has(code));
    const finding = choose.one(fresh.length > 0 ? fresh : all);
    if (!finding) continue;
    const story = [
      `SEED=${seed}`,
      finding.code,
      subjectName(finding.subject),
      finding.reason,
      finding.fix.label,
      ...log,
    ].join('\n');
    const { passwords } = await mysql.apply(finding.fix.intent);
    expect((await fixable()).map(identity), story).not.toContain(identity(finding));
    fixed.add(finding.code);

    // A role, a locked account and one that an anonymous account shadows have no client to try it with.
    const account = world.accounts.find((each) => accountKey(each) === accountKey(finding.subject));
    const isShadowed = account?.user && world.accounts.some(({ user }) => !user);
    const hasOtherPassword = account === flawed && finding.code === 'hidden-grant' && log.at(-1).includes('IDENTIFIED');
    if (account && !account.locked && !account.expired && !isShadowed && !hasOtherPassword && finding.code in PROOFS)
      expect(await PROOFS[finding.code](finding, passwords[0]?.password).catch(String), story).toBe(true);
  }
  expect(fixed.size).toBeGreaterThan(6);
});
