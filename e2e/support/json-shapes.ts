import * as z from 'zod';
import { NOTICE_LEVELS } from '@/lib/base/plan/notice-codes';

// Scripts rely on these shapes. Add a field here and in docs/json.md, but never remove, rename or retype one.
const object = z.strictObject;
const list = (fields) => z.array(object(fields));
const oneOf = (words) => z.enum(words.trim().split(/\s+/));
const text = z.string();
const texts = z.array(text);
const number = z.number();
const flag = z.boolean();
const time = z.iso.datetime();
const account = { user: text, host: text };
const coded = (codes, more = {}) => list({ code: oneOf(codes), text, ...more });

const error = object({
  code: oneOf(`usage invalid unreachable signed-out password-expired denied busy server plan-refused needs-yes declined
    server-changed interrupted statement-failed not-in-effect left-out servers-unknown servers-not-done`),
  message: text,
});
const document = (fields) => object({ ...fields, error: error.optional() });
export const ONLY_ERROR = object({ error });

const notice = { code: z.enum(Object.keys(NOTICE_LEVELS)), level: oneOf('info warning danger'), text, items: texts };
const notices = list({ ...notice, drift: flag, keep: texts });
const statement = { sql: text, summary: text, irreversible: text.nullable(), rehearsal: flag };
const ran = { outcome: oneOf('done failed skipped unknown'), warnings: texts, error: text.nullable() };
const status = oneOf('applied partial failed unknown');
const passwords = list({ ...account, password: text, expired: flag });
const plan = object({
  server: text,
  title: text,
  dangerous: flag,
  statements: list(statement),
  notices,
  problems: coded('refused invalid-value'),
});
const outcome = object({
  status,
  statements: list({ ...statement, ...ran, heldBack: oneOf('waits needless').nullable() }),
  notices,
  leftOut: number,
  passwords,
});
const mayChange = { plan: plan.nullable(), outcome: outcome.nullable() };
const change = document({ plan, outcome: outcome.nullable() });

const server = {
  server: text,
  standing: object({
    code: oneOf('direct replica duplicate unknown'),
    text,
    cause: oneOf('no-answer refused').nullable(),
    duplicateOf: text.nullable(),
    sources: texts,
    through: text.nullable(),
  }),
};

const batch = {
  title: text,
  batchId: text.nullable(),
  servers: list({
    ...server,
    ...mayChange,
    result: object({ code: oneOf('done nothing-to-do not-done unknown'), text }).nullable(),
  }),
  notices,
  passwords,
};

const grant = object({ privilege: text, object: text, grantable: flag });
const barred = 'no-account ignored role plugin locked no-login host-name host-mask needs-password expired';
const access = {
  available: oneOf('sign-in set-role never'),
  reasons: coded(
    `direct-grant inherited-grant namesake-grant grant-hidden partial-revoke some-columns uncertain no-grant ${barred}`,
    { grant: grant.nullable(), through: texts },
  ),
  until: time.nullable(),
};
const bareHolder = { account: text, ...account, when: text, state: text, where: texts, why: texts, ends: text };
const holder = { ...bareHolder, ...access };
const aboutHolders = { notices: coded('definers-unseen') };

const accountRow = {
  ...account,
  lastSeen: time.nullable(),
  lastSeenAfter: time.nullable(),
  connected: flag.nullable(),
  watchedSince: time.nullable(),
  locked: flag,
  state: oneOf(`active ${barred}`),
  plugin: text,
  comment: text,
};
const aboutAccounts = {
  watching: object({
    since: time,
    until: time,
    gaps: list({ from: time, to: time.nullable(), reason: text, replica: text.nullable() }),
    unwatchedReplicas: number,
  }).nullable(),
  notes: texts,
  lastSeenUnknown: oneOf('unwatched unreadable too-soon unsure').nullable(),
};

const finding = {
  code: text,
  kind: text,
  severity: oneOf('high medium low'),
  title: text,
  subject: text,
  reason: text,
  fix: text.optional(),
  command: text.optional(),
};
const accepted = { ...finding, accepted: object({ reason: text, by: text, at: text }) };

const adoption = { role: text, members: texts, grants: z.array(grant) };
const leftOut = coded('access-would-change', { account: text });

const profile = { kind: oneOf('group account'), name: text };
const check = {
  profile: object(profile),
  summary: text,
  unattributed: number,
  blocked: coded('no-rule no-rule-possible', {
    rule: text.nullable(),
    times: number,
    line: number.nullable(),
    risks: coded('no-where ddl accounts union always-true delay files system-schema prepare sql-mode abbreviated'),
  }),
  missingPrivileges: list({ account: text, grants: z.array(grant), rules: texts }),
  notices: coded(`not-utf-8 unattributed taken-for-stored-program slow-log rollback-alone multi-statement sql-prepare
    sql-execute prepared-earlier password unknown-programs init-connect hidden-programs percona-routines backwards charset`),
};
const gateways = list({
  hostname: text,
  listen: text,
  address: text.optional(),
  state: oneOf('current behind old unheard silent'),
  clients: number,
  serverId: text.optional(),
  unstoredRules: number.optional(),
  storeProblem: text.optional(),
  silentSeconds: number.optional(),
});

