import { words } from './keywords';

// A digest prints any run of values as `...`. MySQL wants rows that fit, so their lengths are worked out here.

export interface ObjectName {
  schema?: string;
  name: string;
}

/** Gives a table's number of visible columns, or a stored routine's number of parameters, if it is known. */
export type WidthOf = (object: ObjectName, kind: 'table' | 'procedure' | 'function') => number | undefined;

/** A list is what stands between two parentheses, or the columns of a SELECT. */
interface List {
  /** This is the place of its ( or SELECT, or -1 for the statement itself. */
  start: number;
  parent?: List;
  /** It has at least this many items. */
  least: number;
  /** This is the place of its first `...`. */
  hidden?: number;
  /** Lists that must be equally long lead to the same one, which holds their length. */
  sameAs?: List;
  length: number;
}

const COMPARES = words('= != <> < <= > >= <=> IN');
const BEFORE_ROW = words('( , WHERE AND OR XOR NOT ON HAVING WHEN SELECT ROW');
const ENDS_COLUMNS = words('FROM INTO WHERE GROUP HAVING ORDER LIMIT UNION EXCEPT INTERSECT ON FOR');
const INSERT_OPTIONS = words('INSERT REPLACE LOW_PRIORITY DELAYED HIGH_PRIORITY IGNORE INTO');
const TAKES_THREE = words(`
  CONV CONVERT_TZ EXPORT_SET IF JSON_CONTAINS_PATH JSON_SEARCH LPAD MAKETIME REGEXP_REPLACE REPLACE RPAD SUBSTRING_INDEX
  ST_GEOHASH TIMESTAMPADD TIMESTAMPDIFF UPDATEXML
`);
const TAKES_PATHS_AND_VALUES = words('JSON_ARRAY_APPEND JSON_ARRAY_INSERT JSON_INSERT JSON_REPLACE JSON_SET');

const bare = (name: string): string => name.replaceAll('`', '');

function argumentCount(name: string, least: number): number | undefined {
  if (TAKES_THREE.has(name)) return 3;
  if (TAKES_PATHS_AND_VALUES.has(name)) return least + 1 - (least % 2);
  if (name === 'JSON_OBJECT') return least + (least % 2);
  return name === 'INSERT' ? 4 : undefined;
}

function rootOf(list: List): List {
  let root = list;
  while (root.sameAs) root = root.sameAs;
  if (root !== list) list.sameAs = root;
  return root;
}

function lengthen(list: List, length = 0): void {
  rootOf(list).length = Math.max(rootOf(list).length, length);
}

function makeEqual(list: List, other: List | undefined): void {
  if (!other || rootOf(list) === rootOf(other)) return;
  lengthen(other, rootOf(list).length);
  rootOf(list).sameAs = rootOf(other);
}

/** Returns the lists in the order in which they start, and those in parentheses by the place where they end. */
function findLists(tokens: readonly string[]): { lists: List[]; endingAt: Map<number, List> } {
  const lists: List[] = [];
  const endingAt = new Map<number, List>();
  let open: List = { start: -1, least: 1, length: 0 };
  for (const [at, token] of tokens.entries()) {
    if (tokens[open.start] === 'SELECT' && (token === ')' || ENDS_COLUMNS.has(token))) open = open.parent ?? open;
    if (token === '(' || token === 'SELECT') lists.push((open = { start: at, parent: open, least: 1, length: 0 }));
    if (token === ',') open.least++;
    if (token === '...') open.hidden ??= at;
    if (token === '...' && tokens[at - 1] === '(') open.least++;
    if (token === ')') {
      endingAt.set(at, open);
      open = open.parent ?? open;
    }
  }
  for (const list of lists) list.length = list.least;
  return { lists, endingAt };
}

function nameEndingAt(tokens: readonly string[], at: number): ObjectName {
  const name = bare(tokens[at] ?? '');
  return tokens[at - 1] === '.' ? { schema: bare(tokens[at - 2] ?? ''), name } : { name };
}

