import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { applyIfNeeded } from '@/e2e/support/arbitrary-accounts';
import { firewallOf, group, READ, WRITE } from '@/e2e/support/firewall';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { seeds } from '@/e2e/support/model/chooser';
import { prepareServer } from '@/e2e/support/model/world';
import { mixChanges } from '@/e2e/support/mixed-changes';
import { BLIND, KILLED, killedAfter, outsideOf } from '@/e2e/support/outside';
import { onDatabase } from '@/e2e/support/planning';
import { assignUntil, inAnHour, temporaryOn } from '@/e2e/support/temporary';
import { SECRETS } from '@/e2e/support/test-mysql';
import { watcherOf } from '@/e2e/support/watch';
import { sampleOutsideChanges } from './sample';

const mysql = liveMysql([], false);
const firewall = firewallOf(mysql);
const { fastForward, temporaryOf } = temporaryOn(mysql);
const { sample, changes, restart, watch, watchWith } = outsideOf(mysql);
const SELECT = onDatabase('shop', 'SELECT');
const granting = (user, add, remove = []) => ({ kind: 'grant.change', account: name(user), add, remove });
let server;

async function addUsers(...users) {
  await mysql.sql(`CREATE USER ${users}`);
  await sample();
}

beforeAll(async () => {
  server = await prepareServer(mysql);
  await watcherOf(mysql).install();
  await mysql.sql(`CREATE ROLE reader; GRANT SELECT ON shop.* TO reader; ${BLIND.creation}`);
  // An anonymous account at 127.0.% would come before these at %.
  await mysql.sql("RENAME USER watcher TO watcher@'127.0.0.1', blind TO blind@'127.0.0.1'");
  expect(await changes()).toEqual([]);
});

beforeEach(() => sample().then(() => {}));

