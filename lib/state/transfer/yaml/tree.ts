// Turns YAML into a plain tree. No message here quotes the file, since any part of a broken one may be a password.

import {
  Composer,
  isAlias,
  isMap,
  isScalar,
  Lexer,
  LineCounter,
  Parser,
  type CST,
  type Document,
  type ErrorCode,
  type ParsedNode,
} from 'yaml';
import { memoryProblem } from '@/lib/base/util/memory';
import { sumOf } from '@/lib/base/util/lists';
import { occurrences } from '@/lib/base/util/words';

/** `size` counts the values in it, with each alias as what it stands for. */
interface Place {
  line: number;
  size: number;
}

/** A scalar stays the text that was typed. Whoever reads it says what it may be. */
export interface Text extends Place {
  kind: 'text';
  text: string;
  isQuoted: boolean;
}

export type Pair = [key: Text, value: Value];
export type Value = Text | (Place & { kind: 'list'; items: Value[] }) | (Place & { kind: 'map'; pairs: Pair[] });

export class Fault extends Error {
  constructor(
    readonly line: number | undefined,
    message: string,
  ) {
    super(line === undefined ? message : `Line ${line}: ${message}`);
  }
}

const DEEPEST = 32;
const MOST_VALUES = 2_000_000;
/** These are measured on the costliest shapes. The library builds quoted text letter by letter. */
const BYTES_PER_PIECE = 450;
const BYTES_PER_LETTER = 40;

const INDENT = 'Check the indentation here and on the line before, and that each key ends in a colon and a space.';
const SYNTAX: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: 'YAML does not allow a tab as indentation. Use spaces.',
  BAD_INDENT: 'The indentation is wrong, or a bracket before this is not closed.',
  BAD_SCALAR_START: 'A name that starts with %, @, a comma or a backtick must be in quotes.',
  BAD_DQ_ESCAPE: 'In double quotes, a backslash starts an escape. Use single quotes.',
  MISSING_CHAR: 'A closing quote or bracket, a comma, a colon or a space is missing here or on the line before.',
  BLOCK_AS_IMPLICIT_KEY: `${INDENT} Text with a colon in it must be in quotes.`,
  MULTILINE_IMPLICIT_KEY: INDENT,
};

/** Text that was copied from a web page looks right, so the cause is named. */
const PASTED: [sign: RegExp, message: string][] = [
  [/^ *([^\s#'":]+:)?[\u00a0\u2000-\u200b\u3000]/m, 'This has a no-break or other special space. Use a plain one.'],
  [/^```/m, 'Remove this Markdown fence, and the one at the end.'],
];

/** The parser is fed piece by piece, so that what is too deep or too large is refused before it exhausts the process. */
function* tokensOf(text: string, lines: LineCounter): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  let bytes = 0;
  let length = 0;
  for (const piece of new Lexer().lex(text)) {
    bytes += BYTES_PER_PIECE * (1 + occurrences(piece, '\\')) + BYTES_PER_LETTER * piece.length;
    length += piece.length;
    // The rest of the file is taken to cost as much as its start, so that the message names enough memory.
    if (memoryProblem(bytes))
      throw new Fault(undefined, memoryProblem(bytes * Math.max(1, text.length / length)) ?? '');
    yield* parser.next(piece);
    if (parser.stack.length > DEEPEST)
      throw new Fault(lines.linePos(parser.offset).line, `This is nested more than ${DEEPEST} deep.`);
  }
  yield* parser.end();
}

function compose(text: string, lines: LineCounter): (Document.Parsed | undefined)[] {
  // The library makes an Error for every fault, and their stack traces would take more memory than the file.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    // Its own test for repeated keys takes quadratic time, and knows nothing of two spellings of a name.
    const [first, second] = new Composer({ schema: 'failsafe', uniqueKeys: false }).compose(tokensOf(text, lines));
    return [first, second];
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function toTree(root: ParsedNode, lineAt: (offset: number) => number): Value {
  const anchors = new Map<string, Value>();

  const build = (node: ParsedNode, line: number): Value => {
    if (isAlias(node)) {
      const value = anchors.get(node.source);
      if (value) return value;
      throw new Fault(line, "YAML takes a * at the start for an alias. Put the text in quotes, as in '*.*'.");
    }
    if (node.tag) throw new Fault(line, 'YAML takes a ! at the start for a tag, and none is read. Put text in quotes.');
    if (isScalar(node))
      return { kind: 'text', line, size: 1, text: String(node.value ?? ''), isQuoted: node.type !== 'PLAIN' };
    if (!isMap(node)) {
      const items = node.items.map((item) => convert(item, line));
      return { kind: 'list', line, size: 1 + sumOf(items, ({ size }) => size), items };
    }
    const pairs = node.items.map((pair): Pair => {
      const key = convert(pair.key, line);
      if (key.kind !== 'text') throw new Fault(key.line, 'A key must be text. Put it in quotes.');
      if (key.text === '<<' && !key.isQuoted)
        throw new Fault(key.line, 'Merge keys (<<) are not read. Use a role, or an alias for a whole value.');
      return [key, convert(pair.value, key.line)];
    });
    return { kind: 'map', line, size: 1 + sumOf(pairs, ([, value]) => 1 + value.size), pairs };
  };

  const convert = (node: ParsedNode | null, outerLine: number): Value => {
    if (!node) return { kind: 'text', line: outerLine, size: 1, text: '', isQuoted: false };
    const value = build(node, lineAt(node.range[0]));
    if (value.size > MOST_VALUES)
      throw new Fault(value.line, 'With its aliases written out, this has more than 2 million values.');
    if (node.anchor) anchors.set(node.anchor, value);
    return value;
  };
  return convert(root, 1);
}

export function isEmpty(value: Value): boolean {
  return value.kind === 'text' && !value.isQuoted && /^(~|null|Null|NULL)?$/.test(value.text);
}

/** Throws the first fault, since those after a syntax error mostly follow from it. */
export function parseTree(content: string): Value {
  const text = content.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  const lines = new LineCounter();
  const lineAt = (offset: number): number => lines.linePos(Math.min(offset, text.trimEnd().length)).line;
  for (const [sign, message] of PASTED) {
    const at = text.search(sign);
    if (at >= 0) throw new Fault(occurrences(text.slice(0, at), '\n') + 1, message);
  }

  const [document, second] = compose(text, lines);
  const [error] = document?.errors.toSorted((left, right) => left.pos[0] - right.pos[0]) ?? [];
  const syntax = error && new Fault(lineAt(error.pos[0]), SYNTAX[error.code] ?? `This is not valid YAML. ${INDENT}`);
  let tree: Value | undefined;
  try {
    tree = document?.contents ? toTree(document.contents, lineAt) : undefined;
  } catch (fault) {
    // An alias or a tag says more than the syntax error that it causes.
    throw syntax && fault instanceof Fault && Number(syntax.line) < Number(fault.line) ? syntax : fault;
  }
  if (syntax) throw syntax;
  if (second) throw new Fault(lineAt(second.range[0]), 'A second document starts here. A file holds only one.');
  if (!tree || isEmpty(tree)) throw new Fault(undefined, 'The file is empty. It needs accounts or roles.');
  return tree;
}
