import { depthChange, significantTokens, type Token } from '@/lib/base/mysql/sql/tokens';
import { storedFingerprint } from './length';
import { DDL_VERBS, nameOf, tablesOf, verbIndex, type Operation, type TableUse } from './tables';

export type StatementKind = Operation | 'account' | 'other';

export const KIND_LABELS: Record<StatementKind, string> = {
  read: 'Read',
  insert: 'Insert',
  update: 'Update',
  delete: 'Delete',
  ddl: 'DDL',
  account: 'Account statements',
  other: 'Session and other',
};

export const RISKS = {
  'No WHERE': 'Changes or deletes every row of the table.',
  DDL: 'Changes, empties or drops part of the schema, which an application rarely should.',
  Accounts: 'Changes accounts or privileges.',
  UNION: 'UNION is how an injection reads other tables. Check that the application sends this.',
  'Always true': 'Has a condition that needs no column, as in OR 1 = 1: the mark of an injection.',
  Delay: 'SLEEP and BENCHMARK are how a blind injection reads data.',
  Files: 'Reads or writes files.',
  'System schema': 'Reaches into the server’s own tables.',
  PREPARE: 'The prepared text is a value, so this rule alone says nothing about what runs.',
  sql_mode: 'Changes sql_mode for the whole server, or for one statement by a hint.',
  Abbreviated: 'Too long to store. It matches one statement whole, by its hash, but only the start is shown.',
};

export type Risk = keyof typeof RISKS;

export interface RuleAnalysis {
  kind: StatementKind;
  uses: TableUse[];
  risks: Risk[];
}

export const SYSTEM_SCHEMAS = ['mysql', 'information_schema', 'performance_schema', 'sys'];
const KINDS: Record<string, StatementKind> = {
  SELECT: 'read',
  TABLE: 'read',
  INSERT: 'insert',
  REPLACE: 'insert',
  LOAD: 'insert',
  UPDATE: 'update',
  DELETE: 'delete',
};
const ACCOUNT_STATEMENT =
  /^(GRANT|REVOKE|SET (PASSWORD|DEFAULT ROLE)|(CREATE|ALTER|DROP|RENAME) (SYSTEM_USER|USER|ROLE))\b/;
const VALUE = String.raw`(?:\?|\(\?\)|TRUE)`;
const COMPARED_VALUES = String.raw`${VALUE} (?:(?:=|!=|<=>|[<>]=?|LIKE) ${VALUE}|IN \(\.\.\.\)|IS NOT NULL)`;
const NAME_WITH_ITSELF = '(`[^`]*`) = \\1(?! \\.)';
const LONE_VALUE = String.raw`${VALUE}(?= \)| ORDER| LIMIT| UNION| OR|$)`;
const NEEDS_NO_COLUMN = String.raw`(?:\( |NOT )*(?:${COMPARED_VALUES}(?! AND)|${LONE_VALUE})`;
const ALWAYS_TRUE = new RegExp(
  [
    String.raw`(?:\bOR|\bXOR|\|\||\bWHERE) (?:\( |NOT )*${NAME_WITH_ITSELF}`,
    String.raw`(?:\bOR|\bXOR|\|\|) ${NEEDS_NO_COLUMN}`,
    String.raw`\bWHERE ${NEEDS_NO_COLUMN}(?: \))* OR\b`,
  ].join('|'),
);
// Query builders start every WHERE with 1 = 1, so by itself that is a risk only where rows are changed.
const ONLY_TRUE = new RegExp(String.raw`\bWHERE ${NEEDS_NO_COLUMN}`);
const TABLE_METADATA =
  /^(tables|columns|statistics|key_column_usage|(table|referential|check)_constraints|views|engines|routines|parameters)$/i;
const NAMES_ITS_SUBJECT =
  /\b(table_schema|table_name|constraint_schema|routine_schema|specific_name|support)`? (=|LIKE|IN) /i;

/** Drivers and ORMs look up their own tables at start-up. An injection reaches for them from a query on another table. */
function describesOwnTables(rule: string, uses: TableUse[]): boolean {
  const isMetadata = ({ database, table }: TableUse): boolean =>
    database?.toLowerCase() === 'information_schema' && TABLE_METADATA.test(table);
  return uses.length > 0 && uses.every(isMetadata) && NAMES_ITS_SUBJECT.test(rule);
}

function hasTopLevel(tokens: Token[], word: string): boolean {
  let depth = 0;
  return tokens.some(({ text }) => (depth += depthChange(text)) === 0 && text === word);
}

export function tableLabel({ database, table }: Pick<TableUse, 'database' | 'table'>): string {
  return database === undefined ? table : `${database}.${table}`;
}

function kindOf(rule: string, verb: string): StatementKind {
  if (ACCOUNT_STATEMENT.test(rule)) return 'account';
  return DDL_VERBS.has(verb) ? 'ddl' : (KINDS[verb] ?? 'other');
}

export function analyseRule(rule: string): RuleAnalysis {
  const tokens = significantTokens(rule);
  const verb = tokens[verbIndex(tokens)]?.text ?? '';
  const kind = kindOf(rule, verb);
  const uses = kind === 'account' ? [] : tablesOf(tokens);
  const has = (...words: string[]): boolean => tokens.some(({ text }) => words.includes(text));
  const named = (names: string[], next: string): boolean =>
    tokens.some((token, at) => tokens[at + 1]?.text === next && names.includes(nameOf(token).toLowerCase()));
  const changesRows = kind === 'update' || kind === 'delete';
  const isLookUp = kind === 'read' && describesOwnTables(rule, uses);
  const found: Record<Risk, boolean> = {
    'No WHERE': changesRows && !hasTopLevel(tokens, 'WHERE'),
    DDL: kind === 'ddl',
    Accounts: kind === 'account',
    UNION: has('UNION') && !isLookUp,
    'Always true': ALWAYS_TRUE.test(rule) || (changesRows && ONLY_TRUE.test(rule)),
    Delay: named(['sleep', 'benchmark'], '('),
    Files: has('OUTFILE', 'DUMPFILE', 'INFILE') || named(['load_file'], '('),
    'System schema':
      (named(SYSTEM_SCHEMAS, '.') && !isLookUp) ||
      (verb === 'USE' && !!tokens[1] && SYSTEM_SCHEMAS.includes(nameOf(tokens[1]).toLowerCase())),
    PREPARE: verb === 'PREPARE' || verb === 'EXECUTE',
    // Drivers set their own session's mode as a matter of routine, and the firewall reads on in the new one.
    sql_mode: /(?:\b(?:GLOBAL|PERSIST|PERSIST_ONLY)(?: \.)?|SET_VAR \() `sql_mode` :?=/i.test(rule),
    Abbreviated: !!storedFingerprint(rule),
  };
  return { kind, uses, risks: (Object.keys(found) as Risk[]).filter((risk) => found[risk]) };
}