describe('accounts', () => {
  test('an outside change is recorded once, between two times, and can be reverted', async () => {
    await addUsers('once');
    const start = await firewall.now();
    await sample();
    await mysql.sql('GRANT SELECT ON shop.* TO once');
    const granted = await firewall.now();
    const [entry, ...others] = await sample();
    expect([entry.lines, entry.widens, others]).toEqual([['once@% + SELECT on shop.*'], 1, []]);
    expect([start, entry.not_before, granted, entry.seen_at]).toEqual(
      [start, entry.not_before, granted, entry.seen_at].sort(),
    );
    expect(await changes()).toEqual([]);
    await mysql.apply({ kind: 'history.undo', id: entry.id });
    expect([await mysql.grants(name('once')), await changes()]).toEqual([['GRANT USAGE ON *.* TO `once`@`%`'], []]);
  });

  test('what comes before, during and after a change of ours on the same account shows', async () => {
    await addUsers('mixed');
    await mysql.sql('GRANT INSERT ON shop.* TO mixed');
    await mysql.attempt(granting('mixed', [SELECT], [onDatabase('shop', 'INSERT')]), mysql.operator, {
      onProgress: ({ done }) => done === 1 && mysql.sql('GRANT DELETE ON shop.* TO mixed'),
    });
    await mysql.sql('REVOKE SELECT ON shop.* FROM mixed');
    expect(await changes()).toEqual([
      'mixed@% + DELETE on shop.*',
      'mixed@% + INSERT on shop.*',
      'mixed@% - SELECT on shop.*',
    ]);
  });

  test('the entries of one sample are in the order in which they happened, and so are reverted together', async () => {
    await addUsers('stepped');
    for (const most of [1, 2, 3, 4, 5]) {
      await mysql.sql(`ALTER USER stepped WITH MAX_USER_CONNECTIONS ${most}`);
      await mysql.apply({ kind: 'account.state', action: most % 2 ? 'lock' : 'unlock', accounts: [name('stepped')] });
    }
    const entries = (await sample()).sort((left, right) => (left.id < right.id ? -1 : 1));
    expect(entries.map(({ title }) => title.at(-1)).join('')).toBe('12345');
    await mysql.apply({ kind: 'history.undo', id: entries.map(({ id }) => id) });
    expect(await mysql.value("SELECT max_user_connections FROM mysql.user WHERE User = 'stepped'")).toBe(0);
  });

  test('the clocks of our entries decide nothing', async () => {
    await addUsers('skewed');
    await mysql.sql('GRANT SELECT ON shop.* TO skewed');
    const first = await mysql.apply(granting('skewed', [], [SELECT]));
    const second = await mysql.apply(granting('skewed', [SELECT]));
    await mysql.sql('REVOKE SELECT ON shop.* FROM skewed');
    const date = 'UPDATE portcullis.changes SET started_at = ? WHERE id = ?';
    await mysql.sql(`${date}; ${date}`, ['2200-01-01', first.undoId, '2001-01-01', second.undoId]);
    expect(await changes()).toEqual(['skewed@% + SELECT on shop.*', 'skewed@% - SELECT on shop.*']);
    expect(await changes()).toEqual([]);
  });

  test('entries without a trace, as of release 0.2.0, explain their changes', async () => {
    await addUsers('older');
    const first = await mysql.apply(granting('older', [SELECT]));
    await mysql.apply(granting('older', [onDatabase('shop', 'INSERT')]));
    await mysql.apply(assignUntil(name('older')));
    await mysql.apply({ kind: 'account.state', action: 'lock', accounts: [name('older')] }, BLIND);
    await mysql.apply({ kind: 'firewall.install' });
    await mysql.sql('UPDATE portcullis.changes SET started_at = started_at + INTERVAL 1 DAY WHERE id = ?', [
      first.undoId,
    ]);
    await mysql.sql('DELETE FROM portcullis.change_traces; GRANT PROCESS ON *.* TO reader');
    expect(await changes()).toEqual(['reader@% + PROCESS on *.*']);
  });

  test('our own roles and the system accounts are watched too', async () => {
    await mysql.sql('DROP USER IF EXISTS portcullis_sweeper@localhost; DROP DATABASE IF EXISTS portcullis_temporary');
    await sample();
    await mysql.apply({ kind: 'temporary.install' });
    const names = ['mysql.sys@localhost', 'portcullis_history@%', 'portcullis_sweeper@localhost'];
    await mysql.sql("GRANT FILE ON *.* TO 'mysql.sys'@localhost, portcullis_history, portcullis_sweeper@localhost");
    expect(await changes()).toEqual(names.map((each) => `${each} + FILE on *.*`));
  });

  test('a new or secondary password shows, one that expires by age does not, and no hash is stored', async () => {
    const age = "UPDATE mysql.user SET password_last_changed = '2020-01-01' WHERE User = 'keyed'; FLUSH PRIVILEGES";
    await mysql.sql(`CREATE USER keyed IDENTIFIED BY 'one-Secret'; ${age}`);
    await sample();
    await mysql.sql('SET GLOBAL default_password_lifetime = 1');
    const aged = await mysql.tryAs('keyed', 'one-Secret');
    await mysql.sql("ALTER USER watcher@'127.0.0.1' PASSWORD EXPIRE NEVER");
    expect([aged, await changes()]).toEqual([expect.any(Number), ['watcher@127.0.0.1 + Expiry: never']]);
    await mysql.sql(
      "SET GLOBAL default_password_lifetime = 0; ALTER USER keyed IDENTIFIED BY 'two-Secret' RETAIN CURRENT PASSWORD",
    );
    expect(await sample()).toMatchObject([{ title: expect.stringContaining('password changed'), widens: 1 }]);
    const stored = JSON.stringify(
      await mysql.sql('SELECT * FROM portcullis.baseline_subjects; SELECT * FROM portcullis.changes'),
    );
    expect(stored).not.toMatch(SECRETS);
    await mysql.sql('ALTER USER keyed DISCARD OLD PASSWORD');
    expect(await sample()).toMatchObject([{ title: 'keyed@% no longer has a secondary password', widens: 0 }]);

    const fingerprint = () => mysql.value('SELECT fingerprint FROM portcullis.baselines');
    const earlier = await fingerprint();
    await mysql.sql("UPDATE mysql.user SET authentication_string = UNHEX(?) WHERE User = 'keyed'", [
      server.hashes.first,
    ]);
    await sample();
    expect(await fingerprint()).toBe(earlier);
  });

  test('a password that is changed right after a sample shows', async () => {
    await mysql.sql("CREATE USER hasty IDENTIFIED BY 'one-Secret'");
    await sample();
    await mysql.sql("ALTER USER hasty IDENTIFIED BY 'two-Secret'");
    expect(await sample()).toMatchObject([{ title: 'hasty@% had its password changed' }]);
  });

  test('a rename is one entry, and so is a dropped role with its members', async () => {
    await mysql.sql("CREATE ROLE doomed; CREATE USER m1, m2 DEFAULT ROLE doomed; CREATE USER before_name COMMENT 'x'");
    await sample();
    await mysql.sql('RENAME USER before_name TO after_name; DROP ROLE doomed; GRANT PROCESS ON *.* TO m1');
    expect((await sample()).map(({ title }) => title).sort()).toEqual([
      'The role doomed@% was dropped, and taken from m1@% and m2@%',
      'before_name@% was renamed to after_name@%',
      'm1@% was granted PROCESS on *.*',
    ]);
  });

  test('a role and a profile that were changed outside show, although we then uninstalled them', async () => {
    await applyIfNeeded(mysql, { kind: 'firewall.install' });
    await firewall.group('brief', 'DETECTING');
    await addUsers('brief');
    await firewall.call('sp_set_firewall_group_mode', 'brief', 'OFF');
    await mysql.sql('GRANT portcullis_firewall_admin TO brief');
    await mysql.apply({ kind: 'firewall.uninstall' });
    expect(await changes()).toEqual([
      'brief@% + Role portcullis_firewall_admin@%',
      'group:brief + Mode: OFF',
      'group:brief - Mode: DETECTING',
    ]);
  });

  test('an operator who cannot read mysql.user hides no other change, and no reversal', async () => {
    await addUsers('unseen');
    await mysql.attempt(creating('unseen_new'), BLIND);
    await mysql.attempt({ kind: 'account.rename', account: name('unseen_new'), to: name('unseen_renamed') }, BLIND);
    await mysql.attempt({ kind: 'account.state', action: 'lock', accounts: [name('unseen')] }, BLIND);
    await mysql.sql('ALTER USER unseen ACCOUNT UNLOCK; GRANT FILE ON *.* TO unseen_renamed');
    expect(await changes()).toEqual(['unseen@% - Locked: yes', 'unseen_renamed@% + FILE on *.*']);
  });

  test('a killed change explains what it did, and nothing else', async () => {
    await addUsers('halved');
    await killedAfter(mysql, 1, granting('halved', [SELECT, onDatabase('other', 'INSERT')]));
    await mysql.sql('GRANT FILE ON *.* TO halved');
    expect(await changes()).toEqual(['halved@% + FILE on *.*']);
  });

  test('a role that a killed change leaves behind is no outside change, but what is granted to it is', async () => {
    await mysql.sql('CREATE USER twin, twin@localhost; GRANT SELECT ON shop.* TO twin');
    await sample();
    const dropping = { kind: 'account.drop', accounts: [name('twin')] };
    const { steps } = await mysql.preview(dropping);
    await killedAfter(mysql, steps.findIndex(({ sql }) => sql.startsWith('CREATE ROLE')) + 1, dropping);
    await mysql.sql('GRANT FILE ON *.* TO portcullis_clear_cache@localhost');
    expect(await changes()).toEqual(['portcullis_clear_cache@localhost + FILE on *.*']);
    await mysql.sql('DROP ROLE portcullis_clear_cache@localhost');
  });

  test('ignored accounts leave no entry, also when the list changes', async () => {
    const ignore = ['v-*@10.%', 'w-*'];
    await mysql.sql("CREATE USER 'v-1'@'10.%', 'v-2'@'10.1', 'w-1', 'w-2'");
    expect((await sample({ ignore })).map(({ title }) => title)).toEqual(['v-2@10.1 was created']);
    expect(await changes()).toEqual([]);
    await mysql.sql("RENAME USER 'w-1' TO stays");
    expect((await sample({ ignore })).map(({ title }) => title)).toEqual(['w-1@% was renamed to stays@%']);
  });
});

