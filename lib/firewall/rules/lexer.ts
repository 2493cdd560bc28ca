import { firstOf } from '@/lib/base/util/lists';
import {
  endOfQuoted,
  endOfRun,
  endOfWord,
  isDigit,
  isSpace,
  isWordByte,
  printBareName,
  printQuotedName,
  UnreadableError,
} from './characters';
import type { Dialect } from './dialect';
import { CHARACTER_SETS, FUNCTION_KEYWORDS, HINT_KEYWORDS, KEYWORDS, SYNONYMS, words } from './keywords';

export type LexemeKind =
  | 'keyword'
  | 'symbol'
  | 'name'
  | 'integer'
  /** A `number` is decimal or floating-point. */
  | 'number'
  /** `bytes` is a hexadecimal or binary literal. */
  | 'bytes'
  | 'string'
  | 'placeholder'
  /** An `at-name` follows an @ without quotes, and is a user variable or a host. */
  | 'at-name'
  | 'introducer'
  | 'dollar-string'
  | 'hint'
  /** The lexer finds none of these. A respelling hands them on, for the digest to show as they are. */
  | 'respelled';

export interface LexemeSink {
  /** `printed` is the token as a digest shows it, so a value is a ?. Its own bytes run from `start` to `end`. */
  add(kind: LexemeKind, printed: string, start: number, end: number): void;
}

export interface Lexeme {
  kind: LexemeKind;
  printed: string;
  start: number;
  end: number;
}

/** V8 compares the keys of an object by identity, which makes every later test of a keyword cheap. */
const printedForms = (keywords: ReadonlySet<string>): Map<string, string> =>
  new Map([...keywords].map((word) => [word, firstOf(Object.keys({ [SYNONYMS[word] ?? word]: true }))]));
const PRINTED_KEYWORDS = printedForms(KEYWORDS);
const PRINTED_FUNCTIONS = printedForms(FUNCTION_KEYWORDS);

const TAKES_HINTS = words('SELECT INSERT REPLACE UPDATE DELETE');
const COMPARISONS = words('= > < ! >= <= != <> << >> <=>');
const FIRST_WITH_DOLLAR_STRINGS = 80_100;
const FIRST_WITH_SIX_DIGIT_VERSIONS = 80_034;

const EXPONENT = /e[+-]?\d+/iy;
const DOLLAR = 0x24;
const DOLLAR_QUOTE = /\$\w{0,64}\$/y;
const PREFIXED_BYTES = /0(?:x[\da-fA-F]+|b[01]+)/y;
const COMPARISON = /<[<>=!][>=!]?|[>=!][<>=!]?|</y;
const OTHER_SYMBOL = /->>?|:=|&&|\|\||[-+*/%&|^~(),;:{}]/y;
const HINT_TOKEN = /[ \t-\r]+|(\d*\.\d+|\d+[kmg]?)(?![\w$.])|([\w$]+)|(`[^`]+`|"[^"]+"|'[^']+')(?![`"'])|([-(),=@])/iy;

const isHexDigit = (code: number): boolean => isDigit(code) || ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x66);
const isBit = (code: number): boolean => code === 0x30 || code === 0x31;
const isAtNameByte = (code: number): boolean => isWordByte(code) || code === 0x2e;

