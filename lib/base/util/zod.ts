import * as z from 'zod';

/** A zod check from a function that says what is wrong. */
export function checkedBy<T>(problemOf: (value: T) => string | undefined): z.core.$ZodCheck<T> {
  return z.superRefine<T>((value, context) => {
    const message = problemOf(value);
    if (message) context.addIssue({ code: 'custom', message });
  });
}

export function text(longest: number): z.ZodString {
  return z
    .string()
    .max(longest, `At most ${longest.toLocaleString('en-US')} characters.`)
    .refine((value) => !/\p{Cs}|\0/u.test(value), 'This holds a character that MySQL cannot store.');
}

/** MySQL clips or wraps larger values without a word. */
export function wholeNumber<const Word extends string = never>(
  least: number,
  most: number,
  words: Word[] = [],
): z.ZodCustom<number | Word, number | Word> {
  return z.custom<number | Word>(
    (value) =>
      words.includes(value as Word) || (Number.isInteger(value) && Number(value) >= least && Number(value) <= most),
    `Enter a whole number from ${least} to ${most.toLocaleString('en-US')}.`,
  );
}

export const noFields: z.ZodType<unknown, object> = z.object({});
