// Each generator gives a random intent of its kind, after any set-up that the kind needs.
import { accountKey, nameOnly } from '@/lib/base/mysql/names/account';
import { grantKey } from '@/lib/base/mysql/privileges/grant';
import { readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { sampleOutsideChanges } from '@/lib/state/outside/sample';
import { applyIfNeeded } from '../arbitrary-accounts';
import { name } from '../test-mysql';
import { watcherOf } from '../watch';
import { anyName, grantsToChooseFrom, PASSWORDS, quoted, ROLES, someAccount, someGrants, someRole } from './world';

const anyAccount = ({ choose, world }) => nameOnly(choose.one(world.accounts.filter(({ user }) => user)));
const anyHolder = ({ choose, world }) => choose.one([...world.accounts, ...world.roles]);
const typed = (password) => ({ method: 'password', password });
const inAnHour = () => Math.floor(Date.now() / 1000) + 3600;
const tls = (mode) => ({ mode, issuer: '', subject: '', cipher: '' });

function freeName(scene) {
  const taken = scene.world.accounts.map(accountKey);
  const candidate = anyName(scene.choose, scene.server);
  return taken.includes(accountKey(candidate)) ? freeName(scene) : candidate;
}

function snapshotEntry(
  { choose, server },
  { user, host, isRole, grants, roles, adminRoles, defaultRoles, locked, expired },
) {
  const hash = choose.one([undefined, server.hashes.first, server.hashes.first, server.hashes.second]);
  return {
    ...{ user, host, plugin: 'caching_sha2_password' },
    ...(isRole ? { password: 'none' } : { password: 'set', hash }),
    settings: { locked: isRole || locked, passwordExpired: isRole || expired },
    grants: grants.map(({ scope, privilege }) => ({ on: scope, privileges: [privilege] })),
    roles: roles.map(accountKey),
    adminRoles: adminRoles.map(accountKey),
    defaultRoles: defaultRoles.map(accountKey),
  };
}

/** Moves one of an account's grants into a role, which becomes a default one. */
function movedIntoRole({ choose, world }) {
  const account = choose.one(world.accounts.filter(({ user }) => user));
  const index = choose.one([0, 1, 2]);
  const moved = account.grants.slice(0, 1).filter(({ scope }) => scope.level !== 'global');
  const role = world.roles[index];
  const withRole = (roles) => [...new Set([...roles, ROLES[index]])];
  const isInTheWay = (grant) =>
    moved.some((each) => grantKey(each) === grantKey(grant)) || grant.scope.level === 'restriction';
  return [
    {
      ...account,
      grants: account.grants.filter((grant) => !moved.includes(grant)),
      roles: withRole(account.roles),
      defaultRoles: withRole(account.defaultRoles),
    },
    { ...role, grants: [...role.grants.filter((grant) => !isInTheWay(grant)), ...moved] },
  ];
}

function importIntent(scene) {
  const { choose, server, world } = scene;
  if (choose.maybe(0.1)) {
    const { user, host } = freeName(scene);
    return {
      kind: 'import',
      text: `user,host,password,roles\n${user},${host},${PASSWORDS.first},${choose.one(['', 'r1', 'r2'])}\n`,
    };
  }
  const entries = choose.maybe(0.3)
    ? movedIntoRole(scene)
    : [
        ...[...choose.some(world.accounts, 0.6), ...choose.some([freeName(scene)], 0.3)].map((account) =>
          someAccount(choose, server, nameOnly(account)),
        ),
        ...choose.some([0, 1, 2]).map((index) => someRole(choose, server, index)),
      ];
  const accounts = entries.map((entry) => snapshotEntry(scene, entry));
  return {
    kind: 'import',
    text: JSON.stringify({ format: 'portcullis-snapshot', version: 2, accounts }),
    keepPasswords: choose.maybe(0.3),
    leaveOut: choose
      .some(
        entries.filter(({ user }) => user),
        0.1,
      )
      .map(accountKey),
  };
}

async function temporaryAccess(scene) {
  const { choose, mysql, server } = scene;
  const account = anyAccount(scene);
  const until = inAnHour();
  const assignments = [{ member: account, role: choose.one(ROLES), granted: true, active: true }];
  await applyIfNeeded(mysql, { kind: 'temporary.set', account, until });
  await applyIfNeeded(
    mysql,
    choose.one([
      { kind: 'role.assign', assignments, until },
      { kind: 'grant.change', account, add: [choose.one(grantsToChooseFrom(server))], until },
    ]),
  ).catch(() => {});
  const all = await mysql.inspect(({ db }) => readTemporaryAccess(db, [account]));
  return {
    account,
    id: choose.one(all.toSorted((left, right) => Object.keys(left).length - Object.keys(right).length)).id,
  };
}

const UNDOABLE = [
  'import',
  'import',
  'account.drop',
  'account.create',
  'account.rename',
  'account.state',
  'grant.change',
  'role.assign',
  'role.drop',
];

export const ACCOUNT_CHANGES = {
  'account.create': (scene) => ({
    accounts: [scene.choose.maybe(0.1) ? { ...name('', '127.0.0.%'), anonymous: true } : freeName(scene)].map(
      (entry) => ({ ...entry, authentication: typed(PASSWORDS.first) }),
    ),
    defaultRoles: scene.choose.some(ROLES, 0.2),
    settings: { locked: scene.choose.maybe(0.2) },
    cloneOf: scene.choose.maybe(0.4) ? anyAccount(scene) : undefined,
  }),
  async 'account.alter'(scene) {
    const account = anyAccount(scene);
    await scene.mysql.sql(
      'UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL 50 DAY WHERE User = ? AND Host = ?; FLUSH PRIVILEGES',
      [account.user, account.host],
    );
    const choices = [
      { tls: tls('SSL') },
      { locked: true },
      { locked: false, comment: 'x' },
      { passwordLifetime: 30 },
      { passwordLifetime: 90 },
      { comment: 'y' },
    ];
    return { account, settings: scene.choose.one(choices) };
  },
  'account.password': (scene) => ({
    account: anyAccount(scene),
    authentication: typed(PASSWORDS.second),
    ...scene.choose.one([{}, { retainCurrent: true }, { expire: true }, { unlock: true }]),
  }),
  async 'account.discard-old-password'(scene) {
    const account = anyAccount(scene);
    await scene.mysql.sql(`ALTER USER ${quoted(account)} IDENTIFIED BY '${PASSWORDS.second}' RETAIN CURRENT PASSWORD`);
    return { account };
  },
  'account.state': (scene) => ({
    action: scene.choose.one(['lock', 'unlock', 'expire']),
    accounts: [anyAccount(scene)],
    everyHost: scene.choose.maybe(0.3),
  }),
  'account.drop': (scene) => ({
    accounts: [nameOnly(scene.choose.one(scene.world.accounts))],
    everyHost: scene.choose.maybe(0.2),
  }),
  'account.rename': (scene) => ({ account: anyAccount(scene), to: freeName(scene) }),
  'role.create': (scene) => ({ roles: [scene.choose.maybe() ? name('r4') : freeName(scene)] }),
  'role.drop': ({ choose }) => ({ roles: [choose.one(ROLES)] }),
  'role.assign'(scene) {
    const { choose } = scene;
    const member = choose.maybe(0.8) ? anyAccount(scene) : ROLES[0];
    const roles = ROLES.filter((role) => role !== member);
    const assignments = [...new Set([choose.one(roles), choose.one(roles)])].map((role) => ({
      member,
      role,
      granted: choose.maybe(0.6),
      active: choose.maybe(0.7),
      admin: choose.maybe(0.1),
    }));
    return { assignments };
  },
  'grant.change'(scene) {
    const holder = anyHolder(scene);
    return {
      account: nameOnly(holder),
      add: someGrants(scene.choose, scene.server, holder, 2),
      remove: scene.choose.some(holder.grants, 0.6),
    };
  },
  import: importIntent,
  async 'history.undo'(scene) {
    const kind = scene.choose.one(UNDOABLE);
    const intent = { kind, ...(await ACCOUNT_CHANGES[kind](scene)) };
    const { steps, problems } = await scene.mysql.preview(intent);
    const { undoId } = steps.length > 0 && problems.length === 0 ? await scene.mysql.attempt(intent) : {};
    return undoId && { id: undoId };
  },
  'application.create': (scene) => ({
    account: freeName(scene),
    database: scene.choose.one(['shop', 'my_shop']),
    preset: scene.choose.one(['Read-only', 'Read-write']),
  }),
  'connection.end': () => ({
    onceConnected: ([first]) => first && { account: name(...first.account.replace("''", '').split('@')), id: first.id },
  }),
  'connection.end-all': (scene) => ({ accounts: [anyAccount(scene)] }),
  'temporary.set': (scene) => ({ account: anyAccount(scene), until: inAnHour() }),
  async 'temporary.install'({ mysql }) {
    await mysql.sql('DROP DATABASE IF EXISTS portcullis_temporary');
    return {};
  },
  'temporary.keep': temporaryAccess,
  'temporary.end': temporaryAccess,
  async 'leftovers.remove'({ mysql, choose }) {
    const account = choose.one([name(''), name('bob', '127.%')]);
    await mysql.sql(
      `REPLACE INTO mysql.db (Host, Db, User, Select_priv) VALUES (?, 'shop', ?, 'Y'); FLUSH PRIVILEGES`,
      [account.host, account.user],
    );
    return { account };
  },
  async 'leftovers.load'(scene) {
    const { user, host } = anyAccount(scene);
    const edit = scene.choose.one([
      "UPDATE mysql.user SET Insert_priv = 'Y', Process_priv = IF(Process_priv = 'Y', 'N', 'Y') WHERE User = ? AND Host = ?",
      "REPLACE INTO mysql.db (User, Host, Db, Select_priv) VALUES (?, ?, 'myxshop', 'Y')",
    ]);
    await scene.mysql.sql(edit, [user, host]);
    return {};
  },
  async 'history.setup'({ mysql }) {
    await mysql.sql('DROP DATABASE IF EXISTS portcullis');
    return {};
  },
  async 'history.expect'(scene) {
    const { mysql } = scene;
    const watcher = watcherOf(mysql);
    const sample = () => watcher.sample((watched) => sampleOutsideChanges(watched, { ignore: [] }));
    await mysql.sql('DROP DATABASE IF EXISTS portcullis; DROP USER IF EXISTS watcher');
    await watcher.install();
    await sample();
    await mysql.sql(`GRANT CREATE VIEW ON shop.* TO ${quoted(anyAccount(scene))}`);
    await sample();
    return { ids: [await mysql.value('SELECT change_id FROM portcullis.outside_changes')], reason: 'Known' };
  },
  async 'watch.install'({ mysql }) {
    await mysql.sql('DROP ROLE IF EXISTS portcullis_watcher');
    return {};
  },
  'finding.accept': (scene) => ({ finding: 'shadowed', subject: accountKey(anyAccount(scene)), reason: 'Known' }),
  async 'finding.reopen'(scene) {
    const finding = { finding: 'shadowed', subject: accountKey(anyAccount(scene)) };
    await applyIfNeeded(scene.mysql, { kind: 'finding.accept', ...finding, reason: 'Known' });
    return finding;
  },
};
