// This reads a rule's tables and routines from its grammar. The rehearsal has MySQL check the result.

import { depthChange, tokenize, type Token } from '@/lib/base/mysql/sql/tokens';
import { itemAt } from '@/lib/base/util/lists';
import { tableLabel } from '@/lib/firewall/rules/analysis';
import { words } from '@/lib/firewall/rules/keywords';
import { nameOf, tableReferences, verbIndex, type TableReference } from '@/lib/firewall/rules/tables';
import { LOCKING } from './holdings';
import { isTable, namesOf, type ObjectIndex, type SchemaObject } from './objects';

/** A rule names a table or a routine, and needs these privileges on it. */
export interface Need {
  label: string;
  isQualified: boolean;
  /** The name fits each of these. */
  candidates: SchemaObject[];
  /** Without these, the statement fails for certain. */
  certain: string[];
  /** Its text does not rule out that it needs these too. */
  possible: string[];
  reference?: TableReference;
}

interface RuleTokens {
  rule: string;
  /** These are all of the rule's tokens, and `tokens` those that are not spaces or comments. */
  pieces: Token[];
  tokens: Token[];
  verb: string;
}

export interface ReadRule extends RuleTokens {
  needs: Need[];
  /** It looks into these tables of information_schema. */
  lookUps: string[];
}

/** These words stand among an INSERT's values without being columns. */
const NOT_COLUMNS = words(`
  DEFAULT NULL TRUE FALSE NOW CURDATE CURTIME UTC_DATE UTC_TIME UTC_TIMESTAMP CURRENT_USER INTERVAL ROW AS BINARY CASE
  WHEN THEN ELSE AND OR NOT IS IN LIKE USING DIV MOD COLLATE CHARACTER UNSIGNED DECIMAL
`);
const DESCRIBES =
  /^(?:SHOW (?:EXTENDED )?(?:FULL )?(?:FIELDS|INDEX|INDEXES|KEYS) (?:FROM|IN)|SHOW CREATE TABLE|DESC|EXPLAIN) /;
