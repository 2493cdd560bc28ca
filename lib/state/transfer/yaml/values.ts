// Reads the values of a tree. A message repeats only what is surely no password: a name, or a near miss of a known word.

import { distance } from 'fastest-levenshtein';
import type * as z from 'zod';
import { readsAs } from './scalars';
import { Fault, isEmpty, type Pair, type Value } from './tree';

export function nearest(word: string, known: readonly string[]): string | undefined {
  if (!/^[a-z_ -]{2,60}$/i.test(word)) return undefined;
  const bare = (text: string): string => text.toLowerCase().replace(/[_ -]/g, '');
  const gapTo = (other: string): number => distance(bare(word), bare(other));
  return known.filter((other) => gapTo(other) <= (other.length > 4 ? 2 : 1)).sort((a, b) => gapTo(a) - gapTo(b))[0];
}

export function textOf(value: Value, what: string): string {
  if (value.kind !== 'text') throw new Fault(value.line, `${what} must be text, not a list or keys.`);
  if (value.text === '' && !value.isQuoted) throw new Fault(value.line, `${what} is missing.`);
  const meaning = !value.isQuoted && readsAs(value.text);
  if (meaning) throw new Fault(value.line, `${what} needs quotes, since YAML reads it as ${meaning}.`);
  return value.text;
}

export function flagOf(value: Value, key: string): boolean {
  const word = value.kind === 'text' ? value.text.toLowerCase() : '';
  if (!['true', 'yes', 'false', 'no'].includes(word)) throw new Fault(value.line, `${key} is true or false.`);
  return word === 'true' || word === 'yes';
}

/** One item needs no brackets. */
export function itemsOf(value: Value | undefined, key: string): Value[] {
  if (!value || isEmpty(value)) return [];
  if (value.kind === 'map') throw new Fault(value.line, `${key} must be a list, such as [a, b].`);
  return value.kind === 'list' ? value.items : [value];
}

export function pairsOf(value: Value | undefined, expected: string): Pair[] {
  if (!value || isEmpty(value)) return [];
  if (value.kind !== 'map') throw new Fault(value.line, expected);
  return value.pairs;
}

/** Returns a function that refuses whatever it is given a second time. */
export function onlyOnce(): (identity: string, line: number, label: string) => void {
  const seen = new Map<string, number>();
  return (identity, line, label) => {
    if (seen.has(identity)) throw new Fault(line, `${label} is given twice, first on line ${seen.get(identity)}.`);
    seen.set(identity, line);
  };
}

export type Fields = Map<string, Value>;

const ANSIBLE_KEYS = new Map([
  ['state', 'To drop an account, write NAME: absent.'],
  ['priv', 'Write grants, with lines such as shop.*: [SELECT] under it.'],
  ['users', 'Write accounts.'],
]);

export function fieldsOf(value: Value, keys: readonly string[], whose: string): Fields {
  const once = onlyOnce();
  const all = `The keys of ${whose} are ${keys.join(', ')}.`;
  return new Map(
    pairsOf(value, `Expected keys, each with a colon and a space after it. ${all}`).map(([{ text, line }, field]) => {
      if (!keys.includes(text)) {
        const near = nearest(text, keys);
        const hint = ANSIBLE_KEYS.get(text) ?? (near && `Did you mean ${near}?`);
        throw new Fault(line, hint ? `The key “${text}” is unknown. ${hint}` : `This key is unknown. ${all}`);
      }
      once(text, line, text);
      return [text, field];
    }),
  );
}

export function checked<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  line: number,
  what: string,
): z.output<Schema> {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  throw new Fault(line, `${what}: ${parsed.error.issues[0]?.message}`);
}
