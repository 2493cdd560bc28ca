// These generators run behind a real gateway, which shows who is protected.
import { setTimeout as sleep } from 'node:timers/promises';
import { accountKey } from '@/lib/base/mysql/names/account';
import { readEvents } from '@/lib/firewall/inbox/inspect';
import { requireFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { applyIfNeeded } from '../arbitrary-accounts';
import { firewallOf, group } from '../firewall';
import { GATE, runGateway } from '../gateway';
import { name } from '../test-mysql';

const RULE = 'SELECT `a` FROM `shop` . `t`';
const MODES = ['OFF', 'DETECTING', 'PROTECTING', 'PROTECTING'];
const GROUPS = ['g1', 'g2'];
const TABLES = [
  'firewall_groups',
  'firewall_group_allowlist',
  'firewall_membership',
  'firewall_users',
  'firewall_whitelist',
];

const someMembers = ({ choose, world }) =>
  choose
    .some(
      world.accounts.filter(({ user }) => user),
      0.7,
    )
    .map(accountKey);
const anyGroup = ({ choose }) => group(choose.one(GROUPS));

export async function clearFirewall(mysql) {
  if (!(await mysql.value("SHOW DATABASES LIKE 'portcullis_firewall'"))) return;
  const tables = [
    ...TABLES,
    ...TABLES.map((table) => `cache_${table}`),
    'firewall_events',
    'firewall_rule_notes',
    'firewall_gateways',
  ];
  await mysql.sql(tables.map((table) => `DELETE FROM portcullis_firewall.${table}`).join('; '));
  await applyIfNeeded(mysql, { kind: 'firewall.switch', name: 'enabled', on: true });
}

/** Gives two groups random modes and members, and starts a gateway. */
export async function withFirewall(scene) {
  const { mysql, choose } = scene;
  await applyIfNeeded(mysql, { kind: 'firewall.install' });
  await mysql.sql(
    `DROP USER IF EXISTS gate@'127.0.0.1'; CREATE USER gate@'127.0.0.1' IDENTIFIED BY '${GATE.password}' DEFAULT ROLE portcullis_firewall_gateway`,
  );
  for (const each of GROUPS) await firewallOf(mysql).group(each, choose.one(MODES), [RULE], someMembers(scene));
  scene.gateway = await runGateway(mysql);
}

const behindGateway = (generate) => async (scene) => {
  await withFirewall(scene);
  return generate(scene);
};
const ofAnyGroup = (fields = {}) => behindGateway((scene) => ({ profile: anyGroup(scene), ...fields }));

export const FIREWALL_CHANGES = {
  async 'firewall.install'({ mysql }) {
    await applyIfNeeded(mysql, { kind: 'firewall.uninstall' });
    return {};
  },
  async 'firewall.uninstall'({ mysql }) {
    await applyIfNeeded(mysql, { kind: 'firewall.install' });
    await mysql.sql('GRANT portcullis_firewall_admin TO ann; SET DEFAULT ROLE portcullis_firewall_admin TO ann');
    return {};
  },
  'firewall.switch': behindGateway(async ({ mysql, choose }) => {
    const on = choose.maybe();
    await applyIfNeeded(mysql, { kind: 'firewall.switch', name: 'enabled', on: !on });
    return { name: 'enabled', on };
  }),
  'firewall.flush': behindGateway(() => ({})),
  'firewall.forget-gateway': behindGateway(async ({ mysql }) => {
    await mysql.sql(`INSERT INTO portcullis_firewall.firewall_gateways SET ID = 'silent', HOSTNAME = 'gone', LISTEN = '0.0.0.0:3307',
      ADDRESS = '192.0.2.1', CONNECTION_IDS = '[]', NEWEST_CONNECTION_ID = 0, LOADED_STATE = 'earlier',
      STARTED_AT = UTC_TIMESTAMP() - INTERVAL 1 HOUR, SEEN_AT = UTC_TIMESTAMP() - INTERVAL 10 MINUTE`);
    return { id: 'silent' };
  }),
  'firewall.create': behindGateway((scene) => ({
    profile: group('g3'),
    mode: scene.choose.one(['OFF', 'DETECTING']),
    members: someMembers(scene),
  })),
  'firewall.edit': behindGateway((scene) => ({
    profile: anyGroup(scene),
    mode: scene.choose.one(MODES),
    enlist: someMembers(scene).slice(0, 1),
    delist: someMembers(scene).slice(1),
  })),
  'firewall.reload': ofAnyGroup(),
  'firewall.reset': ofAnyGroup(),
  'firewall.delete': ofAnyGroup(),
  'firewall.rename': ofAnyGroup({ name: 'g3' }),
  'firewall.rules': behindGateway((scene) => ({
    profile: anyGroup(scene),
    statements: ['SELECT b FROM shop.t'],
    grantMissing: scene.choose.maybe(),
  })),
  'firewall.review': ofAnyGroup({ rules: [RULE] }),
  'firewall.migrate': behindGateway(async ({ mysql, choose }) => {
    const profile = { kind: 'account', name: 'ann@%' };
    await mysql.apply({ kind: 'firewall.create', profile, mode: 'OFF' });
    await mysql.apply({ kind: 'firewall.rules', profile, add: [RULE] });
    await applyIfNeeded(mysql, { kind: 'firewall.edit', profile, mode: choose.one(MODES) });
    return { profile, name: 'g3' };
  }),
  'firewall.settle': behindGateway(({ mysql }) => ({
    // The probes before the change leave a statement in the inbox, if a profile is active.
    async onceConnected() {
      let events = [];
      // The gateway stores it a moment later.
      for (let tries = 0; tries < 15 && events.length === 0; tries++) {
        await sleep(100);
        events = await mysql.inspect(async (context) =>
          readEvents(context.db, (await requireFirewallContext(context)).firewall.backend),
        );
      }
      return { dismiss: events.map(({ id }) => id) };
    },
  })),
  async 'least-privilege'({ mysql }) {
    await applyIfNeeded(mysql, { kind: 'firewall.install' });
    await firewallOf(mysql).group('g1', 'PROTECTING', [RULE, 'SELECT `a` FROM `my_shop` . `t`'], ['ann@%']);
    return { account: name('ann') };
  },
};
