/** Says what YAML 1.1 or 1.2 makes of this text without quotes, unless both leave it text. */
export function readsAs(text: string): string | undefined {
  if (/^(~|null)?$/i.test(text)) return 'nothing';
  if (/^(true|false|yes|no|on|off)$/i.test(text)) return 'true or false';
  const isNumber =
    /^[-+]?(0x[\da-f_]+|0o[0-7]+|0b[01_]+|\.inf|\.nan|(\d[\d_]*(:[0-5]?\d)*(\.[\d_]*)?|\.\d+)(e[-+]?\d+)?)$/i;
  if (isNumber.test(text)) return 'a number';
  return /^\d{4}-\d\d-\d\d$/.test(text) ? 'a date' : undefined;
}

const UNPRINTABLE = /[\p{C}\u2028\u2029]/gu;

/** Writes text on one line, without quotes if it means the same in any YAML reader, inside brackets too. */
export function quoted(text: string): string {
  // Some readers of YAML 1.1 take more than its specification does for a number, a date or a truth value.
  const isDoubtful = /^([yn]|e-?\d+|[\d_][^@*]*)$/i.test(text);
  if (!isDoubtful && /^[\p{L}\d_][\p{L}\d_ .@%*/\\$=-]*$/u.test(text) && !text.endsWith(' ') && !readsAs(text))
    return text;
  const readsBetterInDouble = text.includes("'") && !/["\\]/.test(text);
  if (text.search(UNPRINTABLE) < 0 && !readsBetterInDouble) return `'${text.replaceAll("'", "''")}'`;
  return JSON.stringify(text).replace(UNPRINTABLE, (character) => {
    const code = (character.codePointAt(0) ?? 0).toString(16);
    return code.length > 4 ? `\\U${code.padStart(8, '0')}` : `\\u${code.padStart(4, '0')}`;
  });
}
