import * as z from 'zod';
import { accountName } from '@/lib/accounts/model';

export const endConnection = z.object({ account: accountName, id: z.number().int().positive() });
