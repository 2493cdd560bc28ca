import { connect } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { firewallOf, group, READ } from '@/e2e/support/firewall';
import { addAccount, outcomeOf, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { listInbox } from '@/lib/firewall/inbox/inspect';
import { requireFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { readProtections } from '@/lib/firewall/protection/inspect';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
let gateway;
beforeAll(async () => {
  await prepareForGateway(mysql);
  gateway = await runGateway(mysql);
});
afterAll(() => gateway.stop());

const FORBIDDEN = 'INSERT INTO t VALUES (99, NULL)';
const delist = (user) => `CALL portcullis_firewall.sp_firewall_group_delist('${user}', '${user}@%')`;
const pin = (user) => mysql.apply({ kind: 'account.rename', account: name(user), to: name(user, 'localhost') });

async function protect(user, profile = group(user)) {
  await addAccount(mysql, user);
  await mysql.sql('UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL 1 DAY WHERE User = ?', [user]);
  await mysql.apply({ kind: 'firewall.create', profile, mode: 'OFF', members: [`${user}@%`] });
  await mysql.apply({ kind: 'firewall.rules', profile, add: [READ] });
  await mysql.apply({ kind: 'firewall.edit', profile, mode: 'PROTECTING' });
}

test.each([
  ['pinned', pin],
  ['renamed', (user) => mysql.apply({ kind: 'account.rename', account: name(user), to: name('other') })],
  ['dropped', (user) => mysql.apply({ kind: 'account.drop', accounts: [name(user)] })],
  ['pinned_with_own_profile', pin],
  ['renamed_by_sql', (user) => mysql.sql(`RENAME USER ${user} TO another; ${delist(user)}`)],
  ['dropped_by_sql', (user) => mysql.sql(`DROP USER ${user}; ${delist(user)}`)],
  ['dropped_but_listed', (user) => mysql.sql(`DROP USER ${user}`)],
  [
    'replaced_by_sql',
    (user) => mysql.sql(`DROP USER ${user}; CREATE USER ${user}; GRANT ALL ON app.* TO ${user}; ${delist(user)}`),
  ],
])('a connection of an account that is %s never runs a blocked statement, and is ended', async (user, change) => {
  await protect(user, user.endsWith('own_profile') ? { kind: 'account', name: `${user}@%` } : group(user));
  const connection = await gateway.connect(user);
  const hammer = async () => {
    let outcome;
    do outcome = await outcomeOf(connection.query(FORBIDDEN));
    while (outcome === 'blocked');
    return outcome;
  };
  const [last] = await Promise.all([hammer(), change(user)]);
  expect(last).not.toBe('ok');
  expect(await mysql.value('SELECT COUNT(*) FROM t WHERE a = 99')).toBe(0);
  expect(gateway.lines.filter((line) => line.includes(`"${user}@%"`)).join()).toContain('renamed or dropped');
  await mysql.sql('DROP USER IF EXISTS other, another');
});

test('an account that is only taken out of its group keeps its connection', async () => {
  await protect('freed');
  const connection = await gateway.connect('freed');
  await mysql.apply({ kind: 'firewall.edit', profile: group('freed'), delist: ['freed@%'] });
  expect(await outcomeOf(connection.query('DO 1'))).toBe('ok');
  await connection.end();
});

test('after a Pin, earlier inbox entries can be allowed, and an earlier direct connection still defeats protection', async () => {
  await protect('moving');
  const direct = await mysql.connect('moving', 'pw', {
    stream: () => connect({ port: mysql.port, host: '127.0.0.1', localAddress: '127.0.0.9' }),
  });
  await gateway.tryAs('moving', 'SELECT b FROM t');
  const entries = async () =>
    (
      await mysql.inspect(async (context) =>
        listInbox(context, (await requireFirewallContext(context)).firewall, { q: 'moving@' }),
      )
    ).rows;
  await expect.poll(entries).toHaveLength(1);
  await pin('moving');
  await gateway.tryAs('moving', 'SELECT b FROM t');
  await expect.poll(entries).toMatchObject([{ account: 'moving@localhost', hits: 2, profiles: [group('moving')] }]);
  await mysql.apply({ kind: 'firewall.settle', allow: [{ id: (await entries())[0].id, profile: group('moving') }] });
  expect([await gateway.tryAs('moving', 'SELECT b FROM t'), await firewall.members('moving')]).toEqual([
    'ok',
    ['moving@localhost'],
  ]);

  const level = () =>
    mysql.inspect(async (context) => {
      const firewallContext = await requireFirewallContext(context);
      return (
        await readProtections(context, firewallContext.firewall, firewallContext.profiles, ['moving@localhost'])
      )[0].level;
    });
  await expect.poll(level).toBe('defeated');
  await direct.end();
  await expect.poll(level).toBe('protected');
});

test('an application that keeps reconnecting runs nothing unchecked while it is pinned or renamed', async () => {
  const bySql = (user) =>
    mysql.sql(
      `CALL portcullis_firewall.sp_firewall_group_enlist('${user}', '${user}@localhost'); RENAME USER ${user} TO ${user}@localhost`,
    );
  for (const [user, change] of [
    ['busy1', pin],
    ['busy2', bySql],
    ['busy3', bySql],
  ]) {
    await protect(user);
    let isDone = false;
    const reconnecting = async () => {
      while (!isDone) await gateway.tryAs(user, FORBIDDEN);
    };
    await Promise.all([
      reconnecting(),
      change(user)
        .then(() => gateway.tryAs(user, FORBIDDEN))
        .then(() => (isDone = true)),
    ]);
  }
  expect(await mysql.value('SELECT COUNT(*) FROM t WHERE a = 99')).toBe(0);
});

test('a new password and a change of mode end no connection', async () => {
  await protect('rotated');
  const connection = await gateway.connect('rotated');
  await mysql.sql("ALTER USER rotated IDENTIFIED BY 'new' RETAIN CURRENT PASSWORD");
  await mysql.apply({ kind: 'firewall.edit', profile: group('rotated'), mode: 'OFF' });
  expect(await outcomeOf(connection.query('DO 1'))).toBe('ok');
  await connection.end();
});

test('an account whose host is stored with capitals is held to its profile', async () => {
  await mysql.sql(`CREATE USER loud@localhost IDENTIFIED BY 'pw'; GRANT ALL ON app.* TO loud@localhost;
    UPDATE mysql.user SET Host = 'LOCALHOST' WHERE User = 'loud'; FLUSH PRIVILEGES`);
  await mysql.apply({ kind: 'firewall.create', profile: group('loud'), mode: 'OFF', members: ['loud@localhost'] });
  await mysql.apply({ kind: 'firewall.rules', profile: group('loud'), add: [READ] });
  await mysql.apply({ kind: 'firewall.edit', profile: group('loud'), mode: 'PROTECTING' });
  expect(await gateway.tryAs('loud', FORBIDDEN)).toBe('blocked');
});
