import * as z from 'zod';
import { accountName, endTime } from '@/lib/identity/accounts/model';
import { grantSchema } from '@/lib/identity/grants/model';

const id = z.string().regex(/^[0-9a-f]{12}$/);

export const grantedAccess = z.object({ role: accountName.optional(), grants: z.array(grantSchema).min(1).optional() });
export const accountNames = z.array(accountName).catch([]);

/** Anyone with CREATE USER can write to an account's attributes, so a marker is checked like any input. */
export const marker = grantedAccess.extend({ id, until: endTime, by: accountName });

export const oneAccess = z.object({ account: accountName, id });
/** Without an id, the time is for the whole account. */
export const setEndTime = z.object({ account: accountName, id: id.optional(), until: endTime });
