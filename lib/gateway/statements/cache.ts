import { LRUCache } from 'lru-cache';
import { UnreadableError } from '@/lib/firewall/rules/characters';
import type { Dialect } from '@/lib/firewall/rules/dialect';
import { lex } from '@/lib/firewall/rules/lexer';
import { readStatements, type QueryText, type Statement } from '@/lib/firewall/rules/statement';

const LONGEST_CACHED = 16 * 1024;
const MOST_CACHED_CHARACTERS = 8_000_000;
const RECENT_SLOTS = 256;

/** What looks like a string without escapes, or a number. Whether it is one is checked before anything is cached. */
const PLAIN_VALUE = /(')[^']*'|(?<![\w$.\x80-\xff])\d+(?:(\.)\d+)?(?![\w$.\x80-\xff])/g;
const STAND_INS: Record<string, string> = { "\0'\0": "'1'", '\0.\0': '1.1', '\0\0': '1' };
/** Comments and other values would make nearly every key a new one. */
const VARIES = /["#]|\/\*|--|0x/;

/** The statement of every text with this key, or undefined if the key's holes are not all simply values. */
function readTemplate(key: string, dialect: Dialect): Statement | undefined {
  const holes = new Map<number, number>();
  let text = '';
  for (const piece of key.split(/(\0['.]?\0)/)) {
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
  return / \d|^PREPARE | ; /.test(statement.digest) ? undefined : statement;
}

interface Known {
  template: string;
  dialectKey: string;
  statement: Statement | undefined;
}

/** Spares most statements the lexer: texts that differ only in plain values are the same statement. */
export class StatementCache {
  private readonly known = new LRUCache<string, Known>({
    maxSize: MOST_CACHED_CHARACTERS,
    sizeCalculation: (_, key) => 5 * key.length + 200,
  });

  /** By length. Comparing a long text with the last one like it is far quicker than hashing it. */
  private readonly recent = new Array<Known | undefined>(RECENT_SLOTS);

  read(command: QueryText): Statement[] {
    const statement = this.lookUp(command);
    return statement ? [statement] : readStatements(command);
  }

  private lookUp({ text, dialect }: QueryText): Statement | undefined {
    if (text.length > LONGEST_CACHED || text.includes('\\') || text.includes('\0')) return undefined;
    const template = text.replace(PLAIN_VALUE, '\0$1$2\0');
    const slot = template.length % RECENT_SLOTS;
    const recent = this.recent[slot];
    if (recent?.template === template && recent.dialectKey === dialect.key) return recent.statement;

    const key = dialect.key + template;
    let known = this.known.get(key);
    if (!known && VARIES.test(template)) return undefined;
    if (!known) {
      known = { template, dialectKey: dialect.key, statement: readTemplate(template, dialect) };
      this.known.set(key, known);
    }
    this.recent[slot] = known;
    return known.statement;
  }
}
