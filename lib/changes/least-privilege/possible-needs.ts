// This does not parse. Any word may name a table or a routine, so no mistake about the grammar can lose one.

import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { significantTokens, unquote, type Token } from '@/lib/base/mysql/sql/tokens';
import { DATA_PRIVILEGES, EVERY_PRIVILEGE } from './doubts';
import { LOCKING, type Holdings } from './holdings';
import { isTable, type ObjectIndex, type SchemaObject } from './objects';
import { topLevelIndex, type ReadRule } from './rule-needs';

export interface PossibleNeeds {
  grants: Grant[];
  /** These are needed on objects that cannot be told. */
  asGranted: string[];
}

const WRITES: Record<string, string[] | undefined> = {
  INSERT: ['INSERT'],
  REPLACE: ['INSERT', 'DELETE'],
  UPDATE: ['UPDATE'],
  DELETE: ['DELETE'],
};
/** With one of these words, a body may need more than the rows of the tables that it names. */
const BEYOND_ROWS =
  /^(PREPARE|CREATE|ALTER|DROP|RENAME|TRUNCATE|ANALYZE|OPTIMIZE|REPAIR|FLUSH|GRANT|REVOKE|SHOW|EXPLAIN|DESCRIBE|INFORMATION_SCHEMA)$/i;

/** In a routine's body, double quotes may hold a name. */
const asName = (token: Token): Token =>
  token.kind === 'string' ? { ...token, kind: 'word', text: unquote(token) } : token;

function privilegesIn(tokens: Token[]): { reading: string[]; writing: string[] } {
  const texts = tokens.map(({ text }) => text.toUpperCase());
  const isLocking = (at: number): boolean => texts[at] === 'UPDATE' && texts[at - 1] === 'FOR';
  return {
    reading: ['SELECT', ...(texts.some((_, at) => isLocking(at)) ? [LOCKING] : [])],
    writing: [...new Set(texts.flatMap((text, at) => (isLocking(at) ? [] : (WRITES[text] ?? []))))],
  };
}

/** Returns the part of a rule that can name a table which it changes. */
function changingPart({ tokens, verb, needs }: ReadRule): Token[] {
  if (verb === 'UPDATE') return tokens.slice(0, topLevelIndex(tokens, ['SET']));
  if (verb === 'DELETE') return tokens.slice(0, topLevelIndex(tokens, ['WHERE']));
  if (verb === 'INSERT' || verb === 'REPLACE')
    return needs.slice(0, 1).flatMap(({ reference }) => reference?.name ?? []);
  return verb === 'EXPLAIN' || verb === 'DESC' ? tokens : [];
}

/**
 * information_schema shows 'it''s' in a routine as 'it's', so there is no telling where a string ends. What seems to be
 * inside strings and comments is therefore read as SQL too.
 */
function tokensOfBody(body: string): Token[] {
  const unquoted = /['"]|\/\*!/.test(body) ? body.replace(/['"#]|--|\/\*!?\d*/g, ' ') : '';
  return [...significantTokens(body), ...significantTokens(unquoted)];
}

interface SearchContext {
  index: ObjectIndex;
  holdings: Holdings;
  /** A name without a database is looked for in these. */
  databases: string[];
}

/** Collects all that the account holds and that some SQL may need, also inside views and routines that run with its rights. */
class Search {
  readonly found: PossibleNeeds = { grants: [], asGranted: [] };
  private readonly entered = new Set<string>();

  constructor(private readonly context: SearchContext) {}

  keep(tokens: Token[], within: string[], privileges: string[], qualifiers = tokens): void {
    const { index, holdings } = this.context;
    const isMeant = ({ database }: SchemaObject): boolean =>
      within.includes(database) || qualifiers.some((token) => index.isDatabase(asName(token), database));
    const named = new Set(tokens.flatMap((token) => index.namedBy(asName(token))));
    for (const object of [...named].filter(isMeant)) {
      const wanted = isTable(object) ? privileges : ['EXECUTE'];
      const needed = object.kind === 'table' ? wanted.filter((privilege) => privilege !== 'SHOW VIEW') : wanted;
      const grants = needed.flatMap((privilege) => holdings.onObject(object, privilege));
      this.found.grants.push(...grants);
      if (object.invoker && grants.length > 0) this.enter(object, privileges);
    }
  }

  keepForBody(body: string, within: string[], passedOn: string[] = []): void {
    const tokens = tokensOfBody(body);
    if (tokens.some((token) => token.kind !== 'string' && BEYOND_ROWS.test(unquote(token))))
      this.found.asGranted.push(...EVERY_PRIVILEGE);
    const { reading, writing } = privilegesIn(tokens);
    this.keep(tokens, within, [...new Set([...reading, ...writing, ...passedOn])].sort());
  }

  private enter({ scope, body, database, kind }: SchemaObject, privileges: string[]): void {
    const key = JSON.stringify([scope, privileges]);
    if (this.entered.has(key)) return;
    this.entered.add(key);
    if (body) this.keepForBody(body, [database], kind === 'view' ? privileges : []);
    else this.found.asGranted.push(...(kind === 'procedure' ? EVERY_PRIVILEGE : DATA_PRIVILEGES));
  }
}

export function possibleNeeds(read: ReadRule, onNamed: string[], context: SearchContext): PossibleNeeds {
  const search = new Search(context);
  const { reading, writing } = privilegesIn(read.tokens);
  // What follows a value is an alias or a keyword, such as the COLUMNS of JSON_TABLE.
  const names = read.tokens.filter((_, at) => read.tokens[at - 1]?.text !== '?');
  search.keep(names, context.databases, [...reading, ...onNamed]);
  search.keep(changingPart(read), context.databases, writing, read.tokens);
  return search.found;
}

/** MySQL runs init_connect with the account's privileges, and closes the connection if that fails. */
export function needsOfInitConnect(initConnect: string, context: SearchContext): PossibleNeeds {
  const search = new Search(context);
  search.keepForBody(initConnect, context.databases);
  return search.found;
}
