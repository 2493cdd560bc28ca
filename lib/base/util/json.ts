import { printParseErrorCode, visit, type ParseErrorCode } from 'jsonc-parser';
import { occurrences } from './words';

const DEEPEST_NESTING = 32;
const MOST_CONTAINERS = 1_200_000;
const MOST_VALUES = 4_000_000;
/** An entry is an item of a list in the outermost object, such as one account. */
const ENTRY_DEPTH = 2;
const MOST_IN_AN_ENTRY = 200_000;

const lineAt = (text: string, offset: number): number => occurrences(text.slice(0, offset), '\n') + 1;

/** A few bytes of JSON can make a large object, so its size is checked before it is parsed. */
export function jsonSizeProblem(text: string, deepest = DEEPEST_NESTING): string | undefined {
  let depth = 0;
  let containers = 0;
  let values = 1;
  let hasJustOpened = false;
  let inString = false;
  let valuesBeforeEntry = 0;
  for (let offset = 0; offset < text.length; offset++) {
    const character = text.charAt(offset);
    // The first value of a list or object has no comma before it.
    if (hasJustOpened && character > ' ') {
      hasJustOpened = false;
      if (character !== ']' && character !== '}') values++;
    }
    if (character === '"') inString = !inString;
    else if (inString) offset += character === '\\' ? 1 : 0;
    else if (character === ',') values++;
    else if (character === ']' || character === '}') {
      if (--depth <= ENTRY_DEPTH) valuesBeforeEntry = values;
    } else if (character === '[' || character === '{') {
      containers++;
      hasJustOpened = true;
      if (depth <= ENTRY_DEPTH) valuesBeforeEntry = values;
      if (++depth > deepest) return `Line ${lineAt(text, offset)}: brackets are nested more than ${deepest} deep.`;
    }
    if (values - valuesBeforeEntry > MOST_IN_AN_ENTRY)
      return `Line ${lineAt(text, offset)}: one entry holds more than 200,000 values.`;
    if (containers > MOST_CONTAINERS || values > MOST_VALUES)
      return 'This holds more than 4 million values, or 1.2 million lists and objects. Split it.';
  }
  return undefined;
}

const CAUSES: Record<string, string | undefined> = {
  InvalidSymbol: 'JSON has only numbers, true, false, null, and text in straight double quotes',
  InvalidCommentToken: 'JSON cannot hold comments',
  InvalidNumberFormat: 'a number is malformed',
  PropertyNameExpected: 'a name in double quotes is missing, or a comma is one too many',
  ValueExpected: 'a value is missing, or a comma is one too many',
  ColonExpected: 'a colon is missing',
  CommaExpected: 'a comma is missing',
  CloseBraceExpected: 'a } is missing, or the file is cut off',
  CloseBracketExpected: 'a ] is missing, or the file is cut off',
  EndOfFileExpected: 'there is more text after the end',
  UnexpectedEndOfString: 'a quote is not closed',
  InvalidEscapeCharacter: 'a backslash must be written as two',
};

/**
 * Finds the first fault and its line, in a text that has passed jsonSizeProblem. JSON.parse will not do: it may quote a
 * secret, and lets a repeated name pass.
 */
export function jsonProblem(text: string): string | undefined {
  if (/^\s*```/.test(text)) return 'Line 1 is a Markdown code fence. Remove it, and the one at the end.';
  const names: Set<string>[] = [];
  const onError = (code: ParseErrorCode, _offset: number, _length: number, line: number): void => {
    throw new SyntaxError(
      `This is not valid JSON, at line ${line + 1}: ${CAUSES[printParseErrorCode(code)] ?? 'a character is not allowed there'}.`,
    );
  };
  const onObjectProperty = (name: string, _offset: number, _length: number, line: number): void => {
    if (names.at(-1)?.has(name))
      throw new SyntaxError(`Line ${line + 1}: “${name.slice(0, 40)}” is there twice in one object.`);
    names.at(-1)?.add(name);
  };
  const onObjectBegin = (): void => void names.push(new Set());
  try {
    visit(
      text,
      { onError, onObjectBegin, onObjectProperty, onObjectEnd: () => void names.pop() },
      { disallowComments: true },
    );
    return undefined;
  } catch (error) {
    if (error instanceof SyntaxError) return error.message;
    throw error;
  }
}
