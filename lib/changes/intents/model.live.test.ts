// From a random server with open connections, this makes a random change. Whatever changed must be in the preview, and
// whatever the preview said must have happened. RUNS sets the number of cases of each kind, and SEED the first.
import { beforeAll, describe, expect, test } from 'vitest';
import { liveMysql } from '@/e2e/support/live';
import { ACCOUNT_CHANGES } from '@/e2e/support/model/account-changes';
import { TIDY_CHANGES } from '@/e2e/support/model/tidy-changes';
import { chooser, seeds } from '@/e2e/support/model/chooser';
import { claimsOf } from '@/e2e/support/model/claims';
import * as check from '@/e2e/support/model/discrepancies';
import { clearFirewall, FIREWALL_CHANGES, withFirewall } from '@/e2e/support/model/firewall-changes';
import { clientsOf, observe, observeFirewall, probe, signIn } from '@/e2e/support/model/probes';
import { buildWorld, PASSWORDS, prepareServer, someWorld, USERS } from '@/e2e/support/model/world';
import { canRun } from '@/lib/base/plan/plan';
import { applyChange } from './apply';
import { INTENT_KINDS } from './intents';

const GENERATORS = { ...ACCOUNT_CHANGES, ...FIREWALL_CHANGES, ...TIDY_CHANGES };
/** These kinds have the most cases to cover. Every other gets one. */
const CASES = {
  import: 6,
  'grant.change': 4,
  'role.assign': 3,
  'history.undo': 3,
  'account.rename': 2,
  'account.drop': 2,
};
const MOVE_PROFILES = ['account.rename', 'account.drop', 'history.undo'];
const MOST_TRIES = 20;

test('every kind of change has a generator', () => {
  expect(Object.keys(GENERATORS).sort()).toEqual(INTENT_KINDS.toSorted());
});

/** Opens a connection outside any database for each client that gets in, and one inside a database. */
async function holdOpen({ mysql, choose }, before) {
  const open = [];
  for (const [client, { account }] of before) {
    for (const database of account ? choose.some([undefined, choose.one(['shop', 'my_shop'])], 0.6) : []) {
      const session = await signIn(mysql, client, PASSWORDS.first, { database });
      if (session)
        open.push({
          ...session,
          client,
          database,
          id: session.connection.threadId,
          was: await probe(session.connection),
        });
    }
  }
  return open;
}

