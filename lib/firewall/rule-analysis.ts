import { significantTokens, type Token } from '@/lib/sql/tokens';
import { DDL_VERBS, nameOf, type Operation, tablesOf, type TableUse, verbIndex } from './rule-tables';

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
  sql_mode: 'The new mode is a value, and can change how later statements are read.',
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
// WHERE 1 = 1 AND … is how query builders start, and narrows nothing but harms nothing.
const ALWAYS_TRUE = new RegExp(
  String.raw`(?:\bOR|\bXOR|\|\||\bWHERE) (?:\( |NOT )*(?:${COMPARED_VALUES}(?! AND)|${NAME_WITH_ITSELF}|${LONE_VALUE})`,
);

export function hasTopLevel(tokens: Token[], word: string): boolean {
  let depth = 0;
  return tokens.some(({ text }) => (depth += text === '(' ? 1 : text === ')' ? -1 : 0) === 0 && text === word);
}

export function tableLabel({ database, table }: Pick<TableUse, 'database' | 'table'>): string {
  return database === undefined ? table : `${database}.${table}`;
}

export function analyseRule(rule: string): RuleAnalysis {
  const tokens = significantTokens(rule);
  const verb = tokens[verbIndex(tokens)]?.text ?? '';
  const kind = ACCOUNT_STATEMENT.test(rule) ? 'account' : DDL_VERBS.has(verb) ? 'ddl' : (KINDS[verb] ?? 'other');
  const uses = kind === 'account' ? [] : tablesOf(tokens);
  const has = (...words: string[]): boolean => tokens.some(({ text }) => words.includes(text));
  const named = (names: string[], next: string): boolean =>
    tokens.some((token, at) => tokens[at + 1]?.text === next && names.includes(nameOf(token).toLowerCase()));
  const found: Record<Risk, boolean> = {
    'No WHERE': (kind === 'update' || kind === 'delete') && !hasTopLevel(tokens, 'WHERE'),
    DDL: kind === 'ddl',
    Accounts: kind === 'account',
    UNION: has('UNION'),
    'Always true': ALWAYS_TRUE.test(rule),
    Delay: named(['sleep', 'benchmark'], '('),
    Files: has('OUTFILE', 'DUMPFILE', 'INFILE') || named(['load_file'], '('),
    'System schema':
      named(SYSTEM_SCHEMAS, '.') ||
      (verb === 'USE' && !!tokens[1] && SYSTEM_SCHEMAS.includes(nameOf(tokens[1]).toLowerCase())),
    PREPARE: verb === 'PREPARE' || verb === 'EXECUTE',
    sql_mode:
      (verb === 'SET' && named(['sql_mode'], '=')) ||
      (verb === 'SET' && named(['sql_mode'], ':=')) ||
      /SET_VAR \( `sql_mode`/i.test(rule),
  };
  return { kind, uses, risks: (Object.keys(found) as Risk[]).filter((risk) => found[risk]) };
}
