import { itemAt } from '@/lib/base/util/lists';

export type TokenKind = 'space' | 'comment' | 'name' | 'string' | 'number' | 'word' | 'placeholder' | 'symbol';

export interface Token {
  kind: TokenKind;
  text: string;
}

const PATTERNS: [TokenKind, RegExp][] = [
  ['space', /\s+/],
  ['comment', /\/\*[^]*?(?:\*\/|$)|(?:--(?=\s|$)|#).*/],
  ['name', /`/],
  ['string', /['"]/],
  ['number', /(?:0x[\da-fA-F]+|\d+(?:\.\d+)?)(?![\w$])/],
  ['word', /[\w$\u0080-\uffff]+/],
  ['placeholder', /\?|\.\.\./],
  ['symbol', /<=>|[<>!:]=|<>|\|\||&&|@@|[^]/],
];
const TOKEN = new RegExp(PATTERNS.map(([, pattern]) => `(${pattern.source})`).join('|'), 'g');

/** A regular expression would overflow the stack on millions of escapes, so it finds only the opening quote. */
function endOfQuoted(text: string, start: number): number {
  const quote = text[start];
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '\\' && quote !== '`') at++;
    else if (text[at] === quote && text[++at] !== quote) return at;
  }
  return text.length;
}

export function* eachToken(text: string, from = 0): Generator<Token> {
  for (let at = from; ;) {
    TOKEN.lastIndex = at;
    const match = TOKEN.exec(text);
    if (!match) return;
    const [kind] = itemAt(PATTERNS, match.findIndex((group, index) => index > 0 && group !== undefined) - 1);
    const piece = kind === 'name' || kind === 'string' ? text.slice(at, endOfQuoted(text, at)) : match[0];
    at += piece.length;
    yield { kind, text: piece };
  }
}

/** Splits SQL for display and for reading the server's own output. Joined again, the tokens are the input. */
export function tokenize(text: string): Token[] {
  return [...eachToken(text)];
}

export function significantTokens(text: string): Token[] {
  return tokenize(text).filter(({ kind }) => kind !== 'space' && kind !== 'comment');
}

/** Returns the name that a word, a quoted name or a quoted string stands for. */
export function unquote({ kind, text }: Token): string {
  if (kind !== 'name' && kind !== 'string') return text;
  const quote = text.charAt(0);
  return text.slice(1, -1).replaceAll(quote + quote, quote);
}

const ESCAPED: Record<string, string> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

/** As `unquote`, but a string's backslashes are escapes, as in a session without NO_BACKSLASH_ESCAPES. */
export function unescaped(token: Token): string {
  if (token.kind !== 'string') return unquote(token);
  const quote = token.text.charAt(0);
  return token.text
    .slice(1, -1)
    .replace(quote === "'" ? /\\([^])|''/g : /\\([^])|""/g, (_, next?: string) =>
      next === undefined ? quote : (ESCAPED[next] ?? next),
    );
}

export function depthChange(text: string): number {
  if (text === '(') return 1;
  return text === ')' ? -1 : 0;
}
