import { LRUCache } from 'lru-cache';
import { UnreadableError } from '@/lib/firewall/rules/characters';
import type { Dialect } from '@/lib/firewall/rules/dialect';
import { lex } from '@/lib/firewall/rules/lexer';
import { readStatements } from '@/lib/firewall/rules/statement';
import { readingOf, type Reading } from './reading';
import { HOLES, INTEGER_HOLE, STAND_INS, Template } from './template';

const MOST_CACHED_BYTES = 8_000_000;

/** Comments and other values would make nearly every template a new one. */
const VARIES = /["#]|\/\*|--|0x/;

/** A template has this many readings at most, one for each set of values that its digest depends on. */
const MOST_READINGS = 16;
/** Those values are the digits of a key in this base. A text with a larger one is not cached. */
const DECIDING_VALUES = 32;

interface Known {
  template: Int32Array;
  dialect: Dialect;
  /** Without a reading, the template's texts cannot be cached. */
  reading: Reading | undefined;
  /** The digest depends on the integers at these places, as in ORDER BY 2 or 1 = 0. Then `byValues` has the readings. */
  decidingPlaces: number[];
  byValues?: Map<number, Reading>;
}

/** Reads a template once for all the texts that share it, unless one of its holes is more than a plain value. */
function readTemplate(template: string, dialect: Dialect): Pick<Known, 'reading' | 'decidingPlaces'> {
  const uncached = { reading: undefined, decidingPlaces: [] };
  const holes = new Map<number, number>();
  const integerStarts: number[] = [];
  let text = '';
  for (const piece of template.split(HOLES)) {
    const standIn = piece[0] === '\0' ? STAND_INS[piece] : undefined;
    if (standIn) holes.set(text.length, text.length + standIn.length);
    if (piece === INTEGER_HOLE) integerStarts.push(text.length);
    text += standIn ?? piece;
  }
  try {
    lex(text, dialect, false, {
      add(kind, _, start, end) {
        if (['string', 'integer', 'number'].includes(kind) && holes.get(start) === end) holes.delete(start);
      },
    });
  } catch (error) {
    if (error instanceof UnreadableError) return uncached;
    throw error;
  }
  const statements = readStatements({ text, dialect, prepared: false, multiStatements: true });
  const [statement] = statements;
  if (holes.size > 0 || !statement?.source || statements.length > 1) return uncached;
  // PREPARE's string is read again as SQL.
  if (/^PREPARE | ; /.test(statement.digest)) return uncached;
  const deciding = new Set(statement.source.respelled.decidingIntegers);
  const decidingPlaces = integerStarts.flatMap((start, place) => (deciding.has(start) ? [place] : []));
  return { reading: readingOf(statements), decidingPlaces };
}

/** Texts that differ only in plain values are the same statement, so the cache spares most of them the lexer. */
export class StatementCache {
  /** The key is the template's hash. Two templates with one hash replace each other. */
  private readonly known = new LRUCache<number, Known>({
    maxSize: MOST_CACHED_BYTES,
    sizeCalculation: ({ template, byValues }) => (5 * template.byteLength + 500) * (1 + (byValues?.size ?? 0)),
  });
  private readonly template = new Template();

  /** Returns the reading of the text from `start` on, or undefined if the text cannot be cached. */
  lookUp(text: Uint8Array, start: number, dialect: Dialect): Reading | undefined {
    const { template } = this;
    if (!template.take(text, start)) return undefined;
    const hash = template.hash(dialect.id);
    let known = this.known.get(hash);
    if (known?.dialect !== dialect || !template.equals(known.template)) {
      const templateText = template.text;
      if (VARIES.test(templateText)) return undefined;
      known = { template: template.copy(), dialect, ...readTemplate(templateText, dialect) };
      this.known.set(hash, known);
    }
    return known.decidingPlaces.length === 0 ? known.reading : this.readingByValues(text, known, hash);
  }

  private readingByValues(text: Uint8Array, known: Known, hash: number): Reading | undefined {
    const { template } = this;
    let key = 0;
    for (const place of known.decidingPlaces) {
      const value = template.integer(text, place);
      key = key * DECIDING_VALUES + value;
      if (value >= DECIDING_VALUES || !Number.isSafeInteger(key)) return undefined;
    }
    const found = known.byValues?.get(key);
    if (found || (known.byValues?.size ?? 0) >= MOST_READINGS) return found;

    // The other values stay out of the cache, as they do for any template.
    const deciding = new Set(known.decidingPlaces);
    let place = -1;
    const filled = template.text.replace(new RegExp(HOLES, 'g'), (hole) =>
      hole === INTEGER_HOLE && deciding.has(++place)
        ? String(template.integer(text, place))
        : (STAND_INS[hole] ?? hole),
    );
    const reading = readingOf(
      readStatements({ text: filled, dialect: known.dialect, prepared: false, multiStatements: true }),
    );
    this.known.set(hash, { ...known, byValues: new Map(known.byValues).set(key, reading) });
    return reading;
  }
}
