import * as z from 'zod';
import { accountName } from '@/lib/identity/accounts/model';

export const endConnection = z.object({ account: accountName, id: z.number().int().positive() });
