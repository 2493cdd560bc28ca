import { firstOf } from '@/lib/base/util/lists';
import { isValue } from './digest-reader';

interface Keys {
  /** One pattern can cover another only if their skeletons are equal. A skeleton leaves out whatever may vary. */
  skeleton: string;
  /** Identities are equal only for patterns that allow the same statements. */
  identity: string;
}

export interface ListItem {
  pattern: Pattern;
  repeats: boolean;
}

/** A pattern is a statement's structure, as far as tolerant matching needs it. */
export type Pattern = Keys &
  (
    | { kind: 'sequence'; parts: Pattern[] }
    /** A choice has a wide form that covers the narrow one: IN (…) covers = ?, and LIMIT with OFFSET covers LIMIT. */
    | { kind: 'choice'; isWide: boolean }
    | { kind: 'list'; separator: string; items: ListItem[] }
    | { kind: 'rows'; forms: ReadonlySet<string>; repeats: boolean }
    | { kind: 'assignments'; assignments: Pattern[] }
  );

// No digest holds a NUL, so these brackets cannot be spelled by a statement.
const bracketed = (text: string): string => `\0[${text}\0]`;

export function choice(label: string, isWide: boolean): Pattern {
  return { kind: 'choice', isWide, skeleton: label, identity: `${label} ${isWide}` };
}

export function list(separator: string, items: ListItem[]): Pattern {
  const [first] = items;
  if (first && items.length === 1 && !first.repeats) return first.pattern;
  const skeletons = items.map(({ pattern }) => pattern.skeleton).filter((each, index, all) => each !== all[index - 1]);
  const identities = items.map(({ pattern, repeats }) => bracketed(pattern.identity) + (repeats ? '+' : ''));
  return {
    kind: 'list',
    separator,
    items,
    // A list of one kind of item can shrink to that item alone.
    skeleton: skeletons.length === 1 ? firstOf(skeletons) : skeletons.map(bracketed).join(separator),
    identity: `\0${separator}${identities.join('')}`,
  };
}

export function rows(forms: ReadonlySet<string>, repeats: boolean): Pattern {
  const identity = [...forms].sort().map(bracketed).join('') + (repeats ? '+' : '');
  return { kind: 'rows', forms, repeats, skeleton: 'rows', identity };
}

export function assignments(items: Pattern[]): Pattern {
  const identity = items.map((item) => bracketed(item.identity)).join('');
  return { kind: 'assignments', assignments: items, skeleton: 'assignments', identity };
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

  addPart(part: Pattern): void {
    this.pieces.push(part);
  }

  build(): Pattern {
    const { pieces } = this;
    const parts = pieces.filter((piece) => typeof piece !== 'string');
    const keyOf = (key: keyof Keys): string =>
      pieces.map((piece) => (typeof piece === 'string' ? piece : bracketed(piece[key]))).join(' ');
    const skeleton = keyOf('skeleton');
    return { kind: 'sequence', parts, skeleton, identity: parts.length > 0 ? keyOf('identity') : skeleton };
  }
}
