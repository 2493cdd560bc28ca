import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { firewallOf, group, READ, WRITE } from '@/e2e/support/firewall';
import { liveMysql, name } from '@/e2e/support/live';
import { readProtections } from '@/lib/firewall/protection/inspect';
import { tryStatement } from '@/lib/firewall/protection/inspect-trial';
import { looksNormalised } from '@/lib/firewall/rules/server-digest';
import { makePlan } from '@/lib/base/plan/plan';
import { runPlan } from '@/lib/base/plan/run';
import { setModeCall } from './calls';
import { readWholeProfile } from './inspect';
import { inspectFirewallContext, requireFirewallContext } from './inspect-context';
import { normalise } from './inspect-digests';
import { detectFirewall } from './inspect-firewall';
import { rulesFrom } from './new-rules';
import { planDelete, planEditProfile, planEditRules, planReload, planRenameGroup } from './plan';
import { MATCHINGS, MODES } from './profile';
import { profileSteps } from './steps';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
const { cached, stored, mode } = firewall;
beforeAll(firewall.install);

const OTHER = 'SELECT * FROM `T` WHERE `a` = ?';
// Enterprise's call sequences, run on the built-in procedures.
const BACKENDS = {
  'built-in': {},
  component: { editsInPlace: false },
  plugin: { editsInPlace: false, renamesGroups: false },
};

function planned(backend, profileName, planner, beforeRunning = async () => {}) {
  return mysql.inspect(async (context) => {
    const real = await requireFirewallContext(context);
    const firewallContext = {
      ...real,
      firewall: { ...real.firewall, backend: { ...real.firewall.backend, ...BACKENDS[backend] } },
    };
    const plan = planner(
      firewallContext,
      await readWholeProfile(context.db, real.firewall.backend, real.profiles, group(profileName)),
    );
    await beforeRunning();
    return { plan, outcome: plan.problems.length === 0 ? await runPlan(context.db, plan) : undefined };
  });
}
const editing = (edit) => (firewallContext, profile) =>
  planEditRules(firewallContext, profile, { add: [], remove: [], ...edit });

describe.each(Object.keys(BACKENDS))('with the calls of the %s backend', (backend) => {
  test('a deleted rule does not come back from the cache, and its twin in another case stays', async () => {
    await firewall.group(`del-${backend}`, 'PROTECTING', [READ, OTHER]);
    const { plan } = await planned(backend, `del-${backend}`, editing({ remove: [READ] }));
    expect(await mode(`del-${backend}`)).toBe('PROTECTING');
    await firewall.call('sp_set_firewall_group_mode', `del-${backend}`, 'DETECTING');
    expect([await cached(`del-${backend}`), await stored(`del-${backend}`)]).toEqual([[OTHER], [OTHER]]);
    expect(plan.notices.some(({ text }) => text.includes('nothing is blocked'))).toBe(backend !== 'built-in');
  });

  test('an edit or a reload loses no unsaved recording, and goes on recording', async () => {
    const profile = `rec-${backend}`;
    await firewall.group(profile, 'RECORDING');
    await firewall.record(profile, READ, WRITE);
    await planned(backend, profile, editing({ remove: [WRITE] }));
    await firewall.record(profile, OTHER);
    await planned(backend, profile, planReload);
    expect([await mode(profile), await cached(profile), await stored(profile)]).toEqual([
      'RECORDING',
      [OTHER, READ],
      [OTHER, READ],
    ]);
  });

  test('removing the last rule of a PROTECTING profile is stopped and explained', async () => {
    await firewall.group(`last-${backend}`, 'PROTECTING', [READ]);
    const { plan } = await planned(backend, `last-${backend}`, editing({ remove: [READ] }));
    expect(plan.problems).toEqual([{ message: expect.stringContaining('last rule') }]);
  });

  test('a rename keeps mode, members and rules, and a delete leaves nothing to list', async () => {
    await firewall.group(`from-${backend}`, 'PROTECTING', [READ], ['app@%']);
    await planned(backend, `from-${backend}`, (firewallContext, profile) =>
      planRenameGroup(firewallContext, profile, `to-${backend}`),
    );
    expect([
      await mode(`to-${backend}`),
      await cached(`to-${backend}`),
      await firewall.members(`to-${backend}`),
    ]).toEqual(['PROTECTING', [READ], ['app@%']]);
    await planned(backend, `to-${backend}`, planDelete);
    expect(
      (await mysql.inspect(requireFirewallContext)).profiles.filter((profile) => /^(from|to)-/.test(profile.name)),
    ).toEqual([]);
  });

  test('from any profile to any other, the server ends up so, and planning again gives no steps', async () => {
    const state = fc.record({
      mode: fc.constantFrom(...MODES),
      matching: fc.constantFrom(...MATCHINGS),
      trainer: fc.constantFrom(null, 'a@%'),
      members: fc.subarray(['a@%', 'b@%']),
      rules: fc.subarray([WRITE, OTHER, READ]),
    });
    const property = fc.asyncProperty(
      state.filter((drawn) => drawn.mode !== 'PROTECTING' || drawn.rules.length > 0),
      async ({ rules, ...wanted }) => {
        const ref = group(`any-${backend}`);
        const planner = (firewallContext, profile) =>
          makePlan({
            title: '',
            ...profileSteps(
              firewallContext.firewall.backend,
              profile,
              { ...ref, ...wanted },
              { add: rules, remove: profile?.rules.cached ?? [] },
            ),
          });
        expect((await planned(backend, ref.name, planner)).outcome.status).toBe('applied');
        expect([
          await mode(ref.name),
          await cached(ref.name),
          await stored(ref.name),
          await firewall.members(ref.name),
        ]).toEqual([wanted.mode, rules, rules, wanted.members]);
        expect((await planned(backend, ref.name, planner)).plan.steps).toEqual([]);
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 25, endOnFailure: true });
  });
});