/** Gives what disagrees with the preview, or undefined if the random intent has nothing to run. */
async function tryChange(scene, kind, open) {
  const { mysql, choose } = scene;
  if (MOVE_PROFILES.includes(kind) && choose.maybe(0.3)) await withFirewall(scene);
  const { onceConnected, ...fields } = (await GENERATORS[kind](scene)) ?? { onceConnected: () => undefined };
  const text = JSON.stringify(fields);
  const mayUseOthers = kind === 'history.undo';
  const clients = clientsOf(USERS.filter((user) => user !== 'cat' || mayUseOthers || text.includes('cat')));
  const usesSecond = mayUseOthers || kind.endsWith('password') || kind.startsWith('rotation') || kind === 'import';
  const passwords = usesSecond ? PASSWORDS : { first: PASSWORDS.first };

  const before = await observe(mysql, clients, passwords);
  const blockedBefore = await observeFirewall(mysql, scene.gateway, USERS, PASSWORDS.first);
  open.push(...(await holdOpen(scene, before)));
  const late = onceConnected ? await onceConnected(open) : {};
  const intent = late && { kind, ...fields, ...late, endConnections: !(kind in FIREWALL_CHANGES) && choose.maybe(0.2) };
  const preview = intent && (await mysql.preview(intent));
  if (!preview || !canRun(preview)) return undefined;

  const during = [];
  const onProgress = async ({ done, total }) => {
    const { sql } = preview.steps[done - 1];
    const isLast = preview.steps.slice(done).every((step) => step.sql.startsWith('KILL'));
    if (
      done < total &&
      !isLast &&
      /^(GRANT|REVOKE|SET DEFAULT|\w+ (USER|ROLE))/.test(sql) &&
      !sql.includes('portcullis')
    )
      during.push(await observe(mysql, clients, passwords));
  };
  const { outcome } = await applyChange(mysql.target(), mysql.history, intent, {
    fingerprint: preview.fingerprint,
    acknowledged: true,
    onProgress,
  });
  // The open connections go first, since a new one can refill the caches that MySQL shares between them.
  for (const each of open) each.is = await probe(each.connection);
  const generated = Object.fromEntries(outcome?.passwords.map(({ password }) => ['generated', password]) ?? []);
  const after = await observe(mysql, clients, { ...passwords, ...generated });
  const blockedAfter = await observeFirewall(mysql, scene.gateway, USERS, PASSWORDS.first);

  const claims = claimsOf(preview);
  const hasAnonymous = scene.world.accounts.some(({ user }) => !user) || JSON.stringify(preview).includes("''@");
  const found = [
    ...(outcome?.status === 'applied'
      ? []
      : [`Not applied: ${JSON.stringify(outcome?.steps.filter(({ error }) => error))}`]),
    ...(outcome?.notices ?? [])
      .filter(({ code }) => code.startsWith('read-back'))
      .map(({ text, items }) => `${text} ${items}`),
    ...check.signInDiscrepancies(claims, before, after, hasAnonymous),
    ...check.privilegeDiscrepancies(claims, before, after),
    ...(preview.renamed ? [] : check.betweenDiscrepancies(claims, before, during, after, hasAnonymous)),
    ...check.connectionDiscrepancies(claims, open, before, after),
    ...check.firewallDiscrepancies(claims, blockedBefore, blockedAfter),
  ];
  const shown = [
    ...preview.steps.map(({ sql }) => sql.replace(/\s+/g, ' ').slice(0, 200)),
    ...preview.notices.flatMap(({ text, items = [] }) => [text, ...items]),
  ];
  return found.length > 0 ? [...found, '-- The preview:', ...shown] : [];
}

async function runCase(mysql, server, kind, seed) {
  for (let attempt = 0; attempt < MOST_TRIES; attempt++) {
    const choose = chooser((INTENT_KINDS.indexOf(kind) * 100_000 + seed) * MOST_TRIES + attempt);
    const scene = { mysql, server, choose, world: someWorld(choose, server), gateway: undefined };
    const open = [];
    const statements = await buildWorld(mysql, server, scene.world);
    try {
      const found = await tryChange(scene, kind, open);
      if (found?.length) return [`SEED=${seed}`, ...found, '-- The server:', ...statements].join('\n');
      if (found) return '';
    } finally {
      await Promise.all(open.map(({ connection }) => connection.end().catch(() => {})));
      await scene.gateway?.stop();
      if (scene.gateway || kind in FIREWALL_CHANGES) await clearFirewall(mysql);
      if (kind.startsWith('leftovers')) await mysql.sql("FLUSH PRIVILEGES; DROP USER IF EXISTS bob@'127.%'");
    }
  }
  return `No intent of ${MOST_TRIES} had anything to run.`;
}

describe.each([
  ['with patterns', [], INTENT_KINDS],
  [
    'with partial revokes and every role active',
    ['--partial-revokes=ON', '--activate-all-roles-on-login=ON'],
    ['import', 'grant.change', 'role.assign', 'history.undo', 'account.create'],
  ],
])('%s', (_, options, kinds) => {
  const mysql = liveMysql(options, false);
  let server;
  beforeAll(async () => void (server = await prepareServer(mysql)));

  test.each(kinds)('the preview of %s is true', { timeout: 0 }, async (kind) => {
    const cases = options.length > 0 ? 1 : (CASES[kind] ?? 1);
    for (const seed of seeds(cases)) {
      const report = await runCase(mysql, server, kind, seed);
      expect(report === '', report).toBe(true);
    }
  });
});
