import { groupBy } from '@/lib/base/util/lists';
import { coversRule } from './covers';
import { MORE_ROWS } from './digest-reader';
import { hasColumnToSpare } from './fewer-columns';
import { parsePattern, type ParsedDigest } from './parse-pattern';
import { ORDERED_SEPARATORS, partsOf, type Pattern } from './pattern';
import type { Span } from './repeats';

// A digest can hold these characters only inside a name, so as tokens of their own they are always marks.
export const REPEAT_START = '\x02';
export const REPEAT_END = '\x03';

interface Edit {
  start: number;
  end: number;
  text: string;
  /** The edit closes the part that starts here, and is dropped if that part is. */
  closes?: number;
}

/** An edit inside an earlier one's span is dropped with that span. */
function edited(digest: string, edits: Edit[]): string {
  let result = '';
  let copied = 0;
  let removed = { start: 0, end: 0 };
  for (const { start, end, text, closes } of edits.toSorted((left, right) => left.start - right.start)) {
    if (start < copied || (closes !== undefined && closes > removed.start && start === removed.end)) continue;
    result += digest.slice(copied, start) + text;
    copied = end;
    if (end > start) removed = { start, end };
  }
  return result + digest.slice(copied);
}

/** A digest reduces these neighbours to a list. The NUL stands for a copy between them. */
const LIST_OF_VALUES = /(?:\?|\.\.\.)\0 , \?|(\(\?\)|\(\.\.\.\))\0 , \1/;

function keepsValuesApart(digest: string, { start, end }: Span): boolean {
  return LIST_OF_VALUES.test(`${digest.slice(Math.max(0, start - 5), start)}\0${digest.slice(end, end + 8)}`);
}

/** Returns the shortest digest of the same family, in which whatever repeats is there twice. */
export function shortestOfFamily(digest: string, parsed: ParsedDigest): string {
  const needless = parsed.copies.filter((copy) => !copy.isSecond && !keepsValuesApart(digest, copy));
  return edited(
    digest,
    needless.map((copy) => ({ ...copy, text: '' })),
  );
}

/** Shows whatever repeats once, with its separator and three dots, between REPEAT_START and REPEAT_END. */
export function withRepeatsMarked(rule: string): string {
  const parsed = parsePattern(rule);
  if (!parsed) return rule;
  const marks = parsed.repeating.flatMap(({ start, end, separator }) => [
    { start, end: start, text: `${REPEAT_START} ` },
    {
      start: end,
      end,
      closes: start,
      text: `${rule.endsWith(MORE_ROWS, end) ? '' : ` ${separator} ...`} ${REPEAT_END}`,
    },
  ]);
  return edited(rule, [...marks, ...parsed.copies.map((copy) => ({ ...copy, text: '' }))]);
}

export interface Family {
  /** This rule allows everything that the narrower ones do. */
  rule: string;
  narrower: string[];
}

/** A rule without a pattern is a family by itself. */
export function familiesOf(rules: readonly string[], patternOf: (rule: string) => Pattern | undefined): Family[] {
  const parsed = rules.map((rule) => ({ rule, pattern: patternOf(rule) }));
  return [...groupBy(parsed, ({ rule, pattern }) => pattern?.skeleton ?? `\0${rule}`).values()].flatMap((alike) => {
    let families: (Family & { pattern?: Pattern })[] = [];
    for (const { rule, pattern } of alike) {
      const wider = pattern && families.find((family) => family.pattern && coversRule(family.pattern, pattern));
      if (wider) {
        wider.narrower.push(rule);
        continue;
      }
      const covered = families.filter((family) => pattern && family.pattern && coversRule(pattern, family.pattern));
      const narrower = covered.flatMap((family) => [family.rule, ...family.narrower]);
      families = [...families.filter((family) => !covered.includes(family)), { rule, pattern, narrower }];
    }
    return families.map(({ rule, narrower }) => ({ rule, narrower }));
  });
}

function variesItself(pattern: Pattern): boolean {
  switch (pattern.kind) {
    case 'sequence':
      return pattern.testsList;
    case 'filter':
      return false;
    case 'choice':
      return pattern.isWide;
    case 'rows': {
      const { columns, forms, repeats } = pattern;
      return repeats || (!!columns && [...forms.values()].some((row) => hasColumnToSpare(row, columns.length)));
    }
    case 'list': {
      const { separator, items, groups } = pattern;
      return !ORDERED_SEPARATORS.includes(separator) || groups.length > 0 || items.some(({ most }) => most > 1);
    }
    case 'assignments':
      return pattern.assignments.length > 1;
  }
}

const allowsOthers = (pattern: Pattern): boolean => variesItself(pattern) || partsOf(pattern).some(allowsOthers);

/**
 * Returns whether the rule stands for more than one digest when it is matched tolerantly. Every compared value may also
 * be negative, which is not counted here.
 */
export function reliesOnTolerance(rule: string): boolean {
  const parsed = parsePattern(rule);
  return !!parsed && (allowsOthers(parsed.pattern) || / (TRUE|FALSE)\b/.test(rule.replace(/`[^`]*`/g, '')));
}
