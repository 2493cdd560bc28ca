import * as z from 'zod';
import { LONGEST_RULE } from '@/lib/firewall/rules/length';
import { text } from '@/lib/base/util/zod';
import { MATCHINGS, MODES } from './profile';

/** One change can add or remove this many rules. */
export const MOST_RULES = 100_000;

const name = text(288).min(1, 'Enter a name.');
const newGroupName = name.refine(
  (value) => value === value.trim() && !/\p{Cc}/u.test(value),
  'Leave out line breaks, and spaces at the start or end.',
);

export const memberKey = name.refine((value) => value.includes('@'), 'An account is written as user@host.');
export const ruleText = text(LONGEST_RULE).min(1);
export const statementText = z
  .string()
  .min(1)
  .max(64 * 1024 * 1024);
export const profileRef = z.object({ kind: z.enum(['group', 'account']), name });

export const oneProfile = z.object({ profile: profileRef });
export const createProfile = z.object({
  profile: z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('group'), name: newGroupName }),
    z.object({ kind: z.literal('account'), name: memberKey }),
  ]),
  mode: z.enum(MODES),
  members: z.array(memberKey).default([]),
});

/** Whatever is left out stays as it is. */
export const editProfile = z.object({
  profile: profileRef,
  mode: z.enum(MODES).optional(),
  matching: z.enum(MATCHINGS).optional(),
  /** This adds a rule for ROLLBACK on a firewall that would otherwise block it. */
  addRollbackRule: z.boolean().default(false),
  trainer: memberKey.nullable().optional(),
  enlist: z.array(memberKey).default([]),
  delist: z.array(name).default([]),
});

export const nameGroup = z.object({ profile: profileRef, name: newGroupName });

export const editRules = z.object({
  profile: profileRef,
  /** These are SQL, and still have to be normalised. */
  statements: z.array(statementText).max(MOST_RULES).default([]),
  /** These are digests already. */
  add: z.array(ruleText).max(MOST_RULES).default([]),
  remove: z.array(z.string()).max(MOST_RULES).default([]),
  /** These rules of `add` came from a log that holds them only once. */
  seenOnce: z.array(ruleText).max(MOST_RULES).default([]),
});

export const markReviewed = z.object({
  profile: profileRef,
  rules: z.array(ruleText).max(MOST_RULES),
  reviewed: z.boolean().default(true),
  /** The review turned these rules down. */
  remove: z.array(z.string()).max(MOST_RULES).default([]),
});

export type MarkReviewed = z.output<typeof markReviewed>;
export type EditProfile = z.output<typeof editProfile>;
export type CreateProfile = z.output<typeof createProfile>;
