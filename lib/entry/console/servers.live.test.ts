import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { openDatabase } from '@/db/database';
import { startHangingRelay } from '@/e2e/support/hanging-relay';
import { liveMysql, name } from '@/e2e/support/live';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { readPerson } from '@/lib/reports/person/inspect';
import { streamSurvey } from '@/lib/reports/person/stream';
import { SessionStore } from './sessions';
import { signInBrowser } from './sign-in';
import { SignInThrottle } from './throttle';

const mysql = liveMysql();
const ANN = { user: 'ann', password: 'ann-Secret' };

beforeAll(async () => {
  await mysql.sql(`CREATE ROLE annual; CREATE USER ann IDENTIFIED BY 'old-Secret'; GRANT annual TO ann;
    ALTER USER ann IDENTIFIED BY 'ann-Secret' RETAIN CURRENT PASSWORD; CREATE USER ann@'10.%' ACCOUNT LOCK;
    CREATE USER Ann, joanna, gone IDENTIFIED BY 'gone-Secret'`);
});

const addressOf = (server, port = mysql.port) =>
  parseMysqlUrl(`mysql://127.0.0.1:${port}?name=${server}`, 'test').address;

function consoleFor(servers) {
  const runtime = {
    config: { servers },
    log: mysql.history.log,
    sessions: new SessionStore(600_000),
    throttle: new SignInThrottle(),
  };
  const [server, ...also] = servers.map((address) => address.name);
  const attempt = (request = {}) => signInBrowser(runtime, { server, also, ...ANN, ...request }, '127.0.0.1');
  return { sessions: runtime.sessions, attempt };
}

const kindsOf = (servers) => Promise.all(servers.map(async ({ result }) => (await result).kind ?? 'ok'));

test('one password on many servers is one guess', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const { attempt, sessions } = consoleFor(Array.from({ length: 7 }, (_, index) => addressOf(`db${index}`)));
  const guess = async () => kindsOf((await attempt({ password: 'wrong-Secret' })).servers);
  for (let guesses = 0; guesses < 4; guesses++) expect(await guess()).toEqual(Array(7).fill('signed-out'));
  const { token, servers } = await attempt({ server: 'db3', also: ['db1', 'db1', 'db3'] });
  expect(await kindsOf(servers)).toEqual(['ok', 'ok']);
  expect(sessions.heldBy(token).map(({ target }) => target.address.name)).toEqual(['db3', 'db1']);
  await guess();
  await expect(attempt()).rejects.toThrow('Too many failed sign-ins');
  await expect(attempt({ also: ['elsewhere'] })).rejects.toThrow('configured servers');
  await expect(attempt({ newPassword: 'new-Secret' })).rejects.toThrow('one server at a time');
});

test('a server that hangs holds up no sign-in', async () => {
  const relay = await startHangingRelay(mysql.port);
  relay.hang();
  const { attempt, sessions } = consoleFor([addressOf('hung', relay.port), addressOf('good')]);
  const { token, servers } = await attempt();
  expect(await Promise.race([servers[0].result, 'waiting'])).toBe('waiting');
  relay.stop();
  expect(await kindsOf(servers)).toEqual(['unreachable', 'ok']);
  expect(sessions.heldBy(token)).toHaveLength(1);
});

const read = (user, search = user) => withContext(mysql.target(), (context) => readPerson(context, user, search));

test('a person is read by their exact name, with the names like it and the connections left over', async () => {
  const open = [await mysql.connect(ANN.user, ANN.password), await mysql.connect('gone', 'gone-Secret')];
  await mysql.sql('DROP USER gone');
  expect(await read('ann')).toMatchObject({
    accounts: [
      { host: '%', roles: [name('annual')], hasSecondPassword: true, connections: 1, settings: { locked: false } },
      { host: '10.%', roles: [], hasSecondPassword: false, connections: 0, settings: { locked: true } },
    ],
    otherConnections: 0,
    similar: ['Ann', 'ann', 'joanna'],
  });
  expect(await read('gone')).toEqual({ accounts: [], otherConnections: 1, similar: [] });
  expect(await read('ann@10')).toMatchObject({ accounts: [], similar: ['ann'] });
  for (const odd of ['ann ', '%', "'\\", '😀', 'x'.repeat(300)])
    expect(await read(odd)).toEqual({ accounts: [], otherConnections: 0, similar: [] });
  await Promise.all(open.map((connection) => connection.end()));
});

test('the other servers answer, and are told apart, while one hangs', async () => {
  const relay = await startHangingRelay(mysql.port);
  relay.hang();
  const members = [
    { name: 'hung', target: { ...mysql.target(), address: addressOf('hung', relay.port) } },
    { name: 'first', target: mysql.target() },
    { name: 'second', target: mysql.target() },
    { name: 'blind', target: { address: addressOf('blind'), credentials: ANN } },
    { name: 'out' },
  ];
  const latest = {};
  let early;
  const tell = (answers) => {
    for (const { server, standing, isWaiting } of answers)
      latest[server] = isWaiting ? 'waiting' : (standing.cause ?? standing.kind);
    if (latest.second !== 'duplicate' || latest.blind === 'waiting') return;
    early ??= { ...latest };
    relay.stop();
  };
  await streamSurvey(members, (context) => readPerson(context, 'ann', 'ann'), tell, new AbortController().signal);
  const others = { first: 'direct', second: 'duplicate', blind: 'refused', out: 'signed-out' };
  expect([early, latest]).toEqual([
    { hung: 'waiting', ...others },
    { hung: 'no-answer', ...others },
  ]);
});

test('a search that is abandoned sends no more statements, and leaves the reader open', async () => {
  const reader = await openDatabase(mysql.target());
  const sent = async () => Number((await reader.query("SHOW SESSION STATUS LIKE 'Questions'"))[0][0].Value);
  const abandon = new AbortController();
  let before;
  const work = async (context) => {
    before = await sent();
    abandon.abort();
    return readPerson(context, 'ann', 'ann');
  };
  await streamSurvey([{ name: 'one', target: mysql.target(), reader }], work, () => {}, abandon.signal);
  expect((await sent()) - before).toBe(1);
  reader.close();
});
