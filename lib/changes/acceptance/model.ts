import * as z from 'zod';
import { text } from '@/lib/base/util/zod';
import { MOST_ACCOUNTS } from '@/lib/identity/accounts/model';

export const oneFinding = z.object({ finding: z.string().regex(/^[a-z-]{1,40}$/), subject: text(600).min(1) });
export const acceptFinding = oneFinding.extend({
  reason: text(1000).trim().min(1, 'Say why this is acceptable.'),
  /** These are the facts of the finding that the operator saw. */
  facts: z.array(text(4000)).max(50_000).default([]),
});

/** `others` are further subjects of the same kind of finding. */
const others = z
  .array(acceptFinding.pick({ subject: true, facts: true }))
  .max(MOST_ACCOUNTS)
  .default([]);
export const acceptFindings = acceptFinding.extend({ others });
export const reopenFindings = oneFinding.extend({ others });

/** An acceptance holds for these facts, and for one account: the one with its marker, or else this password time. */
export const acceptedScope = z.object({
  facts: z.array(z.string()),
  account: z.union([z.literal('marked'), z.object({ passwordSetAt: z.string().nullable() })]).optional(),
});

export type AcceptedScope = z.output<typeof acceptedScope>;
export type AcceptFinding = z.output<typeof acceptFinding>;

export type FindingRef = z.output<typeof oneFinding>;
