// The server is read around each change of ours. Whatever else differs happened outside, and history must say so.
import { canRun } from '@/lib/base/plan/plan';
import { withRules } from '@/lib/firewall/profiles/inspect';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { profileInQuestion } from '@/lib/state/history/undo-record';
import { readAccountStates } from '@/lib/state/reconcile/inspect';
import { applyIfNeeded } from './arbitrary-accounts';
import { ACCOUNT_CHANGES } from './model/account-changes';
import { TIDY_CHANGES } from './model/tidy-changes';
import { chooser } from './model/chooser';
import { clearFirewall, FIREWALL_CHANGES } from './model/firewall-changes';
import { anyName, buildWorld, quoted, ROLES, someWorld } from './model/world';
import { BLIND, differences, KILLED, killedAfter, outsideOf } from './outside';

async function readState(mysql) {
  const names = await mysql.sql('SELECT User AS user, Host AS host FROM mysql.user');
  return mysql.inspect(async (context) => {
    const { firewall, profiles = [] } = (await inspectFirewallContext(context)).value ?? {};
    const whole = await Promise.all(profiles.map((profile) => withRules(context.db, firewall.backend, profile)));
    return {
      accounts: (await readAccountStates(context.db, names)).states,
      profiles: whole.map((profile) => profileInQuestion(profile, {})),
    };
  });
}

function outsideStatement({ choose, server, world }) {
  const who = quoted(choose.one([...world.accounts.filter(({ user }) => user), ...world.roles]));
  const role = quoted(choose.one(ROLES));
  const what = choose.one([
    'SELECT ON shop.*',
    'INSERT ON *.*',
    'SELECT (a) ON shop.t',
    'XA_RECOVER_ADMIN ON *.*',
    'ALL ON *.*',
  ]);
  const profile = choose.one(["'g1'", "'g2'"]);
  return choose.one([
    `GRANT ${what} TO ${who}`,
    `GRANT ${what} TO ${who}`,
    `REVOKE ${what} FROM ${who}`,
    `GRANT ${role} TO ${who}`,
    `REVOKE ${role} FROM ${who}`,
    `SET DEFAULT ROLE ${choose.one(['ALL', 'NONE'])} TO ${who}`,
    `ALTER USER ${who} ${choose.one(['ACCOUNT LOCK', 'ACCOUNT UNLOCK', 'REQUIRE SSL', "IDENTIFIED BY 'new-Secret'"])}`,
    `CREATE USER ${quoted(anyName(choose, server))}`,
    `RENAME USER ${who} TO ${quoted(anyName(choose, server))}`,
    `DROP USER ${who}`,
    `CALL portcullis_firewall.sp_set_firewall_group_mode(${profile}, '${choose.one(['OFF', 'DETECTING', 'RESET'])}')`,
    `CALL portcullis_firewall.sp_firewall_group_${choose.one(['enlist', 'delist'])}(${profile}, 'ann@%')`,
  ]);
}

/** The first three would take the watcher's store and role away, and the others need a client's connection. */
const LEFT_OUT = ['history.setup', 'history.expect', 'watch.install', 'connection.end', 'firewall.settle'];
const GENERATORS = { ...ACCOUNT_CHANGES, ...FIREWALL_CHANGES, ...TIDY_CHANGES };
const KINDS = Object.keys(GENERATORS).filter((kind) => !LEFT_OUT.includes(kind));
const KINDS_PER_SEED = 5;
/** This many seeds in a row try every kind. */
const STRIDE = Math.ceil(KINDS.length / KINDS_PER_SEED);

/** Each fact must have come and gone in the entries as it did outside, except for what no sample could have seen. */
function discrepancies(outside, recorded) {
  const times = (lines, line) => lines.filter((each) => each === line).length;
  const opposite = (line) => line.replace(/ [+-] /, (sign) => (sign === ' + ' ? ' - ' : ' + '));
  const net = (lines, line) => times(lines, line) - times(lines, opposite(line));
  return [...new Set([...outside, ...recorded])]
    .filter((line) => times(recorded, line) > times(outside, line) || net(recorded, line) !== net(outside, line))
    .map(
      (line) =>
        `${line}: happened outside ${times(outside, line)} times, and was recorded ${times(recorded, line)} times`,
    );
}

/** Mixes changes of ours, outside changes and restarts. Gives what history got wrong, with the story that led there. */
export async function mixChanges(mysql, server, seed) {
  const { changes, watch, watchWith, restart } = outsideOf(mysql);
  const choose = chooser(seed);
  const story = [];
  const problems = [];
  let outside = [];
  await changes();
  let state = await readState(mysql);
  const takeDifferences = async () => differences(state, (state = await readState(mysql)));
  const noteOutside = async () => void outside.push(...(await takeDifferences()));
  const check = async () => {
    await noteOutside();
    story.push('A sample');
    // Every sample starts with nothing in memory. Some are killed first, and some have a rival.
    let left = choose.one([20, 50, 70, 80]);
    if (choose.maybe(0.2)) await watchWith(() => left-- > 0 || Promise.reject(KILLED));
    if (choose.maybe(0.3)) await Promise.all([watch(), watch()]);
    problems.push(...discrepancies(outside, await changes()));
    outside = [];
  };

  // A generator's set-up is outside where it sends SQL, and ours where it applies an intent.
  const noted = Object.create(mysql);
  noted.attempt = async (intent, ...rest) => {
    await noteOutside();
    story.push(`Ours: ${JSON.stringify(intent).slice(0, 300)}`);
    return mysql.attempt(intent, ...rest).finally(takeDifferences);
  };
  const scene = { mysql: noted, server, choose, world: someWorld(choose, server), gateway: undefined };

  async function changeOurs(kind) {
    await clearFirewall(noted);
    const fields = await Promise.resolve()
      .then(() => GENERATORS[kind](scene))
      .catch(() => undefined);
    await scene.gateway?.stop();
    scene.gateway = undefined;
    const way = choose.one(['plain', 'plain', 'sampled', 'blind', 'killed']);
    const operator = way === 'blind' ? BLIND : mysql.operator;
    const intent = { kind, ...fields };
    const preview = fields && (await mysql.preview(intent, operator).catch(() => undefined));
    if (!preview || !canRun(preview)) return;
    story.push(`The next is ${way}`);
    if (way === 'plain') return noted.attempt(intent);
    if (way === 'sampled')
      return noted.attempt(intent, operator, { onProgress: ({ done }) => (done % 4 === 1 ? watch() : undefined) });
    // Nobody saw the accounts around such a change, so an outside change to the very same fact could not be told from it.
    await check();
    await (way === 'blind' ? noted.attempt(intent, BLIND) : killedAfter(noted, choose.one([1, 2, 5]), intent));
    await check();
    // The generators need a firewall that is whole.
    if (kind === 'firewall.install') await applyIfNeeded(noted, { kind });
  }

  await buildWorld(mysql, server, scene.world);
  for (let turn = 0; turn < KINDS_PER_SEED && problems.length === 0; turn++) {
    await changeOurs(KINDS[(seed + turn * STRIDE) % KINDS.length]);
    for (const statement of choose.some([outsideStatement(scene), outsideStatement(scene)], 0.7))
      await mysql.sql(statement).then(
        () => story.push(`Outside: ${statement}`),
        () => {},
      );
    if (seed % 10 === 1 && turn === 2) await restart();
    if (choose.maybe(0.3)) await check();
  }
  await check();
  return problems.length > 0 ? [`SEED=${seed}`, ...problems.slice(0, 30), '-- The story:', ...story].join('\n') : '';
}
