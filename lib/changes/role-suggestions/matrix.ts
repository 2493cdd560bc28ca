import { getOrCreate, groupBy, sumOf } from '@/lib/base/util/lists';

/** A line is a row or a column of who holds what. Equal ones are merged, which is most of them on a real server. */
export interface Line {
  id: number;
  /** These are the accounts, or the grants, that the line stands for. */
  items: number[];
  weight: number;
  /** It has a cell in common with these lines of the other side. */
  crossing: Set<Line>;
  /** This is scratch space for counting, and is zero between uses. */
  count: number;
}

export interface Matrix {
  accounts: Line[];
  grants: Line[];
}

export const weightOf = (lines: readonly Line[]): number => sumOf(lines, ({ weight }) => weight);

export const byId = (left: Line, right: Line): number => left.id - right.id;

function makeLine(items: number[], id: number): Line {
  return { id, items, weight: items.length, crossing: new Set(), count: 0 };
}

/** The grants that most accounts hold come first, and so do the accounts that stand for most cells. */
export function toMatrix(holdings: readonly (readonly number[])[]): Matrix {
  const rows = holdings.map((held, account) => ({ account, held: [...new Set(held)].sort((a, b) => a - b) }));
  const groups = [...groupBy(rows, ({ held }) => held.join()).values()]
    .map((group) => ({ items: group.map(({ account }) => account), held: group[0].held }))
    .sort((left, right) => right.items.length * right.held.length - left.items.length * left.held.length);

  const holders = new Map<number, Line[]>();
  const accounts = groups.map(({ items, held }, id) => {
    const line = makeLine(items, id);
    for (const grant of held) getOrCreate(holders, grant, () => []).push(line);
    return line;
  });

  const grants = [...groupBy(holders, ([, lines]) => lines.map(({ id }) => id).join()).values()]
    .map((group) => ({ items: group.map(([grant]) => grant), lines: group[0][1], popularity: weightOf(group[0][1]) }))
    .sort((left, right) => right.popularity - left.popularity)
    .map(({ items, lines }, id) => {
      const line = makeLine(items, id);
      for (const account of lines) {
        line.crossing.add(account);
        account.crossing.add(line);
      }
      return line;
    });
  return { accounts, grants };
}
