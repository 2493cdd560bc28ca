import * as z from 'zod';
import { accountName } from '@/lib/identity/accounts/model';

export const endConnection = z.object({ account: accountName, id: z.number().int().positive() });

/** A user name stands for its accounts on every host, and for those that have been dropped. */
export const endAllConnections = z.object({
  users: z.array(z.string().min(1).max(32)).default([]),
  accounts: z.array(accountName).default([]),
});
