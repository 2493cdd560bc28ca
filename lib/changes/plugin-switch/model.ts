import * as z from 'zod';
import { isStorable } from '@/lib/base/mysql/names/account';
import { uniqueBy } from '@/lib/base/util/lists';
import { password } from '@/lib/identity/accounts/model';

const MOST_USERS = 5000;

const userSwitch = z.object({
  user: z
    .string()
    .max(32, 'A name has at most 32 characters.')
    .refine((user) => isStorable({ user, host: '' }), 'MySQL cannot hold an account with this name.'),
  /** With `expire`, the user gets a random password that serves only to choose their own. */
  method: z.enum(['keep', 'random', 'expire']),
  /** This is the present password, for `keep`. */
  password: password.default(''),
  /** These hosts have another present password than `password`. */
  byHost: z.array(z.object({ host: z.string().max(255).toLowerCase(), password })).default([]),
});

export const switchPlugins = z.object({
  users: z
    .array(userSwitch)
    .min(1, 'Choose at least one user.')
    .max(MOST_USERS, `Switch at most ${MOST_USERS.toLocaleString('en-US')} users at a time.`)
    .refine((users) => uniqueBy(users, ({ user }) => user).length === users.length, 'Name each user only once.'),
});

export type UserSwitch = z.output<typeof userSwitch>;