const STARTS_STATEMENT = /^(SELECT|INSERT|REPLACE|UPDATE|DELETE|WITH|TABLE|ANALYZE|FOR|\()$/;

/** Returns the place of the first of these words outside parentheses, or the end. */
export function topLevelIndex(tokens: Token[], wanted: string[]): number {
  let depth = 0;
  const index = tokens.findIndex(({ text }) => (depth += depthChange(text)) === 0 && wanted.includes(text));
  return index < 0 ? tokens.length : index;
}

/** Finds the table of SHOW COLUMNS, SHOW INDEX, SHOW CREATE TABLE or DESCRIBE, which need SELECT to show it all. */
export function describedTable({ rule, tokens }: RuleTokens): TableReference | undefined {
  const start = DESCRIBES.exec(rule)?.[0].trim().split(' ').length ?? Infinity;
  const [first, dot, second] = tokens.slice(start);
  if (!first || STARTS_STATEMENT.test(first.text) || dot?.text === '=') return undefined;
  const name = (dot?.text === '.' && second) || first;
  const [from, database] = tokens.slice(tokens.indexOf(name) + 1);
  const qualifier = /^(FROM|IN)$/.test(from?.text ?? '') ? database : name !== first && first;
  return { database: qualifier ? nameOf(qualifier) : undefined, table: nameOf(name), operation: 'read', name };
}

/** Returns the tokens after a clause's keyword that may read a column: not a function, nor what is assigned to. */
function columnsRead(tokens: Token[]): Token[] {
  const assignmentsEnd = topLevelIndex(tokens, ['WHERE', 'ORDER']);
  let depth = 0;
  return tokens.filter(({ kind, text }, at) => {
    depth += depthChange(text);
    if (at === 0) return false;
    const before = itemAt(tokens, at - 1).text;
    const after = tokens[at + 1]?.text ?? '';
    const isAssigned = at < assignmentsEnd && depth === 0 && /^:?=$/.test(after) && /^(SET|UPDATE|,|\.)$/.test(before);
    const isPartOfValue = /^(\?|@|@@|AS|USING|COLLATE)$/.test(before) || ['(', '.', '?'].includes(after);
    return !isAssigned && !isPartOfValue && (kind === 'name' || (kind === 'word' && !NOT_COLUMNS.has(text)));
  });
}

type Privileges = Pick<Need, 'certain' | 'possible'>;

/** Adds SELECT if the part of the statement after one of these words reads a column. */
function withReading(certain: string[], tokens: Token[], after: string[]): Privileges {
  const rest = tokens.slice(topLevelIndex(tokens, after));
  const read = columnsRead(rest);
  const hasSubquery = rest.some(({ text }) => text === 'SELECT');
  if (!hasSubquery && read.some(({ kind }) => kind === 'name'))
    return { certain: [...certain, 'SELECT'], possible: [] };
  return { certain, possible: read.length > 0 ? ['SELECT'] : [] };
}

function insertPrivileges({ rule, tokens, verb }: RuleTokens, name: Token): Privileges {
  const replaces = verb === 'REPLACE' || (verb === 'LOAD' && rule.includes(' REPLACE INTO '));
  const certain = ['INSERT', ...(replaces ? ['DELETE'] : [])];
  const rest = tokens.slice(tokens.indexOf(name) + 1);
  if (rule.includes(' ON DUPLICATE KEY UPDATE ')) {
    const updating = withReading([...certain, 'UPDATE'], rest, ['UPDATE']);
    return { ...updating, possible: ['SELECT'] };
  }
  const rowsAt = topLevelIndex(rest, ['VALUES', 'VALUE', 'SET', 'SELECT', 'WITH', 'TABLE']);
  const isFromQuery = /^(SELECT|WITH|TABLE)$/.test(rest[rowsAt]?.text ?? '');
  return isFromQuery ? { certain, possible: [] } : withReading(certain, rest, ['VALUES', 'VALUE', 'SET']);
}

function privilegesFor(read: RuleTokens, use: TableReference, all: TableReference[]): Privileges {
  const { rule, tokens } = read;
  const isAlone = all.length === 1;
  switch (use.operation) {
    case 'read': {
      const locking = rule.includes(' FOR UPDATE') ? [LOCKING] : [];
      const isOneQuery = tokens.filter(({ text }) => text === 'SELECT' || text === 'TABLE').length === 1;
      const isSure = isOneQuery && !rule.includes(' FOR UPDATE OF ');
      return isSure ? { certain: ['SELECT', ...locking], possible: [] } : { certain: ['SELECT'], possible: locking };
    }
    case 'insert':
      return insertPrivileges(read, use.name);
    case 'update': {
      if (isAlone) return withReading(['UPDATE'], tokens, ['SET']);
      const isOnlyTarget = all.filter(({ operation }) => operation === 'update').length === 1;
      return isOnlyTarget
        ? { certain: ['UPDATE'], possible: ['SELECT'] }
        : { certain: [], possible: ['UPDATE', 'SELECT'] };
    }
    case 'delete': {
      // The form for several tables needs SELECT even where it reads no column.
      const isPlain = isAlone && /^DELETE (LOW_PRIORITY |QUICK |IGNORE )*FROM /.test(rule) && !rule.includes(' USING ');
      return isPlain
        ? withReading(['DELETE'], tokens, ['WHERE', 'ORDER'])
        : { certain: ['DELETE'], possible: ['SELECT'] };
    }
    case 'ddl':
      return { certain: read.verb === 'TRUNCATE' ? ['DROP'] : [], possible: [] };
  }
}

/** Finds the routines in CALL p and f(…). Most such names are built-in functions, which match no routine. */
function routineNeeds(tokens: Token[], index: ObjectIndex): Need[] {
  return tokens.flatMap((token, at): Need[] => {
    const isQualified = tokens[at - 1]?.text === '.';
    const isCall = tokens[at - (isQualified ? 3 : 1)]?.text === 'CALL' && tokens[at + 1]?.text !== '.';
    if (!isCall && (tokens[at + 1]?.text !== '(' || token.kind === 'symbol')) return [];
    const database = isQualified ? nameOf(itemAt(tokens, at - 2)) : undefined;
    const candidates = index
      .named(namesOf(token), database)
      .filter(({ kind }) => kind === (isCall ? 'procedure' : 'function'));
    if (candidates.length === 0 && !isCall) return [];
    // A keyword before a parenthesis is MySQL's own function, even if a stored one has that name.
    const [certain, possible] = isCall || token.kind === 'name' ? [['EXECUTE'], []] : [[], ['EXECUTE']];
    return [{ label: tableLabel({ database, table: nameOf(token) }), isQualified, candidates, certain, possible }];
  });
}

export function readRule(rule: string, index: ObjectIndex): ReadRule {
  const pieces = tokenize(rule);
  const tokens = pieces.filter(({ kind }) => kind !== 'space' && kind !== 'comment');
  const read = { rule, pieces, tokens, verb: tokens[verbIndex(tokens)]?.text ?? '' };
  const described = describedTable(read);
  const isAboutAccounts = read.verb === 'GRANT' || read.verb === 'REVOKE';
  const references = [...(described ? [described] : []), ...(isAboutAccounts ? [] : tableReferences(tokens))];
  const isLookUp = ({ database }: TableReference): boolean => database?.toLowerCase() === 'information_schema';
  const inItsDatabase = (tables: SchemaObject[], name: Token): SchemaObject[] => {
    const at = tokens.indexOf(name);
    const qualifier = tokens[at - 1]?.text === '.' && tokens[at - 2];
    return qualifier ? tables.filter(({ database }) => index.isDatabase(qualifier, database)) : tables;
  };
  const tableNeeds = references
    .filter((reference) => !isLookUp(reference))
    .map((reference): Need => ({
      label: tableLabel(reference),
      isQualified: reference.database !== undefined,
      candidates: inItsDatabase(index.namedBy(reference.name, reference.database).filter(isTable), reference.name),
      reference,
      ...(reference === described ? { certain: [], possible: ['SELECT'] } : privilegesFor(read, reference, references)),
    }));
  return {
    ...read,
    needs: [...tableNeeds, ...routineNeeds(tokens, index)],
    lookUps: references.filter(isLookUp).map(({ table }) => table.toLowerCase()),
  };
}
