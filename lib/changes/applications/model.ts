import * as z from 'zod';
import { newName } from '@/lib/identity/accounts/model';
import { PRESETS } from '@/lib/base/mysql/privileges/levels';
import { text } from '@/lib/base/util/zod';

export const createApplication = z.object({
  account: newName,
  database: text(64)
    .min(1, 'Enter a name.')
    .refine((name) => !/[\ud800-\udfff]| $/.test(name), 'MySQL cannot hold a database with this name.'),
  preset: z.string().refine((name) => Object.hasOwn(PRESETS, name), 'Choose one of the presets.'),
  /** The plan also creates a firewall profile that records the application. */
  record: z.boolean().default(false),
});

export type CreateApplication = z.output<typeof createApplication>;
