import { eachToken, type Token } from '@/lib/base/mysql/sql/tokens';
import { occurrences } from '@/lib/base/util/words';

const MOST_TOKENS = 200_000;
/** Undoing a string's escapes takes many times its size. The longest that MySQL prints is an ATTRIBUTE. */
const LONGEST_TOKEN = 400_000;

/** A fault's message never quotes the file, except for names, since any part of it may be a password. */
export class Fault extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

export interface Piece extends Token {
  /** White space or a comment comes before it. */
  spaced: boolean;
}

export interface Statement {
  line: number;
  tokens: Piece[];
  comments: string[];
  text: string;
}

export interface Comment {
  line: number;
  comment: string;
}

// pt-show-grants prints this among its statements, as no comment.
const NO_ROLES = 'No active roles found';

/** MySQL runs what is inside a version comment, so that is given as tokens, without the marks around it. */
function* tokensToRun(text: string): Generator<Token> {
  let isVersioned = false;
  let tokens = eachToken(text);
  for (let at = 0, next = tokens.next(); !next.done; next = tokens.next()) {
    const token = next.value;
    const opening = token.kind === 'comment' && !isVersioned ? /^\/\*!\d{0,6}/.exec(token.text)?.[0] : undefined;
    const closing = isVersioned && text.startsWith('*/', at) ? '*/' : undefined;
    const skipped = opening ?? closing ?? (token.text === 'No' && text.startsWith(NO_ROLES, at) ? NO_ROLES : undefined);
    at += (skipped ?? token.text).length;
    if (opening ?? closing) isVersioned = !isVersioned;
    if (skipped) tokens = eachToken(text, at);
    yield skipped ? { kind: 'space', text: skipped } : token;
  }
}

/** Gives the statements, and the comments between them, one at a time. */
export function* eachStatement(text: string): Generator<Statement | Comment> {
  let open: (Omit<Statement, 'text'> & { start: number }) | undefined;
  let at = 0;
  let line = 1;
  let spaced = true;
  const lineBreak = text.includes('\n') ? '\n' : '\r';
  for (const token of tokensToRun(text)) {
    if (token.kind === 'comment') {
      if (token.text.startsWith('/*') && !token.text.endsWith('*/'))
        throw new Fault('The file ends inside this comment, so it was cut off.', line);
      if (!open) yield { line, comment: token.text.trimEnd() };
      else if (open.comments.length < MOST_TOKENS) open.comments.push(token.text);
    } else if (token.text === ';') {
      if (open) yield { ...open, text: text.slice(open.start, at) };
      open = undefined;
    } else if (token.kind !== 'space') {
      open ??= { line, tokens: [], comments: [], start: at };
      if (token.text.length > LONGEST_TOKEN)
        throw new Fault('This statement has a value that is too long, or a quote that is not closed.', open.line);
      if (open.tokens.push({ kind: token.kind, text: token.text, spaced }) > MOST_TOKENS)
        throw new Fault('This statement is too long to be one about accounts.', open.line);
    }
    spaced = token.kind === 'space' || token.kind === 'comment';
    at += token.text.length;
    if (token.text.includes(lineBreak)) line += occurrences(token.text, lineBreak);
  }
  if (open)
    throw new Fault(
      'This statement has no semicolon at its end. The file was cut off, lacks its semicolons, or has a quote that is not closed.',
      open.line,
    );
}
