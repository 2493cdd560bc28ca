import { firstOf, itemAt } from '@/lib/base/util/lists';
import { FALSE_CONDITION, isValue } from './digest-reader';

interface Keys {
  /**
   * One pattern can cover another only if their skeletons are equal, or the other has a false condition. A skeleton
   * leaves out whatever may vary.
   */
  skeleton: string;
  /** Identities are equal only for patterns that allow the same statements. */
  identity: string;
}

/** The digest has the item from `least` to `most` times. The two differ once copies of the whole list are folded. */
export interface ListItem {
  pattern: Pattern;
  least: number;
  most: number;
}

/** From `start` on, a run of `length` items comes `times` times in a row. */
export interface Group {
  start: number;
  length: number;
  times: number;
}

/** An UPDATE may leave out any assignment, an INSERT those of plain values, and ON DUPLICATE KEY UPDATE none. */
export type Omissions = 'any' | 'values' | 'none';

/** A pattern is a statement's structure, as far as tolerant matching needs it. */
export type Pattern = Keys & { hasFalse: boolean } & (
    | { kind: 'sequence'; parts: Pattern[]; testsList: boolean }
    /** A filter is a whole condition of which it matters only whether it is true. */
    | { kind: 'filter'; condition: Pattern }
    /** A choice has a wide form that covers the narrow one: IN (…) covers = ?. */
    | { kind: 'choice'; isWide: boolean }
    | { kind: 'list'; separator: string; items: ListItem[]; groups: Group[] }
    /** `forms` leads from each row's identity to its tokens. */
    | { kind: 'rows'; columns: string[] | undefined; forms: ReadonlyMap<string, string[]>; repeats: boolean }
    | { kind: 'assignments'; assignments: Pattern[]; mayOmit: Omissions }
  );

export type PatternOf<Kind extends Pattern['kind']> = Extract<Pattern, { kind: Kind }>;

/** The first arm that fits decides a CASE, and the first branch of a UNION names its columns. */
export const ORDERED_SEPARATORS = ['WHEN', 'UNION ALL'];

// No digest holds a NUL, so these brackets cannot be spelled by a statement.
const bracketed = (text: string): string => `\0[${text}\0]`;

/** Returns a sequence's own tokens, with a blank for each of its parts. */
export function frameOf(skeleton: string): string {
  let frame = '';
  let depth = 0;
  let copied = 0;
  for (let at = skeleton.indexOf('\0'); at >= 0; at = skeleton.indexOf('\0', at + 1)) {
    if (skeleton[at + 1] === '[' && depth++ === 0) frame += skeleton.slice(copied, at + 1);
    else if (skeleton[at + 1] === ']' && --depth === 0) copied = at + 2;
  }
  return frame + skeleton.slice(copied);
}

export function filter(condition: Pattern): Pattern {
  const { skeleton, identity, hasFalse } = condition;
  return { kind: 'filter', condition, skeleton, identity, hasFalse };
}

export function choice(label: string, isWide: boolean): Pattern {
  return { kind: 'choice', isWide, skeleton: label, identity: `${label} ${isWide}`, hasFalse: false };
}

export function list(separator: string, items: ListItem[], groups: Group[]): Pattern {
  const [first] = items;
  if (first && items.length === 1 && first.most === 1) return first.pattern;
  const skeletons = [...new Set(items.map(({ pattern }) => pattern.skeleton))].sort();
  const identities = items.map(({ pattern, most }) => bracketed(pattern.identity) + (most > 1 ? '+' : ''));
  return {
    kind: 'list',
    separator,
    items,
    groups,
    // A list of one kind of item can shrink to that item alone.
    skeleton: skeletons.length === 1 ? firstOf(skeletons) : skeletons.map(bracketed).join(separator),
    identity: `\0${separator}${identities.join('')}`,
    hasFalse: items.some(({ pattern }) => pattern.hasFalse),
  };
}

export function rows(columns: string[] | undefined, forms: ReadonlyMap<string, string[]>, repeats: boolean): Pattern {
  const listed = columns ? bracketed(columns.join(' , ')) : '';
  const identity = `${listed}VALUES${[...forms.keys()].sort().map(bracketed).join('')}${repeats ? '+' : ''}`;
  return { kind: 'rows', columns, forms, repeats, skeleton: 'rows', identity, hasFalse: false };
}

export function assignments(items: Pattern[], mayOmit: Omissions): Pattern {
  const identity = items.map((item) => bracketed(item.identity)).join('');
  const hasFalse = items.some((item) => item.hasFalse);
  return { kind: 'assignments', assignments: items, mayOmit, skeleton: 'assignments', identity, hasFalse };
}

export function partsOf(pattern: Pattern): Pattern[] {
  switch (pattern.kind) {
    case 'sequence':
      return pattern.parts;
    case 'filter':
      return [pattern.condition];
    case 'list':
      return pattern.items.map((item) => item.pattern);
    case 'assignments':
      return pattern.assignments;
    default:
      return [];
  }
}

/** Makes a pattern stand for a copy of it too, which may repeat its inner parts a different number of times. */
export function mergeCounts(kept: Pattern, copy: Pattern): void {
  if (kept.kind === 'list' && copy.kind === 'list') {
    for (const [index, item] of kept.items.entries()) {
      const { least, most } = itemAt(copy.items, index);
      item.least = Math.min(item.least, least);
      item.most = Math.max(item.most, most);
    }
  }
  const copiedParts = partsOf(copy);
  for (const [index, part] of partsOf(kept).entries()) {
    const copiedPart = copiedParts[index];
    if (copiedPart?.identity === part.identity) mergeCounts(part, copiedPart);
  }
}

/** The builder takes TRUE and FALSE as values, so it must reduce lists of values again. */
export class SequenceBuilder {
  readonly pieces: (string | Pattern)[] = [];

  private last(back = 1): string {
    const piece = this.pieces[this.pieces.length - back];
    return typeof piece === 'string' ? piece : '';
  }

  addToken(given: string): void {
    const { pieces } = this;
    const token = given === 'TRUE' || given === 'FALSE' ? this.boolean() : given;
    if (isValue(token) && this.last() === ',' && isValue(this.last(2))) pieces.splice(-2, 2, '?, ...');
    else if (token === ')' && isValue(this.last()) && this.last(2) === '(')
      pieces.splice(-2, 2, this.last() === '?' ? '(?)' : '(...)');
    else pieces.push(token);
  }

  private boolean(): string {
    const followsIs = this.last() === 'IS' || (this.last(2) === 'IS' && ['NOT', '!'].includes(this.last()));
    return followsIs ? 'TRUE' : '?';
  }

  /** Returns the tokens, with each part as one. */
  get tokens(): string[] {
    return this.pieces.map((piece) => (typeof piece === 'string' ? piece : bracketed(piece.identity)));
  }

  addPart(part: Pattern): void {
    this.pieces.push(part);
  }

  /** With `testsList`, the sequence is a condition that an empty list of values would make false. */
  build(testsList = false): Pattern {
    const { pieces } = this;
    const parts = pieces.filter((piece) => typeof piece !== 'string');
    const keyOf = (key: keyof Keys): string =>
      pieces.map((piece) => (typeof piece === 'string' ? piece : bracketed(piece[key]))).join(' ');
    const skeleton = keyOf('skeleton');
    const identity = parts.length > 0 ? keyOf('identity') : skeleton;
    const hasFalse = skeleton === FALSE_CONDITION || parts.some((part) => part.hasFalse);
    return { kind: 'sequence', parts, testsList, skeleton, identity, hasFalse };
  }
}
