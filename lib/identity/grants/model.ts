import * as z from 'zod';
import { accountName, endTime } from '@/lib/identity/accounts/model';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, hasOwnGrantOption, isDynamic, PRIVILEGES_AT } from '@/lib/base/mysql/privileges/levels';
import { unescapePattern } from '@/lib/base/util/like';
import { text } from '@/lib/base/util/zod';

const objectName = text(64)
  .min(1, 'Enter a name.')
  .refine((name) => !/[\ud800-\udfff]| $/.test(name), 'MySQL cannot hold an object with this name.');

const databaseSpelling = text(200)
  .refine((spelling) => spelling.length <= 64 || unescapePattern(spelling).length > 64, {
    error: ({ input }) =>
      `With its _ and % escaped, this name has ${String(input).length} characters, and MySQL stores at most 64. ` +
      'Grant on its tables instead, or add it unescaped as a database pattern, in which _ stands for any character.',
  })
  .pipe(objectName);

const scope = z.discriminatedUnion('level', [
  z.object({ level: z.literal('global') }),
  z.object({ level: z.literal('database'), database: databaseSpelling }),
  z.object({ level: z.literal('restriction'), database: objectName }),
  z.object({ level: z.literal('table'), database: objectName, table: objectName }),
  z.object({ level: z.literal('column'), database: objectName, table: objectName, column: objectName }),
  z.object({
    level: z.literal('routine'),
    database: objectName,
    type: z.enum(['PROCEDURE', 'FUNCTION', 'LIBRARY']),
    routine: objectName,
  }),
  z.object({ level: z.literal('proxy'), user: text(32), host: text(255).toLowerCase() }),
]);

function fitsLevel({ scope: { level }, privilege }: Grant): boolean {
  if (privilege === GRANT_OPTION) return level !== 'column' && level !== 'proxy';
  return isDynamic(privilege)
    ? level === 'global' && !/ |^(ALL|USAGE)$/.test(privilege)
    : PRIVILEGES_AT[level].includes(privilege);
}

export const grantSchema: z.ZodType<Grant, Grant> = z
  .object({
    scope,
    privilege: z.string().regex(/^[A-Z][A-Z0-9_]*( [A-Z]+)*$/, 'This is not a privilege.'),
    grantable: z.boolean().optional(),
  })
  .refine(fitsLevel, {
    error: ({ input }) =>
      `${(input as Grant).privilege} cannot be granted at the ${(input as Grant).scope.level} level.`,
  })
  .transform(({ grantable, ...grant }) =>
    grantable && hasOwnGrantOption(grant.privilege) ? { ...grant, grantable } : grant,
  );

/** The intent has differences and not a whole state, so that what someone else granted meanwhile is left alone. */
export const changeGrants = z.object({
  account: accountName,
  add: z.array(grantSchema).max(20_000).default([]),
  remove: z.array(grantSchema).max(20_000).default([]),
  /** The added privileges end at this time. */
  until: endTime.optional(),
});

export type ChangeGrants = z.output<typeof changeGrants>;