/** The keys are commands, some with the flag that gives them another shape. */
export const SHAPES = {
  can: document({
    ...account,
    privilege: text,
    object: text,
    allowed: flag,
    ...access,
    setRole: texts.nullable(),
    notices: coded('may-differ-in-practice unloaded-edits object-unseen'),
  }),
  who: document({ holders: list(holder), ...aboutHolders }),
  'who --format': list(bareHolder),
  'who --server': document({
    holders: list({ server: text, ...holder }),
    servers: list({ ...server, ...aboutHolders }),
  }),
  match: document({
    account: object(account).nullable(),
    refused: flag,
    why: texts,
    candidates: list({ ...account, matches: oneOf('yes maybe no') }),
    reasons: coded(
      `no-account host-blocked host-name role plugin no-login needs-password locked expired failed-sign-ins
      account-requires-tls server-requires-tls external-plugin several-factors account-limit`,
      { certain: flag, fix: text.nullable() },
    ),
  }),
  accounts: document({ accounts: list(accountRow), ...aboutAccounts }),
  'accounts --server': document({
    accounts: list({ server: text, ...accountRow }),
    servers: list({ ...server, ...aboutAccounts }),
  }),
  findings: document({ findings: list(finding), accepted: list(accepted), unchecked: texts }),
  'findings --server': document({
    findings: list({ server: text, ...finding }),
    accepted: list({ server: text, ...accepted }),
    unchecked: texts,
    servers: list({ ...server, unchecked: texts }),
  }),
  history: document({
    watcher: object({
      state: oneOf('watched stopped unwatched unknown'),
      since: time.nullable(),
      lastSampleAt: time.nullable(),
      problem: text.nullable(),
    }),
    changes: list({
      id: text,
      time,
      server: text,
      source: oneOf('console command outside'),
      operator: text.nullable(),
      title: text,
      reason: text.nullable(),
      status,
      leftOut: number,
      undoneBy: text.nullable(),
      batchId: text.optional(),
      otherServers: text.array().optional(),
      statements: list({ sql: text, ...ran }),
      notices: list(notice),
      outside: object({
        notBefore: time,
        seenAt: time,
        widens: flag,
        probablyBy: texts,
        differences: list({ subject: text, before: texts, after: texts }),
        review: object({
          verdict: oneOf('reverted expected'),
          id: text,
          by: text,
          at: time,
          reason: text.nullable(),
        }).nullable(),
      }).nullable(),
    }),
  }),
  watch: document({
    server: text,
    isReplica: flag,
    outsideChanges: number,
    highFindings: number.nullable(),
    messages: object({ delivered: number, waiting: number, problem: text.nullable() }),
  }),
  // A snapshot has a version, and tests of its own.
  export: z.looseObject({ version: number, accounts: z.array(z.looseObject(account)) }),
  import: document({ plan, outcome: outcome.nullable(), differs: flag.optional() }),
  'import --server': document({ ...batch, differs: flag.optional() }),
  rotate: change,
  'rotate --server': document(batch),
  offboard: change,
  'offboard --server': document(batch),
  'grant-role': change,
  'temporary install': change,
  'watch install': change,
  'suggest-roles': document({
    suggestions: list({
      ...adoption,
      exists: flag,
      saved: number,
      nearMisses: list({ account: text, lacks: z.array(grant) }),
      leftOut,
    }),
    saved: number,
    leftOut,
    waiting: list(adoption),
    ...mayChange,
  }),
  'firewall install': change,
  'firewall uninstall': change,
  'firewall mode': change,
  'firewall narrow': change,
  'firewall check': document(check),
  'firewall learn': document({ ...check, ...mayChange }),
  'firewall status': document({
    server: text,
    backend: text,
    enabled: flag,
    isReadOnly: flag,
    enforcementUnknown: text.nullable(),
    missingRoutines: texts,
    problems: texts,
    profiles: list({
      ...profile,
      mode: oneOf('OFF RECORDING DETECTING PROTECTING'),
      matching: text,
      members: texts,
      rules: number,
      enforced: flag,
      problems: texts,
      recentlyBlocked: object({
        statements: number,
        latest: z.array(z.looseObject({ account: text, rule: text, hits: number })),
      }),
    }),
    lostGateways: list({ hostname: text, listen: text, seconds: number }),
    gateways,
    hasUnheardGateway: flag,
    otherGateways: gateways,
  }),
};