describe('temporary access', () => {
  test('its end is no outside change, whether or not a sample saw it begin', async () => {
    await addUsers('t_role', 't_grant', 't_whole');
    await mysql.apply(assignUntil(name('t_role')));
    await mysql.apply({ kind: 'temporary.set', account: name('t_whole'), until: inAnHour() });
    expect(await changes()).toEqual([]);
    await mysql.apply({ ...granting('t_grant', [SELECT]), until: inAnHour() });
    await Promise.all(['t_role', 't_grant', 't_whole'].map((user) => fastForward(name(user))));
    expect(await sample()).toEqual([]);
    await mysql.sql('GRANT reader TO t_role');
    expect(await changes()).toEqual(['t_role@% + Role reader@%']);
  });

  test('ending it early with another tool is an outside change', async () => {
    await addUsers('early');
    await mysql.apply({ kind: 'temporary.set', account: name('early'), until: inAnHour() });
    const [{ id }] = await temporaryOf(name('early'));
    await mysql.sql(`ALTER USER early ACCOUNT LOCK ATTRIBUTE '{"portcullis_ends_${id}": null}'`);
    expect(await changes()).toEqual(['early@% + Locked: yes']);
  });

  test('an end time that is no date does not stop the sampling', async () => {
    await addUsers('undated');
    const marker = { portcullis_ends_aaaaaaaaaaaa: { until: -9e15, by: name('root') } };
    await mysql.sql('ALTER USER undated ATTRIBUTE ?; GRANT FILE ON *.* TO undated', [JSON.stringify(marker)]);
    const found = await changes();
    await mysql.sql('DROP USER undated');
    expect(found).toContain('undated@% + FILE on *.*');
  });

  test('making it longer or permanent widens, and a forged end time hides no grant', async () => {
    await addUsers('kept', 'longer', 'forged', 'freed');
    for (const user of ['kept', 'longer']) await mysql.apply({ ...granting(user, [SELECT]), until: inAnHour() });
    await mysql.apply({ kind: 'temporary.set', account: name('freed'), until: inAnHour() });
    const mark = async (user, value, like = user) => {
      const [{ id }] = await temporaryOf(name(like));
      await mysql.sql('ALTER USER ? ATTRIBUTE ?', [user, JSON.stringify({ [`portcullis_ends_${id}`]: value })]);
    };
    await mark('forged', { until: inAnHour(), by: name('root'), grants: [SELECT] }, 'kept');
    await mysql.sql('GRANT SELECT ON shop.* TO forged');
    await mark('kept', null);
    await mark('freed', null);
    await mark('longer', { until: inAnHour() + 86_400 });
    expect((await sample()).map(({ title, widens }) => [title, widens]).sort()).toEqual([
      ['forged@% was granted SELECT on shop.*', 1],
      ['freed@% had an end time changed', 1],
      ['kept@% was granted SELECT on shop.*', 1],
      ['longer@% had an end time changed', 1],
    ]);
  });
});