test('a refusal that arrives as a result row is a failure', async () => {
  const { outcome } = await planned('built-in', 'none', (firewallContext) =>
    makePlan({ title: '', steps: [setModeCall(firewallContext.firewall.backend, group('empty'), 'PROTECTING')] }),
  );
  expect(outcome).toMatchObject({
    status: 'failed',
    steps: [{ error: expect.stringContaining('the allowlist is empty') }],
  });
});

test('when the mode cannot be restored after a reload, an alarm is raised', async () => {
  await firewall.group('alarm', 'PROTECTING', [READ, WRITE]);
  const { outcome } = await planned('plugin', 'alarm', editing({ remove: [READ] }), () =>
    mysql.sql("DELETE FROM firewall_group_allowlist WHERE NAME = 'alarm'"),
  );
  expect([outcome.status, await mode('alarm'), outcome.notices]).toEqual([
    'partial',
    'OFF',
    [{ code: 'profile-mode-not-restored', level: 'danger', text: expect.stringContaining('NOT protected') }],
  ]);
});

test('the mode is restored even when a step before it fails', async () => {
  await firewall.group('restore', 'RECORDING');
  await mysql.sql("CREATE TRIGGER fail BEFORE INSERT ON firewall_group_allowlist FOR EACH ROW SIGNAL SQLSTATE '45000'");
  const { outcome } = await planned('plugin', 'restore', editing({ add: [READ] }));
  await mysql.sql('DROP TRIGGER fail');
  expect([outcome.steps.map(({ state }) => state), await mode('restore')]).toEqual([
    ['done', 'failed', 'skipped', 'done'],
    'RECORDING',
  ]);
});

test('on the built-in firewall a rule edit never leaves PROTECTING, even for a moment', async () => {
  await firewall.group('steady', 'PROTECTING', [READ]);
  await mysql.sql("CREATE TRIGGER fail BEFORE UPDATE ON cache_firewall_groups FOR EACH ROW SIGNAL SQLSTATE '45000'");
  await mysql
    .apply({
      kind: 'firewall.rules',
      profile: group('steady'),
      statements: ["delete from t where a = 'x'"],
      remove: [READ],
    })
    .finally(() => mysql.sql('DROP TRIGGER fail'));
  expect(await cached('steady')).toEqual([WRITE]);
});

