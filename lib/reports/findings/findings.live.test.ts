import { beforeAll, describe, expect, test } from 'vitest';
import { liveMysql, name } from '@/e2e/support/live';
import { STAND_IN_COMMENT } from '@/lib/changes/least-privilege/stand-in';
import { loadSample } from '@/lib/entry/demo/sample';
import { SHOP_STATEMENTS } from '@/lib/entry/demo/shop-statements';
import { APPLICATIONS, connectAs, sendRound } from '@/lib/entry/demo/traffic';
import { readFindings } from './inspect';

const mysql = liveMysql();
beforeAll(() => mysql.sql('CREATE DATABASE ab'));
const all = async () => (await mysql.inspect(readFindings)).groups.flatMap(({ findings }) => findings);
const find = async (kind, who) =>
  (await all()).find((finding) => finding.kind === kind && (finding.subject.user ?? finding.subject.name) === who);

test.each([
  ['no-password', 'bare', 'CREATE USER bare'],
  ['anonymous', '', "CREATE USER ''@'10.9.9.9'"],
  ['deprecated-plugin', 'old', "CREATE USER old IDENTIFIED WITH sha256_password BY 'Secret'"],
  [
    'expiring',
    'soon',
    "CREATE USER soon IDENTIFIED BY 'Secret' PASSWORD EXPIRE INTERVAL 90 DAY; UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL 85 DAY WHERE user = 'soon'",
  ],
  [
    'second-password',
    'two',
    "CREATE USER two IDENTIFIED BY 'Secret'; ALTER USER two IDENTIFIED BY 'Secret2' RETAIN CURRENT PASSWORD",
  ],
  [
    'shadowed',
    'twin',
    "CREATE USER twin IDENTIFIED BY 'Secret', twin@'10.%' IDENTIFIED BY 'Secret'; GRANT PROCESS ON *.* TO twin",
  ],
  ['inactive-role', 'idle', "CREATE ROLE r; CREATE USER idle IDENTIFIED BY 'Secret'; GRANT r TO idle"],
  [
    'rehearsal-account',
    'portcullis_rehearsal',
    `CREATE USER portcullis_rehearsal IDENTIFIED BY 'Secret' COMMENT '${STAND_IN_COMMENT}'`,
  ],
  ['unused-role', 'lonely', 'CREATE ROLE lonely'],
  [
    'hidden-grant',
    'hid',
    "CREATE USER hid IDENTIFIED BY 'Secret'; GRANT SELECT ON `a%`.* TO hid; GRANT INSERT ON ab.* TO hid",
  ],
  [
    'gone-object',
    'stale',
    "CREATE USER stale IDENTIFIED BY 'Secret'; CREATE TABLE ab.t (a INT); GRANT SELECT (a) ON ab.t TO stale; DROP TABLE ab.t",
  ],
  ['missing-definer', 'ghost', 'CREATE DEFINER = ghost VIEW ab.v AS SELECT 1'],
])('%s is found, and its fix ends it', async (kind, who, setUp) => {
  await mysql.sql(setUp);
  await mysql.apply((await find(kind, who)).fix.intent);
  expect(await find(kind, who)).toBeUndefined();
});

test('power through a role counts as power', async () => {
  await mysql.sql(
    "CREATE ROLE boss; GRANT CREATE USER ON *.* TO boss; CREATE USER wide IDENTIFIED BY 'Secret'; GRANT boss TO wide",
  );
  expect((await find('open-and-powerful', 'wide')).reason).toContain('CREATE USER');
});

