/** The settings of a session that decide where its strings and names end. */
export interface Dialect {
  /** Equal dialects are one object, and share this. */
  key: string;
  sqlMode: string;
  charset: string;
  ansiQuotes: boolean;
  backslashEscapes: boolean;
  /** The length of the multi-byte character at a position, or 0. Only where its later bytes can look like \ or `. */
  wideCharacter?: (text: string, at: number) => number;
}

const PARSING_MODES = ['ANSI_QUOTES', 'HIGH_NOT_PRECEDENCE', 'IGNORE_SPACE', 'NO_BACKSLASH_ESCAPES', 'PIPES_AS_CONCAT'];

const SHIFT_JIS = /[\x81-\x9f\xe0-\xfc][\x40-\x7e\x80-\xfc]/y;
const WIDE_CHARACTERS: Record<string, RegExp> = {
  big5: /[\xa1-\xf9][\x40-\x7e\xa1-\xfe]/y,
  gbk: /[\x81-\xfe][\x40-\x7e\x80-\xfe]/y,
  gb18030: /[\x81-\xfe](?:[\x40-\x7e\x80-\xfe]|\d[\x81-\xfe]\d)/y,
  sjis: SHIFT_JIS,
  cp932: SHIFT_JIS,
};

const known = new Map<string, Dialect>();

export function dialectOf(sessionMode: string, charset: string): Dialect {
  const modes = PARSING_MODES.filter((mode) => sessionMode.split(',').includes(mode));
  const name = `${charset} ${modes.join()}`;
  const pattern = WIDE_CHARACTERS[charset];
  if (!known.has(name)) {
    known.set(name, {
      key: `${known.size} `,
      sqlMode: modes.join(),
      charset,
      ansiQuotes: modes.includes('ANSI_QUOTES'),
      backslashEscapes: !modes.includes('NO_BACKSLASH_ESCAPES'),
      wideCharacter:
        pattern &&
        ((text, at) => {
          pattern.lastIndex = at;
          return pattern.test(text) ? pattern.lastIndex - at : 0;
        }),
    });
  }
  return known.get(name)!;
}

/** Text without these reads the same in every dialect. */
export function dependsOnDialect(text: string): boolean {
  return /["\\\x80-\xff]/.test(text);
}
