import { beforeAll, expect, test } from 'vitest';
import { liveMysql, name } from '@/e2e/support/live';
import { readGrantsWhere } from '@/lib/identity/grants/inspect';
import { accountKey } from '@/lib/base/mysql/names/account';
import { readFindingsOf } from '@/lib/reports/findings/inspect';
import { readWaitingIntent } from './inspect';

const mysql = liveMysql();
const WORK = ['SELECT * FROM shop.orders', 'UPDATE crm.people SET id = id', 'SHOW ENGINE INNODB MUTEX'];
const COPIED = ['SELECT ON shop.*', 'SELECT, UPDATE ON crm.people', 'PROCESS ON *.*'];

beforeAll(() =>
  mysql.sql(`CREATE DATABASE shop; CREATE DATABASE crm;
    CREATE TABLE shop.orders (id INT); CREATE TABLE crm.people (id INT)`),
);

async function create(users, grants = COPIED) {
  for (const user of users)
    await mysql.sql(
      `CREATE USER ${user} IDENTIFIED BY 'pw'; ${grants.map((on) => `GRANT ${on} TO ${user}`).join(';')}`,
    );
}

const directGrants = async (user) =>
  (await mysql.inspect(({ db }) => readGrantsWhere(db, () => undefined))).get(accountKey(name(user))) ?? [];

const adopting = async (role, users, rest = {}) => ({
  kind: 'role.adopt',
  adoptions: [{ role: name(role), members: users.map((user) => name(user)), grants: await directGrants(users[0]) }],
  ...rest,
});

async function findingOf(user) {
  const { groups } = await mysql.inspect((context) => readFindingsOf(context, name(user)));
  return groups.find(({ kind }) => kind === 'grants-to-revoke')?.findings[0];
}

async function work(connection) {
  for (const statement of WORK) await connection.query(statement);
}

/** Applies the intent. After every statement, the open connections work, and so does a new one of each user. */
async function applyUnderLoad(intent, open, users, afterStep = async () => {}) {
  const failures = [];
  const onProgress = async (progress) => {
    for (const connection of open) await work(connection).catch(({ message }) => failures.push(message));
    for (const user of users) {
      const connection = await mysql.connect(user, 'pw', { database: 'shop' });
      await work(connection).catch(({ message }) => failures.push(message));
      await close(connection);
    }
    await afterStep(progress);
  };
  const outcome = await mysql.attempt(intent, undefined, { onProgress });
  expect(failures).toEqual([]);
  expect(outcome.status).toBe('applied');
  expect(outcome.notices.filter(({ code }) => code.startsWith('read-back'))).toEqual([]);
  return outcome;
}

async function close(connection) {
  await connection.end();
  const isListed = 'SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE ID = ?';
  await expect.poll(() => mysql.value(isListed, [connection.threadId]), { interval: 2 }).toBe(0);
}

test('clients keep working while their grants move into a role, and while that is undone', async () => {
  const users = ['idle', 'pooled', 'late'];
  await create(users);
  await mysql.sql('CREATE ROLE other; GRANT other TO idle; SET DEFAULT ROLE other TO idle');
  const original = await Promise.all(users.map((user) => mysql.grants(name(user))));
  const intent = await adopting('staff', users);
  const unconnected = await mysql.preview(intent);
  const open = [await mysql.connect('pooled', 'pw')];
  const preview = await mysql.preview(intent);
  expect(preview.fingerprint).toBe(unconnected.fingerprint);
  expect(preview.notices.map(({ code }) => code)).toEqual(['roles-not-followed', 'revoke-waits', 'access-unchanged']);

  const { undoId } = await applyUnderLoad(intent, open, users, async ({ done }) => {
    if (done === 1) open.push(await mysql.connect('late', 'pw'));
  });
  expect(await directGrants('idle')).toEqual([]);
  expect(await mysql.definition(name('idle'))).toMatch(/DEFAULT ROLE .other.@.%.,.staff./);
  expect(await findingOf('idle')).toBeUndefined();
  expect((await findingOf('late')).fix.label).toBe('End the older connections');
  expect(await mysql.statements(intent)).toEqual([]);
  await create(['newcomer']);
  const { adoptions } = await adopting('newcomers', ['newcomer']);
  const beside = await mysql.preview({ ...intent, adoptions: [...intent.adoptions, ...adoptions] });
  expect(beside.title).toBe('Move grants of newcomer@% into newcomers@%');

  // The pool has reconnected, and was never without a connection.
  open.push(await mysql.connect('pooled', 'pw'), await mysql.connect('pooled', 'pw', { database: 'shop' }));
  await close(open.shift());
  expect((await findingOf('pooled')).fix.label).toBe('Revoke the direct grants');
  const { title } = await applyUnderLoad(await mysql.inspect(readWaitingIntent), open, users);
  expect(title).toBe('Revoke direct grants of pooled@%, replaced by staff@%');
  expect(await directGrants('pooled')).toEqual([]);
  expect(await directGrants('late')).not.toEqual([]);

  const undone = await applyUnderLoad({ kind: 'history.undo', id: undoId }, open, users);
  expect(undone.steps.filter(({ irreversible }) => irreversible)).toEqual([]);
  expect(await Promise.all(users.map((user) => mysql.grants(name(user))))).toEqual(original);
  expect(await mysql.definition(name('late'))).not.toContain('portcullis');
  await Promise.all(open.map(close));
});

