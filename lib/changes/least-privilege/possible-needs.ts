// This does not parse. Any word may name a table or a routine, so no mistake about the grammar can lose one.

import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { significantTokens, unquote, type Token } from '@/lib/base/mysql/sql/tokens';
import { DATA_PRIVILEGES, EVERY_PRIVILEGE } from './doubts';
import { LOCKING, type Holdings } from './holdings';
import { isTable, namesOf, type ObjectIndex, type SchemaObject } from './objects';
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
const namesIn = (tokens: Token[]): string[] => [
  ...new Set(tokens.flatMap((token) => (token.kind === 'string' ? unquote(token).toLowerCase() : namesOf(token)))),
];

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
 * Returns all that the account holds and that a rule may need, also inside views and routines that run with its rights.
 * A name without a database is looked for in `databases`.
 */
export function possibleNeeds(
  read: ReadRule,
  onNamed: string[],
  { index, holdings, databases }: { index: ObjectIndex; holdings: Holdings; databases: string[] },
): PossibleNeeds {
  const found: PossibleNeeds = { grants: [], asGranted: [] };
  const entered = new Set<string>();

  function enter(object: SchemaObject, privileges: string[]): void {
    const key = JSON.stringify([object.scope, privileges]);
    if (entered.has(key)) return;
    entered.add(key);
    const tokens = significantTokens(object.body ?? '');
    if (tokens.some((token) => token.kind !== 'string' && BEYOND_ROWS.test(unquote(token))))
      found.asGranted.push(...EVERY_PRIVILEGE);
    else if (!object.body) found.asGranted.push(...(object.kind === 'procedure' ? EVERY_PRIVILEGE : DATA_PRIVILEGES));
    const { reading, writing } = privilegesIn(tokens);
    const passedOn = object.kind === 'view' ? privileges : [];
    keep(tokens, [object.database], [...new Set([...reading, ...writing, ...passedOn])].sort());
  }

  function keep(tokens: Token[], within: string[], privileges: string[], qualifiers = tokens): void {
    const mentioned = namesIn(qualifiers);
    const isMeant = ({ database }: SchemaObject): boolean =>
      within.includes(database) || mentioned.includes(database.toLowerCase());
    for (const object of index.named(namesIn(tokens)).filter(isMeant)) {
      const wanted = isTable(object) ? privileges : ['EXECUTE'];
      const needed = object.kind === 'table' ? wanted.filter((privilege) => privilege !== 'SHOW VIEW') : wanted;
      const grants = needed.flatMap((privilege) => holdings.onObject(object, privilege));
      found.grants.push(...grants);
      if (object.invoker && grants.length > 0) enter(object, privileges);
    }
  }

  const { reading, writing } = privilegesIn(read.tokens);
  keep(read.tokens, databases, [...reading, ...onNamed]);
  keep(changingPart(read), databases, writing, read.tokens);
  return found;
}