/** Returns a list as long as the rows of an INSERT, and the place after which the rows follow. */
function insertedColumns(tokens: readonly string[], lists: List[], widthOf?: WidthOf): [List, number] | undefined {
  if (tokens[0] !== 'INSERT' && tokens[0] !== 'REPLACE') return undefined;
  const afterHints = tokens[1] === '/*+' ? tokens.indexOf('*/') : 0;
  let end = tokens.findIndex((token, at) => at > afterHints && !INSERT_OPTIONS.has(token));
  if (tokens[end + 1] === '.') end += 2;
  const table = nameEndingAt(tokens, end);
  if (tokens[end + 1] === 'PARTITION') end = tokens.indexOf(')', end);
  const named = lists.find(({ start }) => start === end + 1);
  if (named && tokens[end + 1] === '(' && !/^(SELECT|WITH|\(|\))$/.test(tokens[end + 2] ?? '')) return [named, end + 1];
  return [{ start: -1, least: 0, length: widthOf?.(table, 'table') ?? 0 }, end];
}

/** Returns how many values each `...` among a rule's tokens stands for, by its place. */
export function countHiddenValues(tokens: readonly string[], widthOf?: WidthOf): Map<number, number> {
  const { lists, endingAt } = findLists(tokens);
  const [columns, rowsFrom = Infinity] = insertedColumns(tokens, lists, widthOf) ?? [];
  const rowsUntil = tokens.findIndex((token, at) => token === 'DUPLICATE' && tokens[at - 1] === 'ON');
  const rowEndingAt = (at: number): List | undefined => {
    const list = endingAt.get(tokens[at] === 'NOT' ? at - 1 : at);
    return list && BEFORE_ROW.has(tokens[list.start - 1] ?? '') ? list : undefined;
  };
  /** The rows in such parentheses are as long as the list that they map to. */
  const rowsIn = new Map<List | undefined, List>();

  for (const list of lists) {
    const { start, parent } = list;
    const before = tokens[start - 1] ?? '';
    const holdsRows = /^(SELECT|WITH|\()$/.test(tokens[start + 1] ?? '');
    const isInserted = parent?.start === -1 && start > rowsFrom && (rowsUntil < 0 || start < rowsUntil);
    if (tokens[start] === 'SELECT') {
      makeEqual(list, rowsIn.get(parent) ?? (isInserted ? columns : undefined));
      rowsIn.set(parent, list);
    } else if (isInserted && /^(VALUES?|ROW|,|\*\/)$/.test(before)) makeEqual(list, columns);
    else if (COMPARES.has(before) || before === 'AS') {
      const left = before === 'AS' ? endingAt.get(start - 2) : rowEndingAt(start - 2);
      if (left && (holdsRows || before === 'IN')) rowsIn.set(list, left);
      else makeEqual(list, left);
    } else if (/^([(,]|ROW|UNION|ALL|)$/.test(before) && holdsRows) {
      rowsIn.set(list, rowsIn.get(parent) ?? list);
      rowsIn.set(parent, rowsIn.get(parent) ?? list);
    } else if (/^([(,]|ROW)$/.test(before)) {
      if (tokens[(parent?.start ?? 0) - 1] === 'IN' || before === 'ROW') makeEqual(list, rowsIn.get(parent));
    } else if (list.hidden !== undefined) {
      const kind = tokens[0] === 'CALL' && parent?.start === -1 ? 'procedure' : 'function';
      const routine = nameEndingAt(tokens, start - 1);
      const builtIn = kind === 'function' ? argumentCount(routine.name.toUpperCase(), list.least) : undefined;
      lengthen(list, builtIn ?? (before.endsWith('`') ? widthOf?.(routine, kind) : undefined));
    }
  }

  const counts = new Map<number, number>();
  for (const [at, token] of tokens.entries()) if (token === '...') counts.set(at, tokens[at - 1] === '(' ? 2 : 1);
  for (const list of lists)
    if (list.hidden !== undefined)
      counts.set(list.hidden, (counts.get(list.hidden) ?? 1) + rootOf(list).length - list.least);
  return counts;
}
