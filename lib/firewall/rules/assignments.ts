import { SYNONYMS } from './keywords';
import type { Pattern } from './pattern';

const PLAIN = /^[^=]* = \?$/;
const UNCOMPUTED = /^[^=]* = (?:\?|\(_charset\) \?|DEFAULT)$/;
/** In an upsert, VALUES(a) is what the row would have been inserted with, which no assignment changes. */
const TOKEN = /VALUES \( (?:`[^`]*`|\w+) \)|`[^`]*`|[A-Z]\w*|:?=|@/g;
/** User variables and LAST_INSERT_ID count as one more column. Which variable is meant is not in a digest. */
const SESSION = '@';

/** Any two spellings of one column give the same text. Two columns may too, which only keeps their order. */
function columnOf(token: string): string {
  const name = token.replaceAll('`', '').normalize('NFD').replace(/\p{M}/gu, '').toUpperCase();
  return SYNONYMS[name] ?? name;
}

function effectsOf({ identity }: Pattern): { sets: string[]; reads: string[] } {
  const tokens = identity.match(TOKEN) ?? [];
  const operatorAt = tokens.findIndex((token) => token === '=' || token === ':=');
  const reads = tokens.slice(operatorAt + 1).map(columnOf);
  const sets = [columnOf(tokens[operatorAt - 1] ?? '')];
  if (reads.includes(':=') || reads.includes('LAST_INSERT_ID')) sets.push(SESSION);
  return { sets, reads };
}

/** Returns the column that is set, as it is written. */
export function targetOf({ skeleton }: Pattern): string {
  return skeleton.slice(0, skeleton.indexOf(' = '));
}

export const holdsNoExpression = ({ identity }: Pattern): boolean => UNCOMPUTED.test(identity);

/**
 * MySQL assigns from left to right. Returns whether these assignments, which have these places in their rule, are in
 * the rule's order wherever one sets what another reads or sets.
 */
export function keepsDependentOrder(placed: { assignment: Pattern; place: number }[]): boolean {
  const isInOrder = placed.every(({ place }, index) => place > (placed[index - 1]?.place ?? -1));
  if (isInOrder || placed.every(({ assignment }) => PLAIN.test(assignment.identity))) return true;
  // For each column, these have the latest place in the rule among the assignments so far.
  const lastSet = new Map<string, number>();
  const lastUsed = new Map<string, number>();
  return placed.every(({ assignment, place }) => {
    const { sets, reads } = effectsOf(assignment);
    const comesLater = (places: Map<string, number>) => (column: string) => (places.get(column) ?? -1) > place;
    if (reads.some(comesLater(lastSet)) || sets.some(comesLater(lastUsed))) return false;
    for (const column of sets) lastSet.set(column, place);
    for (const column of [...sets, ...reads]) lastUsed.set(column, Math.max(place, lastUsed.get(column) ?? -1));
    return true;
  });
}