/** The lexer finds the same tokens as MySQL's own, in one pass, and refuses whatever it is unsure of. */
class Lexer {
  private inVersionedComment = false;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
    private readonly prepared: boolean,
    private readonly sink: LexemeSink,
  ) {}

  run(): void {
    for (let at = 0; at < this.text.length;) at = this.step(at);
    if (this.inVersionedComment) throw new UnreadableError('A comment is not closed');
  }

  // Each of the methods below reads what starts at a position, and gives the position after it.

  private emit(kind: LexemeKind, printed: string, start: number, end: number): number {
    this.sink.add(kind, printed, start, end);
    return end;
  }

  private endOfMatch(pattern: RegExp, start: number): number | undefined {
    pattern.lastIndex = start;
    return pattern.test(this.text) ? pattern.lastIndex : undefined;
  }

  private step(at: number): number {
    const { text, dialect } = this;
    const code = text.charCodeAt(at);
    if (isSpace(code)) return at + 1;
    if (isDigit(code)) return this.number(at);
    if (isWordByte(code)) return (code === DOLLAR && this.dollarString(at)) || this.word(at);
    const character = text.charAt(at);
    switch (character) {
      case ',':
      case '(':
      case ')':
        return this.emit('symbol', character, at, at + 1);
      case '`':
        return this.quotedName(at);
      case '"':
        return dialect.ansiQuotes ? this.quotedName(at) : this.string(at, at);
      case "'":
        return this.string(at, at);
      case '.':
        return isDigit(text.charCodeAt(at + 1)) ? this.number(at) : this.dot(at);
      case '@':
        return this.variable(at);
      case '?':
        if (!this.prepared) throw new UnreadableError('A ? outside a prepared statement');
        return this.emit('placeholder', '?', at, at + 1);
      default:
        return this.comment(at) ?? this.operator(at);
    }
  }

  private string(start: number, quoteAt: number): number {
    return this.emit(
      'string',
      '?',
      start,
      endOfQuoted(this.text, quoteAt, this.dialect.backslashEscapes, this.dialect),
    );
  }

  private quotedName(start: number): number {
    const end = endOfQuoted(this.text, start, false, this.dialect);
    return this.emit('name', printQuotedName(this.text.slice(start, end), this.dialect), start, end);
  }

  private startsQualifiedPart(at: number): boolean {
    return this.text[at] === '.' && isWordByte(this.text.charCodeAt(at + 1));
  }

  /** Reads a word that cannot be a keyword, and any further parts of a qualified name. */
  private name(start: number): number {
    for (let at = start; ;) {
      const end = endOfWord(this.text, at, this.dialect);
      this.emit('name', printBareName(this.text.slice(at, end), this.dialect), at, end);
      if (!this.startsQualifiedPart(end)) return end;
      at = this.emit('symbol', '.', end, end + 1);
    }
  }

  private dot(at: number): number {
    this.emit('symbol', '.', at, at + 1);
    return this.startsQualifiedPart(at) ? this.name(at + 1) : at + 1;
  }

  private number(start: number): number {
    const { text } = this;
    const digitsEnd = endOfRun(text, start, isDigit);
    if (text[digitsEnd] !== '.' && !isWordByte(text.charCodeAt(digitsEnd)))
      return this.emit('integer', '?', start, digitsEnd);
    const bytesEnd = this.endOfMatch(PREFIXED_BYTES, start);
    if (bytesEnd && !isWordByte(text.charCodeAt(bytesEnd))) return this.emit('bytes', '?', start, bytesEnd);
    const fractionEnd = text[digitsEnd] === '.' ? endOfRun(text, digitsEnd + 1, isDigit) : digitsEnd;
    const exponentEnd = this.endOfMatch(EXPONENT, fractionEnd);
    if (exponentEnd) return this.emit('number', '?', start, exponentEnd);
    if (fractionEnd === digitsEnd) return this.name(start);
    if (text[fractionEnd]?.toLowerCase() === 'e') throw new UnreadableError('A number has no exponent after its e');
    return this.emit('number', '?', start, fractionEnd);
  }

  /** Reads x'1f' or b'01'. */
  private quotedBytes(start: number, isHex: boolean): number {
    const end = endOfRun(this.text, start + 2, isHex ? isHexDigit : isBit);
    if (this.text[end] !== "'" || (isHex && (end - start) % 2 === 1))
      throw new UnreadableError('A hexadecimal or binary literal is malformed');
    return this.emit('bytes', '?', start, end + 1);
  }

  private word(start: number): number {
    const { text, dialect } = this;
    const end = endOfWord(text, start, dialect);
    const spelled = text.slice(start, end);
    if (end === start + 1 && text[end] === "'") {
      if (spelled === 'n' || spelled === 'N') return this.string(start, end);
      if (/[xb]/i.test(spelled)) return this.quotedBytes(start, /x/i.test(spelled));
    }
    if (spelled[0] === '$' && spelled.includes('$', 1) && dialect.version >= FIRST_WITH_DOLLAR_STRINGS)
      throw new UnreadableError('A dollar quote has an unusual tag');
    if (this.startsQualifiedPart(end)) return this.name(start);

    const word = upperCase(spelled);
    const next = dialect.ignoreSpace ? endOfRun(text, end, isSpace) : end;
    const keyword = PRINTED_KEYWORDS.get(word) ?? (text[next] === '(' ? PRINTED_FUNCTIONS.get(word) : undefined);
    if (keyword) {
      this.keyword(keyword, start, end);
      return TAKES_HINTS.has(keyword) ? this.hints(end) : end;
    }
    if (word[0] === '_' && CHARACTER_SETS.has(word.slice(1))) return this.emit('introducer', '(_charset)', start, end);
    return this.emit('name', printBareName(spelled, dialect), start, end);
  }

  private keyword(printed: string, start: number, end: number): void {
    this.emit('keyword', printed === 'NOT' && this.dialect.highNotPrecedence ? '!' : printed, start, end);
  }

  /** Reads $$…$$ or $tag$…$tag$, the body of a routine in another language, if one starts here. */
  private dollarString(start: number): number | undefined {
    const openingEnd = this.dialect.version >= FIRST_WITH_DOLLAR_STRINGS && this.endOfMatch(DOLLAR_QUOTE, start);
    if (!openingEnd) return undefined;
    const delimiter = this.text.slice(start, openingEnd);
    const closing = this.text.indexOf(delimiter, start + delimiter.length);
    if (closing < 0) throw new UnreadableError('A quote is not closed');
    return this.emit('dollar-string', '(unknown)', start, closing + delimiter.length);
  }

  private variable(at: number): number {
    const { text, dialect } = this;
    const start = this.emit('symbol', '@', at, at + 1);
    if (text[start] === '@') return this.systemVariable(this.emit('symbol', '@', start, start + 1));
    if (/['"`]/.test(text[start] ?? '')) return start;
    const end = endOfRun(text, start, isAtNameByte);
    if (!dialect.charset.startsWith('utf8') && /[\x80-\xff]/.test(text.slice(start, end)))
      throw new UnreadableError('An unquoted variable name is neither ASCII nor UTF-8');
    return this.emit('at-name', '?', start, end);
  }

  private systemVariable(start: number): number {
    const { text } = this;
    if (text[start] === '`') return start;
    const end = endOfRun(text, start, isWordByte);
    const spelled = text.slice(start, end);
    if (!/^[\w$]+$/.test(spelled)) throw new UnreadableError('A system variable has no plain name');
    const keyword = PRINTED_KEYWORDS.get(spelled.toUpperCase());
    if (keyword) this.keyword(keyword, start, end);
    else this.emit('name', `\`${spelled}\``, start, end);
    return text[end] === '.' ? this.dot(end) : end;
  }

  private operator(start: number): number {
    const comparisonEnd = this.endOfMatch(COMPARISON, start);
    const end = comparisonEnd ?? this.endOfMatch(OTHER_SYMBOL, start);
    const symbol = this.text.slice(start, end ?? start);
    if (!end || (comparisonEnd && !COMPARISONS.has(symbol)))
      throw new UnreadableError('A character or operator that is not SQL');
    if (symbol === ';' && this.inVersionedComment) throw new UnreadableError('A semicolon inside a versioned comment');
    return this.emit('symbol', symbol === '<>' ? '!=' : symbol, start, end);
  }

  /** Returns undefined if no comment starts or ends here. */
  private comment(at: number): number | undefined {
    const { text } = this;
    if (text[at] === '#') return this.lineComment(at);
    if (text.startsWith('--', at)) {
      const following = text.charCodeAt(at + 2);
      // Some character sets have spaces and control characters above 0x7f.
      if (following >= 0x80) throw new UnreadableError('Two dashes before a character that is not ASCII');
      return following > 0x20 && following !== 0x7f ? undefined : this.lineComment(at);
    }
    if (text.startsWith('/*!', at)) return this.versionedComment(at);
    if (text.startsWith('/*', at)) return this.skipped(at, this.endOfBlockComment(at));
    if (!this.inVersionedComment || !text.startsWith('*/', at)) return undefined;
    this.inVersionedComment = false;
    return at + 2;
  }

  private skipped(start: number, end: number): number {
    if (this.text.slice(start, end).includes('\0')) throw new UnreadableError('A comment holds a NUL');
    return end;
  }

  private lineComment(start: number): number {
    const newline = this.text.indexOf('\n', start);
    return this.skipped(start, newline < 0 ? this.text.length : newline);
  }

  private endOfBlockComment(start: number): number {
    const closing = this.text.indexOf('*/', start + 2);
    if (closing < 0) throw new UnreadableError('A comment is not closed');
    return closing + 2;
  }

  /** The content of a versioned comment is SQL, unless it names a later version than the server's. */
  private versionedComment(start: number): number {
    const { text, dialect } = this;
    const content = start + 3;
    const version = /^\d{6}(?=[ \t-\r])|^\d{5}/.exec(text.slice(content, content + 7))?.[0] ?? '';
    if (version.length === 6 && dialect.version < FIRST_WITH_SIX_DIGIT_VERSIONS)
      throw new UnreadableError('A versioned comment has six digits');
    if (Number(version) > dialect.version) {
      const end = this.endOfBlockComment(start);
      if (text.slice(content, end - 1).includes('/*'))
        throw new UnreadableError('A comment inside a versioned comment');
      return this.skipped(start, end);
    }
    if (this.inVersionedComment) throw new UnreadableError('A comment inside a versioned comment');
    this.inVersionedComment = true;
    return content + version.length;
  }

  /** Optimizer hints have a vocabulary of their own, and end at the first star and slash, even inside quotes. */
  private hints(keywordEnd: number): number {
    const start = endOfRun(this.text, keywordEnd, isSpace);
    if (!this.text.startsWith('/*+', start)) return start;
    const end = this.endOfBlockComment(start);
    const content = this.text.slice(start + 3, end - 2);
    if (content.trim() === '') return end;
    this.emit('hint', '/*+', start, end);
    for (let at = 0; at < content.length; at = HINT_TOKEN.lastIndex) {
      HINT_TOKEN.lastIndex = at;
      const token = HINT_TOKEN.exec(content);
      if (!token) throw new UnreadableError('An optimizer hint is malformed');
      const printed = this.printHintToken(token);
      if (printed) this.emit('hint', printed, start, end);
    }
    return this.emit('hint', '*/', start, end);
  }

  private printHintToken([, number, word, quoted, symbol]: RegExpExecArray): string | undefined {
    const { dialect } = this;
    if (number) return '?';
    if (word) return HINT_KEYWORDS.has(word.toUpperCase()) ? word.toUpperCase() : `\`${word}\``;
    if (!quoted) return symbol;
    const isName = quoted[0] === '`' || (quoted[0] === '"' && dialect.ansiQuotes);
    return isName ? printQuotedName(quoted, dialect) : '?';
  }
}

/** A word with ß is no keyword, although in upper case that letter turns into ASCII. */
function upperCase(word: string): string {
  return word.includes('\xdf') ? word : word.toUpperCase();
}

/** Hands each token of the text to the sink. Throws UnreadableError. With `prepared`, a ? is a value. */
export function lex(text: string, dialect: Dialect, prepared: boolean, sink: LexemeSink): void {
  // Swedish ASCII has letters where the others have operators.
  if (dialect.charset === 'swe7') throw new UnreadableError('The character set swe7 is not supported');
  new Lexer(text, dialect, prepared, sink).run();
}
