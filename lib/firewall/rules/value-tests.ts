import { depthChange } from '@/lib/base/mysql/sql/tokens';
import { choice, type Pattern, type SequenceBuilder } from './pattern';

type Piece = string | Pattern;

const ONE_VALUE_TESTS = [
  { label: 'is one of', tokens: ['IN', '(...)'], isWide: true },
  { label: 'is one of', tokens: ['=', '?'], isWide: false },
  { label: 'is none of', tokens: ['NOT', 'IN', '(...)'], isWide: true },
  { label: 'is none of', tokens: ['!=', '?'], isWide: false },
];

/** Besides plain values, ORMs list rows of values, and values that are only converted. */
const CONVERTED_VALUE = /^(?:\(\.\.\.\)|\(_charset\) \?|`(?:UUID_TO_BIN|UNHEX)` \((?:\?|\.\.\.)\))$/i;

const isWord = (piece: Piece | undefined): boolean => typeof piece === 'string' && /^[`A-Z]/.test(piece);

function isColumn(pieces: Piece[]): boolean {
  return pieces.length % 2 === 1 && pieces.every((piece, index) => (index % 2 === 1 ? piece === '.' : isWord(piece)));
}

/** Returns whether the pieces are one pair of parentheses, with or without a function's name before it. */
function isRowOrCall(pieces: Piece[]): boolean {
  const enclosed = isWord(pieces[0]) && pieces[0] !== 'NOT' ? pieces.slice(1) : pieces;
  let depth = 0;
  const closedAt = enclosed.findIndex((piece) => (depth += typeof piece === 'string' ? depthChange(piece) : 0) === 0);
  return enclosed[0] === '(' && closedAt === enclosed.length - 1;
}

function testsList(pieces: Piece[]): boolean {
  const elements = pieces.at(-1) ?? '';
  if (pieces.at(-2) !== 'IN' || !CONVERTED_VALUE.test(typeof elements === 'string' ? elements : elements.skeleton))
    return false;
  const tested = pieces.slice(0, -2);
  return isColumn(tested) || isRowOrCall(tested);
}

/** Builds one operand of AND or OR. If it tests against a list of values, that list may shrink to one or to none. */
export function finishCondition(built: SequenceBuilder): Pattern {
  const { pieces } = built;
  const mayBeEmpty = testsList(pieces);
  const test = ONE_VALUE_TESTS.find(
    ({ tokens }) =>
      tokens.every((token, index) => pieces.at(index - tokens.length) === token) &&
      isColumn(pieces.slice(pieces[0] === 'NOT' ? 1 : 0, -tokens.length)),
  );
  if (test) pieces.splice(-test.tokens.length, test.tokens.length, choice(test.label, test.isWide));
  return built.build(mayBeEmpty);
}
