import * as z from 'zod';
import { isStorable } from '@/lib/base/mysql/names/account';
import { password } from '@/lib/identity/accounts/model';

export const oneUser = z.object({
  user: z
    .string()
    .min(1, 'Enter a user name.')
    .max(32, 'A name has at most 32 characters.')
    .refine((user) => isStorable({ user, host: '' }), 'MySQL cannot hold an account with this name.'),
});

export const rotatePassword = oneUser.extend({
  /** Without a password, one is generated. */
  password: password.refine((value) => value !== '', 'Enter a password, or have one generated.').optional(),
});

export type RotatePassword = z.output<typeof rotatePassword>;
