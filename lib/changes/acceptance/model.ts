import * as z from 'zod';
import { text } from '@/lib/base/util/zod';

export const oneFinding = z.object({ finding: z.string().regex(/^[a-z-]{1,40}$/), subject: text(600).min(1) });
export const acceptFinding = oneFinding.extend({ reason: text(1000).trim().min(1, 'Say why this is acceptable.') });

export type FindingRef = z.output<typeof oneFinding>;