describe('on the demo’s sample', () => {
  beforeAll(() => mysql.asRoot(() => loadSample(mysql.target())));

  test('the demo’s applications still run after their least-privilege fix, and can do less', async () => {
    const surplus = 'DELETE FROM shop.products WHERE 0';
    expect(await find('recording', 'storefront')).toBeDefined();
    for (const [group, application] of [
      ['storefront', 'shop_web'],
      ['reporting', 'bi_dashboard'],
    ]) {
      const statements = SHOP_STATEMENTS[application].map((statement) => statement.replaceAll('?', '1'));
      await mysql.apply({ kind: 'firewall.rules', profile: { kind: 'group', name: group }, statements });
    }
    for (const application of APPLICATIONS) {
      await mysql.sql("ALTER USER ?@'127.0.0.1' IDENTIFIED BY 'shop-Secret'; GRANT DELETE ON shop.* TO ?@'127.0.0.1'", [
        application,
        application,
      ]);
      expect(await mysql.tryAs(application, 'shop-Secret', surplus)).toBe('ok');
      expect((await find('least-privilege', application)).fix.intent.account).toEqual(name(application, '127.0.0.1'));
      await mysql.apply({ kind: 'least-privilege', account: name(application, '127.0.0.1') });
      const connection = await connectAs(application, 'shop-Secret', mysql.port);
      expect(await sendRound(connection, application, 1)).toEqual([]);
      await connection.end();
      expect(await mysql.tryAs(application, 'shop-Secret', surplus)).toBe(1142);
      expect(await find('least-privilege', application)).toBeUndefined();
    }
  });

  test('least privilege names a rule that MySQL cannot confirm, and keeps what it may need', async () => {
    await mysql.sql(
      "CREATE SQL SECURITY INVOKER VIEW shop.mine AS SELECT id FROM shop.orders; CREATE USER viewer IDENTIFIED BY 'Secret'; GRANT ALL ON shop.* TO viewer",
    );
    const profile = { kind: 'group', name: 'viewers' };
    await mysql.apply({ kind: 'firewall.create', profile, mode: 'DETECTING', members: ['viewer@%'] });
    await mysql.apply({ kind: 'firewall.rules', profile, statements: ['SELECT * FROM shop.mine'] });
    const narrow = { kind: 'least-privilege', account: name('viewer') };
    expect(await mysql.notices(narrow)).toMatch(/cannot confirm[^]*shop\.mine/);
    await mysql.apply(narrow);
    expect(await mysql.tryAs('viewer', 'Secret', 'SELECT * FROM shop.mine')).toBe('ok');
    expect(await mysql.tryAs('viewer', 'Secret', 'SELECT * FROM shop.products')).toBe(1142);
    expect(await find('least-privilege', 'viewer')).toBeUndefined();
  });
});

test('privileges on the grant tables make an account powerful, unless they show no hash and change nothing', async () => {
  const grants = {
    all_mysql: 'ALL ON mysql.*',
    edits_db: 'UPDATE ON mysql.db',
    reads_hashes: 'SELECT ON mysql.user',
    reads_names: 'SELECT (User, Host) ON mysql.user',
    reads_zones: 'SELECT ON mysql.time_zone',
  };
  for (const [user, grant] of Object.entries(grants))
    await mysql.sql(`CREATE USER ${user} IDENTIFIED BY 'pw'; GRANT ${grant} TO ${user}`);
  const { groups } = await mysql.inspect(readFindings);
  const powerful = groups
    .find(({ kind }) => kind === 'open-and-powerful')
    .findings.filter(({ subject }) => subject.user in grants);
  expect(powerful.map(({ subject }) => subject.user).sort()).toEqual(['all_mysql', 'edits_db', 'reads_hashes']);
  expect(powerful[0].reason).toContain('on MySQL’s grant tables');
  await mysql.sql(`DROP USER ${Object.keys(grants)}`);
});

test('accounts that come and go are taken neither for unloaded edits nor for leftovers', async () => {
  let isChurning = true;
  const churn = (async () => {
    for (let index = 1; isChurning; index++)
      await mysql.sql(
        `CREATE USER lease${index}; GRANT SELECT ON leased.* TO lease${index}; DROP USER IF EXISTS lease${index - 1}`,
      );
  })();
  const kinds = [];
  for (let round = 0; round < 10; round++)
    kinds.push(...(await mysql.inspect(readFindings)).groups.map(({ kind }) => kind));
  isChurning = false;
  await churn;
  for (const { User } of await mysql.sql("SELECT User FROM mysql.user WHERE User LIKE 'lease%'"))
    await mysql.sql('DROP USER ?', [User]);
  expect(kinds.filter((kind) => /unloaded|leftover/.test(kind))).toEqual([]);
});
