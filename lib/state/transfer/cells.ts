/** Databases, languages and people write a missing value in these ways. */
const NOTHING =
  /^([(<[]?(null|nil|none|nan|n\/a|n\.a\.|na|undefined|empty|blank|missing|unknown|not set|tbd)[)>\]]?|\\N|#N\/A|[-–—]+|\?+|''|"")$/i;
const FORMULA_ERROR = /^#(REF!|VALUE!|NAME\?|DIV\/0!|NULL!|NUM!|SPILL!|CALC!|#+)$|^Err:5\d\d$/;
const ROUNDED = /^\d([.,]\d+)?E\+\d+$/;
const DATE =
  /^(\d{1,4}[/-]\d{1,2}[/-]\d{1,4}([ T]\d\d?:\d\d(:\d\d)?)?|\d{1,2}-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(-\d+)?)$/;
const HASH =
  /^(\*[0-9A-F]{40}$|\$[AB]\$[0-9A-F]{3}\$|\$(1|5|6|2[abxy]|argon2\w*)\$[^]{20}|(0x)?(24(4[12]|35)24[0-9A-F]{60}|2A[0-9A-F]{80}$))/i;
const MASK = /^([*•●]{3,}|x{5,}|<secret>|[<[(]?(redacted|hidden|masked)[>\])]?)$/i;
const SUMMARY =
  /^((grand |sub-? ?)?totals?([ :(].*)?|(sum|count|summe|gesamt|\(?\d+ (rows?|users?|accounts?)\)?)(:.*| +\(?\d+\)?)?)$/i;

/** The text of these columns must be exactly what was typed. */
const EXACT_COLUMNS = ['user', 'host', 'password', 'roles'];

export const PADDED = 'spaces around it';
export const ESCAPED = 'an escape';
export const EMPTY_FORMULA = 'an empty formula';

export interface ParsedCell {
  text: string;
  /** The cell cannot be used. Neither this nor the note ever quotes a password. */
  error?: string;
  /** The cell is used, but could have meant something else. */
  note?: string;
}

function readNothing(column: string, text: string): ParsedCell {
  if (column === 'require' && /^none$/i.test(text)) return { text };
  // These are also people's names.
  if (column === 'user' && /^(na|nan|nil|blank)$/i.test(text)) return { text, note: `“${text}” is taken as a name.` };
  if (column === 'user')
    return { text, error: `“${text}” usually means that there is no value. If it is the name, use the form.` };
  if (column === 'host')
    return { text, error: `“${text}” usually means that there is no value. Write the host, or % for any host.` };
  return {
    text: '',
    note:
      column === 'password'
        ? 'It says that there is no value, so MySQL generates a password.'
        : `“${text}” is taken as empty.`,
  };
}

/** `mysql --batch` doubles a backslash, and a spreadsheet's tab-separated text does not. */
function readEscaped(column: string, text: string): ParsedCell {
  const note =
    'It holds a backslash, which is taken as it stands. If mysql --batch wrote the file, run it again with --raw.';
  return { note, ...readCell(column, text) };
}

/** `doubt` says why the cell may not be what was typed, such as what a workbook stored in place of text. */
export function readCell(column: string, text: string, doubt?: string): ParsedCell {
  const refused = (error: string): ParsedCell => ({ text, error });
  if (doubt === EMPTY_FORMULA)
    return { text, note: 'Its formula has no value, and is taken as empty. Check that the workbook was calculated.' };
  if (doubt === PADDED)
    return {
      ...(EXACT_COLUMNS.includes(column) && { note: 'The spaces at its start or end are left out.' }),
      ...readCell(column, text),
    };
  if (doubt === ESCAPED) return readEscaped(column, text);
  if (NOTHING.test(text)) return readNothing(column, text);
  if (FORMULA_ERROR.test(text))
    return refused('It holds a spreadsheet’s error, or a formula that was never calculated.');
  if (column === 'password' && HASH.test(text))
    return refused(
      'This is a password’s hash, and would itself become the password. To carry hashes, import a snapshot made with --with-hashes.',
    );
  if (column === 'password' && MASK.test(text))
    return refused('This is a mask, not a password. Leave it empty for a random one.');
  if (doubt === 'a date' && column !== 'comment')
    return refused('The spreadsheet made a date of this. Format the column as text, and type it again.');
  if (!EXACT_COLUMNS.includes(column)) return { text };
  if (column !== 'roles' && /[\r\n]/.test(text))
    return refused('It holds a line break. A stray quote may have joined this row to the next.');
  if (column === 'host' && /^\d+([.,]\d+){0,2}$/.test(text))
    return refused('This is a number, not an address. Format the column as text, and type it again.');

  const isWholeNumber = doubt === 'a number' && /^\d{1,15}$/.test(text);
  if (isWholeNumber && (column === 'user' || column === 'roles'))
    return { text, note: `The spreadsheet holds this as the number ${text}. Check that it lost no leading zero.` };
  const made = doubt ?? (ROUNDED.test(text) ? 'a rounded number' : undefined);
  if (made) return refused(`The spreadsheet made ${made} of this. Format the column as text, and type it again.`);
  if (column === 'user' && /^(#|--|\/\/)/.test(text))
    return { text, note: `“${text}” is taken as a name. If the row is commented out, delete it.` };
  if (column === 'password' && /^[0-9A-F]{40}$/.test(text))
    return { text, note: 'This looks like a hash without its *, and would itself become the password.' };
  if (column === 'password' && /^(TRUE|FALSE)$/.test(text))
    return { text, note: 'This looks like a truth value, and would itself become the password.' };
  if (DATE.test(text)) return { text, note: 'This looks like a date. Check that a spreadsheet did not make it one.' };
  if (/Ã[\u0080-\u00bf]|\ufffd/.test(text))
    return refused('Its letters are garbled, as when UTF-8 is opened as another encoding and saved again.');
  return { text };
}

/** A line that starts with such a cell sums a list up, or comments on it. */
export function isNoAccount(user: string): boolean {
  return SUMMARY.test(user) || /^(#|--|\/\/)( |$)/.test(user);
}
