import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { liveMysql, name } from '@/e2e/support/live';
import { readFindings } from '@/lib/reports/findings/inspect';
import { readEntries } from '@/lib/state/history/inspect';

const mysql = liveMysql([], false);
const KIND = 'open-and-powerful';

async function findingOf(user) {
  const { groups, accepted } = await mysql.inspect(readFindings);
  const isIt = ({ code, subject }) => code === KIND && subject.user === user;
  return { open: groups.flatMap(({ findings }) => findings).find(isIt), accepted: accepted.find(isIt) };
}

const isAccepted = async (user) => !!(await findingOf(user)).accepted;

async function accept(user, as = undefined) {
  const { facts } = (await findingOf(user)).open;
  return mysql.apply({ kind: 'finding.accept', finding: KIND, subject: `${user}@%`, reason: 'Reports', facts }, as);
}

test('an acceptance outlasts a new password and a narrowing, and reopens when the facts widen', async () => {
  await mysql.sql("CREATE USER wide IDENTIFIED BY 'pw'; GRANT SELECT, PROCESS ON *.* TO wide");
  await accept('wide');
  await mysql.sql(`ALTER USER wide IDENTIFIED BY 'other'; REVOKE PROCESS ON *.* FROM wide;
    UPDATE mysql.user SET password_last_changed = NOW() + INTERVAL 1 MINUTE WHERE User = 'wide'`);
  expect(await isAccepted('wide')).toBe(true);
  await mysql.sql('GRANT ALL ON *.* TO wide');
  expect((await findingOf('wide')).open.reason).toContain('more than was accepted');
  await accept('wide');
  expect(await isAccepted('wide')).toBe(true);
});

test('an acceptance ends with its account, and its mark is neither a setting nor left behind', async () => {
  const create = "CREATE USER reborn IDENTIFIED BY 'pw'; GRANT SELECT ON *.* TO reborn";
  await mysql.sql(create);
  await accept('reborn');
  expect((await mysql.cli(['export', '--format', 'json', '--account', 'reborn'])).stdout).not.toContain(
    'portcullis_accepted',
  );
  await mysql.sql(`DROP USER reborn; ${create}`);
  expect(await isAccepted('reborn')).toBe(false);
  await accept('reborn');
  await mysql.apply({ kind: 'finding.reopen', finding: KIND, subject: 'reborn@%' });
  expect(await mysql.definition(name('reborn'))).not.toContain('portcullis_accepted');
});

test('for an operator who cannot alter accounts, it ends when the password is next set', async () => {
  await mysql.sql(`CREATE USER auditor@localhost IDENTIFIED BY 'pw', unmarked IDENTIFIED BY 'pw'; GRANT SELECT ON *.* TO unmarked;
    GRANT SELECT ON mysql.* TO auditor@localhost; GRANT ALL ON portcullis.* TO auditor@localhost`);
  await accept('unmarked', { user: 'auditor', password: 'pw' });
  expect(await isAccepted('unmarked')).toBe(true);
  await mysql.sql("UPDATE mysql.user SET password_last_changed = NOW() + INTERVAL 1 MINUTE WHERE User = 'unmarked'");
  expect(await isAccepted('unmarked')).toBe(false);
});

test('what release 0.2.0 accepted stays accepted, before and after its table gains a column', async () => {
  const written = readFileSync('e2e/released/0.2.0/accepted-findings.sql', 'utf8');
  await mysql.sql(
    `DROP DATABASE IF EXISTS portcullis; ${written}; CREATE USER reporter, newer; GRANT SELECT ON *.* TO reporter, newer`,
  );
  expect(await isAccepted('reporter')).toBe(true);
  await accept('newer');
  expect([await isAccepted('reporter'), await isAccepted('newer')]).toEqual([true, true]);
  // That release's own INSERT still works.
  await mysql.sql(written.slice(written.indexOf('INSERT')).replace('reporter@%', 'another@%'));
});

test('history has the reason for accepting one finding or several', async () => {
  await mysql.apply({ kind: 'history.setup' });
  const accepting = { kind: 'finding.accept', finding: KIND };
  await mysql.apply({ ...accepting, subject: 'one@%', reason: 'Alone' });
  await mysql.apply({ ...accepting, subject: 'two@%', others: [{ subject: 'three@%' }], reason: 'Together' });
  const entries = await mysql.inspect((context) => readEntries(context, mysql.history, {}));
  expect(entries.slice(0, 2).map(({ entry }) => entry.reason)).toEqual(['Together', 'Alone']);
});
