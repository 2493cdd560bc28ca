import * as z from 'zod';
import { accountName, MOST_ACCOUNTS, settingsSchema } from '@/lib/identity/accounts/model';
import {
  DEFAULT_SETTINGS,
  MAPPING_PLUGINS,
  pickSettings,
  sameSetting,
  SETTING_KEYS,
} from '@/lib/identity/accounts/settings';
import { memberKey, profileRef, ruleText } from '@/lib/firewall/profiles/model';
import { MATCHINGS, MODES, profileKey } from '@/lib/firewall/profiles/profile';
import { grantSchema } from '@/lib/identity/grants/model';
import { accountFromKey, accountKey, isStorable } from '@/lib/base/mysql/names/account';
import { compareGrants, scopeKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { Problem } from '@/lib/base/plan/plan';
import type { AccountState, State } from '@/lib/state/reconcile/state';
import { jsonProblem, jsonSizeProblem } from '@/lib/base/util/json';
import { groupBy } from '@/lib/base/util/lists';
import { bytesOfText, memoryProblem } from '@/lib/base/util/memory';
import { text } from '@/lib/base/util/zod';
import { bytesToParseJson, bytesToPlanSnapshot } from './memory';

const FORMAT = 'portcullis-snapshot';
/** Version 2 adds an account's `mapping`, and each profile's `matching`. In version 1 they are all exact. */
const VERSION = 2;
const MOST_PROBLEMS = 200;

const unlessEmpty = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);

function writeGrants(grants: Grant[]) {
  return [...groupBy(grants, ({ scope }) => scopeKey(scope)).values()].map((group) => ({
    on: group[0].scope,
    privileges: group.map(({ privilege }) => privilege),
    grantable: unlessEmpty(group.filter(({ grantable }) => grantable).map(({ privilege }) => privilege)),
  }));
}

function writeAccount({
  user,
  host,
  plugin,
  password,
  hash,
  mapping,
  factors,
  settings,
  grants,
  roles,
  defaultRoles,
}: AccountState) {
  const set = SETTING_KEYS.filter((key) => !sameSetting(settings[key], DEFAULT_SETTINGS[key]));
  return {
    ...{ user, host, plugin, password, hash, mapping },
    factors: unlessEmpty(factors),
    settings: set.length > 0 ? pickSettings(settings, set) : undefined,
    grants: unlessEmpty(writeGrants(grants)),
    roles: unlessEmpty(roles.map(accountKey)),
    adminRoles: unlessEmpty(roles.filter(({ admin }) => admin).map(accountKey)),
    defaultRoles: unlessEmpty(defaultRoles.map(accountKey)),
  };
}

/**
 * A snapshot is sorted, and has no defaults and no date, so that it changes only when the server does. For the same
 * reason it has the earliest version that can hold it.
 */
export function writeSnapshot({ accounts, profiles }: State, notCarried: string[]): string {
  const needsLatest =
    profiles.some(({ matching }) => matching === 'TOLERANT') || accounts.some(({ mapping }) => mapping);
  const version = needsLatest ? VERSION : 1;
  const written = {
    format: FORMAT,
    version,
    notCarried,
    accounts: accounts.map(writeAccount),
    profiles: version === 1 ? profiles.map(({ matching, ...profile }) => profile) : profiles,
  };
  return `${JSON.stringify(written, null, 2)}\n`;
}

const names = z.array(z.string().transform(accountFromKey).pipe(accountName)).default([]);

const privilegeNames = z
  .array(
    z
      .string()
      .toUpperCase()
      .refine(
        (name) => !/^ALL( PRIVILEGES)?$/.test(name),
        'List the privileges one by one, since ALL differs between servers.',
      ),
  )
  .max(1000, 'No server has this many privileges.');

const grantsOnOne = z
  .strictObject({ on: z.unknown(), privileges: privilegeNames, grantable: privilegeNames.default([]) })
  .transform(({ on, privileges, grantable }) =>
    privileges.map((privilege) => ({ scope: on, privilege, grantable: grantable.includes(privilege) }) as Grant),
  )
  .pipe(z.array(grantSchema));

const account = z
  .strictObject({
    user: z.string().max(32),
    host: z.string().max(255).toLowerCase(),
    plugin: z.string('Name the plugin, such as caching_sha2_password.').min(1).max(64),
    password: z.enum(['set', 'none', 'lost']),
    hash: z
      .string()
      .regex(/^([0-9a-f]{2})+$/i, 'A hash is hexadecimal digits.')
      .optional(),
    mapping: text(4000).min(1).optional(),
    factors: z.array(z.string()).default([]),
    settings: settingsSchema.partial().default({}),
    grants: z.array(grantsOnOne).default([]),
    roles: names,
    adminRoles: names,
    defaultRoles: names,
  })
  .refine(isStorable, 'MySQL cannot hold an account with this name.')
  .refine(({ plugin, mapping }) => !mapping || MAPPING_PLUGINS.includes(plugin), {
    message: 'This plugin takes a hash, not a mapping.',
    path: ['mapping'],
  })
  .refine(({ password, hash, mapping }) => password !== 'none' || !(hash || mapping), {
    message: 'It is “none”, though a hash or mapping is given.',
    path: ['password'],
  })
  .transform(({ settings, grants, roles, adminRoles, ...rest }): AccountState => ({
    ...rest,
    // Version 1 wrote a mapping as a hash.
    ...(rest.hash &&
      MAPPING_PLUGINS.includes(rest.plugin) && { hash: undefined, mapping: Buffer.from(rest.hash, 'hex').toString() }),
    settings: { ...DEFAULT_SETTINGS, ...settings },
    grants: grants.flat().sort(compareGrants),
    roles: roles.map((role) => ({ ...role, admin: adminRoles.map(accountKey).includes(accountKey(role)) })),
  }));

