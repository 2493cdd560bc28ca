import { PLACEHOLDER_VALUE } from '@/lib/firewall/digest';
import type { Dialect } from './dialect';
import { endOfLine, endOfQuoted, endOfWord, isDigit, isWordByte, startsLineComment } from './lexer';

/** One statement, reduced so that two with the same key are sure to have the same digest. */
export interface Shape {
  /** The text with values and plain comments replaced by marks. Everything else stays byte for byte. */
  key: string;
  /** What the server is asked about. Only set when `withSample` is. */
  sample: string;
  /** No name in it takes more bytes. */
  longestName: number;
}

/** The text has something whose end only the server's own lexer can find. */
const OPAQUE = 'opaque';
const LONGEST_SAMPLED_STRING = 64;
// A versioned comment or hint like this ends in the same place whether the server runs it or skips it.
const PLAIN_SPECIAL_COMMENT = /\/\*[!+][\w\s,.()=@]*\*\//y;
const NUMBER = /(?:(\d+)(\.\d+)?|0x[\da-fA-F]+)(?![\w$.\x80-\xff])/y;
const BEFORE_A_VALUE = /(?:[=<>]|\b(?:LIMIT(?:\s+\d+\s*,)?|OFFSET))\s*$/i;

class Scanner {
  readonly shapes: Shape[] = [];
  private shape: Shape = { key: '', sample: '', longestName: 0 };
  private copied = 0;
  private hasContent = false;
  /** After ORDER BY or GROUP BY a number may be a column's position, which the digest keeps. */
  private afterBy = false;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
    private readonly prepared: boolean,
    private readonly withSample: boolean,
    private readonly splits: boolean,
  ) {}

  /** A mark starts with NUL, which is refused anywhere outside a string. */
  private replace(start: number, end: number, mark: string, sample?: string): number {
    const verbatim = this.text.slice(this.copied, start);
    this.shape.key += verbatim + mark;
    if (this.withSample) this.shape.sample += verbatim + (sample ?? this.text.slice(start, end));
    return (this.copied = end);
  }

  private finish(at: number): void {
    this.replace(at, at + 1, '', '');
    if (this.hasContent) this.shapes.push(this.shape);
    this.shape = { key: '', sample: '', longestName: 0 };
    this.hasContent = this.afterBy = false;
  }

  private name(start: number, end: number): number {
    this.shape.longestName = Math.max(this.shape.longestName, end - start);
    return end;
  }

  private string(start: number): number {
    const { text, dialect } = this;
    const end = endOfQuoted(text, start, dialect.backslashEscapes, dialect);
    if (end < 0) return end;
    const prefix = isWordByte(text.charCodeAt(start - 2)) ? '' : text[start - 1]?.toLowerCase();
    const content = this.withSample || prefix === 'x' || prefix === 'b' ? text.slice(start + 1, end - 1) : '';
    if (
      (prefix === 'x' && !/^[\da-f]*$/i.test(content)) ||
      (prefix === 'x' && content.length % 2) ||
      (prefix === 'b' && !/^[01]*$/.test(content))
    )
      return -1;
    // The server cannot be sent bytes that are not text, and need not be sent megabytes.
    const isPlain = content.length <= LONGEST_SAMPLED_STRING && !/[^ -~]/.test(content);
    return this.replace(start, end, `\0${text[start]}`, isPlain ? undefined : `${text[start]}00${text[start]}`);
  }

  private quotedName(start: number): number {
    const end = endOfQuoted(this.text, start, false, this.dialect);
    // The digest prints a backtick inside a name bare, so the name could pass for other tokens.
    for (let at = start + 1; at < end - 1; at += this.dialect.wideCharacter?.(this.text, at) || 1) {
      if (this.text[at] === '`' || this.text[at] === '\0') return -1;
    }
    return end < 0 ? end : this.name(start, end);
  }

  private word(start: number): number {
    const { text } = this;
    NUMBER.lastIndex = start;
    const number =
      isDigit(text.charCodeAt(start)) && text[start - 1] !== '.' && text[start - 1] !== '@' ? NUMBER.exec(text) : null;
    if (number && (!this.afterBy || BEFORE_A_VALUE.test(text.slice(Math.max(0, start - 40), start)))) {
      // The server reads a longer integer as another kind of token, which not every clause takes.
      const kind = number[1] === undefined ? 'x' : number[2] ? '.' : Math.max(9, number[1].length);
      return this.replace(start, NUMBER.lastIndex, `\0${kind};`, number[1] === undefined ? '0x00' : undefined);
    }
    const end = endOfWord(text, start, this.dialect);
    if (end - start === 2 && text.slice(start, end).toUpperCase() === 'BY') this.afterBy = true;
    return this.name(start, end);
  }

  private comment(start: number, end: number): number {
    return this.text.slice(start, end).includes('\0')
      ? -1
      : this.replace(start, end, '\0c', this.text[start] === '/' ? '/**/' : ' ');
  }

  private specialComment(start: number): number | typeof OPAQUE {
    PLAIN_SPECIAL_COMMENT.lastIndex = start;
    const content = PLAIN_SPECIAL_COMMENT.exec(this.text)?.[0];
    if (!content) return OPAQUE;
    this.hasContent = this.afterBy = true;
    return this.name(start, start + content.length);
  }

  /** Where the next token starts, or -1 if the text cannot be read. */
  private step(at: number): number | typeof OPAQUE {
    const { text } = this;
    const code = text.charCodeAt(at);
    if (code === 0x20 || (code >= 0x09 && code <= 0x0d)) return at + 1;
    const character = text[at];
    if (character === '/' && text[at + 1] === '*') {
      if (text[at + 2] === '!' || text[at + 2] === '+') return this.specialComment(at);
      const end = text.indexOf('*/', at + 2);
      return end < 0 ? end : this.comment(at, end + 2);
    }
    if (character === '-' && text[at + 1] === '-' && text.charCodeAt(at + 2) >= 0x80) return OPAQUE;
    if ((character === '#' || character === '-') && startsLineComment(text, at))
      return this.comment(at, endOfLine(text, at));
    if (character === ';' && this.splits) {
      // The server drops semicolons from the end, and takes an empty statement anywhere else as an error.
      if (!this.hasContent) return /[^; \t-\r]/.test(text.slice(at)) ? -1 : text.length;
      this.finish(at);
      return at + 1;
    }
    this.hasContent = true;
    // Since 8.1, $ can open a quoted string.
    if (character === '$') return OPAQUE;
    if (isWordByte(code)) return this.word(at);
    if (character === '`' || (character === '"' && this.dialect.ansiQuotes)) return this.quotedName(at);
    if (character === "'" || character === '"') return this.string(at);
    if (character === '?' && this.prepared) return this.replace(at, at + 1, '\0?', ` ${PLACEHOLDER_VALUE} `);
    return code === 0 ? -1 : at + 1;
  }

  scan(): Shape[] | typeof OPAQUE | undefined {
    for (let at = 0; at < this.text.length;) {
      const next = this.step(at);
      if (next === OPAQUE) return OPAQUE;
      if (next < 0) return undefined;
      at = next;
    }
    this.finish(this.text.length);
    return this.shapes;
  }
}

