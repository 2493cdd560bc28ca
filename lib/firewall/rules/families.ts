import { groupBy } from '@/lib/base/util/lists';
import { covers } from './covers';
import { MORE_ROWS } from './digest-reader';
import { parsePattern, type ParsedDigest } from './parse-pattern';
import type { Pattern } from './pattern';

// A digest can hold these characters only inside a name, so as tokens of their own they are always marks.
export const REPEAT_START = '\x02';
export const REPEAT_END = '\x03';

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** An edit inside an earlier one's span is dropped with that span. */
function edited(digest: string, edits: Edit[]): string {
  let result = '';
  let copied = 0;
  for (const { start, end, text } of edits.toSorted((left, right) => left.start - right.start)) {
    if (start < copied) continue;
    result += digest.slice(copied, start) + text;
    copied = end;
  }
  return result + digest.slice(copied);
}

/** Returns the shortest digest of the same family, in which whatever repeats is there twice. */
export function shortestOfFamily(digest: string, parsed: ParsedDigest): string {
  const needless = parsed.copies.filter(({ isSecond }) => !isSecond);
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
    { start: end, end, text: `${rule.endsWith(MORE_ROWS, end) ? '' : ` ${separator} ...`} ${REPEAT_END}` },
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
      const wider = pattern && families.find((family) => family.pattern && covers(family.pattern, pattern));
      if (wider) {
        wider.narrower.push(rule);
        continue;
      }
      const covered = families.filter((family) => pattern && family.pattern && covers(pattern, family.pattern));
      const narrower = covered.flatMap((family) => [family.rule, ...family.narrower]);
      families = [...families.filter((family) => !covered.includes(family)), { rule, pattern, narrower }];
    }
    return families.map(({ rule, narrower }) => ({ rule, narrower }));
  });
}

function allowsOthers(pattern: Pattern): boolean {
  switch (pattern.kind) {
    case 'sequence':
      return pattern.parts.some(allowsOthers);
    case 'choice':
      return pattern.isWide;
    case 'rows':
      return pattern.repeats;
    case 'list':
      return pattern.items.some((item) => item.repeats || allowsOthers(item.pattern));
    case 'assignments':
      return pattern.assignments.length > 1 || pattern.assignments.some(allowsOthers);
  }
}

/** Returns whether the rule stands for more than one digest when it is matched tolerantly. */
export function reliesOnTolerance(rule: string): boolean {
  const parsed = parsePattern(rule);
  return !!parsed && (allowsOthers(parsed.pattern) || / (TRUE|FALSE)\b/.test(rule.replace(/`[^`]*`/g, '')));
}