const profile = z
  .strictObject({
    ...profileRef.shape,
    mode: z.enum(MODES),
    matching: z.enum(MATCHINGS).optional(),
    trainer: memberKey.nullable().default(null),
    members: z.array(memberKey).default([]),
    rules: z.array(ruleText).default([]),
  })
  .transform((given) => (given.kind === 'account' ? { ...given, trainer: null, members: [given.name] } : given));

const snapshot = z.strictObject({
  format: z.literal(FORMAT),
  version: z.literal([1, VERSION]),
  notCarried: z.array(z.string()).optional(),
  accounts: z.array(z.unknown()).max(MOST_ACCOUNTS, 'A snapshot holds at most 50,000 accounts.').default([]),
  profiles: z.array(z.unknown()).max(MOST_ACCOUNTS, 'A snapshot holds at most 50,000 profiles.').default([]),
});

const refused = (...messages: string[]): { problems: Problem[] } => ({
  problems: messages.map((message) => ({ message })),
});
const repeated = (keys: string[]): string[] =>
  [...groupBy(keys, (key) => key)]
    .filter(([, group]) => group.length > 1)
    .map(([key]) => `${key} is in the file twice.`);

function describeIssues(issues: z.core.$ZodIssue[], start: PropertyKey[], whose = ''): string[] {
  return issues.slice(0, MOST_PROBLEMS).map(({ path, message }) => {
    const place = [...start, ...path]
      .join('.')
      .replace(/(grants\.\d+)\.(\d+)\.privilege$/, '$1.privileges.$2')
      .replace(/(grants\.\d+)\.\d+\.scope/, '$1.on');
    return `${place || 'The file'}${whose && ` (${whose})`}: ${message}`;
  });
}

/** Entries are parsed one at a time, so that a file with millions of faults is refused after the first few. */
function readEntries<Schema extends z.ZodType>(
  list: string,
  entries: unknown[],
  schema: Schema,
  problems: string[],
): z.output<Schema>[] {
  const read: z.output<Schema>[] = [];
  for (const [index, entry] of entries.entries()) {
    if (problems.length >= MOST_PROBLEMS) break;
    const parsed = schema.safeParse(entry);
    const { user } = (entry ?? {}) as { user?: unknown };
    if (parsed.success) read.push(parsed.data);
    else problems.push(...describeIssues(parsed.error.issues, [list, index], typeof user === 'string' ? user : ''));
  }
  return read;
}

export interface Snapshot extends State {
  notCarried: string[];
  /** Its privileges and database names were spelled for this very server, so it has no source to allow for. */
  isFitted?: boolean;
}

export function readSnapshot(content: string): Snapshot | { problems: Problem[] } {
  const fault = jsonSizeProblem(content) ?? memoryProblem(bytesToParseJson(content)) ?? jsonProblem(content);
  if (fault) return refused(fault);
  const json = JSON.parse(content) as { format?: unknown; version?: unknown } | null;
  if (json?.format !== FORMAT)
    return refused('This is not a Portcullis snapshot. Make one with `portcullis export --format json`.');
  if (Number(json.version) > VERSION)
    return refused(
      `This snapshot is version ${Number(json.version)}, newer than this Portcullis reads. Upgrade Portcullis.`,
    );
  const parsed = snapshot.safeParse(json);
  if (!parsed.success) return refused(...describeIssues(parsed.error.issues, []));

  const { version, notCarried = [] } = parsed.data;
  const problems: string[] = [];
  const tooLarge = memoryProblem(bytesOfText(content) + bytesToPlanSnapshot(parsed.data));
  // Faults in its first accounts say more than its size does.
  const entries = tooLarge ? parsed.data.accounts.slice(0, MOST_PROBLEMS) : parsed.data.accounts;
  const accounts = readEntries('accounts', entries, account, problems);
  const given = readEntries('profiles', tooLarge ? [] : parsed.data.profiles, profile, problems);
  if (problems.length > 0) return refused(...problems);
  if (tooLarge) return refused(tooLarge);
  if (version === 1 && given.some(({ matching }) => matching === 'TOLERANT'))
    return refused('A version 1 snapshot has exact profiles only. For tolerant matching, set its version to 2.');
  const usual = version === 1 ? 'EXACT' : 'TOLERANT';
  const profiles = given.map(({ matching = usual, ...rest }) => ({ ...rest, matching }));
  const twice = [...repeated(accounts.map(accountKey)), ...repeated(profiles.map(profileKey))];
  return twice.length > 0 ? refused(...twice.slice(0, MOST_PROBLEMS)) : { accounts, profiles, notCarried };
}