test('a client that comes back at once after its connection is ended counts as new', async () => {
  await create(['eager']);
  const first = await mysql.connect('eager', 'pw');
  const intent = await adopting('eagers', ['eager'], { endConnections: true });
  const statements = await mysql.statements(intent);
  const open = [];
  await applyUnderLoad(intent, open, [], async ({ done }) => {
    if (statements[done - 1].startsWith('KILL')) open.push(await mysql.connect('eager', 'pw'));
  });
  await expect(work(first)).rejects.toThrow();
  expect(open).toHaveLength(1);
  expect(await directGrants('eager')).toEqual([]);
  await close(open[0]);
});

test('an account whose access would change is left out, with the reason', async () => {
  const users = ['plain', 'patterned', 'lender', 'definer', 'proxied', 'lacking'];
  await create(users, ['SELECT ON shop.*', 'INSERT ON crm.*']);
  await mysql.sql(`GRANT DELETE ON \`c%\`.* TO patterned; GRANT UPDATE ON \`cr%\`.* TO patterned; CREATE DATABASE crx;
    CREATE USER lender@'10.%'; REVOKE INSERT ON crm.* FROM lacking;
    CREATE DEFINER = definer VIEW shop.recent AS SELECT 1; GRANT PROXY ON proxied TO lender@'10.%'`);
  const intent = await adopting('readers', users);
  intent.adoptions[0].members.push(name('lender', '10.%'));
  const { notices } = await mysql.apply(intent);
  const reasons = notices[0].items.join('\n');
  expect(reasons).toMatch(/lender@%.*also applies its direct grants to lender@10/);
  expect(reasons).toMatch(/lender@10.%, .*only because/);
  expect(reasons).toMatch(/definer@%.*view shop.recent/);
  expect(reasons).toMatch(/proxied@%.*PROXY/);
  expect(reasons).toMatch(/lacking@%.*would gain INSERT on crm/);
  expect(reasons).toMatch(/patterned@%.*would lose UPDATE on crx/);
  expect(await directGrants('plain')).toEqual([]);

  for (const role of ['plain', '', 'readers']) {
    const { problems } = await mysql.preview(await adopting(role, ['patterned']));
    expect(problems.map(({ path }) => path)).toEqual(['adoptions.0.role']);
  }
});

test('a grant on a routine stays direct, so that drivers still see the routine', async () => {
  await mysql.sql('CREATE PROCEDURE shop.refund(amount INT) DO amount');
  await create(['caller'], ['SELECT ON crm.*', 'EXECUTE ON PROCEDURE shop.refund']);
  const { notices } = await mysql.apply(await adopting('callers', ['caller']));
  expect(notices[0].items[0]).toContain('EXECUTE on procedure shop.refund');
  expect((await directGrants('caller')).map(({ privilege }) => privilege)).toEqual(['EXECUTE']);
  expect(await mysql.tryAs('caller', 'pw', 'SHOW CREATE PROCEDURE shop.refund')).toBe('ok');
});

test('undo leaves a role that others have joined since', async () => {
  await create(['founder', 'joiner']);
  const { undoId } = await mysql.apply(await adopting('club', ['founder']));
  await mysql.apply(await adopting('club', ['joiner']));
  const { notices } = await mysql.apply({ kind: 'history.undo', id: undoId });
  expect(notices[0].items).toEqual(['club@%: The role stays, as it has since been granted to joiner@%.']);
  for (const user of ['founder', 'joiner']) expect(await mysql.tryAs(user, 'pw', WORK[0])).toBe('ok');
});

test('the drop of a role speaks of members only if it has some', async () => {
  await mysql.sql('CREATE ROLE lonely, liked; CREATE USER fan; GRANT liked TO fan');
  const summaryOf = async (role) => (await mysql.preview({ kind: 'role.drop', roles: [name(role)] })).steps[0].summary;
  expect(await summaryOf('lonely')).toBe('Drop lonely@%, which has no members.');
  expect(await summaryOf('liked')).toBe('Drop liked@%, which every member loses.');
});

test('a note that nobody needs is recorded as such, and not as a statement that was missed', async () => {
  await create(['absent']);
  const { steps } = await mysql.apply(await adopting('absentees', ['absent']));
  expect(steps.filter(({ state }) => state !== 'done')).toMatchObject([{ heldBack: 'needless' }]);
});

test('a connection that began while the role was revoked by hand keeps the direct grants', async () => {
  await create(['meanwhile']);
  const first = await mysql.connect('meanwhile', 'pw');
  const intent = await adopting('regranted', ['meanwhile']);
  await mysql.apply(intent);
  await close(first);
  await mysql.sql('REVOKE regranted FROM meanwhile');
  const roleless = await mysql.connect('meanwhile', 'pw');
  await mysql.sql('GRANT regranted TO meanwhile; SET DEFAULT ROLE regranted TO meanwhile');
  expect((await findingOf('meanwhile')).fix.label).toBe('End the older connections');
  await applyUnderLoad(intent, [roleless], []);

  // The note was renewed, so a newer connection holds nothing up.
  const newer = await mysql.connect('meanwhile', 'pw');
  await close(roleless);
  await applyUnderLoad(intent, [newer], []);
  expect(await directGrants('meanwhile')).toEqual([]);
  await close(newer);
});

test('what waits is still known after a rename and a restart, which leaves no older connection', async () => {
  await create(['lasting']);
  await mysql.connect('lasting', 'pw');
  await mysql.apply(await adopting('lasters', ['lasting']));
  await mysql.sql('RENAME USER lasting TO lasted; FLUSH ENGINE LOGS');
  await mysql.kill();
  await mysql.resume();
  const connection = await mysql.connect('lasted', 'pw');
  await applyUnderLoad((await findingOf('lasted')).fix.intent, [connection], []);
  expect(await directGrants('lasted')).toEqual([]);
  await close(connection);
});
