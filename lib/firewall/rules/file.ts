import { depthChange, significantTokens, tokenize } from '@/lib/mysql/sql/tokens';
import { chunks, firstOf, lastOf } from '@/lib/util/lists';
import { looksNormalised } from './server-digest';

export interface NewRules {
  /** Already in digest form, as in a .fwr file. */
  rules: string[];
  /** SQL for the server to normalise. */
  statements: string[];
}

const VERB =
  /^(SELECT|INSERT|REPLACE|UPDATE|DELETE|WITH|SET|SHOW|CALL|USE|BEGIN|START|COMMIT|ROLLBACK|CREATE|ALTER|DROP|TRUNCATE|GRANT|REVOKE|LOCK|UNLOCK|DO|EXPLAIN|DESCRIBE|PREPARE|EXECUTE|SAVEPOINT|RELEASE|DEALLOCATE|LOAD|FLUSH|ANALYZE|OPTIMIZE|XA)$/;

/** Whether a verb at the start of a line goes on with these words, as SET does with UPDATE. */
function continues(words: string[], verb: string): boolean {
  const first = firstOf(words);
  const last = lastOf(words);
  if (/^(UNION|ALL|DISTINCT|EXCEPT|INTERSECT|AS|FOR|KEY|EXPLAIN|,)$/.test(last)) return true;
  if (first === 'WITH') return !words.some((word) => /^(SELECT|UPDATE|DELETE)$/.test(word));
  if (first === 'ALTER') return words.length <= 5 && verb === 'DROP';
  const awaitsBody =
    /^(INSERT|REPLACE|UPDATE)$/.test(first) && !words.some((word) => /^(VALUES?|SELECT|SET)$/.test(word));
  return (awaitsBody && /^(SELECT|SET|WITH)$/.test(verb)) || (verb === 'LOCK' && first === 'SELECT');
}

/** Splits at semicolons, and at lines that start a statement: Workbench writes one a line, with no semicolon. */
function splitAtSemicolons(text: string): string[] {
  const statements: string[] = [];
  let current = { text: '', words: [] as string[], depth: 0 };
  const finish = (): void => {
    if (current.words.length > 0) statements.push(current.text.trim());
    current = { text: '', words: [], depth: 0 };
  };
  let startsLine = true;
  for (const { kind, text: piece } of tokenize(text)) {
    const word = piece.toUpperCase();
    const significant = kind !== 'space' && (kind !== 'comment' || piece.startsWith('/*!'));
    if (
      startsLine &&
      current.depth === 0 &&
      current.words.length > 0 &&
      VERB.test(word) &&
      !continues(current.words, word)
    )
      finish();
    if (piece === ';') finish();
    // A plain comment is left out, but not the "/* , ... */" that stands for further rows in a rule.
    else if (significant || current.words.length > 0)
      current.text += kind === 'comment' && !/^\/\*([!+]| , \.)/.test(piece) ? ' ' : piece;
    current.depth += depthChange(piece);
    if (significant && piece !== ';' && (current.depth === 0 || current.words.length === 0)) current.words.push(word);
    startsLine = kind === 'space' ? piece.includes('\n') || startsLine : kind === 'comment' && startsLine;
  }
  finish();
  return statements;
}

/** After the stock client's DELIMITER line, only that delimiter ends a statement. */
export function splitStatements(script: string): string[] {
  const [first = '', ...sections] = script.replace(/\r\n?/g, '\n').split(/^[ \t]*DELIMITER[ \t]+(\S+).*$/im);
  const delimited = chunks(sections, 2).flatMap(([delimiter = ';', text = '']) =>
    delimiter === ';'
      ? splitAtSemicolons(text)
      : text
          .split(delimiter)
          .map((statement) => statement.trim())
          .filter((statement) => significantTokens(statement).length > 0),
  );
  return [...splitAtSemicolons(first), ...delimited];
}

/** Reads typed text or a .sql script, or with `isRuleFile` a .fwr file, which has one rule a line. */
export function readRuleText(given: string, isRuleFile = false): NewRules {
  // Text copied from a web page has no-break spaces, which MySQL reads as part of a name.
  const text = given.replace(/`[^`]*`|\u00a0/g, (match) => (match.length === 1 ? ' ' : match));
  const lines = (): string[] =>
    text
      .split(/[\r\n]+/)
      .map((line) => line.trim())
      .filter((line) => line && !/^(#|--)/.test(line));
  const entries = isRuleFile ? lines() : splitStatements(text);
  // Upper-case SQL can look like a rule without being one, so among SQL it takes a rule's own marks.
  const isRule = (entry: string): boolean => looksNormalised(entry) && (isRuleFile || /\.\.\.|`.*\?/.test(entry));
  return { rules: entries.filter(isRule), statements: entries.filter((entry) => !isRule(entry)) };
}

/** Workbench's .fwr: one rule a line. */
export function writeRuleFile(rules: readonly string[]): string {
  return rules.map((rule) => `${rule}\n`).join('');
}