describe('profiles', () => {
  beforeAll(() => firewall.install());

  test("a recording's rules are no outside change, even when stored late, but a rule added by hand is", async () => {
    await mysql.apply({ kind: 'firewall.create', profile: group('learning'), mode: 'RECORDING' });
    await firewall.record('learning', READ);
    await firewall.store('learning', 'DROP TABLE `t`');
    expect(await changes()).toEqual(['group:learning + DROP TABLE `t`']);
    const whileRecording = await firewall.now();
    await mysql.attempt({ kind: 'firewall.edit', profile: group('learning'), mode: 'DETECTING' });
    expect(await changes()).toEqual([]);
    await firewall.recordAt(whileRecording, 'learning', WRITE);
    expect([await firewall.cached('learning'), await changes()]).toEqual([expect.arrayContaining([WRITE]), []]);
  });

  test('the rules of a recording that began and ended outside, between two samples, show', async () => {
    await firewall.group('slipped', 'PROTECTING', [READ]);
    await sample();
    await firewall.call('sp_set_firewall_group_mode', 'slipped', 'RECORDING');
    await firewall.record('slipped', WRITE);
    await firewall.call('sp_set_firewall_group_mode', 'slipped', 'PROTECTING');
    const entries = await sample();
    expect(entries).toMatchObject([{ lines: [`group:slipped + ${WRITE}`], widens: 1 }]);
    await mysql.apply({ kind: 'history.undo', id: entries[0].id });
    expect([await firewall.cached('slipped'), await changes()]).toEqual([[READ], []]);
  });

  test('a recorded rule that we remove and put back is no outside change', async () => {
    await mysql.apply({ kind: 'firewall.create', profile: group('wavering'), mode: 'RECORDING' });
    await firewall.record('wavering', READ, WRITE);
    const { undoId } = await mysql.apply({ kind: 'firewall.rules', profile: group('wavering'), remove: [WRITE] });
    await mysql.apply({ kind: 'history.undo', id: undoId });
    expect(await changes()).toEqual([]);
  });

  test('the name of a rehearsal’s account hides nothing once the rehearsal is over', async () => {
    await mysql.sql('CREATE USER narrowed; GRANT ALL ON shop.* TO narrowed');
    await firewall.group('narrowed', 'DETECTING', ['SELECT `a` FROM `shop` . `t`'], ['narrowed@%']);
    await sample();
    const { steps } = await mysql.apply({ kind: 'least-privilege', account: name('narrowed') });
    const standIn = steps.find(({ sql }) => sql.startsWith('CREATE USER')).sql.split(' ')[2];
    await mysql.sql(`CREATE USER ${standIn}`);
    const found = await sample();
    await mysql.sql(`DROP USER ${standIn}`);
    expect(found).toMatchObject([{ title: expect.stringMatching(/ was created$/) }]);
  });

  test('while the firewall cannot be read, nothing is said of it, and nothing is lost', async () => {
    await firewall.group('hidden', 'PROTECTING', [READ]);
    await sample();
    await mysql.sql('REVOKE SELECT ON portcullis_firewall.* FROM portcullis_watcher');
    await mysql.attempt({ kind: 'firewall.rules', profile: group('hidden'), add: [WRITE] });
    await firewall.call('sp_set_firewall_group_mode', 'hidden', 'OFF');
    expect(await changes()).toEqual(['portcullis_watcher@% - SELECT on portcullis_firewall.*']);
    await mysql.apply({ kind: 'watch.install' });
    expect(await changes()).toEqual(['group:hidden + Mode: OFF', 'group:hidden - Mode: PROTECTING']);
  });
});

