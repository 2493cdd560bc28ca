import { z } from 'zod';
import { accountName, MOST_ACCOUNTS, settingsSchema } from '@/lib/accounts/model';
import { DEFAULT_SETTINGS, pickSettings, sameSetting, SETTING_KEYS } from '@/lib/accounts/settings';
import { memberKey, profileRef, ruleText } from '@/lib/firewall/model';
import { MATCHINGS, MODES, profileKey } from '@/lib/firewall/profile';
import { grantSchema } from '@/lib/grants/model';
import { accountFromKey, accountKey } from '@/lib/names/account';
import type { Problem } from '@/lib/plan/plan';
import { compareGrants, type Grant, scopeKey } from '@/lib/privileges/grant';
import { groupBy } from '@/lib/text/lists';
import type { AccountState, State } from './state';

const FORMAT = 'portcullis-snapshot';
/** Version 2 adds each profile's `matching`. In version 1 they are all exact. */
const VERSION = 2;

const unlessEmpty = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);

function writeGrants(grants: Grant[]) {
  return [...groupBy(grants, ({ scope }) => scopeKey(scope)).values()].map((group) => ({
    on: group[0]!.scope,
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
  factors,
  settings,
  grants,
  roles,
  defaultRoles,
}: AccountState) {
  const set = SETTING_KEYS.filter((key) => !sameSetting(settings[key], DEFAULT_SETTINGS[key]));
  return {
    ...{ user, host, plugin, password, hash },
    factors: unlessEmpty(factors),
    settings: set.length > 0 ? pickSettings(settings, set) : undefined,
    grants: unlessEmpty(writeGrants(grants)),
    roles: unlessEmpty(roles.map(accountKey)),
    adminRoles: unlessEmpty(roles.filter(({ admin }) => admin).map(accountKey)),
    defaultRoles: unlessEmpty(defaultRoles.map(accountKey)),
  };
}

/**
 * Sorted, without defaults and without a date, so that it changes only when the server does. For the same reason it
 * has the earliest version that can hold it.
 */
export function writeSnapshot({ accounts, profiles }: State, notCarried: string[]): string {
  const version = profiles.some(({ matching }) => matching === 'TOLERANT') ? VERSION : 1;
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

const privilegeNames = z.array(
  z
    .string()
    .toUpperCase()
    .refine(
      (name) => !/^ALL( PRIVILEGES)?$/.test(name),
      'List the privileges one by one, since ALL differs between servers.',
    ),
);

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
    factors: z.array(z.string()).default([]),
    settings: settingsSchema.partial().default({}),
    grants: z.array(grantsOnOne).default([]),
    roles: names,
    adminRoles: names,
    defaultRoles: names,
  })
  .transform(({ settings, grants, roles, adminRoles, ...rest }): AccountState => ({
    ...rest,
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
  accounts: z.array(account).max(MOST_ACCOUNTS, 'A snapshot holds at most 50,000 accounts.').default([]),
  profiles: z.array(profile).default([]),
});

const refused = (...messages: string[]): { problems: Problem[] } => ({
  problems: messages.map((message) => ({ message })),
});
const repeated = (keys: string[]): string[] =>
  [...groupBy(keys, (key) => key)]
    .filter(([, group]) => group.length > 1)
    .map(([key]) => `${key} is in the file twice.`);

export function readSnapshot(text: string): State | { problems: Problem[] } {
  let json: { format?: unknown; version?: unknown; accounts?: { user?: string; host?: string }[] } | null;
  try {
    json = JSON.parse(text) as typeof json;
  } catch (error) {
    // The parser's message can quote the file, hashes included.
    const position = /position (\d+)/.exec((error as Error).message)?.[1];
    return refused(
      `This is not valid JSON${position ? `, at line ${text.slice(0, Number(position)).split('\n').length}` : ''}.`,
    );
  }
  if (json?.format !== FORMAT)
    return refused('This is not a Portcullis snapshot. Make one with `portcullis export --format json`.');
  if (Number(json.version) > VERSION)
    return refused(
      `This snapshot is version ${Number(json.version)}, newer than this Portcullis reads. Upgrade Portcullis.`,
    );
  const parsed = snapshot.safeParse(json);
  if (!parsed.success) {
    const whose = ([list, index]: PropertyKey[]): string =>
      list === 'accounts' && json.accounts?.[Number(index)]?.user ? ` (${json.accounts[Number(index)]!.user})` : '';
    return refused(
      ...parsed.error.issues.slice(0, 200).map(
        ({ path, message }) =>
          `${
            path
              .join('.')
              .replace(/(grants\.\d+)\.(\d+)\.privilege$/, '$1.privileges.$2')
              .replace(/(grants\.\d+)\.\d+\.scope/, '$1.on') || 'The file'
          }${whose(path)}: ${message}`,
      ),
    );
  }
  const { version, accounts } = parsed.data;
  if (version === 1 && parsed.data.profiles.some(({ matching }) => matching === 'TOLERANT'))
    return refused('A version 1 snapshot has exact profiles only. For tolerant matching, set its version to 2.');
  const usual = version === 1 ? 'EXACT' : 'TOLERANT';
  const profiles = parsed.data.profiles.map(({ matching = usual, ...profile }) => ({ ...profile, matching }));
  const twice = [...repeated(accounts.map(accountKey)), ...repeated(profiles.map(profileKey))];
  return twice.length > 0 ? refused(...twice) : { accounts, profiles };
}
