import { itemAt } from '@/lib/base/util/lists';

declare const quoted: unique symbol;

/** Every name and value in an `Sql` is quoted, because only this file can make one. */
export interface Sql {
  readonly text: string;
  /** This form has its secrets masked, and is the only one that is shown, logged or stored. */
  readonly display: string;
  readonly [quoted]: true;
}

// The mask is not valid SQL, so that a copied statement cannot set it as a password.
const MASK = '<secret>';
const ESCAPES: Record<string, string> = {
  "'": "''",
  '\\': '\\\\',
  '\0': '\\0',
  '\n': '\\n',
  '\r': '\\r',
  '\x1a': '\\Z',
};

function make(text: string, display = text): Sql {
  return { text, display } as Sql;
}

export const nothing: Sql = make('');

export function sql(strings: TemplateStringsArray, ...parts: Sql[]): Sql {
  const render = (form: 'text' | 'display'): string =>
    strings.reduce((woven, string, index) => woven + itemAt(parts, index - 1)[form] + string);
  return make(render('text'), render('display'));
}

/** Joins the parts that are there; a false or empty part is left out. */
export function join(
  parts: readonly (Sql | false | undefined)[],
  separator: ', ' | ' ' | '\n  ' | ',\n  ' | ' AND ' | ' OR ' | ' UNION ALL ' = ', ',
): Sql {
  const present = parts.filter((part): part is Sql => !!part && part.text !== '');
  return make(present.map((part) => part.text).join(separator), present.map((part) => part.display).join(separator));
}

/** The escapes assume a session without NO_BACKSLASH_ESCAPES, which all our connections and exports set up. */
export function literal(value: string | null): Sql {
  if (value === null) return make('NULL');
  // eslint-disable-next-line no-control-regex -- these are the characters that the stock client mangles
  const escaped = value.replace(/['\\\0\n\r\x1a]/g, (character) => ESCAPES[character] ?? character);
  return make(`'${escaped}'`);
}

export function identifier(...path: string[]): Sql {
  return make(path.map((name) => `\`${name.replaceAll('`', '``')}\``).join('.'));
}

/** Backticks keep a backslash in a name the same under every sql_mode, so copied SQL means the same. */
export function account({ user, host }: { user: string; host: string }): Sql {
  const part = (name: string): Sql => (name.includes('\\') ? identifier(name) : literal(name));
  return sql`${part(user)}@${part(host)}`;
}

export function accounts(names: readonly { user: string; host: string }[]): Sql {
  return join(names.map(account), names.length > 3 ? ',\n  ' : ', ');
}

export function block(statements: readonly Sql[]): Sql {
  // A line break inside a name or a string is part of it.
  const quotedOrBreak = /'(?:[^'\\]|\\.)*'|`[^`]*`|\n/gs;
  const render = (form: 'text' | 'display'): string =>
    statements
      .map((statement) => `  ${statement[form].replace(quotedOrBreak, (found) => (found === '\n' ? '\n  ' : found))};`)
      .join('\n');
  return make(render('text'), render('display'));
}

export function integer(value: number): Sql {
  if (!Number.isSafeInteger(value)) throw new Error(`Not a whole number: ${value}`);
  return make(String(value));
}

/** A keyword, such as a privilege's name, cannot be quoted, so it is checked instead. */
export function keyword(words: string): Sql {
  if (!/^[A-Z][A-Z0-9_]*( [A-Z][A-Z0-9_]*)*$/.test(words)) throw new Error(`Not a keyword: ${words}`);
  return make(words);
}

/** The text must come from Portcullis's own source, and hold nothing that anyone typed. */
export function ownScript(text: string): Sql {
  return make(text);
}

export function hex(digits: string): Sql {
  if (!/^([0-9a-f]{2})*$/i.test(digits)) throw new Error('Not hexadecimal');
  return make(digits ? `0x${digits}` : "''");
}

export function secret(value: Sql): Sql {
  return make(value.text, MASK);
}

/** This form is for a session whose sql_mode could not be set, and which has NO_BACKSLASH_ESCAPES. */
export function secretWithoutEscapes(value: string): Sql {
  return make(`'${value.replaceAll("'", "''")}'`, MASK);
}

export function hasSecret(statement: Sql): boolean {
  return statement.text !== statement.display;
}

/** Quotes a whole statement for PREPARE. Double quotes leave its own quotes readable. */
export function statementLiteral({ text, display }: Sql): Sql {
  const quote = (statement: string): string => `"${statement.replace(/["\\]/g, '\\$&')}"`;
  return make(quote(text), quote(display));
}
