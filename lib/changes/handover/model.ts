import * as z from 'zod';
import { accountName, dropAccounts } from '@/lib/identity/accounts/model';

export const handOver = dropAccounts.extend({
  /** The form has no new definer at first, and the plan then asks for one. */
  to: accountName.optional(),
  /** The accounts are dropped once all their objects have the new definer. */
  drop: z.boolean().default(false),
});