describe('at the same time', () => {
  test('a sample in the middle of our change records only what others did', async () => {
    await addUsers('busy', 'beside');
    const during = [];
    const outcome = await mysql.attempt(granting('busy', [SELECT, onDatabase('other', 'INSERT')]), mysql.operator, {
      async onProgress({ done }) {
        if (done === 1) await mysql.sql('GRANT FILE ON *.* TO busy, beside');
        during.push(...(await changes()));
      },
    });
    expect([outcome.status, during, await changes()]).toEqual([
      'applied',
      ['beside@% + FILE on *.*'],
      ['busy@% + FILE on *.*'],
    ]);
  });

  test('holding the change lock does not blind the watcher', async () => {
    await addUsers('locker');
    await mysql.sql("DO GET_LOCK('portcullis.change', 0); GRANT FILE ON *.* TO locker");
    const found = await changes();
    await mysql.sql('DO RELEASE_ALL_LOCKS()');
    expect(found).toEqual(['locker@% + FILE on *.*']);
  });

  /** Interferes before one query of a sample: each in turn with RUNS, and otherwise those that `at` finds. */
  async function interfering(prefix, at, interfere, expected, options = {}) {
    const queries = [];
    for (let position = -1; position < queries.length; position++) {
      const isChosen = at.some((pattern) => queries.findIndex((text) => pattern.test(text)) === position);
      if (position >= 0 && !isChosen && !process.env.RUNS) continue;
      const user = `${prefix}${position + 1}`;
      await mysql.sql(`CREATE USER ${user} DEFAULT ROLE reader; GRANT SELECT ON other.* TO ${user}`);
      await sample();
      await mysql.sql(`ALTER USER reader COMMENT '${user}'`);
      let sent = 0;
      let late;
      await watchWith(async (text) => {
        if (position < 0) queries.push(text);
        if (options.isBusy && /^SHOW GLOBAL STATUS WHERE Variable_name REGEXP/.test(text))
          await mysql.sql(`ALTER USER reader COMMENT '${user}'`);
        if (sent++ !== position) return;
        late = Promise.resolve(interfere(user));
        // Another watcher has to wait for this one's transaction.
        const isWriting = queries.slice(0, position).includes('START TRANSACTION');
        if (!(options.waitsForCommit && isWriting)) await late;
      });
      await late?.catch((error) => error === KILLED || Promise.reject(error));
      const titles = (await sample()).map(({ title }) => title.replaceAll(user, 'u')).sort();
      if (late)
        expect(titles, `before ${queries[position]}`).toEqual([
          'The role reader@% had its comment changed',
          ...expected,
        ]);
    }
    expect(at.filter((pattern) => !queries.some((text) => pattern.test(text)))).toEqual([]);
  }
  const MID_READ = /^select .* from `mysql`.`db`/;
  const rename = (user) => mysql.sql(`RENAME USER ${user} TO ${user}_new`);
  const RENAMED = ['u@% was renamed to u_new@%'];

  test('a kill in a sample loses and doubles nothing', { timeout: 0 }, () =>
    interfering('killed', [/^insert into .*`change_outcomes`/, /^COMMIT/], () => Promise.reject(KILLED), []),
  );

  test('a second watcher doubles nothing', { timeout: 0 }, () =>
    interfering('rival', [MID_READ, /^START/, /^COMMIT/], () => watch(), [], { waitsForCommit: true }),
  );

  test('a statement between two reads gives no false entry', { timeout: 0 }, () =>
    interfering('torn', [MID_READ], rename, RENAMED),
  );

  test('nor does it on a server that never stops changing', { timeout: 0 }, () =>
    interfering('busy', [MID_READ], rename, RENAMED, { isBusy: true }),
  );

  test('a whole change of ours between two reads gives no false entry', { timeout: 0 }, () =>
    interfering('ours', [/IS_USED_LOCK/, MID_READ, /^START/], (user) => mysql.apply(granting(user, [SELECT])), []),
  );
});

