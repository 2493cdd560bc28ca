import * as z from 'zod';
import { profileRef } from '@/lib/firewall/profiles/model';

export const settleEvents = z.object({
  allow: z
    .array(z.object({ id: z.string(), profile: profileRef }))
    .max(10_000)
    .default([]),
  dismiss: z.array(z.string()).max(10_000).default([]),
});

export type SettleEvents = z.output<typeof settleEvents>;
