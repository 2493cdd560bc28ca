import * as z from 'zod';
import { isStorable, type AccountName } from '@/lib/base/mysql/names/account';
import { checkedBy, text, wholeNumber } from '@/lib/base/util/zod';
import { attributesProblem } from './metadata';
import { hostProblem, userNameProblem } from './name-rules';
import type { Settings } from './settings';

export const MOST_ACCOUNTS = 50_000;

/** An existing account may have any name that MySQL can store, however odd. */
export const accountName: z.ZodType<AccountName, AccountName> = z
  .object({ user: z.string().max(32, 'A name has at most 32 characters.'), host: z.string().max(255).toLowerCase() })
  .refine(isStorable, 'MySQL cannot hold an account with this name.');

export const accountNames = z.array(accountName).min(1, 'Choose at least one.').max(MOST_ACCOUNTS);

const newUser = z.string().check(checkedBy(userNameProblem));
const newHost = z.string().toLowerCase().check(checkedBy(hostProblem));
export const newName = z.object({ user: newUser.min(1, 'Enter a name.'), host: newHost });

const limit = wholeNumber(0, 4_294_967_295);

export const settingsSchema = z.strictObject({
  tls: z
    .object({
      mode: z.enum(['NONE', 'SSL', 'X509', 'SPECIFIED']),
      issuer: text(2000),
      subject: text(2000),
      cipher: text(2000),
    })
    .transform((rule) => (rule.mode === 'SPECIFIED' ? rule : { ...rule, issuer: '', subject: '', cipher: '' }))
    .refine((rule) => rule.mode !== 'SPECIFIED' || rule.issuer || rule.subject || rule.cipher, {
      message: 'Give an issuer, a subject or a cipher.',
      path: ['issuer'],
    }),
  maxQueriesPerHour: limit,
  maxUpdatesPerHour: limit,
  maxConnectionsPerHour: limit,
  maxUserConnections: limit,
  passwordExpired: z.boolean(),
  passwordLifetime: wholeNumber(1, 65_535, ['DEFAULT', 'NEVER']),
  passwordHistory: wholeNumber(0, 65_535, ['DEFAULT']),
  passwordReuseDays: wholeNumber(0, 65_535, ['DEFAULT']),
  requireCurrent: z.enum(['DEFAULT', 'REQUIRED', 'OPTIONAL']),
  failedLoginAttempts: wholeNumber(0, 32_767),
  lockDays: wholeNumber(0, 32_767, ['UNBOUNDED']),
  locked: z.boolean(),
  comment: text(8000),
  attributes: text(30_000).check(checkedBy(attributesProblem)),
}) satisfies z.ZodType<Settings>;

export const password = text(1000).refine(
  (value) => Buffer.byteLength(value) <= 256,
  'A password has at most 256 bytes.',
);

export const authentication = z
  .object({
    method: z.enum(['password', 'random', 'hash', 'none']),
    /** An empty plugin means the server's default, or the account's present one. */
    plugin: z.string().max(64).default(''),
    password: password.default(''),
    hash: text(4000).default(''),
    hex: z.boolean().default(false),
  })
  .refine(({ method, hex, hash }) => method !== 'hash' || !hex || /^(0x)?([0-9a-f]{2})*$/i.test(hash.trim()), {
    message: 'Enter an even number of hexadecimal digits, with or without 0x.',
    path: ['hash'],
  });

/** The time is in seconds since 1970. MySQL's events cannot be scheduled past January 2038. */
export const endTime = z
  .int('Enter a time.')
  .min(0, 'Enter a time in the future.')
  .max(2 ** 31 - 86_400, 'MySQL cannot schedule anything after January 2038.');

export const newAccount = z.object({
  user: newUser,
  host: newHost,
  anonymous: z.boolean().default(false),
  authentication,
});

export const createAccounts = z.object({
  accounts: z.array(newAccount).min(1).max(100),
  ifNotExists: z.boolean().default(false),
  defaultRoles: z.array(accountName).max(1000).default([]),
  settings: settingsSchema.partial().default({}),
  cloneOf: accountName.optional(),
  until: endTime.optional(),
});

export const alterAccount = z.object({
  account: accountName,
  settings: settingsSchema.partial(),
  /** The form showed these values, so a difference from the server's reveals someone else's edit. */
  seen: z.record(z.string(), z.unknown()).default({}),
});

export const changePassword = z.object({
  account: accountName,
  authentication,
  currentPassword: password.default(''),
  retainCurrent: z.boolean().default(false),
  discardOld: z.boolean().default(false),
  expire: z.boolean().default(false),
  unlock: z.boolean().default(false),
});

export const oneAccount = z.object({ account: accountName });
export const dropAccounts = z.object({
  accounts: accountNames,
  /** The change also applies to these user names on every other host. */
  everyHost: z.boolean().default(false),
});
export const setAccountState = dropAccounts.extend({
  action: z.enum(['lock', 'unlock', 'expire']),
  /** The reason for the change is that the accounts have been unused since this time, in milliseconds. */
  unusedSince: z.number().optional(),
});
export const renameAccount = z.object({ account: accountName, to: newName });

export const accountQuery = z.object({
  q: z.string().max(300).catch(''),
  show: z.enum(['accounts', 'roles', 'system', 'all']).catch('accounts'),
  state: z.enum(['', 'active', 'barred', 'locked', 'expired', 'no-password', 'temporary', 'unused']).catch(''),
  plugin: z.string().regex(/^\w*$/).catch(''),
  sort: z.enum(['user', 'host', 'plugin', 'changed', 'seen']).catch('user'),
  order: z.enum(['asc', 'desc']).catch('asc'),
  page: z.coerce.number().int().min(1).max(1_000_000).catch(1),
});

export type Authentication = z.output<typeof authentication>;
export type CreateAccounts = z.output<typeof createAccounts>;
export type AlterAccount = z.output<typeof alterAccount>;
export type ChangePassword = z.output<typeof changePassword>;
export type SetAccountState = z.output<typeof setAccountState>;
export type RenameAccount = z.output<typeof renameAccount>;
export type AccountQuery = z.output<typeof accountQuery>;