/** The whole text as its own key, for the server to read as one statement. Its names are bounded without reading it. */
function opaqueShape(text: string, { ansiQuotes, wideCharacter }: Dialect): Shape[] | undefined {
  const quotes = ansiQuotes ? /[`"]/ : /`/;
  const mayHideBacktick = text.includes('``') || (ansiQuotes && text.includes('"') && text.includes('`'));
  if (mayHideBacktick || text.includes('\0')) return undefined;
  const unbounded = (wideCharacter && /[\x80-\xff]/.test(text)) || (ansiQuotes && text.includes('""'));
  const candidates = unbounded ? [text] : [...text.split(quotes).slice(1, -1), ...text.split(/[^\w$\x80-\xff]/)];
  return [
    {
      key: `\0o${text}`,
      sample: text,
      longestName: candidates.reduce((most, { length }) => Math.max(most, length + 2), 0),
    },
  ];
}

export interface ShapeOptions {
  /** A ? is a value. */
  prepared?: boolean;
  withSample?: boolean;
  /** Leaves semicolons in, as a routine's body needs. */
  whole?: boolean;
}

/** The statements in a text, or undefined if it cannot be read with certainty. */
export function shapesOf(
  text: string,
  dialect: Dialect,
  { prepared = false, withSample = false, whole = false }: ShapeOptions = {},
): Shape[] | undefined {
  const shapes = new Scanner(text, dialect, prepared, withSample, !whole).scan();
  return shapes === OPAQUE ? opaqueShape(text, dialect) : shapes;
}