test('on Enterprise Firewall a digest that was cut is never stored, however near the limit, and a whole one is known as such', async () => {
  const statements = Array.from({ length: 60 }, (_, index) => [
    `SELECT ${Array.from({ length: 60 + index }, (_, column) => `col${column}`)} FROM the_end`,
    `SELECT ${'a + 1, '.repeat(70 + index)} @@sql_mode FROM ${'n'.repeat(index % 20)}the_end`,
  ]).flat();
  const { firewall: builtIn } = await mysql.inspect(requireFirewallContext);
  const enterprise = { ...builtIn, backend: { ...builtIn.backend, kind: 'plugin' } };
  const normalised = await mysql.inspect(({ db }) => normalise(db, enterprise, statements));
  const results = normalised.map(({ statement, flaw }) => ({ rule: statement.digest, flaw }));
  const [whole, cut] = [true, false].map((isWhole) =>
    results.filter(({ rule }) => rule.endsWith('the_end`') === isWhole),
  );
  expect(cut.length).toBeGreaterThan(20);
  expect(cut.filter(({ flaw }) => !flaw?.includes('max_digest_length'))).toEqual([]);
  expect(whole.filter(({ flaw }) => !flaw).length / whole.length).toBeGreaterThan(0.85);
  expect(whole.filter(({ rule }) => !looksNormalised(rule))).toEqual([]);
  const given = { add: [cut[0].rule], statements: statements.slice(-1), normalised: normalised.slice(-1) };
  expect(rulesFrom(enterprise, { rules: { cached: [] } }, given)).toMatchObject({ rules: [], problems: { length: 2 } });

  await firewall.group('long', 'OFF');
  const intent = { kind: 'firewall.rules', profile: group('long') };
  expect(await mysql.statements({ ...intent, statements: statements.slice(-1) })).toEqual([
    expect.stringContaining('the_end`'),
  ]);
  expect(await mysql.problems({ ...intent, statements: ['SELECT `a`` , ``b` FROM t', 'SELEC 1'] })).toMatch(
    /backtick[^]*cannot parse it/,
  );
});

test('on Enterprise Firewall, PROTECTING offers the rule for ROLLBACK and warns about savepoints', async () => {
  await firewall.group('bank', 'DETECTING', ['COMMIT']);
  const protect = (addRollbackRule) =>
    planned('plugin', 'bank', (firewallContext, profile) => {
      const enterprise = {
        ...firewallContext,
        firewall: { ...firewallContext.firewall, backend: { ...firewallContext.firewall.backend, kind: 'plugin' } },
      };
      return planEditProfile(
        enterprise,
        profile,
        { mode: 'PROTECTING', enlist: [], delist: [], addRollbackRule },
        { unlearned: [] },
      );
    });
  const warnings = ({ plan }) =>
    plan.notices.filter(({ text }) => /ROLLBACK|savepoint/.test(text)).map(({ level }) => level);
  expect([warnings(await protect(false)), await cached('bank')]).toEqual([['danger', 'warning'], ['COMMIT']]);
  await firewall.call('sp_set_firewall_group_mode', 'bank', 'DETECTING');
  expect([warnings(await mysql.asRoot(() => protect(true))), await cached('bank')]).toEqual([
    ['warning'],
    ['COMMIT', 'ROLLBACK'],
  ]);
  expect(await mode('bank')).toBe('PROTECTING');
});

