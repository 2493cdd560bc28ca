/** Servers of different versions read SQL differently in these ways. */
export interface ServerSyntax {
  /** The version is written as in a versioned comment: 90704 for 9.7.4. */
  version: number;
  /** A digest keeps the number in ORDER BY 2. Older servers print a ?. */
  keepsColumnPositions: boolean;
  /** A digest prints a = -1 as a = ?. Older servers keep the sign. */
  joinsComparedSigns: boolean;
}

/** These settings of a session decide how its text is read. Equal dialects are one object. */
export interface Dialect extends ServerSyntax {
  id: number;
  /** Only the modes that affect parsing are kept. */
  sqlMode: string;
  charset: string;
  ansiQuotes: boolean;
  backslashEscapes: boolean;
  ignoreSpace: boolean;
  highNotPrecedence: boolean;
  pipesAsConcat: boolean;
  /** Returns the length of a multi-byte character, or 0. It is set only if a character's later bytes can be ASCII. */
  wideCharacter?: (text: string, at: number) => number;
}

/** `serverSyntaxOf` reads the value of this expression. */
export const SYNTAX_PROBE =
  "CONCAT_WS(_utf8mb4' ', @@version, STATEMENT_DIGEST_TEXT(_utf8mb4'SELECT 1 = -1 ORDER BY 1'))";

export function serverSyntaxOf(probed: string): ServerSyntax {
  const [major = 0, minor = 0, patch = 0] = probed.split(/\D/, 3).map(Number);
  return {
    version: major * 10_000 + minor * 100 + patch,
    keepsColumnPositions: !probed.includes('ORDER BY ?'),
    joinsComparedSigns: !probed.includes('= - ?'),
  };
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

export function dialectOf(server: ServerSyntax, sessionMode = '', charset = 'utf8mb4'): Dialect {
  const modes = PARSING_MODES.filter((mode) => sessionMode.split(',').includes(mode));
  const settings = [server.version, server.keepsColumnPositions, server.joinsComparedSigns, charset, ...modes].join();
  const pattern = WIDE_CHARACTERS[charset];
  const dialect = known.get(settings) ?? {
    id: known.size,
    ...server,
    sqlMode: modes.join(),
    charset,
    ansiQuotes: modes.includes('ANSI_QUOTES'),
    backslashEscapes: !modes.includes('NO_BACKSLASH_ESCAPES'),
    ignoreSpace: modes.includes('IGNORE_SPACE'),
    highNotPrecedence: modes.includes('HIGH_NOT_PRECEDENCE'),
    pipesAsConcat: modes.includes('PIPES_AS_CONCAT'),
    wideCharacter:
      pattern &&
      ((text, at) => {
        pattern.lastIndex = at;
        return pattern.test(text) ? pattern.lastIndex - at : 0;
      }),
  };
  known.set(settings, dialect);
  return dialect;
}

/** Without these characters, strings and names end in the same places in every dialect. */
export function dependsOnDialect(text: string): boolean {
  return /["\\\x80-\xff]/.test(text);
}