test('PORTCULLIS_STORE_URL keeps the baseline through a failover', async () => {
  const own = mysql.history;
  mysql.history = { ...own, store: parseMysqlUrl(`${mysql.url()}/shared_store?ssl-mode=DISABLED`, 'test') };
  try {
    await addUsers('failing');
    await mysql.apply(granting('failing', [SELECT]));
    await mysql.sql('GRANT FILE ON *.* TO failing');
    // The same data under another server_uuid is what a promoted replica has.
    await restart({ withNewId: true });
    await mysql.apply(granting('failing', [onDatabase('shop', 'INSERT')]));
    expect([await changes(), await changes()]).toEqual([['failing@% + FILE on *.*'], []]);
  } finally {
    mysql.history = own;
  }
});

test('a replica is not compared', async () => {
  await mysql.sql('CREATE USER on_replica');
  const sampled = await watcherOf(mysql).sample((watched) => sampleOutsideChanges({ ...watched, isReplica: true }));
  expect([sampled.recorded, (await sample()).length]).toEqual([[], 1]);
});

test.each(seeds(1))('history explains every difference exactly once, with seed %i', { timeout: 0 }, async (seed) => {
  const report = await mixChanges(mysql, server, seed);
  expect(report === '', report).toBe(true);
});

describe('size', () => {
  test('a repeated change pushes out only its own entries, and the oldest go at the limit', async () => {
    await addUsers('flipped');
    const own = () => mysql.value("SELECT COUNT(*) FROM portcullis.changes WHERE source <> 'outside'");
    const ownBefore = await own();
    await mysql.sql('GRANT FILE ON *.* TO flipped');
    await sample();
    for (const verb of ['GRANT', 'REVOKE', 'GRANT', 'REVOKE']) {
      await mysql.sql(`${verb} PROCESS ON *.* ${verb === 'GRANT' ? 'TO' : 'FROM'} flipped`);
      await sample({ limits: { mostAlike: 2, mostInAll: 50_000 } });
    }
    const titles = await mysql.sql(
      "SELECT title FROM portcullis.changes WHERE title LIKE 'flipped%' ORDER BY started_at",
    );
    expect(titles.map(({ title }) => title.slice(10))).toEqual([
      'was created',
      'was granted FILE on *.*',
      'was granted PROCESS on *.*',
      'lost PROCESS on *.*',
    ]);

    await mysql.sql('DROP USER flipped');
    await sample({ limits: { mostAlike: 2, mostInAll: 3 } });
    const rows = (table) => mysql.value(`SELECT COUNT(*) FROM portcullis.${table}`);
    const orphans = (table) => rows(`${table} WHERE change_id NOT IN (SELECT id FROM portcullis.changes)`);
    expect([await rows('outside_changes'), await rows('changes'), await rows('change_traces')]).toEqual([
      3,
      ownBefore + 3,
      0,
    ]);
    for (const table of ['change_subjects', 'change_outcomes', 'baseline_changes'])
      expect(await orphans(table)).toBe(0);
  });

  test('a thousand accounts change at once, and an unchanged sample takes as many queries as before', async () => {
    const queriesOfSample = async () => {
      const sent = [];
      await watchWith((text) => void sent.push(text));
      return { count: sent.length, writes: sent.filter((text) => /^(insert|update|delete)/i.test(text)).length };
    };
    const before = await queriesOfSample();
    const users = Array.from({ length: 1000 }, (_, index) => `many${index}`);
    await mysql.sql(`CREATE USER ${users}; GRANT SELECT ON shop.* TO ${users}`);
    expect(await sample()).toHaveLength(1000);
    expect([await queriesOfSample(), before.writes]).toEqual([before, 1]);
  });
});