test('a lenient profile or FIREWALL_EXEMPT, also through a role, defeats a PROTECTING one', async () => {
  await mysql.sql(
    'CREATE USER plain, lenient, exempt; CREATE ROLE free; GRANT FIREWALL_EXEMPT ON *.* TO free; GRANT free TO exempt; SET DEFAULT ROLE free TO exempt',
  );
  await firewall.group('strict', 'PROTECTING', [READ], ['plain@%', 'lenient@%', 'exempt@%', 'gone@%']);
  await firewall.group('watch', 'DETECTING', [], ['lenient@%']);
  const levels = (change) =>
    mysql.inspect(async (context) => {
      const firewallContext = await requireFirewallContext(context);
      return (
        await readProtections(context, { ...firewallContext.firewall, ...change }, firewallContext.profiles, [
          'plain@%',
          'lenient@%',
          'exempt@%',
          'gone@%',
        ])
      ).map(({ level }) => level);
    });
  expect(await levels({})).toEqual(['unenforced', 'defeated', 'defeated', 'none']);
  expect((await levels({ unenforced: undefined }))[0]).toBe('protected');
  expect(await mysql.notices({ kind: 'firewall.edit', profile: group('watch'), enlist: ['plain@%'] })).toContain(
    'No longer protected after this: plain@%',
  );
  const trial = (user, statement) => mysql.inspect((context) => tryStatement(context, name(user), statement));
  expect(await trial('plain', 'select * from t where a = ?')).toMatchObject({ outcome: 'allowed' });
  expect(await trial('plain', 'DROP DATABASE portcullis_firewall')).toMatchObject({
    outcome: 'unenforced',
    text: expect.stringContaining('would be blocked, but no gateway'),
  });
  expect(await mode('strict')).toBe('PROTECTING');
});

test('a rename protects the new name before it exists, and a drop takes the memberships along', async () => {
  await mysql.sql('CREATE USER mover');
  await firewall.group('movers', 'PROTECTING', [READ], ['mover@%']);
  await firewall.call('sp_set_firewall_group_mode_and_user', 'movers', 'PROTECTING', 'mover@%');
  await mysql.apply({ kind: 'firewall.create', profile: { kind: 'account', name: 'mover@%' }, mode: 'OFF' });
  await mysql.apply({ kind: 'firewall.rules', profile: { kind: 'account', name: 'mover@%' }, add: [WRITE] });
  await mysql.apply({ kind: 'firewall.edit', profile: { kind: 'account', name: 'mover@%' }, mode: 'PROTECTING' });
  const { steps } = await mysql.apply({ kind: 'account.rename', account: name('mover'), to: name('moved') });
  const order = steps.map(({ sql }) => sql).join('\n');
  expect(order).toMatch(/enlist.*'moved@%'[^]*'moved@%', 'PROTECTING'[^]*RENAME USER[^]*delist.*'mover@%'/);
  const named = async (key) =>
    (await mysql.inspect(requireFirewallContext)).profiles.filter(({ members }) => members.includes(key));
  expect([await named('mover@%'), await named('moved@%')]).toMatchObject([
    [],
    [
      { name: 'movers', trainer: 'moved@%' },
      { kind: 'account', mode: 'PROTECTING' },
    ],
  ]);

  await mysql.sql("CREATE USER clerk IDENTIFIED BY 'pw'; GRANT CREATE USER ON *.* TO clerk");
  expect(
    await mysql.notices(
      { kind: 'account.rename', account: name('moved'), to: name('x') },
      { user: 'clerk', password: 'pw' },
    ),
  ).toContain('will not be protected');
  await mysql.apply({ kind: 'account.drop', accounts: [name('moved')] });
  expect(await named('moved@%')).toEqual([]);
});

test('an Enterprise plugin without tables for groups, or without any, breaks no other page', async () => {
  const firewallContext = (schema) =>
    mysql.inspect((context) => {
      const variables = { ...context.variables, mysql_firewall_mode: 'ON', mysql_firewall_database: schema };
      return Promise.all([
        detectFirewall({ ...context, variables }),
        inspectFirewallContext({ ...context, variables }),
      ]);
    });
  const [
    {
      value: { backend },
    },
    found,
  ] = await firewallContext('mysql');
  expect([backend.profileKinds, found.status]).toEqual([['account'], 'denied']);
  expect((await firewallContext('portcullis_firewall'))[0].value.backend.profileKinds).toEqual(['group', 'account']);
});
