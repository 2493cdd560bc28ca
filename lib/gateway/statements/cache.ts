import { LRUCache } from 'lru-cache';
import { UnreadableError } from '@/lib/firewall/rules/characters';
import type { Dialect } from '@/lib/firewall/rules/dialect';
import { lex } from '@/lib/firewall/rules/lexer';
import { readStatements } from '@/lib/firewall/rules/statement';
import { readingOf, type Reading } from './reading';
import { HOLES, STAND_INS, Template } from './template';

const MOST_CACHED_BYTES = 8_000_000;

/** Comments and other values would make nearly every template a new one. */
const VARIES = /["#]|\/\*|--|0x/;

/** Reads a template once for all the texts that share it, unless one of its holes is more than a plain value. */
function readTemplate(template: string, dialect: Dialect): Reading | undefined {
  const holes = new Map<number, number>();
  let text = '';
  for (const piece of template.split(HOLES)) {
    const standIn = piece[0] === '\0' ? STAND_INS[piece] : undefined;
    if (standIn) holes.set(text.length, text.length + standIn.length);
    text += standIn ?? piece;
  }
  try {
    lex(text, dialect, false, {
      add(kind, _, start, end) {
        if (['string', 'integer', 'number'].includes(kind) && holes.get(start) === end) holes.delete(start);
      },
    });
  } catch (error) {
    if (error instanceof UnreadableError) return undefined;
    throw error;
  }
  const statements = readStatements({ text, dialect, prepared: false, multiStatements: true });
  const [statement] = statements;
  if (holes.size > 0 || !statement || statements.length > 1 || statement.isUnreadable) return undefined;
  // A column's position is a number that the digest keeps, and PREPARE's string is read again as SQL.
  return / \d|^PREPARE | ; /.test(statement.digest) ? undefined : readingOf(statements);
}

interface Known {
  template: Int32Array;
  dialect: Dialect;
  reading: Reading | undefined;
}

/** Texts that differ only in plain values are the same statement, so the cache spares most of them the lexer. */
export class StatementCache {
  /** The key is the template's hash. Two templates with one hash replace each other. */
  private readonly known = new LRUCache<number, Known>({
    maxSize: MOST_CACHED_BYTES,
    sizeCalculation: ({ template }) => 5 * template.byteLength + 500,
  });
  private readonly template = new Template();

  /** Returns the reading of the text from `start` on, or undefined if the text cannot be cached. */
  lookUp(text: Uint8Array, start: number, dialect: Dialect): Reading | undefined {
    const { template } = this;
    if (!template.take(text, start)) return undefined;
    const hash = template.hash(dialect.id);
    const known = this.known.get(hash);
    if (known?.dialect === dialect && template.equals(known.template)) return known.reading;

    const templateText = template.text;
    if (VARIES.test(templateText)) return undefined;
    const reading = readTemplate(templateText, dialect);
    this.known.set(hash, { template: template.copy(), dialect, reading });
    return reading;
  }
}
